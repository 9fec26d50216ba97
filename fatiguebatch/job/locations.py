"""Where files are: paths, URLs and patterns of them."""

import os
import re
from typing import Any

from fatiguebatch.errors import InputError

Location = str | os.PathLike[str]

WILDCARD = re.compile(r"(\{[^{}/]*\}|\*|\?)")


def is_url(location: str) -> bool:
    """Whether a location is for fsspec, and not a local path."""
    return "://" in location


def located(location: str, folder: str) -> str:
    """A path that a job names, taken from the job's folder. A URL stays as it is."""
    return location if is_url(location) else os.path.join(folder, os.path.expanduser(location))


def filesystem(location: str) -> tuple[Any, str]:
    """The fsspec file system of a URL, and the path in it. Listings are never cached."""
    from fsspec.core import url_to_fs

    try:
        fs, path = url_to_fs(location, use_listings_cache=False)
    except (ImportError, ValueError) as error:
        raise InputError(f"{location}: {error}") from None
    return fs, path


def check_pattern(pattern: str) -> None:
    """Refuse a pattern with a placeholder that we do not know."""
    for token in WILDCARD.findall(pattern):
        if token not in ("*", "?", "{machine}", "{type}"):
            raise InputError(f"{token} is no placeholder. Use {{machine}}, {{type}}, * or **.")

"""Places that need care: web addresses, and Windows' long paths."""

import ntpath
import re
import sys

_EXTENDED = re.compile(r"[\\/]{2}\?[\\/](UNC[\\/])?", re.IGNORECASE)
_LONGEST_PLAIN = 247  # characters, for a folder


def is_web(location: str) -> bool:
    """Whether a location is on a web server, which may give a file only from its first byte."""
    return location.startswith(("http://", "https://"))


def plain_path(path: str) -> str:
    """A path without Windows' prefix for long ones, under which a slash divides nothing."""
    found = _EXTENDED.match(path)
    return path if found is None else "\\\\" * bool(found[1]) + path[found.end() :]


def system_path(path: str) -> str:
    """A local path as the system takes it, however long it is."""
    if sys.platform != "win32":
        return path
    plain = plain_path(path)
    whole = ntpath.abspath(plain)
    if len(whole) <= _LONGEST_PLAIN:
        return plain
    return "\\\\?\\UNC" + whole[1:] if whole.startswith("\\\\") else "\\\\?\\" + whole

"""Sharing out a study's keyword arguments, so that none is passed over unheard.

They are a command's options. Errors name them as its flags, which `in_keywords` turns back into
keywords for a Python caller. None stands for one left out.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields
from functools import wraps
from typing import Any, TypeVar, cast

from fatiguebatch.errors import FatigueError, InputError

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

_FLAGS = {"weights": "--weight", "shares": "--share", "welded": "--welded/--not-welded"}
# Whole commands and quoted names are matched only to be left as they are.
_FLAG = re.compile(
    r"`[^`]*`|(?<!\w)'[^']*'|(?<![^\s(])(?P<flag>--welded/--not-welded|--[a-z][a-z-]*)"
    r"(?: \(\w+ in a job file\))?"
)
_is_command = ContextVar("is_command", default=False)


@contextmanager
def as_command() -> Iterator[None]:
    """Within this, the caller has typed flags, and errors keep naming those."""
    token = _is_command.set(True)
    try:
        yield
    finally:
        _is_command.reset(token)


def flag(key: str) -> str:
    """The command's flag for a keyword."""
    return _FLAGS.get(key, "--" + key.replace("_", "-"))


@contextmanager
def keyword_errors() -> Iterator[None]:
    """Errors name keywords where they would name flags, unless a command is running."""
    try:
        yield
    except FatigueError as error:
        if not _is_command.get():
            error.args = (as_keywords(str(error)),)
        raise


def in_keywords(study: F) -> F:
    """A study of files, for Python's callers: it refuses a frame, and its errors name keywords."""

    @wraps(study)
    def call(*arguments: Any, **options: Any) -> Any:
        first = arguments[0] if arguments else ()
        for one in first if isinstance(first, list | tuple) else [first]:
            if hasattr(one, "columns") or isinstance(one, Mapping | int | float):
                raise InputError(
                    f"`{study.__name__}` takes paths or names, not {type(one).__name__}. "
                    "Save a frame as Parquet, or give it to `assess`."
                )
        with keyword_errors():
            return study(*arguments, **options)

    return cast(F, call)


def as_keywords(message: str) -> str:
    """A message with keywords in place of flags."""
    return _FLAG.sub(_keyword, message)


def _keyword(found: re.Match[str]) -> str:
    if found["flag"] is None:
        return found[0]
    keys = {text: key for key, text in _FLAGS.items()}
    return f"`{keys.get(found['flag'], found['flag'][2:].replace('-', '_'))}`"


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """A copy without the options that were left out."""
    return {key: value for key, value in options.items() if value is not None}


def keys_of(kind: Any) -> list[str]:
    """The keywords that a dataclass takes."""
    return [key.name for key in fields(kind)]


def pop(keys: Iterable[str], options: dict[str, Any]) -> dict[str, Any]:
    """Take some options out, and return those that were given."""
    return given({key: options.pop(key, None) for key in keys})


def take(kind: type[T], options: dict[str, Any]) -> T:
    """Make a dataclass of the options that are its fields, and take them out."""
    return kind(**pop(keys_of(kind), options))


def refuse(options: Mapping[str, Any], why: str) -> None:
    """Refuse any of these options that was given."""
    for key in given(options):
        raise InputError(f"{flag(key)} {why}.")


def several(value: Any) -> tuple[Any, ...]:
    """The values of an option that may be repeated, given as one or as many."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(value)
    return () if value is None else (value,)

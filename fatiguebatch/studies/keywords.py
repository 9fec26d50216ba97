"""Sharing out a study's keyword arguments, so that none is passed over unheard.

They are a command's options, and errors name them as its flags. None stands for one left out.
"""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any, TypeVar

from fatiguebatch.errors import InputError

T = TypeVar("T")

_FLAGS = {"weights": "--weight", "shares": "--share", "welded": "--welded/--not-welded"}


def flag(key: str) -> str:
    """The command's flag for a keyword."""
    return _FLAGS.get(key, "--" + key.replace("_", "-"))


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

"""Sharing out the many options of ``fatiguebatch crack``, so that none is passed over unheard."""

import re
from collections.abc import Mapping
from dataclasses import fields
from typing import Any, TypeVar

import click

from fatiguebatch.errors import InputError
from fatiguebatch.fracture import Crack

T = TypeVar("T")

_KEY = re.compile(r"\b(geometry_factor|yield_strength|residual_stress|peak_stress|safety_factor)\b")


def take(kind: type[T], options: dict[str, Any]) -> T:
    """Make a dataclass of the options that are its fields, and take them out."""
    values = {key.name: options.pop(key.name) for key in fields(kind)}  # type: ignore[arg-type]
    return kind(**{key: value for key, value in values.items() if value is not None})


def refuse(options: Mapping[str, Any], why: str) -> None:
    """Refuse any of these options that the user has given."""
    context = click.get_current_context()
    for option in context.command.params:
        source = context.get_parameter_source(option.name or "")
        if option.name in options and source is click.core.ParameterSource.COMMANDLINE:
            raise InputError(f"{'/'.join(option.opts + option.secondary_opts)} {why}.")


def crack_of(options: dict[str, Any]) -> Crack:
    """The crack that the options describe. Errors name the flags, not the job file's keys."""
    if options["initial"] is None:
        raise InputError("Give --initial, the crack's depth in mm.")
    try:
        return take(Crack, options)
    except InputError as error:
        raise InputError(
            _KEY.sub(lambda key: "--" + key[0].replace("_", "-"), str(error))
        ) from None

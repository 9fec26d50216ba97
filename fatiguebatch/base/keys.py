"""Checks on numbers that a caller or a job file gives by key. Messages begin with that key."""

import math
from numbers import Real
from typing import cast

from numpy.typing import ArrayLike

from fatiguebatch.base.numbers import Floats, floats
from fatiguebatch.errors import InputError


def number(name: str, value: object, lowest: float = -math.inf, highest: float = math.inf) -> float:
    """`value` as a finite float from `lowest` to `highest`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {value!r}.")
    return float(numbers(name, cast(float, value), lowest, highest))


def positive(name: str, value: object) -> float:
    """`value` as a finite float above zero."""
    checked = number(name, value)
    if checked <= 0:
        raise InputError(f"{name} must be above zero, not {checked:g}.")
    return checked


def numbers(
    name: str, values: ArrayLike, lowest: float = -math.inf, highest: float = math.inf
) -> Floats:
    """`values` as an array of finite floats from `lowest` to `highest`."""
    array = floats(name, values)
    if array.size == 0:
        return array
    least, most = array.min(), array.max()
    if not (math.isfinite(least) and math.isfinite(most)):
        raise InputError(f"{name} must be finite, with no NaN or infinity.")
    if least < lowest:
        raise InputError(f"{name} must be at least {lowest:g}, not {least:g}.")
    if most > highest:
        raise InputError(f"{name} must be at most {highest:g}, not {most:g}.")
    return array

"""Checks on the numbers that a function is given. Messages name them in words."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.errors import InputError

Floats = NDArray[np.float64]


def floats(what: str, values: ArrayLike) -> Floats:
    """`values` as an array of float64. What is masked becomes NaN."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("it is complex")
        if isinstance(values, np.ma.MaskedArray):
            return np.asarray(np.ma.filled(values.astype(np.float64), np.nan))
        return np.asarray(values, np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"The {what} must be a number or an array of numbers: {error}") from None


def finite(what: str, values: ArrayLike) -> Floats:
    """Like `floats`, with no NaN and no infinity."""
    array = floats(what, values)
    if not np.isfinite(array).all():
        raise InputError(f"The {what} must be finite, not {array[~np.isfinite(array)][0]}.")
    return array


def not_negative(what: str, values: ArrayLike) -> Floats:
    """Like `floats`, with no NaN and nothing below zero."""
    array = floats(what, values)
    if not (array >= 0).all():
        raise InputError(f"The {what} must be zero or more, not {array[~(array >= 0)][0]}.")
    return np.abs(array)  # -0.0 would turn an infinite life negative.


def positive(what: str, value: Any, *, or_zero: bool = False) -> float:
    """One finite number above zero."""
    if isinstance(value, Real) and (0 < float(value) < math.inf or (or_zero and value == 0)):
        return float(value)
    bound = "of zero or more" if or_zero else "above zero"
    raise InputError(f"The {what} must be a finite number {bound}, not {value!r}.")


def together(what: str, *arrays: Floats) -> tuple[Floats, ...]:
    """The arrays broadcast to one shape."""
    if all(array.shape == arrays[0].shape for array in arrays):
        return arrays
    try:
        return tuple(array.copy() for array in np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in arrays)
        raise InputError(f"The {what} must have one shape, not {shapes}.") from None


def unwrap(array: Floats) -> Any:
    """A float where the input was one number, and otherwise the array."""
    return float(array) if np.ndim(array) == 0 else array


def within(what: str, values: ArrayLike, lowest: float, highest: float = math.inf) -> Floats:
    """Finite numbers from `lowest` to `highest`, both included."""
    array = finite(what, values)
    outside = array[(array < lowest) | (array > highest)]
    if outside.size:
        bounds = f"from {lowest:g} to {highest:g}" if highest < math.inf else f"{lowest:g} or more"
        raise InputError(f"The {what} must be {bounds}, not {outside[0]:g}.")
    return array


def above_zero(what: str, values: ArrayLike) -> Floats:
    """Finite numbers above zero."""
    array = finite(what, values)
    if np.any(array <= 0):
        raise InputError(f"The {what} must be above zero, not {array[array <= 0][0]:g}.")
    return array

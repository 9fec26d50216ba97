"""Checks of the values that a job file or a caller gives. Each error names the key."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from fatiguebatch.errors import InputError


def number(key: str, value: object, *, positive: bool = False, finite: bool = True) -> float:
    """`value` as a float, which is never NaN."""
    if isinstance(value, Real) and not isinstance(value, bool):
        result = float(value)
        allowed = math.isfinite(result) if finite else not math.isnan(result)
        if allowed and (result > 0 or not positive):
            return result
    kind = "a number above zero" if positive else "a number"
    raise InputError(f"`{key}` must be {kind}, not {value!r}.")


def items(key: str, value: Any, meaning: str) -> tuple[Any, ...]:
    """The entries of a list."""
    if not isinstance(value, str | bytes | Mapping | set):
        try:
            return tuple(value)
        except TypeError:
            pass
    raise InputError(f"`{key}` must be a list of {meaning}, not {value!r}.")


def samples(values: ArrayLike) -> NDArray[Any]:
    """A one-dimensional array of real numbers, with NaN where it was masked."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"A channel must hold only numbers: {error}") from None
    if array.ndim != 1 or array.dtype.kind not in "fiub":
        raise InputError(
            f"A channel must be a one-dimensional array of real numbers, "
            f"not {array.ndim}-D of {array.dtype}."
        )
    if array is not values and np.ma.isMaskedArray(values):
        return np.where(np.ma.getmaskarray(values), np.nan, array)
    return array


def for_kernel(array: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    """A contiguous, aligned and read-only view or copy, so that one compiled kernel serves all."""
    array = np.ascontiguousarray(array, dtype)
    array = array.view() if array.flags.aligned else array.copy()
    array.setflags(write=False)
    return array


def border_row(first_row: int, rows: int, following_row: int) -> int:
    """The row after some rows, at which those that are joined to them must start."""
    if following_row != first_row + rows:
        raise InputError(f"Row {first_row + rows} follows these rows, not row {following_row}.")
    return following_row


def row_number(first_row: int) -> int:
    """The 0-based number of the row at which a monitor starts."""
    if not isinstance(first_row, (int, np.integer)) or first_row < 0:
        raise InputError(f"`first_row` must be a whole number from 0 up, not {first_row!r}.")
    return int(first_row)

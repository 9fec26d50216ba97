"""Whatever a user calls a history, as batches that the kernel can read."""

import os
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.errors import InputError

BATCH = 1 << 17  # samples: the most that is ever copied
_IN_PLACE = 1 << 24  # the same, where nothing is. Ctrl-C is heard between batches.


def as_history(history: ArrayLike) -> NDArray[Any]:
    """A one-dimensional array of real numbers, without a copy where the input is one already."""
    try:
        array = history if isinstance(history, np.ma.MaskedArray) else np.asarray(history)
        if array.dtype == object and array.ndim == 1:
            array = array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"The history must hold only numbers: {error}") from None
    if array.ndim == 0:
        hint = " To count a log, use `assess`." if isinstance(history, str | os.PathLike) else ""
        kind = type(history).__name__
        raise InputError(f"The history must be a one-dimensional array, not {kind}.{hint}")
    if array.ndim != 1:
        raise InputError(
            f"The history must be one-dimensional, but it is {array.ndim}-D with shape "
            f"{array.shape}. Count one channel at a time."
        )
    if array.dtype.kind not in "fiub":
        raise InputError(f"The history must hold real numbers, not {array.dtype}.")
    return array


def batches(history: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """Contiguous batches in the narrower of float32 and float64 that holds the samples exactly."""
    dtype = np.float32 if np.can_cast(history.dtype, np.float32) else np.float64
    is_fit = type(history) is np.ndarray and history.dtype == dtype and history.flags.c_contiguous
    size = _IN_PLACE if is_fit and history.flags.aligned else BATCH
    for begin in range(0, len(history), size):
        batch = history[begin : begin + size]
        if isinstance(batch, np.ma.MaskedArray):
            batch = np.ma.filled(batch.astype(dtype), np.nan)
        batch = np.ascontiguousarray(batch, dtype)
        if not batch.flags.aligned:
            batch = batch.copy()
        # Numba compiles apart for read-only arrays, which is what Arrow gives: use only those.
        batch = batch.view()
        batch.flags.writeable = False
        yield batch

"""The sizes and the working space that the kernel's parts share."""

from typing import Any

import numpy as np
from numpy import uint64 as u64
from numpy.typing import DTypeLike, NDArray

from fatiguebatch.base.vectors import CACHE_LINE, WORD

BLOCK = 2048  # steps from sample to sample; a multiple of WORD
FULL = 768  # points from which the row is swept
ROOM = FULL + BLOCK + 3 * WORD  # of the row. Masks read up to a word past its last point.
_WORDS = ROOM // WORD
# The masks are four rows: what is marked, and what that is found from.
RISES, FALLS, AFTER = (u64(row * _WORDS) for row in (1, 2, 3))
ONE, TOP = u64(1), u64(WORD - 1)

Masks = NDArray[np.uint64]
Places = NDArray[np.uint32]  # among the samples of one call
Scratch = tuple[NDArray[Any], Places, Masks]


def scratch_for(dtype: np.dtype[Any]) -> Scratch:
    """Working space for samples of a type: three rows of values, their places, and bit masks."""
    return _aligned((3, ROOM), dtype), _aligned((3, ROOM), np.uint32), np.zeros(4 * _WORDS, u64)


def _aligned(shape: tuple[int, int], dtype: DTypeLike) -> NDArray[Any]:
    """Zeros from the start of a cache line, so that a vector of them lies in one."""
    space = np.zeros(shape[0] * shape[1] * np.dtype(dtype).itemsize + CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, space, -space.ctypes.data % CACHE_LINE)

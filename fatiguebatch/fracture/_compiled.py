"""The parts of this package's kernels, made so that a first run compiles them quickly."""

from typing import Any

from numba.extending import register_jitable

from fatiguebatch._jit import F
from fatiguebatch.fracture._checks import Floats

PART_OPTIONS: Any = {"error_model": "numpy", "_nrt": False}


def part(function: F) -> F:
    """A function that only kernels call, and that allocates nothing.

    It needs neither a wrapper for Python nor reference counts on the arrays in its arguments,
    which together would be most of its code.
    """
    return register_jitable(**PART_OPTIONS)(function)


@part
def count_below(rising: Floats, row: int, value: float) -> int:
    """`np.searchsorted` in one row. Numba's own takes a second to compile."""
    low, high = 0, rising.shape[1]
    while low < high:
        middle = (low + high) >> 1
        if rising[row, middle] < value:
            low = middle + 1
        else:
            high = middle
    return low

"""Searching a sorted table from inside a kernel."""

from fatiguebatch.base.jit import part
from fatiguebatch.base.numbers import Floats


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

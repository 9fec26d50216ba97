"""History → cycles. Knows no unit and no file."""

from fatiguebatch.counting.astm import level_crossings, peaks, simple_ranges
from fatiguebatch.counting.counter import Counter, count
from fatiguebatch.counting.cycles import Cycles
from fatiguebatch.counting.detector import reversals
from fatiguebatch.counting.matrices import (
    Counts,
    Matrix,
    from_to_matrix,
    histogram,
    range_mean_matrix,
)

__all__ = [
    "Counter",
    "Counts",
    "Cycles",
    "Matrix",
    "count",
    "from_to_matrix",
    "histogram",
    "level_crossings",
    "peaks",
    "range_mean_matrix",
    "reversals",
    "simple_ranges",
]

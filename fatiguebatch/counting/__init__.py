"""History → cycles. Knows no unit and no file."""

from fatiguebatch.counting.counter import Counter, count
from fatiguebatch.counting.cycles import Cycles
from fatiguebatch.counting.detector import reversals

__all__ = ["Counter", "Cycles", "count", "reversals"]

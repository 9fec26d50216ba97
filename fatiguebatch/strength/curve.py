"""The piecewise log-log S-N curve."""

from dataclasses import dataclass
from typing import NamedTuple


class Segment(NamedTuple):
    """Life is ``constant / range ** slope`` for ranges from `lowest` (included) upward."""

    lowest: float
    slope: float
    constant: float


@dataclass(frozen=True)
class SNCurve:
    """Straight segments in log-log axes, from high ranges to low ones.

    The last segment's `lowest` is the cut-off: smaller ranges do no damage.
    """

    name: str
    segments: tuple[Segment, ...]

"""The piecewise log-log S-N curve."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.base.names import choose
from fatiguebatch.base.numbers import not_negative, positive, unwrap
from fatiguebatch.errors import InputError

MINER_RULES = ("original", "elementary", "haibach")

# Published constants are rounded, so two segments may miss each other slightly at their knee.
_LARGEST_STEP_DOWN = 0.02


class Segment(NamedTuple):
    """Life is ``constant / range ** slope`` for ranges from `lowest` (included) upward."""

    lowest: float
    slope: float
    constant: float


@dataclass(frozen=True)
class SNCurve:
    """Straight segments in log-log axes, from high ranges to low ones. Ranges are in MPa.

    Parameters
    ----------
    name : str
    segments : tuple of Segment
        The last one's `lowest` is the cut-off: smaller ranges do no damage. A range exactly on a
        knee or on the cut-off belongs to the segment above it.
    edition : str
        The source.
    notes : tuple of str
        Which form and factors the curve holds.
    unconfirmed : tuple of str
        Sentences with which each result on the curve is flagged.

    Examples
    --------
    >>> curve = SNCurve("mine", (Segment(lowest=50, slope=3, constant=2e12),))
    >>> curve.life([100, 50, 49]).tolist()
    [2000000.0, 16000000.0, inf]
    """

    name: str
    segments: tuple[Segment, ...]
    edition: str = ""
    notes: tuple[str, ...] = ()
    unconfirmed: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "segments", _checked(self.name, self.segments))

    @property
    def cutoff(self) -> float:
        """The smallest range that does damage; zero where every range does."""
        return self.segments[-1].lowest

    @overload
    def life(self, range: float) -> float: ...
    @overload
    def life(self, range: ArrayLike) -> NDArray[np.float64]: ...
    def life(self, range: ArrayLike) -> Any:
        """The cycles to failure at each range: infinite below the cut-off."""
        ranges = not_negative("range", range)
        lives = np.full(ranges.shape, np.inf)
        with np.errstate(divide="ignore", over="ignore"):
            for lowest, slope, constant in reversed(self.segments):
                lives = np.where(ranges >= lowest, constant / ranges**slope, lives)
        return unwrap(lives)

    @overload
    def strength(self, cycles: float) -> float: ...
    @overload
    def strength(self, cycles: ArrayLike) -> NDArray[np.float64]: ...
    def strength(self, cycles: ArrayLike) -> Any:
        """The range that is endured for each number of cycles: never below the cut-off."""
        lives = not_negative("number of cycles", cycles)
        ranges = np.full(lives.shape, self.cutoff)
        highest = np.inf
        with np.errstate(divide="ignore", over="ignore"):
            for lowest, slope, constant in self.segments:
                on_line = np.minimum((constant / lives) ** (1 / slope), highest)
                ranges = np.maximum(ranges, np.where(on_line >= lowest, on_line, 0.0))
                highest = lowest
        return unwrap(ranges)

    def scaled(self, strength: float = 1.0, life: float = 1.0) -> "SNCurve":
        """The curve with every range multiplied by `strength`, and every life by `life`."""
        factors = {
            "strength": positive("factor on strength", strength),
            "life": positive("factor on life", life),
        }
        segments = tuple(
            Segment(lowest * strength, slope, life * _constant(strength, constant, slope))
            for lowest, slope, constant in self.segments
        )
        changes = [f"{what} x {factor:.6g}" for what, factor in factors.items() if factor != 1]
        return replace(self, name=", ".join([self.name, *changes]), segments=segments)

    def with_cutoff(self, cutoff: float) -> "SNCurve":
        """The curve cut off at another range. Below its old cut-off, the last slope goes on."""
        cutoff = positive("cut-off", cutoff, or_zero=True)
        above = [segment for segment in self.segments[:-1] if segment.lowest > cutoff]
        last = self.segments[len(above)]._replace(lowest=cutoff)
        return replace(self, name=f"{self.name}, cut off at {cutoff:.6g}", segments=(*above, last))

    def with_miner_rule(self, rule: str) -> "SNCurve":
        """The curve that a variant of Miner's rule makes of a constant-amplitude curve.

        Below the fatigue limit, which is this curve's cut-off, "original" counts no damage,
        "elementary" goes on with the last slope m, and "haibach" with the slope 2m − 1.
        """
        rule = choose("Miner rule", rule, MINER_RULES)
        if rule != "elementary" and self.cutoff == 0:
            raise InputError(f"The {rule} Miner rule needs a curve with a fatigue limit.")
        segments = self.segments
        if rule == "elementary":
            segments = self.with_cutoff(0).segments
        elif rule == "haibach":
            slope = 2 * segments[-1].slope - 1
            segments += (Segment(0, slope, _constant(self.cutoff, self.life(self.cutoff), slope)),)
        return replace(self, name=f"{self.name}, {rule} Miner rule", segments=segments)


def polyline(
    range: float, cycles: float, slope: float, bends: Iterable[tuple[float, float | None]] = ()
) -> tuple[Segment, ...]:
    """The segments of a line through `range` at `cycles`, bent at each (life, next slope).

    A next slope of None is the cut-off.
    """
    segments = []
    for life, next_slope in bends:
        knee = range * (cycles / life) ** (1 / slope)
        segments.append(Segment(knee, slope, _constant(range, cycles, slope)))
        if next_slope is None:
            return tuple(segments)
        range, cycles, slope = knee, life, next_slope
    return (*segments, Segment(0.0, slope, _constant(range, cycles, slope)))


def _constant(range: float, cycles: float, slope: float) -> float:
    try:
        return cycles * math.pow(range, slope)
    except (OverflowError, ValueError):
        return math.inf  # which SNCurve refuses by name


def _checked(name: str, rows: Iterable[Iterable[float]]) -> tuple[Segment, ...]:
    def refuse(problem: str) -> InputError:
        return InputError(f"S-N curve {name!r}: {problem}")

    try:
        segments = tuple(Segment(*map(float, row)) for row in rows)
    except (TypeError, ValueError):
        raise refuse("each segment is three numbers: lowest range, slope, constant.") from None
    if not segments:
        raise refuse("it needs at least one segment.")
    for lowest, slope, constant in segments:
        if not (0 <= lowest < math.inf and 0 < slope < math.inf and 0 < constant < math.inf):
            raise refuse(
                f"a segment's slope ({slope:g}) and constant ({constant:g}) must be finite and "
                f"above zero, and its lowest range ({lowest:g}) finite and zero or more."
            )
    for upper, lower in pairwise(segments):
        if lower.lowest >= upper.lowest:
            raise refuse("the segments must run from high ranges to low ones.")
        step = math.log(lower.constant) - math.log(upper.constant)
        step += (upper.slope - lower.slope) * math.log(upper.lowest)
        if step < -_LARGEST_STEP_DOWN:
            raise refuse(f"life is shorter just below {upper.lowest:g} MPa than just above.")
    return segments

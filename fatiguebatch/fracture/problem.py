"""A crack under a loading, turned into the arrays that the kernels take."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.numbers import Floats
from fatiguebatch.errors import InputError
from fatiguebatch.fracture._inputs import CrackInputs
from fatiguebatch.fracture.geometry import SMALLEST
from fatiguebatch.fracture.kernels import integrate, shapes
from fatiguebatch.fracture.kernels.rates import RateTable, rate_table
from fatiguebatch.fracture.laws import HIGH_RATIO
from fatiguebatch.fracture.loading import Loading

_HIGHEST_RATIO = 1 - 1e-9


def effective_cycles(crack: CrackInputs, loading: Loading) -> tuple[Floats, Floats]:
    """The part of each range that opens the crack, and its ratio at the tip (handbook 4.7.5)."""
    ranges = loading.ranges
    if crack.welded:
        if crack.yield_strength is None:
            return ranges, np.full(ranges.shape, HIGH_RATIO)
        ratios = 1 - ranges / crack.yield_strength
        return ranges, np.clip(ratios, crack._law.weld_ratio, _HIGHEST_RATIO)
    if loading.means is None and ranges.size:
        raise InputError(
            "A detail that is not as-welded needs the cycles' means, since only the tensile part "
            "of a cycle opens its crack."
        )
    means = (0.0 if loading.means is None else loading.means) + crack._residual_stress
    highs, lows = np.maximum(means + ranges / 2, 0.0), np.maximum(means - ranges / 2, 0.0)
    ratios = lows / np.maximum(highs, 1e-300)
    return np.minimum(ranges, highs), np.minimum(ratios, _HIGHEST_RATIO)


def in_force(crack: CrackInputs) -> tuple[str, float, float]:
    """The geometry's name, the toughness and the residual stress, with the defaults filled in."""
    return crack._geometry.name, crack._toughness, crack._residual_stress


def largest_range(loading: Loading) -> float:
    """The largest range that occurs."""
    return float(loading.ranges.max(where=loading.counts > 0, initial=0.0))


def peak_stresses(crack: CrackInputs, loading: Loading) -> Floats:
    """The highest applied tension of each spectrum, or the crack's own where that is higher."""
    ranges, occurs = np.atleast_2d(loading.ranges, loading.counts > 0)
    given = [peak for peak in (crack.peak_stress, loading.peak_stress) if peak is not None]
    if loading.peak_stress is not None or (given and loading.means is None):
        return np.full(len(ranges), max(0.0, *given))
    highs = ranges if loading.means is None else loading.means + ranges / 2
    return (highs * occurs).max(axis=1, initial=max([0.0, *given]))


@dataclass(frozen=True)
class Problem:
    """Everything about a crack's growth but its size."""

    crack: CrackInputs
    loading: Loading
    table: RateTable
    peaks: Floats

    @classmethod
    def of(cls, crack: CrackInputs, loading: Loading, *, many: bool = False) -> "Problem":
        """Tabulate `loading` for `crack`. It must be one spectrum, unless `many` is true."""
        if not isinstance(loading, Loading):
            raise InputError(f"loading must be a Loading, not {type(loading).__name__}.")
        if loading.ranges.ndim > 1 and not many:
            raise InputError("ranges must be one spectrum here; crack_lives takes many.")
        ranges, ratios, counts = np.atleast_2d(*effective_cycles(crack, loading), loading.counts)
        table = rate_table(crack._law, ranges, ratios, counts)
        return cls(crack, loading, table, peak_stresses(crack, loading))

    @property
    def tolerance(self) -> float:
        """The error allowed in a step. Each bin's onset is a jump, and fine ones may be blurred."""
        is_smooth = self.table.onsets.shape[1] <= 32 or not any(self.crack._law.thresholds)
        return 1e-10 if is_smooth else 1e-6

    def cracks(self, a: ArrayLike, c: ArrayLike, toughness: ArrayLike | None = None) -> Floats:
        """The rows that `grow` takes, broadcast over the arguments and the spectra."""
        crack = self.crack
        toughness = crack._toughness if toughness is None else toughness
        with np.errstate(divide="ignore", over="ignore"):
            intensity = toughness / np.maximum(self.peaks + crack._residual_stress, 0.0)
            unstable = self.table.instability / self.table.peaks.max(axis=1, initial=0.0)
            net_stress = (crack.yield_strength or math.inf) / self.peaks
        final, through = crack.final or math.inf, crack._geometry.largest_depth
        limits = final, through, intensity, unstable, net_stress, *crack._diagram
        columns = a, c, 0, 0, np.arange(self.peaks.size), *limits
        rows = np.empty((np.broadcast(*columns).size, len(columns)))
        for at, column in enumerate(columns):
            rows[:, at] = column
        return rows

    def grow(
        self,
        cracks: Floats,
        passes: float = math.inf,
        tolerance: float | None = None,
        span: float = math.inf,
    ) -> Floats:
        """The same rows at the end of life, or when `passes` or `span` is used up.

        Each begins with a, c, the passes so far and the ending.
        """
        shape, grown = self.crack._geometry._shape, cracks.copy()
        tolerance = tolerance or self.tolerance
        integrate.grow_in_place(shape, self.table, grown, passes, span, tolerance)
        return grown

    def half_lengths(self, depths: Floats, a: float, c: float) -> Floats:
        """For cracks of these depths that have the same proportions as (a, c)."""
        return depths * (c / a) if self.crack._geometry.has_length else np.ones_like(depths)

    def critical_size(self, a: float, c: float, start: float = SMALLEST) -> float:
        """The least critical depth from `start` up, at the proportions of (a, c)."""

        def is_critical(depths: Floats) -> np.ndarray:
            cracks = self.cracks(depths, self.half_lengths(depths, a, c))
            return self.grow(cracks, passes=0.0)[:, 3] >= integrate.FINAL

        return first_true(is_critical, start, self.crack._geometry.largest_depth)

    def unit_intensities(self, depths: Floats, a: float, c: float) -> Floats:
        """The highest on the front of cracks of these depths, at the proportions of (a, c)."""
        halves = self.half_lengths(depths, a, c)
        return self.crack._geometry._unit_intensities(depths, halves).max(axis=0)

    def life(self, passes: float) -> tuple[float, float]:
        """So many passes as cycles and as hours. The hours are NaN where they cannot be known."""
        if passes in (0, math.inf):
            return passes, passes
        return passes * float(self.loading.cycles), passes * self.loading._pass_hours

    def ending(self, code: float) -> str | None:
        """What ended a life, in words, or None where nothing did."""
        shape = self.crack._geometry._shape
        is_open = shape.kind == shapes.TABLE or math.isinf(shape.room)
        return {
            integrate.FINAL: "final size",
            integrate.THROUGH: "end of geometry" if is_open else "break-through",
            integrate.FRACTURE: "fracture",
            integrate.YIELD: "net-section yield",
        }.get(int(code))


def first_true(
    holds: Callable[[Floats], np.ndarray],
    low: float,
    high: float,
    scans: tuple[int, ...] = (1024, 64, 64, 64, 64, 64),
) -> float:
    """The least value at which `holds` is true: inf if at none, and 0 if at the smallest of all.

    It scans rather than bisects, since K need not rise with the depth. Each scan looks at so many
    points of the interval that the one before has found.
    """
    for points in scans:
        values = np.geomspace(low, high, points)
        found = np.flatnonzero(holds(values))
        if found.size == 0:
            return math.inf
        if found[0] == 0:
            return 0.0 if low <= SMALLEST else low
        low, high = float(values[found[0] - 1]), float(values[found[0]])
    return high

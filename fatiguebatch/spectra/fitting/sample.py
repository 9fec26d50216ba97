"""The cycles that a fit is to follow, and the curve that weighs them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fatiguebatch.base.numbers import Floats, positive
from fatiguebatch.errors import InputError
from fatiguebatch.spectra._levels import (
    Classes,
    Spectrum,
    classes_of,
    from_top,
    levels_of,
    negligible,
)
from fatiguebatch.spectra.fitting.quality import effective_cycles
from fatiguebatch.strength import Segment, SNCurve, sn_curve

_SLOPE_3 = SNCurve("slope 3", (Segment(lowest=0.0, slope=3.0, constant=1.0),))

_FEW_DAMAGING = 25  # equal cycles that would make the damage as certain
_FEWEST_KEPT = 10  # cycles, when noise is left out


def guiding_curve(curve: Any) -> SNCurve:
    """The user's curve, or else one slope of 3, which suits any unit."""
    return _SLOPE_3 if curve is None else sn_curve(curve)


def share_to_omit(omit: float) -> float:
    """A share of damage, checked."""
    if positive("share of damage to omit", omit, or_zero=True) >= 1:
        raise InputError(f"The share of damage to omit must be below 1 (0.01 is 1%), not {omit:g}.")
    return float(omit)


@dataclass(frozen=True, eq=False)
class Sample:
    """Levels at or above a gate, with the damage of one cycle of each on the guiding curve."""

    levels: Spectrum
    damages: Floats
    guide: SNCurve
    gate: float
    few_damaging: bool

    @staticmethod
    def of(spectrum: Spectrum, curve: SNCurve, gate: float) -> "Sample":
        """Where hardly any cycles do damage, the curve's first slope guides the fit instead."""
        levels = levels_of(spectrum)
        damages = 1 / curve.life(levels.ranges)
        few = effective_cycles(levels.counts, damages) < _FEW_DAMAGING
        if few and levels.counts @ (damages > 0) < _FEWEST_KEPT:
            curve = SNCurve(curve.name, (curve.segments[0]._replace(lowest=0.0),))
            damages = 1 / curve.life(levels.ranges)
        return Sample(levels, damages, curve, gate, few)

    @cached_property
    def classes(self) -> Classes:
        """The levels, pooled for fitting."""
        return classes_of(self.levels, self.damages, self.gate)

    def outruns_kappa(self) -> bool:
        """Whether most damage is done far above all that the likeliest κ spectrum would reach.

        Its share of cycles falls by a factor e for each mean range, or sooner.
        """
        ranges, counts = self.levels
        total = counts.sum()
        reach = ranges[0] + (counts @ ranges / total - self.gate) * (np.log1p(total) + 10)
        return bool(ranges[negligible(counts * self.damages, 0.3)] > reach)

    def for_every_slope(self, omit: float) -> "Sample":
        """Without the noise that matters neither on the guiding curve nor on a slope of 3."""
        ranges, counts = self.levels
        first = min(negligible(counts * each, omit) for each in (self.damages, ranges**3))
        enough = int(np.count_nonzero(from_top(counts) >= _FEWEST_KEPT)) - 1
        return self._from(min(first, enough, len(ranges) - 2), omit)

    def without_noise(self, omit: float, fewest_levels: int, times: float) -> "Sample":
        """The sample gated above the small cycles that do the share `omit` of the damage.

        The gate is then lowered to keep `times` as many cycles.
        """
        ranges, counts = self.levels
        above = from_top(counts)
        wanted = max(times * above[negligible(counts * self.damages, omit)], _FEWEST_KEPT)
        first = min(int(np.count_nonzero(above >= wanted)) - 1, len(ranges) - fewest_levels)
        return self._from(first, omit)

    def _from(self, first: int, omit: float) -> "Sample":
        ranges, counts = self.levels
        if first <= 0 or omit == 0:
            return self
        kept = Spectrum(ranges[first:], counts[first:])
        gate = float(ranges[first - 1] + ranges[first]) / 2
        return Sample(kept, self.damages[first:], self.guide, gate, self.few_damaging)

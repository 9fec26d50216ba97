"""The cycles that a fit is to follow, and the curve that weighs them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fatiguebatch.base.numbers import Floats, positive
from fatiguebatch.errors import InputError
from fatiguebatch.spectra._levels import Spectrum, from_top, levels_of, negligible
from fatiguebatch.spectra.fitting._quality import effective_cycles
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

    def without_noise(self, omit: float, fewest_levels: int, times: float) -> "Sample":
        """The sample gated above the small cycles that do the share `omit` of the damage.

        The gate is then lowered to keep `times` as many cycles.
        """
        ranges, counts = self.levels
        above = from_top(counts)
        wanted = max(times * above[negligible(counts * self.damages, omit)], _FEWEST_KEPT)
        first = min(int(np.count_nonzero(above >= wanted)) - 1, len(ranges) - fewest_levels)
        if first <= 0 or omit == 0:
            return self
        kept = Spectrum(ranges[first:], counts[first:])
        gate = float(ranges[first - 1] + ranges[first]) / 2
        return Sample(kept, self.damages[first:], self.guide, gate, self.few_damaging)

"""A whole spectrum's growth, as a function of the crack's unit intensity alone.

A cycle of range s adds C·sⁿ·gⁿ to a crack of unit intensity g, once s·g is above its threshold. So
the cycles are sorted by the g at which they set in, and C·sⁿ is summed along that order. The growth
in one pass is then a binary search and a power, however many cycles there are. A law's second
stage is one more such onset, at which a cycle leaves one exponent's sum and joins another's.
"""

import math
from typing import NamedTuple

import numpy as np

from fatiguebatch.base.jit import part
from fatiguebatch.base.numbers import Floats
from fatiguebatch.fracture.kernels.search import count_below
from fatiguebatch.fracture.laws import HIGH_RATIO, GrowthLaw, Stage


class RateTable(NamedTuple):
    """The first axis of `onsets`, `sums` and `peaks` has a row for each spectrum."""

    onsets: Floats  # Rising unit intensities.
    exponents: Floats
    sums: Floats  # [row, onset, exponent]: the factor of gⁿ above that onset.
    instability: float  # Forman's Kc.
    peaks: Floats  # Each cycle's highest stress, for Forman's law only.


def rate_table(law: GrowthLaw, ranges: Floats, ratios: Floats, counts: Floats) -> RateTable:
    """Tabulate cycles whose effective ranges and ratios are given, a row for each spectrum."""
    is_active = (ranges > 1e-100) & (counts > 0)

    def intensity_for(delta: Floats) -> Floats:
        return np.divide(delta, ranges, out=np.full(ranges.shape, np.inf), where=is_active)

    thresholds = law.threshold(ratios)
    onsets = intensity_for(thresholds)
    bands = [law.stages, law.high_ratio_stages] if law.high_ratio_stages else [law.stages]
    band = (ratios >= HIGH_RATIO) & bool(law.high_ratio_stages)
    if len(law.stages) == 2:
        transitions = np.where(band, _transition(bands[-1]), _transition(bands[0]))
        onsets = np.hstack([onsets, intensity_for(np.maximum(transitions, thresholds))])
    order = np.argsort(onsets, axis=1)

    peaks = np.empty((len(ranges), 0))
    if math.isfinite(law.instability):  # Forman's (1 − R)·Kc − ΔK is (1 − R)·(Kc − K_max).
        counts = counts / (1 - ratios)
        peaks = np.take_along_axis(is_active * ranges / (1 - ratios), order, axis=1)
    driving = ranges if law.gamma == 1 else ranges / (1 - ratios) ** (1 - law.gamma)
    stages = np.array(bands)
    # Numba would compile its kernel anew for a strided array.
    return RateTable(
        onsets=np.ascontiguousarray(np.take_along_axis(onsets, order, axis=1)),
        exponents=stages[:, :, 1].flatten(),
        sums=_running_sums(driving, counts, band, stages, order),
        instability=law.instability,
        peaks=np.ascontiguousarray(peaks),
    )


def _transition(stages: tuple[Stage, ...]) -> float:
    lower, upper = stages
    return (upper.constant / lower.constant) ** (1 / (lower.exponent - upper.exponent))


def _running_sums(
    ranges: Floats, counts: Floats, band: np.ndarray, stages: Floats, order: np.ndarray
) -> Floats:
    """`stages` is C and n by [band of ratios, stage]. `order` runs over the stages' onsets."""
    bands, steps = stages.shape[:2]
    sums = np.empty((*order.shape, bands * steps))
    for column, (constant, exponent) in enumerate(stages.reshape(-1, 2)):
        own_band, step = divmod(column, steps)
        changes = counts * constant * ranges**exponent * (band == own_band)
        if steps == 2:  # At its second onset a cycle leaves the first stage for the second.
            changes = np.hstack([np.zeros_like(changes), changes] if step else [changes, -changes])
        np.cumsum(np.take_along_axis(changes, order, axis=1), axis=1, out=sums[:, :, column])
    return sums


@part
def growth_per_pass(table: RateTable, row: int, intensity: float) -> float:
    """The growth in mm that one pass would give, if the unit intensity stayed as it is."""
    active = count_below(table.onsets, row, intensity)
    if active == 0:
        return 0.0
    growth = 0.0
    if math.isinf(table.instability):
        for column in range(table.exponents.size):
            factor = table.sums[row, active - 1, column]
            if factor > 0:
                growth += factor * intensity ** table.exponents[column]
        return growth
    # Forman's denominator differs from cycle to cycle, so his law is summed afresh each time.
    before = 0.0
    for at in range(active):
        reserve = table.instability - table.peaks[row, at] * intensity
        growth += (table.sums[row, at, 0] - before) / max(reserve, 1e-12 * table.instability)
        before = table.sums[row, at, 0]
    return growth * intensity ** table.exponents[0]

"""A whole spectrum's growth, as a function of the crack's unit intensity alone.

A cycle of range s adds C·sⁿ·gⁿ to a crack of unit intensity g, once s·g is above its threshold. So
the cycles are sorted by the g at which they set in, and C·sⁿ is summed along that order. The growth
in one pass is then a binary search and a power, however many cycles there are. A law's second
stage is one more such onset, at which a cycle leaves one exponent's sum and joins another's.
"""

import math
from typing import NamedTuple

import numpy as np

from fatiguebatch._jit import kernel
from fatiguebatch.fracture._checks import Floats
from fatiguebatch.fracture.laws import HIGH_RATIO, GrowthLaw, Stage


class RateTable(NamedTuple):
    """The first axis of `onsets`, `sums` and `peaks` has a row for each spectrum."""

    onsets: Floats  # Rising unit intensities.
    exponents: Floats
    sums: Floats  # [row, exponent, onset]: the factor of gⁿ above that onset.
    instability: float  # Forman's Kc.
    peaks: Floats  # Each cycle's highest stress, for Forman's law only.


class _Onset(NamedTuple):
    """Above `intensity`, each cycle changes the sum of some exponents by a weight."""

    intensity: Floats
    changes: list[tuple[int, Floats]]


def rate_table(law: GrowthLaw, ranges: Floats, ratios: Floats, counts: Floats) -> RateTable:
    """Tabulate cycles whose effective ranges and ratios are given, a row for each spectrum."""
    is_idle = (ranges == 0) | (counts == 0)
    with np.errstate(over="ignore"):
        inverses = 1 / np.where(is_idle, 1.0, np.maximum(ranges, 1e-100))
    first = np.where(is_idle, np.inf, law.threshold(ratios) * inverses)
    is_forman = math.isfinite(law.instability)
    if is_forman:  # (1 − R)·Kc − ΔK is (1 − R)·(Kc − K_max).
        counts = counts / (1 - ratios)
    driving = ranges if law.gamma == 1 else ranges / (1 - ratios) ** (1 - law.gamma)

    if len(law.stages) == 1:
        constant, exponent = law.stages[0]
        onsets = [_Onset(first, [(0, counts * constant * driving**exponent)])]
    else:
        onsets = _two_stages(law, driving, ratios >= HIGH_RATIO, counts, first, inverses)
    exponents = np.array([stage.exponent for stage in law.stages + law.high_ratio_stages])

    rows, cycles = ranges.shape
    intensities = np.concatenate([onset.intensity for onset in onsets], axis=1)
    weights = np.zeros((rows, exponents.size, intensities.shape[1]))
    for at, onset in enumerate(onsets):
        for column, weight in onset.changes:
            weights[:, column, at * cycles : (at + 1) * cycles] = weight
    order = np.argsort(intensities, axis=1)
    peaks = np.empty((rows, 0))
    if is_forman:
        peaks = np.take_along_axis(np.where(is_idle, 0.0, ranges / (1 - ratios)), order, axis=1)
    return RateTable(
        np.take_along_axis(intensities, order, axis=1),
        exponents,
        _running_sums(weights, order),
        law.instability,
        peaks,
    )


def _transition(stages: tuple[Stage, ...]) -> float:
    lower, upper = stages
    return (upper.constant / lower.constant) ** (1 / (lower.exponent - upper.exponent))


def _two_stages(
    law: GrowthLaw,
    ranges: Floats,
    is_high: np.ndarray,
    counts: Floats,
    first: Floats,
    inverses: Floats,
) -> list[_Onset]:
    transitions = np.where(is_high, _transition(law.high_ratio_stages), _transition(law.stages))
    start, switch = _Onset(first, []), _Onset(np.maximum(first, transitions * inverses), [])
    for column, stages, chosen in ((0, law.stages, ~is_high), (2, law.high_ratio_stages, is_high)):
        lower, upper = (chosen * counts * constant * ranges**power for constant, power in stages)
        start.changes.append((column, lower))
        switch.changes.extend([(column, -lower), (column + 1, upper)])
    return [start, switch]


@kernel
def _running_sums(weights: Floats, order: np.ndarray) -> Floats:
    sums = np.empty_like(weights)
    for row in range(weights.shape[0]):
        for column in range(weights.shape[1]):
            total = 0.0
            for at in range(weights.shape[2]):
                total += weights[row, column, order[row, at]]
                sums[row, column, at] = total
    return sums


@kernel
def growth_per_pass(table: RateTable, row: int, intensity: float) -> float:
    """The growth in mm that one pass would give, if the unit intensity stayed as it is."""
    active = np.searchsorted(table.onsets[row], intensity)
    if active == 0:
        return 0.0
    growth = 0.0
    if math.isinf(table.instability):
        for column in range(table.exponents.size):
            factor = table.sums[row, column, active - 1]
            if factor > 0:
                growth += factor * intensity ** table.exponents[column]
        return growth
    # Forman's denominator differs from cycle to cycle, so his law is summed afresh each time.
    before = 0.0
    for at in range(active):
        reserve = table.instability - table.peaks[row, at] * intensity
        growth += (table.sums[row, 0, at] - before) / max(reserve, 1e-12 * table.instability)
        before = table.sums[row, 0, at]
    return growth * intensity ** table.exponents[0]

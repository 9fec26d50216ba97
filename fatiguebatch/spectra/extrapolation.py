"""From a measurement to the spectrum of a life, with its largest range and its damage."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.numbers import Floats, positive
from fatiguebatch.counting import Cycles
from fatiguebatch.spectra._levels import Spectrum, checked, from_top, gated, levels_of, occurring
from fatiguebatch.spectra._means import checked_means, cycle_damages
from fatiguebatch.spectra.fitted import Fit
from fatiguebatch.spectra.fitting.fitter import fit_spectrum
from fatiguebatch.spectra.scatter import damage_reach
from fatiguebatch.spectra.tail import Tails, fit_tails

_RAISED = 10  # the number of largest measured cycles that the fitted tail may raise
_STEPS = 256
_FAR = 1.5  # times the largest range measured
_MARGIN = 0.03  # on the largest range's interval, for a tail of none of the families
_NONE = (math.nan, math.nan)
# The cycles exceed the largest of a life N times with the density exp(−N).
_EXCEEDED = -np.log((np.arange(_STEPS) + 0.5) / _STEPS)


@dataclass(frozen=True, eq=False)
class Extrapolation:
    """The spectrum of a whole life, the largest range to expect in it, and the fit of the tail.

    `tail` is None where the measured spectrum has no tail to fit, and is only repeated. `bound` is
    the range at which the measured tail is found to end, if it does. `means` are those of the
    rows, if means were given, and `damage` is NaN without a curve. Intervals are at 95%.

    `flags` holds any of: uncertain-tail, no-limit, above-limit.
    """

    ranges: Floats
    counts: Floats
    largest: float
    tail: Fit | None
    largest_interval: tuple[float, float] = _NONE
    bound: float | None = None
    means: Floats | None = None
    damage: float = math.nan
    damage_interval: tuple[float, float] = _NONE
    flags: tuple[str, ...] = ()


def extrapolate(
    ranges: ArrayLike | Cycles,
    counts: ArrayLike | None = None,
    *,
    factor: float,
    model: str = "weibull",
    limit: float | None = None,
    means: ArrayLike | None = None,
    curve: Any = None,
    mean_stress: Any = None,
    scatter: float = 0.0,
) -> Extrapolation:
    """The spectrum of a life `factor` times as long as the measurement.

    Every count is multiplied. A longer life also holds larger ranges than were measured, so the
    peaks over a threshold are fitted, and raise the rarest cycles. A tail that is found to be
    bounded stays so; any other follows `model`. No range is raised past `limit`, the largest that
    the machine can give, and no measured one is lowered.

    With `means`, each cycle keeps its mean. With a `curve`, and perhaps a `mean_stress` correction,
    the life's damage is found. Its interval takes the cycles as independent, unless `scatter` is
    wider: half the 95% interval of the measured damage, as a share of it, from log to log.

    >>> ranges = np.random.default_rng(0).weibull(2, 500) * 100
    >>> round(extrapolate(ranges, factor=1e4, limit=320).largest)
    320
    """
    factor = positive("factor on the measured time", factor)
    limit = math.inf if limit is None else positive("limit on the range", limit)
    given = checked(ranges, counts)
    given_means = checked_means(ranges, means, len(given.ranges), mean_stress)
    levels, used = levels_of(gated(given)), occurring(given)
    rows, row_means = levels, None
    if given_means is not None:
        order = np.flatnonzero(used)[np.lexsort((given_means[used], given.ranges[used]))]
        rows, row_means = Spectrum(given.ranges[order], given.counts[order]), given_means[order]
    measured = float(rows.ranges[-1])
    within = partial(np.clip, a_min=measured, a_max=max(limit, measured))

    with np.errstate(all="ignore"):
        tails = fit_tails(levels)
        bound = tails.bound if tails else None
        tail = None
        if tails:
            tail = fit_spectrum(*levels, model, gate=tails.threshold, omit=0, intervals=False)
        life = _Life(rows, row_means, factor, is_raised=tails is not None and factor > 1)
        largest, interval, raised, others = (
            measured,
            _NONE,
            life.rare_ranges,
            life.rare_ranges[None],
        )
        if tails and tail and factor > 1:
            range_at = partial(_bounded, tails) if bound else partial(_range_exceeded, tail)
            largest = min(float(within(range_at(_EXCEEDED / factor)).mean()), max(limit, measured))
            ends = np.quantile(tails.ranges(_EXCEEDED / factor), [0.025, 0.975])
            low, high = within(within(ends) * [1 - _MARGIN, 1 + _MARGIN])
            interval = min(float(low), largest), max(float(high), largest)
            raised = np.clip(range_at(life.rare_exceeded), life.rare_ranges, largest)
            raised[life.rare_exceeded * factor <= 1] = largest
            others = np.minimum(tails.ranges(life.rare_exceeded), max(limit, measured))
    life_ranges = np.concatenate([life.ranges[: life.first_rare], raised])

    damage, damage_interval = math.nan, _NONE
    if curve is not None:
        each = partial(cycle_damages, curve=curve, mean_stress=mean_stress)
        damage = float(life.counts @ each(life_ranges, life.means))
        reach = factor * damage_reach(given.counts, each(given.ranges, given_means), None)
        reach = max(reach, positive("scatter", scatter, or_zero=True) * damage)
        damage_interval = _about(damage, reach, life.rare_changes(each, raised, others))
    doubts = {
        "uncertain-tail": tails and (not tails.is_plausible or tails.cycles < 25),
        "no-limit": limit == math.inf and largest > _FAR * measured,
        "above-limit": measured > limit,
    }
    flags = tuple(flag for flag, holds in doubts.items() if holds)
    found = largest, tail, interval, bound, life.means, damage, damage_interval, flags
    return Extrapolation(life_ranges, life.counts, *found)


class _Life:
    """The measured rows repeated, in rising order, and cut finely where they are to be raised."""

    def __init__(
        self, rows: Spectrum, means: Floats | None, factor: float, is_raised: bool
    ) -> None:
        above = from_top(rows.counts) * factor
        raised = min(_RAISED * factor, above[0]) if is_raised else 0.0
        source, self.counts, cuts = np.arange(len(above)), rows.counts * factor, above
        if is_raised:
            cuts = np.union1d(above, np.geomspace(min(1.0, raised), raised, _STEPS))[::-1]
            source = len(above) - 1 - above[::-1].searchsorted(cuts)
            self.counts = -np.diff(cuts, append=0.0)
        self.ranges, self.means = rows.ranges[source], None if means is None else means[source]
        self.first_rare = int(np.count_nonzero(cuts > raised))
        self.rare_ranges = self.ranges[self.first_rare :]
        self.rare_exceeded = (cuts - self.counts / 2)[self.first_rare :] / factor

    def rare_changes(self, each: Callable[..., Floats], raised: Floats, others: Floats) -> Floats:
        """What each row of other ranges for the rare cycles would add to the damage."""
        means = None if self.means is None else self.means[self.first_rare :]
        with np.errstate(invalid="ignore"):
            return (each(others, means) - each(raised, means)) @ self.counts[self.first_rare :]


def _about(damage: float, reach: float, changes: Floats) -> tuple[float, float]:
    """The interval from two doubts: of the measured damage, and of the tail. They add in logs."""
    if not 0 < damage < math.inf:
        return _NONE
    ends = np.quantile(changes, [0.025, 0.975], method="nearest")
    down, up = np.log(np.maximum(1 + ends / damage, 1e-9))
    down, up = math.hypot(reach / damage, min(down, 0)), math.hypot(reach / damage, max(up, 0))
    return damage * math.exp(-down), damage * float(np.exp(up))


def _bounded(tails: Tails, cycles: Floats) -> Floats:
    return np.asarray(tails.ranges(cycles).mean(axis=0))


def _range_exceeded(fit: Fit, cycles: Floats) -> Floats:
    """The inverse of `Fit.exceedance`, by bisection of log range."""
    low = np.full(cycles.shape, max(fit.gate, 1e-6 * fit.largest))
    high = np.full(cycles.shape, 1e6 * fit.largest)
    for _ in range(36):
        middle = np.sqrt(low * high)
        too_low = fit.exceedance(middle) > cycles
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return low

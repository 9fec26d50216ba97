"""From measurements to the design life: mixing duties, and extrapolating the tail."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.numbers import Floats, positive
from fatiguebatch.counting import Cycles
from fatiguebatch.errors import InputError
from fatiguebatch.spectra._levels import Spectrum, checked, from_top, gated, levels_of, negligible
from fatiguebatch.spectra.fitted import Fit
from fatiguebatch.spectra.fitting.fitter import fit_spectrum

_TAIL_CYCLES = (100, 1000)  # the fewest and the most that the tail is fitted to
_RAISED = 10  # the number of largest measured cycles that the fitted tail may raise
_STEPS = 256


@dataclass(frozen=True, eq=False)
class Duty:
    """Cycles counted in `hours` of one kind of work, which takes `share` of a machine's hours."""

    ranges: ArrayLike | Cycles
    counts: ArrayLike | None
    hours: float
    share: float


def mix_duties(duties: Iterable[Duty], hours: float | None = None) -> tuple[Spectrum, float]:
    """The spectrum of `hours` of mixed work, and those hours. The shares must add up to 1.

    By default the hours are the most that repeat no measurement, so that no cycle counts more
    than once, and a fit to the mixture does not overrate its own certainty.

    >>> digging, travel = Duty([90], [100], hours=1, share=0.6), Duty([40], [500], 2, 0.4)
    >>> spectrum, hours = mix_duties([digging, travel], hours=1000)
    >>> spectrum.counts.tolist()
    [60000.0, 100000.0]
    """
    duties = list(duties)
    if not duties or not all(isinstance(duty, Duty) for duty in duties):
        raise InputError("Give one or more duties, each as a Duty(ranges, counts, hours, share).")
    shares = [positive("share of a duty", duty.share, or_zero=True) for duty in duties]
    if not math.isclose(sum(shares), 1, abs_tol=1e-3):
        raise InputError(f"The duties' shares must add up to 1, not to {sum(shares):g}.")
    rates = [
        share / sum(shares) / positive("hours of a duty", duty.hours)
        for duty, share in zip(duties, shares, strict=True)
    ]
    hours = 1 / max(rates) if hours is None else positive("number of hours", hours)
    spectra = [checked(duty.ranges, duty.counts) for duty in duties]
    counts = [hours * rate * each.counts for each, rate in zip(spectra, rates, strict=True)]
    ranges = [each.ranges for each in spectra]
    return Spectrum(np.concatenate(ranges), np.concatenate(counts)), hours


@dataclass(frozen=True, eq=False)
class Extrapolation:
    """The spectrum of a whole life, the largest range to expect in it, and the fit of the tail.

    `tail` is None where the measured spectrum has no tail to fit, and is only repeated.
    """

    ranges: Floats
    counts: Floats
    largest: float
    tail: Fit | None


def extrapolate(
    ranges: ArrayLike | Cycles,
    counts: ArrayLike | None = None,
    *,
    factor: float,
    model: str = "weibull",
) -> Extrapolation:
    """The spectrum of a life `factor` times as long as the measurement.

    Every count is multiplied. A longer life also holds larger ranges than were measured, so
    `model` is fitted to the tail, and raises the rarest cycles. It never lowers a measured one.
    The tail is the cycles that do the upper half of Σ range³, but from 100 to 1,000 of them.
    """
    factor = positive("factor on the measured time", factor)
    levels = levels_of(gated(checked(ranges, counts)))
    tail = _fit_tail(levels, model)
    measured = float(levels.ranges[-1])
    if tail is None or factor <= 1:
        return Extrapolation(levels.ranges, levels.counts * factor, measured, tail)

    # The cycles exceed the largest of a life N times with the density exp(−N).
    exceeded = -np.log((np.arange(_STEPS) + 0.5) / _STEPS)
    largest = float(np.maximum(_range_exceeded(tail, exceeded / factor), measured).mean())

    # Cut the life's exceedance curve at every level, and finely where it is to be raised.
    above = from_top(levels.counts)[::-1] * factor
    raised = min(_RAISED * factor, above[-1])
    cuts = np.union1d(above, np.geomspace(min(1.0, raised), raised, _STEPS))
    widths = np.diff(cuts, prepend=0.0)
    life = levels.ranges[::-1][above.searchsorted(cuts)]
    rare = cuts <= raised
    fitted = _range_exceeded(tail, (cuts - widths / 2)[rare] / factor)
    life[rare] = np.clip(fitted, life[rare], largest)
    life[cuts <= 1] = largest
    return Extrapolation(life[::-1].copy(), widths[::-1].copy(), largest, tail)


def _fit_tail(levels: Spectrum, model: str) -> Fit | None:
    ranges, counts = levels
    above = from_top(counts)
    cubes = counts * ranges**3
    wanted = np.clip(above[negligible(cubes, 0.5)], *_TAIL_CYCLES)
    # Where work cycles are few, the noise below them is no part of their tail.
    wanted = min(wanted, max(above[negligible(cubes, 0.01)], _RAISED))
    first = min(int(np.count_nonzero(above >= wanted)) - 1, len(ranges) - 6)
    if first < 0:
        return None
    gate = float(ranges[first - 1] + ranges[first]) / 2 if first else 0.0
    return fit_spectrum(ranges, counts, model, gate=gate, omit=0, intervals=False)


def _range_exceeded(fit: Fit, cycles: Floats) -> Floats:
    """The inverse of `Fit.exceedance`, by bisection of log range."""
    low = np.full(cycles.shape, max(fit.gate, 1e-6 * fit.largest))
    high = np.full(cycles.shape, 1e6 * fit.largest)
    for _ in range(45):
        middle = np.sqrt(low * high)
        too_low = fit.exceedance(middle) > cycles
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return low

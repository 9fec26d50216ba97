"""The peaks over a threshold: every tail that they may have come from, and how likely each is.

Three families lie on one grid. Weibull tails, of the range or of its excess over the threshold,
never end; generalised Pareto tails of negative shape end at a bound. Weighing the whole grid by its
likelihood carries the doubt about the family into the intervals, and needs no optimiser, which a
bound at the largest peak would defeat.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.numbers import Floats
from fatiguebatch.spectra._levels import Spectrum, classes_of, from_top, negligible
from fatiguebatch.spectra.fitting.quality import PLAUSIBLE, surprise

_PEAKS = (100, 1000)  # the fewest and the most that are tried first
_FEWEST_PEAKS, _FEWEST_LEVELS = 10, 6
_DRAWS = 200
_SPREADS = np.linspace(-3.5, 3.5, 15)  # standard errors about the likeliest rate for a form
_OF_RANGE, _OF_EXCESS = np.geomspace(0.4, 200, 64), np.geomspace(0.7, 2.5, 32)  # Weibull shapes
# How far a Pareto tail's bound is above the largest peak, in spans from the threshold to that.
_MARGINS = np.geomspace(2e-3, 4, 40)
_FORMS = np.concatenate([_OF_RANGE, _OF_EXCESS, _MARGINS])
_FAMILIES = np.repeat([0, 1, 2], [len(_OF_RANGE), len(_OF_EXCESS), len(_MARGINS)])
# The weight of a form before the peaks are seen. A bound is the unsafe guess, and must be shown.
_PRIORS = np.array([1.0, 0.5, 0.25])[_FAMILIES]
# A tail is bounded if, at these odds, a life of any length adds little to the largest range.
_ODDS, _ANY_LENGTH, _LITTLE = 0.8, 1e9, 1.25


@dataclass(frozen=True, eq=False)
class Tails:
    """Equally likely tails of the `cycles` peaks over `threshold`, the largest of them `largest`.

    A tail's cumulative hazard is its rate times a curve, which is set by its family and its form:
    a Weibull shape, or a Pareto margin.
    """

    threshold: float
    cycles: float
    largest: float
    families: NDArray[np.int64]
    forms: Floats
    rates: Floats
    is_plausible: bool

    def ranges(self, exceeded: Floats) -> Floats:
        """The range that so many cycles of the measurement exceed, with a row for each tail."""
        low, forms = self.threshold / self.largest, self.forms[:, None]
        curves = np.maximum(np.log(self.cycles / exceeded), 0) / self.rates[:, None]
        weibull = (curves + low**forms) ** (1 / forms)
        excess = low + (1 - low) * curves ** (1 / np.maximum(forms, _OF_EXCESS[0]))
        pareto = low - (1 - low) * (1 + forms) * np.expm1(-curves)
        return np.asarray(
            self.largest * np.choose(self.families[:, None], [weibull, excess, pareto])
        )

    @property
    def bound(self) -> float | None:
        """The range at which the tail ends, if it does."""
        utmost = self.ranges(np.array([1 / _ANY_LENGTH]))
        if np.quantile(utmost, _ODDS) > _LITTLE * self.largest:
            return None
        return max(float(np.median(utmost)), self.largest)


def fit_tails(levels: Spectrum) -> Tails | None:
    """The tails over the lowest threshold that some tail fits. None if the levels are too few.

    The first threshold leaves the cycles that do the upper half of Σ range³. It rises past any
    other hump, and into the pile of cycles at a relief valve.
    """
    ranges, counts = levels
    if len(ranges) < _FEWEST_LEVELS:
        return None
    above, cubes = from_top(counts), counts * ranges**3
    wanted = np.clip(above[negligible(cubes, 0.5)], *_PEAKS)
    # Where work cycles are few, the noise below them is no part of their tail.
    wanted = min(wanted, max(above[negligible(cubes, 0.01)], _FEWEST_PEAKS))
    highest, widest = len(ranges) - _FEWEST_LEVELS, None
    while True:
        first = min(max(int(np.count_nonzero(above >= wanted)) - 1, 0), highest)
        threshold = float(ranges[first - 1] + ranges[first]) / 2 if first else 0.0
        tails = _weighed(Spectrum(ranges[first:], counts[first:]), threshold)
        widest, wanted = widest or tails, wanted / 2
        if tails.is_plausible:
            return tails
        if first == highest or wanted < _FEWEST_PEAKS:
            return widest


def _weighed(peaks: Spectrum, threshold: float) -> Tails:
    largest, cycles = float(peaks.ranges[-1]), float(peaks.counts.sum())
    classes = classes_of(peaks, np.ones(len(peaks.ranges)), threshold)
    # A table that was scaled up to a life is no more certain for it.
    counts = classes.counts / max(classes.counts.min(), 1)
    edges, low = classes.edges / largest, threshold / largest

    def curves(at: Floats) -> Floats:
        weibull = at ** _OF_RANGE[:, None] - low ** _OF_RANGE[:, None]
        excess = np.maximum(at - low, 0) / (1 - low)
        pareto = -np.log(np.maximum(1 - excess / (1 + _MARGINS[:, None]), 1e-300))
        return np.concatenate([weibull, excess ** _OF_EXCESS[:, None], pareto])

    likeliest = counts.sum() / (curves(classes.ranges / largest) @ counts)
    rates = likeliest[:, None] * np.exp(_SPREADS / np.sqrt(max(counts.sum(), 4)))
    hazards = rates[..., None] * curves(edges)[:, None]
    within = np.maximum(-np.expm1(-np.diff(hazards)), 1e-300)
    logs = (np.log(within) - hazards[..., :-1]) @ counts
    weights = (np.exp(logs - logs.max()) * _PRIORS[:, None]).ravel().cumsum()
    drawn = weights.searchsorted((np.arange(_DRAWS) + 0.5) / _DRAWS * weights[-1])
    form = drawn // len(_SPREADS)
    expected = counts.sum() * np.exp(-hazards.reshape(-1, len(edges))[logs.argmax()])
    return Tails(
        threshold,
        cycles,
        largest,
        families=_FAMILIES[form],
        forms=_FORMS[form],
        rates=rates.ravel()[drawn],
        is_plausible=surprise(counts, expected) <= 0.8 * PLAUSIBLE,
    )

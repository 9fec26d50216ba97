"""Ranking models and estimators by the damage that they predict for cycles they have not seen."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.numbers import Floats, positive
from fatiguebatch.counting import Cycles
from fatiguebatch.errors import InputError
from fatiguebatch.spectra._levels import Spectrum, checked, classes_of, gated, occurring, sum_by
from fatiguebatch.spectra.fitted import Fit
from fatiguebatch.spectra.fitting import _jackknife
from fatiguebatch.spectra.fitting._quality import misplaced
from fatiguebatch.spectra.fitting.estimators import ESTIMATORS
from fatiguebatch.spectra.fitting.fitter import Fitter
from fatiguebatch.spectra.fitting.sample import Sample, guiding_curve, share_to_omit
from fatiguebatch.spectra.models import MODELS

_FOLDS = 5


@dataclass(frozen=True)
class Candidate:
    """One model and estimator, with its `fit` to all the cycles, or else the `problem` it met.

    `error` ranks them: the largest error in the damage predicted for a held-out part, in all or
    above any range, as a share of a part's mean damage (the root mean square over the parts).
    `held_out_ratio` is the damage predicted for all parts over that counted.
    """

    model: str
    estimator: str
    error: float
    held_out_ratio: float
    fit: Fit | None
    problem: str | None = None


def compare_fits(
    ranges: ArrayLike | Cycles,
    counts: ArrayLike | None = None,
    *,
    curve: Any = None,
    gate: float = 0.0,
    omit: float = 0.01,
    largest: float | None = None,
    logs: ArrayLike | None = None,
) -> list[Candidate]:
    """Every model with every estimator, best first. The arguments are those of `fit_spectrum`.

    The cycles are divided into five parts: runs of whole logs where there are several, and
    otherwise at random. Each part is predicted, for its number of cycles, from the others.
    """
    given = checked(ranges, counts)
    gate, omit = positive("gate", gate, or_zero=True), share_to_omit(omit)
    curve = guiding_curve(curve)
    sample = Sample.of(gated(given, gate), curve, gate)
    levels = sample.levels.ranges
    folds = np.empty(0)
    if logs is not None:
        rows = occurring(given, gate)
        numbers = _jackknife.log_numbers(logs, len(rows))[rows]
        columns = ((levels[1:] + levels[:-1]) / 2).searchsorted(given.ranges[rows])
        folds = _jackknife.by_log(columns, given.counts[rows], numbers, (_FOLDS, len(levels)))
    if len(folds) < 2:
        folds = _jackknife.at_random(*sample.levels, _FOLDS)
    folds = folds[folds.any(axis=1)]
    if len(folds) < 2:
        raise InputError("There are too few cycles to hold some out.")

    candidates = []
    for model in MODELS:
        whole = Fitter(given, model, curve, gate, omit)
        others = [
            Fitter(Spectrum(levels, rest), model, sample.guide, gate, omit)
            for rest in _jackknife.without_each(folds)
        ]
        for estimator in ESTIMATORS:
            try:
                fit = whole.fit(estimator, largest)
                scores = _score(sample, folds, [other.fit(estimator) for other in others])
                candidates.append(Candidate(model, estimator, *scores, fit))
            except InputError as error:
                candidates.append(Candidate(model, estimator, math.inf, math.nan, None, str(error)))
    return sorted(candidates, key=lambda candidate: candidate.error)


def _score(sample: Sample, folds: Floats, fits: list[Fit]) -> tuple[float, float]:
    counted = folds @ sample.damages
    sizes = folds.sum(axis=1)
    scales = sizes / (sizes.sum() - sizes)
    predicted = scales * [fit.damage(sample.guide) for fit in fits]

    classes = classes_of(sample.levels, sample.damages, sample.gate)
    columns = classes.index(sample.levels.ranges)
    errors = np.abs(predicted - counted)
    for at, (fit, fold) in enumerate(zip(fits, folds, strict=True)):
        expected = scales[at] * fit.exceedance(classes.edges)
        errors[at] = max(errors[at], misplaced(sum_by(columns, fold), classes, expected))
    error = math.sqrt(np.mean(errors**2)) / counted.mean()
    return float(error), float(predicted.sum() / counted.sum())

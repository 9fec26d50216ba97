"""Ranking models and estimators by the damage that they predict for cycles they have not seen."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.numbers import Floats, positive
from fatiguebatch.base.student import student_t
from fatiguebatch.counting import Cycles
from fatiguebatch.errors import InputError
from fatiguebatch.spectra._levels import Spectrum, checked, gated, occurring, sum_by
from fatiguebatch.spectra.fitted import Fit
from fatiguebatch.spectra.fitting import jackknife
from fatiguebatch.spectra.fitting.estimators import ESTIMATORS
from fatiguebatch.spectra.fitting.fitter import Fitter
from fatiguebatch.spectra.fitting.quality import misplaced
from fatiguebatch.spectra.fitting.sample import Sample, guiding_curve, share_to_omit
from fatiguebatch.spectra.models import MODELS

_FOLDS = 5
_NEGLIGIBLE = 0.005  # of the damage: a smaller difference is a tie, however certain
WAYS = (*((model, estimator) for model in MODELS for estimator in ESTIMATORS), ("auto", "auto"))


@dataclass(frozen=True)
class Candidate:
    """One model and estimator, with its `fit` to all the cycles, or else the `problem` it met.

    `error` ranks them: the largest error in the damage predicted for a held-out part, in all or
    above any range, as a share of a part's mean damage (the root mean square over the parts).
    `held_out_ratio` is the damage predicted for all parts over that counted.

    `largest_error` is that of the largest range foreseen for a part, as a share of it. `errors` are
    the parts' own, and `tied` says that they do not tell this candidate from the best. `seconds`
    is the processor time of one fit.
    """

    model: str
    estimator: str
    error: float
    held_out_ratio: float
    fit: Fit | None
    problem: str | None = None
    largest_error: float = math.nan
    errors: tuple[float, ...] = ()
    tied: bool = False
    seconds: float = math.nan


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
    """Every model with every estimator, and "auto", best first. The arguments are `fit_spectrum`'s.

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
        numbers = jackknife.log_numbers(logs, len(rows))[rows]
        columns = ((levels[1:] + levels[:-1]) / 2).searchsorted(given.ranges[rows])
        folds = jackknife.by_log(columns, given.counts[rows], numbers, (_FOLDS, len(levels)))
    if len(folds) < 2:
        folds = jackknife.at_random(*sample.levels, _FOLDS)
    folds = folds[folds.any(axis=1)]
    if len(folds) < 2:
        raise InputError("There are too few cycles to hold some out.")

    candidates, others = [], {}
    for model, estimator in WAYS:
        if model not in others:  # A model's estimators share their start.
            rests = (Spectrum(levels, rest) for rest in jackknife.without_each(folds))
            others = {model: [Fitter(rest, model, sample.guide, gate, omit) for rest in rests]}
        try:
            fits = [other.fit(estimator) for other in others[model]]
            started = time.thread_time()
            fit = Fitter(given, model, curve, gate, omit).fit(estimator, largest)
            seconds = time.thread_time() - started
        except InputError as error:
            candidates.append(Candidate(model, estimator, math.inf, math.nan, None, str(error)))
            continue
        errors, ratio, misses = _score(sample, folds, fits)
        scores = _rms(errors), ratio, fit, None, _rms(misses), tuple(errors.tolist())
        candidates.append(Candidate(model, estimator, *scores, seconds=seconds))
    candidates.sort(key=lambda candidate: candidate.error)
    best = candidates[0].errors
    return [replace(one, tied=bool(one.errors) and is_tie(one.errors, best)) for one in candidates]


def mean_and_reach(values: ArrayLike) -> tuple[float, float]:
    """The mean of independent values, and half its 95% interval, which is NaN for one value."""
    column = np.asarray(values, float)
    if (size := len(column)) < 2:
        return float(column.mean()), math.nan
    student = student_t(min(size, jackknife.MOST_PARTS) - 1, 0.95)
    return float(column.mean()), float(student * column.std(ddof=1) / math.sqrt(size))


def is_tie(errors: ArrayLike, best: ArrayLike) -> bool:
    """Whether errors on the same parts are as small as the best, for all that the parts can tell.

    The test is paired, and on logs, so that a candidate gains no tie by one wild miss.
    """
    own, least = np.asarray(errors) + _NEGLIGIBLE, np.asarray(best) + _NEGLIGIBLE
    worse, reach = mean_and_reach(np.log(own / least))
    if own.mean() - least.mean() <= _NEGLIGIBLE:
        return True
    return bool(worse <= reach and own.mean() <= 2 * least.mean())


def _rms(values: Floats) -> float:
    return math.hypot(*values) / math.sqrt(len(values))


def _score(sample: Sample, folds: Floats, fits: list[Fit]) -> tuple[Floats, float, Floats]:
    """The parts' errors in damage, the ratio of all damage, and the misses in the largest range."""
    counted = folds @ sample.damages
    sizes = folds.sum(axis=1)
    scales = sizes / (sizes.sum() - sizes)
    predicted = scales * [fit.damage(sample.guide) for fit in fits]

    classes, ranges = sample.classes, sample.levels.ranges
    columns = classes.index(ranges)
    errors, misses = np.abs(predicted - counted), np.empty(len(folds))
    tried = ranges[-1] * np.geomspace(0.01, 100, 2000)
    for at, (fit, fold) in enumerate(zip(fits, folds, strict=True)):
        expected = scales[at] * fit.exceedance(classes.edges)
        errors[at] = max(errors[at], misplaced(sum_by(columns, fold), classes, expected))
        # The median of the largest range is the one that ln 2 cycles are expected to exceed.
        foreseen = np.interp(-math.log(2), -scales[at] * fit.exceedance(tried), tried)
        misses[at] = foreseen / ranges[fold > 0][-1] - 1
    return errors / counted.mean(), float(predicted.sum() / counted.sum()), misses

"""Fitting a model: choosing the cycles to follow and the estimator, and judging the result."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.names import choose
from fatiguebatch.base.numbers import Floats, positive
from fatiguebatch.counting import Cycles
from fatiguebatch.errors import InputError
from fatiguebatch.spectra._levels import Classes, Spectrum, checked, classes_of, gated, occurring
from fatiguebatch.spectra.fitted import Fit
from fatiguebatch.spectra.fitting import _jackknife
from fatiguebatch.spectra.fitting._quality import Quality, coarseness, judge
from fatiguebatch.spectra.fitting.estimators import ESTIMATORS, Problem, pose
from fatiguebatch.spectra.fitting.sample import Sample, guiding_curve, share_to_omit
from fatiguebatch.spectra.models import MODELS, Model
from fatiguebatch.strength import SNCurve
from fatiguebatch.strength.miner import segment_table, sum_damage

_FEW_CYCLES = 100  # that are fitted
_WITH_VIBRATION = 5  # times the work cycles, that a mixture keeps when noise is left out
_FEWEST_LEVELS = 4  # to be taken for classes of a smooth spectrum, and not for exact ranges


@dataclass(frozen=True, eq=False)
class _Found:
    """One estimator's answer for one sample."""

    estimator: str
    classes: Classes
    problem: Problem
    point: Floats
    quality: Quality

    @property
    def gate(self) -> float:
        return float(self.classes.edges[0])

    def damage(self, curve: SNCurve) -> float:
        if len(self.classes.counts) == 1 and self.problem.model is MODELS["kappa"]:
            return self.problem.cycles / curve.life(float(self.classes.ranges[0]))
        return _damage(pose(self.problem.model, self.classes, segment_table(curve)), self.point)


def _damage(problem: Problem, point: Floats) -> float:
    moments = problem.model.moments(point[None], problem.gate, problem.segments)
    return float(problem.cycles * moments[0, 0])


class Fitter:
    """One model for some cycles. Its estimators share their start, which is most of the work."""

    def __init__(
        self, given: Spectrum, model: str, curve: SNCurve, gate: float, omit: float
    ) -> None:
        self._given, self._spectrum = given, gated(given, gate)
        self._name, self._model, self._curve, self._omit = model, MODELS[model], curve, omit
        self._fewest = 1 if model == "kappa" else len(self._model.names) + 1
        with np.errstate(all="ignore"):
            self._sample = Sample.of(self._spectrum, curve, gate)

    def fit(
        self,
        estimator: str,
        largest: float | None = None,
        logs: ArrayLike | None = None,
        intervals: bool = False,
    ) -> Fit:
        """The arguments are those of `fit_spectrum`."""
        given, spectrum, sample = self._given, self._spectrum, self._sample
        numbers = None if logs is None else _jackknife.log_numbers(logs, len(given.ranges))
        largest = float(spectrum.ranges.max()) if largest is None else positive("largest", largest)
        with np.errstate(all="ignore"):
            found = self._search(estimator)
            bounds, resampled = _find_intervals(found, given, numbers) if intervals else ({}, None)
            counted = sum_damage(*spectrum, segment_table(self._curve))
            ratio = found.damage(self._curve) / counted if counted > 0 else math.nan
        raised = {
            "poor-fit": found.quality.poor,
            "few-cycles": found.problem.cycles < _FEW_CYCLES or sample.few_damaging,
            "noise-omitted": found.gate > sample.gate,
            "no-damage": counted == 0,
            "no-intervals": intervals and not bounds,
        }
        return Fit(
            model=self._name,
            estimator=found.estimator,
            parameters=dict(zip(self._model.names, found.problem.values(found.point), strict=True)),
            intervals=bounds,
            resampled=resampled if bounds else None,
            cycles=found.problem.cycles,
            gate=found.gate,
            largest=largest,
            damage_ratio=ratio,
            goodness=max(0.0, 1 - found.quality.misplaced),
            flags=tuple(flag for flag, holds in raised.items() if holds),
        )

    def _search(self, estimator: str) -> _Found:
        levels = len(self._sample.levels.ranges)
        if levels < self._fewest:
            raise InputError(
                f"The {self._name} model needs cycles of at least {self._fewest} different ranges, "
                f"and there {'is 1' if levels == 1 else f'are {levels}'}. The kappa model fits any "
                "number."
            )
        if self._adequate:
            if estimator in ("auto", "likelihood"):
                return self._adequate
            sample = self._sample
        else:
            estimator = "damage" if estimator == "auto" else estimator
            if estimator == "likelihood":
                return self._likeliest_work
            sample = self._work
        if (self._name, estimator) == ("kappa", "damage"):  # Its own guess is as good a start.
            return _estimate(sample, self._model, estimator)
        start = (self._adequate or self._likeliest_work).point
        return _estimate(sample, self._model, estimator, start)

    @cached_property
    def _adequate(self) -> _Found | None:
        """The likeliest fit to all the cycles, if it holds their damage."""
        sample = self._sample
        if len(sample.levels.ranges) < _FEWEST_LEVELS:
            return None
        found = _estimate(sample, self._model, "likelihood")
        return found if found.quality.adequate(coarseness(sample.levels, sample.damages)) else None

    @cached_property
    def _work(self) -> Sample:
        times = _WITH_VIBRATION if self._name == "mixture" else 1
        return self._sample.without_noise(self._omit, self._fewest, times)

    @cached_property
    def _likeliest_work(self) -> _Found:
        return _estimate(self._work, self._model, "likelihood")


def _estimate(sample: Sample, model: Model, estimator: str, start: Floats | None = None) -> _Found:
    classes = classes_of(sample.levels, sample.damages, sample.gate)
    problem = pose(model, classes, segment_table(sample.guide))
    if len(classes.counts) == 1:  # A constant range: κ is 1, with no spread at all.
        point = np.array([problem.classes.ranges[0], -600.0])
        return _Found(estimator, classes, problem, point, Quality(0.0, 0.0, 0.0))
    point = ESTIMATORS[estimator](problem, start)
    expected = problem.cycles * np.exp(model.log_shares(point[None], problem.classes.edges)[0])
    quality = judge(classes, expected, _damage(problem, point))
    return _Found(estimator, classes, problem, point, quality)


def _find_intervals(
    found: _Found, given: Spectrum, logs: Any
) -> tuple[dict[str, tuple[float, float]], str]:
    """The intervals, and what was resampled for them."""
    classes, problem = found.classes, found.problem
    if len(classes.counts) == 1:
        values = zip(problem.model.names, problem.values(found.point), strict=True)
        return {name: (value, value) for name, value in values}, "cycles"
    parts = np.empty(0)
    if logs is not None:
        rows = occurring(given, found.gate)
        shape = (_jackknife.MOST_PARTS, len(classes.counts))
        columns = classes.index(given.ranges[rows])
        parts = _jackknife.by_log(columns, given.counts[rows], logs[rows], shape)
    resampled = "logs" if len(parts) > 1 else "cycles"
    if resampled == "cycles":
        parts = _jackknife.at_random(classes.ranges, classes.counts, _jackknife.MOST_PARTS)
    estimator = ESTIMATORS[found.estimator]
    return _jackknife.intervals_of(problem, estimator, found.point, parts), resampled


def fit_spectrum(
    ranges: ArrayLike | Cycles,
    counts: ArrayLike | None = None,
    model: str = "kappa",
    *,
    estimator: str = "auto",
    curve: Any = None,
    gate: float = 0.0,
    omit: float = 0.01,
    largest: float | None = None,
    logs: ArrayLike | None = None,
    intervals: bool = True,
) -> Fit:
    """Fit a spectrum to cycles, or to a histogram whose ranges are the middles of its classes.

    `model` is "kappa", "weibull", "rayleigh", "lognormal" or "mixture". `estimator` is
    "likelihood", "least-squares", "damage" or "auto". Damage is taken on `curve`, or else on one
    slope of 3. Ranges below `gate` are dropped, and the model is truncated there.

    Maximum likelihood is tried first. Where it holds the counted damage, "auto" keeps it. Where it
    does not, "auto" is "damage", and for every estimator the gate rises past the small cycles that
    together do the share `omit` of the damage.

    `largest` is the exact largest range behind a histogram. `logs` names the log of each range,
    so that the intervals resample whole logs, and not single cycles.

    >>> import numpy as np
    >>> exceeded = np.arange(0.5, 100_000)
    >>> ranges = 200 * (1 - 0.5 * np.log(exceeded) / np.log(100_000))
    >>> {name: round(value, 2) for name, value in fit_spectrum(ranges).parameters.items()}
    {'kappa': 0.5, 'max_range': 200.0}
    """
    model = choose("spectrum model", model, MODELS)
    estimator = choose("estimator", estimator, ["auto", *ESTIMATORS])
    gate, omit = positive("gate", gate, or_zero=True), share_to_omit(omit)
    fitter = Fitter(checked(ranges, counts), model, guiding_curve(curve), gate, omit)
    return fitter.fit(estimator, largest, logs, intervals)

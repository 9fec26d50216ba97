"""Fitting a model to counted cycles."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch._names import choose
from fatiguebatch.counting import Cycles
from fatiguebatch.errors import InputError
from fatiguebatch.spectra import _intervals, _parts
from fatiguebatch.spectra._estimators import ESTIMATORS, Problem, pose
from fatiguebatch.spectra._levels import (
    Classes,
    Spectrum,
    checked,
    classes_of,
    gated,
    occurring,
)
from fatiguebatch.spectra._models import MODELS, Model
from fatiguebatch.spectra._quality import Quality, coarseness, judge
from fatiguebatch.spectra._sample import Sample, guiding_curve, share_to_omit
from fatiguebatch.spectra.fitted import Fit
from fatiguebatch.strength import SNCurve
from fatiguebatch.strength._numbers import Floats, positive
from fatiguebatch.strength.miner import segment_table, sum_damage

_FEW_CYCLES = 100  # that are fitted
_WITH_VIBRATION = 5  # times the work cycles, that a mixture keeps when noise is left out
_FEWEST_LEVELS = 4  # to be taken for classes of a smooth spectrum, and not for exact ranges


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

    >>> exceeded = np.arange(0.5, 100_000)
    >>> ranges = 200 * (1 - 0.5 * np.log(exceeded) / np.log(100_000))
    >>> {name: round(value, 2) for name, value in fit_spectrum(ranges).parameters.items()}
    {'kappa': 0.5, 'max_range': 200.0}
    """
    model = choose("spectrum model", model, MODELS)
    estimator = choose("estimator", estimator, ["auto", *ESTIMATORS])
    curve = guiding_curve(curve)
    gate, omit = positive("gate", gate, or_zero=True), share_to_omit(omit)
    given = checked(ranges, counts)
    numbers = None if logs is None else _parts.log_numbers(logs, len(given.ranges))
    spectrum = gated(given, gate)
    largest = float(spectrum.ranges.max()) if largest is None else positive("largest", largest)

    with np.errstate(all="ignore"):
        sample = Sample.of(spectrum, curve, gate)
        found = _search(sample, model, estimator, omit)
        bounds, resampled = _find_intervals(found, given, numbers) if intervals else ({}, None)
        counted = sum_damage(*spectrum, segment_table(curve))
        ratio = found.damage(curve) / counted if counted > 0 else math.nan
    raised = {
        "poor-fit": found.quality.poor,
        "few-cycles": found.problem.cycles < _FEW_CYCLES or sample.few_damaging,
        "noise-omitted": found.gate > gate,
        "no-damage": counted == 0,
        "no-intervals": intervals and not bounds,
    }
    return Fit(
        model=model,
        estimator=found.estimator,
        parameters=dict(zip(MODELS[model].names, found.problem.values(found.point), strict=True)),
        intervals=bounds,
        resampled=resampled if bounds else None,
        cycles=found.problem.cycles,
        gate=found.gate,
        largest=largest,
        damage_ratio=ratio,
        goodness=max(0.0, 1 - found.quality.misplaced),
        flags=tuple(flag for flag, holds in raised.items() if holds),
    )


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


def _search(sample: Sample, name: str, estimator: str, omit: float) -> _Found:
    model, levels = MODELS[name], len(sample.levels.ranges)
    fewest = 1 if name == "kappa" else len(model.names) + 1
    if levels < fewest:
        raise InputError(
            f"The {name} model needs cycles of at least {fewest} different ranges, and there "
            f"{'is 1' if levels == 1 else f'are {levels}'}. The kappa model fits any number."
        )
    if levels >= _FEWEST_LEVELS:
        likeliest = _estimate(sample, model, "likelihood")
        if likeliest.quality.adequate(coarseness(sample.levels, sample.damages)):
            keep = estimator in ("auto", "likelihood")
            return likeliest if keep else _estimate(sample, model, estimator)
    estimator = "damage" if estimator == "auto" else estimator
    times = _WITH_VIBRATION if name == "mixture" else 1
    return _estimate(sample.without_noise(omit, fewest, times), model, estimator)


def _estimate(sample: Sample, model: Model, estimator: str) -> _Found:
    classes = classes_of(sample.levels, sample.damages, sample.gate)
    problem = pose(model, classes, segment_table(sample.guide))
    if len(classes.counts) == 1:  # A constant range: κ is 1, with no spread at all.
        point = np.array([problem.classes.ranges[0], -600.0])
        return _Found(estimator, classes, problem, point, Quality(0.0, 0.0, 0.0))
    point = ESTIMATORS[estimator](problem, None)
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
        shape = (_intervals.MOST_PARTS, len(classes.counts))
        columns = classes.index(given.ranges[rows])
        parts = _parts.by_log(columns, given.counts[rows], logs[rows], shape)
    resampled = "logs" if len(parts) > 1 else "cycles"
    if resampled == "cycles":
        parts = _parts.at_random(classes.ranges, classes.counts, _intervals.MOST_PARTS)
    return _intervals.jackknife(problem, ESTIMATORS[found.estimator], found.point, parts), resampled

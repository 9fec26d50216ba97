"""One model as fitted to one sample, and how well it follows it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fatiguebatch.base.numbers import Floats
from fatiguebatch.spectra._levels import Classes
from fatiguebatch.spectra.fitting.estimators import ESTIMATORS, Problem, pose
from fatiguebatch.spectra.fitting.humps import Humps
from fatiguebatch.spectra.fitting.quality import SLOPES, Quality, judge
from fatiguebatch.spectra.fitting.sample import Sample
from fatiguebatch.spectra.mixtures import FITTED
from fatiguebatch.strength import SNCurve
from fatiguebatch.strength.miner import segment_table

FEWEST_LEVELS = 4  # to be taken for classes of a smooth spectrum, and not for exact ranges


@dataclass(frozen=True, eq=False)
class Found:
    """One estimator's answer. `refits` gives the parameters for each row of other class counts."""

    model: str
    estimator: str
    sample: Sample
    problem: Problem
    point: Floats
    refits: Callable[[Floats], Floats]

    @property
    def is_constant(self) -> bool:
        """Whether all cycles have one range."""
        return len(self.sample.levels.ranges) == 1

    @cached_property
    def _log_shares(self) -> Floats:
        return self.problem.model.log_shares(self.point[None], self.problem.classes.edges).ravel()

    @cached_property
    def _guiding_damage(self) -> float:
        return _damage(self.problem, self.point)

    @cached_property
    def quality(self) -> Quality:
        """The errors on the guiding curve."""
        if self.is_constant:
            return Quality(0.0, 0.0, 0.0, 0.0)
        expected = self.problem.cycles * np.exp(self._log_shares)
        return judge(self.sample.classes, expected, self._guiding_damage)

    @cached_property
    def slope_ratios(self) -> Floats:
        """Fitted over counted damage on each of `SLOPES`, for the cycles from the gate up."""
        if self.is_constant:
            return np.ones(len(SLOPES))
        problem, (ranges, counts) = self.problem, self.sample.levels
        counted = (ranges / problem.unit) ** SLOPES[:, None] @ counts
        means = problem.model.mean_powers(self.point, problem.gate, SLOPES)
        return np.asarray(problem.cycles * means / counted)

    def log_likelihood(self) -> float:
        """Of the classes' counts."""
        logs = self._log_shares
        within = np.maximum(-np.expm1(logs[1:] - logs[:-1]), 1e-300)
        return float(self.problem.classes.counts @ (logs[:-1] + np.log(within)))

    def damage(self, curve: SNCurve) -> float:
        """The model's Miner sum."""
        if self.is_constant:
            return self.problem.cycles / curve.life(float(self.sample.levels.ranges[0]))
        if curve is self.sample.guide:
            return self._guiding_damage
        posed = pose(self.problem.model, self.sample.classes, segment_table(curve))
        return _damage(posed, self.point)


def _damage(problem: Problem, point: Floats) -> float:
    moments = problem.model.moments(point[None], problem.gate, problem.segments)
    return float(problem.cycles * moments[0, 0])


def _posed(model: str, classes: Classes, guide: SNCurve) -> Problem:
    return pose(FITTED[model], classes, segment_table(guide))


def estimate(
    sample: Sample,
    model: str,
    estimator: str,
    start: Floats | None = None,
    steps: int | None = None,
) -> Found:
    """Fit a model by one of `ESTIMATORS`, perhaps in a limited number of steps."""
    problem, solve = _posed(model, sample.classes, sample.guide), ESTIMATORS[estimator]
    if len(sample.levels.ranges) == 1:  # A constant range: κ is 1, with no spread at all.
        point = np.array([problem.classes.ranges[0], -600.0])
    else:
        point = solve(replace(problem, steps=steps) if steps else problem, start)

    def refits(counts: Floats) -> Floats:
        return np.array([problem.values(solve(problem.recounted(row), point)) for row in counts])

    return Found(model, estimator, sample, problem, point, refits)


def judged(sample: Sample, name: str, humps: Humps, fitted: Floats) -> Found:
    """A point of `Humps`, as the model of that name."""
    problem = _posed(name, sample.classes, sample.guide)
    named = dict(zip(problem.model.names, humps.values(fitted), strict=True))
    scaled = {key: v / problem.unit if "scale" in key else v for key, v in named.items()}
    point = np.array(problem.model.to_point(scaled, problem.cycles))
    return Found(name, "damage", sample, problem, point, lambda rows: humps.refits(fitted, rows))

"""Three ways to choose a model's parameters for some classes of cycles."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fatiguebatch.base.numbers import Floats
from fatiguebatch.errors import InputError
from fatiguebatch.spectra._levels import Classes, from_top
from fatiguebatch.spectra.fitting._solve import (
    MOST_STEPS,
    Objective,
    minimise,
    squares,
    with_slopes,
)
from fatiguebatch.spectra.models import MODELS, Model, work_first

# On the exceedance curve, a point with this many cycles above it gets half weight.
_HALF_TRUSTED = 100.0


@dataclass(frozen=True, eq=False)
class Problem:
    """A model, classes and the segments of an S-N curve, with ranges as multiples of `unit`."""

    model: Model
    classes: Classes
    segments: Floats
    unit: float
    cycles: float
    steps: int = MOST_STEPS  # of the solver

    @property
    def gate(self) -> float:
        return float(self.classes.edges[0])

    @property
    def bounds(self) -> Floats:
        return np.array(self.model.bounds(self.gate))

    def recounted(self, counts: Floats) -> "Problem":
        """The same problem for another sample of the cycles."""
        return replace(self, classes=replace(self.classes, counts=counts))

    def values(self, point: Floats) -> tuple[float, ...]:
        """The model's parameters at a point, in the user's unit."""
        return tuple(map(float, self.model.to_values(point, self.unit, self.cycles)))


def pose(model: Model, classes: Classes, segments: Floats) -> Problem:
    """The problem in a unit that makes it well scaled: the root mean square range."""
    cycles = float(classes.counts.sum())
    unit = math.sqrt(classes.counts @ classes.ranges**2 / cycles)
    scaled = Classes(
        classes.edges / unit,
        classes.counts,
        classes.ranges / unit,
        classes.damages,
        classes.centres / unit,
    )
    lowest, slopes, constants = segments.T
    table = np.array([lowest / unit, slopes, constants / unit**slopes]).T
    return Problem(model, scaled, table, unit, cycles)


def likelihood(problem: Problem, start: Floats | None = None) -> Floats:
    """Maximise the multinomial likelihood of the classes, by Fisher scoring."""
    classes = problem.classes
    shares = np.concatenate([classes.counts / classes.counts.sum(), [0.0]])

    def log_chances(points: Floats) -> Floats:
        """Of each class, and last of the empty class above them all."""
        logs = problem.model.log_shares(points, classes.edges)
        within = -np.expm1(logs[:, 1:] - logs[:, :-1])
        logs[:, :-1] += np.log(np.maximum(within, 1e-300))
        return logs

    def objective(point: Floats) -> tuple[float, Floats, Floats]:
        logs, slopes = with_slopes(log_chances, point)
        return -float(shares @ logs), -slopes @ shares, (slopes * np.exp(logs)) @ slopes.T

    # A hundredth of a standard error, within what the differences can resolve.
    tolerance = 1e-4 / min(max(problem.cycles, 1e3), 1e9)
    return _best(problem, objective, start, tolerance)


def least_squares(problem: Problem, start: Floats | None = None) -> Floats:
    """Fit log exceedance, with equal weight for each decade of cycles but the rarest."""
    classes = problem.classes
    above = from_top(classes.counts)
    occupied = int(np.count_nonzero(above))
    if occupied < 2:
        raise InputError("Least squares needs cycles of at least two ranges.")
    above, edges = above[:occupied], classes.edges[:occupied]
    logs = np.log(above / above[0])
    weights = np.sqrt(-np.gradient(logs) * above / (above + _HALF_TRUSTED))
    objective = squares(lambda points: weights * (problem.model.log_shares(points, edges) - logs))
    return _best(problem, objective, start, 1e-11)


def equal_damage(problem: Problem, start: Floats | None = None) -> Floats:
    """Match the counted damage, and the damage-weighted mean range.

    Where the model cannot match both, the damage wins.
    """
    model, classes = problem.model, problem.classes
    done = classes.counts * classes.damages
    counted = np.log([done.sum() / classes.counts.sum(), done @ classes.centres / done.sum()])

    def match(point: Floats, moved: list[int]) -> tuple[float, Floats]:
        def residuals(rows: Floats) -> Floats:
            points = np.repeat(point[None], len(rows), axis=0)
            points[:, moved] = rows
            logs = np.log(model.moments(points, problem.gate, problem.segments))
            logs[1] -= logs[0]
            return (logs.T - counted)[:, : len(moved)]

        cost, found = minimise(squares(residuals), point[moved], problem.bounds[moved], 1e-9)
        matched = point.copy()
        matched[moved] = found
        return cost, matched

    if model is MODELS["mixture"]:  # Two equations leave three coordinates to the likelihood.
        start = likelihood(problem, start)
    elif start is None:
        start = np.array(next(model.guesses(classes)))
    cost, point = match(start, list(model.sizes))
    if cost > 1e-8:
        cost, point = match(point, [model.sizes[-1]])
    return _found(cost, point)


def _best(problem: Problem, objective: Objective, start: Floats | None, tolerance: float) -> Floats:
    """Descend from `start`, or else from each of the model's guesses."""
    starts = problem.model.guesses(problem.classes) if start is None else [start]
    bounds, steps = problem.bounds, problem.steps
    ends = [minimise(objective, np.array(each), bounds, tolerance, steps) for each in starts]
    point = _found(*min(ends, key=lambda end: end[0]))
    if start is None and problem.model is MODELS["mixture"]:
        return work_first(point, problem.gate)
    return point


def _found(cost: float, point: Floats) -> Floats:
    if not math.isfinite(cost):
        raise InputError("No parameters of this model come near these cycles. Try another model.")
    return point


Estimator = Callable[[Problem, Floats | None], Floats]

ESTIMATORS: dict[str, Estimator] = {
    "likelihood": likelihood,
    "least-squares": least_squares,
    "damage": equal_damage,
}

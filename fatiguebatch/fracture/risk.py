"""A crack's probability of failure over time, with inspections that found nothing.

The law's C only sets the pace: a crack takes the same way at any value of it. So one growth curve
stands for every C, and the probability is an integral over C that needs no sampling.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.keys import number, numbers, positive
from fatiguebatch.base.numbers import Floats
from fatiguebatch.errors import InputError
from fatiguebatch.fracture._inputs import CrackState
from fatiguebatch.fracture.crack import Crack
from fatiguebatch.fracture.geometry import SMALLEST
from fatiguebatch.fracture.kernels import integrate
from fatiguebatch.fracture.lives import Scatter
from fatiguebatch.fracture.loading import Loading
from fatiguebatch.fracture.problem import Problem

_EDGES = np.linspace(7, -7, 561)  # Of cells of log C, in standard deviations, the fastest first.
_MIDDLES = (_EDGES[1:] + _EDGES[:-1]) / 2
_MASSES = np.diff([math.erfc(edge / math.sqrt(2)) / 2 for edge in _EDGES])
_RATE_ALONE = Scatter()
_TOLERANCE, _CURVE_STEPS = 1e-4, 16


@dataclass(frozen=True)
class Detection:
    """An inspection's probability of detection: a log-logistic curve of the crack's depth.

    Attributes:
        depth: The depth in mm that is found nine times in ten.
        steepness: The odds of finding a crack rise as its depth to this power. The default is a
            guess at a field inspection; take the method's own where it is known.
    """

    depth: float
    steepness: float = 2.0

    def __post_init__(self) -> None:
        positive("The detectable depth", self.depth)
        number("steepness", self.steepness, 0.1, 20)

    def missed(self, depth: ArrayLike) -> Floats:
        """The probability that a crack of this depth in mm is not found."""
        return 1 / (1 + 9 * (np.asarray(depth, float) / self.depth) ** self.steepness)


@dataclass(frozen=True, eq=False)
class CrackRisk:
    """The distribution of a crack's life. See `crack_risk`.

    Times run from the crack's known size, in `unit`: "hours", or "cycles" for a loading with none.
    """

    unit: str
    _lives: Floats = field(repr=False)  # At the median C, for each size and toughness.
    _failed: Floats = field(repr=False)  # [life, edge]: the probability of that C or a faster one.
    _scatter: float = field(repr=False)
    _inspected: float = field(repr=False)  # The last inspection, which the crack has survived.

    def probability(self, time: ArrayLike, survived: float = 0.0) -> Floats:
        """That the crack is critical by `time`, given that it was not at the time `survived`."""
        before = self._survival(survived)[1]
        failed = self._by(numbers("time", time, lowest=0))
        if before >= 1 - 1e-12:
            return np.ones_like(failed)
        return np.clip((failed - before) / (1 - before), 0.0, 1.0)

    def time_to(self, probability: float, survived: float = 0.0) -> float:
        """The time at which `probability` is reached. It is infinite where it never is."""
        if not 1e-9 <= number("probability", probability) < 1:
            raise InputError(f"probability must be from 1e-9 to below 1, not {probability:g}.")
        survived, before = self._survival(survived)
        target = before + probability * (1 - before)
        if before >= 1 - 1e-12 or self._by(np.array(survived, float)) >= target:
            return survived
        lives = self._lives[(self._lives > 0) & np.isfinite(self._lives)]
        if not lives.size:
            return math.inf
        reach = 10 ** (1.001 * _EDGES[0] * self._scatter)
        low, high = math.log(lives.min() / reach), math.log(lives.max() * reach)
        for _ in range(3):
            logs = np.linspace(low, high, 128)
            at = int(np.searchsorted(self._by(np.exp(logs)), target))
            if at == logs.size:
                return math.inf
            low, high = logs[max(at - 1, 0)], logs[at] + 1e-12
        return max(math.exp(low), survived)

    def _survival(self, survived: float) -> tuple[float, float]:
        """The time that the crack is known to have lasted, and the probability ruled out by it."""
        survived = max(number("survived", survived, lowest=0), self._inspected)
        return survived, float(self._by(np.array(survived))) if survived else 0.0

    def _by(self, time: Floats) -> Floats:
        failed = np.zeros(time.shape)
        logs = np.log10(np.maximum(time, 1e-300))
        for life, own in zip(self._lives.tolist(), self._failed, strict=True):
            if life == 0:
                failed += own[-1]
            elif life < math.inf:
                failed += np.interp((logs - math.log10(life)) / self._scatter, -_EDGES, own)
        return failed


def crack_risk(
    crack: Crack,
    loading: Loading,
    scatter: Scatter = _RATE_ALONE,
    *,
    state: CrackState | None = None,
    inspections: Sequence[tuple[float, Detection]] = (),
) -> CrackRisk:
    """The risk from `state`, or else from the initial size, with the crack's values as medians.

    `inspections` are those that found nothing since then: each one's time, and its `Detection`.
    An upper-bound law makes the probabilities pessimistic.

    >>> crack = Crack(initial=1, final=10, law="ssab:mean")
    >>> risk = crack_risk(crack, Loading(100, counts=1000, hours=1))
    >>> round(risk.time_to(0.5)), round(float(risk.probability(709)), 2)
    (1417, 0.16)
    """
    problem = Problem.of(crack, loading)
    if scatter.toughness and math.isinf(crack._toughness):
        raise InputError("A scatter of toughness needs toughness, charpy or ctod.")
    unit, per_pass = ("hours", loading.hours) if loading.hours else ("cycles", loading.cycles)
    state = state or crack.start()
    a, c = crack._axes(state)
    points = 17 if scatter.initial and scatter.toughness else 65
    sizes, size_weights = _nodes(scatter.initial, points)
    strengths, strength_weights = _nodes(scatter.toughness, points)
    depths = np.repeat(np.maximum(a * sizes, SMALLEST), strengths.size)
    toughness = np.tile(crack._toughness * strengths, sizes.size)
    starts = problem.cracks(depths, problem.half_lengths(depths, a, c), toughness)
    ends = problem.grow(starts, tolerance=_TOLERANCE)
    lives = np.where(ends[:, 3] == integrate.ARRESTED, np.inf, ends[:, 2] * per_pass)
    if state.ended_by:
        lives[:] = 0.0

    deviation = max(scatter.rate, 1e-6)
    masses = np.outer(size_weights, strength_weights).reshape(-1, 1) * _MASSES
    if inspections:
        curves = _curves(problem, starts, ends)
        unfound = masses.copy()
        for time, detection in inspections:
            ages = number("An inspection's time", time, lowest=0) * 10 ** (deviation * _MIDDLES)
            for row, curve, life in zip(unfound, curves, lives.tolist(), strict=True):
                depth = np.exp(np.interp(ages, curve[:, 2] * per_pass, np.log(curve[:, 0])))
                row *= np.where(ages < life, detection.missed(depth), 0.0)
        # Where no crack could have lasted until the inspection, it has nothing to teach.
        masses = unfound if unfound.any() else masses
    failed = np.pad(masses.cumsum(axis=1), ((0, 0), (1, 0)))
    last = max((float(time) for time, _ in inspections), default=0.0)
    return CrackRisk(unit, lives, failed / failed[:, -1].sum(), deviation, last)


def _nodes(variation: float, points: int) -> tuple[Floats, Floats]:
    """Log-normal factors, and their weights."""
    normals = np.linspace(-4.8, 4.8, points) if variation else np.zeros(1)
    return np.exp(math.sqrt(math.log1p(variation**2)) * normals), np.exp(-(normals**2) / 2)


def _curves(problem: Problem, starts: Floats, ends: Floats) -> Floats:
    """[crack, point]: a, c and the passes, from each start to its end."""
    spans = np.log(ends[:, 0] * ends[:, 1] / (starts[:, 0] * starts[:, 1]))
    points = [starts]
    for _ in range(_CURVE_STEPS - 1):
        span = float(spans.max()) / _CURVE_STEPS
        points.append(problem.grow(points[-1], tolerance=_TOLERANCE, span=span))
    return np.stack([*points, ends], axis=1)[:, :, :3]

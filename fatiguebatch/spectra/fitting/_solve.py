"""A bounded Levenberg-Marquardt descent for a few coordinates.

SciPy's minimisers take longer to import and to set up than a night's fits take to run here, and
they evaluate one point at a time, where these objectives take all their differences in one call.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from fatiguebatch.base.numbers import Floats

# The cost at a point, its gradient, and a positive stand-in for its second derivatives.
Objective = Callable[[Floats], tuple[float, Floats, Floats]]

_DIFFERENCE = 1e-7
_LONGEST_STEP = 2.0
MOST_STEPS = 200


@cache
def _offsets(size: int) -> Floats:
    return _DIFFERENCE * np.eye(size + 1, size, -1)


def with_slopes(function: Callable[[Floats], Floats], point: Floats) -> tuple[Floats, Floats]:
    """The values of a function of rows of points, and their slopes, one row to a coordinate."""
    values = function(point + _offsets(len(point)))
    return values[0], (values[1:] - values[0]) / _DIFFERENCE


def squares(residuals: Callable[[Floats], Floats]) -> Objective:
    """Half the sum of squared residuals, with Gauss-Newton curvature."""

    def objective(point: Floats) -> tuple[float, Floats, Floats]:
        values, slopes = with_slopes(residuals, point)
        return 0.5 * float(values @ values), slopes @ values, slopes @ slopes.T

    return objective


def minimise(
    objective: Objective, start: Floats, bounds: Floats, tolerance: float, steps: int = MOST_STEPS
) -> tuple[float, Floats]:
    """The least cost near `start`, and its point. The cost is infinite where none is finite.

    `bounds` has a row of (lowest, highest) for each coordinate. The descent ends when a step
    promises to gain less than `tolerance`.
    """
    lowest, highest = bounds.T
    point = start.clip(lowest, highest)
    cost, gradient, curvature = objective(point)
    if not np.isfinite(cost + curvature.sum()):
        return np.inf, point
    damping = 1e-9
    for _ in range(steps):
        free = np.where(gradient > 0, point > lowest, point < highest)
        system = curvature * (free[:, None] & free)
        system.flat[:: len(point) + 1] += damping * curvature.diagonal() + 1e-30
        step = np.linalg.solve(system, -gradient * free)
        gain = -gradient @ step
        length = np.abs(step / np.maximum(1, 0.2 * np.abs(point))).max()
        trial = (point + step / max(1, length / _LONGEST_STEP)).clip(lowest, highest)
        if not gain > tolerance:
            return cost, trial if length < 0.01 else point
        outcome = objective(trial)
        if outcome[0] < cost and np.isfinite(outcome[0] + outcome[2].sum()):
            point, (cost, gradient, curvature) = trial, outcome
            damping = max(damping / 10, 1e-9)
        else:
            damping = max(damping * 10, 1e-4)
    return cost, point

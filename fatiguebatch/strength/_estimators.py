"""Estimators of the line log N = intercept − slope · log S, from logarithms to base 10."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.numbers import Floats
from fatiguebatch.errors import InputError

_NO_SCATTER = 1e-9


class Line(NamedTuple):
    """`scatter` is the standard deviation of log N about the line."""

    intercept: float
    slope: float
    scatter: float


def regress(stress: Floats, life: Floats, slope: float | None, *, of_stress: bool = False) -> Line:
    """Least squares of log life on log stress, or with `of_stress` the other way round."""
    unknowns = 2 if slope is None else 1
    if len(life) <= unknowns:
        raise InputError(f"The fit needs at least {unknowns + 1} fractures, and has {len(life)}.")
    if slope is None:
        if np.ptp(stress) == 0:
            raise InputError("The fractures are all at one stress: fix the slope, or test another.")
        (stress_variance, covariance), (_, life_variance) = np.cov(stress, life)
        if np.ptp(life) == 0 or covariance >= 0:
            raise InputError("Life does not fall as the stress rises: no S-N curve fits.")
        slope = -life_variance / covariance if of_stress else -covariance / stress_variance
    intercepts = life + slope * stress
    return Line(float(intercepts.mean()), float(slope), float(intercepts.std(ddof=unknowns)))


def censored(stress: Floats, life: Floats, runout: NDArray[np.bool_], slope: float | None) -> Line:
    """Maximum likelihood for a log-normal life, of which a run-out gives only a lower bound."""
    from scipy.stats import norm

    start = regress(stress[~runout], life[~runout], slope)
    if start.scatter < _NO_SCATTER:
        raise InputError("The fractures lie exactly on a line, which only a regression can fit.")
    centre = float(stress.mean())  # About this, the line's height and slope hardly interact.

    def line_of(guess: Floats) -> Line:
        fitted = float(guess[2]) if slope is None else slope
        return Line(float(guess[0]) + fitted * centre, fitted, float(np.exp(guess[1])))

    def log_likelihood(guess: Floats) -> float:
        line = line_of(guess)
        excess = life - (line.intercept - line.slope * stress)
        fractures = norm.logpdf(excess[~runout], scale=line.scatter)
        return float(fractures.sum() + norm.logsf(excess[runout], scale=line.scatter).sum())

    guess = [start.intercept - start.slope * centre, np.log(start.scatter), start.slope]
    line = line_of(_maximise(log_likelihood, guess if slope is None else guess[:2]))
    if line.slope <= 0:
        raise InputError("Life does not fall as the stress rises: no S-N curve fits.")
    return line


def shows_limit(stress: Floats, runout: NDArray[np.bool_]) -> bool:
    """Whether run-outs lie below the fractures and overlap them, so that a limit has a scatter."""
    if runout.all() or not runout.any():
        return False
    overlap = stress[runout].max() > stress[~runout].min()
    return bool(overlap and stress[runout].mean() < stress[~runout].mean())


def fatigue_limit(stress: Floats, runout: NDArray[np.bool_]) -> tuple[float, float]:
    """The mean and standard deviation of a log-normal limit, by maximum likelihood (probit)."""
    from scipy.stats import norm

    standard = (stress - stress.mean()) / stress.std()
    sign = np.where(runout, -1.0, 1.0)

    def log_likelihood(guess: Floats) -> float:
        return float(norm.logcdf(sign * (guess[0] + guess[1] * standard)).sum())

    offset, gain = _maximise(log_likelihood, [0.5, 1.0])
    scatter = stress.std() / gain
    return float(stress.mean() - offset * scatter), float(scatter)


def _maximise(function: Callable[[Floats], float], start: list[float]) -> Floats:
    from scipy.optimize import minimize

    simplex = np.array(start) + 0.3 * np.eye(len(start) + 1, len(start), k=-1)
    options = {"initial_simplex": simplex, "xatol": 1e-8, "fatol": 1e-8, "maxiter": 5000}
    result = minimize(lambda guess: -function(guess), start, method="Nelder-Mead", options=options)
    if not result.success:
        raise InputError("The likelihood has no clear maximum for these results: use a regression.")
    return np.asarray(result.x)

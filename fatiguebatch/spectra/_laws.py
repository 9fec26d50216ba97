"""Distributions of range, each given by its cumulative hazard H: the share above x is exp(−H(x)).

Working in H keeps the far tail exact, and truncation at a gate is a subtraction. A law's two
coordinates are chosen to suit the solver, and broadcast against the ranges.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fatiguebatch.base.numbers import Floats

_Function = Callable[[Floats, Floats, Floats], Floats]


class Law(NamedTuple):
    """``hazard(p, q, ranges)``, and its inverse ``range_at(p, q, hazards)``."""

    hazard: _Function
    range_at: _Function


def _exponential_hazard(start: Floats, log_spread: Floats, ranges: Floats) -> Floats:
    return np.maximum(ranges - start, 0) * np.exp(-log_spread)


def _exponential_range(start: Floats, log_spread: Floats, hazards: Floats) -> Floats:
    return start + hazards * np.exp(log_spread)


# With the hazard at a range of 1 in place of the scale, the ridge that truncation leaves in the
# likelihood is nearly straight.
def _weibull_hazard(log_shape: Floats, log_hazard: Floats, ranges: Floats) -> Floats:
    return np.exp(np.minimum(log_hazard + np.exp(log_shape) * np.log(ranges), 300))


def _weibull_range(log_shape: Floats, log_hazard: Floats, hazards: Floats) -> Floats:
    return np.exp((np.log(hazards) - log_hazard) * np.exp(-log_shape))


def _lognormal_hazard(log_sigma: Floats, log_median: Floats, ranges: Floats) -> Floats:
    from scipy.special import log_ndtr

    return -log_ndtr((log_median - np.log(ranges)) * np.exp(-log_sigma))


def _lognormal_range(log_sigma: Floats, log_median: Floats, hazards: Floats) -> Floats:
    from scipy.special import ndtri_exp

    return np.exp(log_median - np.exp(log_sigma) * ndtri_exp(-hazards))


SHIFTED_EXPONENTIAL = Law(_exponential_hazard, _exponential_range)
WEIBULL = Law(_weibull_hazard, _weibull_range)
LOGNORMAL = Law(_lognormal_hazard, _lognormal_range)

# Gauss-Legendre nodes on 0..1, squared so that they crowd where exp(−H) is large.
_ROOTS, _ROOT_WEIGHTS = np.polynomial.legendre.leggauss(40)
_NODES = ((_ROOTS + 1) / 2) ** 2
_WEIGHTS = _ROOT_WEIGHTS * (_ROOTS + 1) / 2
_LONGEST_SPAN = 100.0
# The same rule for a whole law: hazards above the gate's, and the share of cycles at each.
NODE_HAZARDS = _LONGEST_SPAN * _NODES
NODE_SHARES = _LONGEST_SPAN * _WEIGHTS * np.exp(-NODE_HAZARDS)


def damage_moments(law: Law, p: Floats, q: Floats, gate: float, segments: Floats) -> Floats:
    """The mean of damage, and of damage times range, over the cycles at or above the gate.

    `p` and `q` are columns, one row to a candidate. Each segment of the S-N curve, a row of
    (lowest, slope, constant) from high ranges to low, is integrated apart, so that knees and the
    cut-off cost no accuracy.
    """
    hazards = law.hazard(p, q, np.maximum(np.concatenate([segments[:, 0], [0.0]]), gate))
    starts, at_gate = hazards[:, :-1], hazards[:, -1:]
    spans = np.full(starts.shape, _LONGEST_SPAN)
    spans[:, 1:] = np.minimum(starts[:, :-1] - starts[:, 1:], _LONGEST_SPAN)
    nodes = starts[..., None] + spans[..., None] * _NODES
    ranges = law.range_at(p[..., None], q[..., None], nodes)
    weights = np.exp(at_gate[..., None] - nodes) * (spans / segments[:, 2])[..., None] * _WEIGHTS
    damages = weights * ranges ** segments[:, 1:2]
    return np.array([damages.sum((1, 2)), (damages * ranges).sum((1, 2))])

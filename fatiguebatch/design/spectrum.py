"""Strength and life under the handbook's standard spectra (Figs. 4.6.19 and 4.6.24).

In a life of n cycles, the range that is reached N times is

    largest range · (1 − (1 − κ) · log N / log n),   1 ≤ N ≤ n

so κ is the smallest range over the largest, and κ = 1 is a constant range.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.base.numbers import Floats, together, unwrap, within
from fatiguebatch.strength.curve import SNCurve
from fatiguebatch.strength.families import sn_curve

_LONGEST_LIFE = 1e20
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


def spectrum_strength(curve: Any, kappa: ArrayLike, cycles: ArrayLike) -> Any:
    """The largest range of the κ spectrum whose Miner sum is 1 after `cycles`.

    This is fatigue alone: a light spectrum or a short life can give a range far above the static
    strength.

    Parameters
    ----------
    curve : str or SNCurve
        No cycle above its cut-off is left out.
    kappa : array_like
        The spectrum's fullness: 1 is a constant range.
    cycles : array_like
        The life.

    Returns
    -------
    float or ndarray
        In MPa.

    Examples
    --------
    >>> round(spectrum_strength("bsk:71", kappa=0.5, cycles=1e6))
    166
    """
    curve = sn_curve(curve)
    kappas, lives = together("kappa and cycles", _kappas(kappa), _lives(cycles))
    # Every cycle at the largest range is too severe, and that one cycle alone too mild.
    low = np.asarray(curve.strength(lives))
    high = np.full(low.shape, curve.strength(1.0))
    found = bisect(lambda largest: _damage(curve, kappas, lives, largest) > 1, low, high)
    return unwrap(np.where(kappas == 1, low, found))


def spectrum_life(curve: Any, kappa: ArrayLike, max_range: ArrayLike) -> Any:
    """The life under a κ spectrum: the inverse of `spectrum_strength`.

    Parameters
    ----------
    curve : str or SNCurve
    kappa : array_like
        The spectrum's fullness: 1 is a constant range.
    max_range : array_like
        In MPa.

    Returns
    -------
    float or ndarray
        In cycles. A life beyond 1e20 is given as infinite.

    Examples
    --------
    >>> round(spectrum_life("bsk:71", kappa=1, max_range=71))
    2000000
    """
    curve = sn_curve(curve)
    ranges = within("largest range", max_range, 0)
    kappas, ranges = together("kappa and the largest range", _kappas(kappa), ranges)
    constant = np.asarray(curve.life(ranges))
    low, high = np.ones(ranges.shape), np.full(ranges.shape, _LONGEST_LIFE)
    found = bisect(lambda lives: _damage(curve, kappas, lives, ranges) > 1, low, high)
    found = np.where(_damage(curve, kappas, high, ranges) > 1, found, np.inf)
    return unwrap(np.where((kappas == 1) | (constant <= 1), constant, found))


def _kappas(kappa: ArrayLike) -> Floats:
    return within("spectrum parameter kappa", kappa, 0, 1)


def _lives(cycles: ArrayLike) -> Floats:
    return within("number of cycles", cycles, 1, _LONGEST_LIFE)


def _damage(curve: SNCurve, kappa: Floats, cycles: Floats, largest: Floats) -> Floats:
    """The Miner sum: one cycle of the largest range, and an integral over all the others.

    With u = log N / log n the range is linear in u. On each segment of the curve the integrand is
    smooth, so Gauss-Legendre quadrature is good to ten digits.
    """
    total = 1 / np.asarray(curve.life(largest))
    log_life, largest = np.log(cycles)[..., None], largest[..., None]
    fall = np.maximum((1 - kappa[..., None]) * largest, 1e-200)
    start = np.zeros(largest.shape)
    for lowest, slope, constant in curve.segments:
        end = np.clip((largest - lowest) / fall, 0, 1)
        half = (end - start) / 2
        u = start + half * (1 + _NODES)
        ranges = np.maximum(largest - fall * u, 0)
        cycles_per_u = log_life * np.exp(log_life * u)
        total = total + (half * cycles_per_u * ranges**slope / constant) @ _WEIGHTS
        start = end
    return total


def bisect(fails: Callable[[Floats], NDArray[np.bool_]], low: Floats, high: Floats) -> Floats:
    """The highest value that does not fail, by halving the interval in logarithms."""
    for _ in range(56):
        middle = np.sqrt(low * high)
        failed = fails(middle)
        low, high = np.where(failed, low, middle), np.where(failed, middle, high)
    return low

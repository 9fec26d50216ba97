"""``x ** p`` in plain arithmetic, so that a loop over it vectorises, as one over ``pow`` cannot.

The relative error is below 1e-13 for the ranges and slopes of S-N curves.
"""

import math

import numpy as np

from fatiguebatch.base.jit import inlined

_BIAS_AS_FLOAT = 2.0**52 + 1023  # an integer added to this stands, biased, in the low bits
_TWO_TO_52 = np.float64(2.0**52).view(np.uint64)
_ONE_LESS_ROOT_HALF = np.float64(1).view(np.uint64) - np.sqrt(np.float64(0.5)).view(np.uint64)
_ATANH_SERIES = tuple(2 / (k * math.log(2)) for k in range(17, 0, -2))
_EXP_SERIES = tuple(math.log(2) ** k / math.factorial(k) for k in range(11, -1, -1))


@inlined
def _log2(x: float) -> float:
    """Split x into 2^e · m, with m between √½ and √2; then ln m = 2 atanh((m − 1) / (m + 1))."""
    bits = np.float64(x).view(np.uint64)
    biased = (bits + _ONE_LESS_ROOT_HALF) >> np.uint64(52)
    exponent = np.uint64(biased | _TWO_TO_52).view(np.float64) - _BIAS_AS_FLOAT
    m = np.uint64(bits - ((biased - np.uint64(1023)) << np.uint64(52))).view(np.float64)
    z = (m - 1.0) / (m + 1.0)
    series = 0.0
    for term in _ATANH_SERIES:
        series = series * (z * z) + term
    return exponent + z * series


@inlined
def _exp2(y: float) -> float:
    """Put the nearest whole number into a float's exponent, and take a series for the rest."""
    y = min(max(y, -1022.0), 1023.0)
    whole = np.rint(y)
    series = 0.0
    for term in _EXP_SERIES:
        series = series * (y - whole) + term
    bits = np.float64(whole + _BIAS_AS_FLOAT).view(np.uint64) << np.uint64(52)
    return series * np.uint64(bits).view(np.float64)


@inlined
def power(x: float, p: float) -> float:
    """``x ** p`` for a finite x above zero."""
    return _exp2(p * _log2(x))

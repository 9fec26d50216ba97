"""Student's t, without SciPy: importing that would take longer than a small night's work."""

import math
from functools import lru_cache

import numpy as np


@lru_cache(maxsize=4096)
def student_t(freedom: int, confidence: float) -> float:
    """The t that holds a `confidence` between −t and t, for whole degrees of freedom.

    With t = √ν · tan θ, the density is cos θ to the power ν − 1. Its integral is concave, so
    Newton's steps from zero rise to the root.

    >>> round(student_t(1, 0.95), 3), round(student_t(29, 0.95), 3)
    (12.706, 2.045)
    """
    height = 2 * math.exp(math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)) / math.pi**0.5
    powers = np.arange(freedom % 2, freedom - 1, 2)
    weights = np.cumprod(np.append(1.0, (powers[1:] - 1) / powers[1:]))[: len(powers)]
    angle, step = 0.0, 1.0
    while step > 1e-11 * angle:
        # Abramowitz and Stegun, 26.7.3 and 26.7.4.
        held = math.sin(angle) * float(weights @ math.cos(angle) ** powers)
        held = 2 / math.pi * (angle + held) if freedom % 2 else held
        step = (confidence - held) / (height * math.cos(angle) ** (freedom - 1))
        angle += step
    return math.sqrt(freedom) * math.tan(angle)

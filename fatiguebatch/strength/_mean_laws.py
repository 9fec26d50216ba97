"""The mean-stress laws, each as one loop without branches, so that it vectorises.

Each writes the equivalent ranges to `out`. `shift` is added to every mean, and `constants` are the
law's own.
"""

import math

import numpy as np

from fatiguebatch.base.jit import kernel
from fatiguebatch.base.numbers import Floats
from fatiguebatch.strength._power import power

Constants = tuple[float, ...]

_BSK_LARGEST_FACTOR = 1.43


@kernel
def line(ranges: Floats, means: Floats, shift: float, constants: Constants, out: Floats) -> None:
    """Goodman, Soderberg and Morrow, which differ in the mean at which no range is endured."""
    (strength,) = constants
    for at in range(len(ranges)):
        out[at] = ranges[at] * (strength / (strength - max(means[at] + shift, 0.0)))


@kernel
def gerber(ranges: Floats, means: Floats, shift: float, constants: Constants, out: Floats) -> None:
    (ultimate,) = constants
    for at in range(len(ranges)):
        share = max(means[at] + shift, 0.0) / ultimate
        out[at] = ranges[at] / (1 - share * share)


@kernel
def swt(ranges: Floats, means: Floats, shift: float, constants: Constants, out: Floats) -> None:
    """Twice √(max · amplitude)."""
    for at in range(len(ranges)):
        amplitude = ranges[at] / 2
        out[at] = 2 * math.sqrt(amplitude * (amplitude + max(means[at] + shift, 0.0)))


@kernel
def walker(ranges: Floats, means: Floats, shift: float, constants: Constants, out: Floats) -> None:
    """Twice max^(1 − γ) · amplitude^γ, which is range · (max / amplitude)^(1 − γ)."""
    (gamma,) = constants
    for at in range(len(ranges)):
        peak_over_amplitude = 1 + 2 * max(means[at] + shift, 0.0) / ranges[at]
        out[at] = ranges[at] * power(peak_over_amplitude, 1 - gamma) if ranges[at] > 0 else 0.0


@kernel
def linear(ranges: Floats, means: Floats, shift: float, constants: Constants, out: Floats) -> None:
    """A weighted sum of the range and the mean: the AAR line, and the biaxial criteria."""
    of_range, of_mean = constants
    for at in range(len(ranges)):
        out[at] = of_range * ranges[at] + of_mean * max(means[at] + shift, 0.0)


@kernel
def bsk(ranges: Floats, means: Floats, shift: float, constants: Constants, out: Floats) -> None:
    """Dividing by (1 − R) / (1 − 0.7 R) leaves out 0.3 of the part of a range below zero."""
    for at in range(len(ranges)):
        below_zero = max(ranges[at] / 2 - (means[at] + shift), 0.0)
        wholly = below_zero >= ranges[at]
        out[at] = ranges[at] / _BSK_LARGEST_FACTOR if wholly else ranges[at] - 0.3 * below_zero


@kernel
def mark_failures(ranges: Floats, means: Floats, shift: float, limit: float, out: Floats) -> bool:
    """Write infinity where the mean reaches `limit`. Returns whether every cycle was valid."""
    invalid = 0
    for at in range(len(ranges)):
        invalid += (not ranges[at] >= 0) | (not abs(means[at]) < np.inf)
        out[at] = np.inf if means[at] + shift >= limit else out[at]
    return invalid == 0


LAWS = {
    "line": line,
    "gerber": gerber,
    "swt": swt,
    "walker": walker,
    "linear": linear,
    "bsk": bsk,
}

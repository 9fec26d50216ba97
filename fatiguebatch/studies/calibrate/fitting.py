"""A gauge as a weighted sum of inputs, and how well the sum keeps the gauge's damage."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.numbers import Floats
from fatiguebatch.counting import Cycles, count

FITS = ("damage", "least-squares")
Samples = NDArray[Any]  # a row for the gauge and then one for each input, with no gaps
Harm = Callable[[Floats, Floats], float]  # the damage of ranges, in the gauge's unit, and counts

_BLOCK = 1 << 16
_GAINS = 0.25, 4.0  # the most by which a fit is stretched to keep the damage


class Fit(NamedTuple):
    """gauge = weights · inputs + offset."""

    weights: Floats
    offset: float

    def predict(self, samples: Samples) -> Floats:
        """The gauge, from the inputs."""
        predicted = np.full(samples.shape[1], self.offset)
        for weight, values in zip(self.weights, samples[1:], strict=True):
            predicted += weight * values
        return predicted


def moments(stretches: Sequence[Samples]) -> tuple[Floats, Floats]:
    """The means and the covariance of the gauge and the inputs."""
    rows = sum(one.shape[1] for one in stretches)
    means = np.sum([one.sum(axis=1, dtype=float) for one in stretches], axis=0) / rows
    products = np.zeros((len(means), len(means)))
    for one in stretches:
        for begin in range(0, one.shape[1], _BLOCK):
            centred = one[:, begin : begin + _BLOCK] - means[:, None]
            products += centred @ centred.T
    return means, products / rows


def least_squares(stretches: Sequence[Samples]) -> Fit:
    """The fit with the least squared error. Inputs that repeat each other share their weight."""
    means, covariance = moments(stretches)
    spread = np.sqrt(np.diag(covariance)[1:])
    spread[spread == 0] = 1
    scaled = covariance[1:, 1:] / np.outer(spread, spread)
    weights = np.linalg.lstsq(scaled, covariance[1:, 0] / spread, rcond=1e-10)[0] / spread
    return Fit(weights, float(means[0] - weights @ means[1:]))


def keeping_damage(fit: Fit, stretches: Sequence[Samples], harm: Harm) -> Fit:
    """A fit stretched about its mean, until it does the damage that the gauge did.

    Least squares leaves out whatever the inputs cannot explain, so its ranges are too small.
    """
    predicted = np.concatenate([fit.predict(one) for one in stretches])
    wanted, cycles = damage_of([one[0] for one in stretches], harm), _cycles([predicted])
    low, high = _GAINS
    if (
        not harm(low * cycles.range, cycles.count)
        < wanted
        < harm(high * cycles.range, cycles.count)
    ):
        return fit
    while high / low > 1 + 1e-9:  # A cut-off makes steps, which halving does not mind.
        gain = math.sqrt(low * high)
        low, high = (
            (gain, high) if harm(gain * cycles.range, cycles.count) < wanted else (low, gain)
        )
    return Fit(fit.weights * high, high * fit.offset + (1 - high) * float(predicted.mean()))


def fitted(kind: str, stretches: Sequence[Samples], harm: Harm) -> Fit:
    """One of `FITS`."""
    fit = least_squares(stretches)
    return keeping_damage(fit, stretches, harm) if kind == "damage" else fit


def held_out(kind: str, stretches: Sequence[Samples], harm: Harm) -> list[Floats]:
    """Each stretch's gauge, as a fit to all the other stretches predicts it."""
    return [
        fitted(kind, [*stretches[:at], *stretches[at + 1 :]], harm).predict(stretch)
        for at, stretch in enumerate(stretches)
    ]


def damage_of(histories: Sequence[NDArray[Any]], harm: Harm) -> float:
    """The damage of some histories, joined."""
    cycles = _cycles(histories)
    return harm(cycles.range, cycles.count)


def _cycles(histories: Sequence[NDArray[Any]]) -> Cycles:
    return count(np.concatenate(histories))

"""Stress as a weighted sum of loads, for many points at once."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.jit import kernel
from fatiguebatch.signals import rosette as plane_stress
from fatiguebatch.signals.stress import Stress

Floats = NDArray[np.float64]
_STRIP = 512  # rows, whose loads stay in the first cache while every sum takes them


@dataclass(frozen=True)
class UnitLoads(Stress):
    """A point's stress per unit of each load.

    `weights` has one for each channel, or with the `rosette` "components" those of σx, then
    those of σy, then those of τxy. They may all be zero, as at a support.
    """

    def at(self, channels: tuple[str, ...], weights: tuple[float, ...]) -> "UnitLoads":
        """Another point of the same set. Its table has been checked, so this checks nothing."""
        other = copy(self)
        vars(other).update(channels=channels, weights=weights)
        return other

    def _check_combination(self) -> None:
        self._set("weights", tuple(self.weights))

    def _weights(self) -> Floats:
        weights = np.array(self.weights).reshape(-1, len(self.channels))
        if self.rosette is None:
            return weights
        circle: Floats = plane_stress.circle_weights("components", self.poisson) @ weights
        return circle


def weighted_sums(loads: Sequence[NDArray[Any]], weights: Floats) -> Floats:
    """A history for each row of `weights`. A load of weight zero has no part in it, nor its gaps.

    This is no matrix product, whose rounding would depend on the size of the block.
    """
    sums = np.empty((len(weights), len(loads[0])))
    _add_up(np.ascontiguousarray(loads, np.float64), weights, sums)
    return sums


@kernel
def _add_up(loads: Floats, weights: Floats, sums: Floats) -> None:
    for begin in range(0, loads.shape[1], _STRIP):
        for point in range(len(weights)):
            total = sums[point, begin : begin + _STRIP]
            for row in range(len(total)):
                total[row] = 0.0
            for at in range(len(loads)):
                load, weight = loads[at, begin : begin + _STRIP], weights[point, at]
                for row in range(len(total) if weight else 0):
                    total[row] += load[row] * weight

"""Stress as a weighted sum of loads, for many points at once."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.jit import kernel
from fatiguebatch.base.numbers import Floats
from fatiguebatch.signals import rosette as plane_stress
from fatiguebatch.signals.stress import Conversion, Stress

_TILE = 12  # sums
_STRIP = 256  # rows, whose loads stay in the first cache while every sum takes them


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


class Superposer:
    """Works out the weighted sums of many conversions, a tile of them at a time.

    Each load is fetched once for a tile, and a tile is counted while it is in the cache. The sums
    are those of `Conversion.histories` to the last bit, as a matrix product's would not be.
    """

    def __init__(self, conversions: Sequence[Conversion], inputs: Sequence[Sequence[int]]) -> None:
        self._columns = sorted({place for places in inputs for place in places})
        self._sizes = [len(conversion.weights) for conversion in conversions]
        self._tile = np.empty((_TILE, 0))
        shape = sum(self._sizes), max(map(len, inputs))
        self._weights, self._places = np.zeros(shape), np.full(shape, -1)
        rows = ((row, at) for c, at in zip(conversions, inputs, strict=True) for row in c.weights)
        for number, (row, places) in enumerate(rows):
            self._weights[number, : len(row)] = row
            self._places[number, : len(row)] = [self._columns.index(place) for place in places]

    def sums(self, columns: Any, rows: slice) -> Iterator[Any]:
        """Each conversion's sums in some rows. They last only until the next are asked for."""
        loads = np.array([columns[place][rows] for place in self._columns], np.float64)
        if self._tile.shape[1] != loads.shape[1]:
            self._tile = np.empty((_TILE, loads.shape[1]))
        tile = self._tile
        first = held = done = 0
        for size in self._sizes:
            if first + size > done:
                held, done = first, min(first + _TILE, len(self._weights))
                _add_up(loads, self._places[held:done], self._weights[held:done], tile)
            yield tile[first - held : first - held + size]
            first += size


@kernel
def _add_up(loads: Floats, places: NDArray[np.int64], weights: Floats, sums: Floats) -> None:
    for begin in range(0, loads.shape[1], _STRIP):
        end = begin + _STRIP
        for at in range(len(weights)):
            total, own, terms = sums[at, begin:end], places[at], 0
            while terms < len(own) and own[terms] >= 0:
                terms += 1
            # Up to three terms a pass. A load that is repeated with no weight changes nothing.
            for term in range(0, terms, 3):
                second, third = min(term + 1, terms - 1), min(term + 2, terms - 1)
                a, u = loads[own[term], begin:end], weights[at, term]
                b, v = loads[own[second], begin:end], weights[at, second] * (second > term)
                c, w = loads[own[third], begin:end], weights[at, third] * (third > second)
                if term:
                    for row in range(len(total)):
                        total[row] = total[row] + a[row] * u + b[row] * v + c[row] * w
                else:
                    for row in range(len(total)):
                        total[row] = a[row] * u + b[row] * v + c[row] * w

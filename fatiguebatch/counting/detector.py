"""Detecting cycles, apart from recording them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.counting._input import as_history, batches
from fatiguebatch.counting._kernel import Closed, count_batch
from fatiguebatch.errors import InputError

_ABOVE_ZERO = np.finfo(np.float64).tiny


def check_gate(gate: float) -> float:
    """The gate as a float, if it is a range."""
    if not isinstance(gate, int | float | np.number) or not 0 <= gate < math.inf:
        raise InputError(f"The gate must be a range of zero or more, not {gate!r}.")
    return float(gate)


class Detector:
    """Splits a stream into closed cycles, which it hands on, and a residue, which it keeps.

    Its memory is that of the residue. Samples that are not finite are bridged and counted in
    `missing`; they keep their row numbers. A cycle exactly on the gate is kept.
    """

    def __init__(self, gate: float = 0.0, first_row: int = 0) -> None:
        # Scaling can round two neighbouring floats together, and a range of zero is no cycle.
        self._gate = max(check_gate(gate), _ABOVE_ZERO)
        self._stack = np.empty(0, np.float64)
        self._rows = np.empty(0, np.int64)
        self._depth = 0
        self.row = first_row  # of the next sample
        self.samples = 0
        self.missing = 0

    def feed(self, chunk: ArrayLike, scale: float = 1.0, offset: float = 0.0) -> Iterator[Closed]:
        """Count ``scale * chunk + offset``, and yield the cycles that it closes, batch by batch."""
        for batch in batches(as_history(chunk)):
            yield self._count(batch, float(scale), float(offset))

    def residue(self) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """The values and rows of the points still open, from the first sample to the last."""
        return self._stack[: self._depth].copy(), self._rows[: self._depth].copy()

    def open_rows(self, first: int) -> NDArray[np.int64]:
        """The residue's rows from `first` on, in a time that does not grow with the residue."""
        rows = self._rows[: self._depth]
        return rows[rows.searchsorted(first) :].copy()

    def _count(self, batch: NDArray[Any], scale: float, offset: float) -> Closed:
        most = self._depth + len(batch) + 1
        if most > len(self._stack):
            # The stack's pages are touched only as it grows, and doubling keeps the time linear.
            values, rows = self.residue()
            self._stack = np.empty(most + self._depth + 1024, np.float64)
            self._rows = np.empty(len(self._stack), np.int64)
            self._stack[: self._depth], self._rows[: self._depth] = values, rows
        space = np.empty((4, most // 2 + 1))
        out = Closed(space[0], space[1], space[2].view(np.int64), space[3].view(np.int64))
        self._depth, closed, missing = count_batch(
            batch, self.row, scale, offset, self._gate, self._stack, self._rows, self._depth, out
        )
        self.row += len(batch)
        self.samples += len(batch) - missing
        self.missing += missing
        return Closed(out.range[:closed], out.mean[:closed], out.start[:closed], out.end[:closed])


def split(history: ArrayLike, gate: float = 0.0) -> tuple[Closed, NDArray[np.int64]]:
    """The closed cycles of a short history, and the indices of its residue."""
    detector = Detector(gate)
    parts = list(detector.feed(history))
    return concatenate(parts), detector.residue()[1]


def concatenate(parts: list[Closed]) -> Closed:
    """Several batches of cycles as one."""
    if len(parts) == 1:
        return parts[0]
    none = Closed(np.empty(0), np.empty(0), np.empty(0, np.int64), np.empty(0, np.int64))
    return Closed(*map(np.concatenate, zip(none, *parts, strict=True)))


def reversals(history: ArrayLike) -> NDArray[np.int64]:
    """The indices of a history's peaks and valleys, with its first and last points.

    A flat peak is given by its first sample.

    >>> reversals([0, 1, 2, 2, 1, 3])
    array([0, 2, 4, 5])
    """
    closed, residue = split(history)
    return np.sort(np.concatenate((closed.start, closed.end, residue)))

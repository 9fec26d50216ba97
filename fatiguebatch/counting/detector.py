"""Detecting cycles, apart from recording them."""

import math
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.counting._kernel import Closed, count_batch, settle
from fatiguebatch.counting._kernel import count_some as count_some  # for those who `drive`
from fatiguebatch.counting._scratch import ROOM, scratch_for
from fatiguebatch.counting.histories import as_history, batches
from fatiguebatch.errors import InputError

_ABOVE_ZERO = np.finfo(np.float64).tiny
_CYCLES = 1 << 15  # to a batch: few enough to stay in the cache for whoever takes them


def check_gate(gate: float) -> float:
    """The gate as a float, if it is a range."""
    if not isinstance(gate, int | float | np.number) or not 0 <= gate < math.inf:
        raise InputError(f"The gate must be a range of zero or more, not {gate!r}.")
    return float(gate)


class Detector:
    """Splits a stream into closed cycles, which it hands on, and a residue, which it keeps.

    Its memory is that of the residue. Samples that are not finite are bridged and counted in
    `missing`; they keep their row numbers. A cycle exactly on the gate is kept.

    If it `reuses` its arrays, a batch of cycles lasts only until its thread counts anything else.
    """

    def __init__(self, gate: float = 0.0, first_row: int = 0, reuses: bool = False) -> None:
        # Scaling can round two neighbouring floats together, and a range of zero is no cycle.
        self._gate = max(check_gate(gate), _ABOVE_ZERO)
        self._stack = np.empty(0, np.float64)
        self._rows = np.empty(0, np.int64)
        self._depth = 0
        self._reuses, self._kept, self._room = reuses, 0, _NO_ROOM
        self.locate_from = 0.0  # the least range whose cycles need their starts and ends
        self.row = first_row  # of the next sample
        self.samples = 0
        self.missing = 0

    def feed(self, chunk: ArrayLike, scale: float = 1.0, offset: float = 0.0) -> Iterator[Closed]:
        """Count ``scale * chunk + offset``, and yield the cycles that it closes, batch by batch."""
        for (closed,) in self.drive(count_batch, chunk, scale, offset):
            out = self._room
            if not self._reuses:
                self._kept += closed
                self._room = out.within(slice(closed, None))
            yield out.within(slice(closed))

    def drive(
        self, count: Callable[..., Any], chunk: ArrayLike, scale: float, offset: float, *more: Any
    ) -> Iterator[list[Any]]:
        """Count with a kernel that is built on `count_some`, and so takes each cycle in the cache.

        It takes that part's arguments and `more`, and returns the samples taken, those missing,
        the new depth, and then what is yielded here.
        """
        for batch in batches(as_history(chunk)):
            scratch = _workspace.scratch[batch.itemsize]
            while len(batch):
                self._make_room()
                rule = float(scale), float(offset), self._gate, float(self.locate_from)
                state = self._stack, self._rows, self._depth, self._room, scratch
                taken, missing, self._depth, *rest = count(batch, self.row, rule, *state, *more)
                self.row += taken
                self.samples += taken - missing
                self.missing += missing
                batch = batch[taken:]
                yield rest

    def residue(self) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """The values and rows of the points still open, from the first sample to the last."""
        return self._stack[: self._depth].copy(), self._rows[: self._depth].copy()

    def open_points(self) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """The residue without a copy. It holds until the next feed."""
        return self._stack[: self._depth], self._rows[: self._depth]

    def open_rows(self, first: int) -> NDArray[np.int64]:
        """The residue's rows from `first` on, in a time that does not grow with the residue."""
        rows = self._rows[: self._depth]
        return rows[rows.searchsorted(first) :].copy()

    def _make_room(self) -> None:
        depth = self._depth
        if depth + ROOM > len(self._stack):  # Doubling keeps the time linear.
            values, rows = self.residue()
            self._stack = np.empty(2 * (depth + ROOM))
            self._rows = np.empty(len(self._stack), np.int64)
            self._stack[:depth], self._rows[:depth] = values, rows
        if self._reuses:
            self._room = _workspace.room
        if len(self._room.range) < depth + ROOM:
            # Cycles that are kept lie side by side in ever larger arrays, which get huge pages.
            self._room = _room_for(2 * (depth + ROOM) + self._kept)


def _room_for(cycles: int) -> Closed:
    space = np.empty((4, cycles))
    return Closed(space[0], space[1], space[2].view(np.int64), space[3].view(np.int64))


class _Workspace(threading.local):
    """Arrays that a thread uses again and again, so that they stay in its cache."""

    def __init__(self) -> None:
        self.room = _room_for(_CYCLES)
        self.scratch = {size: scratch_for(np.dtype(f"f{size}")) for size in (4, 8)}


_workspace, _NO_ROOM = _Workspace(), _room_for(0)


def split(points: NDArray[np.float64], gate: float = 0.0) -> tuple[Closed, NDArray[np.int64]]:
    """The closed cycles of some finite points, such as joined residues, and the indices left."""
    stack, rows, out = np.array(points), np.arange(len(points)), _room_for(len(points) // 2)
    depth, closed = settle(stack, rows, 0, len(points), max(float(gate), _ABOVE_ZERO), out, 0)
    return out.within(slice(closed)), rows[:depth]


def reversals(history: ArrayLike) -> NDArray[np.int64]:
    """The indices of a history's peaks and valleys, with its first and last points.

    A flat peak is given by its first sample.

    >>> reversals([0, 1, 2, 2, 1, 3])
    array([0, 2, 4, 5])
    """
    detector = Detector()
    rows = [side for closed in detector.feed(history) for side in (closed.start, closed.end)]
    return np.sort(np.concatenate((*rows, detector.residue()[1])))

"""Counting a history, at once or in chunks, and keeping its cycles."""

import numpy as np
from numpy import uint64 as u64
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.base.jit import kernel
from fatiguebatch.base.vectors import WORD, popcount
from fatiguebatch.counting._kernel import Closed
from fatiguebatch.counting.cycles import Cycles
from fatiguebatch.counting.detector import Detector, check_gate
from fatiguebatch.counting.residue import check_rule, close_residue
from fatiguebatch.errors import InputError


class Counter:
    """Counts a history that comes in chunks. Any split gives the same cycles, in the same order.

    Parameters
    ----------
    method : {"rainflow", "range-pair"}
    residue : {"half", "repeat", "none"}
        Ranges that never close count as half cycles, as if the history repeated, or not at all.
    gate : float
        Smaller ranges are dropped. In the history's unit.

    Examples
    --------
    >>> counter = Counter()
    >>> counter.feed([-2, 1, -3, 5])
    >>> counter.feed([-1, 3, -4, 4, -2])
    >>> counter.cycles().range
    array([3., 4., 8., 9., 4., 8., 6.])
    """

    def __init__(self, method: str = "rainflow", residue: str = "half", gate: float = 0.0) -> None:
        self._method, self._residue = check_rule(method, residue)
        self._gate = check_gate(gate)
        self._detector = Detector(gate)
        self._closed: list[Closed] = []

    def feed(self, chunk: ArrayLike) -> None:
        """Count the next samples."""
        self._closed += [closed for closed in self._detector.feed(chunk) if len(closed.range)]

    def cycles(self, method: str | None = None, residue: str | None = None) -> Cycles:
        """The cycles so far, with the residue closed. The count can go on afterwards."""
        detector = self._detector
        require_samples(detector)
        values, rows = detector.residue()
        last = close_residue(values, method or self._method, residue or self._residue, self._gate)
        parts = [*self._closed, Closed(last.range, last.mean, rows[last.start], rows[last.end])]

        # No two cycles start at one sample, so a cycle's place is the number of starts before it.
        starts = np.zeros(detector.row // WORD + 1, u64)
        for part in parts:
            _mark(part.start, starts)
        before = np.zeros(len(starts) + 1, np.int64)
        np.cumsum(np.bitwise_count(starts), out=before[1:])
        size = before[-1]
        out = Closed(*(np.empty(size, column.dtype) for column in parts[0]))
        for part in parts:
            _place(part, starts, before, out)
        count = np.ones(size)
        count[np.searchsorted(out.start, parts[-1].start)] = last.count
        return Cycles(out.range, out.mean, count, out.start, out.end, detector.missing)


def count(
    history: ArrayLike, method: str = "rainflow", residue: str = "half", gate: float = 0.0
) -> Cycles:
    """Count the cycles of a history exactly, with no binning (ASTM E1049-85).

    Parameters
    ----------
    history : array_like
        One channel, in any unit. Samples that are not finite are bridged.
    method : {"rainflow", "range-pair"}
    residue : {"half", "repeat", "none"}
        Ranges that never close count as half cycles, as if the history repeated, or not at all.
    gate : float
        Smaller ranges are dropped. In the history's unit.

    Returns
    -------
    Cycles
        Ranges and means in the history's unit.

    Examples
    --------
    >>> cycles = count([-2, 1, -3, 5, -1, 3, -4, 4, -2], residue="repeat")
    >>> cycles.range
    array([9., 4., 7., 3.])
    """
    counter = Counter(method, residue, gate)
    counter.feed(history)
    return counter.cycles()


def require_samples(detector: Detector) -> None:
    """Refuse a history that is all gap: it has an unknown number of cycles, not none."""
    if detector.missing and not detector.samples:
        raise InputError(f"None of the history's {detector.missing:,} samples is a finite number.")


@kernel
def _mark(rows: NDArray[np.int64], masks: NDArray[np.uint64]) -> None:
    for row in rows:
        masks[u64(row) // u64(WORD)] |= u64(1) << (u64(row) % u64(WORD))


@kernel
def _place(
    part: Closed, starts: NDArray[np.uint64], before: NDArray[np.int64], out: Closed
) -> None:
    for at in range(u64(len(part.start))):
        word, bit = u64(part.start[at]) // u64(WORD), u64(part.start[at]) % u64(WORD)
        to = u64(before[word] + popcount(starts[word] & ((u64(1) << bit) - u64(1))))
        out.range[to], out.mean[to] = part.range[at], part.mean[at]
        out.start[to], out.end[to] = part.start[at], part.end[at]

"""The one-parameter counts of ASTM E1049-85: level crossings, peaks and simple ranges.

They describe a history; for damage, count rainflow cycles. Samples that are not finite are bridged.
"""

import math
from collections.abc import Iterator
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.counting.cycles import Cycles
from fatiguebatch.counting.detector import check_gate, reversals
from fatiguebatch.counting.histories import as_history, batches
from fatiguebatch.counting.matrices import Counts, bins, edges, summed
from fatiguebatch.errors import InputError

_MOST_LEVELS = 10**6


class Path(NamedTuple):
    """Consecutive reversals. Each path of a history begins with the point that ended the last."""

    values: NDArray[np.float64]
    rows: NDArray[np.int64]


class Tracker:
    """Turns a stream of samples into paths, holding back the point that may still move on."""

    def __init__(self) -> None:
        self.open = Path(np.empty(0), np.empty(0, np.int64))  # the last reversal and what follows
        self.row = 0  # of the next sample
        self.missing = 0

    def feed(self, chunk: ArrayLike) -> Iterator[Path]:
        """Yield paths whose points, after the first, are sure to be peaks or valleys."""
        for batch in batches(as_history(chunk)):
            values = np.append(self.open.values, batch)
            rows = np.append(self.open.rows, self.row + np.arange(len(batch)))
            self.row += len(batch)
            self.missing += len(batch) - int(np.isfinite(batch).sum())
            turns = reversals(values)
            self.open = Path(values[turns[-2:]], rows[turns[-2:]])
            yield Path(values[turns[:-1]], rows[turns[:-1]])


def level_crossings(history: ArrayLike, step: float, reference: float = 0.0) -> Counts:
    """Count how often each of the levels ``reference + k * step`` is crossed (clause 5.1).

    Rises count at the reference and above it, and falls below it. To reach a level is to cross it.

    >>> level_crossings([-0.5, 2.5, 0.5, 1.5, -1.5], step=1)
    Counts(value=array([-1.,  0.,  1.,  2.]), count=array([1., 1., 2., 1.]))
    """
    tracker, total = Tracker(), no_counts()
    for path in _paths(history, tracker):
        total += crossings_of(path, step, reference)
    return total + crossings_of(tracker.open, step, reference)


def peaks(history: ArrayLike, reference: float = 0.0) -> Counts:
    """Count the peaks above the reference and the valleys below it, unbinned (clause 5.2).

    The first and last samples are neither. A peak exactly on the reference counts, and a valley
    there does not.

    >>> peaks([0, 2, 1, 2, -3, 0])
    Counts(value=array([-3.,  2.]), count=array([1., 2.]))
    """
    check_reference(reference)
    found = [peaks_of(path, reference) for path in _paths(history, Tracker())]
    values = np.concatenate([np.empty(0), *found])
    return Counts(*summed(values, np.ones(len(values))))


def simple_ranges(history: ArrayLike, gate: float = 0.0) -> Cycles:
    """Count each range between neighbouring reversals as half a cycle (clause 5.3).

    Ranges below `gate` are dropped; their neighbours are not joined.

    >>> simple_ranges([-2, 1, -3, 5]).range
    array([3., 4., 8.])
    """
    tracker = Tracker()
    parts = [ranges_of(path, gate) for path in _paths(history, tracker)]
    parts.append(ranges_of(tracker.open, gate))
    range, mean, count, start, end = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("range", "mean", "count", "start", "end")
    )
    return Cycles(range, mean, count, start, end, tracker.missing)


def crossings_of(path: Path, step: float, reference: float) -> Counts:
    """The level crossings of one path."""
    at_or_below = bins(path.values, step, check_reference(reference))
    if len(path.values) < 2:
        return no_counts()
    at_or_above = at_or_below + (path.values > edges(at_or_below, step, reference))
    rises = path.values[1:] > path.values[:-1]
    # Each move crosses the levels from `first` to before `stop`; the reference is level 0.
    first = np.where(rises, np.maximum(at_or_below[:-1] + 1, 0), at_or_above[1:])
    stop = np.where(rises, at_or_below[1:] + 1, np.minimum(at_or_above[:-1], 0))
    first, stop = first[first < stop], stop[first < stop]
    if not len(first):
        return no_counts()
    lowest, levels = first.min(), stop.max() - first.min()
    if levels > _MOST_LEVELS:
        raise InputError(f"A step of {step:g} gives {levels:,} levels. Choose a larger one.")
    changes = np.bincount(first - lowest, minlength=levels + 1) - np.bincount(stop - lowest)
    counts = np.cumsum(changes, dtype=np.float64)
    crossed = np.flatnonzero(counts)
    return Counts(edges(lowest + crossed, step, reference), counts[crossed])


def peaks_of(path: Path, reference: float) -> NDArray[np.float64]:
    """The peaks and valleys of one path that count."""
    values = path.values[1:]
    return values[(values > path.values[:-1]) == (values >= check_reference(reference))]


def ranges_of(path: Path, gate: float) -> Cycles:
    """The simple ranges of one path."""
    ranges = np.abs(np.diff(path.values))
    at = np.flatnonzero(ranges >= check_gate(gate))
    means = 0.5 * (path.values[at] + path.values[at + 1])
    return Cycles(ranges[at], means, np.full(len(at), 0.5), path.rows[at], path.rows[at + 1])


def no_counts() -> Counts:
    """The counts of an empty history."""
    return Counts(np.empty(0), np.empty(0))


def check_reference(reference: float) -> float:
    """The reference level as a float, if it is a finite number."""
    if not isinstance(reference, Real) or not math.isfinite(reference):
        raise InputError(f"The reference level must be a finite number, not {reference!r}.")
    return float(reference)


def _paths(history: ArrayLike, tracker: Tracker) -> Iterator[Path]:
    yield from tracker.feed(history)
    if tracker.missing == tracker.row > 0:
        raise InputError(f"None of the history's {tracker.missing:,} samples is a finite number.")

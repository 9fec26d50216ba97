"""One channel's reversals → batches of cycles, and the table of counts that they add up to."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.counting import Counts, Cycles, Matrix, astm, histogram, matrices
from fatiguebatch.counting.detector import Detector
from fatiguebatch.counting.residue import METHODS, close_residue
from fatiguebatch.studies.count.request import Request
from fatiguebatch.tally.histogram import Floats, Records, concatenate
from fatiguebatch.tally.trail import REVERSAL

Rows = NDArray[np.int64]

# The bins where no width is given: 1, 2, 5, 10, ... either side of zero.
_STEPS = np.array([float(f"{digit}e{power}") for power in range(-30, 39) for digit in (1, 2, 5)])
_ROUND_EDGES = np.concatenate(([-np.inf], -_STEPS[::-1], [0], _STEPS, [np.inf]))


PLACED = np.dtype([*REVERSAL.descr, ("log", "i8")])  # with its log's place in the history

# Finds some points by their numbers in the stream. It is good only until the stream is fed again.
Locate = Callable[[Rows], Records]


class Stream:
    """Counts by any method, and keeps each point that is still open."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._detector = Detector(request.gate) if request.method in METHODS else None
        self._tracker = astm.Tracker()
        self._open, self._open_numbers = np.empty(0, PLACED), np.empty(0, np.int64)
        self._counts = astm.no_counts()
        self._matrix: Matrix | None = None
        self._fed = 0
        self.max_range = 0.0

    def feed(self, points: Records) -> Iterator[tuple[Cycles, Locate]]:
        """Count the next `PLACED` points."""
        first, numbers = self._fed, self._open_numbers
        known = concatenate([self._open, points], PLACED)
        self._fed += len(points)

        def locate(at: Rows) -> Records:
            return known[np.where(at < first, numbers.searchsorted(at), at - first + len(numbers))]

        if self._detector:
            for size, mean, start, end in self._detector.feed(points["stress"]):
                yield self._add(Cycles(size, mean, np.ones(len(size)), start, end), locate)
            self._open_numbers = self._detector.residue()[1]
        else:
            for path in self._tracker.feed(points["stress"]):
                yield from self._follow(path, locate)
            self._open_numbers = self._tracker.open.rows
        self._open = locate(self._open_numbers)

    def finish(self) -> Iterator[tuple[Cycles, Locate]]:
        """End the history, and count what is still open."""
        request, numbers, values = self._request, self._open_numbers, self._open["stress"].copy()

        def locate(at: Rows) -> Records:
            return self._open[numbers.searchsorted(at)]

        if self._detector:
            last = close_residue(values, request.method, request.residue, request.gate)
            start, end = numbers[last.start], numbers[last.end]
            yield self._add(Cycles(last.range, last.mean, last.count, start, end), locate)
        elif request.method != "peak":  # The last sample is no peak.
            yield from self._follow(self._tracker.open, locate)

    @property
    def total(self) -> float:
        """The number of cycles, peaks or crossings."""
        return float((self._matrix or self._counts).count.sum())

    def table(self) -> dict[str, Floats]:
        """The counts by level, bin or cell. A bin holds its `min` and stops short of its `max`."""
        if matrix := self._matrix:
            rows, columns = matrix.axes
            cells = self._bounds(rows, matrix.row) | self._bounds(columns, matrix.column)
            return cells | {"count": matrix.count}
        values, counts = self._counts.value, self._counts.count
        if self._request.method == "level-crossing":
            return {"level": values, "count": counts}
        name = "range" if self._request.gives_cycles else "peak"
        return self._bounds(name, values) | {"count": counts}

    def _follow(self, path: astm.Path, locate: Locate) -> Iterator[tuple[Cycles, Locate]]:
        request = self._request
        if request.method == "simple-range":
            yield self._add(astm.ranges_of(path, request.gate), locate)
        elif request.method == "peak":
            peaks = astm.peaks_of(path, request.reference)
            self._counts += self._binned(peaks, np.ones(len(peaks)))
        else:
            assert request.bin_width
            self._counts += astm.crossings_of(path, request.bin_width, request.reference)

    def _add(self, cycles: Cycles, locate: Locate) -> tuple[Cycles, Locate]:
        self.max_range = float(cycles.range.max(initial=self.max_range))
        kind, width = self._request.matrix, self._request.bin_width
        if kind and width:
            if kind == "range-mean":
                matrix = matrices.range_mean_matrix(cycles, width)
            else:
                ends = locate(cycles.start)["stress"], locate(cycles.end)["stress"]
                matrix = matrices.tabulate(("from", "to"), *ends, cycles.count, width)
            self._matrix = self._matrix + matrix if self._matrix else matrix
        else:
            self._counts += self._binned(cycles.range, cycles.count)
        return cycles, locate

    def _binned(self, values: Floats, counts: Floats) -> Counts:
        if width := self._request.bin_width:
            return histogram(values, counts, width)
        totals = np.bincount(_ROUND_EDGES[:-1].searchsorted(values, "right") - 1, counts)
        used = np.flatnonzero(totals)
        return Counts(_ROUND_EDGES[used], totals[used].astype(float))

    def _bounds(self, name: str, lower: Floats) -> dict[str, Floats]:
        if width := self._request.bin_width:
            upper = matrices.edges(matrices.bins(lower, width) + 1, width)
        else:
            upper = _ROUND_EDGES[_ROUND_EDGES.searchsorted(lower, "right")]
        return {f"{name}_min": lower, f"{name}_max": upper}

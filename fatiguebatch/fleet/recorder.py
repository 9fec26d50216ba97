"""Recording a stream of samples as a tally."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.jit import kernel, part
from fatiguebatch.base.vectors import add_powers
from fatiguebatch.counting.cycles import Cycles
from fatiguebatch.counting.detector import Closed, Detector
from fatiguebatch.fleet import histogram
from fatiguebatch.fleet.histogram import Floats
from fatiguebatch.fleet.rule import Rule
from fatiguebatch.fleet.tally import POINT, WORST, Tally, describe

Rows = NDArray[np.int64]
_CHUNK = 512  # cycles


class Recorder:
    """Counts ``scale * history + offset``, block by block, and keeps only the tally."""

    def __init__(self, rule: Rule, scale: float, offset: float, first_row: int) -> None:
        self._rule, self._scale, self._offset = rule, scale, offset
        self._detector = Detector(rule.gate, first_row, reuses=True)
        self._cycles, self._damage, self._max_range = 0, 0.0, 0.0
        self._histogram, self._matrix = histogram.dense_histogram(), histogram.dense_matrix()
        self._corrected = np.empty(0) if rule.mean_stress is None else histogram.dense_histogram()
        self._worst = np.full((WORST, 3), -1.0)  # effective range, range, mean; worst first
        self._worst_rows = np.full((WORST, 2), -1)
        self._rows: list[Rows] = []  # of points whose times may be asked for
        self._times: list[Floats] = []
        self._path: list[tuple[Rows, Floats]] = []
        self._open_before = self._detector.residue()

    def feed(self, history: NDArray[Any], seconds: Callable[[Rows], Floats]) -> None:
        """Count the next rows. `seconds` gives the times of some of them, by row number."""
        first = self._detector.row
        if self._rule.strain_life is not None:
            self._open_before = self._detector.residue()
        for closed in self._detector.feed(history, self._scale, self._offset):
            effective = self._rule.effective(closed.range, closed.mean)
            self._cycles += len(effective)
            self._damage += self._rule.miner(effective)
            totals = self._histogram, self._corrected, self._matrix, self._worst, self._worst_rows
            _record(closed, effective, *totals)
            if len(self._corrected):
                self._max_range = max(self._max_range, float(closed.range.max(initial=0)))
            elif self._rule.strain_life is not None:
                self._extend_path(closed, history, first)
            else:  # A smaller cycle can no longer be one of the worst.
                self._detector.locate_from = self._worst[-1, 0]
        # A point that matters later is open now, or belongs to one of the worst cycles so far.
        worst = self._worst_rows[self._worst_rows >= first]
        rows = np.sort(np.concatenate((self._detector.open_rows(first), worst)))
        self._rows.append(rows)
        self._times.append(seconds(rows))

    def tally(self, log: int, period: int) -> Tally:
        """The tally of all that was fed, but for its seconds and suspects, which the log gives."""
        stresses, open_rows = self._detector.residue()
        worst = int((self._worst_rows[:, 0] >= 0).sum())
        rows = np.concatenate((self._worst_rows[:worst].ravel(), open_rows))
        points = np.zeros(len(rows), POINT)
        points["stress"][2 * worst :] = stresses
        points["row"], points["log"], points["period"] = rows, log, period
        points["time"] = np.concatenate(self._times)[np.concatenate(self._rows).searchsorted(rows)]
        starts = np.arange(0, 2 * worst, 2)
        _, ranges, means = self._worst[:worst].T
        return Tally(
            samples=self._detector.samples,
            missing=self._detector.missing,
            cycles=float(self._cycles),
            damage=self._damage,
            max_range=float(ranges.max(initial=self._max_range)),
            residue=points[2 * worst :],
            histogram=histogram.sparse_histogram(self._histogram),
            corrected=histogram.sparse_histogram(self._corrected),
            matrix=histogram.sparse_matrix(self._matrix),
            worst=describe(Cycles(ranges, means, np.ones(worst), starts, starts + 1), points),
            reversals=self._finish_path(),
        )

    def _extend_path(self, closed: Closed, history: NDArray[Any], first: int) -> None:
        """Keep the two reversals of each cycle that strain-life could find harmful."""
        keep = closed.range >= self._rule.strain_life.negligible_range
        rows = np.concatenate((closed.start[keep], closed.end[keep]))
        stresses = history[np.maximum(rows - first, 0)].astype(float) * self._scale + self._offset
        earlier = rows < first
        open_stresses, open_rows = self._open_before
        stresses[earlier] = open_stresses[open_rows.searchsorted(rows[earlier])]
        self._path.append((rows, stresses))

    def _finish_path(self) -> Floats:
        if self._rule.strain_life is None:
            return np.empty(0)
        open_stresses, open_rows = self._detector.residue()
        rows, stresses = map(
            np.concatenate, zip((open_rows, open_stresses), *self._path, strict=True)
        )
        return stresses[np.argsort(rows)]


@kernel
def _record(
    closed: Closed,
    effective: Floats,
    bins: Floats,
    corrected: Floats,
    matrix: NDArray[np.int64],
    worst: Floats,
    rows: Rows,
) -> None:
    """Add cycles to the histograms, the matrix and the worst few. `corrected` may be empty.

    The places of a chunk's cycles are found first, in a loop that vectorises.
    """
    fine, cells = np.empty(_CHUNK, np.uint32), np.empty(_CHUNK, np.uint32)
    for begin in range(0, len(effective), _CHUNK):
        ranges, means = closed.range[begin : begin + _CHUNK], closed.mean[begin : begin + _CHUNK]
        sizes, least, is_worse = effective[begin : begin + _CHUNK], worst[-1, 0], False
        for at in range(len(ranges)):
            fine[at] = histogram.fine_place(ranges[at])
            cells[at] = histogram.cell_place(ranges[at], means[at])
            is_worse |= sizes[at] >= least
        for at in range(len(ranges)):
            add_powers(ranges[at], bins, fine[at])
            matrix[cells[at]] += 1
        for at in range(len(sizes) if len(corrected) else 0):
            add_powers(sizes[at], corrected, histogram.fine_place(sizes[at]))
        for at in range(len(sizes) if is_worse else 0):
            if sizes[at] >= worst[-1, 0]:
                _rank(closed, begin + at, sizes[at], worst, rows)


@part
def _rank(closed: Closed, at: int, size: float, worst: Floats, rows: Rows) -> None:
    """Put a cycle in its place among the worst, if it has one. The earlier wins a tie."""
    for place in range(len(worst) - 1, -1, -1):
        if size < worst[place, 0] or (
            size == worst[place, 0] and closed.start[at] > rows[place, 0]
        ):
            break
        if place + 1 < len(worst):
            for column in range(3):
                worst[place + 1, column] = worst[place, column]
            rows[place + 1, 0], rows[place + 1, 1] = rows[place, 0], rows[place, 1]
        worst[place, 0], worst[place, 1], worst[place, 2] = size, closed.range[at], closed.mean[at]
        rows[place, 0], rows[place, 1] = closed.start[at], closed.end[at]

"""Recording the histories of some rows as tallies, all together."""

import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.counting.detector import Detector
from fatiguebatch.tally import histogram
from fatiguebatch.tally._kernel import CHUNK, Books, Rows, add_cycles, count_and_add
from fatiguebatch.tally.histogram import Floats, Records
from fatiguebatch.tally.merge import CYCLE, POINT, WORST, Tally
from fatiguebatch.tally.peaks import NO_PEAKS, sum_peaks
from fatiguebatch.tally.rule import Rule
from fatiguebatch.tally.states import Codes, StateBook
from fatiguebatch.tally.traces import NO_TRACES, Tracer

_NO_BINS, _NOTHING = np.empty(0, histogram.BIN), np.empty(0)


class Rating(NamedTuple):
    """How a history is rated. Its stress is ``scale * history + offset``."""

    rule: Rule
    scale: float
    offset: float


@dataclass(eq=False)
class _Totals:
    """One history's count so far."""

    detector: Detector
    cycles: int = 0
    damage: float = 0.0
    max_range: float = 0.0  # kept only where it may not be among the worst cycles
    path: list[tuple[Rows, Floats]] = field(default_factory=list)  # for strain-life
    peaks: Records = field(default_factory=lambda: NO_PEAKS)
    book: StateBook | None = None


class _Spare(threading.local):
    """The last recorder's emptied bins. Fresh pages would cost a small log more than its count."""

    bins: tuple[Floats, Floats] | None = None


_spare = _Spare()


class Recorder:
    """Counts histories that share their rows, block by block, and keeps only their tallies."""

    def __init__(
        self, ratings: Sequence[Rating], first_row: int, traced: Sequence[bool] = ()
    ) -> None:
        size = len(ratings)
        self._tracer = Tracer(traced, WORST) if any(traced) else None
        self._ratings, self._row = ratings, first_row
        self._totals = [_Totals(Detector(one.rule.gate, first_row, reuses=True)) for one in ratings]
        bins, _spare.bins = _spare.bins, None
        if bins is None or len(bins[0]) != size:
            bins = histogram.dense_histograms(size), histogram.dense_matrices(size)
        self._histograms, self._matrices = bins
        is_corrected = any(one.rule.mean_stress for one in ratings)
        self._corrected = histogram.dense_histograms(size * is_corrected)
        self._worst = np.full((size, WORST, 3), -1.0)  # effective range, range, mean; worst first
        self._worst_rows = np.full((size, WORST, 2), -1)
        self._places = np.empty((2, CHUNK), np.uint32)
        self._rows: list[Rows] = []  # of points whose times may be asked for
        self._times: list[Floats] = []

    def feed(
        self,
        histories: Iterable[NDArray[Any]],
        seconds: Callable[[Rows], Floats],
        states: tuple[Codes, Floats] | None = None,
    ) -> None:
        """Count the next rows of each history. `seconds` gives the times of some, by row number.

        `states` are each row's work mode and duration.
        """
        first = self._row
        for at, history in enumerate(histories):
            if states is None:
                self._count(at, history)
                continue
            totals = self._totals[at]
            totals.book = book = totals.book or StateBook(*self._ratings[at])
            book.begin(totals.detector, history, *states)
            self._count(at, history)
            book.end(totals.detector)
        self._row = self._totals[0].detector.row
        # A point that matters later is open now, or belongs to one of the worst cycles so far.
        still_open = [totals.detector.open_rows(first) for totals in self._totals]
        rows = np.concatenate((self._worst_rows[self._worst_rows >= first], *still_open))
        rows.sort()
        self._rows.append(rows)
        self._times.append(seconds(rows))

    def finish(self, log: int, period: int) -> list[Tally]:
        """The tallies, but for their seconds and suspects, which the whole log tells."""
        rows, times = np.concatenate(self._rows), np.concatenate(self._times)
        stresses, open_rows = zip(*(one.detector.residue() for one in self._totals), strict=True)
        points = np.zeros(sum(map(len, stresses)), POINT)
        points["stress"], points["row"] = np.concatenate(stresses), np.concatenate(open_rows)
        points["log"], points["period"] = log, period
        points["time"] = times[rows.searchsorted(points["row"])]
        borders = pairwise(np.cumsum([0, *map(len, stresses)]).tolist())
        histograms = histogram.take_histograms(self._histograms)
        corrected = histogram.take_histograms(self._corrected) or [_NO_BINS] * len(histograms)
        matrices = histogram.take_matrices(self._matrices)
        _spare.bins = self._histograms, self._matrices
        largest, worst = self._worst[:, :, 1].max(axis=1).tolist(), self._cycles(log, rows, times)
        traces = self._tracer.finish(log) if self._tracer else [NO_TRACES] * len(histograms)
        tallies = [
            Tally(
                samples=totals.detector.samples,
                missing=totals.detector.missing,
                cycles=float(totals.cycles),
                damage=totals.damage,
                max_range=max(largest[at], totals.max_range),
                residue=points[begin:end],
                histogram=histograms[at],
                corrected=corrected[at],
                peaks=totals.peaks,
                matrix=matrices[at],
                worst=worst[at, : min(totals.cycles, WORST)],
                traces=traces[at],
                reversals=_path(totals) if totals.path else _NOTHING,
            )
            for at, (totals, (begin, end)) in enumerate(zip(self._totals, borders, strict=True))
        ]
        for at, totals in enumerate(self._totals if self._totals[0].book else ()):
            book = totals.book
            assert book is not None
            tallies[at].residue["state"] = book.open_codes
            tallies[at] = replace(tallies[at], states=book.states, state_bins=book.bins)
        return tallies

    def _count(self, at: int, history: NDArray[Any]) -> None:
        (rule, scale, offset), totals = self._ratings[at], self._totals[at]
        corrected = self._corrected[at] if rule.mean_stress else _NOTHING
        worst = self._worst[at], self._worst_rows[at]
        books = self._histograms[at], corrected, self._matrices[at], *worst, self._places
        if rule.is_plain and totals.book is None:
            for cycles, damage in totals.detector.drive(
                count_and_add, history, scale, offset, rule.table, books
            ):
                totals.cycles += cycles
                totals.damage += damage
        else:
            self._count_in_steps(at, history, books)
        if self._tracer is not None:
            points = worst[1], totals.detector.open_points()
            self._tracer.feed(at, history, self._row, (float(scale), float(offset)), *points)

    def _count_in_steps(self, at: int, history: NDArray[Any], books: Books) -> None:
        """For a rule or for work modes that need each batch of cycles in Python."""
        (rule, scale, offset), totals = self._ratings[at], self._totals[at]
        detector, model = totals.detector, rule.strain_life
        if model is not None:
            first, (open_stresses, open_rows) = detector.row, detector.residue()
        for closed in detector.feed(history, scale, offset):
            effective = rule.effective(closed.range, closed.mean)
            totals.cycles += len(effective)
            totals.damage += rule.miner(effective)
            add_cycles(closed, effective, books)
            if totals.book is not None:
                totals.book.add(closed)
            if rule.keeps_peaks:
                totals.peaks = sum_peaks([totals.peaks], closed.range, closed.mean)
            if rule.mean_stress:
                totals.max_range = max(totals.max_range, float(closed.range.max(initial=0)))
            elif model is not None:  # Keep the reversals of each cycle that could do harm.
                keep = closed.range >= model.negligible_range
                rows = np.concatenate((closed.start[keep], closed.end[keep]))
                stresses = history[np.maximum(rows - first, 0)].astype(float) * scale + offset
                earlier = rows < first
                stresses[earlier] = open_stresses[np.searchsorted(open_rows, rows[earlier])]
                totals.path.append((rows, stresses))

    def _cycles(self, log: int, rows: Rows, times: Floats) -> Records:
        """Each history's worst cycles. Places that no cycle has taken hold nothing of use."""
        cycles = np.zeros(self._worst.shape[:2], CYCLE)
        cycles["range"], cycles["mean"] = self._worst[:, :, 1], self._worst[:, :, 2]
        cycles["count"], cycles["start_log"], cycles["end_log"] = 1, log, log
        cycles["start_row"], cycles["end_row"] = self._worst_rows.transpose(2, 0, 1)
        if len(rows):
            moments = times[rows.searchsorted(self._worst_rows)]
            cycles["start_time"], cycles["end_time"] = moments.transpose(2, 0, 1)
        return cycles


def _path(totals: _Totals) -> Floats:
    stresses, rows = totals.detector.residue()
    rows, stresses = map(np.concatenate, zip((rows, stresses), *totals.path, strict=True))
    return stresses[np.argsort(rows)]

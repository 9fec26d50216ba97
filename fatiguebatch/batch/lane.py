"""The way from a log's blocks to pieces of tallies: repair, cut in time, convert and record."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.batch.cutter import Cutter, Slot
from fatiguebatch.job.detail import Detail
from fatiguebatch.logs.model import Channel, Clock
from fatiguebatch.manifest import probes
from fatiguebatch.manifest.spans import Span
from fatiguebatch.signals import Conversion, Repairer, TimeMonitor
from fatiguebatch.signals.superposition import Superposer
from fatiguebatch.tally.histogram import Floats
from fatiguebatch.tally.merge import Tally
from fatiguebatch.tally.plane_check import checked_turning
from fatiguebatch.tally.recorder import Rating, Recorder, Rows
from fatiguebatch.tally.trail import extend_trail, new_trail
from fatiguebatch.usage.marking import Marker

Ticks = NDArray[Any] | range
_RATE_ROWS = 1024  # the first rows of a log, which give the sample rate for its filters
_MANY_SUMS, _SUMMED_ROWS = 8, 1 << 17  # so many share their loads, in blocks that stay in cache


class Want(NamedTuple):
    """A detail to count in a log, the times at which to cut it, and the spans to leave out."""

    detail: Detail
    cuts: tuple[float, ...] = ()
    skip: tuple[Span, ...] = ()


class Track(NamedTuple):
    """One detail on a lane. It has a history for each of its conversion's planes."""

    name: str
    conversion: Conversion
    channels: list[Channel]
    inputs: list[int]  # where those are, among the columns of a block


@dataclass(eq=False)
class Piece:
    """An unbroken stretch of a lane's rows. One that was skipped has no tallies."""

    slot: Slot
    start: float  # the earliest and the latest time; zero without a clock
    end: float
    tallies: list[Tally] = field(default_factory=list)  # by history, track after track
    trails: list[list[str]] = field(default_factory=list)  # by history, where they are asked for
    turning: dict[int, Floats] = field(default_factory=dict)  # by track, for rosettes
    probed: list[tuple[Floats, Floats]] = field(default_factory=list)  # times; stresses by track


class Lane:
    """Details that share a time base, a repair and their cuts, and so the work on those."""

    def __init__(
        self, want: Want, clock: Clock, log: int, trails: str | None, marker: Marker | None = None
    ) -> None:
        self._marker, self._rows = marker, range(0)  # of the piece so far
        self.tracks: list[Track] = []
        self.pieces: list[Piece] = []
        self.repairers: dict[int, Repairer] = {}
        self.cutter = Cutter(clock, want.detail.zone, want.cuts, want.skip)
        self._repair, self._clock, self._log = want.detail.repair, clock, log
        self._trails = trails  # the folder for them
        self._ratings: list[Rating] = []
        self._traced: list[bool] = []
        self._recorder: Recorder | None = None
        self._early: list[tuple[Sequence[NDArray[Any]], Ticks]] = []
        self._held: Ticks = range(0)  # of the rows that the repair has not yet given back
        self._raw: dict[int, NDArray[Any]] = {}  # the same rows, to probe: filters vary at the ends
        self._row, self._longest_step = -1, math.inf

    def add(self, track: Track, detail: Detail) -> None:
        """Take a detail on, before the first block."""
        conversion = track.conversion
        self.tracks.append(track)
        rating = Rating(detail.rule, conversion.scale, conversion.offset)
        self._ratings += [rating] * len(conversion.labels)
        self._traced += [detail.point is None] * len(conversion.labels)

    def feed(
        self, row: int, columns: Sequence[NDArray[Any]], ticks: Ticks, longest_step: float
    ) -> None:
        """Take the next block, and `TimeMonitor.longest_step` of all rows so far."""
        self._longest_step = longest_step
        if self._row < 0:
            self._row = row
        if not self._repair:
            self._record(columns, ticks)
        elif self.repairers:
            self._mend(columns, ticks)
        else:
            self._early.append((columns, ticks))
            if sum(len(ticks) for _, ticks in self._early) >= _RATE_ROWS:
                self._start_repair()

    def finish(self) -> None:
        """End the log."""
        if self._early:
            self._start_repair()
        if self.repairers:
            self._release({at: repairer.finish() for at, repairer in self.repairers.items()})
        self._end_piece()

    def _start_repair(self) -> None:
        rate = None
        if self._clock.kind != "none":
            monitor = TimeMonitor()
            monitor.feed(np.concatenate([t[:_RATE_ROWS] for _, t in self._early])[:_RATE_ROWS])
            step = monitor.summary().coverage(self._clock.tick).step * self._clock.tick
            rate = 1 / step if step > 0 else None
        inputs = {at for track in self.tracks for at in track.inputs}
        self.repairers = {at: self._repair.start(rate) for at in inputs}
        for columns, ticks in self._early:
            self._mend(columns, ticks)
        self._early = []

    def _mend(self, columns: Sequence[NDArray[Any]], ticks: Ticks) -> None:
        if isinstance(ticks, range):
            self._held = range(self._row, ticks.stop)
        else:
            self._held = np.concatenate((self._held, ticks)) if len(self._held) else ticks
        for at in self.repairers:
            self._raw[at] = np.concatenate((self._raw.get(at, ()), columns[at]))
        seconds = self._clock.seconds(np.asarray(ticks)) if self._repair.exclude else None
        self._release({at: r.feed(columns[at], seconds) for at, r in self.repairers.items()})

    def _release(self, columns: dict[int, Floats]) -> None:
        if rows := len(next(iter(columns.values()))):
            self._record(columns, self._held[:rows])
            self._held = self._held[rows:]
            self._raw = {at: column[rows:] for at, column in self._raw.items()}

    def _record(self, columns: Any, ticks: Ticks) -> None:
        first_row = self._row

        def seconds(rows: Rows) -> Floats:
            return self._clock.seconds(
                rows if isinstance(ticks, range) else ticks[rows - first_row]
            )

        for begin, end, slot in self.cutter.cut(ticks, self._longest_step):
            times = seconds(np.array([begin, end - 1]) + first_row).tolist()
            earliest, latest = (0.0, 0.0) if math.isnan(times[0]) else sorted(times)
            if slot is not None:
                self._end_piece()
                self._start_piece(slot, earliest, first_row + begin)
            piece = self.pieces[-1]
            piece.start, piece.end = min(piece.start, earliest), max(piece.end, latest)
            probe_times, rows = probes.places(self._clock, ticks[begin:end], earliest, latest)
            rows += begin
            raw = self._raw or columns
            samples = np.array([raw[track.inputs[0]][rows] for track in self.tracks], float)
            scales = np.array([track.conversion.scale for track in self.tracks])
            piece.probed.append((probe_times, samples * scales[:, None]))
            if self._recorder is not None:
                most = _SUMMED_ROWS if self._superposer else end - begin
                for first in range(begin, end, most):
                    last = min(first + most, end)
                    histories = self._histories(columns, slice(first, last))
                    if piece.trails:
                        histories = self._trailed(histories, first_row + first, seconds)
                    states = None
                    if self._marker is not None:
                        self._rows = range(self._rows.start, first_row + last)
                        states = self._marker.states(self._rows[first - last :], seconds)
                    self._recorder.feed(histories, seconds, states)
        self._row += len(ticks)

    @cached_property
    def _superposer(self) -> Superposer | None:
        summed = [track for track in self.tracks if not track.conversion.is_lone]
        if len(summed) < _MANY_SUMS:
            return None
        return Superposer([one.conversion for one in summed], [one.inputs for one in summed])

    def _histories(self, columns: Any, rows: slice) -> Iterator[NDArray[Any]]:
        """One at a time, so that each is counted while it is in the cache."""
        turning = self.pieces[-1].turning
        sums = self._superposer.sums(columns, rows) if self._superposer else None
        for at, (_, conversion, _, places) in enumerate(self.tracks):
            inputs = (columns[place][rows] for place in places)
            if conversion.measure is not None:
                more = checked_turning(conversion, [columns[place][rows] for place in places])
                turning[at] = turning.get(at, 0.0) + more
            if sums is None or conversion.is_lone:
                yield from conversion.histories(list(inputs))
            else:
                yield from conversion.measured(next(sums))

    def _trailed(
        self, histories: Iterator[NDArray[Any]], row: int, seconds: Callable[[Rows], Floats]
    ) -> Iterator[NDArray[Any]]:
        for history, rating, (trail,) in zip(
            histories, self._ratings, self.pieces[-1].trails, strict=True
        ):
            extend_trail(trail, history.astype(float) * rating.scale + rating.offset, row, seconds)
            yield history

    def _start_piece(self, slot: Slot, start: float, row: int) -> None:
        self.pieces.append(Piece(slot, start, start))
        if not slot.skipped:
            self._recorder, self._rows = Recorder(self._ratings, row, self._traced), range(row, row)
            if self._trails is not None:
                self.pieces[-1].trails = [[new_trail(self._trails)] for _ in self._ratings]

    def _end_piece(self) -> None:
        if self._recorder is not None:
            day = self.pieces[-1].slot.day
            self.pieces[-1].tallies = self._recorder.finish(
                self._log, self._log if day is None else day
            )
            if self._marker is not None:
                piece = self.pieces[-1]
                piece.tallies = self._marker.marked(
                    piece.tallies, self._rows, piece.start, piece.end
                )
            self._recorder = None

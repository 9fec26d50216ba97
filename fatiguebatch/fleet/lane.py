"""The way from a log's blocks to pieces of tallies: repair, cut in time, convert and record."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.fleet import probes
from fatiguebatch.fleet.detail import Detail
from fatiguebatch.fleet.histogram import Floats
from fatiguebatch.fleet.recorder import Recorder
from fatiguebatch.fleet.tally import Tally
from fatiguebatch.fleet.timeline import Cutter, Slot, Span
from fatiguebatch.fleet.verify import plain_reversals
from fatiguebatch.logs.model import Clock
from fatiguebatch.signals import Conversion, Repairer, TimeMonitor

Ticks = NDArray[Any] | range
_RATE_ROWS = 1024  # the first rows of a log, which give the sample rate for its filters


class Want(NamedTuple):
    """A detail to count in a log, the times at which to cut it, and the spans to leave out."""

    detail: Detail
    cuts: tuple[float, ...] = ()
    skip: tuple[Span, ...] = ()


@dataclass(eq=False)
class Piece:
    """An unbroken stretch of a log, with a tally for each plane; with none if it was skipped."""

    slot: Slot
    start: float  # the earliest and the latest time; zero without a clock
    end: float
    tallies: list[Tally] = field(default_factory=list)
    turning: Any = 0.0  # sums that tell how much a rosette's principal direction turns
    witness: list[list[Floats]] = field(default_factory=list)  # by plane, for a second count
    probed: list[probes.Probe] = field(default_factory=list)


@dataclass(eq=False)
class Track:
    """One detail on a lane."""

    detail: Detail
    conversion: Conversion
    inputs: list[int]  # its channels, among the columns of a block
    pieces: list[Piece] = field(default_factory=list)
    recorders: list[Recorder] = field(default_factory=list)


class Lane:
    """Details that share a time base, a repair and their cuts, and so the work on those."""

    def __init__(self, want: Want, clock: Clock, log: int, witness: bool) -> None:
        self.tracks: list[Track] = []
        self.repairers: dict[int, Repairer] = {}
        self.cutter = Cutter(clock, want.detail.zone, want.cuts, want.skip)
        self._repair, self._clock, self._log = want.detail.repair, clock, log
        self._witness = witness
        self._early: list[tuple[Sequence[NDArray[Any]], Ticks]] = []
        self._held: Ticks = range(0)  # of the rows that the repair has not yet given back
        self._row = -1

    def feed(self, row: int, columns: Sequence[NDArray[Any]], ticks: Ticks) -> None:
        """Take the next block."""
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
            step = monitor.summary().step * self._clock.tick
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
        seconds = self._clock.seconds(np.asarray(ticks)) if self._repair.exclude else None
        self._release({at: r.feed(columns[at], seconds) for at, r in self.repairers.items()})

    def _release(self, columns: dict[int, Floats]) -> None:
        if rows := len(next(iter(columns.values()))):
            self._record(columns, self._held[:rows])
            self._held = self._held[rows:]

    def _record(self, columns: Any, ticks: Ticks) -> None:
        first_row = self._row

        def seconds(rows: NDArray[np.int64]) -> Floats:
            return self._clock.seconds(
                rows if isinstance(ticks, range) else ticks[rows - first_row]
            )

        for begin, end, slot in self.cutter.cut(ticks):
            times = seconds(np.array([begin, end - 1]) + first_row).tolist()
            earliest, latest = (0.0, 0.0) if math.isnan(times[0]) else sorted(times)
            if slot is not None:
                self._end_piece()
                self._start_piece(slot, earliest, first_row + begin)
            probe_times, probe_rows = probes.places(self._clock, ticks[begin:end], earliest, latest)
            for track in self.tracks:
                piece, conversion = track.pieces[-1], track.conversion
                piece.start, piece.end = min(piece.start, earliest), max(piece.end, latest)
                inputs = [columns[at][begin:end] for at in track.inputs]
                stresses = (inputs[0][probe_rows] * conversion.scale).tolist()
                piece.probed += zip(probe_times.tolist(), stresses, strict=True)
                if piece.slot.skipped:
                    continue
                if conversion.measure is not None:
                    piece.turning = piece.turning + conversion.turning(inputs)
                for plane, history in enumerate(conversion.histories(inputs)):
                    track.recorders[plane].feed(history, seconds)
                    if self._witness:
                        stress = history.astype(float) * conversion.scale + conversion.offset
                        piece.witness[plane].append(plain_reversals(stress))
        self._row += len(ticks)

    def _start_piece(self, slot: Slot, start: float, row: int) -> None:
        for track in self.tracks:
            conversion = track.conversion
            planes = () if slot.skipped else conversion.labels
            track.pieces.append(Piece(slot, start, start, witness=[[] for _ in planes]))
            track.recorders = [
                Recorder(track.detail.rule, conversion.scale, conversion.offset, row)
                for _ in planes
            ]

    def _end_piece(self) -> None:
        for track in self.tracks:
            for recorder in track.recorders:
                day = track.pieces[-1].slot.day
                period = self._log if day is None else day
                track.pieces[-1].tallies.append(recorder.tally(self._log, period))
            track.recorders = []

"""Reading some details in some rows of one log. Only tallies and health come back from it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

from fatiguebatch.batch.lane import Lane, Piece, Track, Want
from fatiguebatch.channels.formulas import Formulas
from fatiguebatch.channels.streaming import Signal, find_signal
from fatiguebatch.channels.watching import Source, WatchedStream
from fatiguebatch.errors import FatigueError, InputError, LogError
from fatiguebatch.job.detail import Detail
from fatiguebatch.logs import open_log
from fatiguebatch.logs.model import Channel, Clock, Log
from fatiguebatch.logs.times.mended import NeedsWholeError, read_mended
from fatiguebatch.manifest.files import Digest, LogFile, digest_of, stamp_of
from fatiguebatch.manifest.remarks import Problem, problem_of
from fatiguebatch.signals import Conversion, Health, Stress, TimeMonitor, Timing
from fatiguebatch.usage.activity import Activity, read_activity
from fatiguebatch.usage.marking import Marker

_PART_WEIGHT = 250


def weight_of(file: LogFile) -> int:
    """The work of a file's samples."""
    return file.stamp.size >> 17


@dataclass(eq=False)
class LaneReading:
    """What was found for the details of a lane."""

    tracks: list[Track]
    clock: Clock
    pieces: list[Piece]
    pause: float
    health: dict[int, Health]  # by the tracks' inputs
    repaired: dict[int, dict[str, int]]  # the same; how many samples, by what was done to them
    timing: Timing | None  # None where the rows are evenly spaced by definition
    sources: dict[int, tuple[Source, ...]]  # of inputs that are formulas, or were interpolated
    lost: Counter[int]  # rows in which such a formula has no value


@dataclass(eq=False)
class Reading:
    """What was found in some rows of a log."""

    digest: Digest | None = None
    notes: list[str] = field(default_factory=list)
    lanes: list[LaneReading] = field(default_factory=list)
    problems: dict[str | None, Problem] = field(default_factory=dict)  # None: the whole log
    needs_whole: bool = False  # these rows cannot be read apart from the others


@dataclass(frozen=True)
class ReadTask:
    """Call it to read. It never raises for a fault of the log."""

    file: LogFile
    wants: tuple[Want, ...]
    digest: Digest | None = None
    parts: range | None = None
    trails: str | None = None  # a folder, where trails are asked for

    @property
    def weight(self) -> int:
        """Its work. Parts are made to be of about one size."""
        whole = weight_of(self.file)
        return len(self.wants) + (whole if self.parts is None else min(whole, _PART_WEIGHT))

    def __call__(self) -> Reading:
        try:
            digest = self.digest or digest_of(self.file)
            with open_log(self.file.location, self.wants[0].detail.reading) as log:
                reading = read_mended(log, partial(self._read, digest))
            if not stamp_of(self.file.location).agrees(self.file.stamp):
                raise LogError("it changed while it was read, so it may still be uploading.")
        except NeedsWholeError:
            return Reading(needs_whole=True)
        except Exception as error:  # One log, however strange, must not stop a fleet's run.
            return self.failed(error)
        return reading

    def failed(self, error: Exception) -> Reading:
        """What comes of a log that cannot be read."""
        return Reading(problems={None: problem_of(error, self.file.location)})

    def _read(self, digest: Digest, log: Log) -> Reading:
        reading, number = Reading(digest), digest.number
        groups: dict[frozenset[int], list[tuple[Want, list[Signal], Conversion]]] = {}
        finder = SignalFinder(log)
        for want in self.wants:
            stress = want.detail.stress
            try:
                signals, units, bases = finder.find(want.detail)
                conversion = _conversion(stress, units)
            except FatigueError as error:
                reading.problems[want.detail.name] = problem_of(error, self.file.location)
            else:
                groups.setdefault(bases, []).append((want, signals, conversion))
        for bases, group in groups.items():
            try:
                self._stream(log, finder, number, group, reading)
            except LogError as error:
                if len(bases) == 1:
                    raise
                for want, _, _ in group:  # Their times cannot be matched, which harms no other.
                    reading.problems[want.detail.name] = problem_of(error, self.file.location)
        reading.notes = finder.notes()
        return reading

    def _stream(
        self,
        log: Log,
        finder: "SignalFinder",
        number: int,
        group: Sequence[tuple[Want, list[Signal], Conversion]],
        reading: Reading,
    ) -> None:
        every = dict.fromkeys(signal for _, signals, _ in group for signal in signals)
        places = {signal: at for at, signal in enumerate(every)}
        watched = WatchedStream(log, list(places), self.parts)
        clock = watched.stream.clock
        if shift := group[0][0].detail.clock_shift:
            clock = replace(clock, origin=clock.origin + shift)
        lanes: dict[Any, Lane] = {}
        for want, signals, conversion in group:
            key = (want.detail.repair, want.cuts, want.skip)
            if (lane := lanes.get(key)) is None:
                marker = finder.marker(want.detail, watched.stream.fast[0], clock)
                lane = lanes[key] = Lane(want, clock, number, self.trails, marker)
            channels, inputs = [one.channel for one in signals], [places[one] for one in signals]
            lane.add(Track(want.detail.name, conversion, channels, inputs), want.detail)

        def drive(step: Any, *arguments: Any) -> None:
            for key, lane in list(lanes.items()):
                try:
                    step(lane, *arguments)
                except InputError as error:  # A repair that does not suit this log.
                    for track in lanes.pop(key).tracks:
                        reading.problems[track.name] = problem_of(error, self.file.location)

        time_monitor = None
        for block in watched:
            if block.ticks is None:
                rows = range(block.row, block.row + len(block.columns[0]))
                drive(Lane.feed, block.row, block.columns, rows, 1.0)
            else:
                time_monitor = time_monitor or TimeMonitor(watched.first_row)
                time_monitor.feed(block.ticks)
                drive(Lane.feed, block.row, block.columns, block.ticks, time_monitor.longest_step)
        drive(Lane.finish)

        health = watched.health()
        timing = time_monitor.summary() if time_monitor else None
        for lane in lanes.values():
            own = {at: health[at] for track in lane.tracks for at in track.inputs}
            sources = {at: some for at, some in watched.sources.items() if at in own}
            own |= {one.place: health[one.place] for some in sources.values() for one in some}
            repaired = {at: dict(repairer.changed) for at, repairer in lane.repairers.items()}
            found = lane.tracks, clock, lane.pieces, lane.cutter.pause, own, repaired, timing
            reading.lanes.append(LaneReading(*found, sources, watched.stream.lost))


class _Inputs(NamedTuple):
    signals: list[Signal]
    units: tuple[str | None, ...]
    time_bases: frozenset[int]


class SignalFinder:
    """Finds details' channels and formulas in one log, once for all that share them."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._found: dict[tuple[tuple[str | int, ...], Formulas], _Inputs] = {}
        self._signals: dict[Any, Signal] = {}
        self._activity: Activity | None = None

    def notes(self) -> list[str]:
        """The reader's notes, but for the one that text is left unread, where it gave the modes."""
        has_modes = self._activity is not None and self._activity.states is not None
        return [one for one in self._log.notes if not (has_modes and one.startswith("Not numeric"))]

    def marker(self, detail: Detail, channel: Channel, clock: Clock) -> Marker | None:
        """What the machine's ``[usage]`` finds in the log, for a lane on a channel's rows."""
        if not (detail.usage and detail.usage.channels):
            return None
        self._activity = self._activity or read_activity(
            self._log, detail.usage, detail.usage_formulas
        )
        shift = clock.origin - self._log.clock(channel).origin
        return Marker(self._activity, self._log.time_base(channel), shift)

    def find(self, detail: Detail) -> _Inputs:
        """A detail's signals, their units, and the time bases of the channels behind them."""
        key = names, formulas = detail.stress.inputs, detail.formulas
        if (found := self._found.get(key)) is None:
            signals = [find_signal(self._log, name, formulas) for name in names]
            signals = [self._signals.setdefault((s.channel, s.inputs, s.steps), s) for s in signals]
            bases = frozenset(self._log.time_base(raw) for s in signals for raw, _ in s.inputs)
            units = tuple(signal.channel.unit for signal in signals)
            found = self._found[key] = _Inputs(signals, units, bases)
        return found


@lru_cache(maxsize=4096)
def _conversion(stress: Stress, units: tuple[str | None, ...]) -> Conversion:
    return stress.bind(units)

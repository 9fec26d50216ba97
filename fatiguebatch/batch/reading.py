"""Reading some details in some rows of one log. Only tallies and health come back from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, ClassVar

from fatiguebatch.batch.lane import Lane, Piece, Track, Want
from fatiguebatch.errors import FatigueError, InputError, LogError
from fatiguebatch.logs import find_channel, open_log
from fatiguebatch.logs.model import Channel, Clock, Log
from fatiguebatch.manifest.files import Digest, LogFile, digest_of, stamp_of
from fatiguebatch.manifest.remarks import Problem, problem_of
from fatiguebatch.signals import Conversion, Health, Monitor, Stress, TimeMonitor, Timing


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


@dataclass(eq=False)
class Reading:
    """What was found in some rows of a log."""

    digest: Digest | None = None
    notes: list[str] = field(default_factory=list)
    lanes: list[LaneReading] = field(default_factory=list)
    problems: dict[str | None, Problem] = field(default_factory=dict)  # None: the whole log


@dataclass(frozen=True)
class ReadTask:
    """Call it to read. It never raises for a fault of the log."""

    file: LogFile
    wants: tuple[Want, ...]
    digest: Digest | None = None
    parts: range | None = None
    trails: str | None = None  # a folder, where trails are asked for
    weight: ClassVar[int] = 1

    def __call__(self) -> Reading:
        try:
            digest = self.digest or digest_of(self.file)
            with open_log(self.file.location, self.wants[0].detail.reading) as log:
                reading = Reading(digest)
                self._read(log, digest.number, reading)
                reading.notes = list(log.notes)
            if stamp_of(self.file.location) != self.file.stamp:
                raise LogError("it changed while it was read, so it may still be uploading.")
        except Exception as error:  # One log, however strange, must not stop a fleet's run.
            return self.failed(error)
        return reading

    def failed(self, error: Exception) -> Reading:
        """What comes of a log that cannot be read."""
        return Reading(problems={None: problem_of(error, self.file.location)})

    def _read(self, log: Log, number: int, reading: Reading) -> None:
        by_time_base: dict[int, list[tuple[Want, list[Channel], Conversion]]] = {}
        for want in self.wants:
            stress = want.detail.stress
            try:
                channels = [find_channel(log, name) for name in stress.inputs]
                if len({log.time_base(channel) for channel in channels}) > 1:
                    names = ", ".join(repr(channel.name) for channel in channels)
                    raise LogError(f"the channels {names} are not sampled at the same times.")
                conversion = _conversion(stress, tuple(channel.unit for channel in channels))
            except FatigueError as error:
                reading.problems[want.detail.name] = problem_of(error, self.file.location)
            else:
                group = by_time_base.setdefault(log.time_base(channels[0]), [])
                group.append((want, channels, conversion))
        for group in by_time_base.values():
            self._stream(log, number, group, reading)

    def _stream(
        self,
        log: Log,
        number: int,
        group: Sequence[tuple[Want, list[Channel], Conversion]],
        reading: Reading,
    ) -> None:
        clock = log.clock(group[0][1][0])
        places: dict[Channel, int] = {}
        lanes: dict[Any, Lane] = {}
        for want, channels, conversion in group:
            key = (want.detail.repair, want.cuts, want.skip)
            if (lane := lanes.get(key)) is None:
                lane = lanes[key] = Lane(want, clock, number, self.trails)
            inputs = [places.setdefault(channel, len(places)) for channel in channels]
            lane.add(Track(want.detail.name, conversion, channels, inputs), want.detail)

        def drive(step: Any, *arguments: Any) -> None:
            for key, lane in list(lanes.items()):
                try:
                    step(lane, *arguments)
                except InputError as error:  # A repair that does not suit this log.
                    for track in lanes.pop(key).tracks:
                        reading.problems[track.name] = problem_of(error, self.file.location)

        first_row = sum(log.part_rows[: self.parts.start]) if self.parts else 0
        monitors, time_monitor = [Monitor(first_row) for _ in places], None
        for block in log.blocks(list(places), self.parts):
            rows = range(block.row, block.row + len(block.columns[0]))
            if not rows:
                continue
            if block.ticks is not None:
                time_monitor = time_monitor or TimeMonitor(first_row)
                time_monitor.feed(block.ticks)
            for monitor, column in zip(monitors, block.columns, strict=True):
                monitor.feed(column)
            drive(Lane.feed, block.row, block.columns, rows if block.ticks is None else block.ticks)
        drive(Lane.finish)

        health = [monitor.summary() for monitor in monitors]
        timing = time_monitor.summary() if time_monitor else None
        for lane in lanes.values():
            own = {at: health[at] for track in lane.tracks for at in track.inputs}
            repaired = {at: dict(repairer.changed) for at, repairer in lane.repairers.items()}
            found = lane.tracks, clock, lane.pieces, lane.cutter.pause, own, repaired, timing
            reading.lanes.append(LaneReading(*found))


@lru_cache(maxsize=4096)
def _conversion(stress: Stress, units: tuple[str | None, ...]) -> Conversion:
    return stress.bind(units)

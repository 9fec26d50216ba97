"""A task: some details counted in some rows of one log. Only tallies come back from it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from fatiguebatch.errors import FatigueError, InputError, LogError
from fatiguebatch.fleet.files import LARGE, Digest, LogFile, digest_of, stamp_of, storable
from fatiguebatch.fleet.lane import Lane, Piece, Track, Want
from fatiguebatch.logs import find_channel, open_log
from fatiguebatch.logs.model import Channel, Clock, Log
from fatiguebatch.signals import Conversion, Health, Monitor, Stress, TimeMonitor, Timing

_TASK_SAMPLES = 1 << 24  # about a tenth of a second
_TASK_DETAILS = 32  # which bounds the memory of a block of a wide log


class Problem(NamedTuple):
    """Why a log, or a detail in it, was not counted."""

    message: str
    is_usage: bool = False  # an option or the job file must change, not the log


@dataclass(eq=False)
class Reading:
    """What a task found for one detail."""

    channels: list[Channel]
    conversion: Conversion
    clock: Clock
    pieces: list[Piece]
    pause: float
    health: list[Health]  # by channel; shared with other details
    timing: Timing | None  # None where the rows are evenly spaced by definition
    repaired: Counter[str]


@dataclass(eq=False)
class Outcome:
    """What a task found: by detail, a reading or a problem."""

    digest: Digest | None = None
    notes: list[str] = field(default_factory=list)
    details: dict[str, Reading | Problem] = field(default_factory=dict)
    problem: Problem | None = None  # of the whole log


@dataclass(frozen=True)
class Task:
    """Call it to do the work. It never raises for a fault of the log."""

    file: LogFile
    wants: tuple[Want, ...]
    digest: Digest | None = None
    parts: range | None = None
    witness: bool = False

    def __call__(self) -> Outcome:
        try:
            digest = self.digest or digest_of(self.file)
            with open_log(self.file.location, self.wants[0].detail.reading) as log:
                outcome = Outcome(digest)
                self._read(log, digest.number, outcome)
                outcome.notes = list(log.notes)
            if stamp_of(self.file.location) != self.file.stamp:
                raise LogError("it changed while it was read, so it may still be uploading.")
        except Exception as error:  # One log, however strange, must not stop a fleet's run.
            return Outcome(problem=problem_of(error, self.file.location))
        return outcome

    def _read(self, log: Log, number: int, outcome: Outcome) -> None:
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
                outcome.details[want.detail.name] = problem_of(error, self.file.location)
            else:
                group = by_time_base.setdefault(log.time_base(channels[0]), [])
                group.append((want, channels, conversion))
        for group in by_time_base.values():
            self._stream(log, number, group, outcome)

    def _stream(
        self,
        log: Log,
        number: int,
        group: Sequence[tuple[Want, list[Channel], Conversion]],
        outcome: Outcome,
    ) -> None:
        channels = list(dict.fromkeys(channel for _, some, _ in group for channel in some))
        clock = log.clock(channels[0])
        lanes: dict[Any, Lane] = {}
        for want, some, conversion in group:
            key = (want.detail.repair, want.cuts, want.skip)
            if key not in lanes:
                lanes[key] = Lane(want, clock, number, self.witness)
            lanes[key].tracks.append(Track(want.detail, conversion, [*map(channels.index, some)]))

        def drive(step: Any, *arguments: Any) -> None:
            for key, lane in list(lanes.items()):
                try:
                    step(lane, *arguments)
                except InputError as error:  # A repair that does not suit this log.
                    for track in lanes.pop(key).tracks:
                        outcome.details[track.detail.name] = problem_of(error, self.file.location)

        first_row = sum(log.part_rows[: self.parts.start]) if self.parts else 0
        monitors, time_monitor = [Monitor(first_row) for _ in channels], None
        for block in log.blocks(channels, self.parts):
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
            for track in lane.tracks:
                repaired: Counter[str] = Counter()
                for at in track.inputs if lane.repairers else ():
                    repaired.update(lane.repairers[at].changed)
                outcome.details[track.detail.name] = Reading(
                    [channels[at] for at in track.inputs],
                    track.conversion,
                    clock,
                    track.pieces,
                    lane.cutter.pause,
                    [health[at] for at in track.inputs],
                    timing,
                    repaired,
                )


@lru_cache(maxsize=4096)
def _conversion(stress: Stress, units: tuple[str | None, ...]) -> Conversion:
    return stress.bind(units)


def problem_of(error: BaseException, location: str) -> Problem:
    """An error's message without the file's name, which is shown beside it."""
    if isinstance(error, FatigueError):
        message = storable(str(error).removeprefix(location))
        return Problem(message.lstrip(":, "), isinstance(error, InputError))
    if isinstance(error, OSError):
        return Problem(error.strerror or str(error))
    return Problem(storable(f"{type(error).__name__}: {error}"))


def tasks_for(
    file: LogFile, wants: Sequence[Want], digest: Digest | None, witness: bool = False
) -> list[Task]:
    """The tasks for a log, in the order of its rows. They never depend on the number of workers.

    A large Parquet file is split by details and by row groups. Any other log is parsed once.
    """
    part_rows: Sequence[int] = ()
    if file.stamp.size > LARGE and file.location.lower().endswith((".parquet", ".parq", ".pq")):
        try:
            with open_log(file.location, wants[0].detail.reading) as log:
                part_rows = log.part_rows
            digest = digest or digest_of(file)
        except Exception:  # The task will meet the same fault, and report it.
            part_rows = ()
    if not part_rows:
        return [Task(file, tuple(wants), digest, None, witness)]

    # Each group decodes the time column again, so groups shrink only to share out long parts.
    size = min(max(_TASK_SAMPLES // max(*part_rows, 1), 4), _TASK_DETAILS)
    tasks = []
    for whole in (False, True):  # A repair carries its state through the whole log.
        some = [want for want in wants if bool(want.detail.repair) == whole]
        for first in range(0, len(some), size):
            group = tuple(some[first : first + size])
            runs = [None] if whole else _runs(part_rows, _TASK_SAMPLES // len(group))
            tasks += [Task(file, group, digest, parts, witness) for parts in runs]
    return tasks


def _runs(part_rows: Sequence[int], most_rows: int) -> list[range]:
    runs, first, rows = [], 0, 0
    for part, more in enumerate(part_rows):
        if rows and rows + more > most_rows:
            runs.append(range(first, part))
            first, rows = part, 0
        rows += more
    return [*runs, range(first, len(part_rows))]

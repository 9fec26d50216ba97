"""One detail of one machine: the steps of its history, and what is amiss among its logs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import xxhash

from fatiguebatch.base.version import __version__
from fatiguebatch.job.calendar import seconds_at
from fatiguebatch.job.detail import Detail, fingerprint
from fatiguebatch.job.events import Event
from fatiguebatch.logs.options import parse_zone
from fatiguebatch.manifest.applied_corrections import is_miscorrected, matched, on_corrected_clocks
from fatiguebatch.manifest.entries import Count, LogEntry, Manifest
from fatiguebatch.manifest.ordering.arrangement import Arrangement, arrange
from fatiguebatch.manifest.spans import duration, shared_time, union

Caution = tuple[str, str]  # a flag and its note

_CLASH = (
    "Logs of one time hold other samples, so a clock is wrong. All are counted, one after the "
    "other, but their dates and their order are in doubt."
)
_INTERLEAVED = (
    "{} and {} run side by side with other samples. If the rows of one recording were dealt out "
    "to several files, as Spark does, they cannot be counted: write them sorted by time, and "
    "forget these. If they are two machines' logs, keep them apart."
)


class Step(NamedTuple):
    """A piece of a log, in a detail's history."""

    log: LogEntry
    counted: Count
    number: int


@dataclass(frozen=True)
class Past:
    """All that a later night needs to know of a history, beside its last few logs."""

    origin: str  # a hash of the settings and the events
    basis: str  # a hash of all that the ledgers depend on
    steps: int
    logs: int
    first: float  # the first time, on a clock with dates; else NaN
    latest: float  # on the clock that the logs share
    order: tuple[str | None, bool]  # that kind of clock, and whether it gives the order
    cautions: tuple[Caution, ...]
    corrections: tuple[int, ...] = ()  # the numbers of those that hold in some log


@dataclass(eq=False)
class History:
    """What a manifest holds for a detail.

    With a `past`, the manifest is a window: it holds only the last logs of that past, which are
    the `context`, and the logs that have come since.
    """

    manifest: Manifest
    detail: Detail
    events: Sequence[Event] = ()
    clock: str = "auto"
    as_given: bool = False  # logs with no shared clock follow their digests, not their names
    past: Past | None = None
    context: frozenset[int] = frozenset()

    def __post_init__(self) -> None:
        self.manifest = on_corrected_clocks(self.manifest, self.detail)

    @cached_property
    def arrangement(self) -> Arrangement:
        """The order of the logs, and their overlaps."""
        zone = self.detail.zone
        local = parse_zone(zone) if zone else None
        return arrange(self.manifest, self.detail.name, self.clock, self.as_given, local)

    def why_recount(self, log: LogEntry) -> str | None:
        """Why a log's count for this detail no longer holds; None if it does."""
        count, number = log.counts.get(self.detail.name), log.digest.number
        if number in self.context:
            return None
        if count is None:
            return "not counted yet"
        if count.settings != self.detail.counting_key:
            return "settings changed"
        if is_miscorrected(log, self.detail):
            return "corrections changed"
        if count.skip != self.arrangement.skip.get(number, []):
            return "overlap with other logs"
        if self.cuts and self._holds_event(count):
            return "an event falls inside it"
        return None

    def is_outdated(self, log: LogEntry) -> bool:
        """Whether a log was counted with other settings or corrections than it has now."""
        is_same = log.counts[self.detail.name].settings == self.detail.counting_key
        return not is_same or is_miscorrected(log, self.detail)

    @cached_property
    def cuts(self) -> tuple[float, ...]:
        """The times of the events."""
        return tuple(seconds_at(event.date, self.detail.zone) for event in self.events)

    @cached_property
    def pieces(self) -> list[Step]:
        """The pieces in order. A log that is there, but failed its recount, gives none."""
        name = self.detail.name
        unusable = {
            number
            for number, log in self.manifest.logs.items()
            if log.files and name in log.counts and (self.is_outdated(log) or self._doubles(log))
        }
        return [
            Step(log, log.counts[name], index)
            for log, index in self.arrangement.pieces
            if not unusable or log.digest.number not in unusable
        ]

    @cached_property
    def steps(self) -> list[Step | int]:
        """The pieces, and the events by their index. An event goes before a piece that holds it."""
        steps: list[Step | int] = []
        event = 0
        for piece in self.pieces:
            while (
                event < len(self.cuts) and self.cuts[event] <= piece.counted.pieces[piece.number][1]
            ):
                steps.append(event)
                event += 1
            steps.append(piece)
        return steps + list(range(event, len(self.cuts)))

    @cached_property
    def origin(self) -> str:
        """A hash of what the history depends on, but for its logs."""
        events = [repr(event) for event in self.events]
        return fingerprint([__version__, self.detail.settings_key, self.clock, events])

    def repeats(self, step: Step) -> bool:
        """Whether a step's first sample is also the last of the step before."""
        return not step.number and step.log.digest.number in self.arrangement.repeats

    def continues(self) -> bool:
        """Whether the logs since the past only add to its end, so that the window is enough."""
        past, before, now = self.past, self._before, self.arrangement
        assert past is not None
        return (
            past.origin == self.origin
            and past.order == (now.shared, now.by_time)
            and (now.by_time or all(count.clock != now.shared for count in self._counts))
            and self.steps[: len(before.steps)] == before.steps
            and all(now.skip.get(n) == before.arrangement.skip.get(n) for n in self.context)
            and now.clashes <= self.context  # An older log may hold the new one's samples.
            and past.latest <= before._latest  # No older log reaches past the context.
        )

    def steps_since(self, past: Past | None) -> list[Step | int] | None:
        """The steps after a past; None if the history does not begin with that past."""
        if self.past is not None:
            return self.steps[len(self._before.steps) :]
        holds = past is not None and past.basis == self._basis(self.steps[: past.steps])
        return self.steps[past.steps :] if past is not None and holds else None

    @cached_property
    def as_past(self) -> Past:
        """The history as a later night will know it."""
        past, arrangement = self.past, self.arrangement
        steps = self.steps_since(past) if past else self.steps
        assert steps is not None
        dated = (piece for piece in self.pieces if piece.counted.clock == "absolute")
        first = next((piece.counted.pieces[piece.number][0] for piece in dated), math.nan)
        logs = {step.log.digest for step in steps if isinstance(step, Step)}
        used = matched(self.manifest.logs.values(), self.detail)
        return Past(
            self.origin,
            self._basis(steps),
            len(steps) + (past.steps if past else 0),
            len(logs) + (past.logs if past else 0),
            past.first if past else first,
            self._latest,
            (arrangement.shared, arrangement.by_time),
            tuple(dict.fromkeys([*(past.cautions if past else ()), *self._cautions()])),
            corrections=tuple(sorted({*(past.corrections if past else ()), *used})),
        )

    @property
    def refusal(self) -> str | None:
        """Why the logs do not make a history that can be relied on, if they do not."""
        paths = self.arrangement.interleaved
        now = _INTERLEAVED.format(*paths) if paths else None
        return dict(self.past.cautions if self.past else ()).get("interleaved", now)

    @cached_property
    def _before(self) -> "History":
        """The context alone."""
        logs = {n: log for n, log in self.manifest.logs.items() if n in self.context}
        return replace(self, manifest=replace(self.manifest, logs=logs))

    @cached_property
    def _counts(self) -> list[Count]:
        name = self.detail.name
        return [log.counts[name] for log in self.manifest.logs.values() if name in log.counts]

    @cached_property
    def _latest(self) -> float:
        shared = self.arrangement.shared
        return max((one.extent[1] for one in self._counts if one.clock == shared), default=0.0)

    def _basis(self, steps: Sequence[Step | int]) -> str:
        """A hash that is chained from step to step, so that it can go on from any of them."""
        basis = (
            self.past.basis if self.past else fingerprint([__version__, self.detail.settings_key])
        )
        for step in steps:
            mark = (
                f"{step.log.digest.text} {step.counted.counted_at} {step.number}"
                + "+" * self.repeats(step)
                if isinstance(step, Step)
                else repr(self.events[step])
            )
            basis = xxhash.xxh3_64_hexdigest(f"{basis} {mark}".encode())
        return basis

    def _cautions(self) -> Iterator[Caution]:
        name, counts = self.detail.name, self._counts
        if self.arrangement.skip:
            yield "overlap", "Some logs overlap in time. The shared time is counted once."
        if self.arrangement.clashes:
            yield "clash", _CLASH
        for number in self.arrangement.clashes - self.context:
            log = self.manifest.logs[number]
            if not log.files and log.counts[name].skip and number not in self.arrangement.skip:
                yield "incomplete", f"{log.path} has gone, and a part of it was never counted."
        if paths := self.arrangement.interleaved:
            yield "interleaved", _INTERLEAVED.format(*paths)
        is_mixed = len({count.clock for count in counts}) > 1
        if is_mixed or (len(counts) > 1 and any(count.has_unusable_times for count in counts)):
            note = "Some logs' times cannot be used or compared, so their order may be wrong."
            yield "unordered", note
        logs = self.manifest.logs.items()
        gone = [log for number, log in logs if not log.files and number not in self.context]
        for log in (log for log in gone if name in log.counts):
            if self._doubles(log):
                yield "counted-twice", f"{log.path} overlaps another log, and both have gone."
            if self._lacks_time(log.counts[name], counts):
                yield "incomplete", f"{log.path} has gone, and left some time to a forgotten log."
            if self.cuts and self._holds_event(log.counts[name]):
                yield "event-inside-log", f"{log.path} has gone, and counts as after its event."
        if absent := sum(name not in log.counts for log in gone):
            yield "incomplete", f"{absent:,} of the machine's logs went before this was counted."

    def _doubles(self, log: LogEntry) -> bool:
        skip = self.arrangement.skip.get(log.digest.number)
        return bool(skip and shared_time(log.counts[self.detail.name].pieces, skip))

    @staticmethod
    def _lacks_time(count: Count, counts: Sequence[Count]) -> bool:
        if not count.skip:
            return False
        covered = union(span for other in counts if other is not count for span in other.spans)
        return duration(shared_time(count.skip, covered)) < duration(count.skip) - 1

    def _holds_event(self, count: Count) -> bool:
        dated = count.pieces if count.clock == "absolute" else ()
        return any(start < cut <= end for start, end in dated for cut in self.cuts)

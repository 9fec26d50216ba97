"""One detail of one machine: the steps of its history, and their folding into a result."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

from fatiguebatch.base.version import __version__
from fatiguebatch.errors import InputError
from fatiguebatch.fleet import codec
from fatiguebatch.fleet.assess import Assessment, Result, assess, closed_ledger, failed, raise_flag
from fatiguebatch.fleet.detail import Detail, fingerprint
from fatiguebatch.fleet.events import Event
from fatiguebatch.fleet.ledger import Ledger, Row
from fatiguebatch.fleet.manifest import Count, LogEntry, Manifest
from fatiguebatch.fleet.order import Arrangement, arrange
from fatiguebatch.fleet.reassess import RefusedError, bring_up_to_date
from fatiguebatch.fleet.timeline import duration, iso_time, seconds_at, shared_time, union

Address = tuple[int, str, int, str]  # of a stored row: its log's number, detail, piece and plane
Fetch = Callable[[int, str, int, str], Row]  # gives the row at an address

NOTHING_COUNTED = "It has no log that could be counted."
_NOTES = {
    "from-histogram": "Logs that have gone were evaluated from their stored histograms.",
    "from-matrix": "Logs that have gone were evaluated from their coarse range-mean matrices.",
    "older-settings": "Logs that have gone stand as they were counted, under older settings.",
}


def address_of(row: Row) -> Address:
    """What a row of tallies is fetched by."""
    return row["log"], row["detail"], row["piece"], row["plane"]


class _Piece(NamedTuple):
    log: LogEntry
    counted: Count
    number: int


@dataclass(eq=False)
class History:
    """What a manifest holds for a detail."""

    manifest: Manifest
    detail: Detail
    events: Sequence[Event] = ()
    clock: str = "auto"
    as_given: bool = False  # logs with no shared clock follow their digests, not their names

    @cached_property
    def arrangement(self) -> Arrangement:
        """The order of the logs, and their overlaps."""
        logs = list(self.manifest.logs.values())
        return arrange(logs, self.detail.name, self.clock, self.as_given)

    def why_recount(self, log: LogEntry) -> str | None:
        """Why a log's count for this detail no longer holds; None if it does."""
        count = log.counts.get(self.detail.name)
        if count is None:
            return "not counted yet"
        if count.settings != self.detail.counting_key:
            return "settings changed"
        if count.skip != self.arrangement.skip.get(log.digest.number, []):
            return "overlap with other logs"
        if self.cuts and self._holds_event(count):
            return "an event falls inside it"
        return None

    @cached_property
    def cuts(self) -> tuple[float, ...]:
        """The times of the events."""
        return tuple(seconds_at(event.date, self.detail.zone) for event in self.events)

    @cached_property
    def pieces(self) -> list[_Piece]:
        """The pieces in order. A log that is there, but failed its recount, gives none."""
        name = self.detail.name
        unusable = {
            number
            for number, log in self.manifest.logs.items()
            if log.files
            and name in log.counts
            and (log.counts[name].settings != self.detail.counting_key or self._doubles(log))
        }
        return [
            _Piece(log, log.counts[name], index)
            for log, index in self.arrangement.pieces
            if not unusable or log.digest.number not in unusable
        ]

    @cached_property
    def steps(self) -> list[_Piece | int]:
        """The pieces, and the events by their index. An event goes before a piece that holds it."""
        steps: list[_Piece | int] = []
        event = 0
        for piece in self.pieces:
            while (
                event < len(self.cuts) and self.cuts[event] <= piece.counted.pieces[piece.number][1]
            ):
                steps.append(event)
                event += 1
            steps.append(piece)
        return steps + list(range(event, len(self.cuts)))

    def basis(self, steps: int | None = None) -> str:
        """A hash of all that a ledger depends on after some steps."""
        marks = [
            f"{step.log.digest.text} {step.counted.counted_at} {step.number}"
            if isinstance(step, _Piece)
            else repr(self.events[step])
            for step in self.steps[:steps]
        ]
        return fingerprint([__version__, self.detail.settings_key, marks])

    def fold(self, fetch: Fetch, saved: Sequence[Row] = ()) -> dict[str, Ledger]:
        """The ledger of each plane, going on from the `saved` ones where they still hold."""
        done = self.resumable(saved)
        ledgers = {row["plane"]: Ledger.from_row(row) for row in saved} if done else {}
        if self.events and any(piece.counted.clock != "absolute" for piece in self.pieces):
            raise RefusedError("it has dated events, but not all of its logs have dates")
        for plane in self.pieces[-1].counted.planes:
            ledger = ledgers.setdefault(plane, Ledger())
            for is_piece, steps in groupby(
                self.steps[done:], lambda step: isinstance(step, _Piece)
            ):
                run: list[Any] = list(steps)
                if is_piece:
                    ledger.add([self._row(fetch, piece, plane) for piece in run], self.detail)
                for event in () if is_piece else run:
                    ledger.apply(self.events[event], self.cuts[event], self.detail)
        return ledgers

    def resumable(self, saved: Sequence[Row]) -> int:
        """How many steps the saved ledgers have taken, if the history still begins with those."""
        holds = saved and saved[0]["basis"] == self.basis(saved[0]["steps"])
        return saved[0]["steps"] if holds else 0

    def assess(self, ledgers: dict[str, Ledger]) -> Assessment:
        """The result of the most damaged plane."""
        closed = {plane: closed_ledger(ledger, self.detail) for plane, ledger in ledgers.items()}
        plane = max(closed, key=lambda plane: closed[plane].tally.damage)
        dated = [p.counted.pieces[p.number] for p in self.pieces if p.counted.clock == "absolute"]
        # The last piece, not the latest time, which one wrong timestamp could give.
        first, last = (dated[0][0], dated[-1][1]) if dated else (math.nan, math.nan)
        result = assess(closed[plane], self.detail, last)
        result |= {
            "plane": plane or None,
            "first_time": iso_time(first),
            "last_time": iso_time(last),
            "modulus": self.pieces[-1].counted.modulus,
            "unit": self.detail.stress.unit or self.pieces[-1].counted.units[0],
            "logs": len({piece.log.digest for piece in self.pieces}),
        }
        result["notes"] += [note for flag, note in _NOTES.items() if flag in result["flags"]]
        return Assessment(result, closed[plane])

    def evaluate(
        self, fetch: Fetch, saved: Sequence[Row] = ()
    ) -> tuple[Assessment, dict[str, Ledger]]:
        """The result and the open ledgers. A detail that cannot be assessed has an `error`."""
        try:
            if not self.pieces:
                raise RefusedError(NOTHING_COUNTED)
            ledgers = self.fold(fetch, saved)
            return self.assess(ledgers), ledgers
        except (RefusedError, InputError) as error:
            return failed(error), {}

    def key(self) -> str:
        """A hash of all that the labelled result depends on."""
        paths = [log.path for log in self.manifest.logs.values()]
        return fingerprint([self.basis(), list(self._cautions()), paths])

    def label(self, result: Result) -> Result:
        """A result with its names, and with what is amiss among its logs."""
        detail = self.detail
        result = result | {
            "machine": self.manifest.machine,
            "detail": detail.name,
            "channel": ", ".join(map(str, detail.stress.inputs)),
            "curve": detail.rule.curve,
            "settings": detail.settings,
            "basis": self.basis(),
            "version": __version__,
            "flags": list(result["flags"]),
            "notes": list(result["notes"]),
        }
        for flag, note in self._cautions():
            raise_flag(result, flag, note)
        return result

    def _cautions(self) -> Iterator[tuple[str, str]]:
        logs, name = self.manifest.logs.values(), self.detail.name
        if self.arrangement.skip:
            yield "overlap", "Some logs overlap in time. The shared time is counted once."
        if self.arrangement.clashes:
            note = "Logs of one time hold other samples, and only one is counted. Check the clock."
            yield "clash", note
        counts = [log.counts[name] for log in logs if name in log.counts]
        is_mixed = len({count.clock for count in counts}) > 1
        if is_mixed or (len(counts) > 1 and any(count.has_unusable_times for count in counts)):
            note = "Some logs' times cannot be used or compared, so their order may be wrong."
            yield "unordered", note
        for log in logs:
            if log.files or name not in log.counts:
                continue
            if self._doubles(log):
                yield "counted-twice", f"{log.path} overlaps another log, and both have gone."
            if self._lacks_time(log.counts[name], counts):
                yield "incomplete", f"{log.path} has gone, and left some time to a forgotten log."
            if self.cuts and self._holds_event(log.counts[name]):
                yield "event-inside-log", f"{log.path} has gone, and counts as after its event."
        if absent := sum(name not in log.counts for log in logs if not log.files):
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

    def _row(self, fetch: Fetch, piece: _Piece, plane: str) -> Row:
        count, name = piece.counted, self.detail.name
        try:
            if plane not in count.planes:
                raise RefusedError("the planes changed, which needs the raw samples")
            row = fetch(piece.log.digest.number, name, piece.number, plane)
            if count.settings == self.detail.counting_key:
                return row
            then = self.manifest.settings[count.settings]
            tally, flags = bring_up_to_date(codec.tally_of(row), count, then, self.detail)
        except RefusedError as error:
            raise RefusedError(
                f"{error}, but {piece.log.path} has gone. Undo the change, bring the log back, "
                "forget it, or set keep_archived = true"
            ) from None
        return row | vars(tally) | {"flags": flags}

"""One machine in a run: what must be read, and the entering of what was found."""

import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fatiguebatch.errors import LogError
from fatiguebatch.fleet.assembly import CountedLog
from fatiguebatch.fleet.detail import Detail
from fatiguebatch.fleet.events import Event
from fatiguebatch.fleet.files import Digest, LogFile, digest_of, natural_order
from fatiguebatch.fleet.history import History
from fatiguebatch.fleet.lane import Want
from fatiguebatch.fleet.ledger import Row
from fatiguebatch.fleet.manifest import LogEntry, Manifest
from fatiguebatch.fleet.task import Problem
from fatiguebatch.fleet.timeline import JITTER, duration, iso_time


class Order(NamedTuple):
    """A log to read."""

    file: LogFile
    wants: tuple[Want, ...]
    digest: Digest | None
    reason: str


class Remark(NamedTuple):
    """A failure, or something else that the operator should know."""

    machine: str | None
    path: str | None
    detail: str | None
    kind: str
    message: str


class Machine:
    """Keeps a manifest in step with the files that are there now."""

    def __init__(
        self,
        manifest: Manifest,
        details: Sequence[Detail],
        events: dict[str, list[Event]] | None = None,
        clock: str = "auto",
        as_given: bool = False,
    ) -> None:
        self.manifest, self.details = manifest, details
        self._events, self._clock, self._as_given = events or {}, clock, as_given
        self.files: dict[str, LogFile] = {}
        self.read: set[str] = set()
        self.problems: dict[tuple[str, str | None], Problem] = {}  # by path and detail
        self.changed = False  # since the last commit
        self.fresh: list[Row] = []  # rows that are not yet in the store
        self._unknown: list[tuple[LogFile, Digest | None, str]] = []
        self._waiting: list[str] = []
        self._reused: list[str] = []
        self._replaced: list[str] = []
        self._histories: list[History] | None = None

    @property
    def histories(self) -> list[History]:
        """Each detail's history, as the manifest stands."""
        if self._histories is None:
            self._histories = [
                History(
                    self.manifest, one, self._events.get(one.name, ()), self._clock, self._as_given
                )
                for one in self.details
            ]
        return self._histories

    def survey(self, files: Sequence[LogFile], settle: float = 0.0) -> None:
        """Match the files with the known logs. Only a file that may be one of those is hashed."""
        self.files = {file.path: file for file in files}
        logs = self.manifest.logs
        known = {(path, stamp): log for log in logs.values() for path, stamp in log.files.items()}
        sizes, paths = {log.size for log in logs.values()}, {log.path for log in logs.values()}
        before = [(log.files, log.archived) for log in logs.values()]
        for log in logs.values():
            log.files = {}
        for file in files:
            same, digest = known.get((file.path, file.stamp)), None
            if same is None and settle and time.time() - file.stamp.modified < settle:
                self._waiting.append(file.path)
                continue
            if same is None and file.stamp.size in sizes:
                try:
                    digest = digest_of(file)
                except LogError:  # Its task will meet the same fault, and report it.
                    digest = None
                # A sampled digest cannot tell a touch from a small edit.
                if digest and not (digest.sampled and file.path in paths):
                    same = logs.get(digest.number)
            if same is None:
                self._unknown.append((file, digest, "changed" if file.path in paths else "new"))
            else:
                same.files[file.path] = file.stamp
        for log in logs.values():
            log.archived = not log.files and (log.archived or log.path not in self.files)
        self.changed |= before != [(log.files, log.archived) for log in logs.values()]
        self.retire_replaced()

    def add(self, file: LogFile, digest: Digest) -> None:
        """Take a file as a log of its own, whatever it holds."""
        self.files[file.path] = file
        self._unknown.append((file, digest, "new"))

    def orders(self) -> list[Order]:
        """What to read next. Ask again when that is done: a new log may overlap others."""
        everything = tuple(Want(history.detail, history.cuts) for history in self.histories)
        orders = [Order(file, everything, digest, why) for file, digest, why in self._unknown]
        self._unknown = []
        for number, log in self.manifest.logs.items():
            if not log.files or (log.path, None) in self.problems:
                continue
            wants = []
            reasons: dict[str, list[str]] = {}
            for history in self.histories:
                name, why = history.detail.name, history.why_recount(log)
                if why and (log.path, name) not in self.problems:
                    skip = tuple(history.arrangement.skip.get(number, ()))
                    wants.append(Want(history.detail, history.cuts, skip))
                    reasons.setdefault(why, []).append(name)
            if wants:
                reason = "; ".join(f"{', '.join(names)}: {why}" for why, names in reasons.items())
                orders.append(Order(self.files[log.path], tuple(wants), log.digest, reason))
        return orders if self.details else []

    def enter(self, order: Order, counted: CountedLog) -> None:
        """Enter what came of an order."""
        file = order.file
        self.problems |= {(file.path, name): one for name, one in counted.problems.items()}
        if counted.digest is None or not counted.counts:
            return
        self.read.add(file.path)
        self.changed, self._histories = True, None
        number = counted.digest.number
        log = self.manifest.logs.setdefault(
            number, LogEntry(counted.digest, file.stamp.size, file.path)
        )
        is_copy = bool(log.files) and file.path not in log.files
        if not log.files:
            log.counts = {}
        log.files[file.path], log.archived = file.stamp, False
        log.path = min(log.files, key=natural_order)
        if is_copy:
            return
        log.notes = counted.notes
        now = str(iso_time(time.time()))
        for want in order.wants:
            name = want.detail.name
            if count := counted.counts.get(name):
                count.counted_at = now
                log.counts[name] = count
                self.manifest.settings[count.settings] = want.detail.counting_settings
                origin = {"machine": self.manifest.machine, "path": file.path, "log": number}
                trace = {"settings": count.settings, "version": count.version, "counted_at": now}
                self.fresh += [origin | row | trace for row in counted.rows[name]]

    def take_fresh(self) -> list[Row]:
        """The live rows that are not yet in the store."""
        self.retire_replaced()
        logs, rows, self.fresh = self.manifest.logs, self.fresh, []
        return [
            row
            for row in rows
            if row["log"] in logs
            and logs[row["log"]].counts[row["detail"]].counted_at == row["counted_at"]
        ]

    def retire_replaced(self) -> None:
        """Drop each log whose file now holds another, unless their times show the name reused."""
        logs = self.manifest.logs
        holders = {path: log for log in logs.values() for path in log.files}
        for number, log in list(logs.items()):
            if log.files:
                if [*log.files] != [log.path]:
                    log.path = min(log.files, key=natural_order)
            elif log.path in holders:
                replaces = _replaces(holders[log.path], log, self._clock)
                if replaces or (replaces is None and not log.archived):
                    del logs[number]
                    self._replaced += [log.path] * (replaces is None)
                elif not log.archived:
                    log.archived = True
                    self._reused.append(log.path)
                else:
                    continue
                self.changed, self._histories = True, None

    def failures(self) -> Iterator[Remark]:
        """What could not be counted."""
        name = self.manifest.machine
        if not self.details and self.files:
            yield Remark(name, None, None, "failed", "No detail applies to it. Give it a type.")
        for (path, detail), problem in sorted(self.problems.items(), key=repr):
            yield Remark(name, path, detail, "failed", problem.message)

    def notices(self) -> Iterator[Remark]:
        """Duplicates, overlaps, and what the readers assumed."""
        name = self.manifest.machine
        for path in self._waiting:
            yield Remark(name, path, None, "waiting", "It was written a moment ago.")
        for path in self._reused:
            message = "It now covers other times. The log that had this name stays in the ledger."
            yield Remark(name, path, None, "name-reused", message)
        for path in self._replaced:
            message = "It has changed, and has no dates: it counts in place of what it held before."
            yield Remark(name, path, None, "replaced", message)
        for number, log in self.manifest.logs.items():
            for path in sorted(log.files.keys() - {log.path}):
                yield Remark(name, path, None, "duplicate", f"A copy of {log.path}: counted once.")
            if log.path in self.read:
                yield from (Remark(name, log.path, None, "note", note) for note in log.notes)
            skips = [history.arrangement.skip.get(number) for history in self.histories]
            if log.files and any(skips):
                seconds = max(duration(skip or ()) for skip in skips)
                message = f"It overlaps other logs for {seconds:,.6g} s, which are counted once."
                yield Remark(name, log.path, None, "overlap", message)


def _replaces(new: LogEntry, old: LogEntry, clock: str) -> bool | None:
    """Whether a log is a new version of the old one, and not its sequel; None if nothing tells."""
    now, then = (next(iter(log.counts.values()), None) for log in (new, old))
    if now is None or then is None or now.clock != then.clock or now.clock == "none":
        return None
    (start, end), (old_start, old_end) = now.extent, then.extent
    is_sequel = start > old_start + JITTER and end > old_end + JITTER
    if now.clock == "absolute" or clock == "shared":
        return not is_sequel and end >= old_start
    runs_on = is_sequel and start > old_end - 0.1 * (old_end - old_start)
    return False if runs_on and clock == "auto" else None

"""One machine in a run: what must be read, and the entering of what was found."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from fatiguebatch.batch.assembly import CountedLog
from fatiguebatch.batch.lane import Want
from fatiguebatch.batch.tasks import Order
from fatiguebatch.errors import LogError
from fatiguebatch.job.detail import Detail
from fatiguebatch.job.events import Event
from fatiguebatch.manifest.entries import LogEntry, Manifest
from fatiguebatch.manifest.files import Digest, LogFile, digest_of, natural_order
from fatiguebatch.manifest.history import History
from fatiguebatch.manifest.remarks import Problem, Remark
from fatiguebatch.manifest.versions import is_new_version, keep_probes, verdicts_on
from fatiguebatch.manifest.window import KNOWN, Window, sort_out

_REPLACED = "It has changed, and no later date shows a sequel: it counts in place of the old."
_REUSED = "It now holds another recording. The log that had this name stays in the ledger."


class Machine:
    """Keeps a manifest, or a window on it, in step with the files that are there now."""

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
        self.files: dict[str, LogFile] = {}  # but for those of the older logs
        self.read: set[str] = set()
        self.overwritten: set[str] = set()  # paths whose earlier samples were dropped tonight
        self.problems: dict[tuple[str, str | None], Problem] = {}  # by path and detail
        self.window: Window | None = None
        self.older = np.empty(0, KNOWN)  # the logs outside the window
        self.gone: list[int] = []  # those of them that have just gone
        self.unseen: set[str] = set()  # paths that were there, and that the listing could not see
        self.lacking: set[tuple[int, str, int]] = set()  # lost tallies: log, detail and commit
        self._context: frozenset[int] = frozenset()
        self._digests: dict[LogFile, Digest] = {}
        self._unknown: list[tuple[LogFile, Digest | None, str]] = []
        self.said: list[Remark] = []  # of files that wait, or that hold another log now
        self._histories: list[History] | None = None

    @property
    def histories(self) -> list[History]:
        """Each detail's history, as the manifest stands."""
        if self._histories is None:
            pasts = self.window.pasts if self.window else {}
            self._histories = [
                History(
                    self.manifest,
                    one,
                    self._events.get(one.name, ()),
                    self._clock,
                    self._as_given,
                    pasts.get(one.name),
                    self._context,
                )
                for one in self.details
            ]
        return self._histories

    def look_through(self, window: Window, files: Sequence[LogFile], settle: float) -> bool:
        """Survey the files with only a window on the manifest. False if that is not enough."""
        self.window, self._context = window, frozenset(window.context.logs)
        origins = {history.detail.name: history.origin for history in self.histories}
        if origins != {name: past.origin for name, past in window.pasts.items()}:
            return False
        if (found := sort_out(window.older, files, self._digest)) is None:
            return False
        rest, self.older, self.gone = found
        paths = {log.path for log in self.manifest.logs.values()}
        known = {pair for log in self.manifest.logs.values() for pair in log.files.items()}
        if any(file.path in paths and (file.path, file.stamp) not in known for file in rest):
            return False
        self.survey(rest, settle)
        return all(self.manifest.logs[n].path in paths for n in self._context)

    def is_window_enough(self) -> bool:
        """Whether what has been entered only adds to the end of each history."""
        if self.window is None or self.manifest.logs.keys() == self._context:
            return True
        return all(history.continues() for history in self.histories)

    def take_over(self, other: "Machine") -> None:
        """Go on from what the same machine has done tonight, with a window."""
        self.read, self.problems, self._digests = other.read, other.problems, other._digests
        self.overwritten = other.overwritten

    def survey(
        self,
        files: Sequence[LogFile],
        settle: float = 0.0,
        hides: Callable[[str, float], bool] | None = None,
    ) -> None:
        """Match the files with the known logs. Only a file that may be one of those is hashed."""
        self.files = {file.path: file for file in files}
        logs = self.manifest.logs
        known = {(path, stamp): log for log in logs.values() for path, stamp in log.files.items()}
        sizes, paths = {log.size for log in logs.values()}, {log.path for log in logs.values()}
        watched = [
            log
            for log in logs.values()
            if hides and not log.archived and hides(log.path, _written(log))
        ]
        hidden = [(log, log.files) for log in watched if log.path not in self.files]
        for log in logs.values():
            log.files = {}
        for file in files:
            same, digest = known.get((file.path, file.stamp)), None
            if same is None and settle and time.time() - file.stamp.modified < settle:
                self._say(file.path, "waiting", "It was written a moment ago.")
                continue
            if same is None and file.stamp.size in sizes:
                digest = self._digest(file)
                # A sampled digest cannot tell a touch from a small edit.
                if digest and not (digest.sampled and file.path in paths):
                    same = logs.get(digest.number)
            if same is not None:
                same.files[file.path] = file.stamp
            elif (file.path, None) not in self.problems:
                self._unknown.append((file, digest, "changed" if file.path in paths else "new"))
        for log in logs.values():
            log.archived = not log.files and (log.archived or log.path not in self.files)
        for log, stamps in hidden:
            if not log.files:
                self.unseen.add(log.path)
                log.files, log.archived = stamps, False
        self._histories = None
        self.retire_replaced()
        stale = [log for log, _ in hidden if log.path in self.unseen and self._is_stale(log)]
        for log in stale:  # Until its file is seen again, its tallies must serve as they are.
            log.files, self._histories = {}, None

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
            if not log.files or log.path in self.unseen or (log.path, None) in self.problems:
                continue
            wants = []
            reasons: dict[str, list[str]] = {}
            for history in self.histories:
                name, why = history.detail.name, history.why_recount(log)
                if self.lacking and not why and name in log.counts:
                    why = "tallies lost" * ((number, name, log.counts[name].commit) in self.lacking)
                if why and (log.path, name) not in self.problems:
                    skip = tuple(history.arrangement.skip.get(number, ()))
                    wants.append(Want(history.detail, history.cuts, skip))
                    reasons.setdefault(why, []).append(name)
            if wants:
                reason = "; ".join(f"{', '.join(names)}: {why}" for why, names in reasons.items())
                orders.append(Order(self.files[log.path], tuple(wants), log.digest, reason))
        return orders if self.details else []

    def enter(self, file: LogFile, shares: Sequence[CountedLog]) -> None:
        """Enter what came of an order. If a share found the log at fault, it gives nothing."""
        problems = {name: one for share in shares for name, one in share.problems.items()}
        counts = {name: one for share in shares for name, one in share.counts.items()}
        self.problems |= {(file.path, name): one for name, one in problems.items()}
        if None in problems or not counts or (digest := shares[0].digest) is None:
            return
        self.read.add(file.path)
        self._histories = None
        logs = self.manifest.logs
        log = logs.setdefault(digest.number, LogEntry(digest, file.stamp.size, file.path))
        is_copy = bool(log.files) and file.path not in log.files
        if not log.files:
            log.counts = {}
        log.files[file.path], log.archived = file.stamp, False
        log.path = min(log.files, key=natural_order) if is_copy else file.path
        if not is_copy:
            log.notes = list(dict.fromkeys(note for share in shares for note in share.notes))
            for name, count in counts.items():
                keep_probes(log.counts.get(name), count)
            log.counts |= counts
            self.manifest.settings |= {d.counting_key: d.counting_settings for d in self.details}

    def retire_replaced(self) -> None:
        """Drop each log whose file now holds another, unless their times show the name reused."""
        logs = self.manifest.logs
        holders = {path: log for log in logs.values() for path in log.files}
        for number, log in list(logs.items()):
            if log.files:
                if [*log.files] != [log.path]:
                    log.path = min(log.files, key=natural_order)
            elif log.path in holders:
                new, settings = holders[log.path], self.manifest.settings
                replaces = is_new_version(new, log, self._clock, settings)
                if replaces or (replaces is None and not log.archived):
                    del logs[number]
                    if replaces is None:
                        self._say(log.path, "replaced", _REPLACED)
                        if False in verdicts_on(new, log, settings):
                            self.overwritten.add(log.path)
                elif not log.archived:
                    log.archived = True
                    self._say(log.path, "name-reused", _REUSED)
                self._histories = None

    def is_settled(self) -> bool:
        """Whether every log that is there stands counted as the job wants it."""
        if any(not log.files and not log.archived for log in self.manifest.logs.values()):
            return False  # Its file is being written again, or is out of sight.
        return self.is_counted()

    def is_counted(self) -> bool:
        """Whether no log that is there awaits a count."""
        return not any(self._is_stale(log) for log in self.manifest.logs.values() if log.files)

    def _is_stale(self, log: LogEntry) -> bool:
        return any(history.why_recount(log) for history in self.histories)

    def _digest(self, file: LogFile) -> Digest | None:
        if file not in self._digests:
            with suppress(LogError):  # Its task will meet the same fault, and report it.
                self._digests[file] = digest_of(file)
        return self._digests.get(file)

    def _say(self, path: str, kind: str, message: str) -> None:
        self.said.append(Remark(self.manifest.machine, path, None, kind, message))


def _written(log: LogEntry) -> float:
    return stamp.modified if (stamp := log.files.get(log.path)) else 0.0

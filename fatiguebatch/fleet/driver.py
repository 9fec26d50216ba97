"""The fleet job: list the logs, hand each machine its night, and commit what comes back."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from fatiguebatch.base.names import nearest
from fatiguebatch.batch.reading import weight_of
from fatiguebatch.batch.rounds import Plan, Progress, Round, Runner, run_alone
from fatiguebatch.batch.spreading import spreader
from fatiguebatch.errors import LogError
from fatiguebatch.fleet.night.steps import Night
from fatiguebatch.fleet.night.terms import Limit, Report, TooMuchError
from fatiguebatch.fleet.published import publish, save_job
from fatiguebatch.fleet.results import Results
from fatiguebatch.job.file import Job
from fatiguebatch.job.locations import Location
from fatiguebatch.manifest.listing.patterns import Listing, find_logs
from fatiguebatch.manifest.remarks import Remark
from fatiguebatch.store.journal import Journal
from fatiguebatch.store.last_run import LastRun
from fatiguebatch.store.root import Store, slug
from fatiguebatch.store.shelf import OutOfReachError, Shelf, UnreadableError, Write
from fatiguebatch.store.summary import summary_name

# What one worker takes on. With few machines for each worker, their nights must be shared out.
# With many, the limit is the most work that a kill may cost a worker.
_AMONG_FEW, _AMONG_MANY = Limit(16 << 20, 256, 32), Limit(2 << 30, 4096, 512)
_MANY = 4  # machines for each worker
_FILE_COUNTS = ("read", "unchanged", "failed", "waiting", "duplicates", "archived")


def run(
    job: Location | Mapping[str, Any],
    *,
    store: Location | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    archived: bool = False,
) -> Results:
    """Count the job's new and changed logs, and assess every detail of the fleet.

    Parameters
    ----------
    job : path or dict
        A job file, or its tables. A dictionary's paths start from the working folder.
    store : path or URL, optional
        In place of the job's own.
    scheduler : str, optional
        The address of a dask.distributed cluster to work on.
    workers : int, optional
        How many cores to use. By default, all.
    progress : callable, optional
        Called with the tasks done and the tasks known.
    archived : bool
        That a folder of logs was emptied on purpose. Otherwise it fails, as if it were not mounted.

    Returns
    -------
    Results
        A log that fails is listed in its `failures`, and stops nothing.
    """
    loaded = Job.load(job)
    where = Store(os.fspath(store or loaded.store))
    return run_job(loaded, where, scheduler, workers, progress, archived)


def run_job(
    loaded: Job,
    where: Store,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    archived: bool = False,
    is_thorough: bool = False,
) -> Results:
    """A run. A thorough one checks every file of the store."""
    listing = _list(loaded, where)
    with spreader(scheduler, workers) as spread, where.writing():
        save_job(where, loaded)
        last = LastRun.read(where)
        nights = _nights(loaded, where, listing, last, archived)
        nights = [replace(night, is_thorough=True) for night in nights] if is_thorough else nights
        reports: list[Report] = []
        alone = None
        if len(nights) > 1:
            alone = _AMONG_MANY if len(nights) >= _MANY * spread.workers else _AMONG_FEW
        plans = (_spend(night, alone, where, spread.is_remote, reports) for night in nights)
        Runner(spread, progress).run(plans)
        reports.sort(key=lambda report: report.machine or "")
        failures = [Remark(None, path, None, "failed", why) for path, why in listing.unreadable]
        failures += [failure for report in reports for failure in report.failures]
        notices = [notice for report in reports for notice in report.notices]
        notices += [*_idle_entries(loaded, reports), *_moved(where, reports)]
        files = sum((report.files for report in reports), Counter[str]())
        for fault in filter(None, (where.marker_fault, last.fault)):
            notices.append(Remark(None, None, None, "recovered", f"{fault} It was made again."))
        said = LastRun(None, {key: files[key] for key in _FILE_COUNTS}, failures, notices)
        return publish(where, reports, last, said, loaded)


def plan(
    job: Location | Mapping[str, Any], *, store: Location | None = None
) -> list[dict[str, Any]]:
    """What `run` would do, and why, with nothing counted or written.

    Parameters
    ----------
    job : path or dict
        A job file, or its tables.
    store : path or URL, optional
        In place of the job's own.

    Returns
    -------
    list of dict
        Each has `machine`, `path`, `details`, `reason` and `action`: "read", or "reassess" for a
        log that has gone, whose stored tallies must serve other settings.
    """
    loaded = Job.load(job)
    where = Store(os.fspath(store or loaded.store))
    entries = []
    for night in _nights(loaded, where, _list(loaded, where), LastRun.read(where)):
        if (machine := night.whole(night.open())) is None:
            continue
        night.shelf.take_writes()
        name = machine.manifest.machine
        for order in machine.orders():
            details = [want.detail.name for want in order.wants]
            entries.append((name, order.file.path, "read", details, order.reason))
        for log in machine.manifest.logs.values():
            details = [
                one.detail.name
                for one in machine.histories
                if one.detail.name in log.counts and one.is_outdated(log)
            ]
            if not log.files and details:
                entries.append((name, log.path, "reassess", details, "settings changed; log gone"))
    keys = ("machine", "path", "action", "details", "reason")
    return [dict(zip(keys, entry, strict=True)) for entry in sorted(entries, key=lambda e: e[0])]


@dataclass(frozen=True, eq=False)
class _NightTask:
    """A whole night on one worker. It gives None for a night that the driver must plan."""

    night: Night

    @property
    def weight(self) -> int:
        """A guess, at eight details, since only a survey tells what is new."""
        new = self.night.files or ()
        if new and summary_name(self.night.shelf) in self.night.shelf.sizes:
            new = [max(new, key=lambda file: file.stamp.modified)]
        return 80 + sum(8 + weight_of(file) for file in new)

    def __call__(self) -> tuple[Report, list[Write]] | None:
        with suppress(TooMuchError, OutOfReachError):
            return run_alone(self.night.steps()), self.night.shelf.take_writes()
        return None

    def failed(self, error: Exception) -> None:
        """In smaller tasks, the driver will find the log that is to blame."""


def _spend(
    night: Night, alone: Limit | None, store: Store, is_remote: bool, reports: list[Report]
) -> Plan[None]:
    """A night: on one worker if it is within the limit for that, and else planned here."""
    if alone is not None:
        shelf = night.shelf.copy()
        if is_remote and summary_name(shelf) in shelf.sizes:
            with suppress(UnreadableError):  # Only this file changes, so it is never read there.
                shelf.held[summary_name(shelf)] = shelf.read(summary_name(shelf))
        shelf.is_remote = is_remote
        (done,) = yield Round([_NightTask(replace(night, shelf=shelf, limit=alone))])
        if done is not None:
            store.commit(done[1])
            reports.append(done[0])
            return
    here = replace(
        night, lend_data=is_remote, flush=lambda shelf: store.commit(shelf.take_writes())
    )
    reports.append((yield from here.steps()))


def _list(job: Job, store: Store) -> Listing:
    @cache
    def is_known(name: str) -> bool:
        """The first release kept the escapes of ``machine=EX%20101``, in its stores and jobs."""
        return job.spells(name) or (store.exists and slug(name) in store.shelves())

    root = store.folder.root
    listing = find_logs(job.logs.patterns, job.folder, job.sole_machine, root, is_known)
    if not listing.files and not (store.exists and (store.shelves() or LastRun.read(store).rolls)):
        reasons = "".join(f" {path}: {why}." for path, why in listing.unreadable)
        patterns = " or ".join(map(repr, job.logs.patterns))
        raise LogError(f"No log matches {patterns} (from {job.folder}).{reasons}")
    return listing


def _nights(
    job: Job, store: Store, listing: Listing, last: LastRun, archived: bool = False
) -> list[Night]:
    """For the machines of the listing, of the store and of the last run."""
    shelves, sight, nights = store.shelves(), listing.sight(archived), []
    names = {slug(name): name for name in sorted(listing.files)}
    for key in dict.fromkeys([*names, *shelves, *last.rolls]):
        shelf, name = shelves.get(key) or Shelf(store.folder.root, key), names.get(key)
        files = listing.files.get(name or "", ())
        own = replace(sight, bare=None, emptied={}) if files else sight
        kind, roll = listing.types.get(name or ""), last.rolls.get(key)
        nights.append(Night(job, shelf, name, kind, files, sight=own, roll=roll))
    return nights


def _idle_entries(job: Job, reports: Sequence[Report]) -> Iterator[Remark]:
    """Entries of the job that had no effect, as a misspelt machine or a mistyped year has none."""
    names = [report.machine for report in reports if report.machine is not None]
    for name in sorted(job.named_machines - set(names)):
        message = f"The job names this machine, but it has no logs. {nearest(name, names)}"
        yield Remark(name, None, None, "no-logs", message)
    for event in job.future_events:
        message = f"The {event.kind} of {event.date} is yet to come, and is left out until then."
        yield Remark(event.machine, None, event.detail, "future-event", message)


def _moved(store: Store, reports: Sequence[Report]) -> Iterator[Remark]:
    """A log that was filed under the wrong machine stays charged to it until it is forgotten."""
    present = [report.logs["log"][report.logs["stamp"] != 0] for report in reports]
    gone = [report.logs["log"][report.logs["stamp"] == 0] for report in reports]
    if not any(map(len, gone)):
        return
    both = np.intersect1d(np.concatenate(present), np.concatenate(gone))
    owners = [one.machine for one in reports if len(both) and np.isin(one.logs["log"], both).any()]
    shelves = store.shelves() if owners else {}
    manifests = [Journal(shelves[slug(str(name))]).load() for name in owners]
    logs = [(m.machine, m.logs[n]) for m in manifests if m for n in both.tolist() if n in m.logs]
    away = {one.machine for one in reports if not one.logs["stamp"].any()}
    paths = {log.digest: log.path for name, log in logs if log.files and name not in away}
    for name, log in logs:
        if (name in away or not log.files) and log.digest in paths:
            message = f"It is now {paths[log.digest]}, and counts for {name} too. Forget it there?"
            yield Remark(name, log.path, None, "moved", message)

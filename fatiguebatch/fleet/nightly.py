"""The fleet job: bring a store up to date with the logs."""

import os
import time
from collections import Counter
from collections.abc import Iterator
from typing import Any

from fatiguebatch.base.names import nearest
from fatiguebatch.errors import LogError, StoreError
from fatiguebatch.fleet.assembly import CountedLog
from fatiguebatch.fleet.assess import Result
from fatiguebatch.fleet.discovery import Listing, find_logs
from fatiguebatch.fleet.dispatch import Progress, dispatch
from fatiguebatch.fleet.executor import spreader
from fatiguebatch.fleet.job import Job
from fatiguebatch.fleet.ledger import Row
from fatiguebatch.fleet.machine import Machine, Remark
from fatiguebatch.fleet.manifest import Manifest
from fatiguebatch.fleet.record import publish, save_job
from fatiguebatch.fleet.results import Results
from fatiguebatch.fleet.store import Store, UnreadableError, slug
from fatiguebatch.fleet.summary import summarise

_COMMIT_SECONDS = 2.0  # the most finished work that a kill can cost, unless commits are slow

Location = str | os.PathLike[str]


def run(
    job: Location,
    *,
    store: Location | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Results:
    """Count the job's new and changed logs, and assess every detail of the fleet.

    `store` overrides the job's own. The work is spread over `workers` threads, by default one for
    each core, or over the dask.distributed cluster at the address `scheduler`. `progress` is
    called with the tasks done and the tasks known. A log that fails is listed in the results'
    `failures`, and stops nothing.
    """
    loaded = Job.load(job)
    where = Store(os.fspath(store or loaded.store))
    listing = _list(loaded, where)
    with spreader(scheduler, workers) as spread, where.writing():
        save_job(where, loaded)
        machines, failures = _machines(loaded, where, listing)
        keeper = _Keeper(loaded, where)
        dispatch(machines, spread, keeper.entered, keeper.finished, progress)
        failures += [Remark(None, path, None, "failed", why) for path, why in listing.unreadable]
        failures += [failure for machine in machines for failure in machine.failures()]
        notices = [*keeper.notices, *_idle_entries(loaded, machines), *_moved(machines)]
        return publish(where, keeper.results, failures, notices, file_counts(machines))


def plan(job: Location, *, store: Location | None = None) -> list[dict[str, Any]]:
    """What `run` would do, and why, with nothing counted or written.

    Each entry has `machine`, `path`, `details`, `reason` and `action`: "read", or "reassess" for
    a log that has gone, whose stored tallies must serve other settings.
    """
    loaded = Job.load(job)
    where = Store(os.fspath(store or loaded.store))
    entries = []
    machines, failures = _machines(loaded, where, _list(loaded, where))
    if failures:
        raise StoreError(failures[0].message)
    for machine in machines:
        name = machine.manifest.machine
        for order in machine.orders():
            details = [want.detail.name for want in order.wants]
            entries.append((name, order.file.path, "read", details, order.reason))
        for log in machine.manifest.logs.values():
            details = [
                detail.name
                for detail in machine.details
                if detail.name in log.counts
                and log.counts[detail.name].settings != detail.counting_key
            ]
            if log.archived and details:
                entries.append((name, log.path, "reassess", details, "settings changed; log gone"))
    keys = ("machine", "path", "action", "details", "reason")
    return [dict(zip(keys, entry, strict=True)) for entry in entries]


def machine_of(job: Job, manifest: Manifest) -> Machine:
    """A machine with the details and events that the job gives it."""
    name = manifest.machine
    details = job.details(name, job.type_of(name, manifest.type))
    events = {detail.name: job.events(name, detail.name) for detail in details}
    return Machine(manifest, details, events, job.logs.clock)


def file_counts(machines: list[Machine]) -> dict[str, int]:
    """A listed file is read, unchanged, failed or waiting. Duplicates are among these."""
    counts = Counter(dict.fromkeys(("read", "unchanged", "failed", "waiting"), 0))
    for machine in machines:
        failed = {path for path, _ in machine.problems} if machine.details else set(machine.files)
        logs = machine.manifest.logs.values()
        known = {path for log in logs for path in log.files}
        counts["read"] += len(machine.read - failed)
        counts["unchanged"] += len(known - machine.read - failed)
        counts["failed"] += len(failed)
        counts["waiting"] += len(machine.files.keys() - known - failed)
        counts["duplicates"] += sum(max(len(log.files) - 1, 0) for log in logs)
        counts["archived"] += sum(log.archived for log in logs)
    return dict(counts)


def _list(job: Job, store: Store) -> Listing:
    listing = find_logs(job.logs.patterns, job.folder, job.sole_machine, store.folder.root)
    if not listing.files and not (store.exists and store.manifest_names()):
        reasons = "".join(f" {path}: {why}." for path, why in listing.unreadable)
        patterns = " or ".join(map(repr, job.logs.patterns))
        raise LogError(f"No log matches {patterns} (from {job.folder}).{reasons}")
    return listing


def _machines(job: Job, store: Store, listing: Listing) -> tuple[list[Machine], list[Remark]]:
    """The machines of the store and of the listing, and a failure for each that cannot be read."""
    stored, listed = store.manifest_names(), {slug(name): name for name in listing.files}
    manifests = [Manifest(name) for key, name in listed.items() if key not in stored]
    failures = []
    for key in sorted(stored):
        try:
            manifests.append(store.manifest(key))
        except UnreadableError as error:
            failures.append(Remark(listed.get(key), None, None, "failed", str(error)))
    machines = []
    for manifest in sorted(manifests, key=lambda manifest: manifest.machine):
        kind = listing.types.get(manifest.machine, manifest.type)
        is_changed = kind != manifest.type or slug(manifest.machine) not in stored
        manifest.type = kind
        machine = machine_of(job, manifest)
        machine.changed = is_changed
        machine.survey(listing.files.get(manifest.machine, []), job.logs.settle)
        machines.append(machine)
    return machines, failures


def _idle_entries(job: Job, machines: list[Machine]) -> Iterator[Remark]:
    """Entries of the job that had no effect, as a misspelt machine or a mistyped year has none."""
    names = [machine.manifest.machine for machine in machines]
    for name in sorted(job.named_machines - set(names)):
        message = f"The job names this machine, but it has no logs. {nearest(name, names)}"
        yield Remark(name, None, None, "no-logs", message)
    for event in job.future_events:
        message = f"The {event.kind} of {event.date} is yet to come, and is left out until then."
        yield Remark(event.machine, None, event.detail, "future-event", message)


def _moved(machines: list[Machine]) -> Iterator[Remark]:
    """A log that was filed under the wrong machine stays charged to it until it is forgotten."""
    logs = [(one.manifest.machine, *pair) for one in machines for pair in one.manifest.logs.items()]
    present = {number: log.path for _, number, log in logs if log.files}
    for name, number, log in logs:
        if not log.files and number in present:
            message = f"It is now {present[number]}, and counts for {name} too. Forget it there?"
            yield Remark(name, log.path, None, "moved", message)


class _Keeper:
    """Commits finished work as it comes in, and gathers each finished machine's results."""

    def __init__(self, job: Job, store: Store) -> None:
        self._job, self._store = job, store
        self._committed: dict[Machine, list[Row]] = {}  # kept, to spare reading them back
        self._due = time.monotonic() + _COMMIT_SECONDS
        self.results: list[Result] = []
        self.notices: list[Remark] = []

    def entered(self, machine: Machine, log: CountedLog) -> None:
        self._committed.setdefault(machine, [])
        start = time.monotonic()
        if start >= self._due:
            for other in self._committed:
                self._commit(other)
            self._due = time.monotonic() + max(_COMMIT_SECONDS, 20 * (time.monotonic() - start))

    def finished(self, machine: Machine) -> None:
        self._committed.setdefault(machine, [])
        self._commit(machine)
        manifest = machine.manifest
        kind = self._job.type_of(manifest.machine, manifest.type)
        self.results += summarise(self._store, machine, kind, self._committed.pop(machine))
        self.notices += machine.notices()

    def _commit(self, machine: Machine) -> None:
        rows = machine.take_fresh()
        if machine.changed:
            self._store.commit(machine.manifest, rows)
            self._committed[machine] += rows
            machine.changed = False

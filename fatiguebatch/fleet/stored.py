"""Questions that a store answers alone, and the forgetting of logs."""

import os
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any

from fatiguebatch.base.names import nearest
from fatiguebatch.batch.rounds import run_alone
from fatiguebatch.errors import InputError, StoreError
from fatiguebatch.fleet.night import Night
from fatiguebatch.fleet.published import Summaries, publish, saved_job, stored_results
from fatiguebatch.fleet.results import Results
from fatiguebatch.job.calendar import iso_time
from fatiguebatch.job.file import Job
from fatiguebatch.job.locations import Location, is_url
from fatiguebatch.life.result import Result
from fatiguebatch.manifest.entries import LogEntry, Manifest
from fatiguebatch.manifest.remarks import Remark
from fatiguebatch.store.journal import Journal
from fatiguebatch.store.root import Store, slug

if TYPE_CHECKING:
    import pandas as pd


def open_store(source: Location) -> Store:
    """The store at a folder or URL, or that of a job file."""
    location = os.fspath(source)
    is_job = not is_url(location) and (os.path.isfile(location) or location.endswith(".toml"))
    store = Store(Job.load(location).store if is_job else location)
    if not store.exists:
        raise StoreError(f"There is no store at {store.folder.root}. Run the job to make one.")
    return store


def status(source: Location) -> Results:
    """The results in a store, named by its folder, its URL or its job file. No log is opened."""
    return stored_results(Summaries(open_store(source)))


def stored_logs(source: Location) -> "pd.DataFrame":
    """How each log was counted for each detail: the trace behind the results."""
    import pandas as pd

    store = open_store(source)
    rows = [
        {
            "machine": manifest.machine,
            "detail": detail,
            "path": log.path,
            "digest": log.digest.text,
            "archived": not log.files,
            "start": iso_time(count.spans[0][0]) if count.clock == "absolute" else None,
            "end": iso_time(count.spans[-1][1]) if count.clock == "absolute" else None,
            "settings": count.settings,
            "version": count.version,
            "counted_at": count.counted_at,
        }
        for manifest in _manifests(store)
        for log in manifest.logs.values()
        for detail, count in log.counts.items()
    ]
    return pd.DataFrame(rows)


def forget(
    source: Location, logs: Sequence[Location], *, machine: str | None = None
) -> list[dict[str, Any]]:
    """Take logs out of the ledger, and bring the results up to date.

    A log is named by its path as stored or as it is from here, by the end of that path, by its
    digest, or by a pattern with ``*``.

    Returns each one's `machine` and `path`, and whether its file was `present`
    at the last run: if it still is, the next run counts it again.
    """
    store = open_store(source)
    names = [logs] if isinstance(logs, str | os.PathLike) else logs
    with store.writing():
        job = saved_job(store)
        chosen = [one for one in _manifests(store) if machine in (None, one.machine)]
        doomed = {
            (manifest.machine, log.digest.number): (manifest, log)
            for name in names
            for manifest, log in _named(os.fspath(name), chosen, job.folder)
        }
        found: list[Result] = []
        for key, shelf in store.shelves().items():
            own = [number for owner, number in doomed if slug(owner) == key]
            found += run_alone(Night(job, shelf, forgotten=own).steps()).results
            store.commit(shelf.take_writes())
        last = store.read_json("run.json") or {}
        failures, notices = (
            [Remark(**one) for one in last.get(k, ())] for k in ("failures", "notices")
        )
        publish(store, found, failures, notices, last.get("files", {}))
    return [
        {"machine": manifest.machine, "path": log.path, "present": bool(log.files)}
        for manifest, log in doomed.values()
    ]


def _manifests(store: Store) -> Iterator[Manifest]:
    manifests = (Journal(shelf.copy()).load() for shelf in store.shelves().values())
    return (manifest for manifest in manifests if manifest is not None)


def _named(name: str, manifests: list[Manifest], folder: str) -> list[tuple[Manifest, LogEntry]]:
    logs = [(manifest, log) for manifest in manifests for log in manifest.logs.values()]
    here, tail = os.path.abspath(name), "/" + name.replace("\\", "/")

    def is_exactly(path: str) -> bool:
        return path == name or os.path.abspath(os.path.join(folder, path)) == here

    found = [pair for pair in logs if is_exactly(pair[1].path) or pair[1].digest.text == name]
    if not found and "*" in name:
        found = [pair for pair in logs if fnmatchcase(f"/{pair[1].path}", f"*{tail}")]
    else:
        found = found or [pair for pair in logs if f"/{pair[1].path}".endswith(tail)]
        if len(found) > 1:
            some = ", ".join(f"{log.path} ({log.digest.text})" for _, log in found[:3])
            raise InputError(
                f"{name!r} names {len(found)} logs, such as {some}. Give more of the path, the "
                "machine, or a digest from `status --table logs`; or end it with * for them all."
            )
    if not found:
        hint = nearest(name, [log.path for _, log in logs])
        raise InputError(f"The store has no log {name!r}, so nothing was forgotten. {hint}")
    return found

"""Questions that a store answers alone, and the forgetting of logs."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any, NamedTuple

from fatiguebatch.base.names import nearest
from fatiguebatch.batch.rounds import run_alone
from fatiguebatch.errors import InputError, StoreError
from fatiguebatch.fleet.night.steps import Night
from fatiguebatch.fleet.published import Summaries, publish, saved_job, stored_results
from fatiguebatch.fleet.results import Results
from fatiguebatch.job.calendar import iso_time
from fatiguebatch.job.file import Job
from fatiguebatch.job.locations import Location, is_url
from fatiguebatch.logs.files import path_text
from fatiguebatch.manifest.entries import Manifest
from fatiguebatch.manifest.losses import LOST_RECORDS
from fatiguebatch.manifest.remarks import LOST, STORE
from fatiguebatch.store.journal import Journal
from fatiguebatch.store.last_run import LastRun
from fatiguebatch.store.root import Store, slug
from fatiguebatch.store.shelf import Shelf, UnreadableError

if TYPE_CHECKING:
    import pandas as pd


def is_job_file(location: str) -> bool:
    """Whether a location is that of a job file, and not of a store."""
    return not is_url(location) and (os.path.isfile(location) or location.endswith(".toml"))


def open_store(source: Location) -> Store:
    """The store at a folder or URL, or that of a job file."""
    location = path_text(source)
    store = Store(Job.store_of(location) if is_job_file(location) else location)
    if not store.exists:
        raise StoreError(f"There is no store at {store.folder.root}. Run the job to make one.")
    return store


def status(source: Location) -> Results:
    """The results in a store. No log is opened.

    Parameters
    ----------
    source : path or URL
        A job file or a store.

    Returns
    -------
    Results
    """
    return stored_results(Summaries(open_store(source)))


def stored_logs(source: Location) -> "pd.DataFrame":
    """How each log was counted: the record behind the results.

    Parameters
    ----------
    source : path or URL
        A job file or a store.

    Returns
    -------
    pandas.DataFrame
        A row for each log and detail.
    """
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

    Parameters
    ----------
    source : path or URL
        A job file or a store.
    logs : list of str or path
        Each by its path as stored or as it is from here, by the end of that path, by its digest, or
        by a pattern with ``*``. Name a log that was never counted to accept its loss;
        "lost-records" accepts what the store itself has lost.
    machine : str, optional
        Only this one's logs.

    Returns
    -------
    list of dict
        Each log's `machine` and `path`, and whether its file was `present` at the last run: if it
        still is, the next run counts it again.
    """
    store = open_store(source)
    names = [logs] if isinstance(logs, str | os.PathLike) else logs
    with store.writing():
        job, last = saved_job(store), LastRun.read(store)
        shelves = {key: Shelf(store.folder.root, key) for key in last.rolls} | store.shelves()
        nights = [Night(job, shelf, roll=last.rolls.get(key)) for key, shelf in shelves.items()]
        chosen = [night for night in nights if machine is None or night.shelf.slug == slug(machine)]
        entries = [entry for night in chosen for entry in _entries(night)]
        doomed = [one for name in names for one in _named(os.fspath(name), entries, job.folder)]
        doomed = list(dict.fromkeys(doomed))
        reports = []
        for night in nights:
            own = [one for one in doomed if slug(one.machine) == night.shelf.slug]
            night.forgotten = [one.number for one in own if one.number]
            night.accepted = [one.path for one in own if not one.number]
            reports.append(run_alone(night.steps()))
            store.commit(night.shelf.take_writes())
        settled = {(one.machine, one.path) for one in doomed}
        failures = [
            one
            for one in last.failures
            if one.kind not in (LOST, STORE) and (one.machine, one.path) not in settled
        ]
        failures += [failure for report in reports for failure in report.failures]
        publish(
            store,
            reports,
            last,
            replace(last, failures=[*dict.fromkeys(failures)], fault=None),
            None,
        )
    return [{"machine": one.machine, "path": one.path, "present": one.is_present} for one in doomed]


class _Entry(NamedTuple):
    """What can be forgotten: a log, or with no number a hole or a loss."""

    machine: str
    path: str
    is_present: bool
    number: int = 0
    digest: str = "never counted"


def _entries(night: Night) -> list[_Entry]:
    night, found = replace(night, shelf=night.shelf.copy()), None
    with suppress(UnreadableError):  # Its night will report it.
        found = night.whole(night.open())
    if found is None:
        return []
    manifest, name = found.manifest, found.manifest.machine
    return [
        *(
            _Entry(name, log.path, bool(log.files), n, log.digest.text)
            for n, log in manifest.logs.items()
        ),
        *dict.fromkeys(_Entry(name, hole.path, not hole.is_gone) for hole in manifest.holes),
        *(_Entry(name, LOST_RECORDS, False) for _ in manifest.losses[:1]),
    ]


def _manifests(store: Store) -> Iterator[Manifest]:
    manifests = (Journal(shelf.copy()).load() for shelf in store.shelves().values())
    return (manifest for manifest in manifests if manifest is not None)


def _named(name: str, logs: list[_Entry], folder: str) -> list[_Entry]:
    here, tail = os.path.abspath(name), "/" + name.replace("\\", "/")

    def is_exactly(path: str) -> bool:
        return path == name or os.path.abspath(os.path.join(folder, path)) == here

    found = [log for log in logs if is_exactly(log.path) or log.digest == name]
    if not found and "*" in name:
        found = [log for log in logs if fnmatchcase(f"/{log.path}", f"*{tail}")]
    else:
        found = found or [log for log in logs if f"/{log.path}".endswith(tail)]
        # To accept a hole must never cost the counted log that had the same name.
        holes = {(log.machine, log.path) for log in found if not log.number}
        found = [log for log in found if not log.number or (log.machine, log.path) not in holes]
        if len(found) > 1:
            some = ", ".join(f"{log.path} of {log.machine} ({log.digest})" for log in found[:3])
            raise InputError(
                f"{name!r} names {len(found)} logs, such as {some}. Give more of the path, the "
                "machine, or a digest from `status --table logs`; or end it with * for them all."
            )
    if not found:
        hint = nearest(name, [log.path for log in logs])
        raise InputError(f"The store has no log {name!r}, so nothing was forgotten. {hint}")
    return found

"""Questions that a store answers alone, and the forgetting of logs."""

import math
import os
from collections.abc import Sequence
from dataclasses import fields, replace
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any

from fatiguebatch.base.names import nearest
from fatiguebatch.errors import InputError, StoreError
from fatiguebatch.fleet.assess import Result
from fatiguebatch.fleet.files import is_url
from fatiguebatch.fleet.forecast import hours_left
from fatiguebatch.fleet.job import Job
from fatiguebatch.fleet.ledger import Ledger, Row
from fatiguebatch.fleet.machine import Remark
from fatiguebatch.fleet.manifest import LogEntry, Manifest
from fatiguebatch.fleet.nightly import Location, machine_of
from fatiguebatch.fleet.reassess import RefusedError, needs_matrix, reassess
from fatiguebatch.fleet.record import publish, saved_job, stored_results
from fatiguebatch.fleet.results import Results
from fatiguebatch.fleet.rule import Rule
from fatiguebatch.fleet.store import Store
from fatiguebatch.fleet.summary import open_ledgers, summarise
from fatiguebatch.fleet.tally import close
from fatiguebatch.fleet.timeline import iso_time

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
    return stored_results(open_store(source))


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
        for manifest in map(store.manifest, sorted(store.manifest_names()))
        for log in manifest.logs.values()
        for detail, count in log.counts.items()
    ]
    return pd.DataFrame(rows)


def whatif(
    source: Location,
    *,
    curve: str | None = None,
    factor: float = 1.0,
    machines: Sequence[str] = (),
    details: Sequence[str] = (),
) -> "pd.DataFrame":
    """Each detail's damage on another curve, or with its stresses times `factor`.

    It comes from the stored histograms: no log is opened, and nothing is written. Prior damage
    stays as it was given. A detail that cannot be evaluated has an `error`, and no damage.
    """
    import pandas as pd

    if not (isinstance(factor, int | float) and 1e-6 <= factor <= 1e6):
        raise InputError(f"The stress factor must be a number above zero, not {factor!r}.")
    if curve is not None:
        Rule(curve)
    store = open_store(source)
    found = stored_results(store).select(machines, details)._found
    rows = []
    for machine in sorted({result["machine"] for result in found}):
        summary = open_ledgers(store, machine)
        for result in (result for result in found if result["machine"] == machine):
            planes = [row for row in summary if row["detail"] == result["detail"]]
            rows.append(_whatif(result, planes, curve, factor))
    table = pd.DataFrame(rows)
    return table.sort_values(
        ["remaining_hours", "damage"], ascending=[True, False], ignore_index=True
    )


def _whatif(result: Result, planes: list[Row], curve: str | None, factor: float) -> dict[str, Any]:
    row = {key: result[key] for key in ("machine", "detail", "channel")}
    row |= {"curve": curve or result["curve"], "factor": factor}
    row |= dict.fromkeys(("samples", "cycles", "max_range", "damage", "remaining_hours"), math.nan)
    row |= {"stored_damage": result.get("damage", math.nan)}
    row |= {"flags": result["flags"], "error": result.get("error")}
    if row["error"]:
        return row
    old = Rule(**{key.name: result["settings"][key.name] for key in fields(Rule)})
    try:
        new = replace(old, curve=row["curve"], gate=old.gate * factor)
        ledgers = [Ledger.from_row(plane) for plane in planes]
        tallies = [close(reassess(one.tally, old, new, factor), new)[0] for one in ledgers]
    except (RefusedError, InputError) as error:
        return row | {"error": str(error)}
    tally = max(tallies, key=lambda tally: tally.damage)
    damage = tally.damage + result["prior_damage"]
    # The recent rate changes as the whole does. Where there was none, the mean rate serves.
    rate = result.get("damage_rate", math.nan) / (result["logged_damage"] or math.nan)
    rate = tally.damage * (rate if rate > 0 else 1 / (result["hours"] or math.nan))
    source = "from-matrix" if needs_matrix(old, new, factor) else "from-histogram"
    return row | {
        "samples": tally.samples,
        "cycles": tally.cycles,
        "max_range": tally.max_range,
        "damage": damage,
        "remaining_hours": hours_left(damage, rate),
        "flags": list(dict.fromkeys([*result["flags"], source])),
    }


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
        manifests = [store.manifest(name) for name in sorted(store.manifest_names())]
        chosen = [one for one in manifests if machine in (None, one.machine)]
        doomed = {
            (manifest.machine, log.digest.number): (manifest, log)
            for name in names
            for manifest, log in _named(os.fspath(name), chosen, job.folder)
        }
        for manifest, log in doomed.values():
            del manifest.logs[log.digest.number]
        found = []
        for manifest in manifests:
            if any(manifest.machine == owner for owner, _ in doomed):
                store.commit(manifest)
            kind = job.type_of(manifest.machine, manifest.type)
            found += summarise(store, machine_of(job, manifest), kind, [])
        last = store.read_json("run.json") or {}
        failures, notices = (
            [Remark(**one) for one in last.get(k, ())] for k in ("failures", "notices")
        )
        publish(store, found, failures, notices, last.get("files", {}))
    return [
        {"machine": manifest.machine, "path": log.path, "present": bool(log.files)}
        for manifest, log in doomed.values()
    ]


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

"""The store's record of its last run: the job, the results table, and what went wrong."""

import json
import time
from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any

import pyarrow as pa

from fatiguebatch.errors import StoreError
from fatiguebatch.fleet import codec
from fatiguebatch.fleet.assess import Result
from fatiguebatch.fleet.job import Job
from fatiguebatch.fleet.machine import Remark
from fatiguebatch.fleet.results import COLUMNS, Results, with_failures
from fatiguebatch.fleet.store import Store
from fatiguebatch.fleet.summary import results_in, stored_assessments
from fatiguebatch.fleet.timeline import iso_time

_TYPES = {
    str: pa.string(),
    int: pa.int64(),
    float: pa.float64(),
    list: pa.list_(pa.string()),
    dict: pa.string(),  # as JSON
}


def save_job(store: Store, job: Job) -> None:
    """Keep the job's tables in the store, which then needs no job file to answer."""
    data = {"path": job.path, "tables": json.loads(json.dumps(job.data, default=_dated))}
    if store.read_json("job.json") != data:
        store.write_json("job.json", data)


def saved_job(store: Store) -> Job:
    """The job of the last run."""
    data = store.read_json("job.json")
    if data is None:
        raise StoreError(f"No run has started on the store {store.folder.root}.")
    return Job(data["tables"], data["path"])


def publish(
    store: Store,
    found: Sequence[Result],
    failures: Sequence[Remark],
    notices: Sequence[Remark],
    files: dict[str, int],
) -> Results:
    """Write the results table and the run's record."""
    damage: dict[str, dict[str, str]] = {}
    for result in found:
        if "damage" in result:  # As text, because JSON has no infinity.
            damage.setdefault(result["machine"], {})[result["detail"]] = repr(result["damage"])
    record = {
        "finished_at": iso_time(round(time.time())),
        "files": files,
        "failures": [failure._asdict() for failure in failures],
        "notices": [notice._asdict() for notice in notices],
        "damage": damage,
        "previous_damage": (store.read_json("run.json") or {}).get("damage", {}),
    }
    results = _results(store, found, record)
    columns = {}
    for name, kind in COLUMNS.items():
        values = [row[name] for row in results.records]
        values = [value and json.dumps(value) for value in values] if kind is dict else values
        columns[name] = pa.array(values, _TYPES[kind])
    store.write("results.parquet", codec.encode_table(pa.table(columns)))
    store.write_json("run.json", record)
    return results


def stored_results(store: Store) -> Results:
    """Each machine's latest results, with the record of the last run that finished."""
    found = []
    for name in sorted(store.manifest_names()):
        found += results_in(store.summary_by_slug(name, ("result",)))
    record = store.read_json("run.json")
    if not found:
        raise StoreError(f"The store {store.folder.root} holds no results yet. Run its job.")
    record = record or {"failures": [], "notices": [], "previous_damage": {}, "files": {}}
    known = {(result["machine"], result["detail"]) for result in found}
    for machine, details in record.get("damage", {}).items():
        if not any((machine, detail) in known for detail in details):
            message = "Its summary is missing or damaged. The next run makes it again."
            record["failures"].append(Remark(machine, None, None, "failed", message)._asdict())
    return _results(store, found, record)


def _results(store: Store, found: Sequence[Result], record: dict[str, Any]) -> Results:
    found, failures = with_failures(found, [Remark(**one) for one in record["failures"]])
    for result in found:
        previous = record["previous_damage"].get(result["machine"], {}).get(result["detail"])
        result["previous_damage"] = previous and float(previous)
    return Results(
        found,
        partial(stored_assessments, store),
        failures,
        [Remark(**notice) for notice in record["notices"]],
        record["files"],
        store.folder.root,
        record.get("finished_at"),
    )


def _dated(value: Any) -> str:
    return value.isoformat() if isinstance(value, date) else str(value)

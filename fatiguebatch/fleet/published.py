"""The store's record of its last run: the job, the results table, and what went wrong."""

import json
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import pyarrow as pa

from fatiguebatch.batch.rounds import run_alone
from fatiguebatch.errors import StoreError
from fatiguebatch.fleet.night import Night
from fatiguebatch.fleet.results import Results, with_failures
from fatiguebatch.job.calendar import iso_time
from fatiguebatch.job.file import Job
from fatiguebatch.life.result import COLUMNS, Assessment, Result
from fatiguebatch.manifest.remarks import Remark
from fatiguebatch.store.columns import encode_table
from fatiguebatch.store.root import Store, slug
from fatiguebatch.store.shelf import Shelf
from fatiguebatch.store.summary import Summary, read_summary

_TYPES = {
    str: pa.string(),
    int: pa.int64(),
    float: pa.float64(),
    list: pa.list_(pa.string()),
    dict: pa.string(),  # as JSON
}


def save_job(store: Store, job: Job) -> None:
    """Keep the job's tables in the store, which then needs no job file to answer."""
    data = {"path": job.path, "tables": json.loads(job.text)}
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
        if result.error is None:  # As text, because JSON has no infinity.
            damage.setdefault(result.machine, {})[result.detail] = repr(result.damage)
    record = {
        "finished_at": iso_time(round(time.time())),
        "files": files,
        "failures": [failure._asdict() for failure in failures],
        "notices": [notice._asdict() for notice in notices],
        "damage": damage,
        "previous_damage": (store.read_json("run.json") or {}).get("damage", {}),
    }
    results = _results(Summaries(store), found, record)
    columns = {}
    for name, kind in COLUMNS.items():
        values = [row[name] for row in results.records]
        values = [value and json.dumps(value) for value in values] if kind is dict else values
        columns[name] = pa.array(values, _TYPES[kind])
    store.write("results.parquet", encode_table(pa.table(columns)))
    store.write_json("run.json", record)
    return results


class Summaries:
    """A store's summaries, for reading. One that cannot be used is worked out in memory."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.failures: list[Remark] = []
        self._made: dict[str, Summary | None] = {}

    @cached_property
    def shelves(self) -> dict[str, Shelf]:
        """The machines' files, by their slugs."""
        return self.store.shelves()

    @cached_property
    def _job(self) -> Job:
        return saved_job(self.store)

    def of(self, key: str) -> Summary | None:
        """A machine's summary, by its slug."""
        if key not in self._made and (shelf := self.shelves.get(key)):
            if summary := read_summary(shelf):
                return summary
            night = Night(self._job, shelf.copy())
            self.failures += run_alone(night.steps()).failures
            self._made[key] = night.summary
        return self._made.get(key)

    def assessments(self, results: Sequence[Result]) -> Iterator[Assessment]:
        """The results with their closed ledgers, reading one machine's summary at a time."""
        by_machine: dict[str, list[Result]] = {}
        for result in results:
            by_machine.setdefault(result.machine, []).append(result)
        for machine, some in by_machine.items():
            summary = self.of(slug(machine))
            for result in some:
                saved = summary.details.get(result.detail) if summary else None
                if saved is None or saved.result.basis != result.basis:
                    raise StoreError(f"The store has changed since {machine}'s results were read.")
                yield saved.assessment(result)


def stored_results(summaries: Summaries) -> Results:
    """Each machine's latest results, with the record of the last run that finished."""
    store = summaries.store
    found = [
        saved.result
        for summary in map(summaries.of, summaries.shelves)
        for saved in (summary.details.values() if summary else ())
    ]
    if not found and not summaries.failures:
        raise StoreError(f"The store {store.folder.root} holds no results yet. Run its job.")
    record = store.read_json("run.json")
    record = record or {"failures": [], "notices": [], "previous_damage": {}, "files": {}}
    failures = [Remark(**one) for one in record["failures"]]
    failures += [
        one for one in summaries.failures if one.message not in {f.message for f in failures}
    ]
    for machine in record.get("damage", {}).keys() - {result.machine for result in found}:
        message = "The last run had results for it, but the store has none now."
        failures.append(Remark(machine, None, None, "failed", message))
    return _results(summaries, found, record | {"failures": [one._asdict() for one in failures]})


def _results(summaries: Summaries, found: Sequence[Result], record: dict[str, Any]) -> Results:
    found, failures = with_failures(found, [Remark(**one) for one in record["failures"]])
    for at, result in enumerate(found):
        if previous := record["previous_damage"].get(result.machine, {}).get(result.detail):
            found[at] = replace(result, previous_damage=float(previous))
    return Results(
        found,
        summaries.assessments,
        failures,
        [Remark(**notice) for notice in record["notices"]],
        record["files"],
        summaries.store.folder.root,
        record.get("finished_at"),
    )

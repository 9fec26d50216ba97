"""The store's record of its last run: the job, the results table, and what went wrong."""

import json
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import pyarrow as pa
from xxhash import xxh3_64_hexdigest

from fatiguebatch.base.records import replace
from fatiguebatch.base.version import __version__
from fatiguebatch.batch.rounds import run_alone
from fatiguebatch.errors import StoreError
from fatiguebatch.fleet.borrowing import NO_LOGS, with_borrowed
from fatiguebatch.fleet.failures import with_failures
from fatiguebatch.fleet.night.steps import Night
from fatiguebatch.fleet.night.terms import Report
from fatiguebatch.fleet.results import Results
from fatiguebatch.job.calendar import iso_time
from fatiguebatch.job.detail import fingerprint
from fatiguebatch.job.file import Job
from fatiguebatch.life.fleet_wide.silence import with_silence
from fatiguebatch.life.ledger import Ledger
from fatiguebatch.life.result import COLUMNS, Assessment, Result
from fatiguebatch.manifest.remarks import STORE, Remark
from fatiguebatch.store.columns import encode_table, plain_column
from fatiguebatch.store.last_run import Damages, LastRun
from fatiguebatch.store.root import Store, slug
from fatiguebatch.store.shelf import Shelf
from fatiguebatch.store.summary import Summary, read_summary, record_of

RESULTS = "results.parquet"
_FALL = 1e-3  # of the damage; less may come of a late log that splits a large cycle


def save_job(store: Store, job: Job) -> None:
    """Keep the job's tables in the store, which then needs no job file to answer."""
    data = {"path": job.path, "tables": json.loads(job.text)}
    with suppress(StoreError):
        if store.read_json("job.json") == data:
            return
    store.write_json("job.json", data)


def saved_job(store: Store) -> Job:
    """The job of the last run."""
    try:
        data = store.read_json("job.json")
    except StoreError as error:
        raise StoreError(f"{str(error).rstrip('.')}. Run the job to make it again.") from None
    if data is None or data.keys() != {"tables", "path"}:
        raise StoreError(f"The store {store.folder.root} has no sound job.json. Run its job.")
    return Job(data["tables"], data["path"])


def publish(
    store: Store, reports: Sequence[Report], last: LastRun, said: LastRun, job: Job | None
) -> Results:
    """Write the results table and the run's record, of which `said` has the remarks and counts.

    With a `job` that is as it was, nothing explains a fall in damage.
    """
    now, found = time.time(), [result for report in reports for result in report.results]
    rolls = {}
    for report in (report for report in reports if report.machine is not None):
        key = slug(str(report.machine))
        if roll := report.roll.short(now) if report.roll else last.rolls.get(key):
            rolls[key] = roll
    record = replace(
        said,
        finished_at=iso_time(round(now)),
        damage=_damages(found, "damage"),
        previous_damage=last.damage,
        logged_damage=_damages(found, "logged_damage"),
        job=fingerprint([__version__, job.text, len(job.future_events)]) if job else last.job,
        rolls=rolls,
    )
    if job is not None and record.job == last.job:
        record = replace(record, notices=[*record.notices, *_falls(found, last.logged_damage)])
    results = _results(Summaries(store), found, record)
    columns = {}
    for name, kind in COLUMNS.items():
        values = [row[name] for row in results.records]
        values = (
            [None if one is None else json.dumps(one) for one in values] if kind is dict else values
        )
        columns[name] = plain_column(values, str if kind is dict else kind)
    data = encode_table(pa.table(columns))
    store.write(RESULTS, data)
    replace(record, results_checksum=xxh3_64_hexdigest(data)).write(store)
    return results


def _damages(found: Sequence[Result], column: str) -> Damages:
    damages: Damages = {}
    for result in found:
        if result.error is None:
            damages.setdefault(result.machine, {})[result.detail] = repr(getattr(result, column))
    return damages


def _falls(found: Sequence[Result], before: Damages) -> Iterator[Remark]:
    for result in found:
        then = float(before.get(result.machine, {}).get(result.detail, 0))
        if result.logged_damage < then * (1 - _FALL):
            message = (
                f"Its logged damage fell from {then:.4g} to {result.logged_damage:.4g}, with no "
                "change of the job. Was a log cut short or overwritten?"
            )
            yield Remark(result.machine, None, result.detail, "damage-fell", message)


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

    @cached_property
    def last(self) -> LastRun:
        """The record of the last run."""
        return LastRun.read(self.store)

    def of(self, key: str) -> Summary | None:
        """A machine's summary, by its slug."""
        if key in self._made:
            return self._made[key]
        shelf = self.shelves.get(key) or Shelf(self.store.folder.root, key)
        summary, roll = read_summary(shelf), self.last.rolls.get(key)
        if summary and summary.files != record_of(shelf):
            shelf = self.shelves[key] = self.store.listed_again(shelf)
        is_current = summary and (roll is None or roll.commit <= summary.roll.commit)
        if summary and is_current and summary.files == record_of(shelf):
            return summary
        try:
            night = Night(self._job, shelf.copy(), roll=roll)
        except StoreError as error:
            name = summary.machine if summary else roll.machine if roll else None
            self.failures.append(Remark(name, None, None, STORE, str(error)))
        else:
            self.failures += run_alone(night.steps()).failures
            summary = night.summary
        self._made[key] = summary
        return summary

    def assessments(self, results: Sequence[Result]) -> Iterator[Assessment]:
        """The results with their closed ledgers, reading one machine's summary at a time."""
        by_machine: dict[str, list[Result]] = {}
        for result in results:
            if result.basis == NO_LOGS:
                yield Assessment(result, Ledger())
            else:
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
    store, last = summaries.store, summaries.last
    found: list[Result] = []
    failures = list(last.failures)
    for summary in filter(None, map(summaries.of, sorted({*summaries.shelves, *last.rolls}))):
        found += [saved.result for saved in summary.details.values()]
        failures += summary.failures
    failures += summaries.failures
    if not found and not failures:
        raise StoreError(f"The store {store.folder.root} holds no results yet. Run its job.")
    if last.fault:
        failures.append(Remark(None, None, None, STORE, f"{last.fault} Run the job."))
    for machine in sorted(last.damage.keys() - {result.machine for result in found}):
        message = "The last run had results for it, but the store has none now."
        failures.append(Remark(machine, None, None, STORE, message))
    return _results(summaries, found, replace(last, failures=list(dict.fromkeys(failures))))


def _results(summaries: Summaries, found: Sequence[Result], record: LastRun) -> Results:
    found, unrated = with_borrowed(found, lambda: saved_job(summaries.store))
    found, failures = with_failures(with_silence(found, time.time()), record.failures)
    for at, result in enumerate(found):
        previous = record.previous_damage.get(result.machine, {}).get(result.detail)
        if previous and "borrowed-rate" not in result.flags:
            found[at] = replace(result, previous_damage=float(previous))
    return Results(
        found,
        summaries.assessments,
        failures,
        [*record.notices, *unrated],
        record.files,
        summaries.store.folder.root,
        record.finished_at,
    )

"""A machine's stored summary: each detail's open ledger, and the result that it last gave."""

import json
from collections.abc import Iterator, Sequence

from fatiguebatch.errors import StoreError
from fatiguebatch.fleet.assess import Assessment, Result, closed_ledger, failed
from fatiguebatch.fleet.detail import Detail
from fatiguebatch.fleet.ledger import Ledger, Row
from fatiguebatch.fleet.machine import Machine
from fatiguebatch.fleet.store import Store, UnreadableError, slug


def summarise(
    store: Store, machine: Machine, kind: str | None, fresh: Sequence[Row]
) -> list[Result]:
    """A committed machine's results. Only tallies that its summary has not yet seen are read."""
    manifest, name = machine.manifest, machine.manifest.machine
    keys = {history.detail.name: f"{history.key()} {kind}" for history in machine.histories}
    stored = store.summary(name, ("detail", "key", "result")) if not fresh else []
    if stored and {row["detail"]: row["key"] for row in stored} == keys:
        return results_in(stored)

    store.sweep(manifest)
    rows = {_address(row): row for row in fresh}

    def fetch(log: int, detail: str, piece: int, plane: str) -> Row:
        if (log, detail, piece, plane) not in rows:
            pack = manifest.logs[log].counts[detail].pack
            rows.update((_address(row), row) for row in store.tallies(manifest, [pack]))
        return rows[log, detail, piece, plane]

    saved, summary, results = store.summary(name), [], []
    for history in machine.histories:
        detail = history.detail.name
        try:
            assessment, ledgers = history.evaluate(
                fetch, [r for r in saved if r["detail"] == detail]
            )
        except UnreadableError as error:
            assessment, ledgers, keys[detail] = failed(error), {}, "to be tried again"
        result = history.label(assessment.result) | {"type": kind}
        results.append(result)
        for plane, ledger in (ledgers or {"": Ledger()}).items():
            is_shown = plane == (result.get("plane") or "")
            summary.append(
                {"machine": name, "detail": detail, "plane": plane, "key": keys[detail]}
                | {"steps": len(history.steps) if ledgers else 0, "basis": result["basis"]}
                | {"result": json.dumps(result) if is_shown else ""}
                | ledger.to_row()
            )
    store.write_summary(name, summary)
    return results


def results_in(rows: Sequence[Row]) -> list[Result]:
    """The results among a summary's rows."""
    return [json.loads(row["result"]) for row in rows if row["result"]]


def stored_assessments(store: Store, results: Sequence[Result]) -> Iterator[Assessment]:
    """The results with their closed ledgers, reading one machine's summary at a time."""
    by_machine: dict[str, list[Result]] = {}
    for result in results:
        by_machine.setdefault(result["machine"], []).append(result)
    for machine, some in by_machine.items():
        rows = {(row["detail"], row["plane"]): row for row in store.summary(machine)}
        logs = store.manifest(slug(machine)).logs
        paths = {number: log.path for number, log in logs.items()}
        for result in some:
            row = rows.get((result["detail"], result.get("plane") or ""))
            if row is None or row["basis"] != result["basis"]:
                raise StoreError(f"The store has changed since the results of {machine} were read.")
            if result.get("error"):
                yield Assessment(result)
                continue
            detail = Detail.from_settings(result["detail"], result["settings"])
            yield Assessment(result, closed_ledger(Ledger.from_row(row), detail), paths)


def _address(row: Row) -> tuple[int, str, int, str]:
    return row["log"], row["detail"], row["piece"], row["plane"]

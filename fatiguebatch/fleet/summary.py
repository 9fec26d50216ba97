"""A machine's stored summary: each detail's ledger, open and closed, and its last result."""

import json
from collections.abc import Iterator, Sequence

from fatiguebatch.errors import StoreError
from fatiguebatch.fleet.assess import Assessment, Result, failed
from fatiguebatch.fleet.history import address_of
from fatiguebatch.fleet.ledger import Ledger, Row
from fatiguebatch.fleet.machine import Machine
from fatiguebatch.fleet.store import Store, UnreadableError

_LEDGER, _CLOSED = tuple(Ledger().to_row()), "closed_"  # its columns, and their prefix once closed


def summarise(
    store: Store, machine: Machine, kind: str | None, fresh: Sequence[Row]
) -> list[Result]:
    """A committed machine's results. Only tallies that its summary has not yet seen are read."""
    manifest, name = machine.manifest, machine.manifest.machine
    if not manifest.logs and not machine.files:
        store.drop(manifest)
        return []
    keys = {history.detail.name: f"{history.key()} {kind}" for history in machine.histories}
    stored = store.summary(name, ("detail", "key", "result")) if not fresh else []
    if stored and {row["detail"]: row["key"] for row in stored} == keys:
        return results_in(stored)

    store.sweep(manifest)
    rows = {address_of(row): row for row in fresh}

    def fetch(log: int, detail: str, piece: int, plane: str) -> Row:
        if (log, detail, piece, plane) not in rows:
            pack = manifest.logs[log].counts[detail].pack
            rows.update((address_of(row), row) for row in store.tallies(manifest, [pack]))
        return rows[log, detail, piece, plane]

    saved, summary, results = open_ledgers(store, name), [], []
    for history in machine.histories:
        detail = history.detail.name
        try:
            one, ledgers = history.evaluate(fetch, [r for r in saved if r["detail"] == detail])
        except UnreadableError as error:
            one, ledgers, keys[detail] = failed(error), {}, "to be tried again"
        result = history.label(one.result) | {"type": kind}
        results.append(result)
        for plane, ledger in (ledgers or {"": Ledger()}).items():
            is_shown = plane == (result.get("plane") or "")
            closed = (one.ledger if is_shown else None) or Ledger()
            paths = {log: manifest.logs[log].path for log in closed.logs()}
            summary.append(
                {"machine": name, "detail": detail, "plane": plane, "key": keys[detail]}
                | {"steps": len(history.steps) if ledgers else 0, "basis": result["basis"]}
                | {"result": json.dumps(result) if is_shown else "", "paths": json.dumps(paths)}
                | ledger.to_row()
                | {_CLOSED + column: value for column, value in closed.to_row().items()}
            )
    store.write_summary(name, summary)
    return results


def open_ledgers(store: Store, machine: str) -> list[Row]:
    """The rows of a machine's open ledgers, with the steps that each has taken."""
    return store.summary(machine, ("detail", "plane", "steps", "basis", *_LEDGER))


def results_in(rows: Sequence[Row]) -> list[Result]:
    """The results among a summary's rows."""
    return [json.loads(row["result"]) for row in rows if row["result"]]


def stored_assessments(store: Store, results: Sequence[Result]) -> Iterator[Assessment]:
    """The results with their closed ledgers, reading one machine's summary at a time."""
    by_machine: dict[str, list[Result]] = {}
    for result in results:
        by_machine.setdefault(result["machine"], []).append(result)
    for machine, some in by_machine.items():
        columns = ("detail", "plane", "basis", "paths", *(_CLOSED + name for name in _LEDGER))
        rows = {(row["detail"], row["plane"]): row for row in store.summary(machine, columns)}
        for result in some:
            row = rows.get((result["detail"], result.get("plane") or ""))
            if row is None or row["basis"] != result["basis"]:
                raise StoreError(f"The store has changed since the results of {machine} were read.")
            ledger = Ledger.from_row({name: row[_CLOSED + name] for name in _LEDGER})
            paths = {int(log): path for log, path in json.loads(row["paths"]).items()}
            yield Assessment(result, None if result.get("error") else ledger, paths)

"""Printing results, their failures and their progress."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from fatiguebatch.cli.printing.due import print_due, print_sensor_faults
from fatiguebatch.cli.printing.output import ALERT, PARTIAL, cell, print_table, say, warn
from fatiguebatch.cli.printing.points import merged, said_once, worst_of_sets
from fatiguebatch.cli.printing.repeats import once
from fatiguebatch.errors import InputError

if TYPE_CHECKING:
    from fatiguebatch.fleet import Results

_MOST_LINES = 40  # of one kind; --json has them all
_FAILED_WIDTH = 1000  # characters: failed logs are named, not just counted
_SHOWN_PROBABILITY = 1e-6
_LONGEST = 100_000  # hours: more than a machine works, and more than its logs can speak for
_IF_ASKED = {
    "P critical": "crack_failure_probability",
    "Permissible mm": "crack_permissible_depth",
    "Two-stage life h": "two_stage_hours",
    "BSK": "design_verdict",
    "Utilisation": "design_utilisation",
}


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    """A bar on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    # With no thread of its own to draw it, workers can still be forked.
    console = Console(stderr=True)
    with Progress(
        console=console, transient=True, redirect_stdout=False, auto_refresh=False
    ) as bar:
        task = bar.add_task("Counting", total=None)
        yield lambda done, known: bar.update(task, completed=done, total=known, refresh=True)


def hours_cell(hours: float | None) -> float | str | None:
    """A forecast of hours, to three digits."""
    if hours is None or math.isnan(hours):
        return None
    if hours > _LONGEST:
        return "unlimited" if math.isinf(hours) else f"over {_LONGEST:,}"
    return float(f"{hours:.3g}")


def _interval_cell(row: dict[str, Any]) -> str | None:
    low, high = (hours_cell(row[f"remaining_hours_{end}"]) for end in ("low", "high"))
    return low if low is None or isinstance(low, str) else f"{cell(low)} to {cell(high)}"


def as_json(results: "Results") -> dict[str, Any]:
    """The JSON object of a set of results."""
    return {"results": results.records, "files": results.files} | remarks_as_json(results)


def remarks_as_json(results: "Results") -> dict[str, Any]:
    """The JSON keys that say how the run went."""
    from fatiguebatch.fleet.results import failures_of, notices_of

    return {
        "failures": [failure._asdict() for failure in failures_of(results)],
        "notices": [notice._asdict() for notice in notices_of(results)],
        "store": results.store,
        "finished_at": results.finished_at,
    }


def rows_of(columns: dict[str, Any]) -> list[dict[str, Any]]:
    """Columns of arrays or lists, as rows of plain values."""
    lists = [one.tolist() if hasattr(one, "tolist") else one for one in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def print_lines(label: str, lines: Sequence[str], put: Callable[[str], None] = warn) -> None:
    """Print the first of some lines, and say how many more there are."""
    for line in lines[:_MOST_LINES]:
        put(f"{label}: {line}")
    if len(lines) > _MOST_LINES:
        put(f"{label}: {len(lines) - _MOST_LINES:,} more; --json lists them all.")


def print_remarks(results: "Results") -> None:
    """Print the notices and the failures on standard error."""
    from fatiguebatch.fleet.results import failures_of, notices_of

    print_lines("Note", once((one.subject, one.message) for one in notices_of(results)))
    failures = ((one.subject, one.message) for one in merged(failures_of(results)))
    print_lines("Failed", once(failures, _FAILED_WIDTH))


def probability_cell(value: float | None) -> float | str | None:
    """A far tail of the scatter is neither known nor zero."""
    return "<1e-06" if value is not None and value < _SHOWN_PROBABILITY else value


def print_fleet(results: "Results", top: int | None) -> None:
    """Print the ranked table, what makes a number doubtful, the alerts and what falls due."""
    from fatiguebatch.life.steps.forecast import within_horizon

    records = results.records
    shown = worst_of_sets(records)[:top] if top else records
    columns: dict[str, Callable[[dict[str, Any]], Any]] = {
        "Machine": lambda row: row["machine"],
        "Detail": lambda row: row["detail"],
        "Damage": lambda row: row["damage"],
        **(
            {"P failure": lambda row: probability_cell(row["failure_probability"])}
            if any((row["failure_probability"] or 0) >= _SHOWN_PROBABILITY for row in shown)
            else {}
        ),
        "Logged h": lambda row: row["hours"],
        **(
            {
                "Operating h": lambda row: row["operating_hours"],
                "Unlogged damage": lambda row: row["estimated_damage"],
            }
            if any(row["estimated_damage"] for row in shown)
            else {}
        ),
        "Left h": lambda row: hours_cell(row["remaining_hours"]),
        "95% interval h": _interval_cell,
        "End of life": lambda row: (
            None
            if row["hours_per_day"] is None or row["remaining_hours"] is None
            else within_horizon(row["expected_date"], row["last_time"])
        ),
    }
    if any(row["crack_depth"] is not None for row in shown):
        columns["Crack mm"] = lambda row: row["crack_depth"]
        columns["Critical in h"] = lambda row: hours_cell(row["crack_hours"])
        columns["Inspect in h"] = lambda row: hours_cell(row["inspection_hours"])
    for heading, key in _IF_ASKED.items():
        if any(row[key] is not None for row in shown):
            columns[heading] = itemgetter(key)
    if any(row["pseudo_damage"] is not None for row in shown):
        columns["Pseudo-damage"] = lambda row: row["pseudo_damage"]
    columns["Flags"] = lambda row: " ".join(row["flags"])
    print_table(list(columns), [[value(row) for value in columns.values()] for row in shown])
    if len(shown) < len(records):
        say(f"... and {len(records) - len(shown):,} more details. Use --top 0 to see them all.")
    if moduli := sorted({row["modulus"] for row in records if row["modulus"]}):
        values = " or ".join(f"{modulus:,.0f}" for modulus in moduli)
        say(f"\nStrain became stress with a modulus of {values} MPa.")
    print_sensor_faults(results)
    for label, key in (("Caution", "notes"), ("Alert", "alerts")):
        print_lines(label, said_once(records, key), say)
    if records:
        print_due(results)


def end_with_status(results: "Results") -> None:
    """End with status 3 if anything failed, or else 4 if an alert limit is passed."""
    if results.failed or results.alerted:
        sys.exit(PARTIAL if results.failed else ALERT)


def store_named(source: str | None, store: str | None) -> str:
    """The store that a command's argument or its ``--store`` names."""
    if not (named := store or source):
        raise InputError("Name a job file or a store.")
    return named


def frame_rows(frame: Any) -> list[dict[str, Any]]:
    """A pandas table as rows of plain values, with days as dates."""
    frame = _with_dates(frame)
    return list(frame.astype(object).where(frame.notna(), None).to_dict("records"))


def write_frame(frame: Any, path: str) -> None:
    """Write a pandas table as Parquet, CSV or xlsx, with days as dates."""
    from fatiguebatch.logs import write_table

    write_table(path, _with_dates(frame))


def _with_dates(frame: Any) -> Any:
    return frame.assign(date=frame["date"].dt.date) if "date" in frame else frame

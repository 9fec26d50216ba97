"""The table of hour-meter readings: a machine, a date and the hours in each row."""

import math
import re
import time
import unicodedata
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from fatiguebatch.errors import InputError, LogError
from fatiguebatch.job.calendar import seconds_at
from fatiguebatch.job.locations import located
from fatiguebatch.logs import ReadOptions
from fatiguebatch.logs.times.written_dates import find_date_order, written_moments
from fatiguebatch.usage.meter import DAY, MOST_HOURS

Readings = dict[str, list[list[float]]]  # by machine: seconds since 1970 and hours, in order

_HEADER = re.compile(r"\s*(.*?)\s*(?:[(\[](.*)[)\]])?\s*")


def read_readings(name: str, folder: str, reading: ReadOptions) -> Readings:
    """The table that a job names."""
    from fatiguebatch.logs import read_table

    try:
        table = read_table(located(name, folder), ReadOptions(timezone=reading.timezone))
    except LogError as error:
        raise InputError(str(error)) from None
    machines, dates, hours = (_column(table, key, name) for key in ("machine", "date", "hours"))
    found: dict[str, set[tuple[float, float]]] = {}
    cells = [f"{one:.15g}" if isinstance(one, float) else str(one).strip() for one in dates]
    rows = zip(machines, cells, _moments(cells, reading), hours, strict=True)
    for row, (machine, cell, when, value) in enumerate(rows, 1):
        if isinstance(machine, float):
            machine = "" if math.isnan(machine) else f"{machine:.15g}"
        try:
            if not machine.strip():
                raise InputError("it names no machine.")
            pair = _seconds(cell, when, reading.timezone), _hours(value)
        except InputError as error:
            raise InputError(f"{name}, row {row} below the header: {error}") from None
        found.setdefault(unicodedata.normalize("NFC", machine.strip()), set()).add(pair)
    return {machine: list(map(list, sorted(pairs))) for machine, pairs in found.items()}


def listed_as(machine: str, readings: Readings) -> str:
    """A machine's name in a table. A column of numbers has lost its leading zeros."""
    is_number = machine.isdecimal() and machine not in readings
    return machine.lstrip("0") or "0" if is_number else machine


def _column(table: Mapping[str, Any], key: str, name: str) -> list[Any]:
    for header, values in table.items():
        parts = _HEADER.fullmatch(header)
        if parts and parts[1].casefold() == key:
            if key == "hours" and (parts[2] or "h").casefold() not in ("h", "hr", "hrs", "hours"):
                raise InputError(f"{name}: the column {header!r} must be in hours.")
            return list(values.astype(str) if values.dtype.kind == "M" else values.tolist())
    raise InputError(f"{name} needs the columns machine, date and hours, but has no {key!r}.")


def _hours(value: Any) -> float:
    try:
        hours = float(value)
    except ValueError:
        raise InputError(f"the hours must be a number, not {value!r}.") from None
    if math.isnan(hours):
        raise InputError("it has no number of hours.")
    if not 0 <= hours < MOST_HOURS:
        raise InputError(f"the hours must be from 0 to {MOST_HOURS:,.0f}, not {hours:g}.")
    return hours


def _moments(cells: Sequence[str], reading: ReadOptions) -> list[datetime | None]:
    """Dates as people and spreadsheets write them. Which number is the month is never guessed."""
    order = reading.date_order or find_date_order(cells)
    written = written_moments(cells, order) if order else [None] * len(cells)
    return [_plain(cell) or moment for cell, moment in zip(cells, written, strict=True)]


def _plain(cell: str) -> datetime | None:
    if re.fullmatch(r"[2-7]\d{4}(\.\d+)?", cell):  # A spreadsheet's number for a day.
        return datetime(1899, 12, 30) + timedelta(days=float(cell))
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        return None


def _seconds(cell: str, when: datetime | None, zone: str) -> float:
    if when is None or when.year <= 1970:
        raise InputError(f"{cell!r} is no date. Write 2025-12-31, or give `date_order` in [logs].")
    if when.year > 9000 or (seconds := seconds_at(when, zone)) > time.time() + 2 * DAY:
        raise InputError(f"the date {cell} is yet to come.")
    return seconds

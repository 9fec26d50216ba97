"""The table of hour-meter readings: a machine, a date and the hours in each row."""

import math
import os
import re
import time
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from fatiguebatch.errors import InputError, LogError
from fatiguebatch.job.calendar import seconds_at
from fatiguebatch.job.locations import is_url
from fatiguebatch.logs import ReadOptions
from fatiguebatch.usage.meter import DAY, MOST_HOURS

Readings = dict[str, list[list[float]]]  # by machine: seconds since 1970 and hours, in order

_HEADER = re.compile(r"\s*(.*?)\s*(?:[(\[](.*)[)\]])?\s*")


def read_readings(name: str, folder: str, reading: ReadOptions) -> Readings:
    """The table that a job names."""
    from fatiguebatch.logs import read_table

    path = name if is_url(name) else os.path.join(folder, os.path.expanduser(name))
    try:
        table = read_table(path, ReadOptions(timezone=reading.timezone))
    except LogError as error:
        raise InputError(str(error)) from None
    machines, dates, hours = (_column(table, key, name) for key in ("machine", "date", "hours"))
    found: dict[str, set[tuple[float, float]]] = {}
    for row, (machine, when, value) in enumerate(zip(machines, dates, hours, strict=True), 1):
        if isinstance(machine, float):
            machine = "" if math.isnan(machine) else f"{machine:.15g}"
        try:
            if not machine.strip():
                raise InputError("it names no machine.")
            pair = _seconds(when, reading), _hours(value)
        except InputError as error:
            raise InputError(f"{name}, row {row} below the header: {error}") from None
        found.setdefault(machine.strip(), set()).add(pair)
    return {machine: list(map(list, sorted(pairs))) for machine, pairs in found.items()}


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


def _seconds(value: Any, reading: ReadOptions) -> float:
    text = f"{value:.0f}" if isinstance(value, float) else str(value).strip()
    try:
        when: date = datetime.fromisoformat(text)
    except ValueError:
        when = _written(text, reading.date_order)
    if not 1900 < when.year < 3000:
        raise InputError(f"the date {text} is out of range.")
    if (seconds := seconds_at(when, reading.timezone)) > time.time() + 2 * DAY:
        raise InputError(f"the date {text} is yet to come.")
    return seconds


def _written(text: str, order: str | None) -> date:
    """A date such as 31.12.2025. Which of its numbers is the month is never guessed."""
    parts = re.fullmatch(r"(\d{1,4})[-./](\d{1,2})[-./](\d{1,4})", text)
    order = "ymd" if parts and len(parts[1]) == 4 else order
    if parts and order in ("ymd", "dmy", "mdy"):
        numbers = dict(zip(order, map(int, parts.groups()), strict=True))
        try:
            return date(numbers["y"], numbers["m"], numbers["d"])
        except ValueError:
            pass
    raise InputError(f"{text!r} is no date. Write 2025-12-31, or give `date_order` in [logs].")

"""Which of a table's columns tell the time, and which only number the rows."""

import numpy as np

from fatiguebatch.logs import arrow_arrays
from fatiguebatch.logs._table import Table
from fatiguebatch.logs.headers import SECONDS, fold, is_counter_name, is_time_name, words
from fatiguebatch.logs.options import ReadOptions, option
from fatiguebatch.logs.times.written_dates import match_time

_DATE_NAMES = ("date", "datum")
_FRACTION_NAMES = ("time", "fraction", "subsecond", "subseconds")
NOT_UNITS = ("", "utc", "unix", "epoch", "local", "ts")


def is_none(choice: str | int | None) -> bool:
    """Whether an option says that there is no such column."""
    return isinstance(choice, str) and fold(choice) == "none"


def time_parts(table: Table, place: int) -> tuple[bool, bool]:
    """Whether a column of times has dates, and whether it has times of day."""
    if kind := table.columns[place].time_type:
        return kind.startswith("M"), kind != "M8[D]"
    matches = list(filter(None, map(match_time, arrow_arrays.strings(table.head(place)))))
    return any(match["a"] for match in matches), any(match["hour"] for match in matches)


def find_time_columns(table: Table, options: ReadOptions) -> tuple[int, ...]:
    """The place of the time column, those of a date and a time of day, or none."""
    if is_none(options.time_column):
        return ()
    columns = table.columns
    typed = [place for place, column in enumerate(columns) if column.kind == "time"]
    if len(typed) == 1 and options.time_column is None:  # as in most logs
        column = columns[typed[0]]
        if is_time_name(column.name) and time_parts(table, typed[0]) == (True, True):
            return (typed[0],)
    typed.sort(key=lambda place: not (is_time_name(columns[place].name) or columns[place].is_index))
    parts = {place: time_parts(table, place) for place in typed}
    whole, dates, clocks = (
        [place for place in typed if parts[place] == wanted]
        for wanted in ((True, True), (True, False), (False, True))
    )
    # A spreadsheet's dates are timestamps at midnight.
    if clocks and whole and words(columns[whole[0]].name) in _DATE_NAMES:
        dates.append(whole.pop(0))
    pair = (dates[0], clocks[0]) if dates and clocks else ()
    if options.time_column is not None:
        place = table.place("time_column", options.time_column)
        return pair if place in pair else (place,)
    if whole and (is_time_name(columns[whole[0]].name) or columns[whole[0]].is_index):
        return (whole[0],)
    if whole and not pair and fraction_size(table, whole[0] + 1):
        return (whole[0],)
    if clocks and not pair and fraction_size(table, clocks[0] + 1):
        return (clocks[0],)
    numeric = (
        place
        for place, column in enumerate(columns)
        if is_numeric_time(table, place) and not (clocks and words(column.name) in _DATE_NAMES)
    )
    unreadable = (
        place
        for place, column in enumerate(columns)
        if column.kind == "text" and is_time_name(column.name)
    )
    for candidates in (numeric, whole, clocks, dates, unreadable):
        if pair:
            return pair
        if (first := next(iter(candidates), None)) is not None:
            return (first,)
    if not table.has_header and len(columns) > 1 and _rises_evenly(table, 0):
        table.notes.add(
            "The first column rises evenly, and is taken as time. If it is a channel, set "
            f"{option('time_column')} to none."
        )
        return (0,)
    return ()


def fraction_size(table: Table, place: int) -> float | None:
    """The seconds that a column counts in, if it may hold the part of a second."""
    if place >= len(table.columns) or (column := table.columns[place]).kind != "number":
        return None
    size = SECONDS.get(words(column.name), 1.0)
    if words(column.name) in _FRACTION_NAMES:
        size = SECONDS.get(fold(column.unit or ""), 1.0)
    if size >= 1:
        return None
    head = table.head(place)
    return None if np.any(head < 0) or np.any(head >= round(1 / size)) else size


def is_numeric_time(table: Table, place: int) -> bool:
    """Whether a column of numbers is a time, by its name and unit."""
    column = table.columns[place]
    if column.kind != "number":
        return False
    unit = fold(column.unit or "")
    if is_time_name(column.name):
        if unit in SECONDS:
            return True
        if words(column.name) in ("t", "ts", "ms", "sec", "temps"):  # These also name sensors.
            return unit in NOT_UNITS and rises(table, place)
        return unit in NOT_UNITS or rises(table, place)
    is_first_in_seconds = place == 0 and unit in SECONDS
    is_unnamed_index = column.is_index and not is_counter(table, place)
    return (is_first_in_seconds or is_unnamed_index) and rises(table, place)


def is_counter(table: Table, place: int) -> bool:
    """Whether a column of numbers counts the rows."""
    column = table.columns[place]
    if not table.has_header or not (column.is_index or is_counter_name(column.name)):
        return False
    head = table.head(place)
    return bool(np.all(head == np.round(head))) and rises(table, place)


def _steps(table: Table, place: int) -> np.ndarray:
    head = table.head(place).astype(np.float64)
    return np.diff(head[np.isfinite(head)])


def rises(table: Table, place: int) -> bool:
    """Whether a column's first numbers go up, as times do."""
    steps = _steps(table, place)
    return not len(steps) or bool(np.any(steps > 0) and np.mean(steps < 0) <= 0.02)


def _rises_evenly(table: Table, place: int) -> bool:
    if table.columns[place].kind != "number" or len(steps := _steps(table, place)) < 2:
        return False
    usual = np.median(steps)
    return bool(np.all(steps > 0) and np.mean(np.abs(steps - usual) <= usual / 2) >= 0.9)

"""A table's time columns → a clock and its ticks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.errors import LogError
from fatiguebatch.logs import arrow_arrays
from fatiguebatch.logs._table import Column, Table, Values
from fatiguebatch.logs.headers import SECONDS, fold, words
from fatiguebatch.logs.model import Clock
from fatiguebatch.logs.options import ReadOptions, option, parse_zone
from fatiguebatch.logs.times.column_roles import fraction_size, time_parts
from fatiguebatch.logs.times.written_dates import NANOSECONDS, NO_TIME, find_date_order, parse_times
from fatiguebatch.logs.times.zones import to_utc

_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
EPOCH_SECONDS = (6e8, 3e9)  # 1989 to 2065: numbers in this span are taken to count from 1970.
_EXCEL_1970 = 25569  # A spreadsheet's number for 1 January 1970.
_DAY = 86400

# A block's time columns → its ticks, NaN or NO_TIME where unknown, and which are already UTC.
Decode = Callable[[Sequence[Values]], tuple[NDArray[Any], NDArray[np.bool_] | bool]]


class UnusableTime(Exception):
    """The times cannot be read without a guess. The samples still can."""


@dataclass(frozen=True)
class Timing:
    """How the values of a table's time columns become ticks."""

    table: Table
    places: tuple[int, ...]
    clock: Clock
    decode: Decode
    zone: tzinfo | None = None  # of ticks that show a wall clock
    wraps_daily: bool = False

    @property
    def needs_all_rows(self) -> bool:
        """Whether a row's time can depend on rows long before it."""
        return self.wraps_daily or (self.zone is not None and self.zone.utcoffset(None) is None)

    def ticks(self, values: Sequence[Values], previous: Any) -> NDArray[Any]:
        """The ticks of a block that follows the tick `previous`, or None."""
        ticks, is_utc = self.decode(values)
        known = _known(ticks)
        if known is not None:
            self._check_gaps(values, known)
            if not known.any():
                first = self.ticks(self._heads(), None)[0] if previous is None else previous
                return np.full(len(ticks), first)
            ticks = ticks[known]
            is_utc = is_utc if isinstance(is_utc, bool) else is_utc[known]
        per_second = round(1 / self.clock.tick)
        if self.zone and not np.all(is_utc):
            utc = to_utc(ticks, per_second, self.zone, previous)
            ticks = np.where(is_utc, ticks, utc) if np.any(is_utc) else utc
        if self.wraps_daily:
            day = _DAY * per_second
            steps = np.diff(ticks, prepend=ticks[0] if previous is None else previous)
            ticks = ticks + day * np.cumsum(np.maximum(0, (day // 2 - steps) // day))
        if known is None:
            return ticks
        before = ticks[0] if previous is None else previous
        return np.concatenate([[before], ticks])[np.cumsum(known)]

    def lacks_time(self, values: Sequence[Values]) -> NDArray[np.bool_] | None:
        """Which rows of a block have no readable time, or None if all have one."""
        known = _known(self.decode(values)[0])
        return None if known is None else ~known

    def first_ticks(self) -> NDArray[Any]:
        """The ticks of the first rows as the file has them, with no zone applied or gap filled."""
        return self.decode(self._heads())[0]

    def _heads(self) -> list[Values]:
        return [self.table.head(place) for place in self.places]

    def _check_gaps(self, values: Sequence[Values], known: NDArray[np.bool_]) -> None:
        self.table.notes.add("Rows without a readable time keep the time of the row before.")
        if not isinstance(values[0], np.ndarray):
            cells = arrow_arrays.strings(values[0])
            unread = [cells[row] for row in np.flatnonzero(~known) if cells[row]]
            if len(unread) > max(20, len(cells) // 10):
                raise LogError(
                    f"{self.table.path}: many times, such as {unread[0][:40]!r}, cannot be read. "
                    f"Check {option('date_order')}, or set {option('time_column')} to none."
                )


def _known(ticks: NDArray[Any]) -> NDArray[np.bool_] | None:
    """Which ticks are known, or None if all are."""
    if ticks.dtype.kind == "f":
        known = np.isfinite(ticks)
        return None if known.all() else known
    return ticks != NO_TIME if ticks.min() == NO_TIME else None


def read_timing(table: Table, places: tuple[int, ...], options: ReadOptions) -> Timing:
    """The timing that some columns give. Raises `UnusableTime`."""
    column = table.columns[places[0]]
    if column.kind == "number":
        timing = _numeric_timing(table, places[0], options)
    elif column.kind == "time":
        timing = _calendar_timing(table, places, options)
    else:
        example = (
            arrow_arrays.strings(table.head(places[0]))[0][:40] if column.kind == "text" else ""
        )
        raise UnusableTime(
            f"The times in {column.name!r}, such as {example!r}, are in no known form. Give "
            f"{option('sample_rate')} or another {option('time_column')}."
        )
    if size := fraction_size(table, max(places) + 1):
        timing = _with_fraction(timing, max(places) + 1, size)
    if column.time_type and len(places) == 1 and table.begins_filled(places[0]):
        return timing
    known = _known(timing.first_ticks())
    if known is not None and not known.any():
        raise UnusableTime(
            f"The first rows have no readable time in {column.name!r}. Check "
            f"{option('date_order')}, or give {option('sample_rate')}."
        )
    return timing


def _with_fraction(timing: Timing, place: int, size: float) -> Timing:
    """Stamps in whole seconds, with the milliseconds or the like of the column after them."""
    clock, first = timing.clock, timing.first_ticks()
    known = _known(first)
    if clock.tick > 1 or np.any((first if known is None else first[known]) % round(1 / clock.tick)):
        return timing
    tick = min(clock.tick, size)

    def decode(values: Sequence[Values]) -> tuple[NDArray[Any], Any]:
        whole, is_utc = timing.decode(values[:-1])
        known = np.isfinite(values[-1]) & np.isfinite(whole) & (whole != NO_TIME)
        part = np.rint(np.where(known, values[-1], 0) * (size / tick)).astype(np.int64)
        ticks = np.where(known, whole, 0).astype(np.int64) * round(clock.tick / tick)
        return np.where(known, ticks + part % round(1 / tick), NO_TIME), is_utc

    places = (*timing.places, place)
    return replace(timing, places=places, clock=replace(clock, tick=tick), decode=decode)


def steady_clock(column: Column, options: ReadOptions, problem: str | None = None) -> Clock:
    """The clock of a channel whose ticks are its row numbers."""
    step = column.step or (1 / options.sample_rate if options.sample_rate else None)
    if step is None:
        return Clock("none", problem=problem)
    if column.start is None:
        return Clock("relative", step, column.offset)
    return Clock("absolute", step, column.start + column.offset)


def parse_start(text: str, options: ReadOptions) -> float | None:
    """A header's date and time as seconds since 1970 UTC, or None unless it is unambiguous."""
    order = options.date_order or find_date_order([text])
    if order is None:
        return None
    ticks, zoned = parse_times(arrow_arrays.from_strings([text]), order)
    if ticks[0] < _DAY * NANOSECONDS:
        return None
    if not zoned[0]:
        ticks = to_utc(ticks, NANOSECONDS, parse_zone(options.timezone), None)
    return int(ticks[0]) / NANOSECONDS


def _numeric_timing(table: Table, place: int, options: ReadOptions) -> Timing:
    column = table.columns[place]
    if options.time_unit == "excel":
        clock = Clock("absolute", 1e-6)
        return Timing(table, (place,), clock, _decode_excel, parse_zone(options.timezone))
    head = table.head(place).astype(np.float64)
    head = head[np.isfinite(head)]
    if not len(head):
        raise UnusableTime(f"{column.name!r} begins without times. Give {option('sample_rate')}.")
    usual = float(np.median(head))
    low, high = EPOCH_SECONDS
    tick = SECONDS.get(options.time_unit or fold(column.unit or "")) or SECONDS.get(
        words(column.name)
    )
    if tick is None:
        epoch_ticks = (1 / per for per in _PER_SECOND.values() if low <= usual / per <= high)
        tick = next(epoch_ticks, None)
        steps = np.diff(head)
        # A counter of microseconds since power-on passes through the span of epoch seconds.
        if tick == 1 and len(steps) and np.median(steps) > 600:
            tick = None
        tick = tick or _assume_seconds(table, place, head, options)
    if low <= usual * tick <= high:
        clock = Clock("absolute", tick)
    else:
        clock = Clock("relative" if column.start is None else "absolute", tick, column.start or 0.0)
    return Timing(table, (place,), clock, _decode_numbers)


def _assume_seconds(table: Table, place: int, head: NDArray[Any], options: ReadOptions) -> float:
    """Times that step by a fraction are seconds. Whole steps could as well be milliseconds."""
    name = table.label(place).name
    steps = np.diff(head)
    step = float(np.median(steps[steps > 0])) if np.any(steps > 0) else 1.0
    may_be_days = 20_000 < head[0] < 80_000 and (step < 5e-4 or "dat" in fold(name))
    unit = fold(table.columns[place].unit or "s")
    if step >= 1 or may_be_days or unit not in ("s", "utc", "local") or options.sample_rate:
        raise UnusableTime(
            f"The times in {name!r} have no known unit. Give it with {option('time_unit')}."
        )
    table.notes.add(f"The times in {name!r} have no unit, and are taken as seconds.")
    return 1.0


def _decode_numbers(values: Sequence[Values]) -> tuple[NDArray[Any], bool]:
    dtype = np.float64 if values[0].dtype.kind == "f" else np.int64
    return values[0].astype(dtype, copy=False), True


def _decode_excel(values: Sequence[Values]) -> tuple[NDArray[Any], bool]:
    days = values[0].astype(np.float64) - _EXCEL_1970
    known = np.abs(days) < 1e5
    ticks = np.rint(np.where(known, days, 0) * (_DAY * 1e6)).astype(np.int64)
    return np.where(known, ticks, NO_TIME), False


def _decode_calendar(
    zoned: Sequence[bool], unit: str, order: str, values: Sequence[Values]
) -> tuple[NDArray[Any], Any]:
    """One column of times, or one of dates and one of times of day."""
    decoded = [
        (column.astype(f"{column.dtype.kind}8[{unit}]", copy=False).view(np.int64), is_utc)
        if isinstance(column, np.ndarray)
        else parse_times(column, order)
        for column, is_utc in zip(values, zoned, strict=True)
    ]
    if len(decoded) == 1:
        return decoded[0]
    (ticks, _), (of_day, is_utc) = decoded
    midnight = ticks - ticks % (_DAY * NANOSECONDS)
    return np.where((ticks == NO_TIME) | (of_day == NO_TIME), NO_TIME, midnight + of_day), is_utc


def _calendar_timing(table: Table, places: tuple[int, ...], options: ReadOptions) -> Timing:
    column = table.columns[places[0]]
    has_date, has_clock = time_parts(table, places[0])
    order = options.date_order or "ymd"
    if not column.time_type and not options.date_order:
        cells = arrow_arrays.strings(table.head(places[0]))
        found = find_date_order(cells)
        if found is None:
            raise UnusableTime(
                f"In {column.name!r}, {max(cells[:3], key=len)!r} could begin with the day or the "
                f"month. Give the order with {option('date_order')}."
            )
        order = found
    if len(places) == 1 and not has_clock and options.sample_rate:
        raise UnusableTime(f"{column.name!r} has dates but no times of day.")
    unit = np.datetime_data(column.time_type)[0] if column.time_type and len(places) == 1 else "ns"
    unit = unit if unit in _PER_SECOND else "ns"

    zoned = [table.columns[place].zoned for place in places]
    decode = partial(_decode_calendar, zoned, unit, order)
    tick = 1 / _PER_SECOND[unit]
    if has_date:
        zone = None if column.zoned else parse_zone(options.timezone)
        return Timing(table, places, Clock("absolute", tick), decode, zone)
    return Timing(table, places, Clock("relative", tick), decode, wraps_daily=True)

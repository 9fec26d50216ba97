"""Dates and times of day written as text.

A logger writes all its times in a few shapes, such as ``dd.dd.dddd dd:dd:dd,ddd``. One cell of each
shape is matched by a regular expression, which says where the fields are. All the cells of that
shape are then read at once, as a matrix of digits.
"""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from fatiguebatch.logs.arrow_arrays import from_strings, string_bytes

NO_TIME = np.iinfo(np.int64).min  # NaT
NANOSECONDS = 10**9

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED = f"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}"
_TIME = re.compile(
    rf"""\ *(?:
        (?P<a>\d{{4}}|\d\d?|{_NAMED}) (?P<mark>[-/.]|\ (?=[a-z])|(?<=[a-z])\ )
        (?P<b>\d\d?|{_NAMED}) (?:(?P=mark)|,\ ) (?P<c>\d{{4}}|\d\d?) (?!\d)
        (?:(?:[T_-]|,?\ +)(?=\d))?
    )?(?:
        (?P<hour>\d{{1,3}}):(?P<minute>\d\d) (?::(?P<second>\d\d) (?:[.,:](?P<part>\d{{1,20}}))?)?
        (?:\ ?(?P<half>[AP])M)?
        (?:\ ?(?P<zone>Z|(?:UTC|GMT)?(?P<sign>[+-])(?P<zh>\d\d)(?::?(?P<zm>\d\d))?|UTC|GMT))?
    )?\ *""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_MAX_CELL_BYTES = 64
_CACHED_CELLS = 2048
_MAX_SHAPES = 400  # Cells of one length in more shapes than this are junk.

# Days since 1970 at the start of each month that nanoseconds in an int64 can reach.
_FIRST_YEAR = 1700
_MONTH_STARTS = np.arange("1700-01", "2250-02", dtype="M8[M]").astype("M8[D]").view(np.int64)


def match_time(cell: str) -> re.Match[str] | None:
    """The fields of a date, a time of day or both."""
    match = _TIME.fullmatch(cell) if len(cell) <= _MAX_CELL_BYTES else None
    return match if match and (match["a"] or match["hour"]) else None


def find_date_order(cells: Iterable[str]) -> str | None:
    """The order of day, month and year, or None if the cells leave it open."""
    for match in filter(None, map(match_time, cells)):
        if not match["a"] or _evident_order(match):
            return "ymd" if not match["a"] else _evident_order(match)
        if match["mark"] == ".":  # No country writes the month first with dots.
            return "dmy"
        if match["mark"] == "-" and len(match["c"]) < 4:  # 24-03-05 may begin with the year.
            continue
        if int(match["a"]) > 12:
            return "dmy"
        if int(match["b"]) > 12:
            return "mdy"
    return None


def _evident_order(match: re.Match[str]) -> str | None:
    if match["a"].isalpha():
        return "mdy"
    if len(match["a"]) == 4:
        return "ymd"
    return "dmy" if match["b"].isalpha() else None


def parse_times(cells: pa.Array, order: str) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Nanoseconds since 1970 or since midnight, or NO_TIME; and which cells carry a zone."""
    offsets, data = string_bytes(cells)
    lengths = np.diff(offsets)
    ticks, zoned = np.full(len(cells), NO_TIME), np.zeros(len(cells), np.bool_)
    shortest, longest = lengths.min(initial=_MAX_CELL_BYTES), lengths.max(initial=0)
    for length in range(max(shortest, 1), min(longest, _MAX_CELL_BYTES) + 1):
        rows = np.flatnonzero(lengths == length)
        if not len(rows):
            continue
        if len(rows) == len(cells):
            text = data[offsets[0] : offsets[-1]].reshape(-1, length)
        else:
            text = np.lib.stride_tricks.sliding_window_view(data, length)[offsets[rows]]
        text = _by_place(text)
        for _ in range(_MAX_SHAPES):
            alike = _shaped_like_first(text)
            whole = alike.all()
            if match := match_time(text[:, 0].tobytes().decode("latin-1")):
                these = slice(None) if whole and len(rows) == len(cells) else rows[alike]
                ticks[these] = _read_shape(text if whole else text[:, alike], match, order)
                zoned[these] = bool(match["zone"])
            if whole:
                break
            text, rows = text[:, ~alike], rows[~alike]
    return ticks, zoned


def written_moments(cells: Sequence[str], order: str) -> list[datetime | None]:
    """The dates in a small table's cells. Those that carry a zone are in UTC, the others naive."""
    ticks, zoned = parse_times(from_strings(cells), order)
    moments = ticks.view("M8[ns]").astype("M8[us]").tolist()
    pairs = zip(moments, zoned, strict=True)
    return [one.replace(tzinfo=UTC) if one and is_zoned else one for one, is_zoned in pairs]


def _by_place(cells: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """A row for each place in the cells, transposed in pieces that stay in the cache."""
    places = np.empty(cells.shape[::-1], np.uint8)
    for start in range(0, len(cells), _CACHED_CELLS):
        places[:, start : start + _CACHED_CELLS] = cells[start : start + _CACHED_CELLS].T
    return places


def _shaped_like_first(text: NDArray[np.uint8]) -> NDArray[np.bool_]:
    alike = np.ones(text.shape[1], np.bool_)
    for place in text:
        is_digit = ord("0") <= place[0] <= ord("9")
        alike &= place - np.uint8(ord("0")) < 10 if is_digit else place == place[0]
    return alike


def _read_shape(text: NDArray[np.uint8], match: re.Match[str], order: str) -> NDArray[np.int64]:
    def field(name: str) -> NDArray[Any]:
        """A field's values, as a single one if all the cells agree, as dates mostly do."""
        if not match[name]:
            return np.zeros(1, np.int32)
        if match[name].isalpha():
            return np.array([_MONTHS.index(match[name][:3].lower()) + 1])
        digits = text[slice(*match.span(name))][:9]
        if (digits == digits[:, :1]).all():
            digits = digits[:, :1]
        value = np.zeros(digits.shape[1], np.int32)
        for place in digits:
            value *= 10
            value += place - np.uint8(ord("0"))
        return value

    hour, minute, second = field("hour"), field("minute"), field("second")
    valid = (minute < 60) & (second <= 60)
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].upper() == "P" else 0)
    seconds = (hour * 3600 + minute * 60 + second).astype(np.int64)
    if match["sign"]:
        ahead = field("zh") * 3600 + field("zm") * 60
        seconds = seconds - ahead if match["sign"] == "+" else seconds + ahead
    if match["a"]:
        names = dict(zip(_evident_order(match) or order, "abc", strict=True))
        year, month, day = (field(names[letter]) for letter in "ymd")
        if len(match[names["y"]]) <= 2:
            year = year + np.where(year < 70, 2000, 1900)
        months = (year - _FIRST_YEAR) * 12 + month - 1
        known = np.clip(months, 0, len(_MONTH_STARTS) - 2)
        days = _MONTH_STARTS[known] + day - 1
        real = (months == known) & (month >= 1) & (month <= 12) & (day >= 1)
        valid = valid & real & (days < _MONTH_STARTS[known + 1]) & (hour <= 24)
        seconds = seconds + days * 86400
    part = field("part") * np.int32(10 ** max(0, 9 - len(match["part"] or "")))
    return np.where(valid, seconds * NANOSECONDS + part, NO_TIME)

"""What a user can say about logs that the files themselves leave open."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Any

from fatiguebatch.base.names import choose
from fatiguebatch.errors import InputError

TIME_UNITS = ("s", "ms", "us", "ns", "min", "h", "d", "excel")
DATE_ORDERS = ("dmy", "mdy", "ymd")

_MARKS = {"point": ".", "comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read logs. Whatever is left as None is found from each file.

    The fields are also the keys of a job file's ``[logs]`` table, and options of the commands.
    A column is given by its name or its 1-based number.
    """

    sample_rate: float | None = None  # Hz, for logs without usable times
    time_column: str | int | None = None  # "none" takes no column as time
    time_unit: str | None = None  # of times that are plain numbers; one of TIME_UNITS
    timezone: str = "UTC"  # of times that carry none: "Europe/Stockholm" or "+01:00"
    date_order: str | None = None  # one of DATE_ORDERS
    decimal: str | None = None  # "." or ","
    delimiter: str | None = None  # one character, "tab", or "space" for any run of blanks
    encoding: str | None = None  # of text without a byte-order mark
    header_line: int | None = None  # 1-based line of the column names; 0 if there is none
    sheet: str | int | None = None  # of a workbook, by name or 1-based number
    channel_column: str | int | None = None  # of a long table; "none" reads the table as wide
    value_column: str | int | None = None  # of a long table
    dbc: str | None = None  # the database that decodes raw CAN frames

    def __post_init__(self) -> None:
        for key in ("time_column", "sheet", "channel_column", "value_column"):
            _check_name_or_number(key, getattr(self, key))
        line = self.header_line
        if line is not None and (type(line) is not int or line < 0):
            raise InputError(f"header_line must be a line number, or 0 for none, not {line!r}.")
        parse_zone(self.timezone)
        for key, tidy in _TIDIERS.items():
            if getattr(self, key) is not None:
                object.__setattr__(self, key, tidy(getattr(self, key)))


def option(key: str) -> str:
    """An option as a message names it, for users of the command and of the job file alike."""
    return f"--{key.replace('_', '-')} ({key} in a job file)"


def parse_zone(name: str) -> tzinfo:
    """A time zone from its IANA name or its offset."""
    if isinstance(name, str):
        if name.strip().upper() in ("UTC", "Z"):
            return UTC
        if offset := re.fullmatch(r"(?:UTC)?([+-])([01]?\d)(?::?([0-5]\d))?", name.strip()):
            span = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
            return timezone(-span if offset[1] == "-" else span)
        from zoneinfo import ZoneInfo

        try:
            return ZoneInfo(name.strip())
        except (KeyError, ValueError, OSError):
            pass
    raise InputError(f"Unknown timezone {name!r}. Write it like Europe/Stockholm, UTC or +01:00.")


def _check_name_or_number(key: str, value: object) -> None:
    is_name = isinstance(value, str) and value.strip()
    is_number = type(value) is int and value >= 1
    if not (value is None or is_name or is_number):
        raise InputError(f"{key} must be a name or a number from 1 up, not {value!r}.")


def _sample_rate(value: float) -> float:
    try:
        if not isinstance(value, bool) and 1e-9 <= value <= 1e12:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise InputError(f"sample_rate must be a number of hertz above zero, not {value!r}.")


def _decimal(value: str) -> str:
    mark = _MARKS.get(str(value).casefold(), value)
    if mark not in (".", ","):
        raise InputError(f"decimal must be '.' or ',', not {value!r}.")
    return mark


def _delimiter(value: str) -> str:
    mark = _MARKS.get(str(value).casefold(), value)
    if not isinstance(mark, str) or not re.fullmatch(r"[\t ,;|:/\\!~^&*=@$%]", mark):
        raise InputError(f"delimiter must be a sign such as ';', 'tab' or 'space', not {value!r}.")
    return mark


def _encoding(value: str) -> str:
    try:
        "a".encode(value).decode(value)
    except (LookupError, TypeError, ValueError):
        raise InputError(f"Unknown encoding {value!r}. Write it like cp1251 or utf-16.") from None
    return value


def _dbc(value: str) -> str:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise InputError(f"dbc must be the path of a CAN database, not {value!r}.")
    path = os.fsdecode(value)
    return path if "://" in path else os.path.abspath(os.path.expanduser(path))


_TIDIERS: dict[str, Callable[[Any], Any]] = {
    "dbc": _dbc,
    "sample_rate": _sample_rate,
    "time_unit": lambda value: choose("time_unit", value, TIME_UNITS),
    "date_order": lambda value: choose("date_order", value, DATE_ORDERS),
    "decimal": _decimal,
    "delimiter": _delimiter,
    "encoding": _encoding,
}

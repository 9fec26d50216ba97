"""The table of all details, column by column. The page sorts and filters it."""

import sys
from collections.abc import Callable, Sequence
from typing import Any

from fatiguebatch.report._standing import change, crack_governs, doubts, expected, life_left, marks
from fatiguebatch.report._text import UNKNOWN, Record, interval, number, signed

_LARGEST = sys.float_info.max  # JSON has no infinity.


def table(records: Sequence[Record]) -> dict[str, Any]:
    """Each row's names, marks and flags, and the columns for which some detail has a value."""

    def column(
        title: str,
        key: str | Callable[[Record], Any],
        text: Callable[[Record], str] | None = None,
    ) -> dict[str, Any]:
        values = [record[key] if isinstance(key, str) else key(record) for record in records]
        return {
            "title": title,
            "keys": [
                max(min(v, _LARGEST), -_LARGEST) if isinstance(v, float) else v for v in values
            ],
            "texts": list(map(text, records) if text else map(number, values)),
        }

    columns = [
        column("Damage", "damage"),
        column("Since last run", change, lambda record: signed(change(record))),
        column("Life left, h", life_left, _life),
        column("95% interval, h", _by_damage("remaining_hours_low"), _interval),
        column("Expected", _by_damage("expected_date"), _date),
        column("Life, repeats", lambda r: r["life_repeats"] if r["hours"] is None else None),
        column("Crack, mm", "crack_depth"),
        column("Largest range, MPa", "max_range"),
        column("Logged, h", "hours"),
    ]
    return {
        **{
            f"{key}s": [record[key] or "" for record in records]
            for key in ("machine", "detail", "type")
        },
        "channels": [record["channel"] for record in records],
        "curves": [record["curve"] for record in records],
        "marks": list(map(marks, records)),
        "flags": [record["flags"] for record in records],
        "doubts": list(map(doubts, records)),
        "columns": [one for one in columns if any(text != UNKNOWN for text in one["texts"])],
    }


def _by_damage(key: str) -> Callable[[Record], Any]:
    """A part of the damage's forecast, which must not stand beside a crack's shorter life."""
    return lambda record: None if crack_governs(record) else record[key]


def _life(record: Record) -> str:
    return "crack: " * crack_governs(record) + number(life_left(record))


def _interval(record: Record) -> str:
    return interval(_by_damage("remaining_hours_low")(record), record["remaining_hours_high"])


def _date(record: Record) -> str:
    return UNKNOWN if crack_governs(record) else expected(record)

"""The table of all details, column by column. The page sorts and filters it."""

import sys
from collections.abc import Callable, Sequence
from typing import Any

from fatiguebatch.report._standing import change, crack_governs, doubts, life_left
from fatiguebatch.report._text import (
    UNKNOWN,
    Record,
    forecast_date,
    life,
    life_interval,
    number,
    percent,
    rough,
    signed,
)
from fatiguebatch.report.overview.urgency import Urgency

_LARGEST = sys.float_info.max  # JSON has no infinity.


def table(records: Sequence[Record], urgency: Urgency) -> dict[str, Any]:
    """Each row's names, marks and flags, and the columns for which some detail has a value."""

    def column(
        title: str, key: str | Callable[[Record], Any], text: Callable[[Any], str] = number
    ) -> dict[str, Any]:
        values = [record[key] if isinstance(key, str) else key(record) for record in records]
        keys = [max(min(v, _LARGEST), -_LARGEST) if isinstance(v, float) else v for v in values]
        return {"title": title, "keys": keys, "texts": list(map(text, values))}

    dates = [due.due_date if due else None for due in urgency.first]
    by_date = [
        "now" if due and due.status == "overdue" else forecast_date(date, urgency.plan.start)
        for due, date in zip(urgency.first, dates, strict=True)
    ]
    columns = [
        {"title": "Inspect by", "keys": dates, "texts": by_date},
        column("Damage", "damage", rough),
        column("Since last run", lambda record: change(record) or None, signed),
        column("Life left, h", life_left, str) | {"texts": list(map(_life, records))},
        column("95% interval*, h", _low, str) | {"texts": list(map(_interval, records))},
        column("Probability of failure", "failure_probability", percent),
        column("Life, repeats", lambda r: r["life_repeats"] if r["hours"] is None else None, rough),
        column("Pseudo-damage", "pseudo_damage", rough),
        column("Crack, mm", "crack_depth", rough),
        column("Largest range, MPa", lambda r: r["max_range"] if r["damage"] is not None else None),
    ]
    return {
        **{
            f"{key}s": [record[key] or "" for record in records]
            for key in ("machine", "detail", "type")
        },
        "channels": ["" if record["point_set"] else record["channel"] for record in records],
        "curves": [record["curve"] for record in records],
        "marks": urgency.marks,
        "flags": [record["flags"] for record in records],
        "doubts": list(map(doubts, records)),
        "columns": [one for one in columns if any(text != UNKNOWN for text in one["texts"])],
    }


def _low(record: Record) -> float | None:
    """The damage's interval must not stand beside a crack's shorter life."""
    return None if crack_governs(record) else record["remaining_hours_low"]


def _life(record: Record) -> str:
    return "crack: " * crack_governs(record) + life(life_left(record), "")


def _interval(record: Record) -> str:
    return life_interval(_low(record), record["remaining_hours_high"], "")

"""Numbers, times and names as the pages show them."""

import math
from functools import lru_cache
from html import escape
from typing import Any

Record = dict[str, Any]  # a row of `Results.records`
UNKNOWN = "–"
LONGEST = 1e5  # hours: more than any such machine works

# Each has a shape and a colour too, in page.css.
MARKS = {
    "alert": "Alert",
    "overdue": "Overdue",
    "due": "Due in 90 days",
    "soon": "Due in a year",
    "doubt": "In doubt",
    "failed": "Failed",
}


@lru_cache(maxsize=4096)
def number(value: float | None, unit: str = "", digits: int = 3) -> str:
    """To some significant digits."""
    if value is None or value != value:
        return UNKNOWN
    size = abs(value := float(f"{value:.{digits}g}"))
    if size == math.inf:
        text = "∞" if value > 0 else "-∞"
    elif 10 ** (digits - 1) <= size < 1e9:
        text = f"{value:,.0f}"
    elif size >= 1e9 or 0 < size < 1e-3:
        text = f"{value:.{digits - 1}e}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")
    else:
        text = f"{value:.{digits}g}"
    return f"{text} {unit}" if unit else text


def rough(value: float | None, unit: str = "") -> str:
    """Two digits, which is all that is known of a damage. What is below 1 never reads as 1."""
    return number(0.99 if value and 0.99 < value < 1 else value, unit, 2)


def cut(value: float) -> float:
    """Two digits of a life, rounded down so that none is added to it."""
    if not 1e-300 < value < math.inf:
        return value
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return math.floor(value / step + 1e-9) * step


def life(hours: float | None, unit: str = "h") -> str:
    """Such as "540 h", or "over 100,000 h"."""
    if hours is None or hours != hours:
        return UNKNOWN
    return "over " * (hours > LONGEST) + number(cut(min(hours, LONGEST)), unit, 2)


def life_interval(low: float | None, high: float | None, unit: str = "h") -> str:
    """Such as "2,500 to 3,000 h"."""
    if low is None or low > LONGEST:
        return life(low, unit)
    return f"{life(low, '')} to {life(high, unit)}"


def percent(share: float | None, least: float = 1e-4) -> str:
    """A share, to two digits."""
    if share is None or share != share:
        return UNKNOWN
    return f"below {100 * least:g}%" if share < least else f"{rough(100 * share)}%"


def signed(value: float | None) -> str:
    """A change, with its sign."""
    return f"+{rough(value)}" if value and value > 0 else rough(value)


def interval(low: float | None, high: float | None, unit: str = "") -> str:
    """Such as "-20 to 135 MPa"."""
    return UNKNOWN if low is None else f"{number(low)} to {number(high, unit)}"


def moment(iso_time: str | None) -> str:
    """An ISO 8601 time in UTC, to the minute."""
    return f"{iso_time[:10]} {iso_time[11:16]} UTC" if iso_time else UNKNOWN


def forecast_date(date: str | None, start: str | None) -> str:
    """The day up to a year from `start`, the month up to five years, and the year up to fifty."""
    if not date or not start:
        return UNKNOWN
    years = int(date[:4]) - int(start[:4]) - (date[5:10] <= start[5:10])
    return date[: 10 if years < 1 else 7 if years < 5 else 4] if years < 50 else "over 50 years"


def prose_and_code(note: str) -> tuple[str, str]:
    """A note's words, and the lines to paste into a job file that may end it."""
    words, table, keys = note.partition("[[corrections]]\n")
    return words.rstrip(), table + keys


def label(text: str) -> str:
    """A user's text for Plotly, which would read tags in it, and LaTeX between dollar signs."""
    return escape(text, quote=False).replace("$", "&#36;")

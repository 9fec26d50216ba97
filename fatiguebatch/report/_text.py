"""Numbers, times and names as the page shows them."""

import math
from html import escape
from typing import Any

Record = dict[str, Any]  # a row of `Results.records`
UNKNOWN = "–"


def number(value: float | None, unit: str = "") -> str:
    """Four significant digits, or all the whole ones up to a thousand million."""
    if value is None or value != value:
        return UNKNOWN
    size = abs(value)
    if size == math.inf:
        text = "∞" if value > 0 else "-∞"
    elif 1e3 <= size < 1e9:
        text = f"{value:,.0f}"
    elif size >= 1e9 or 0 < size < 1e-3:
        text = f"{value:.2e}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")
    else:
        text = f"{value:.4g}"
    return f"{text} {unit}" if unit else text


def signed(value: float | None) -> str:
    """A change, with its sign."""
    return f"+{number(value)}" if value and value > 0 else number(value)


def interval(low: float | None, high: float | None, unit: str = "") -> str:
    """Such as "2,584 to 3,035 h"."""
    return UNKNOWN if low is None else f"{number(low)} to {number(high, unit)}"


def moment(iso_time: str | None) -> str:
    """An ISO 8601 time in UTC, to the minute."""
    return f"{iso_time[:10]} {iso_time[11:16]} UTC" if iso_time else UNKNOWN


def label(text: str) -> str:
    """A user's text for Plotly, which would read tags in it, and LaTeX between dollar signs."""
    return escape(text, quote=False).replace("$", "&#36;")

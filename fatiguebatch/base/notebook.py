"""Records as HTML, for a notebook. Every name and value is escaped."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from html import escape
from typing import Any

ROWS = 30  # of a table; the rest are counted
_DEEPEST = 5
_OPENED = {"results", "curves", "channels", "due", "findings", "criteria", "outlook", "fit"}


class Shown:
    """A dataclass that a notebook shows as tables of its fields and properties."""

    def _repr_html_(self) -> str:
        more = [name for name, one in vars(type(self)).items() if isinstance(one, property)]
        parts = {name: getattr(self, name) for name in more if name[0] != "_"}
        return f"<b>{type(self).__name__}</b>{_record(parts | _parts(self), 0)}"


def table(header: Sequence[str], rows: Sequence[Sequence[Any]], total: int | None = None) -> str:
    """The first rows of a table of plain values, and how many are left out."""
    head = "".join(f"<th>{escape(name)}</th>" for name in header)
    body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows[:ROWS])
    return f"<table><tr>{head}</tr>{body}</table>{_rest(total or len(rows))}"


def lines(title: str, texts: Sequence[str]) -> str:
    """A list under a title, or nothing if it is empty."""
    items = "".join(f"<li>{escape(text)}</li>" for text in texts[:ROWS])
    return f"<b>{escape(title)}</b><ul>{items}</ul>{_rest(len(texts))}" if texts else ""


def _rest(total: int) -> str:
    return f"<p>and {total - ROWS:,} more</p>" if total > ROWS else ""


def _cell(value: Any) -> str:
    return f'<td style="text-align:left">{escape(_text(value))}</td>'


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "" if value != value else f"{value:,.0f}" if 1e3 <= value < 1e9 else f"{value:.4g}"
    if getattr(value, "ndim", 0):
        return f"array of {' × '.join(f'{size:,}' for size in value.shape)}"
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value[:ROWS])) + ", …" * (len(value) > ROWS)
    return "" if value is None else str(value)


def _parts(value: Any) -> dict[str, Any]:
    """What a record, a dictionary or a list of records is made of. Empty for a plain value."""
    pairs: Iterable[tuple[Any, Any]] = ()
    if is_dataclass(value):
        names = [key.name for key in fields(value) if key.name[0] != "_"]
        pairs = ((name, getattr(value, name)) for name in names)
    elif hasattr(value, "_asdict"):
        pairs = value._asdict().items()
    elif isinstance(value, Mapping):
        pairs = value.items()
    elif isinstance(value, list | tuple) and value and _parts(value[0]):
        pairs = enumerate(value, 1)
    return {str(key): one for key, one in pairs if not callable(one)}


def _record(parts: dict[str, Any], depth: int) -> str:
    rows, below = [], []
    for name, value in parts.items():
        if inner := _parts(value):
            if depth < _DEEPEST:
                opened = " open" if name in _OPENED or name == "1" else ""
                body = _records(inner, depth + 1) if "1" in inner else _record(inner, depth + 1)
                below.append(
                    f'<details{opened} style="margin-left:1em"><summary>{escape(name)}</summary>'
                    f"{body}</details>"
                )
        elif _text(value) not in ("", "{}"):
            rows.append(f"<tr><th>{escape(name)}</th>{_cell(value)}</tr>")
    return f"<table>{''.join(rows)}</table>" * bool(rows) + "".join(below)


def _records(records: dict[str, Any], depth: int) -> str:
    """Flat records share a table. Others stand one below the other."""
    first = dict(list(records.items())[:ROWS])
    rows = [_parts(one) for one in first.values()]
    is_even = rows[0] and all(row.keys() == rows[0].keys() for row in rows)
    if is_even and not any(_parts(value) for row in rows for value in row.values()):
        return table(list(rows[0]), [list(row.values()) for row in rows], len(records))
    return _record(first, depth) + _rest(len(records))

"""Printing for people and for programs. Users' text is printed as text, never as markup."""

import json
import math
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields, is_dataclass
from datetime import date
from typing import Any, NoReturn

import click

FAILED, USAGE, PARTIAL, ALERT = 1, 2, 3, 4

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object, and nothing else."
)

# Control characters and the marks that reverse the direction of text.
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


# Lines, and tables as their headings, their rows and whether each column holds numbers.
Printed = list[str | tuple[list[str], list[list[str]], list[bool]]]
_RECORD: ContextVar[Printed | None] = ContextVar("record", default=None)


@contextmanager
def recorded() -> Iterator[Printed]:
    """Keep what `say` and `print_table` are given, for a page, and print none of it."""
    printed: Printed = []
    token = _RECORD.set(printed)
    try:
        yield printed
    finally:
        _RECORD.reset(token)


def _plain(text: str) -> str:
    shown = _CONTROL.sub(lambda match: ascii(match.group())[1:-1], text)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return shown.encode(encoding, "backslashreplace").decode(encoding)


def say(text: str = "") -> None:
    """Print a line of the result."""
    if (record := _RECORD.get()) is not None:
        record.append(text)
    else:
        click.echo(_plain(text))


def warn(text: str) -> None:
    """Print a line on standard error."""
    click.echo(_plain(text), err=True)


def fail(message: str, status: int, as_json: bool) -> NoReturn:
    """Print an error and end with `status`."""
    warn(f"Error: {message}")
    if as_json:
        print_json({"error": message})
    sys.exit(status)


def fields_of(record: Any, *left_out: str) -> dict[str, Any]:
    """A dataclass's fields by name."""
    return {
        key.name: getattr(record, key.name) for key in fields(record) if key.name not in left_out
    }


def _strict(value: Any) -> Any:
    if is_dataclass(value):
        return _strict(fields_of(value))
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, date):
        return value.isoformat() if value == value else None  # NaT differs from itself.
    if hasattr(value, "tolist"):
        return _strict(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def print_json(result: object) -> None:
    """Print a mapping or a dataclass as strict JSON: NaN and infinity are null, dates ISO 8601."""
    click.echo(json.dumps(_strict(result), indent=2, allow_nan=False))


def cell(value: Any) -> str:
    """A value as people read it: four significant digits, and a dash for what is unknown."""
    if value is None or value != value:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"
    return str(value)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print a table with numbers to the right. No cell is ever cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows = list(rows)
    numeric = [any(isinstance(r[at], int | float) for r in rows) for at in range(len(headings))]
    if (record := _RECORD.get()) is not None:
        record.append((list(headings), [list(map(cell, row)) for row in rows], numeric))
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for at, heading in enumerate(headings):
        table.add_column(
            Text(_plain(heading)), justify="right" if numeric[at] else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(_plain(cell(value))) for value in row))
    if sys.stdout.isatty():
        Console().print(table)
        return
    console = Console(width=10_000, color_system=None)
    table.box = None
    table.padding = (0, 2, 0, 0)
    with console.capture() as captured:
        console.print(table)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))

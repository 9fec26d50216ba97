"""The names in a table of points, exactly as typed.

The reader of logs takes a column for numbers or for text, and passes over comments. Here ``007``,
``1.10`` and ``2a`` are names, and no row may go missing.
"""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from fatiguebatch.errors import InputError
from fatiguebatch.logs import ReadOptions
from fatiguebatch.logs.headers import fold
from fatiguebatch.logs.text.encoding import decode_file

_NUMBER = re.compile(r"[-+−]?[.,]?\d")


def typed_names(path: str, options: ReadOptions) -> list[str | None] | None:
    """The `point` of each row that holds a number beside it. None where that cannot be told."""
    for rows in _sheets(Path(path), options):
        for top, header in enumerate(rows):
            if "point" in (heads := [fold(cell_text(cell)) for cell in header]):
                return list(_names(path, rows[top + 1 :], heads.index("point"), len(header)))
    return None


def _names(path: str, rows: Sequence[Any], place: int, width: int) -> Iterator[str | None]:
    for row in rows:
        cells = [cell_text(cell) for cell in row]
        if any(is_number(cell) for at, cell in enumerate(cells) if at != place):
            name = cells[place] if place < len(cells) else ""
            if any(cells[width:]):
                raise InputError(
                    f"{path}: the row of {name!r} has more cells than the header. Put a curve "
                    "that holds a comma between quotes."
                )
            yield name or None


def is_number(cell: Any) -> bool:
    """Whether a cell is a number, or text that begins as one."""
    return isinstance(cell, float) or bool(_NUMBER.match(cell or ""))


def cell_text(cell: Any) -> str:
    """A cell as a name: a whole number has no decimals."""
    return "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def _sheets(path: Path, options: ReadOptions) -> Iterator[list[Any]]:
    """The rows of a workbook's sheets, or of a text under each delimiter."""
    if path.suffix.lower() in (".xlsx", ".xlsm") and path.is_file():
        from openpyxl import load_workbook

        book = load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
        for number, sheet in enumerate(book.worksheets, 1):
            if options.sheet is None or fold(str(options.sheet)) in (
                fold(sheet.title),
                str(number),
            ):
                yield list(sheet.iter_rows(values_only=True))
    elif path.suffix.lower() in (".csv", ".tsv", ".txt") and path.is_file():
        text = decode_file(path.read_bytes(), options.encoding)
        for delimiter in (";", "\t", ","):
            lines = io.StringIO(text, newline="")
            yield list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))

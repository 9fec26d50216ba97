"""Excel workbooks. A sheet is written out as text, so that one reader finds every layout."""

import csv
import os
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

from fatiguebatch.base.names import nearest
from fatiguebatch.errors import LogError
from fatiguebatch.logs._table import Table
from fatiguebatch.logs.binary.xlsx_limits import count_tags
from fatiguebatch.logs.files import Source
from fatiguebatch.logs.headers import fold
from fatiguebatch.logs.options import ReadOptions, option
from fatiguebatch.logs.text.delimiter import count_values
from fatiguebatch.logs.text.layout import SAMPLE_LINES
from fatiguebatch.logs.text.reader import TextTable

MAX_SHEET_ROWS = 1 << 20

# A sheet stores no empty cells, so a tiny file can span billions.
_SPARE_CELLS, _CELLS_PER_TAG = 1 << 24, 20
_TABLE_ROWS = 8  # A sheet with fewer rows of numbers may be notes.


def open_tables(source: Source, options: ReadOptions) -> list[Table]:
    """The table in the sheet that the options name, or in the only one that has a table."""
    import openpyxl

    folder = source.resources.enter_context(tempfile.TemporaryDirectory())
    text_path = os.path.join(folder, "sheet")
    with open(source.local_path(), "rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles and other things that we leave.
        Source(source.local_path())  # Checks the unpacked size of a workbook in an archive.
        most_cells = _SPARE_CELLS + _CELLS_PER_TAG * count_tags(file, source.path)
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        sheets = book.worksheets
        sheet = _choose(source.path, sheets, options.sheet)
        _write_text(source.path, sheet, text_path, most_cells)
    text_options = replace(options, delimiter=",", encoding=None)
    table = TextTable(Source(text_path), text_options, source.path)
    table.format = "Excel workbook"
    if len(sheets) > 1 and options.sheet is None:
        table.notes.add(f"Of {len(sheets)} sheets, {sheet.title!r} is read.")
    return [table]


def _choose(path: str, sheets: list[Any], wanted: str | int | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        for spellings in (map(fold, titles), map(str, range(1, len(sheets) + 1))):
            for sheet, spelling in zip(sheets, spellings, strict=True):
                if spelling == fold(str(wanted)):
                    return sheet
        raise LogError(f"{path} has no sheet {wanted!r}. {nearest(str(wanted), titles)}")
    if len(sheets) == 1:
        return sheets[0]
    sizes = [min(_TABLE_ROWS, _count_rows_of_values(sheet)) for sheet in sheets]
    tables = [sheet for sheet, size in zip(sheets, sizes, strict=True) if size == max(sizes)]
    if len(tables) > 1 and max(sizes):
        listed = ", ".join(repr(sheet.title) for sheet in tables[:12])
        raise LogError(f"{path} has numbers in the sheets {listed}. Choose with {option('sheet')}.")
    return tables[0]


def _count_rows_of_values(sheet: Any) -> int:
    return sum(count_values(row) > 0 for row in islice(_rows(sheet), SAMPLE_LINES))


def _write_text(path: str, sheet: Any, text_path: str, most_cells: int) -> None:
    with open(text_path, "w", encoding="utf-8", errors="replace", newline="") as text:
        writer = csv.writer(text, lineterminator="\n")
        rows = _rows(sheet)
        first = list(islice(rows, SAMPLE_LINES))
        width = max(map(len, first), default=0)  # A sheet does not store a row's last empty cells.
        if not width:
            raise LogError(f"{path}: the sheet {sheet.title!r} is empty.")
        for some in (first, islice(rows, MAX_SHEET_ROWS)):
            for row in some:
                most_cells -= row.cells if row.cells > width or not row else width
                if most_cells < 0:
                    raise LogError(f"{path}: the sheet {sheet.title!r} is nearly all empty cells.")
                writer.writerow(row and row + [""] * (width - len(row)))
        if next(rows, None) is not None:
            raise LogError(f"{path} has more rows than a sheet can, and is damaged.")


class _Row(list[str]):
    """A row's text, without the empty cells at its end."""

    cells: int  # with them


def _rows(sheet: Any) -> Iterator[_Row]:
    sheet.reset_dimensions()  # Trust the cells over the size that the sheet states.
    for values in sheet.iter_rows(values_only=True):
        row = _Row(map(_text, values))
        row.cells = len(row)
        while row and not row[-1]:
            row.pop()
        yield row


def _text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value)
        # A fourth decimal keeps 1.234 from looking like a number with thousands.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else " ".join(str(value).splitlines())

"""Small tables, such as ranges and counts or results: read and written whole."""

import csv
import io
import json
import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from fatiguebatch.errors import InputError, LogError
from fatiguebatch.logs import arrow_arrays
from fatiguebatch.logs._table import Table
from fatiguebatch.logs.files import path_text, replacing
from fatiguebatch.logs.opening import opened_tables
from fatiguebatch.logs.options import ReadOptions

_SHEET_ROWS = 1 << 20
# Where a formula could begin, also for a spreadsheet that splits lines at semicolons or tabs.
_FORMULA = re.compile(r'^(?=\s*[-=+@＝＋－＠]|[\t\r])|(?<=[;\t\r\n])(?="*[-=+@＝＋－＠])')
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_DEFAULTS = ReadOptions()


def read_table(
    path: str | os.PathLike[str], options: ReadOptions = _DEFAULTS
) -> dict[str, NDArray[Any]]:
    """Each column of a table in any format that logs have, by its header.

    Numbers are float64, with NaN where a cell has none, and text is a ``str`` array. No column is
    taken as time. A unit that the file gives apart joins the header, as in ``range (MPa)``, and a
    column without a header is called ``column 1`` and so on.
    """
    with opened_tables(path, options) as (source, tables), source.resources:
        if len(tables) > 1:
            raise LogError(f"{source.path} holds {len(tables)} tables, not one.")
        table = tables[0]
        places = [at for at, column in enumerate(table.columns) if column.kind != "other"]
        batches = [list(map(_plain, batch)) for batch in table.batches(places)] if places else []
        if row := table.notes.dropped_row:  # A log can spare a sample, but here each row counts.
            raise LogError(f"{source.path}: the row {row[:60]!r} does not fit the columns.")
        if not any(len(batch[0]) for batch in batches):
            raise LogError(f"{source.path} has no rows.")
        columns: dict[str, NDArray[Any]] = {}
        for place, pieces in zip(places, zip(*batches, strict=True), strict=True):
            header = _header(table, place)
            if header in columns:
                raise LogError(f"{source.path} has two columns called {header!r}.")
            if len({piece.dtype.kind for piece in pieces}) > 1:  # Times, some of them still text.
                pieces = tuple(piece.astype(str) for piece in pieces)
            columns[header] = np.concatenate(pieces)
        return columns


def _plain(values: Any) -> NDArray[Any]:
    if not isinstance(values, np.ndarray):
        return np.array(arrow_arrays.strings(values), dtype=str)
    return values.astype(np.float64) if values.dtype.kind in "iuf" else values


def _header(table: Table, place: int) -> str:
    label = table.label(place)
    header = label.header.strip()
    return f"{header} ({label.unit})" if label.unit and label.name == header else header


def write_table(path: str | os.PathLike[str], columns: Mapping[str, Any]) -> None:
    """Write columns of equal length as ``.parquet``, ``.csv`` or ``.xlsx``, all or nothing.

    Text that a spreadsheet would run as a formula stays text: in CSV it gets a leading apostrophe.
    A dict becomes JSON. A list stays one in Parquet, and is otherwise joined with semicolons.
    """
    suffix = Path(path_text(path)).suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"{path}: the name of a table must end in {', '.join(_WRITERS)}.")
    try:
        table = pa.table({_storable(str(name)): _arrow(values) for name, values in columns.items()})
    except (pa.ArrowException, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{path}: the columns do not make a table: {error}") from error
    if suffix == ".xlsx" and table.num_rows >= _SHEET_ROWS:
        raise InputError(f"{path}: {table.num_rows:,} rows do not fit a sheet. Use .csv.")
    with replacing(path) as temporary:
        _WRITERS[suffix](table, temporary)


def _arrow(values: Any) -> pa.Array:
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "iuf":
        return arrow_arrays.from_numbers(values)
    if getattr(getattr(values, "dtype", None), "kind", "O") == "O":
        values = [_storable(value) for value in values]
    return pa.array(values, from_pandas=True)


def _storable(value: Any) -> Any:
    """A cell that fits one Arrow type with its neighbours, whatever keys a dict has."""
    if isinstance(value, str):  # The name of a file can hold bytes that are not text.
        return value.encode(errors="replace").decode()
    if isinstance(value, Mapping):
        return _storable(json.dumps(dict(value), ensure_ascii=False, default=_as_json))
    if isinstance(value, list | tuple | np.ndarray):
        return [_storable(item) for item in value]
    return value


def _as_json(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def _rows(table: pa.Table, cell: Callable[[Any], Any]) -> Any:
    yield list(map(cell, table.column_names))
    for batch in table.to_batches(1 << 16):
        columns = [map(cell, column.to_pylist()) for column in batch.columns]
        yield from zip(*columns, strict=True)


def _simple(value: Any) -> Any:
    """A value as both kinds of spreadsheet hold it."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, Sequence) and not isinstance(value, str):
        return "; ".join(map(str, value))
    return value


def _write_parquet(table: pa.Table, path: str) -> None:
    from pyarrow.parquet import write_table

    write_table(table, path, compression="zstd")


def _write_csv(table: pa.Table, path: str) -> None:
    def cell(value: Any) -> Any:
        value = _simple(value)
        if isinstance(value, str) and value != "-inf":
            return _FORMULA.sub("'", value)
        return value.isoformat() if isinstance(value, date) else value

    text = io.StringIO(newline="")
    csv.writer(text).writerows(_rows(table, cell))
    # Without a byte-order mark Excel misreads all but ASCII. Scripts are better off without one.
    content = text.getvalue()
    Path(path).write_bytes(content.encode("ascii" if content.isascii() else "utf-8-sig"))


def _write_xlsx(table: pa.Table, path: str) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Table")

    def cell(value: Any) -> Any:
        value = _simple(value)
        if isinstance(value, str):
            text = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value))
            text.data_type = "s"
            return text
        if isinstance(value, datetime) and value.tzinfo:  # A sheet knows no zones.
            return value.astimezone(UTC).replace(tzinfo=None)
        return value

    for row in _rows(table, cell):
        sheet.append(row)
    book.save(path)


_WRITERS = {".parquet": _write_parquet, ".csv": _write_csv, ".xlsx": _write_xlsx}

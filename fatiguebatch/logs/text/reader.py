"""Delimited text.

Arrow's CSV reader takes each chunk as it is. A chunk that it refuses is tidied and then cut into
ever smaller pieces, so that only the few lines around a flaw are read by Python.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np
import pyarrow as pa
from pyarrow import csv

from fatiguebatch.errors import LogError
from fatiguebatch.logs import arrow_arrays
from fatiguebatch.logs._table import Column, Notes, Table, Values, named_column
from fatiguebatch.logs.files import Source
from fatiguebatch.logs.headers import bare_unit
from fatiguebatch.logs.options import ReadOptions, option
from fatiguebatch.logs.text.cell_kinds import MISSING, column_kind
from fatiguebatch.logs.text.chunks import cut, read_ahead, read_chunks
from fatiguebatch.logs.text.delimiter import BLANKS, count_values, is_blank, is_comment, split
from fatiguebatch.logs.text.layout import SAMPLE_LINES, find_layout
from fatiguebatch.logs.text.logger_dialects import find_dialect, own_encoding, stated_rate
from fatiguebatch.logs.text.mending import RowMender, tidy
from fatiguebatch.logs.text.numbers import number_readers

_MAX_SAMPLE_BYTES = 1 << 20
_SMALL_PIECE_BYTES = 1 << 13
_ARROW_BLOCK_BYTES = 1 << 19
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?(Z|[+-]\d\d:?\d\d)?")


def open_tables(source: Source, options: ReadOptions) -> list[Table]:
    """The one table of a text file."""
    return [TextTable(source, options)]


class TextTable(Table):
    """A text file, which is read anew for each pass."""

    def __init__(self, source: Source, options: ReadOptions, path: str | None = None) -> None:
        self.path, self.notes = path or source.path, Notes()
        self._source, self._encoding = source, options.encoding or own_encoding(source.start)
        lines = self._first_lines()
        dialect, options = find_dialect(self.path, lines, options)
        self._layout = layout = find_layout(self.path, lines, options, self.notes)
        self.format = dialect.format if dialect else "delimited text"
        self.has_header = layout.header is not None
        if not self.has_header and len(layout.rows) == 1 and layout.width > 3:
            raise LogError(
                f"{self.path} is one row of {layout.width:,} cells. A log has a row for each "
                "sample and a column for each channel."
            )
        self._samples = [list(cells) for cells in zip(*layout.rows, strict=True)]
        self._samples += [[""]] * (len(layout.names) - len(self._samples))
        columns = [self._column(place, lines[layout.first]) for place in range(len(layout.names))]
        preamble = lines[: layout.first]
        if dialect:
            cells = [split(line, layout.delimiter) for line in preamble]
            columns = dialect.describe(columns, cells, layout.header or 0, options)
        else:
            self._note_preamble(preamble)
            if not options.sample_rate and (rate := stated_rate(preamble)):
                columns = [replace(column, step=1 / rate) for column in columns]
        self.columns = columns
        numeric = {at: self._samples[at] for at, one in enumerate(columns) if one.kind == "number"}
        self._readers = number_readers(
            self, numeric, options.decimal, points_may_group=layout.delimiter in ";\t"
        )
        # The first column of values is always read, since it shows the lines that are not data.
        filled = (at for at, one in enumerate(columns) if one.kind in ("number", "time"))
        self._key = next((place for place in filled if any(self._samples[place])), 0)
        self._mender = RowMender(self, layout, preamble, self._key)
        # Arrow does not see a quote that follows a space.
        self._hides_quotes = f'{layout.delimiter} "' in lines[layout.first]

    def _first_lines(self) -> list[str]:
        lines: list[bytes] = []
        size = 0
        for chunk in read_chunks(self._source, self._encoding, self.notes):
            lines += chunk.splitlines()
            size += len(chunk)
            if len(lines) >= SAMPLE_LINES or (size > _MAX_SAMPLE_BYTES and len(lines) > 100):
                break
        return [line.decode() for line in lines[:SAMPLE_LINES]]

    def _column(self, place: int, first_line: str) -> Column:
        header, cells = self._layout.names[place], self._samples[place]
        unit = bare_unit(self._layout.units[place])
        if not header and not any(cells):
            return named_column(header, "other")
        kind = column_kind(cells, f"{header} ({unit})" if unit else header)
        iso = _ISO_TIME.fullmatch(cells[0]) if kind == "time" else None
        is_padded = f" {cells[0]}" in first_line or f"{cells[0]} " in first_line
        if iso and (self._layout.delimiter == BLANKS or not is_padded):
            return named_column(header, kind, unit, time_type="M8[ns]", zoned=bool(iso[1]))
        return named_column(header, kind, unit)

    def _note_preamble(self, preamble: Sequence[str]) -> None:
        layout = self._layout
        skipped = [
            line
            for at, line in enumerate(preamble)
            if at != layout.header and not (is_blank(line) or is_comment(line))
        ]
        below = [] if layout.header is None else preamble[layout.header + 1 :]
        between = [line for line in below if re.search(r"\w", line) and not is_comment(line)]
        if len(between) > any(layout.units):
            self.notes.dropped_row = between[-1]
        has_odd_names = self.has_header and count_values(layout.names)
        if len(skipped) > any(layout.units) or has_odd_names:
            names = "no line" if layout.header is None else f"line {layout.header + 1}"
            self.notes.add(
                f"The data are taken to begin in line {layout.first + 1}, with their names in "
                f"{names}. If that is wrong, give {option('header_line')}."
            )

    def head(self, place: int) -> Values:
        return self._from_cells(place, arrow_arrays.from_strings(self._samples[place]))

    def batches(self, wanted: Sequence[int], parts: range | None = None) -> Iterator[list[Values]]:
        for chunk in self._data_chunks():
            yield from self._read(chunk, wanted)

    def _data_chunks(self) -> Iterator[bytes]:
        skip = self._layout.first
        chunks = read_ahead(read_chunks(self._source, self._encoding, self.notes))
        for chunk, following in pairwise(chain(_with_long_end(chunks), [None])):
            assert chunk is not None
            if skip:
                lines = chunk.splitlines(keepends=True)
                chunk, skip = b"".join(lines[skip:]), max(0, skip - len(lines))
            yield chunk if following else self._mender.without_footer(chunk)

    def _read(self, chunk: bytes, wanted: Sequence[int]) -> Iterator[list[Values]]:
        table = self._parse(chunk, wanted)
        if table is None or _has_empty_row(table):
            tidied = tidy(chunk, self._layout.delimiter)
            table = table if tidied == chunk else self._parse(tidied, wanted)
        if table is not None:
            yield [self._from_arrow(place, table[place]) for place in wanted]
        elif len(chunk) > _SMALL_PIECE_BYTES and len(pieces := cut(chunk, 8)) > 1:
            for piece in pieces:
                yield from self._read(piece, wanted)
        else:
            rows = self._mender.rows(chunk)
            yield [
                self._from_cells(place, arrow_arrays.from_strings([row[place] for row in rows]))
                for place in wanted
            ]

    def _parse(self, chunk: bytes, wanted: Sequence[int]) -> dict[int, pa.Array] | None:
        """Arrow's reading of a chunk, or None if it cannot be trusted."""
        if self._hides_quotes or _has_comment(chunk) or self._mender.has_other_lines(chunk):
            return None
        places = list(dict.fromkeys([*wanted, self._key]))
        marks = [self._readers[place].decimal for place in places if place in self._readers]
        decimal = max(".,", key=marks.count)
        types = {str(place): self._arrow_type(place, decimal) for place in places}
        try:
            table = csv.read_csv(
                pa.BufferReader(chunk),
                csv.ReadOptions(
                    column_names=list(map(str, range(self._layout.width))),
                    block_size=_ARROW_BLOCK_BYTES,
                    use_threads=len(chunk) > _ARROW_BLOCK_BYTES,
                ),
                csv.ParseOptions(delimiter=self._layout.delimiter),
                csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    include_missing_columns=True,
                    null_values=MISSING,
                    decimal_point=decimal,
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if b'"' in chunk:  # A stray quote swallows the lines after it.
            lines = np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n"))
            if table.num_rows < lines:
                return None
        arrays = {place: table[str(place)].combine_chunks() for place in places}
        key = arrays[self._key]
        if pa.types.is_string(key.type) and self._samples[self._key][0][:1].isdigit():
            return None if arrow_arrays.any_begins_with_letter(key) else arrays  # Words for a date.
        return arrays

    def _arrow_type(self, place: int, decimal: str) -> pa.DataType:
        column = self.columns[place]
        if column.time_type:
            return pa.timestamp("ns", "UTC" if column.zoned else None)
        is_plain = place in self._readers and self._readers[place].decimal == decimal
        return pa.float64() if is_plain else pa.string()

    def _from_arrow(self, place: int, array: pa.Array) -> Values:
        if pa.types.is_string(array.type):
            return self._from_cells(place, array)
        return (
            arrow_arrays.times(array)
            if self.columns[place].time_type
            else arrow_arrays.numbers(array)
        )

    def _from_cells(self, place: int, cells: pa.Array) -> Values:
        return self._readers[place].read(cells) if place in self._readers else cells


def _with_long_end(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Join a short last chunk to the one before, so that a footer is all in one."""
    held = next(chunks, b"")
    for chunk in chunks:
        if len(chunk) < _SMALL_PIECE_BYTES:
            held += chunk
        else:
            yield held
            held = chunk
    yield held


def _has_empty_row(table: dict[int, pa.Array]) -> bool:
    """Whether a row lacks all that was read. It may be a line of delimiters, and not a gap."""
    empty: np.ndarray | bool = True
    for array in table.values():
        empty = empty & arrow_arrays.empty_cells(array)
        if not np.any(empty):
            return False
    return True


def _has_comment(chunk: bytes) -> bool:
    if b"#" not in chunk:
        return False
    starts = re.finditer(rb"\n(#[^\n]{0,20})", b"\n" + chunk)
    return any(is_comment(start[1].decode(errors="replace")) for start in starts)

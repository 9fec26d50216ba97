"""Parquet and Arrow (Feather) files."""

import json
import re
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pyarrow as pa

from fatiguebatch.errors import LogError
from fatiguebatch.logs import _arrays
from fatiguebatch.logs._table import (
    HEAD_ROWS,
    Column,
    Notes,
    Table,
    Values,
    block_rows,
    check_width,
    named_column,
)
from fatiguebatch.logs.files import Source
from fatiguebatch.logs.headers import bare_unit
from fatiguebatch.logs.options import ReadOptions
from fatiguebatch.logs.text.cell_kinds import column_kind
from fatiguebatch.logs.text.encoding import decode_utf8
from fatiguebatch.logs.text.numbers import NumberReader, number_readers

# The key of the schema's metadata under which a converted log keeps a clock that has no column.
CLOCK_KEY = b"fatiguebatch.clock"

_BUFFER_BYTES = 1 << 18
_PANDAS_INDEX = re.compile(rb'"index_columns":\s*(\["[^\]]*"\])')


class _ArrowTable(Table):
    """What the two formats share: an Arrow schema."""

    @abstractmethod
    def _arrays(self, wanted: Sequence[int], parts: range | None, rows: int) -> Iterator[list]:
        """Stream columns as Arrow arrays of at most so many rows."""

    def _describe(self, path: str, schema: pa.Schema, options: ReadOptions) -> None:
        check_width(path, len(schema))
        self.path, self.notes = path, Notes()
        self._readers: dict[int, NumberReader] = {}
        self._heads: dict[int, Values] = {}
        metadata = schema.metadata or {}
        index = _PANDAS_INDEX.search(metadata.get(b"pandas", b""))
        index_names = json.loads(index[1]) if index else []
        clock = json.loads(metadata.get(CLOCK_KEY, b"{}"))
        facts = {key: float(clock[key]) for key in ("step", "offset", "start") if key in clock}
        self.columns = columns = [
            _column(field, is_index=field.name in index_names, **facts) for field in schema
        ]
        for place, column in enumerate(columns):
            if column.kind == "text":  # Times and numbers are often stored as text.
                cells = _arrays.strings(self.head(place))
                columns[place] = column = replace(column, kind=column_kind(cells, column.header))
                if column.kind == "number":
                    del self._heads[place]
                    self._readers |= number_readers(self, {place: cells}, options.decimal)

    def batches(self, wanted: Sequence[int], parts: range | None = None) -> Iterator[list[Values]]:
        for arrays in self._arrays(wanted, parts, block_rows(len(wanted))):
            yield list(map(self._values, wanted, arrays))

    def head(self, place: int) -> Values:
        if place not in self._heads:
            for (array,) in self._arrays([place], None, HEAD_ROWS):
                if len(array):
                    self._heads[place] = self._values(place, array)
                    break
            else:
                raise LogError(f"{self.path} has no rows.")
        return self._heads[place]

    def _values(self, place: int, array: pa.Array) -> Values:
        column = self.columns[place]
        if isinstance(array, pa.DictionaryArray):
            array = array.dictionary_decode()
        if place in self._readers:
            return self._readers[place].read(array.cast(pa.string()))
        if column.kind == "number":
            return _arrays.numbers(array)
        return _arrays.times(array) if column.time_type else array.cast(pa.string())


def _column(field: pa.Field, **facts: object) -> Column:
    kind = field.type.value_type if pa.types.is_dictionary(field.type) else field.type
    unit = None
    for key, value in (field.metadata or {}).items():
        if key.lower() in (b"unit", b"units"):
            unit = bare_unit(decode_utf8(value))
    types = pa.types
    if any(test(kind) for test in (types.is_floating, types.is_integer, types.is_decimal)):
        return named_column(field.name, "number", unit, **facts)
    if types.is_null(kind):  # A sensor that gave nothing is still a channel.
        return named_column(field.name, "number", unit, **facts)
    if types.is_temporal(kind) and not types.is_interval(kind):
        facts.update(time_type=_arrays.time_type(kind), zoned=bool(getattr(kind, "tz", None)))
        return named_column(field.name, "time", unit, **facts)
    is_text = types.is_string(kind) or types.is_large_string(kind) or types.is_string_view(kind)
    is_text = is_text or types.is_boolean(kind)
    return named_column(field.name, "text" if is_text else "other", unit, **facts)


def _open(source: Source) -> pa.NativeFile:
    file = source.random_access()
    if isinstance(file, str):
        try:
            return source.resources.enter_context(pa.OSFile(file))
        except UnicodeError:  # Arrow takes only names that it can write as UTF-8.
            file = source.resources.enter_context(open(file, "rb"))  # noqa: SIM115
    return pa.PythonFile(file, mode="r")


class ParquetTable(_ArrowTable):
    """A Parquet file, whose parts are its row groups."""

    format = "Parquet"

    def __init__(self, source: Source, options: ReadOptions) -> None:
        from pyarrow.parquet import ParquetFile

        # With a buffer, pages are read as they are needed, and not a row group at a time.
        self._file = ParquetFile(
            _open(source),
            buffer_size=8 << 20 if source.is_url else _BUFFER_BYTES,
            pre_buffer=False,
            page_checksum_verification=True,
        )
        metadata, schema = self._file.metadata, self._file.schema_arrow
        self.part_rows = [metadata.row_group(at).num_rows for at in range(metadata.num_row_groups)]
        if not sum(self.part_rows):
            raise LogError(f"{source.path} has no rows.")
        self._names: list[str] = schema.names
        self._describe(source.path, schema, options)

    def begins_filled(self, place: int) -> bool:
        group = self._file.metadata.row_group(0)
        if group.num_columns != len(self._names):  # Nested columns are stored as several.
            return False
        statistics = group.column(place).statistics
        return bool(group.num_rows and statistics and statistics.null_count == 0)

    def _arrays(self, wanted: Sequence[int], parts: range | None, rows: int) -> Iterator[list]:
        names = [self._names[place] for place in wanted]
        # Columns are asked for by name, which gives all that have it.
        namesakes = [0] * len(wanted)
        if len(set(self._names)) < len(self._names):
            namesakes = [self._names[:place].count(self._names[place]) for place in wanted]
        # One group at a time, since the reader keeps the buffers of the groups that it has read.
        for group in range(len(self.part_rows)) if parts is None else parts:
            missing = self.part_rows[group]
            for batch in self._file.iter_batches(
                rows, [group], list(dict.fromkeys(names)), use_threads=False
            ):
                missing -= batch.num_rows
                places = batch.schema.get_all_field_indices
                yield [
                    batch.column(places(name)[nth])
                    for name, nth in zip(names, namesakes, strict=True)
                ]
            if missing:
                raise LogError(f"{self.path} is damaged: row group {group + 1} lacks rows.")


class FeatherTable(_ArrowTable):
    """An Arrow IPC file or stream. Its memory is that of one record batch."""

    format = "Arrow"

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self._source = source
        self._is_file = source.start.startswith(b"ARROW1")
        with source.open() as file:
            reader = pa.ipc.open_file(file) if self._is_file else pa.ipc.open_stream(file)
            self._describe(source.path, reader.schema, options)
        self.head(0)

    def _arrays(self, wanted: Sequence[int], parts: range | None, rows: int) -> Iterator[list]:
        stored = sorted(wanted)
        options = pa.ipc.IpcReadOptions(included_fields=stored, use_threads=False)
        with self._source.open() as file:
            if self._is_file:
                reader = pa.ipc.open_file(file, options=options)
                batches = map(reader.get_batch, range(reader.num_record_batches))
            else:
                batches = pa.ipc.open_stream(file, options=options)
            for batch in batches:
                batch.validate(full=True)
                arrays = [batch.column(stored.index(place)) for place in wanted]
                for start in range(0, batch.num_rows, rows):
                    yield [array.slice(start, rows) for array in arrays]


def open_tables(source: Source, options: ReadOptions) -> list[Table]:
    """The one table of a Parquet or Arrow file."""
    kind = ParquetTable if source.start.startswith(b"PAR1") else FeatherTable
    return [kind(source, options)]

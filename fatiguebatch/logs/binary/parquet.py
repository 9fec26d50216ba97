"""Parquet files."""

import os
from collections import deque
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from itertools import islice

import pyarrow as pa
from pyarrow.parquet import ParquetFile, ParquetSchema

from fatiguebatch.errors import LogError
from fatiguebatch.logs._table import HEAD_ROWS, Table
from fatiguebatch.logs.binary import quick_parquet, value_hashes
from fatiguebatch.logs.binary.arrow import ArrowTable
from fatiguebatch.logs.files import Source
from fatiguebatch.logs.options import ReadOptions

_BUFFER_BYTES = 1 << 16
_FILLED: deque[tuple[str, int, int, int]] = deque(maxlen=64)  # the latest columns found so
_WALL_CLOCK = pa.timestamp("ns")


def _open(source: Source) -> tuple[pa.NativeFile, int]:
    """The file, and the size of the buffer through which each column is to be read."""
    if source.content is not None:
        return pa.BufferReader(source.content), 0
    # With a buffer, pages are read as they are needed, and not a row group at a time.
    file = source.random_access()
    if isinstance(file, str):
        try:
            return source.resources.enter_context(pa.OSFile(file)), _BUFFER_BYTES
        except UnicodeError:  # Arrow takes only names that it can write as UTF-8.
            file = source.resources.enter_context(open(file, "rb"))  # noqa: SIM115
    return pa.PythonFile(file, mode="r"), 8 << 20 if source.is_url else _BUFFER_BYTES


class ParquetTable(ArrowTable):
    """A Parquet file, whose parts are its row groups."""

    format = "Parquet"

    def __init__(self, source: Source, options: ReadOptions) -> None:
        file, buffer_size = _open(source)
        self._local = source.local_path() if isinstance(file, pa.OSFile) else None
        self._opened = partial(ParquetFile, file, buffer_size=buffer_size, pre_buffer=False)
        self._file = self._opened(page_checksum_verification=True)
        metadata, self._schema = self._file.metadata, self._file.schema_arrow
        self.part_rows = [metadata.row_group(at).num_rows for at in range(metadata.num_row_groups)]
        if not sum(self.part_rows):
            raise LogError(f"{source.path} has no rows.")
        self._describe(source.path, self._with_zones(self._schema), options)

    @cached_property
    def _int96(self) -> set[str]:
        """The columns that are stored as Spark stores its times."""
        metadata = self._file.metadata
        # `metadata.schema` would make a cycle, which keeps a long footer until a collection.
        stored = map(ParquetSchema(metadata).column, range(metadata.num_columns))
        return {column.path for column in stored if column.physical_type == "INT96"}

    def _with_zones(self, schema: pa.Schema) -> pa.Schema:
        """INT96 times are UTC, though Arrow gives them as a wall clock's."""
        if _WALL_CLOCK not in schema.types:
            return schema
        utc = pa.timestamp("ns", "UTC")
        fields = [field.with_type(utc) if field.name in self._int96 else field for field in schema]
        return pa.schema(fields, schema.metadata)

    def begins_filled(self, place: int) -> bool:
        # The footer's statistics would tell, but Arrow aborts the process where they are damaged.
        if not self._schema[place].nullable:
            return True
        if self._local is None:
            return self._has_first_values(place)
        # Each task of a large log opens it, and a look costs a page and the dictionary.
        status = os.stat(self._local)
        key = self._local, status.st_size, status.st_mtime_ns, place
        if key not in _FILLED and self._has_first_values(place):
            _FILLED.append(key)
        return key in _FILLED

    def _has_first_values(self, place: int) -> bool:
        first = islice(self._streamed([place], range(1), HEAD_ROWS), 1)
        return any(not array.null_count for (array,) in first)

    def _arrays(self, wanted: Sequence[int], parts: range | None, rows: int) -> Iterator[list]:
        groups = range(len(self.part_rows)) if parts is None else parts
        path = self._local if rows > HEAD_ROWS and len(set(wanted)) == len(wanted) else None
        metadata = self._file.metadata
        if path and metadata.num_rows * len(wanted) >= quick_parquet.WORTH_CALLING:
            # Nested columns are stored as several, and namesakes are read together.
            is_flat = metadata.num_columns == len(self._schema) == len(set(self._schema.names))
            if is_flat and (hashes := value_hashes.stated(metadata)):
                return self._hashed(hashes, wanted, groups, rows)
            suits = is_flat and quick_parquet.suits(path, metadata, self._schema, wanted)
            if suits and not self._int96:
                return self._quickly(path, wanted, groups, rows)
        return self._streamed(wanted, groups, rows)

    def _hashed(
        self, hashes: Sequence[str], wanted: Sequence[int], groups: range, rows: int
    ) -> Iterator[list]:
        unchecked = self._opened(metadata=self._file.metadata)
        names = [self.columns[place].header for place in wanted]
        for group in groups:
            batches, own = None, [hashes[group * len(self._schema) + place] for place in wanted]
            if self.part_rows[group] * len(wanted) <= quick_parquet.MOST_CELLS:
                batches = value_hashes.proven(unchecked, group, names, own, rows)
            if not batches or sum(len(batch[0]) for batch in batches) != self.part_rows[group]:
                yield from self._streamed(wanted, range(group, group + 1), rows)
                continue
            while batches:
                yield batches.pop(0)

    def _quickly(
        self, path: str, wanted: Sequence[int], groups: range, rows: int
    ) -> Iterator[list]:
        scanned = quick_parquet.scan(path, wanted)
        row, begin, cells = sum(self.part_rows[: groups.start]), groups.start, 0
        for group in groups:
            cells += self.part_rows[group] * len(wanted)
            if cells < quick_parquet.LEAST_CELLS and group + 1 < groups.stop:
                continue
            size, arrays = cells // len(wanted), None
            if cells <= quick_parquet.MOST_CELLS:
                arrays = quick_parquet.decoded(scanned, self._schema, wanted, row, size)
            if arrays is None:
                yield from self._streamed(wanted, range(begin, group + 1), rows)
            for at in range(0, size if arrays else 0, rows):
                yield [array.slice(at, rows) for array in arrays or ()]
            row, begin, cells = row + size, group + 1, 0

    def _streamed(self, wanted: Sequence[int], groups: range, rows: int) -> Iterator[list]:
        names = [self.columns[place].header for place in wanted]
        distinct, places = list(dict.fromkeys(names)), None
        # One group at a time, since the reader keeps the buffers of the groups that it has read.
        for group in groups:
            missing = self.part_rows[group]
            for batch in self._file.iter_batches(rows, [group], distinct, use_threads=False):
                missing -= batch.num_rows
                places = places or self._places(wanted, names, batch.schema)
                arrays = batch.to_struct_array().flatten()  # quicker than `columns`
                yield [arrays[place] for place in places]
            if missing:
                raise LogError(f"{self.path} is damaged: row group {group + 1} lacks rows.")

    def _places(self, wanted: Sequence[int], names: list[str], found: pa.Schema) -> Sequence[int]:
        """Where columns are in a batch. They are asked for by name, which gives all namesakes."""
        if len(set(names)) == len(names) and found.names == names:
            return range(len(names))
        headers = [column.header for column in self.columns]
        return [
            found.get_all_field_indices(name)[headers[:place].count(name)]
            for name, place in zip(names, wanted, strict=True)
        ]


def open_tables(source: Source, options: ReadOptions) -> list[Table]:
    """The one table of a file."""
    return [ParquetTable(source, options)]

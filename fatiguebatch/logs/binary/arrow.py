"""What Parquet and Feather files share: columns that an Arrow schema describes."""

import json
import re
from abc import abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from uuid import UUID

import pyarrow as pa

from fatiguebatch.errors import LogError
from fatiguebatch.logs import arrow_arrays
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
from fatiguebatch.logs.headers import bare_unit
from fatiguebatch.logs.options import ReadOptions
from fatiguebatch.logs.text.cell_kinds import column_kind
from fatiguebatch.logs.text.encoding import decode_utf8
from fatiguebatch.logs.text.numbers import NumberReader, number_readers

# The key of the schema's metadata under which a converted log keeps a clock that has no column.
CLOCK_KEY = b"fatiguebatch.clock"

_PANDAS_INDEX = re.compile(rb'"index_columns":\s*(\["[^\]]*"\])')


class ArrowTable(Table):
    """A table whose library gives Arrow arrays."""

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
        fields = schema.remove_metadata().serialize().to_pybytes()
        stated = fields, index[1] if index else b"[]", metadata.get(CLOCK_KEY, b"{}")
        self._signature: Hashable | None = stated
        self.columns = columns = list(_columns(*stated))
        for place, column in enumerate(columns):
            if column.kind == "text":  # Times and numbers are often stored as text.
                cells = arrow_arrays.strings(self.head(place))
                columns[place] = column = replace(column, kind=column_kind(cells, column.header))
                if column.kind == "number":
                    del self._heads[place]
                    self._readers |= number_readers(self, {place: cells}, options.decimal)

    def batches(self, wanted: Sequence[int], parts: range | None = None) -> Iterator[list[Values]]:
        for arrays in self._arrays(wanted, parts, block_rows(len(wanted))):
            yield list(map(self._values, wanted, arrays))

    def signature(self) -> Hashable | None:
        return self._signature

    def head(self, place: int) -> Values:
        self._signature = None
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
            if array.type.value_type in (pa.string_view(), pa.binary_view()):  # as from Polars
                array = array.dictionary.cast(pa.large_binary()).take(array.indices)
            else:
                array = array.dictionary_decode()
        if _is_binary(array.type):
            array = _labels(array)
        if place in self._readers:
            return self._readers[place].read(array.cast(pa.string()))
        if column.kind == "number":
            return arrow_arrays.numbers(array)
        return arrow_arrays.times(array) if column.time_type else array.cast(pa.string())


def _is_binary(kind: pa.DataType) -> bool:
    kind = getattr(kind, "storage_type", kind)
    plain = pa.binary(), pa.large_binary(), pa.binary_view()
    return kind in plain or pa.types.is_fixed_size_binary(kind)


def _labels(array: pa.Array) -> pa.Array:
    """Bytes as text. Hive stores names so, and a sensor may go by a UUID."""
    is_uuid = getattr(array.type, "extension_name", "") == "arrow.uuid"

    def label(value: bytes | None) -> str:
        text = (value or b"").decode(errors="replace")
        if value is None or (text.isprintable() and "\ufffd" not in text and not is_uuid):
            return text
        return str(UUID(bytes=value)) if len(value) == 16 else f"0x{value[:64].hex()}"

    stored = getattr(array, "storage", array).cast(pa.large_binary())
    encoded = stored.dictionary_encode(null_encoding="encode")
    words = [label(value) for value in encoded.dictionary.to_pylist()]
    return arrow_arrays.from_strings(words).take(encoded.indices)


@lru_cache(maxsize=16)
def _columns(fields: bytes, index: bytes, clock: bytes) -> tuple[Column, ...]:
    """The columns of a serialised schema. A fleet's thousands of logs have only a few."""
    index_names, stated = json.loads(index), json.loads(clock)
    facts = {key: float(stated[key]) for key in ("step", "offset", "start") if key in stated}
    schema = pa.ipc.read_schema(pa.py_buffer(fields))
    return tuple(_column(field, is_index=field.name in index_names, **facts) for field in schema)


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
        facts.update(time_type=arrow_arrays.time_type(kind), zoned=bool(getattr(kind, "tz", None)))
        return named_column(field.name, "time", unit, **facts)
    is_text = types.is_string(kind) or types.is_large_string(kind) or types.is_string_view(kind)
    is_text = is_text or types.is_boolean(kind) or _is_binary(kind)
    return named_column(field.name, "text" if is_text else "other", unit, **facts)

"""Rows of numbers, text and record arrays, as Parquet and back."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from fatiguebatch.fleet.histogram import concatenate
from fatiguebatch.fleet.tally import Tally

TALLY_COLUMNS = tuple(column.name for column in fields(Tally))


def encode(rows: Sequence[Mapping[str, Any]]) -> memoryview:
    """A Parquet file. An array becomes a list, and a record array a list of structs."""
    return encode_table(pa.table({name: _column([row[name] for row in rows]) for name in rows[0]}))


def encode_table(table: pa.Table) -> memoryview:
    """A Parquet file whose pages have checksums."""
    sink = pa.BufferOutputStream()
    pq.write_table(
        table,
        sink,
        use_dictionary=False,
        write_statistics=False,
        write_page_checksum=True,
        store_schema=False,
    )
    return memoryview(sink.getvalue())


def decode(data: bytes, columns: Sequence[str] | None = None) -> list[dict[str, Any]]:
    """The rows of a file from `encode`, with all their columns or some."""
    file = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True, pre_buffer=False)
    table = file.read(None if columns is None else list(columns), use_threads=False)
    if columns is not None and len(table.columns) < len(columns):  # Arrow passes them by.
        raise ValueError("it lacks some columns")
    values = [_values(column.combine_chunks()) for column in table.columns]
    return [dict(zip(table.column_names, row, strict=True)) for row in zip(*values, strict=True)]


def tally_of(row: Mapping[str, Any]) -> Tally:
    """The tally among a row's columns."""
    return Tally(**{name: row[name] for name in TALLY_COLUMNS})


def _column(values: list[Any]) -> pa.Array:
    if not isinstance(values[0], np.ndarray):
        return pa.array(values)
    offsets = pa.array(np.cumsum([0, *map(len, values)], dtype=np.int32))
    flat = concatenate(values, values[0].dtype)
    names = flat.dtype.names
    if names is None:
        return pa.ListArray.from_arrays(offsets, pa.array(flat))
    members = [pa.array(np.ascontiguousarray(flat[name])) for name in names]
    schema = [pa.field(n, m.type, nullable=False) for n, m in zip(names, members, strict=True)]
    return pa.ListArray.from_arrays(offsets, pa.StructArray.from_arrays(members, fields=schema))


def _values(column: pa.Array) -> list[Any]:
    if not pa.types.is_list(column.type):
        return list(column.to_pylist())
    if pa.types.is_struct(column.type.value_type):
        names = [member.name for member in column.type.value_type]
        members = [member.to_numpy(zero_copy_only=False) for member in column.values.flatten()]
        dtype = np.dtype([(n, m.dtype) for n, m in zip(names, members, strict=True)])
        flat = np.empty(len(column.values), dtype)
        for name, member in zip(names, members, strict=True):
            flat[name] = member
    else:
        flat = column.values.to_numpy(zero_copy_only=False, writable=True)
    offsets = column.offsets.to_pylist()
    return [flat[begin:end] for begin, end in pairwise(offsets)]

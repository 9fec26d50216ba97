"""Rows of tallies as Parquet, and back."""

import json
from collections.abc import Container, Mapping, Sequence
from dataclasses import asdict, fields
from itertools import pairwise
from operator import attrgetter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from fatiguebatch.logs import arrow_arrays
from fatiguebatch.manifest.entries import Manifest
from fatiguebatch.tally.histogram import concatenate
from fatiguebatch.tally.merge import LoggedFinding, Tally, TallyRow

# A field that is added to `Tally` becomes a column. Files that lack it give its default.
_EMPTY = vars(Tally())
_PLACE = [key.name for key in fields(TallyRow)][:7]


def encode_rows(rows: Sequence[TallyRow], manifest: Manifest, footer: Mapping[str, str]) -> bytes:
    """A Parquet file. An array becomes a list, and a record array a list of structs."""
    logs = [manifest.logs[row.log] for row in rows]
    counts = [log.counts[row.detail] for log, row in zip(logs, rows, strict=True)]
    tallies = [row.tally for row in rows]
    columns: dict[str, list[Any]] = {
        "machine": [manifest.machine] * len(rows),
        "path": [log.path for log in logs],
        **{name: list(map(attrgetter(name), rows)) for name in _PLACE},
        **{name: list(map(attrgetter(name), tallies)) for name in _EMPTY},
        "turning": [row.turning for row in rows],
        "findings": [_text(row.findings) for row in rows],
        **{n: list(map(attrgetter(n), counts)) for n in ("settings", "version", "counted_at")},
    }
    return encode_table(
        pa.table({name: _column(one, _EMPTY.get(name)) for name, one in columns.items()}), footer
    )


def encode_table(table: pa.Table, footer: Mapping[str, str] | None = None) -> bytes:
    """A Parquet file, with some text in its footer."""
    sink = pa.BufferOutputStream()
    options = {"use_dictionary": False, "write_statistics": False, "store_schema": False}
    with pq.ParquetWriter(
        sink, table.schema, compression="zstd", write_batch_size=1 << 15, **options
    ) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata(footer or {})
    return bytes(sink.getvalue().to_pybytes())


def open_rows(data: bytes) -> pq.ParquetFile:
    """A file from `encode_rows`. One of format 1 has checksums on its pages."""
    return pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True, pre_buffer=False)


def decode_rows(file: pq.ParquetFile, details: Container[str] | None = None) -> list[TallyRow]:
    """The rows of all details, or of some."""
    held = [name for name in _EMPTY if name in file.schema_arrow.names]
    table = file.read([*_PLACE, *held, "turning", "findings"], use_threads=False)
    if details is not None:
        wanted = [name in details for name in table["detail"].to_pylist()]
        table = table if all(wanted) else table.filter(plain_column(wanted, bool))
    values = {name: _values(table[name], _EMPTY.get(name)) for name in table.column_names}
    rows = []
    for at, place in enumerate(zip(*(values[name] for name in _PLACE), strict=True)):
        tally = Tally(**{name: values[name][at] for name in held})
        found = [] if values["findings"][at] == "[]" else json.loads(values["findings"][at])
        findings = tuple(LoggedFinding(**one | {"log": place[0]}) for one in found)
        rows.append(TallyRow(*place, tally, values["turning"][at], findings))  # type: ignore[call-arg]
    return rows


def _text(findings: Sequence[LoggedFinding]) -> str:
    return json.dumps([asdict(finding) for finding in findings]) if findings else "[]"


def plain_column(values: Sequence[Any], kind: type) -> pa.Array:
    """A column of numbers, text, or lists of text, with null for None.

    It is made from buffers: ``pa.array`` imports pandas, which takes longer than a small night.
    """
    if kind is list:
        words = arrow_arrays.from_strings([word for value in values for word in value])
        return pa.ListArray.from_arrays(_offsets(values), words)
    known = [kind() if value is None else value for value in values]
    array = arrow_arrays.from_strings(known) if kind is str else _member(np.array(known, kind))
    if not any(value is None for value in values):
        return array
    is_valid = _bits(np.array([value is not None for value in values]))
    return pa.Array.from_buffers(array.type, len(array), [is_valid, *array.buffers()[1:]])


def _offsets(values: Sequence[Any]) -> pa.Array:
    return arrow_arrays.from_numbers(np.cumsum([0, *map(len, values)], dtype=np.int32))


def _bits(truths: np.ndarray) -> pa.Buffer:
    return pa.py_buffer(np.packbits(truths, bitorder="little"))


def _column(values: list[Any], empty: Any) -> pa.Array:
    if not isinstance(values[0], np.ndarray):
        like = values[0] if empty is None else empty
        return plain_column(values, type(like.item() if isinstance(like, np.generic) else like))
    flat = concatenate(values, values[0].dtype)
    names = flat.dtype.names
    if names is None:
        return pa.ListArray.from_arrays(_offsets(values), _member(flat))
    members = [_member(np.ascontiguousarray(flat[name])) for name in names]
    schema = [pa.field(n, m.type, nullable=False) for n, m in zip(names, members, strict=True)]
    records = pa.StructArray.from_arrays(members, fields=schema)
    return pa.ListArray.from_arrays(_offsets(values), records)


def _member(values: np.ndarray) -> pa.Array:
    if values.dtype.kind == "U":
        return arrow_arrays.from_strings(values.tolist())
    if values.dtype.kind == "b":
        return pa.Array.from_buffers(pa.bool_(), len(values), [None, _bits(values)])
    if values.dtype.kind != "V":
        return arrow_arrays.from_numbers(values)
    kind = pa.binary(values.itemsize)
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values.view(np.uint8))])


def _values(chunks: pa.ChunkedArray, empty: Any) -> list[Any]:
    column = chunks.chunk(0) if chunks.num_chunks == 1 else chunks.combine_chunks()
    if not pa.types.is_list(column.type):
        return list(column.to_pylist())
    if pa.types.is_struct(column.type.value_type):
        flat = np.zeros(len(column.values), empty.dtype)
        for member, array in zip(column.type.value_type, column.values.flatten(), strict=True):
            if len(array):
                flat[member.name] = _unpacked(array, empty.dtype[member.name])
    else:
        flat = arrow_arrays.numbers(column.values).copy()
    return [flat[begin:end] for begin, end in pairwise(column.offsets.to_pylist())]


def _unpacked(array: pa.Array, dtype: np.dtype[Any]) -> Any:
    """The inverse of `_member`."""
    if dtype.kind == "U":
        return array.to_pylist()
    if dtype.kind == "V":
        return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)
    if dtype.kind == "b":
        bits = np.unpackbits(np.frombuffer(array.buffers()[1], np.uint8), bitorder="little")
        return bits[array.offset :][: len(array)]
    return arrow_arrays.numbers(array)

"""Any log → Parquet that is quick to read and keeps its units and times."""

import json
import os
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from fatiguebatch.errors import LogError
from fatiguebatch.logs import arrow_arrays
from fatiguebatch.logs.binary import value_hashes
from fatiguebatch.logs.binary.arrow import CLOCK_KEY
from fatiguebatch.logs.files import replacing
from fatiguebatch.logs.headers import fold
from fatiguebatch.logs.model import Block, Channel, Clock, Log
from fatiguebatch.logs.states import with_held

_GROUP_ROWS = 1 << 20
_GROUP_CELLS = 1 << 23


def convert_log(
    log: Log, path: str | os.PathLike[str], channels: Sequence[Channel] | None = None
) -> int:
    """Write channels of one time base, by default all, and return the number of rows.

    Values keep their type, except that integers with gaps become floats. The file appears only
    once it is whole.
    """
    channels = list(dict.fromkeys(log.channels if channels is None else channels))
    if channels and (problem := log.clock(channels[0]).problem):
        raise LogError(f"{problem} A copy would lose the times.")
    with replacing(path) as temporary:
        try:
            return _write(log, channels, temporary, as_floats=False)
        except _TypeChanged:
            return _write(log, channels, temporary, as_floats=True)


class _TypeChanged(Exception):
    """A channel began as integers, and has a gap further on."""


def _write(log: Log, channels: Sequence[Channel], path: str, *, as_floats: bool) -> int:
    from pyarrow.parquet import ParquetWriter

    batches = _batches(log, channels, as_floats)
    first = next(batches, None)
    if first is None:
        raise LogError(f"{log.path} has no rows.")
    group_rows = min(_GROUP_ROWS, _GROUP_CELLS // first.num_columns)
    # Plain values with no codec decode fastest. Steady times shrink to nothing as differences.
    encodings = {
        field.name: "DELTA_BINARY_PACKED" if pa.types.is_temporal(field.type) else "PLAIN"
        for field in first.schema
    }
    rows = 0
    hashes: list[str] = []
    with ParquetWriter(
        path,
        first.schema,
        compression={
            field.name: "zstd" if field.type == pa.string() else "none" for field in first.schema
        },
        use_dictionary=False,
        column_encoding=encodings,
        write_page_checksum=True,
    ) as writer:

        def write(group: pa.Table) -> None:
            writer.write_table(group, group_rows)
            hashes.extend(value_hashes.hash_of(column.chunks) for column in group.columns)

        waiting = pa.Table.from_batches([], first.schema)
        for batch in chain([first], batches):
            if batch.schema != first.schema:
                raise _TypeChanged
            rows += batch.num_rows
            waiting = pa.concat_tables([waiting, pa.Table.from_batches([batch])])
            while waiting.num_rows >= group_rows:
                write(waiting.slice(0, group_rows))
                waiting = waiting.slice(group_rows)
        if waiting.num_rows:
            write(waiting)
        writer.add_key_value_metadata({value_hashes.KEY: " ".join(hashes)})
    return rows


def _batches(log: Log, channels: Sequence[Channel], as_floats: bool) -> Iterator[pa.RecordBatch]:
    # ``boom_MPa`` stays as it is, since a job file may call it that.
    names = [one.header if one.header.startswith(f"{one.name}_") else one.name for one in channels]
    texts = log.texts
    for block in with_held(log, channels):
        clock = log.clock(channels[0])
        columns = [values.astype(np.float64) if as_floats else values for values in block.columns]
        arrays = [
            _words(values, log.labels) if channel in texts else arrow_arrays.from_numbers(values)
            for channel, values in zip(channels, columns, strict=True)
        ]
        fields = [  # A gap is NaN, and columns that cannot be null decode twice as fast.
            pa.field(name, array.type, False, metadata=_unit(channel.unit))
            for name, channel, array in zip(names, channels, arrays, strict=True)
        ]
        metadata = None
        if block.ticks is not None:
            arrays.insert(0, _times(block, clock))
            taken = {fold(channel.name) for channel in channels}
            name = "timestamp" if "time" in taken else "time"
            unit = "s" if clock.kind == "relative" else None
            fields.insert(0, pa.field(name, arrays[0].type, False, metadata=_unit(unit)))
        elif clock.kind != "none":
            origin = "start" if clock.kind == "absolute" else "offset"
            metadata = {CLOCK_KEY: json.dumps({"step": clock.tick, origin: clock.origin})}
        yield pa.RecordBatch.from_arrays(arrays, schema=pa.schema(fields, metadata))


def _words(codes: NDArray[Any], labels: dict[int, str]) -> pa.Array:
    distinct, which = np.unique(np.nan_to_num(codes), return_inverse=True)
    words = arrow_arrays.from_strings([labels.get(int(code), "") for code in distinct])
    return words.take(arrow_arrays.from_numbers(which))


def _unit(unit: str | None) -> dict[str, str] | None:
    return {"unit": unit} if unit else None


def _times(block: Block, clock: Clock) -> pa.Array:
    ticks = block.ticks
    assert ticks is not None
    if clock.kind == "relative":
        return arrow_arrays.from_numbers(clock.seconds(ticks))
    if ticks.dtype.kind == "i" and not clock.origin:
        nanoseconds = ticks * round(clock.tick * 1e9)
    else:  # Seconds since 1970 in a float are good to a microsecond, and no further.
        nanoseconds = np.rint(clock.seconds(ticks) * 1e6).astype(np.int64) * 1000
    return arrow_arrays.from_numbers(nanoseconds, pa.timestamp("ns", "UTC"))

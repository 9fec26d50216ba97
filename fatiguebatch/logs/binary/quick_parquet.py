"""Row groups of large Parquet files through Polars, which decodes them twice as fast as Arrow.

Arrow still reads the footer, and every group that Polars cannot or should not decode. So what is
refused, and in what words, does not depend on the decoder. Some damaged files make Polars abort
its process, so it is used only in workers' processes whose tasks can be run again without it.
"""

import os
import sys
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
from pyarrow.parquet import FileMetaData

# Cells of a file from which Polars repays its import; and wanted cells from which a short cut pays.
WORTH_IMPORTING, WORTH_CALLING = 4 << 20, 1 << 18
MOST_CELLS = 18 << 20  # Polars decodes a group whole, so a larger one is streamed by Arrow.
LEAST_CELLS = 1 << 19  # Groups are taken together up to this, which repays a call.

_NEXT_INTEGER = 0x15  # In Thrift's compact form: the next field, which is a 32-bit integer.

_is_allowed = False


def allow() -> None:
    """Let this process use Polars, on one thread: the other cores have their own workers."""
    global _is_allowed
    _is_allowed, os.environ["POLARS_MAX_THREADS"] = True, "1"
    # Its allocator would hand each group's pages back, and take as long again to fault them in.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:-1")


def suits(path: str, metadata: FileMetaData, schema: pa.Schema, wanted: Sequence[int]) -> bool:
    """Whether Polars is quicker for some columns of a flat, local file, and gives just the same."""
    is_worth = "polars" in sys.modules or metadata.num_rows * len(schema) >= WORTH_IMPORTING
    if not (_is_allowed and is_worth):
        return False
    if not all(_is_plain(schema[place].type) for place in wanted):
        return False
    with open(path, "rb") as file:
        file.seek(len(b"PAR1"))
        return not _has_checksum(file.read(32))  # Polars would not verify it.


def _is_plain(kind: pa.DataType) -> bool:
    if pa.types.is_timestamp(kind):
        return bool(kind.unit != "s")
    return bool(pa.types.is_integer(kind) or kind in (pa.float32(), pa.float64()))


def _has_checksum(header: bytes) -> bool:
    """A page's header starts with three integers, and then the checksum if there is one."""
    at = 0
    for _ in range(3):
        if header[at : at + 1] != bytes([_NEXT_INTEGER]):
            return True  # Whatever this is, leave it to Arrow.
        at += 2
        while at <= len(header) and header[at - 1] & 0x80:
            at += 1
    return header[at : at + 1] == bytes([_NEXT_INTEGER])


def scan(path: str, wanted: Sequence[int]) -> Any:
    """Distinct columns of a file, for `decoded`. It keeps the footer once that has been read."""
    import polars as pl

    frame = pl.scan_parquet(path, glob=False, hive_partitioning=False, cache=False)
    return frame.select(pl.nth(list(wanted)))


def decoded(
    scanned: Any, schema: pa.Schema, wanted: Sequence[int], first_row: int, rows: int
) -> list[pa.Array] | None:
    """Some rows of a `scan`. None if anything is amiss, for Arrow to tell what."""
    import polars as pl

    try:
        frame = scanned.slice(first_row, rows).collect(engine="in-memory")
        arrays = [column.to_arrow() for column in frame.get_columns()]
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError):
        return None
    is_whole = all(
        len(array) == rows and _storage(array.type) == _storage(schema[place].type)
        for array, place in zip(arrays, wanted, strict=True)
    )
    return arrays if is_whole else None


def _storage(kind: pa.DataType) -> object:
    return kind.unit if pa.types.is_timestamp(kind) else kind

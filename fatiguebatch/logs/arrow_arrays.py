"""Arrow arrays as NumPy arrays and back, through their buffers.

pyarrow's own ``to_numpy``, ``array`` and ``scalar`` import pandas, which takes longer than reading
a day's log.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

_NUMBER_TYPES = {
    getattr(pa, name)().id: np.dtype(name)
    for name in (
        *("int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"),
        *("float16", "float32", "float64"),
    )
}
_HALF_FLOAT = _NUMBER_TYPES[pa.float16().id]


def numbers(array: pa.Array) -> NDArray[Any]:
    """A numeric array, not copied unless it has nulls, which become NaN."""
    dtype = _NUMBER_TYPES.get(array.type.id)
    if dtype is None:
        return numbers(array.cast(pa.float64(), safe=False))
    values = _view(array, dtype)
    if dtype is _HALF_FLOAT or not values.flags.aligned:
        values = countable(values)
    return np.where(_valid(array), values, np.nan) if array.null_count else values


def countable(values: NDArray[Any]) -> NDArray[Any]:
    """Numbers in a contiguous array of a type that the processor computes in."""
    dtype = values.dtype.newbyteorder("=")
    if dtype.kind == "f" and dtype.itemsize not in (4, 8):
        dtype = np.dtype(np.float32 if dtype.itemsize < 4 else np.float64)
    return np.require(values, dtype, ["C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"])


def time_type(kind: pa.DataType) -> str:
    """The NumPy type for an Arrow timestamp, date, duration or time of day."""
    if pa.types.is_date(kind):
        return "M8[D]" if pa.types.is_date32(kind) else "M8[ms]"
    return f"{'M' if pa.types.is_timestamp(kind) else 'm'}8[{kind.unit}]"


def times(array: pa.Array) -> NDArray[Any]:
    """A temporal array as datetime64 or timedelta64, with NaT for null."""
    ticks = _view(array, np.dtype(f"i{array.type.bit_width // 8}")).astype(np.int64, copy=False)
    if array.null_count:
        ticks = np.where(_valid(array), ticks, np.iinfo(np.int64).min)
    return ticks.view(time_type(array.type))


def from_numbers(values: NDArray[Any], kind: pa.DataType | None = None) -> pa.Array:
    """An Arrow array over the memory of a numeric one."""
    values = countable(values)
    kind = kind or pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values)])


def from_strings(cells: Sequence[str]) -> pa.Array:
    """An Arrow string array."""
    encoded = [cell.encode(errors="replace") for cell in cells]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers)


def strings(array: pa.Array) -> list[str]:
    """The cells of a string array, trimmed, and empty where null."""
    return [(cell or "").strip() for cell in array.to_pylist()]


def string_bytes(array: pa.Array) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """The offsets at which the cells of a string array start and end, and their bytes."""
    _, offsets, data = array.buffers()
    return (
        np.frombuffer(offsets, np.int32, len(array) + 1, 4 * array.offset),
        np.frombuffer(data or b"", np.uint8),
    )


def empty_cells(array: pa.Array) -> NDArray[np.bool_] | bool:
    """Which cells are null or hold no text."""
    if pa.types.is_string(array.type):
        return np.diff(string_bytes(array)[0]) == 0
    return ~_valid(array) if array.null_count else False


def any_begins_with_letter(array: pa.Array) -> bool:
    """Whether a cell of a string array begins with an ASCII letter."""
    offsets, data = string_bytes(array)
    firsts = data.take(offsets[:-1], mode="clip") if len(data) else data
    return bool(np.any((firsts | 0x20) - np.uint8(ord("a")) < 26))


def _view(array: pa.Array, dtype: np.dtype[Any]) -> NDArray[Any]:
    if not len(array):
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)


def _valid(array: pa.Array) -> NDArray[np.bool_]:
    stop = array.offset + len(array)
    bits = np.unpackbits(np.frombuffer(array.buffers()[0], np.uint8), count=stop, bitorder="little")
    return bits[array.offset :].view(np.bool_)

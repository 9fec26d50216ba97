"""Raw CAN frames in an MDF file → signals, by a DBC database.

One pass decodes the frames into temporary files, a table for each message of each sender.
"""

import contextlib
import io
import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
from asammdf.blocks.bus_logging_utils import extract_mux
from asammdf.blocks.utils import load_can_database
from numpy.typing import NDArray

from fatiguebatch.errors import InputError
from fatiguebatch.logs._table import Column, Notes, Table, Values, check_width, named_column
from fatiguebatch.logs.binary.ranges import RangeTable, time_column
from fatiguebatch.logs.files import Source, read_small
from fatiguebatch.logs.headers import bare_unit
from fatiguebatch.logs.loggers.mdf_values import means_no_value
from fatiguebatch.logs.text.encoding import decode_file

_FRAMES_AT_ONCE = 1 << 19
_EXTENDED = 1 << 31
_IDENTIFIER = (1 << 29) - 1
# SAE J1939 keeps the top of each range for "error" and "not available". By the number of bits:
_LAST_VALID = {2: 1, 4: 0xA, 8: 0xFA, 10: 0x3FA} | {
    bits: (0xFB << bits - 8) - 1 for bits in range(12, 33, 4)
}


def _group_number(identifier: int) -> int:
    """The parameter group of a J1939 frame. Below 240, the next byte is the receiver."""
    number = identifier >> 8 & 0x3FFFF
    return number if number >> 8 & 0xFF >= 240 else number & ~0xFF


class _Database:
    """The messages of a DBC file."""

    def __init__(self, path: str, content: bytes) -> None:
        text = re.sub(r"\r\n?", "\n", decode_file(content, None))
        with contextlib.redirect_stdout(io.StringIO()):  # It prints the lines that it skips.
            matrix = load_can_database("can.dbc", text.encode(), dbcImportEncoding="utf-8")
        messages = list(matrix or ())
        if not messages:
            raise InputError(f"{path} is no DBC database: it describes no message.")
        read = {signal.name for message in messages for signal in message}
        read |= {signal.name for signal in matrix.signals}
        stated = re.findall(r"^\s*SG_ +(\w+) *\w* *:", text, re.MULTILINE)
        if lost := [name for name in stated if name not in read and len(name) < 32]:
            raise InputError(f"{path}: the line of the signal {lost[0]!r} cannot be read.")
        self._is_j1939 = str(matrix.attributes.get("ProtocolType", "")).lower() == "j1939"
        self._exact = {
            one.arbitration_id.id | _EXTENDED * bool(one.arbitration_id.extended): one
            for one in messages
        }
        self._groups: dict[tuple[int, int | None], Any] = {}
        for message in filter(self.is_j1939, messages):
            identifier = message.arbitration_id.id
            for sender in (identifier & 0xFF, None):
                self._groups.setdefault((_group_number(identifier), sender), message)

    def is_j1939(self, message: Any) -> bool:
        return bool(message.arbitration_id.extended and (self._is_j1939 or message.is_j1939))

    def find(self, identifier: int) -> Any:
        """The message of a frame, or None. In J1939 its priority and addresses may be any."""
        if identifier in self._exact or not identifier & _EXTENDED:
            return self._exact.get(identifier)
        number = _group_number(identifier)
        return self._groups.get((number, identifier & 0xFF), self._groups.get((number, None)))


_database = lru_cache(maxsize=2)(_Database)


@dataclass
class _Spool:
    """Rows of float64 in a file: the time, then each signal."""

    path: str
    columns: list[Column]
    rows: int = 0

    def add(self, arrays: Sequence[NDArray[Any]]) -> None:
        with open(self.path, "ab") as file:
            np.column_stack(arrays).astype(np.float64, copy=False).tofile(file)
        self.rows += len(arrays[0])

    def read(self, places: Sequence[int], start: int, stop: int) -> list[Values]:
        width = len(self.columns)
        cells = np.fromfile(self.path, count=(stop - start) * width, offset=8 * start * width)
        return [cells[place::width].copy() for place in places]


def decode(
    source: Source, file: Any, groups: dict[int, int], dbc: str, start: float | None, notes: Notes
) -> list[Table]:
    """The tables of the frames in some groups, which are given with their numbers of rows."""
    database = _database(dbc, read_small(dbc))
    folder = source.resources.enter_context(tempfile.TemporaryDirectory())
    spools: dict[tuple[str, tuple[str, ...]], _Spool] = {}
    for times, buses, identifiers, lengths, payloads in _frames(file, groups):
        for (bus, sender, message), rows in _by_message(database, buses, identifiers).items():
            prefix = f"CAN{bus}.{message.name}" + ("" if sender is None else f".SA{sender}")
            # Given row numbers for times, it tells which rows carry each multiplexed signal.
            for found in extract_mux(payloads[rows], message, 0, bus, rows, raw=True).values():
                signals = [message.signal_by_name(name) for name in found]
                if not signals or not len(at := found[signals[0].name]["t"]):
                    continue
                key = prefix, tuple(found)
                if key not in spools:
                    columns = [time_column(start), *(_column(prefix, one) for one in signals)]
                    spools[key] = _Spool(os.path.join(folder, str(len(spools))), columns)
                    check_width(source.path, len(spools))
                values = (
                    _values(found[one.name]["samples"], one, lengths[at], sender is not None)
                    for one in signals
                )
                spools[key].add([times[at], *values])
    if not spools:
        notes.add(f"None of its CAN frames is described in {dbc}.")
    return [
        RangeTable(source.path, "ASAM MDF", spool.columns, notes, spool.rows, spool.read)
        for _, spool in sorted(spools.items())
    ]


def _frames(file: Any, groups: dict[int, int]) -> Iterator[tuple[NDArray[Any], ...]]:
    """Blocks of frames: times, buses, identifiers, lengths and bytes."""
    for group, rows in groups.items():
        for first in range(0, rows, _FRAMES_AT_ONCE):
            count = min(_FRAMES_AT_ONCE, rows - first)
            get = partial(file.get, "CAN_DataFrame", group, record_offset=first)
            try:
                signal = get(record_count=count)
            except ValueError:  # A frame's bytes may be a record apart, which key-off cut off.
                if first + count < rows:
                    raise
                if count == 1:
                    break
                signal = get(record_count=count - 1)
            fields = {
                name.rpartition(".")[2]: signal.samples[name] for name in signal.samples.dtype.names
            }
            payloads, identifiers = fields["DataBytes"], fields["ID"].astype(np.int64)
            if payloads.ndim == 1:  # Some loggers declare the bytes as one whole number.
                payloads = np.ascontiguousarray(payloads).view(np.uint8).reshape(len(payloads), -1)
            is_extended = (identifiers & _EXTENDED != 0) | (fields.get("IDE", 0) != 0)
            buses = fields.get("BusChannel", np.ones(len(identifiers), np.uint8))
            lengths = fields.get("DataLength", np.full(len(identifiers), payloads.shape[1]))
            identifiers = identifiers & _IDENTIFIER | _EXTENDED * is_extended.astype(np.int64)
            yield signal.timestamps, buses, identifiers, lengths, payloads


def _by_message(
    database: _Database, buses: NDArray[Any], identifiers: NDArray[Any]
) -> dict[tuple[int, int | None, Any], NDArray[np.intp]]:
    """The rows of each bus, J1939 sender and message, in their order."""
    keys = buses.astype(np.int64) << 32 | identifiers
    order = np.argsort(keys, kind="stable")
    distinct, firsts = np.unique(keys[order], return_index=True)
    pieces: dict[tuple[int, int | None, Any], list[NDArray[np.intp]]] = {}
    for key, rows in zip(distinct.tolist(), np.split(order, firsts[1:]), strict=False):
        if (message := database.find(key & 0xFFFFFFFF)) is not None:
            sender = key & 0xFF if database.is_j1939(message) else None
            pieces.setdefault((key >> 32, sender, message), []).append(rows)
    return {key: np.sort(np.concatenate(rows)) for key, rows in pieces.items()}


def _column(prefix: str, signal: Any) -> Column:
    column = named_column(signal.name, "number", bare_unit(signal.unit or ""))
    return replace(column, header=f"{prefix}.{signal.name}")


def _values(raw: NDArray[Any], signal: Any, lengths: NDArray[Any], is_j1939: bool) -> Values:
    """A signal's values, with NaN where a frame is too short for it or says that it has none."""
    if raw.ndim != 1:  # more than 64 bits
        return np.full(len(raw), np.nan)
    codes = {int(code): means_no_value(text) for code, text in signal.values.items()}
    lacking = np.isin(raw, [code for code in codes if codes[code]])
    lacking |= 8 * lengths.astype(np.int64) < signal.start_bit + signal.size
    if is_j1939 and signal.size in _LAST_VALID and not (signal.is_signed or signal.is_float):
        states = list(codes) if signal.size < 8 else []  # A switch may use all its codes.
        lacking |= (raw > _LAST_VALID[signal.size]) & ~np.isin(raw, states)
    values = raw.astype(np.float64) * float(signal.factor) + float(signal.offset)
    return np.where(lacking, np.nan, values)

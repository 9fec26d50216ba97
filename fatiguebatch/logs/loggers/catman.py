"""HBM catman's binary files: a header for each channel, then the channels one after another."""

import re
import struct
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import IO, Any

import numpy as np

from fatiguebatch.errors import LogError
from fatiguebatch.logs._table import Column, Notes, Table, Values, check_width, named_column
from fatiguebatch.logs.arrow_arrays import countable
from fatiguebatch.logs.binary.ranges import (
    RangeTable,
    bytes_at,
    cut_short,
    open_bytes,
    time_column,
    valid_step,
    wall_clock,
)
from fatiguebatch.logs.files import Source
from fatiguebatch.logs.headers import bare_unit
from fatiguebatch.logs.options import ReadOptions
from fatiguebatch.logs.text.encoding import decode_text

_MOST_HEADER_BYTES = 64 << 20
_RESERVED_TEXTS = 32
_WIDTH_AT = 140  # in a channel's extended header, the byte that tells its samples' type
_TYPES = {0: "<f8", 1: "<f4", 2: "<u2"}
_FULL_SCALE = 32767  # Two-byte samples run up to this, between two numbers that precede them.
_DAY_ZERO = datetime(1899, 12, 30)


@dataclass(eq=False)
class _Channel:
    name: str
    unit: str | None
    rows: int
    dtype: np.dtype[Any]
    start: float | None
    step: float | None
    at: int = 0  # where its samples begin
    limits: tuple[float, float] | None = None


class _Header:
    """The fields of a header, in their order."""

    def __init__(self, data: bytes, path: str, options: ReadOptions) -> None:
        self._data, self._at, self._path, self._options = data, 0, path, options

    def take(self, size: int) -> bytes:
        if not 0 <= size <= len(self._data) - self._at:
            raise LogError(f"{self._path} begins as a catman file does, but its header is damaged.")
        self._at += size
        return self._data[self._at - size : self._at]

    def number(self, code: str) -> Any:
        return struct.unpack(f"<{code}", self.take(struct.calcsize(f"<{code}")))[0]

    def text(self, length_code: str = "h") -> str:
        return decode_text(self.take(self.number(length_code)), self._options.encoding).strip("\0 ")

    def channels(self) -> list[_Channel]:
        self.take(6)  # the version, and where the samples begin
        for _ in range(1 + _RESERVED_TEXTS):
            self.text()
        count = self.number("h")
        check_width(self._path, count)
        self.take(4 * (count + 2))  # the longest channel, a word for each, and a reduction factor
        return [self._channel() for _ in range(count)]

    def _channel(self) -> _Channel:
        self.take(2)  # its number
        rows, name, unit, _ = self.number("i"), self.text(), self.text(), self.text()
        is_numeric, width = self.number("h") == 0, self.number("h")
        self.take(8)  # when it was saved
        extended = self.take(self.number("i")).ljust(_WIDTH_AT + 1, b"\0")
        self.take(2)  # how it was linearised and scaled
        self.take(8 * self.number("B") + 2)  # the points of that, and a thermocouple's type
        self.text()  # a formula
        self.text("i")  # the sensor
        kind = _TYPES.get(extended[_WIDTH_AT]) if is_numeric else f"V{max(width, 0)}"
        if kind is None or rows < 0:
            raise LogError(f"{self._path}: the samples of {name!r} are of an unknown type.")
        days, milliseconds = struct.unpack_from("<dd", extended)
        start = wall_clock(_DAY_ZERO, round(days * 86400, 3), self._options)
        step = valid_step(milliseconds / 1000)
        return _Channel(name, bare_unit(unit), rows, np.dtype(kind), start, step)


def open_tables(source: Source, options: ReadOptions) -> list[Table]:
    """A table for the channels of each length."""
    path, (file, size), notes = source.path, open_bytes(source), Notes()
    at = int.from_bytes(source.start[2:6], "little")
    header = bytes_at(file, 0, min(at, _MOST_HEADER_BYTES), path)
    alike = defaultdict(list)
    for channel in _Header(header, path, options).channels():
        if not channel.rows:
            notes.add(f"The channel {channel.name!r} has no samples.")
            continue
        if channel.dtype.kind == "u":
            channel.limits = struct.unpack("<dd", bytes_at(file, at, 16, path))
            at += 16
        channel.at, at = at, at + channel.rows * channel.dtype.itemsize
        alike[channel.rows].append(channel)
    # The room that other channels take is less sure, and a mistake would shift all that follow.
    has_others = any(one.dtype.kind == "V" for some in alike.values() for one in some)
    if at > size or (has_others and at != size):
        raise cut_short(path)
    if not alike:
        raise LogError(f"{path} has no samples.")
    return [_table(file, path, channels, notes) for channels in alike.values()]


def _table(file: IO[bytes], path: str, channels: list[_Channel], notes: Notes) -> Table:
    def samples(channel: _Channel, start: int, stop: int) -> Values:
        width = channel.dtype.itemsize
        data = bytes_at(file, channel.at + start * width, (stop - start) * width, path)
        values = np.frombuffer(data, channel.dtype)
        if channel.limits is None:
            return countable(values)
        low, high = channel.limits
        with np.errstate(over="ignore", invalid="ignore"):
            return values * ((high - low) / _FULL_SCALE) + low

    def is_time(channel: _Channel) -> bool:
        if channel.unit != "s" or channel.dtype.kind == "V":
            return False
        head = samples(channel, 0, min(channel.rows, 64))
        is_named = re.search("time|zeit|temps", channel.name, re.IGNORECASE)
        return bool(np.all(head[1:] >= head[:-1]) if is_named else np.all(head[1:] > head[:-1]))

    # Each amplifier has a time channel. One that was saved in fewer bytes is too coarse to use.
    times = list(filter(is_time, channels))
    has_step = all(channel.step for channel in channels if channel not in times)
    clock = [one for one in times if one.dtype.itemsize == 8 or not has_step][:1]
    kept = [one for one in channels if one not in times or one in clock]

    def column(one: _Channel) -> Column:
        if one in clock:
            return time_column(one.start, one.name)
        kind: Any = "other" if one.dtype.kind == "V" else "number"
        offset = float(samples(times[0], 0, 1)[0]) if times else 0.0
        facts = {"step": one.step, "start": one.start, "offset": offset}
        return named_column(one.name, kind, one.unit, **facts)

    def read(places: Sequence[int], start: int, stop: int) -> list[Values]:
        return [samples(kept[place], start, stop) for place in places]

    return RangeTable(path, "HBM catman", list(map(column, kept)), notes, channels[0].rows, read)

"""imc's ``.raw`` and ``.dat`` files of format 2, as imc STUDIO and FAMOS write them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import IO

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
from fatiguebatch.logs.headers import SECONDS, bare_unit, fold
from fatiguebatch.logs.loggers.imc_keys import Key, read_keys
from fatiguebatch.logs.options import ReadOptions

_TYPES = dict(enumerate(("u1", "i1", "u2", "i2", "u4", "i4", "f4", "f8"), start=1))
_TYPES |= {12: "u8", 13: "u6", 14: "i8"}
_EVEN, _TIMED = 1, 2  # kinds of field: samples at even steps, and samples with their times
_MOST_SPAN = 32 << 20  # bytes that are read at once


@dataclass
class _Component:
    """A row of numbers: a channel's values, or its times."""

    step: float = 0.0
    axis_unit: str = ""
    x0: float = 0.0
    trigger: datetime | None = None
    problem: str = ""  # why it cannot be read
    index: int = 1
    name: str = ""
    unit: str = ""
    scale: tuple[float, float] | None = None
    buffer: int = 0
    kind: str = "u1"
    # Its values begin at `offset` in the buffer, and `gap` bytes follow every `run` of them.
    offset: int = 0
    run: int = 1
    gap: int = 0


@dataclass(frozen=True)
class _Buffer:
    """A ring of `size` bytes within a block of samples, filled from `first` on."""

    block: int
    offset: int
    size: int
    first: int
    filled: int
    x0: float
    seconds: float  # after the trigger time


@dataclass
class _File:
    """What the keys say."""

    file: IO[bytes]
    path: str
    encoding: str | None
    fields: list[tuple[int, list[_Component]]] = field(default_factory=list)
    buffers: dict[int, list[_Buffer]] = field(default_factory=lambda: defaultdict(list))
    blocks: dict[int, range] = field(default_factory=dict)
    axis: _Component = field(default_factory=_Component)  # holds until another key changes it

    def add(self, key: Key) -> None:
        parts = self.fields[-1][1] if self.fields else []
        part = parts[-1] if parts else self.axis
        if key.name == "CK" and not key.counts(2)[1]:
            raise LogError(f"{self.path} was never closed. Open and save it in imc FAMOS.")
        if key.name == "NL":
            self.encoding = self.encoding or f"cp{key.counts(1)[0]}"
        elif key.name == "CG":
            self.fields.append((key.counts(2)[1], []))
            check_width(self.path, len(self.fields))
        elif key.name == "CD":
            part.step, _, part.axis_unit = key.number(), key.number(), key.text(self.encoding)
            is_reduced, has_events = key.counts(2)
            part.problem = "reduced" * bool(is_reduced) or "in several events" * bool(has_events)
            part.x0 = (key.number(), key.number())[1] if key.version > 1 else 0.0
        elif key.name == "NT":
            day, month, year, hour, minute = key.counts(5)
            part.trigger = datetime(year, month, day, hour, minute) + timedelta(0, key.number())
        elif key.name == "CC":
            index, form = key.counts(2)
            problem = self.axis.problem or "digital" * (form != 1)
            parts.append(replace(self.axis, index=index, problem=problem))
        elif key.name == "CP" and parts:
            part.buffer, width, kind, _, mask, part.offset, part.run, part.gap = key.counts(8)
            part.kind = _TYPES.get(kind, "u1")
            if kind not in _TYPES or width != int(part.kind[1]) or mask or not part.run:
                part.problem = part.problem or "of a type that is not read"
        elif key.name == "CR" and parts:
            is_scaled, factor, offset, _ = (key.number() for _ in range(4))
            part.scale, part.unit = (factor, offset) if is_scaled else None, key.text(self.encoding)
        elif key.name == "CN" and parts:
            key.counts(3)
            part.name = key.text(self.encoding)
        elif key.name == "Cb":
            count, user_bytes = key.counts(2)
            for _ in range(count):
                number, block, offset, size, first, filled, _ = key.counts(7)
                x0, seconds = key.number(), key.number()
                self.buffers[number].append(
                    _Buffer(block, offset, size, first, filled, x0, seconds)
                )
                key.skip(user_bytes + 1)
        elif key.name == "CS":
            (number,) = key.counts(1)
            self.blocks[number] = range(key.here, key.end)

    def rows(self, part: _Component) -> int:
        buffer, width = self.buffers[part.buffer][0], int(part.kind[1])
        room = len(self.blocks.get(buffer.block, ())) - buffer.offset
        if buffer.filled > buffer.size or min(buffer.size, buffer.first + buffer.filled) > room:
            raise cut_short(self.path)
        runs, rest = divmod(max(buffer.filled - part.offset, 0), part.run * width + part.gap)
        return runs * part.run + min(rest // width, part.run)

    def samples(self, part: _Component, start: int, stop: int) -> Values:
        buffer, width = self.buffers[part.buffer][0], int(part.kind[1])

        def place(row: Values) -> Values:
            return part.offset + row * width + row // part.run * part.gap

        size = place(stop - 1) + width - place(start)
        if size > _MOST_SPAN and stop - start > 1:
            halves = (start, (start + stop) // 2), ((start + stop) // 2, stop)
            return np.concatenate([self.samples(part, *half) for half in halves])
        ring = self.blocks[buffer.block].start + buffer.offset
        at = (buffer.first + place(start)) % buffer.size
        data = bytes_at(self.file, ring + at, min(size, buffer.size - at), self.path)
        data += bytes_at(self.file, ring, size - len(data), self.path)
        cells = np.frombuffer(data, np.uint8)
        if part.gap:
            cells = cells[
                (place(np.arange(start, stop)) - place(start))[:, None] + np.arange(width)
            ]
        if width == 6:
            cells = np.pad(cells.reshape(-1, 6), ((0, 0), (0, 2)))
        values = cells.ravel().view("<" + part.kind.replace("6", "8"))
        if part.scale is None:
            return countable(values)
        with np.errstate(over="ignore", invalid="ignore"):
            return values.astype(np.float64) * part.scale[0] + part.scale[1]

    def column(self, part: _Component, options: ReadOptions) -> Column:
        buffer = self.buffers[part.buffer][0]
        start = part.trigger and wall_clock(part.trigger, buffer.seconds, options)
        second = SECONDS.get(fold(part.axis_unit), 0.0)
        step, offset = valid_step(part.step * second), (buffer.x0 or part.x0) * second
        facts = {"step": step, "offset": offset, "start": start}
        return named_column(part.name, "number", bare_unit(part.unit), **facts)


def open_tables(source: Source, options: ReadOptions) -> list[Table]:
    """A table for the evenly sampled channels of each length, and one for each other channel."""
    path, (stream, size), notes = source.path, open_bytes(source), Notes()
    file = _File(stream, path, options.encoding)
    for key in read_keys(stream, size, path):
        file.add(key)
    alike: dict[tuple[int, int], list[tuple[_Component, Column]]] = defaultdict(list)
    for number, (kind, parts) in enumerate(file.fields, start=1):
        parts.sort(key=lambda part: part.index)
        name = next((part.name for part in parts if part.name), "")
        if problem := _problem(file, kind, parts):
            notes.add(f"The channel {name!r} is {problem}, and is left out.")
        elif kind == _EVEN:
            for part in parts:
                alike[file.rows(part), 0].append((part, file.column(part, options)))
        else:
            values, times = replace(parts[0], name=name), parts[1]
            column = replace(file.column(values, options), step=None)
            clock = replace(time_column(column.start), unit=times.unit)
            alike[min(map(file.rows, parts)), number] = [(times, clock), (values, column)]

    def table(rows: int, members: list[tuple[_Component, Column]]) -> Table:
        def read(places: Sequence[int], start: int, stop: int) -> list[Values]:
            return [file.samples(members[place][0], start, stop) for place in places]

        return RangeTable(path, "imc", [column for _, column in members], notes, rows, read)

    tables = [table(rows, members) for (rows, _), members in alike.items() if rows]
    if not tables:
        raise LogError(" ".join([f"{path} has no samples that can be read.", *notes[:3]]))
    return tables


def _problem(file: _File, kind: int, parts: list[_Component]) -> str:
    is_timed = kind == _TIMED and len(parts) == 2 and fold(parts[1].unit) in SECONDS
    if not (kind == _EVEN or is_timed):
        return "not a time history"
    for part in parts:
        if part.problem:
            return part.problem
        if len(file.buffers[part.buffer]) != 1:
            return "in several events" if file.buffers[part.buffer] else "empty"
    return ""

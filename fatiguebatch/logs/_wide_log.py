"""Tables with a column for each channel, as logs."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import xxhash
from numpy.typing import NDArray

from fatiguebatch.errors import InputError, LogError
from fatiguebatch.logs import arrow_arrays
from fatiguebatch.logs._table import Table, Values
from fatiguebatch.logs.files import reading
from fatiguebatch.logs.headers import with_distinct_names
from fatiguebatch.logs.model import Block, Channel, Clock, Indexes, Log
from fatiguebatch.logs.options import ReadOptions
from fatiguebatch.logs.states import text_codes
from fatiguebatch.logs.times.clocks import Timing, UnusableTime, read_timing, steady_clock
from fatiguebatch.logs.times.column_roles import find_time_columns, is_counter, is_numeric_time
from fatiguebatch.logs.times.own_columns import find_own_times


class TimedTable:
    """A table, and the time of its rows."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self._options = table, options
        self.time_places = find_time_columns(table, options)
        self.timing: Timing | None = None
        self._problem: str | None = None
        steps = {column.step for column in table.columns} - {None}
        self.own: dict[int, Timing] = {}  # by channel's place, where there are several clocks
        # No one column gives the times of channels that were sampled at different rates.
        if len(steps) <= 1:
            try:
                self._read_timings()
            except UnusableTime as problem:
                self._problem = f"{table.path}: {problem}"
                if not (steps or options.sample_rate):
                    table.notes.add(f"{problem} Until then the log has no times.")
        if options.sample_rate and (self.timing or steps):
            table.notes.add("The log has its own times, which are used instead of sample_rate.")

    def _read_timings(self) -> None:
        table, options = self.table, self._options
        if options.time_column is None and (own := find_own_times(table)):
            self.time_places = tuple(sorted(set(own.values())))
            timings = self._distinct(
                [read_timing(table, (at,), options) for at in self.time_places]
            )
            self.own = {place: timings[at] for place, at in own.items()}
            self.timing = timings[self.time_places[0]]
            table.notes.add("It has several time columns. Each channel takes the one beside it.")
        elif self.time_places:
            self.timing = read_timing(table, self.time_places, options)
            self.time_places = self.timing.places

    def _distinct(self, timings: Sequence[Timing]) -> dict[int, Timing]:
        """By place. Columns of equal times have one timing, so their channels share rows."""
        hashes = [xxhash.xxh3_128() for _ in timings]
        self.table.head(self.time_places[0])  # Its layout depends on its values.
        for batch in self.table.batches(self.time_places):
            for timing, values, one in zip(timings, batch, hashes, strict=True):
                one.update(timing.decode([values])[0].tobytes())
        first: dict[tuple[bytes, Clock], Timing] = {}
        return {
            timing.places[0]: first.setdefault((one.digest(), timing.clock), timing)
            for timing, one in zip(timings, hashes, strict=True)
        }

    def role(self, place: int) -> str | None:
        """What a column is, unless it is a channel."""
        table, column = self.table, self.table.columns[place]
        if place in self.time_places or column.kind == "time":
            return "time"
        if column.kind != "number":
            return "text" if column.kind == "text" else "not numeric"
        if column.is_index or is_counter(table, place):
            return "a row counter"
        return "time" if is_numeric_time(table, place) else None

    def clock(self, place: int) -> Clock:
        """The clock of a column."""
        if timing := self.own.get(place, self.timing):
            return timing.clock
        return steady_clock(self.table.columns[place], self._options, self._problem)

    def batches(
        self, places: Sequence[int], parts: range | None = None
    ) -> Iterator[tuple[list[Values], NDArray[Any] | None]]:
        """Stream some columns of one clock with their ticks."""
        timing = self.own.get(places[0], self.timing)
        time_places = timing.places if timing else ()
        wanted = list(dict.fromkeys([*places, *time_places]))
        previous = ticks = None
        with reading(self.table.path):
            for batch in self.table.batches(wanted, parts):
                if not len(batch[0]):
                    continue
                values = dict(zip(wanted, batch, strict=True))
                if timing and self.own:
                    values = _without_padding(values, timing, places)
                    if not len(values[places[0]]):
                        continue
                if timing:
                    ticks = timing.ticks([values[place] for place in time_places], previous)
                    previous = ticks[-1]
                yield [values[place] for place in places], ticks


def _without_padding(
    values: dict[int, Values], timing: Timing, places: Sequence[int]
) -> dict[int, Values]:
    """Without the rows that have neither time nor value, which only longer columns fill."""
    empty = timing.lacks_time([values[place] for place in timing.places])
    if empty is None:
        return values
    for place in places:
        empty &= np.isnan(values[place]) if isinstance(values[place], np.ndarray) else False
    rows = np.flatnonzero(~empty)
    return {
        place: one[rows]
        if isinstance(one, np.ndarray)
        else one.take(arrow_arrays.from_numbers(rows))
        for place, one in values.items()
    }


class TableLog(Log):
    """What the logs that are made of tables share."""

    def __init__(self, table: Table, resources: ExitStack) -> None:
        self.path, self.format, self.notes = table.path, table.format, table.notes
        self._resources, self.labels = resources, table.notes.labels

    @cached_property
    def _by_column(self) -> dict[int, Channel]:
        return {channel.column: channel for channel in self.channels}

    def close(self) -> None:
        self._resources.close()

    def _check_request(self, channels: Sequence[Channel], parts: range | None) -> None:
        if not channels:
            raise InputError(f"{self.path}: give at least one channel to read.")
        for channel in channels:
            own = self._by_column.get(getattr(channel, "column", 0))
            if own is not channel and own != channel and channel not in self.texts:
                raise InputError(f"{self.path}: {channel!r} is not one of this log's channels.")
            if self.time_base(channel) != self.time_base(channels[0]):
                raise LogError(
                    f"{self.path}: {channels[0].name!r} and {channel.name!r} were not sampled at "
                    "the same times, so they cannot be read together."
                )
        count = len(self.part_rows)
        if parts is not None and (parts.step != 1 or parts.start < 0 or parts.stop > count):
            raise InputError(f"{self.path} has {count} parts, and {parts} is not among them.")


@dataclass(frozen=True)
class WideLayout:
    """Which columns of one or more tables are channels. They are numbered through."""

    channels: Sequence[Channel]
    others: Sequence[tuple[Channel, str]]
    homes: dict[int, tuple[int, int, int]]  # by column number: its table, place and time base
    indexes: Indexes = field(default_factory=dict)


def find_wide_layout(tables: Sequence[TimedTable]) -> WideLayout:
    """The layout of tables that have at least one channel."""
    bases: dict[tuple[int, Clock, tuple[int, ...]], int] = {}
    channels, others, homes, before = [], [], {}, 0
    for number, timed in enumerate(tables):
        for place in range(len(timed.table.columns)):
            label = timed.table.label(place)
            if before:
                label = replace(label, column=before + place + 1)
            if role := timed.role(place):
                others.append((label, role))
                if role != "text":
                    continue
            else:
                channels.append(label)
            own = (
                timing.places
                if timed.own and (timing := timed.own.get(place, timed.timing))
                else ()
            )
            base = bases.setdefault((number, timed.clock(place), own), len(bases))
            homes[label.column] = number, place, base
        before += len(timed.table.columns)
    if not channels:
        listed = "; ".join(f"{label.name[:40]!r} is {role}" for label, role in others[:8])
        path = tables[0].table.path
        raise LogError(f"{path} has no channel of numbers: {listed or 'no columns'}.")
    return WideLayout(with_distinct_names(channels), others, homes)


class WideLog(TableLog):
    """One or more tables with a column for each channel."""

    def __init__(
        self, tables: Sequence[TimedTable], layout: WideLayout, resources: ExitStack
    ) -> None:
        super().__init__(tables[0].table, resources)
        self._tables, self._homes, self._indexes = tables, layout.homes, layout.indexes
        self.channels, self.others = list(layout.channels), list(layout.others)
        skipped = [
            repr(label.name[:40])
            for label, role in self.others
            if role in ("text", "not numeric") and label.name != f"column {label.column}"
        ]
        if skipped:
            tables[0].table.notes.add(f"Not numeric, and so not channels: {', '.join(skipped)}.")
        timing = tables[0].timing
        if len(tables) == 1 and not (tables[0].own or (timing and timing.needs_all_rows)):
            self.part_rows = tables[0].table.part_rows

    @property
    def texts(self) -> Sequence[Channel]:
        return [label for label, role in self.others if role == "text"]

    def clock(self, channel: Channel) -> Clock:
        table, place, _ = self._homes[channel.column]
        return self._tables[table].clock(place)

    def time_base(self, channel: Channel) -> int:
        return self._homes[channel.column][2]

    def blocks(self, channels: Sequence[Channel], parts: range | None = None) -> Iterator[Block]:
        self._check_request(channels, parts)
        timed = self._tables[self._homes[channels[0].column][0]]
        places = [self._homes[channel.column][1] for channel in channels]
        row = sum(self.part_rows[: parts.start]) if parts else 0
        for columns, ticks in timed.batches(places, parts):
            columns = [
                c if isinstance(c, np.ndarray) else text_codes(c, self.labels) for c in columns
            ]
            yield Block(row, columns, ticks)
            row += len(columns[0])

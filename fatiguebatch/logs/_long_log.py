"""Tables with a row for each sample of each channel (time, channel, value), as logs."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import xxhash
from numpy.typing import NDArray

from fatiguebatch.errors import LogError
from fatiguebatch.logs import arrow_arrays
from fatiguebatch.logs._table import MAX_COLUMNS, Values, named_column
from fatiguebatch.logs._wide_log import TableLog, TimedTable
from fatiguebatch.logs.headers import bare_unit, with_distinct_names, words
from fatiguebatch.logs.model import Block, Channel, Clock
from fatiguebatch.logs.options import ReadOptions, option
from fatiguebatch.logs.states import number_codes, text_codes, word_codes
from fatiguebatch.logs.times.column_roles import is_none

_CHANNEL = re.compile(
    r"(?:channel|chan|ch|kanal|signal|sensor|gauge|gage|tag|variable|parameter|metric)"
    r"(?: ?(?:name|id|no))?"
)
_WEAK_CHANNEL = ("name", "key", "field")  # These name a channel only beside a column of values.
_VALUE = ("value", "values", "val", "reading", "measurement", "wert", "messwert")


@dataclass(frozen=True)
class LongLayout:
    """The places of a long table's columns."""

    channel: int
    value: int
    unit: int | None


def find_long_layout(timed: TimedTable, options: ReadOptions) -> LongLayout | None:
    """The layout that the options or the headers show, or None for a wide table."""
    table = timed.table
    if is_none(options.channel_column):
        return None
    names = [words(column.name) for column in table.columns]
    is_text = [column.kind == "text" for column in table.columns]
    has_values = options.value_column is not None or any(name in _VALUE for name in names)
    if options.channel_column is not None:
        keys = [table.place("channel_column", options.channel_column)]
    else:
        keys = [
            place
            for place, name in enumerate(names)
            if (_CHANNEL.fullmatch(name) and (is_text[place] or _holds_ids(timed, place, names)))
            or (name in _WEAK_CHANNEL and is_text[place] and has_values)
        ]
    keys = keys or [at for at in range(len(names)) if is_text[at] and _takes_turns(timed, at)]
    if not keys:
        if options.value_column is None:
            return None
        raise LogError(f"{table.path}: give the column of names with {option('channel_column')}.")
    key = min(keys, key=lambda place: (not is_text[place], names[place] in _WEAK_CHANNEL))
    if options.value_column is not None:
        values = [table.place("value_column", options.value_column)]
    else:
        values = [at for at in range(len(names)) if at not in keys and timed.role(at) is None]
        values = [place for place in values if names[place] in _VALUE] or values
    if len(values) != 1 or values[0] == key or table.columns[values[0]].kind != "number":
        if options.channel_column is None and len(_split(table.head(key))) == 1:
            return None
        raise LogError(
            f"{table.path}: {table.label(key).name!r} names a channel in each row. Give the "
            f"column of its numbers with {option('value_column')}, or set "
            f"{option('channel_column')} to none."
        )
    units = (at for at, name in enumerate(names) if name in ("unit", "units") and is_text[at])
    return LongLayout(key, values[0], next(units, None))


def _holds_ids(timed: TimedTable, place: int, names: Sequence[str]) -> bool:
    if timed.table.columns[place].kind != "number" or not any(name in _VALUE for name in names):
        return False
    head = timed.table.head(place)
    return bool(np.all(head == np.round(head))) and len(np.unique(head)) <= len(head) / 2


def _takes_turns(timed: TimedTable, place: int) -> bool:
    """Whether times repeat, once for each label. Read as wide, the histories would be mixed."""
    if timed.timing is None:
        return False
    ticks = timed.timing.first_ticks()
    labels = arrow_arrays.strings(timed.table.head(place))
    rows = set(zip(ticks.tolist(), labels, strict=False))
    repeats = 1.5 * max(len(set(ticks)), len(set(labels))) <= len(labels)
    return repeats and len(rows) == len(labels) >= 8


def _split(labels: Values) -> dict[str, NDArray[np.intp]]:
    """The rows of each label, in their order."""
    if isinstance(labels, np.ndarray):
        distinct, codes = np.unique(labels, return_inverse=True)
        names = [f"{number:.15g}" if number == number else "" for number in distinct]
    else:
        encoded = labels.dictionary_encode(null_encoding="encode")
        names, codes = (
            arrow_arrays.strings(encoded.dictionary),
            arrow_arrays.numbers(encoded.indices),
        )
    # Labels that look the same are one. Small codes sort in linear time.
    names = [unicodedata.normalize("NFC", name) for name in names]
    merged = {name: code for code, name in enumerate(dict.fromkeys(names))}
    codes = np.array([merged[name] for name in names], np.min_scalar_type(len(names)))[codes]
    ends = np.cumsum(np.bincount(codes, minlength=len(merged)))
    rows = np.split(np.argsort(codes, kind="stable"), ends[:-1])
    return dict(zip(merged, rows, strict=True))


@dataclass
class _Survey:
    """What one pass over the table shows of a channel."""

    rows: int = 0
    repeats: int = 0  # rows whose time is no later than the one before
    times: Any = field(default_factory=xxhash.xxh3_128)
    units: set[str] = field(default_factory=set)
    batches: list[int] = field(default_factory=list)


class LongLog(TableLog):
    """A long table. Opening it reads the names and times once, to find the channels."""

    def __init__(self, timed: TimedTable, layout: LongLayout, resources: ExitStack) -> None:
        super().__init__(timed.table, resources)
        self._timed, self._layout = timed, layout
        self._surveys = self._survey()
        self._labels = list(self._surveys)
        if not self._labels:
            raise LogError(f"{self.path}: no row names its channel.")
        bases: dict[tuple[int, bytes], int] = {}
        self._time_bases = [
            bases.setdefault((survey.rows, survey.times.digest()), len(bases))
            for survey in self._surveys.values()
        ]
        numbered = enumerate(self._labels, start=1)
        self.channels = with_distinct_names([self._channel(*item) for item in numbered])
        key, value = (timed.table.label(place).name for place in (layout.channel, layout.value))
        timed.table.notes.add(f"Read as a long table: channels in {key!r}, values in {value!r}.")
        alike: dict[str, str] = {}
        for label in self._labels:
            if (other := alike.setdefault(words(label), label)) != label:
                timed.table.notes.add(f"{other!r} and {label!r} are read as two channels.", "alike")

    def _survey(self) -> dict[str, _Survey]:
        layout = self._layout
        surveys: dict[str, _Survey] = {}
        places = [layout.channel] if layout.unit is None else [layout.channel, layout.unit]
        for number, (columns, ticks) in enumerate(self._timed.batches(places)):
            rows_of = _split(columns[0])
            if rows_of.pop("", None) is not None:
                self._timed.table.notes.add("Rows that name no channel are skipped.")
            if len(surveys.keys() | rows_of.keys()) > MAX_COLUMNS:
                raise LogError(f"{self.path} names more than {MAX_COLUMNS:,} channels, the limit.")
            for label, rows in rows_of.items():
                survey = surveys.setdefault(label, _Survey())
                survey.rows += len(rows)
                survey.batches.append(number)
                if ticks is not None:
                    survey.times.update(ticks[rows].tobytes())
                    survey.repeats += int(np.count_nonzero(np.diff(ticks[rows]) <= 0))
                if layout.unit is not None:
                    units = columns[1].take(arrow_arrays.from_numbers(rows)).unique()
                    survey.units.update(filter(None, map(bare_unit, arrow_arrays.strings(units))))
        return surveys

    def _channel(self, number: int, label: str) -> Channel:
        survey, table, layout = self._surveys[label], self._timed.table, self._layout
        if len(survey.units) > 1:
            units = " and ".join(sorted(survey.units)[:4])
            raise LogError(f"{self.path}: {label!r} changes its unit, between {units}.")
        if survey.repeats > survey.rows / 4:
            for place, column in enumerate(table.columns):
                is_other = column.kind == "text" and place not in (layout.channel, layout.unit)
                if is_other and len(_split(table.head(place))) > 1:
                    raise LogError(
                        f"{self.path}: {label!r} has several values at each time, perhaps one for "
                        f"each {column.name!r}. Write each history to its own log."
                    )
        column = named_column(label, "number", next(iter(survey.units), None))
        return Channel(column.name, column.unit or table.columns[layout.value].unit, label, number)

    @cached_property
    def _texts(self) -> dict[Channel, int | None]:
        """Columns of text, with their places; and channels whose values are words, with None."""
        table, layout, words = self._timed.table, self._layout, Counter[str]()
        for (names, values), _ in self._timed.batches([layout.channel, layout.value]):
            if (is_word := word_codes(values) != 0).any():
                words.update({name: is_word[rows].sum() for name, rows in _split(names).items()})
        found: list[tuple[Channel, int | None]] = [
            (channel, None)
            for channel in self.channels
            if 2 * words[channel.header] > self._surveys[channel.header].rows
        ]
        found += [
            (table.label(place), place)
            for place, column in enumerate(table.columns)
            if column.kind == "text" and place not in (layout.channel, layout.unit)
        ]
        numbered = enumerate(found, len(self._labels) + 1)
        return {replace(text, column=number): place for number, (text, place) in numbered}

    @property
    def texts(self) -> Sequence[Channel]:
        return list(self._texts)

    def clock(self, channel: Channel) -> Clock:
        return self._timed.clock(self._layout.value)

    def time_base(self, channel: Channel) -> int:
        if channel.column <= len(self._labels):
            return self._time_bases[channel.column - 1]
        if self._texts[channel] is None:
            return self._time_bases[self._labels.index(channel.header)]
        return len(self._labels)  # Every row has a cell in a column of text.

    def blocks(self, channels: Sequence[Channel], parts: range | None = None) -> Iterator[Block]:
        self._check_request(channels, parts)
        is_text = [channel.column > len(self._labels) for channel in channels]
        places = [self._texts[one] for one, text in zip(channels, is_text, strict=True) if text]
        if places and places[0] is not None:
            row = 0
            for cells, ticks in self._timed.batches([at for at in places if at is not None]):
                yield Block(row, [text_codes(one, self.labels) for one in cells], ticks)
                row += len(cells[0])
            return
        for block in self._samples([channel.header for channel in channels]):
            pairs = zip(block.columns, is_text, strict=True)
            columns = [number_codes(one, self.labels) if text else one for one, text in pairs]
            yield replace(block, columns=columns)

    def _samples(self, asked: Sequence[str]) -> Iterator[Block]:
        labels = list(dict.fromkeys(asked))
        # Channels that take turns are read in one pass. Those that follow one another each get
        # their own, or all but the last would wait in memory.
        firsts = [self._surveys[label].batches[0] for label in labels]
        groups = [labels] if max(firsts) - min(firsts) <= 1 else [[label] for label in labels]
        passes = [self._pass(group) for group in groups]
        source = {label: passes[at] for at, group in enumerate(groups) for label in group}
        waiting: dict[str, list[NDArray[Any]]] = {label: [np.empty(0)] for label in labels}
        row, rows = 0, self._surveys[labels[0]].rows
        while row < rows:
            for label in labels:
                while not len(waiting[label][0]):
                    pieces = next(source[label], None)
                    if pieces is None:
                        raise LogError(f"{self.path} changed while it was being read.")
                    for name, piece in pieces.items():
                        waiting[name] = _joined(waiting[name], piece)
            size = min(rows - row, *(len(arrays[0]) for arrays in waiting.values()))
            ticks = waiting[labels[0]][1][:size] if self._timed.timing else None
            yield Block(row, [waiting[label][0][:size] for label in asked], ticks)
            waiting = {name: [array[size:] for array in waiting[name]] for name in labels}
            row += size

    def _pass(self, labels: Sequence[str]) -> Iterator[dict[str, list[NDArray[Any]]]]:
        """Stream the values of some channels, each followed by its ticks if it has any."""
        places = [self._layout.channel, self._layout.value]
        for (names, values), ticks in self._timed.batches(places):
            arrays = [values] if ticks is None else [values, ticks]
            rows_of = _split(names)
            yield {
                label: [array[rows_of[label]] for array in arrays]
                for label in labels
                if label in rows_of
            }


def _joined(first: list[NDArray[Any]], second: list[NDArray[Any]]) -> list[NDArray[Any]]:
    if not len(first[0]):
        return second
    return [np.concatenate(pair) for pair in zip(first, second, strict=True)]

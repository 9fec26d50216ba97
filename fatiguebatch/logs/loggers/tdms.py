"""NI TDMS files, through npTDMS."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from nptdms.scaling import get_scaling

from fatiguebatch.errors import LogError
from fatiguebatch.logs._table import Column, Notes, Table, Values, array_column, check_width
from fatiguebatch.logs.arrow_arrays import countable
from fatiguebatch.logs.binary.ranges import (
    NEVER_CLOSED,
    RangeTable,
    open_bytes,
    time_column,
    valid_step,
)
from fatiguebatch.logs.files import Source
from fatiguebatch.logs.headers import SECONDS, bare_unit, fold
from fatiguebatch.logs.loggers.tdms_segments import SegmentedFile, warnings_as, whole_bytes
from fatiguebatch.logs.options import ReadOptions

_FIRST_REAL_START = np.datetime64("1980-01-01")  # Relative waveforms start in 1904 or 1970.
_JITTER = 0.05  # seconds by which a computer may misdate a segment that follows without a pause
_SLIGHT = 0.01  # of a channel's rows


class _Stretch(NamedTuple):
    """Rows at one rate."""

    row: int
    seconds: float  # of its first row, from the channel's start
    step: float


class _Clock(NamedTuple):
    start: float | None
    stretches: tuple[_Stretch, ...]


def open_tables(source: Source, options: ReadOptions) -> list[Table]:
    """A table for each group's channels of one length."""
    (stream, size), notes = open_bytes(source), Notes()
    end, is_closed = whole_bytes(stream, size, source.path)
    if not is_closed:
        notes.add(NEVER_CLOSED)
    with warnings_as(notes):
        file = SegmentedFile(stream, end)
        channels = [channel for group in file.groups() for channel in group.channels()]
        check_width(source.path, len(channels))
        names = Counter(channel.name for channel in channels if len(channel))
        alike = defaultdict(list)
        for channel in channels:
            if not len(channel):
                notes.add(f"The channel {channel.name!r} has no samples.")
                continue
            clock = _clock(channel, file.changes[channel.path])
            column = _column(channel, clock, names[channel.name] > 1)
            planned = len(channel) + file.lacking.get(channel.path, 0)
            uneven = clock if len(clock.stretches) > 1 else None
            alike[channel.group_name, planned, uneven].append((channel, column))
        if not alike:
            raise LogError(
                f"{source.path} has no samples{'' if is_closed else ': it is cut short'}."
            )
        return [_table(source.path, file, some, key[2], notes) for key, some in alike.items()]


def _table(
    path: str,
    file: SegmentedFile,
    members: Sequence[tuple[Any, Column]],
    clock: _Clock | None,
    notes: Notes,
) -> Table:
    channels, columns = [one for one, _ in members], [column for _, column in members]
    problems = [_scale_problem(file, channel) for channel in channels]
    # Power fails while one channel's chunk is written and the next one's is not. They must stay
    # one table, so a slight excess is left out, and otherwise the shorter end in a gap.
    shortest, longest = min(map(len, channels)), max(map(len, channels))
    are_numbers = all(column.kind == "number" for column in columns)
    rows = longest if are_numbers and shortest < (1 - _SLIGHT) * longest else shortest
    firsts, seconds, steps = np.array(clock.stretches if clock else np.empty((0, 3))).T

    def samples(place: int, start: int, stop: int) -> Values:
        if place == len(channels):
            numbers = np.arange(start, stop)
            at = firsts.searchsorted(numbers, side="right") - 1
            return seconds[at] + (numbers - firsts[at]) * steps[at]
        channel = channels[place]
        if problems[place]:
            raise LogError(f"{path}: {channel.name!r} {problems[place]}")
        count = max(min(stop, len(channel)) - start, 0)
        values = countable(channel.read_data(start, count)) if count else np.empty(0)
        lacking = stop - start - count
        return np.concatenate([values, np.full(lacking, np.nan)]) if lacking else values

    def read(places: Sequence[int], start: int, stop: int) -> list[Values]:
        with warnings_as(notes):
            return [samples(place, start, stop) for place in places]

    if clock:
        columns.append(time_column(clock.start))
    return RangeTable(path, "NI TDMS", columns, notes, rows, read)


def _scale_problem(file: SegmentedFile, channel: Any) -> str | None:
    """Why npTDMS would give other values than were measured."""
    stated: dict[str, Any] = {}
    for row, changes in file.changes[channel.path]:
        for key, value in changes.items():
            is_new = key in stated and str(stated[key]) != str(value)
            if is_new and 0 < row < len(channel) and not key.startswith("wf_"):
                return f"changes its {key} at row {row + 1:,}. Split the file there."
        stated |= changes
    for properties in (channel.properties, file[channel.group_name].properties, file.properties):
        if get_scaling(properties, {}, {}):
            return None
        kinds = [str(value) for key, value in properties.items() if key.endswith("]_Scale_Type")]
        is_raw = properties.get("NI_Scaling_Status") != "scaled"
        if kinds and is_raw and properties.get("NI_Number_Of_Scales") != 0:
            return (
                f"holds raw counts under the scale {' and '.join(map(repr, kinds))}, which cannot "
                "be applied. Export the scaled values."
            )
    return None


def _clock(channel: Any, changes: list[tuple[int, dict[str, Any]]]) -> _Clock:
    """A segment that restates the same start goes on from the one before."""
    second = SECONDS.get(fold(str(channel.properties.get("wf_xunit_string") or "s")), 0.0)
    states: dict[int, dict[str, Any]] = {0: {}}
    state: dict[str, Any] = {}
    for row, stated in changes:
        # What is stated for the first time holds for the rows before, too.
        for key in stated.keys() - state.keys():
            for earlier in states.values():
                earlier[key] = stated[key]
        states[row] = state = state | stated
    used = [(row, state) for row, state in states.items() if row < len(channel)]
    if len(used) == 1:
        used = [(0, state)]
    origin: Any = used[0][1].get("wf_start_time")
    stretches: list[_Stretch] = []
    before = None
    for row, state in used:
        if not (step := valid_step(float(state.get("wf_increment", 0)) * second)):
            return _Clock(None, ())
        seconds = float(state.get("wf_start_offset", 0)) * second
        if isinstance(origin, np.datetime64):
            seconds += float((state["wf_start_time"] - origin) / np.timedelta64(1, "s"))
        goes_on, before = seconds == before, seconds
        if stretches:
            last = stretches[-1]
            due = last.seconds + (row - last.row) * last.step
            if goes_on or abs(seconds - due) <= max(min(step, last.step) / 2, _JITTER):
                if step == last.step:
                    continue
                seconds = due
        stretches.append(_Stretch(row, seconds, step))
    is_real = isinstance(origin, np.datetime64) and origin > _FIRST_REAL_START
    start = float((origin - np.datetime64(0, "s")) / np.timedelta64(1, "s")) if is_real else None
    return _Clock(start, tuple(stretches))


def _column(channel: Any, clock: _Clock, shares_name: bool) -> Column:
    properties = channel.properties
    unit = properties.get("unit_string") or properties.get("NI_UnitDescription") or ""
    column = array_column(channel.name, channel.dtype, bare_unit(str(unit)), zoned=True)
    if shares_name:
        column = replace(column, header=f"{channel.group_name}/{channel.name}")
    if len(clock.stretches) != 1:
        return column
    _, offset, step = clock.stretches[0]
    return replace(column, step=step, offset=offset, start=clock.start)

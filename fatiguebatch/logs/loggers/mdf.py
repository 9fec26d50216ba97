"""ASAM MDF files, through asammdf."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import asammdf
import numpy as np

from fatiguebatch.errors import LogError
from fatiguebatch.logs._table import (
    Column,
    Notes,
    Table,
    Values,
    array_column,
    check_width,
    named_column,
)
from fatiguebatch.logs.arrow_arrays import countable, from_numbers, from_strings
from fatiguebatch.logs.binary.ranges import NEVER_CLOSED, RangeTable, open_bytes, time_column
from fatiguebatch.logs.files import Source
from fatiguebatch.logs.headers import bare_unit
from fatiguebatch.logs.loggers import can
from fatiguebatch.logs.loggers.mdf_values import is_measured, physical, unit_of
from fatiguebatch.logs.options import ReadOptions, option, parse_zone
from fatiguebatch.logs.text.encoding import decode_utf8

_LOCAL_TIME_FLAG = 1
_ALL_INVALID_FLAG = 1
_TIME_SYNC = 1
_TINY = 1e-200  # a time whose upper bytes were never written
_STEPS_LEFT = slice(60, 62)  # the bytes that flag what a logger had yet to write
_FIRST_REAL_YEAR = 1980  # A logger without a clock starts in 1970.
_FRAGMENT_BYTES = 16 << 20
_BUS_EVENTS = ("CAN_DataFrame", "CAN_ErrorFrame", "CAN_RemoteFrame", "LIN_Frame")


def open_tables(source: Source, options: ReadOptions) -> list[Table]:
    """A table for each channel group, and for each CAN message that the database describes."""
    notes = Notes()
    is_closed = source.start.startswith(b"MDF") and not any(source.start[_STEPS_LEFT])
    # Given a path, asammdf finalises a copy. Given a stream, it maps nothing into memory.
    given = open_bytes(source)[0] if is_closed else source.local_path()
    file = asammdf.MDF(given, process_bus_logging=not options.dbc)
    source.resources.callback(file.close)
    file.configure(read_fragment_size=_FRAGMENT_BYTES)
    check_width(source.path, max((len(group.channels) for group in file.groups), default=0))
    if not is_closed:
        notes.add(NEVER_CLOSED)
    start = _start(file.header, options)
    tables: list[Table] = []
    frames = {}
    for number, group in enumerate(file.groups):
        names = {channel.name for channel in group.channels}
        rows = names and (group.channel_group.cycles_nr if is_closed else _whole_rows(file, number))
        if not rows:
            continue
        source.check_unpacked(rows * group.channel_group.samples_byte_nr)
        if "CAN_DataFrame" in names:
            frames[number] = rows
        elif names.isdisjoint(_BUS_EVENTS):
            tables.append(_table(source.path, file, number, rows, start, notes))
    if frames and options.dbc:
        tables += can.decode(source, file, frames, options.dbc, start, notes)
    elif frames:
        advice = f"raw CAN frames. Give their database with {option('dbc')}."
        if not tables:
            raise LogError(f"{source.path} holds {advice}")
        notes.add(f"The file also holds {advice}")
    if not tables:
        raise LogError(" ".join([f"{source.path} has no samples.", *notes]))
    return tables


def _whole_rows(file: Any, number: int) -> int:
    """The records of a group that reached the disk, whatever its counter says."""
    group = file.groups[number]
    layout = group.channel_group
    size = layout.samples_byte_nr
    if not getattr(group, "uses_ld", False):
        size += getattr(layout, "invalidation_bytes_nr", 0)
    stored = sum(block.original_size for block in group.get_data_blocks())
    layout.cycles_nr = rows = stored // size if size else layout.cycles_nr

    def is_fill(row: int) -> bool:  # Room that was set aside for records holds zeros.
        time = file.get_master(number, record_offset=row, record_count=1)
        return bool(np.all(np.abs(time) < _TINY))

    if rows > 1 and is_fill(rows - 1):
        return bisect_left(range(rows), True, lo=1, key=is_fill)
    return rows


def _start(header: Any, options: ReadOptions) -> float | None:
    began = header.start_time
    if began.year < _FIRST_REAL_YEAR:
        return None
    if getattr(header, "time_flags", 0) & _LOCAL_TIME_FLAG:
        wall = np.datetime64(header.abs_time // 1000, "us").item()
        return wall.replace(tzinfo=parse_zone(options.timezone)).timestamp()
    if began.tzinfo is None:
        began = began.replace(tzinfo=parse_zone(options.timezone))
    return began.timestamp()


def _words(values: np.ndarray) -> Values:
    distinct, codes = np.unique(values, return_inverse=True)
    words = [decode_utf8(word.replace(b"\0", b"")) for word in distinct.tolist()]
    return from_strings(words).take(from_numbers(codes))


def _table(path: str, file: Any, group: int, rows: int, start: float | None, notes: Notes) -> Table:
    channels, master = file.groups[group].channels, file.masters_db.get(group)
    measured = list(map(is_measured, channels))
    void = {at for at, one in enumerate(channels) if getattr(one, "flags", 0) & _ALL_INVALID_FLAG}

    def samples(places: Sequence[int], first: int, count: int) -> list[np.ndarray]:
        """All in one call, which unpacks the group's records once."""
        stored = [place for place in places if place != master and place not in void]
        span = {"record_offset": first, "record_count": count}
        asked = [(None, group, place) for place in stored]
        signals = file.select(asked, raw=True, copy_master=False, **span) if asked else []
        found = {place: np.full(count, np.nan) for place in void.intersection(places)}
        if master in places:
            found[master] = signals[0].timestamps if signals else file.get_master(group, **span)
        for place, signal in zip(stored, signals, strict=True):
            values, conversion = signal.samples, channels[place].conversion
            if measured[place]:
                values = physical(values, conversion)
            elif conversion and values.ndim == 1 and values.dtype.kind in "iuf":
                values = conversion.convert(values)
            invalid = signal.invalidation_bits
            if invalid is not None and values.dtype.kind in "iufS" and values.ndim == 1:
                blank = b"" if values.dtype.kind == "S" else np.nan
                values = np.where(invalid, blank, values) if invalid.any() else values
            found[place] = values
        return [found[place] for place in places]

    def read(places: Sequence[int], first: int, stop: int) -> list[Values]:
        found = samples(places, first, stop - first)
        for place, values in zip(places, found, strict=True):
            if len(values) != stop - first or values.dtype.kind not in "iufS":
                raise LogError(
                    f"{path}: {channels[place].name!r} lacks numbers from row {first + 1:,} on; "
                    "the file may be damaged or cut short."
                )
        return [_words(one) if one.dtype.kind == "S" else countable(one) for one in found]

    def column(place: int, first: np.ndarray) -> Column:
        channel = channels[place]
        if place == master:
            if getattr(channel, "sync_type", _TIME_SYNC) != _TIME_SYNC:  # An angle or a distance.
                return Column(channel.name, channel.name, None, "other")
            return time_column(start, channel.name)
        if place in void:
            notes.add(f"The file marks every sample of {channel.name!r} as invalid.")
        if first.dtype.kind == "S" and first.ndim == 1:
            return named_column(channel.name, "text")
        dtype = first.dtype if first.ndim == 1 else np.dtype("V")
        return array_column(channel.name, dtype, bare_unit(unit_of(channel)))

    stored = sum(block.original_size for block in file.groups[group].get_data_blocks())
    if stored < rows * file.groups[group].channel_group.samples_byte_nr:
        raise LogError(f"{path} is damaged or cut short: it lacks records that it counts.")
    columns = [column(*item) for item in enumerate(samples(range(len(channels)), 0, 1))]
    return RangeTable(path, "ASAM MDF", columns, notes, rows, read)

"""ASAM MDF files, through asammdf."""

import traceback
from contextlib import suppress
from typing import IO, Any

import numpy as np

from fatiguebatch.errors import LogError
from fatiguebatch.logs._arrays import countable
from fatiguebatch.logs._table import Column, Notes, SlicedTable, Table, Values, array_column
from fatiguebatch.logs.files import Source, import_extra
from fatiguebatch.logs.headers import bare_unit
from fatiguebatch.logs.options import ReadOptions, parse_zone

_LOCAL_TIME_FLAG = 1
_TIME_SYNC = 1
_FIRST_REAL_YEAR = 1980  # A logger without a clock starts in 1970.


def open_tables(source: Source, options: ReadOptions) -> list[Table]:
    """A table for each channel group."""
    asammdf = import_extra("asammdf", "mdf", source.path)
    stream = source.resources.enter_context(open(source.local_path(), "rb"))  # noqa: SIM115
    notes = Notes()
    if source.start.startswith(b"UnFinMF"):
        raise LogError(f"{source.path} is not finalised: it may still be being written.")
    file = _open(asammdf, stream)
    source.resources.callback(file.close)
    start = _start(file.header, options)
    tables = [
        _table(source.path, file, number, start, notes)
        for number, group in enumerate(file.groups)
        if group.channel_group.cycles_nr and group.channels
    ]
    if not tables:
        raise LogError(f"{source.path} has no samples.")
    return tables


def _open(asammdf: Any, stream: IO[bytes]) -> Any:
    try:
        return asammdf.MDF(stream)
    except Exception as error:
        # Left to the garbage collector, a half-built reader prints a traceback as it closes.
        for frame, _ in traceback.walk_tb(error.__traceback__):
            with suppress(Exception):
                frame.f_locals["self"].close()
        raise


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


def _table(path: str, file: Any, group: int, start: float | None, notes: Notes) -> Table:
    channels, master = file.groups[group].channels, file.masters_db.get(group)

    def samples(place: int, first: int, count: int) -> np.ndarray:
        if place == master:
            return file.get_master(group, record_offset=first, record_count=count)
        values, invalid = file.get(
            group=group,
            index=place,
            record_offset=first,
            record_count=count,
            samples_only=True,
            ignore_invalidation_bits=True,
        )
        if invalid is not None and values.dtype.kind in "iuf" and values.ndim == 1:
            return np.where(invalid, np.nan, values) if invalid.any() else values
        return values

    def read(place: int, first: int, stop: int) -> Values:
        values = samples(place, first, stop - first)
        if len(values) != stop - first or values.dtype.kind not in "iuf":
            raise LogError(
                f"{path}: {channels[place].name!r} lacks numbers from row {first + 1:,} on; the "
                "file may be damaged or cut short."
            )
        return countable(values)

    def column(place: int) -> Column:
        channel = channels[place]
        if place == master:
            if getattr(channel, "sync_type", _TIME_SYNC) != _TIME_SYNC:  # An angle or a distance.
                return Column(channel.name, channel.name, None, "other")
            return Column(channel.name, "time", "s", "number", start=start)
        first = samples(place, 0, 1)
        unit = bare_unit(file.get_channel_unit(group=group, index=place))
        return array_column(channel.name, first.dtype if first.ndim == 1 else np.dtype("V"), unit)

    columns = [column(place) for place in range(len(channels))]
    rows = file.groups[group].channel_group.cycles_nr
    return SlicedTable(path, "ASAM MDF", columns, notes, rows, read)

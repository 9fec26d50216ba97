"""Dewesoft's ``.d7d`` and ``.dxd`` files, through the maker's library in dwdatareader."""

import ctypes
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import dwdatareader
import numpy as np
from numpy.typing import NDArray

from fatiguebatch.errors import LogError
from fatiguebatch.logs._table import HEAD_ROWS, Notes, Table, Values, check_width, named_column
from fatiguebatch.logs.binary.ranges import FIRST_REAL_YEAR, RangeTable, time_column
from fatiguebatch.logs.files import Source
from fatiguebatch.logs.headers import bare_unit
from fatiguebatch.logs.options import ReadOptions

_LAST_REAL_TYPE = 8  # Complex numbers, text and raw frames follow.
_ALWAYS_FAST = 0


def open_tables(source: Source, options: ReadOptions) -> list[Table]:
    """A table for the channels that were sampled at the same times."""
    try:
        file = dwdatareader.DWFile(source.local_path())
    except dwdatareader.DWError as error:
        raise OSError(error.message) from error
    source.resources.callback(file.close)
    check_width(source.path, len(file))
    notes = Notes()
    if file.storing_type != _ALWAYS_FAST:
        notes.add("Only what was stored at the full rate is read, not the reduced data between.")
    alike: dict[Hashable, list[Any]] = defaultdict(list)
    left_out, undecoded = [], []
    for channel in file.values():
        is_single = channel.channel_type == dwdatareader.DWChannelType.DW_CH_TYPE_SV
        if is_single or not (rows := channel.number_of_samples):
            continue
        if channel.array_size != 1 or channel.data_type > _LAST_REAL_TYPE:
            left_out.append(repr(channel.name))
            continue
        source.check_unpacked(rows)
        try:
            first = _read(channel, 0, min(rows, HEAD_ROWS))[0]
        except dwdatareader.DWError as error:
            if error.status != dwdatareader.DWStatus.DWSTAT_ERROR_CAN_NOT_SUPPORTED:
                raise
            undecoded.append(repr(channel.name))
            continue
        last = _read(channel, rows - 1, rows)[0]
        alike[rows, first.tobytes(), last.tobytes()].append(channel)
    if left_out:
        notes.add(f"Not numeric, and so not channels: {', '.join(left_out[:20])}.")
    if undecoded:
        notes.add(
            f"Dewesoft's library does not decode the CAN channels {', '.join(undecoded[:20])}. "
            "To count them, export the file as MDF 4."
        )
    if not alike:
        raise LogError(" ".join([f"{source.path} has no samples.", *notes]))
    began = file.info.start_measure_time
    start = began.timestamp() if began.year >= FIRST_REAL_YEAR else None
    return [_table(source.path, channels, start, notes) for channels in alike.values()]


def _read(channel: Any, start: int, stop: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Times and values. The package's own methods read a channel without a steady rate whole."""
    times, values = np.full((2, stop - start), np.nan)
    span = ctypes.c_longlong(start), ctypes.c_longlong(stop - start)
    if status := dwdatareader.DLL.DWIGetScaledSamples(
        channel.dwFile.reader_handle, channel.index, *span, values.ctypes, times.ctypes
    ):
        raise dwdatareader.DWError(status)
    return times, values


def _table(path: str, channels: list[Any], start: float | None, notes: Notes) -> Table:
    def read(places: Sequence[int], first: int, stop: int) -> list[Values]:
        found = {at: _read(channels[at], first, stop) for at in places if at < len(channels)}
        times, _ = next(iter(found.values()), None) or _read(channels[0], first, stop)
        return [found[place][1] if place in found else times for place in places]

    rows, rate = channels[0].number_of_samples, channels[0].sample_rate
    columns = [
        replace(named_column(one.name, "number", bare_unit(one.unit)), header=one.long_name)
        for one in channels
    ]
    first, last = (float(_read(channels[0], row, row + 1)[0][0]) for row in (0, rows - 1))
    if rate > 0 and abs((last - first) * rate - (rows - 1)) < 0.5:
        columns = [replace(one, step=1 / rate, offset=first, start=start) for one in columns]
    else:  # Storing was paused or triggered, or the samples came over a bus.
        columns.append(time_column(start))
    return RangeTable(path, "Dewesoft", columns, notes, rows, read)

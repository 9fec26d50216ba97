"""NI TDMS files, through npTDMS."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fatiguebatch.errors import LogError
from fatiguebatch.logs._arrays import countable
from fatiguebatch.logs._table import Column, Notes, SlicedTable, Table, Values, array_column
from fatiguebatch.logs.files import Source, import_extra
from fatiguebatch.logs.headers import bare_unit
from fatiguebatch.logs.options import ReadOptions

_FIRST_REAL_START = np.datetime64("1980-01-01")  # Relative waveforms start in 1904 or 1970.
_LEAD_IN_BYTES = 28


def open_tables(source: Source, options: ReadOptions) -> list[Table]:
    """A table for each group's channels of one length."""
    nptdms = import_extra("nptdms", "tdms", source.path)
    _check_whole(source)
    stream = source.resources.enter_context(open(source.local_path(), "rb"))  # noqa: SIM115
    file = nptdms.TdmsFile.open(stream)
    notes = Notes()
    alike = defaultdict(list)
    for group in file.groups():
        for channel in group.channels():
            if len(channel):
                alike[group.name, len(channel)].append(channel)
            else:
                notes.add(f"The channel {channel.name!r} has no samples.")
    if not alike:
        raise LogError(f"{source.path} has no samples.")
    names = Counter(channel.name for channels in alike.values() for channel in channels)

    def table(channels: Sequence[Any]) -> Table:
        def read(place: int, start: int, stop: int) -> Values:
            return countable(channels[place].read_data(start, stop - start))

        columns = [_column(channel, names[channel.name] > 1) for channel in channels]
        return SlicedTable(source.path, "NI TDMS", columns, notes, len(channels[0]), read)

    return [table(channels) for channels in alike.values()]


def _check_whole(source: Source) -> None:
    """npTDMS reads what there is of a file that is cut short, so follow the segments to its end."""
    with open(source.local_path(), "rb") as file:
        size, at = file.seek(0, 2), 0
        while at < size:
            file.seek(at)
            lead_in = file.read(_LEAD_IN_BYTES).ljust(_LEAD_IN_BYTES, b"\xff")
            is_big_endian = lead_in[4] & 0x40
            at += _LEAD_IN_BYTES
            at += int.from_bytes(lead_in[12:20], "big" if is_big_endian else "little")
            if at > size or not lead_in.startswith(b"TDSm"):
                raise LogError(f"{source.path} is damaged, cut short or still being written.")


def _column(channel: Any, shares_name: bool) -> Column:
    properties = channel.properties
    unit = properties.get("unit_string") or properties.get("NI_UnitDescription") or ""
    column = array_column(channel.name, channel.dtype, bare_unit(str(unit)), zoned=True)
    if shares_name:
        column = replace(column, header=f"{channel.group_name}/{channel.name}")
    step = float(properties.get("wf_increment", 0))
    if not 0 < step < np.inf or properties.get("wf_xunit_string", "s") not in ("s", ""):
        return column
    began = properties.get("wf_start_time")
    is_real = isinstance(began, np.datetime64) and began > _FIRST_REAL_START
    start = float((began - np.datetime64(0, "s")) / np.timedelta64(1, "s")) if is_real else None
    offset = float(properties.get("wf_start_offset", 0))
    return replace(column, step=step, offset=offset, start=start)

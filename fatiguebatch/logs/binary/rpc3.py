"""RPC III time histories, through the rpc3-file package, which reads a file whole."""

import warnings
from functools import cache
from typing import Any

from fatiguebatch.logs._table import Notes, SlicedTable, Table, Values, named_column
from fatiguebatch.logs.files import Source, import_extra
from fatiguebatch.logs.headers import bare_unit
from fatiguebatch.logs.options import ReadOptions


def open_tables(source: Source, options: ReadOptions) -> list[Table]:
    """The one table of a file."""
    rpc3: Any = import_extra("rpc3.rpc3", "rpc", source.path)
    rpc3.progressbar = False
    notes = Notes()

    @cache
    def load(header_only: bool) -> tuple[list[Any], dict[str, Any]]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            # Padding repeats the last sample, which adds no cycle, and so is left in.
            loaded = rpc3.read(source.local_path(), header_only=header_only, strip=False)
        for warning in caught:
            notes.add(str(warning.message))
        return loaded

    def read(place: int, start: int, stop: int) -> Values:
        return load(False)[0][place].data[start:stop]

    channels, header = load(True)
    rows = int(header.get("SAMPLES", header["FRAMES"] * header["PTS_PER_FRAME"]))
    columns = [
        named_column(str(one.name), "number", bare_unit(str(one.unit)), step=float(one.dt))
        for one in channels
    ]
    source.resources.callback(load.cache_clear)
    return [SlicedTable(source.path, "RPC III", columns, notes, rows, read)]

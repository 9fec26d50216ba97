"""Files → blocks of samples, with the names, units and times of their channels."""

from typing import TYPE_CHECKING

from fatiguebatch.base.lazy import lazy_exports

if TYPE_CHECKING:
    from fatiguebatch.logs.conversion import convert_log
    from fatiguebatch.logs.lookup import find_channel
    from fatiguebatch.logs.model import Block, Channel, Clock, Log
    from fatiguebatch.logs.opening import open_log
    from fatiguebatch.logs.options import ReadOptions
    from fatiguebatch.logs.small_tables import read_table, write_table

__all__ = [
    "Block",
    "Channel",
    "Clock",
    "Log",
    "ReadOptions",
    "convert_log",
    "find_channel",
    "open_log",
    "read_table",
    "write_table",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "Block": "model",
        "Channel": "model",
        "Clock": "model",
        "Log": "model",
        "ReadOptions": "options",
        "convert_log": "conversion",
        "find_channel": "lookup",
        "open_log": "opening",
        "read_table": "small_tables",
        "write_table": "small_tables",
    },
)

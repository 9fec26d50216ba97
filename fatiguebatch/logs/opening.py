"""Opening a log of any format, which is told from its first bytes and not from its name."""

import os
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib import import_module

from fatiguebatch.errors import InputError, LogError
from fatiguebatch.logs._long_log import LongLog, find_long_layout
from fatiguebatch.logs._table import Table
from fatiguebatch.logs._wide_log import TimedTable, WideLayout, WideLog, find_wide_layout
from fatiguebatch.logs.files import Source, path_text, reading
from fatiguebatch.logs.model import Log
from fatiguebatch.logs.options import ReadOptions

# First bytes → the module whose ``open_tables(source, options)`` reads the format.
_READERS = {
    b"PAR1": "binary.parquet",
    b"ARROW1": "binary.feather",
    b"\xff\xff\xff\xff": "binary.feather",
    b"\x93NUMPY": "binary.npy",
    b"TDSm": "binary.tdms",
    b"MDF     ": "binary.mdf",
    b"UnFinMF ": "binary.mdf",
}
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as .xlsx or CSV",
    b"\x89HDF": "an HDF5 file. Export it as Parquet or CSV",
    b"MATLAB ": "a MATLAB file. Export it as Parquet or CSV",
    b"FEA1": "a Feather file of version 1. Write it again as version 2",
    b'"TOB': "a binary Campbell table. Convert it to TOA5",
    b"PK\x03\x04": "an archive within an archive. Unpack it",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the file itself",
}
_BINARY_SUFFIXES = (".parquet", ".pq", ".feather", ".arrow", ".npy", ".xlsx", ".tdms", ".mf4")
_DEFAULTS = ReadOptions()
_import = cache(import_module)

# A fleet's thousands of logs have only a few layouts. Those that headers alone decide are kept.
_layouts: dict[Hashable, WideLayout] = {}
_MOST_LAYOUTS = 16


def open_log(path: str | os.PathLike[str], options: ReadOptions = _DEFAULTS) -> Log:
    """Open a local file or an fsspec URL. Whatever is wrong with the file raises `LogError`.

    Example::

        with open_log("monday.csv") as log:
            channel = find_channel(log, "boom")
            for block in log.blocks([channel]):
                counter.feed(block.columns[0])
    """
    with opened_tables(path, options) as (source, tables):
        timed = [TimedTable(table, options) for table in tables]
        signature = tables[0].signature() if len(tables) == 1 else None
        layout = _layouts.get((signature, options))
        if layout is None:
            if len(tables) == 1 and (long := find_long_layout(timed[0], options)):
                return LongLog(timed[0], long, source.resources)
            layout = find_wide_layout(timed)
            if signature and tables[0].signature():
                if len(_layouts) >= _MOST_LAYOUTS:
                    _layouts.clear()
                _layouts[signature, options] = layout
        return WideLog(timed, layout, source.resources)


@contextmanager
def opened_tables(
    path: str | os.PathLike[str], options: ReadOptions
) -> Iterator[tuple[Source, Sequence[Table]]]:
    """A file's tables. They stay open after the ``with`` block, unless it fails."""
    if not isinstance(options, ReadOptions):
        raise InputError(f"options must be ReadOptions, not a {type(options).__name__}.")
    name = path_text(path)
    with reading(name):
        source = Source(name)
        try:
            reader = _import(f"fatiguebatch.logs.{_reader(source)}")
            yield source, reader.open_tables(source, options)
        except BaseException:
            source.resources.close()
            raise


def _reader(source: Source) -> str:
    if source.is_workbook:
        return "binary.xlsx"
    if source.start[:32].rstrip(b"\0 ") == b"FORMAT" and source.start[32:38] == b"BINARY":
        return "binary.rpc3"
    for magic, module in _READERS.items():
        if source.start.startswith(magic):
            return module
    for magic, what in _NOT_READ.items():
        if source.start.startswith(magic):
            raise LogError(f"{source.path} is {what}.")
    if source.path.lower().endswith(_BINARY_SUFFIXES):
        raise LogError(
            f"{source.path} does not begin as a {source.path.rpartition('.')[2]} file does; it may "
            "be damaged, wrongly named or still being written."
        )
    return "text.reader"

"""Opening a log of any format, which is told from its first bytes and not from its name."""

import os
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib import import_module

from fatiguebatch.errors import InputError
from fatiguebatch.logs._long_log import LongLog, find_long_layout
from fatiguebatch.logs._table import Table
from fatiguebatch.logs._wide_log import TimedTable, WideLayout, WideLog, find_wide_layout
from fatiguebatch.logs.files import Source, path_text, reading
from fatiguebatch.logs.formats import find_reader
from fatiguebatch.logs.model import Log
from fatiguebatch.logs.options import ReadOptions

_DEFAULTS = ReadOptions()
_import = cache(import_module)

# A fleet's thousands of logs have only a few layouts. Those that headers alone decide are kept.
_layouts: dict[Hashable, WideLayout] = {}
_MOST_LAYOUTS = 16


def open_log(path: str | os.PathLike[str], options: ReadOptions = _DEFAULTS) -> Log:
    """Open a log of any format. Whatever is wrong with the file raises `LogError`.

    Parameters
    ----------
    path : path or fsspec URL
    options : ReadOptions, optional
        What the file itself leaves open.

    Returns
    -------
    Log
        Its samples come in blocks, in each channel's own unit.

    Examples
    --------
    ::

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
            reader = find_reader(source)
            module = f"fatiguebatch.logs.{reader.module}"
            if reader.apart:
                from fatiguebatch.logs.binary.isolation import open_apart

                yield source, open_apart(module, source, options)
            else:
                yield source, _import(module).open_tables(source, options)
        except BaseException:
            source.resources.close()
            raise

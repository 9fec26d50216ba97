"""The process that `isolation` starts. It answers requests until its input ends."""

import faulthandler
import logging
import os
import pickle
import signal
import sys
import warnings
from importlib import import_module
from typing import Any

from fatiguebatch.errors import FatigueError
from fatiguebatch.logs._table import Notes
from fatiguebatch.logs.files import Source, reading
from fatiguebatch.logs.options import ReadOptions

_MOST_WARNINGS = 5
_NO_ERROR_DIALOGS = 0x8003


class _Reader(logging.Handler):
    """The open log, and what its library has warned of."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.name_of_log = ""
        self._source: Source | None = None
        self._tables: list[Any] = []
        self._warnings = Notes()

    def emit(self, record: logging.LogRecord) -> None:
        self.hear(record.getMessage())

    def hear(self, message: object, *_: object, **__: object) -> None:
        if len(self._warnings) < _MOST_WARNINGS:
            self._warnings.add(f"The reader warns: {' '.join(str(message).split())[:200]}")

    def notes(self) -> list[str]:
        return [*(self._tables[0].notes if self._tables else ()), *self._warnings]

    def open_log(self, module: str, path: str, name: str, options: ReadOptions) -> list[Any]:
        self.name_of_log = name
        self._source = Source(path, name)
        self._tables = import_module(module).open_tables(self._source, options)
        return [(one.format, one.columns, one.rows, one.has_header) for one in self._tables]

    def read_log(self, table: int, places: list[int], start: int, stop: int) -> Any:
        return self._tables[table].read(places, start, stop)

    def close_log(self) -> None:
        if self._source:
            self._source.resources.close()
        self._source, self._tables, self._warnings = None, [], Notes()


def _fail_quietly() -> None:
    """A crash leaves no core file, and opens no window."""
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetErrorMode(_NO_ERROR_DIALOGS)
    else:
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _serve() -> None:
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _fail_quietly()
    reader = _Reader()
    logging.getLogger().addHandler(reader)
    warnings.simplefilter("ignore")
    warnings.simplefilter("always", UserWarning)
    warnings.showwarning = reader.hear
    while requests.peek(1):
        patience, verb, *arguments = pickle.load(requests)
        # This timer needs no GIL, and so also ends a loop in native code.
        faulthandler.dump_traceback_later(patience, exit=True, file=nowhere)
        try:
            with reading(arguments[2] if verb == "open" else reader.name_of_log):
                result = getattr(reader, f"{verb}_log")(*arguments)
        except FatigueError as error:
            result = error
        faulthandler.cancel_dump_traceback_later()
        pickle.dump((result, reader.notes()), answers, protocol=5)
        answers.flush()


if __name__ == "__main__":
    _serve()

"""Reading in a process apart, for libraries that can crash, hang, print or ask on a bad file.

A process serves one log at a time, and is kept for the next, so its imports are paid for once.
"""

import atexit
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from fatiguebatch.errors import LogError
from fatiguebatch.logs._table import Notes, Table, Values
from fatiguebatch.logs.binary.ranges import RangeTable
from fatiguebatch.logs.files import Source
from fatiguebatch.logs.options import ReadOptions

PATIENCE = 120.0  # seconds for one answer, and one more for each MB of the file

_MOST_IDLE = os.cpu_count() or 1
_PIPE_BYTES = 1 << 20


class _Process:
    """A running `reader_process`."""

    def __init__(self) -> None:
        # What a crash leaves behind is in a folder that we remove.
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._popen = subprocess.Popen(
            [sys.executable, "-P", "-m", "fatiguebatch.logs.binary.reader_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ
            | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), self._folder.name)
            | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._lock = threading.Lock()
        if sys.platform == "linux" and self._popen.stdout:
            import fcntl

            with suppress(OSError):
                fcntl.fcntl(self._popen.stdout, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)

    @property
    def is_alive(self) -> bool:
        return self._popen.poll() is None

    def ask(self, *request: Any) -> Any:
        """The answer to a request, or None if the process ends first."""
        assert self._popen.stdin and self._popen.stdout
        with self._lock:
            try:
                pickle.dump(request, self._popen.stdin)
                self._popen.stdin.flush()
                return pickle.load(self._popen.stdout)
            except BaseException as error:
                self.end()  # Half an answer would be taken for the next one.
                if isinstance(error, Exception):
                    return None
                raise

    def end(self) -> None:
        self._popen.kill()
        self._popen.wait()
        for pipe in filter(None, (self._popen.stdin, self._popen.stdout)):
            with suppress(OSError):
                pipe.close()
        self._folder.cleanup()


_idle: list[_Process] = []
_inherited: list[_Process] = []


@atexit.register
def _end_idle() -> None:
    while _idle:
        _idle.pop().end()


def _disown() -> None:
    """A fork must neither talk through its parent's pipes nor clean up after them."""
    _inherited.extend(_idle)
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)


def _take() -> _Process:
    with suppress(IndexError):
        while not (process := _idle.pop()).is_alive:
            process.end()
        return process
    return _Process()


def open_apart(module: str, source: Source, options: ReadOptions) -> list[Table]:
    """The tables that `module` opens, which must be `RangeTable`, read in another process."""
    path = os.path.abspath(source.local_path())
    patience = PATIENCE + os.path.getsize(path) / 1e6
    process, notes = _take(), Notes()
    is_open = is_sound = True

    def ask(*request: Any) -> Any:
        nonlocal is_sound
        if not is_open:
            raise LogError(f"{source.path} has been closed.")
        answer = process.ask(patience, *request)
        if answer is None:
            raise LogError(
                f"{source.path} cannot be read; it may be damaged or cut short: the reader of its "
                f"format crashed, or gave no answer in {patience:,.0f} s."
            )
        result, said = answer
        for note in said:
            notes.add(note)
        if isinstance(result, Exception):
            is_sound = False  # Its memory may be spoilt, and the next log must not suffer.
            raise result
        return result

    def release() -> None:
        nonlocal is_open
        is_open = False
        if is_sound and len(_idle) < _MOST_IDLE and process.ask(patience, "close"):
            _idle.append(process)
        else:
            process.end()

    def read(table: int, places: Sequence[int], start: int, stop: int) -> list[Values]:
        return ask("read", table, list(places), start, stop)

    source.resources.callback(release)
    described = ask("open", module, path, source.path, options)
    return [
        RangeTable(source.path, name, columns, notes, rows, partial(read, number), has_header)
        for number, (name, columns, rows, has_header) in enumerate(described)
    ]

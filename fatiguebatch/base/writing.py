"""Putting a finished file in its place at one stroke, and for good, on any platform."""

import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress

# Windows refuses to replace or delete a file that a virus scanner or a reader has open.
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.0, 2.0) if sys.platform == "win32" else ()


def put_in_place(finished: str, target: str | os.PathLike[str]) -> None:
    """Flush a file to the disk, and rename it. After a power cut it is the old one or the new."""
    patiently(lambda: _flush(finished, os.O_RDWR))
    patiently(lambda: os.replace(finished, target))
    with suppress(OSError):  # Windows and some network drives cannot flush a folder.
        _flush(os.path.dirname(os.path.abspath(target)), os.O_RDONLY)


def patiently(action: Callable[[], None]) -> None:
    """Do something to a file that another program may hold for a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()


def _flush(path: str, mode: int) -> None:
    handle = os.open(path, mode)
    try:
        # On macOS, fsync leaves the data in the drive's cache. Not every drive can do better.
        with suppress(ImportError, AttributeError, OSError):
            import fcntl

            fcntl.fcntl(handle, fcntl.F_FULLFSYNC)  # type: ignore[attr-defined,unused-ignore]
            return
        os.fsync(handle)
    finally:
        os.close(handle)

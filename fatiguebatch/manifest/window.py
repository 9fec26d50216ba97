"""A window on a manifest: its last few logs, and a few bytes for each of the others.

Most nights only add logs to the end of a history, and archive old ones. A window is enough for
those, at a cost that hardly grows with the years. Any other night needs the whole manifest.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from xxhash import xxh3_64_intdigest

from fatiguebatch.manifest.entries import LogEntry, Manifest
from fatiguebatch.manifest.files import Digest, LogFile, Stamp
from fatiguebatch.manifest.history import History, Past
from fatiguebatch.tally.histogram import Records, concatenate

# A row for each file, and for each log that has none: hashes of its path and of its stamp.
KNOWN = np.dtype([("path", "u8"), ("stamp", "u8"), ("size", "i8"), ("log", "i8")])
_GONE = 0  # the stamp of a log that has no file
_CONTEXT = 4  # logs


@dataclass(frozen=True, eq=False)
class Window:
    """What is kept of a manifest from one night to the next."""

    context: Manifest  # the last logs
    older: Records  # the other logs, as `KNOWN`
    pasts: dict[str, Past]  # by detail


class Sorted(NamedTuple):
    """A listing, set against the older logs."""

    rest: list[LogFile]  # the files that are not theirs
    older: Records  # as they are now
    gone: list[int]  # those that have gone since


def sort_out(
    older: Records, files: Sequence[LogFile], digest: Callable[[LogFile], Digest | None]
) -> Sorted | None:
    """None if an older log was changed, renamed, copied or brought back."""
    stamps = np.array([_stamp_hash(file.path, file.stamp) for file in files], np.uint64)
    rest = [files[at] for at in np.flatnonzero(~np.isin(stamps, older["stamp"])).tolist()]
    if np.isin(np.array([_hash(file.path) for file in rest], np.uint64), older["path"]).any():
        return None
    for at in np.flatnonzero(np.isin([file.stamp.size for file in rest], older["size"])):
        if (found := digest(rest[at])) and found.number in older["log"]:
            return None
    went = (older["stamp"] != _GONE) & ~np.isin(older["stamp"], stamps)
    if not went.any():
        return Sorted(rest, older, [])
    if np.isin(older["log"][~went], older["log"][went]).any():  # One of a log's copies went.
        return None
    older = older.copy()
    older["stamp"][went] = _GONE
    return Sorted(rest, older, np.unique(older["log"][went]).tolist())


def window_on(manifest: Manifest, older: Records, histories: Sequence[History]) -> Window:
    """The window for the next night. `older` are the logs that `manifest` does not hold."""
    context: set[int] = set()
    for history in histories:
        numbers = dict.fromkeys(log.digest.number for log, _ in history.arrangement.pieces[::-1])
        context.update(list(numbers)[:_CONTEXT])
    others = known_rows(log for number, log in manifest.logs.items() if number not in context)
    pasts = {history.detail.name: history.as_past for history in histories}
    return Window(manifest.part(sorted(context)), concatenate([older, others], KNOWN), pasts)


def known_rows(logs: Iterable[LogEntry]) -> Records:
    """Some logs as `KNOWN`."""
    rows = []
    for log in logs:
        stamps = {path: _stamp_hash(path, stamp) for path, stamp in log.files.items()}
        for path, stamp in (stamps or {log.path: _GONE}).items():
            rows.append((_hash(path), stamp, log.size, log.digest.number))
    return np.array(rows, KNOWN)


def _hash(text: str) -> int:
    return xxh3_64_intdigest(text.encode())


def _stamp_hash(path: str, stamp: Stamp) -> int:
    return _hash(f"{path}\n{stamp.size} {stamp.change}") | 1

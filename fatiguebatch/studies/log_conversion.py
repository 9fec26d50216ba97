"""Writing logs as Parquet files, without ever destroying one."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fatiguebatch.base.notebook import Shown
from fatiguebatch.channels.extended_log import with_own_clocks
from fatiguebatch.channels.formulas import Formulas
from fatiguebatch.errors import FatigueError, InputError, LogError
from fatiguebatch.logs import Channel, Log, ReadOptions, convert_log, find_channel, open_log
from fatiguebatch.logs.states import find_text, numeric_channels
from fatiguebatch.studies.keywords import given, in_keywords, several

_FILE_NAME = re.compile(r"[^/\\.]\.[a-z][a-z0-9]{0,6}$", re.IGNORECASE)
_SUFFIXES = re.compile(r"(?<=.)(?:\.[a-z][a-z0-9]{1,6})?(?:\.(?:gz|zip|bz2|xz))?$", re.IGNORECASE)


@dataclass(frozen=True)
class Written:
    """One Parquet file. The reader's notes on a log go with the last of its files."""

    log: str
    output: str
    rows: int
    channels: tuple[str, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Unconverted:
    """A log that failed, and why."""

    log: str
    message: str


@dataclass(frozen=True)
class Converted(Shown):
    """The files that were written, and the logs that failed."""

    results: tuple[Written, ...]
    failures: tuple[Unconverted, ...]


@in_keywords
def convert_logs(
    *paths: str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    channel: Any = (),
    force: bool = False,
    progress: Callable[[Written], None] | None = None,
    **options: Any,
) -> Converted:
    """Write logs as Parquet, as ``fatiguebatch convert`` does.

    Parameters
    ----------
    *paths : path
        The logs.
    output : path, optional
        A file or a folder.
    channel : str or list of str, optional
        By default, all.
    force : bool
        Replace files that exist.
    progress : callable, optional
        Called with each file once it is written.
    **options
        Those of `ReadOptions`, such as `sample_rate` in Hz.

    Returns
    -------
    Converted
        The files written, and the logs that failed.
    """
    formulas = Formulas.from_options(options.pop("formula", ()))
    reading = ReadOptions(**given(options))
    logs = list(dict.fromkeys(os.fspath(path) for path in paths))
    output = None if output is None else os.fspath(output)
    if len(logs) == 2 and _is_parquet(logs[1]) and not (output or _exists(logs[1])):
        raise InputError(f"{logs[1]}: no such log. To write it, give --output {logs[1]}.")
    if len(logs) > 1 and output and _is_parquet(output):
        raise InputError("Each log becomes a file of its own, so --output must be a folder.")
    targets = {log: _target(log, output) for log in logs}
    # Not even --force lets one conversion destroy a log, or the work of another.
    taken = {os.path.realpath(log) for log in logs}
    written, failures = [], []
    for log, target in targets.items():
        try:
            for one in _convert(log, target, several(channel), formulas, reading, taken, force):
                written.append(one)
                if progress:
                    progress(one)
        except FatigueError as error:
            failures.append(Unconverted(log, str(error)))
    if not written:
        raise FatigueError("\n".join(failure.message for failure in failures))
    return Converted(tuple(written), tuple(failures))


def _is_parquet(path: str) -> bool:
    return path.lower().endswith((".parquet", ".pq"))


def _exists(log: str) -> bool:
    return "://" in log or os.path.exists(log)


def _target(log: str, output: str | None) -> Path:
    if "://" in (output or log):
        raise InputError(f"{output or log}: give a local file or folder with --output.")
    if output and _is_parquet(output):
        return Path(output)
    if output and not os.path.isdir(output) and _FILE_NAME.search(output):
        raise InputError(
            f"{output}: only Parquet is written. Give a .parquet file, or a folder that exists or "
            "ends in a slash."
        )
    name = _SUFFIXES.sub("", Path(log).name, count=1)
    return Path(output or Path(log).parent, f"{name}.parquet")


def _groups(log: Log, asked: Sequence[str]) -> list[list[Channel]]:
    """The channels by their time base, each group with the text, which may tell the work mode."""
    chosen = [find_text(log, name) or find_channel(log, name) for name in asked]
    chosen = list(dict.fromkeys(chosen or [*numeric_channels(log), *log.texts]))
    texts = [channel for channel in chosen if channel in log.texts]
    groups: dict[int, list[Channel]] = {}
    for channel in (channel for channel in chosen if channel not in texts):
        groups.setdefault(log.time_base(channel), []).append(channel)
    if not groups:
        raise LogError(f"{log.path}: a log needs a channel of numbers beside its text.")
    return [
        group + [t for t in texts if log.time_base(t) == base or log.clock(t).kind != "none"]
        for base, group in groups.items()
    ]


def _convert(
    path: str,
    target: Path,
    asked: Sequence[str],
    formulas: Formulas,
    reading: ReadOptions,
    taken: set[str],
    force: bool,
) -> Iterator[Written]:
    with open_log(path, reading) as raw:
        log = with_own_clocks(raw, formulas)
        groups = _groups(log, asked)
        files = [target.with_stem(f"{target.stem}-{at + 1}") for at in range(len(groups))]
        files = files if len(files) > 1 else [target]
        for file in files:
            if os.path.realpath(file) in taken:
                raise FatigueError(
                    f"{path}: {file} is a log itself, or was just written. Give another --output."
                )
            if os.path.lexists(file) and not force:
                raise FatigueError(f"{path}: {file} exists. Give --force to replace it.")
        for file, channels in zip(files, groups, strict=True):
            rows = convert_log(log, file, channels)
            taken.add(os.path.realpath(file))
            names = tuple(channel.name for channel in channels)
            notes = tuple(log.notes) if file == files[-1] else ()
            yield Written(path, str(file), rows, names, notes)

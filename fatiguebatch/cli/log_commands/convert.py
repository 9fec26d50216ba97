"""``fatiguebatch convert``: logs of any format as Parquet that is quick to read."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click

from fatiguebatch.cli.options.reading import (
    channel_option,
    chosen_groups,
    pop_read_options,
    reading_options,
)
from fatiguebatch.cli.printing.output import PARTIAL, json_option, print_json, say, warn
from fatiguebatch.errors import FatigueError, InputError
from fatiguebatch.logs.options import ReadOptions

_SUFFIXES = re.compile(r"(?<=.)(?:\.[a-z][a-z0-9]{1,6})?(?:\.(?:gz|zip|bz2|xz))?$", re.IGNORECASE)


@click.command("convert")
@click.argument("logs", nargs=-1, required=True, metavar="LOG...")
@click.option(
    "--output", "-o", metavar="PATH", help="A .parquet file or a folder.  [default: beside the log]"
)
@channel_option
@click.option("--force", is_flag=True, help="Replace Parquet files that exist.")
@reading_options
@json_option
def command(
    logs: tuple[str, ...],
    output: str | None,
    channel: tuple[str, ...],
    force: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Write logs as Parquet, with their units and times.

    Channels that were sampled at different times go to numbered files.

    \b
    Examples:
      fatiguebatch convert monday.csv -o monday.parquet
      fatiguebatch convert raw/*.dat -o logs/EX-101 --timezone Europe/Stockholm
    """
    reading = pop_read_options(options)
    logs = tuple(dict.fromkeys(logs))
    if len(logs) == 2 and _is_parquet(logs[1]) and not (output or _exists(logs[1])):
        raise InputError(f"{logs[1]}: no such log. To write it, give --output {logs[1]}.")
    if len(logs) > 1 and output and _is_parquet(output):
        raise InputError("Each log becomes a file of its own, so --output must be a folder.")
    targets = {log: _target(log, output) for log in logs}
    # Not even --force lets one conversion destroy a log, or the work of another.
    taken = {os.path.realpath(log) for log in logs}
    written: list[dict[str, Any]] = []
    failures = []
    for log, target in targets.items():
        try:
            for one in _convert(log, target, channel, reading, taken, force):
                written.append(one)
                if not as_json:
                    _print(one)
        except FatigueError as error:
            failures.append({"log": log, "message": str(error)})
    if not written:
        raise FatigueError("\n".join(failure["message"] for failure in failures))
    if as_json:
        print_json({"results": written, "failures": failures})
    for failure in failures:
        warn(f"Failed: {failure['message']}")
    if failures:
        sys.exit(PARTIAL)


def _is_parquet(path: str) -> bool:
    return path.lower().endswith((".parquet", ".pq"))


def _exists(log: str) -> bool:
    return "://" in log or os.path.exists(log)


def _target(log: str, output: str | None) -> Path:
    if "://" in (output or log):
        raise InputError(f"{output or log}: give a local file or folder with --output.")
    if output and _is_parquet(output):
        return Path(output)
    if output and not os.path.isdir(output) and output.lower().endswith((".csv", ".xlsx")):
        raise InputError(f"{output}: only Parquet is written. Give a .parquet file or a folder.")
    name = _SUFFIXES.sub("", Path(log).name, count=1)
    return Path(output or Path(log).parent, f"{name}.parquet")


def _convert(
    path: str,
    target: Path,
    asked: Sequence[str],
    reading: ReadOptions,
    taken: set[str],
    force: bool,
) -> Iterator[dict[str, Any]]:
    from fatiguebatch.logs import convert_log, open_log

    with open_log(path, reading) as log:
        groups = chosen_groups(log, asked)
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
            yield {
                "log": path,
                "output": str(file),
                "rows": rows,
                "channels": [channel.name for channel in channels],
                "notes": list(log.notes) if file == files[-1] else [],
            }


def _print(one: dict[str, Any]) -> None:
    count = len(one["channels"])
    channels = f"{count:,} channel{'' if count == 1 else 's'}"
    say(f"Wrote {one['output']}: {one['rows']:,} rows of {channels}.")
    for note in one["notes"]:
        warn(f"Note: {one['log']}: {note}")

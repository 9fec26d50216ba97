"""``fatiguebatch init``: a first job file, from the logs in a folder."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fatiguebatch.cli._log_pattern import literal, log_suffix, pattern_for
from fatiguebatch.cli.options.reading import pop_read_options, reading_options
from fatiguebatch.cli.printing.output import json_option, print_json, say, warn
from fatiguebatch.cli.printing.results import print_lines
from fatiguebatch.errors import FatigueError, InputError, LogError
from fatiguebatch.logs.options import ReadOptions

if TYPE_CHECKING:
    from fatiguebatch.cli._job_text import Source
    from fatiguebatch.fleet.files import LogFile

_TRIES = 5  # logs of a machine, before it is given up
_MOST_NAMES = 8


@click.command("init")
@click.argument("folder")
@click.option("--output", "-o", metavar="FILE", help="[default: FOLDER/fleet.toml]")
@click.option("--curve", metavar="NAME", help="For every detail, such as bsk:71; see `curves`.")
@click.option("--unit", metavar="U", help="Of the channels that have none in the logs.")
@click.option("--force", is_flag=True, help="Replace a job file that exists.")
@reading_options
@json_option
def command(
    folder: str,
    output: str | None,
    curve: str | None,
    unit: str | None,
    force: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Write a commented job file for the logs in FOLDER.

    Each channel of stress or strain becomes a detail. A curve or a unit is never guessed: give it
    here, or fill in the lines marked CHOOSE.

    \b
    Examples:
      fatiguebatch init logs
      fatiguebatch init logs -o fleet.toml --curve bsk:71 --unit microstrain
    """
    from fatiguebatch.cli._job_text import Draft
    from fatiguebatch.fleet.rule import Rule
    from fatiguebatch.logs.files import replacing
    from fatiguebatch.signals import mpa_per_unit

    reading = pop_read_options(options)
    if curve is not None:
        Rule(curve)
    if unit is not None:
        mpa_per_unit(unit)
    job = output or os.path.join("" if "://" in folder else folder, "fleet.toml")
    if not job.lower().endswith(".toml"):
        raise InputError(f"{job}: the name of a job file must end in .toml.")
    if os.path.lexists(job) and not force:
        raise FatigueError(f"{job} exists. Give --force to replace it, or another --output.")

    keys, files, left_out = _find(folder, os.path.dirname(os.path.abspath(job)))
    machines, is_timed, notes = _channels(files, reading)
    keys |= dict(sorted(asdict(reading).items() - asdict(ReadOptions()).items()))
    draft = Draft(keys, machines, is_timed, curve, unit)
    with replacing(job) as temporary:
        Path(temporary).write_text(draft.text(), encoding="utf-8")

    if left_out:
        notes.append(f"Files that do not fit the pattern are left out: {_some(left_out)}.")
    result = {
        "job": job,
        "pattern": keys["files"],
        "logs": sum(map(len, files.values())),
        "machines": list(files),
        "details": list(dict.fromkeys(name for name, _ in draft.details)),
        "choices": draft.choices(),
        "notes": notes,
    }
    (print_json if as_json else _print)(result)


def _find(folder: str, home: str) -> tuple[dict[str, Any], dict[str, list["LogFile"]], list[str]]:
    """The keys of a job in `home` that find the logs, each machine's logs, and the other files."""
    from fatiguebatch.fleet.discovery import find_logs

    if "://" in folder:
        start = folder.rstrip("/") + "/"
    elif not os.path.isdir(folder):
        raise InputError(f"{folder} is not a folder.")
    else:
        try:
            start = Path(
                os.path.relpath(os.path.realpath(folder), os.path.realpath(home))
            ).as_posix()
        except ValueError:  # They are on different drives.
            start = Path(folder).resolve().as_posix()
        start = "" if start == "." else f"{start}/"
    store, root = os.path.join(home, "store"), literal(start)
    os.makedirs(home, exist_ok=True)  # A path that goes up from it needs it to be there.
    listing = find_logs([f"{root}**"], home, "", store)
    paths = [one.path for some in listing.files.values() for one in some if log_suffix(one.path)]
    if not paths:
        reasons = "".join(f" {path}: {why}." for path, why in listing.unreadable[:3])
        raise LogError(f"No logs were found in {folder}.{reasons}")
    pattern = root + pattern_for([path[len(start) :] for path in paths])
    keys = {"files": pattern}
    if "{machine}" not in pattern:
        keys["machine"] = os.path.basename(os.path.abspath(folder)) or "machine"
    files = find_logs([pattern], home, keys.get("machine", ""), store).files
    found = {one.path for some in files.values() for one in some}
    return keys, files, [path for path in paths if path not in found]


def _channels(
    files: dict[str, list["LogFile"]], reading: ReadOptions
) -> tuple[dict[str, list["Source"]], bool, list[str]]:
    """The channels in each machine's last readable log, whether all have times, and notes."""
    from fatiguebatch.logs import open_log

    machines, is_timed = {}, True
    notes: dict[str, str] = {}
    for machine, logs in files.items():
        for file in logs[::-1][:_TRIES]:
            try:
                with open_log(file.location, reading) as log:
                    machines[machine] = [(one.name, one.unit) for one in log.channels]
                    is_timed &= all(log.clock(one).kind != "none" for one in log.channels)
                    notes |= {note: f"{file.path}: {note}" for note in log.notes}
                break
            except LogError as error:
                notes[file.path] = str(error)
    if not machines:
        raise LogError("\n".join(["No log can be read.", *list(notes.values())[:_TRIES]]))
    return machines, is_timed, list(notes.values())


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more


def _print(result: dict[str, Any]) -> None:
    print_lines("Note", result["notes"], warn)
    say(f"Wrote {result['job']}.")
    say(f"Logs: {result['logs']:,} that match {result['pattern']}")
    say(f"Machines: {_some(result['machines'])}")
    say(f"Details: {_some(result['details'])}")
    if keys := dict.fromkeys(choice["key"] for choice in result["choices"]):
        say(f"Fill in the lines marked CHOOSE: {', '.join(keys)}.")
    say(f"Check the machines' names, and then: fatiguebatch run {result['job']}")

"""Finding the logs and channels in a folder, and writing a job file for them."""

import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from fatiguebatch.base.names import first_few
from fatiguebatch.base.notebook import Shown
from fatiguebatch.errors import FatigueError, InputError, LogError
from fatiguebatch.logs import ReadOptions, open_log
from fatiguebatch.logs.files import replacing
from fatiguebatch.manifest.files import LogFile
from fatiguebatch.manifest.listing.patterns import find_logs
from fatiguebatch.signals import mpa_per_unit
from fatiguebatch.studies.init.job_text import Choice, Draft, Source
from fatiguebatch.studies.init.log_pattern import literal, log_suffix, pattern_for
from fatiguebatch.studies.keywords import given, in_keywords
from fatiguebatch.tally.rule import Rule

_TRIES = 5  # logs of a machine, before it is given up


@dataclass(frozen=True)
class NewJob(Shown):
    """The job file that was written, what its pattern finds, and what is left to fill in."""

    job: str
    pattern: str
    logs: int
    machines: tuple[str, ...]
    details: tuple[str, ...]
    choices: tuple[Choice, ...]
    notes: tuple[str, ...]


@in_keywords
def write_job(
    folder: str | os.PathLike[str],
    *,
    output: str | os.PathLike[str] | None = None,
    curve: str | None = None,
    unit: str | None = None,
    force: bool = False,
    **options: Any,
) -> NewJob:
    """Write a job file for a folder of logs, as ``fatiguebatch init`` does.

    Parameters
    ----------
    folder : path
        Of the logs.
    output : path, optional
        The job file.
    curve : str, optional
        The details' S-N curve.
    unit : str, optional
        Of channels that name none, such as "microstrain".
    force : bool
        Replace a job file that exists.
    **options
        Those of `ReadOptions`, such as `sample_rate` in Hz.

    Returns
    -------
    NewJob
        With what is left to fill in.
    """
    folder, reading = os.fspath(folder), ReadOptions(**given(options))
    if curve is not None:
        Rule(curve)
    if unit is not None:
        mpa_per_unit(unit)
    job = os.fspath(output or os.path.join("" if "://" in folder else folder, "fleet.toml"))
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
        notes.append(f"Files that do not fit the pattern are left out: {first_few(left_out)}.")
    return NewJob(
        job=job,
        pattern=keys["files"],
        logs=sum(map(len, files.values())),
        machines=tuple(files),
        details=tuple(dict.fromkeys(name for name, _ in draft.details)),
        choices=tuple(draft.choices()),
        notes=tuple(notes),
    )


def _find(folder: str, home: str) -> tuple[dict[str, Any], dict[str, list[LogFile]], list[str]]:
    """The keys of a job in `home` that find the logs, each machine's logs, and the other files."""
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
    files: dict[str, list[LogFile]], reading: ReadOptions
) -> tuple[dict[str, list[Source]], bool, list[str]]:
    """The channels in each machine's last readable log, whether all have times, and notes."""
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

"""A case whose load is measured: its ``[logs]`` table names some logs, or a store."""

import glob
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from fatiguebatch.base.keys import positive
from fatiguebatch.base.names import nearest
from fatiguebatch.base.toml import validate
from fatiguebatch.design import Sheet, Step
from fatiguebatch.design.case_file import check_tables
from fatiguebatch.errors import FatigueError, InputError
from fatiguebatch.fleet.questions.sources import DetailSpectrum
from fatiguebatch.logs import ReadOptions
from fatiguebatch.signals import Repair, Stress
from fatiguebatch.studies.inputs.sources import counted_spectra, is_store, kind_of
from fatiguebatch.studies.keywords import keys_of, several

_FURTHER = ("parallel", "shear_parallel", "shear_perpendicular")
_OWN = ("files", "design_hours", "hours", *_FURTHER)
_OF_A_COMBINATION = ("weights", "hot_spot", "rosette", "measure", "planes")
_STATED = {"ranges", "counts", "repeats", "table", "range", "max_range", "cycles", "spectra"}


@dataclass(frozen=True)
class _Logs:
    """The keys of ``[logs]`` beside those that read, repair and convert."""

    files: str | tuple[str, ...]
    design_hours: float
    hours: float | None = None
    parallel: str | int | None = None
    shear_parallel: str | int | None = None
    shear_perpendicular: str | int | None = None
    gate: float = 0.0
    clock: Literal["auto", "shared", "restarts"] = "auto"
    formula: str | tuple[str, ...] = ()
    machine: str | None = None
    detail: str | None = None


def check_measured(keys: dict[str, Any], case: str) -> Sheet:
    """The sheet of a case's `keys`, with the counted cycles scaled to the design life."""
    keys = dict(keys)
    table = keys.pop("logs")
    _check(table, keys, case)
    try:
        spectra = _spectra(table, Path(case).parent)
        first = spectra.pop("first")
        design_hours = positive("logs.design_hours", table["design_hours"])
        hours = positive("logs.hours", table["hours"]) if "hours" in table else _hours(first)
        keys |= _lists(first, 1.0) | {"repeats": design_hours / hours}
        if spectra:  # A channel with gaps has its cycles in fewer hours.
            keys["spectra"] = {
                key: _lists(one, first.hours / one.hours if first.hours and one.hours else 1.0)
                for key, one in spectra.items()
            }
    except InputError as error:
        raise InputError(f"{case}: {error}") from None
    sheet = check_tables(keys, case)
    steps = [
        Step("Measured time", "T_log", hours, "h", first.name),
        Step("Design life in hours", "T_design", design_hours, "h", "Input"),
        *sheet.steps,
    ]
    if sheet.life is not None:
        life = sheet.life * hours / sum(keys["counts"])
        steps.append(Step("Life in hours", "T_life", life, "h", "At this duty, with all factors"))
    flags = [
        f"The measurement of {one.name} is flagged {', '.join(flags)}."
        for one in (first, *spectra.values())
        if (flags := [flag for flag in one.flags if not flag.startswith("crack-")])
    ]
    note = "The measured cycles repeat. A longer measurement would show larger ones."
    return replace(
        sheet,
        inputs=sheet.inputs | {f"logs.{key}": value for key, value in table.items()},
        steps=tuple(steps),
        flags=(*sheet.flags, *flags),
        notes=(*sheet.notes, note),
    )


def _check(table: Any, keys: dict[str, Any], case: str) -> None:
    procedure = str(keys.get("procedure")).casefold()
    if procedure in ("aws", "shigley"):
        raise InputError(f"{case}: [logs] is for the en13001, bsk and bs7608 procedures.")
    if not isinstance(table, dict) or not table.get("files"):
        raise InputError(f"{case}: [logs] must be a table, with files and design_hours.")
    if clash := keys.keys() & _STATED:
        raise InputError(f"{case}: {min(clash)} does not apply together with [logs].")
    known = [key for model in (_Logs, Stress, Repair, ReadOptions) for key in keys_of(model)]
    for key in table:
        if key not in known:
            raise InputError(f"{case}: logs.{key} is unknown. {nearest(key, known)}")
        if key in _FURTHER and procedure != "bsk":
            raise InputError(f"{case}: logs.{key} is for the bsk procedure.")
    for model in _Logs, ReadOptions:
        validate(
            model, {key: table[key] for key in keys_of(model) if key in table}, case, ("logs",)
        )


def _matches(name: str, folder: Path) -> list[str]:
    """A name that matches nothing is kept, so that the reader says what is wrong with it."""
    if "://" in name:
        return [name]
    is_plain = (folder / name).exists()
    found = [] if is_plain else sorted(glob.glob(name, root_dir=folder, recursive=True))
    return [str(folder / one) for one in found or [name]]


def _spectra(table: dict[str, Any], folder: Path) -> dict[str, DetailSpectrum]:
    """The spectrum of the first stress and of each further one. Nothing partial is signed."""
    paths = [path for name in several(table["files"]) for path in _matches(name, folder)]
    options = {key: value for key, value in table.items() if key not in _OWN}
    if "channels" in options:
        options["channel"] = options.pop("channels")
    if kind_of(paths, options, table.get("hours")) == "table":
        raise InputError(f"{paths[0]} is a table of ranges. Give it as table, not in [logs].")
    chooser = "detail" if is_store(paths[0]) else "channel"
    alone = {key: value for key, value in options.items() if key not in _OF_A_COMBINATION}
    asked = {"first": options} | {k: alone | {chooser: table[k]} for k in _FURTHER if k in table}
    found = {}
    for key, own in asked.items():
        spectra, failures = counted_spectra(paths, own)
        if failures:
            raise FatigueError("\n".join(failures))
        if len(spectra) != 1:
            names = ", ".join(one.name for one in spectra[:6])
            choice = "logs.machine and logs.detail" if chooser == "detail" else "logs.channel"
            raise InputError(f"A case is for one stress, not for {names}. Give {choice}.")
        found[key] = spectra[0]
    return found


def _hours(spectrum: DetailSpectrum) -> float:
    """Those in which the machine ran, where a store knows them."""
    if spectrum.hours is None:
        raise InputError("The logs have no times. Give logs.hours or logs.sample_rate.")
    return spectrum.hours


def _lists(spectrum: DetailSpectrum, factor: float) -> dict[str, list[float]]:
    """From the largest down. The top bin takes the exact largest range."""
    ranges, counts = spectrum.ranges[::-1].tolist(), (factor * spectrum.counts[::-1]).tolist()
    if ranges and ranges[0] < spectrum.largest * (1 - 1e-9):
        share = min(counts[0], factor / 2)
        ranges, counts = [spectrum.largest, *ranges], [share, counts[0] - share, *counts[1:]]
    return {"ranges": ranges, "counts": counts}

"""Cycles from whatever a user names: some logs, some tables of cycles, or a store."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fatiguebatch.base.names import choose
from fatiguebatch.base.numbers import positive
from fatiguebatch.errors import InputError
from fatiguebatch.logs import ReadOptions
from fatiguebatch.signals import Repair, Stress
from fatiguebatch.studies.inputs.channels import details_for
from fatiguebatch.studies.inputs.cycle_tables import Layout, Rows, is_table, read_cycles
from fatiguebatch.studies.keywords import keys_of, pop, refuse, several, take

if TYPE_CHECKING:
    from fatiguebatch.fleet.questions.sources import DetailSpectrum

_CONVERSION = ("unit", "scale", "modulus", "scf")


def kind_of(paths: Sequence[str], options: Mapping[str, Any], hours: float | None) -> str:
    """Which the paths name: "store", "table" or "logs". `hours` is what the user says they span."""
    if not paths:
        raise InputError("Name some logs, a table or a store.")
    rest = dict(options)
    layout, reading = take(Layout, rest), take(ReadOptions, rest)
    known = {
        "gate",
        "clock",
        "formula",
        "machine",
        "detail",
        "mix",
        *keys_of(Stress),
        *keys_of(Repair),
    }
    if unknown := rest.keys() - (known - {"channels"}):
        raise TypeError(f"Unexpected keyword argument {min(unknown)!r}.")
    if any(map(is_store, paths)):
        if len(paths) > 1:
            raise InputError("Give either logs or one store.")
        refuse({"hours": hours}, "is for logs and tables. A store knows its own")
        return "store"
    if hours is not None:
        positive("value of --hours", hours)
    is_named = bool(rest.get("channel") or rest.get("formula"))
    tables = [path for path in paths if is_table(path, layout, reading, is_named)]
    if tables and (logs := [path for path in paths if path not in tables]):
        raise InputError(f"{tables[0]} is a table of cycles, and {logs[0]} is not.")
    return "table" if tables else "logs"


def is_store(path: str) -> bool:
    """Whether a path names a store or its job file."""
    has_suffix = "." in path.rstrip("/").rpartition("/")[2]
    return os.path.isdir(path) or path.endswith(".toml") or ("://" in path and not has_suffix)


def gate_of(options: Mapping[str, Any]) -> float:
    """The range in MPa below which cycles are dropped."""
    return positive("gate", options.get("gate", 0.0), or_zero=True)


def counted_spectra(
    paths: Sequence[str], options: Mapping[str, Any], with_peaks: bool = False
) -> tuple[list["DetailSpectrum"], list[str]]:
    """The spectrum of each channel of logs, or detail of a store, and a line for each failure."""
    from fatiguebatch.fleet.questions import sources
    from fatiguebatch.job.detail import Assessing
    from fatiguebatch.tally.rule import PeakRule, Rule
    from fatiguebatch.usage.modes import checked_mix

    rest, gate = _in_force(options), gate_of(options)
    refuse(pop(keys_of(Layout), rest), "is for a table of ranges")
    machines, details = several(rest.pop("machine", ())), several(rest.pop("detail", ()))
    clock = rest.pop("clock", "auto")
    if is_store(paths[0]):
        mix = rest.pop("mix", None)
        refuse(rest, "is for logs, not for a store")
        spectra, failures = sources.from_store(
            paths[0], machines, details, checked_mix(mix) if mix else None
        )
        spectra = [spectrum.gated(gate) for spectrum in spectra]
    else:
        refuse(pop(["mix"], rest), "is for a store with work modes. For logs, use --share")
        if machines or details:
            raise InputError("--machine and --detail are for a store. For logs, use --channel.")
        rule = (PeakRule if with_peaks else Rule)(sources.ANY_CURVE, gate=gate)
        chosen = details_for(paths, options, rule, Assessing(spectrum="none"))
        spectra, failures = sources.from_logs(paths, chosen, clock)
    return spectra, [
        f"{one.subject}: {one.message}" if one.subject else one.message for one in failures
    ]


def tabled_cycles(
    paths: Sequence[str], options: Mapping[str, Any], with_means: bool = False
) -> list[dict[str, Rows]]:
    """Each table's rows, by channel. Those below the gate keep their place, with no count."""
    rest, gate = dict(options), gate_of(options)
    layout, reading = take(Layout, rest), take(ReadOptions, rest)
    conversion, wanted = pop(_CONVERSION, rest), several(rest.pop("channel", ()))
    refuse(_in_force(rest), "is not for a table of ranges")
    tables = [read_cycles(path, layout, reading, conversion, with_means) for path in paths]
    known = list(dict.fromkeys(channel for table in tables for channel in table))
    chosen = [n if n in known else choose(f"channel of {paths[0]}", n, known) for n in wanted]
    return [
        {
            channel: rows._replace(counts=np.where(rows.ranges >= gate, rows.counts, 0.0))
            for channel in chosen or known
            if (rows := table.get(channel))
        }
        for table in tables
    ]


def _in_force(options: Mapping[str, Any]) -> dict[str, Any]:
    """Without the gate, which suits every source, and without options that ask for nothing."""
    idle = (), False, "auto"
    return {key: value for key, value in options.items() if key != "gate" and value not in idle}

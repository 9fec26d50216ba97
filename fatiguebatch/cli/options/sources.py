"""The options that turn channels into stress, and the loading of spectra from logs or a store."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import click

from fatiguebatch.cli.options.reading import (
    F,
    add_options,
    channel_option,
    pop_read_options,
    reading_options,
)
from fatiguebatch.errors import InputError

if TYPE_CHECKING:
    from fatiguebatch.fleet.detail import Assessing, Detail
    from fatiguebatch.fleet.rule import Rule
    from fatiguebatch.fleet.sources import DetailSpectrum


_STRESS_OPTIONS = (
    channel_option,
    click.option("--unit", metavar="U", help="MPa, ksi, psi, strain or microstrain."),
    click.option(
        "--scale", type=float, metavar="X", help="MPa per unit of the channel; overrides the unit."
    ),
    click.option("--modulus", type=float, metavar="MPA", help="For strain.  [default: 210000]"),
    click.option("--scf", type=float, metavar="K", help="Stress concentration factor."),
    click.option("--offset", type=float, metavar="MPA", help="Added to the stress."),
    click.option(
        "--weight",
        "weights",
        type=float,
        multiple=True,
        metavar="W",
        help="Sum the channels, with one weight for each.",
    ),
    click.option("--hot-spot", metavar="RULE", help="Extrapolate the channels, such as a-fine."),
    click.option("--rosette", metavar="KIND", help="The channels are a 45, 60 or components."),
    click.option("--measure", metavar="NAME", help="Of a rosette, such as plane-scan."),
    click.option("--planes", type=int, metavar="N", help="In a rosette's scan."),
    click.option("--poisson", type=float, metavar="NU", help="For a rosette.  [default: 0.3]"),
    click.option("--gate", type=float, default=0.0, metavar="G", help="Drop ranges below G MPa."),
    click.option(
        "--valid-range",
        type=(float, float),
        metavar="LOW HIGH",
        help="Drop samples outside these, in the channel's unit.",
    ),
    click.option("--despike", is_flag=True, help="Remove spikes."),
    click.option("--low-pass", type=float, metavar="HZ", help="Filter, with no shift in time."),
    click.option("--drift", type=float, metavar="S", help="Subtract a moving mean this long."),
    click.option(
        "--exclude",
        type=(str, str),
        multiple=True,
        metavar="FROM TO",
        help="Leave out a period, in seconds or as dates.",
    ),
    click.option(
        "--clock",
        type=click.Choice(["auto", "shared", "restarts"]),
        default="auto",
        help="Whether times without dates go on from log to log.",
    ),
)
_STORE_OPTIONS = (
    click.option(
        "--machine", multiple=True, metavar="NAME", help="Only this one; may be repeated."
    ),
    click.option("--detail", multiple=True, metavar="NAME", help="Only this one; may be repeated."),
)


store_path_option = click.option(
    "--store", metavar="DIR", help="The store, where it is not the job's own."
)


def store_source(command: F) -> F:
    """Add the job file or store to answer from, and ``--store`` in its place."""
    source = click.argument("source", required=False, metavar="[JOB.toml | STORE]")
    return add_options((source, store_path_option), command)


def stress_options(command: F) -> F:
    """Add the options of conversion, repair and reading, which come as ``**kwargs``."""
    return add_options(_STRESS_OPTIONS, reading_options(command))


def store_options(command: F) -> F:
    """Add ``--machine`` and ``--detail``."""
    return add_options(_STORE_OPTIONS, command)


def source_options(command: F) -> F:
    """Add all the options that `load_spectra` takes."""
    return store_options(stress_options(command))


def details_for(
    paths: Sequence[str], options: dict[str, Any], rule: "Rule", assessing: "Assessing"
) -> list["Detail"]:
    """A detail for each channel, or one for all of them where the options combine them."""
    from fatiguebatch.fleet.detail import Detail
    from fatiguebatch.fleet.one_off import channel_names
    from fatiguebatch.fleet.timeline import zoned_periods
    from fatiguebatch.signals import Repair, Stress

    def given(model: Any) -> dict[str, Any]:
        values = {key.name: options.get(key.name) for key in fields(model)}
        return {key: value for key, value in values.items() if value not in (None, ())}

    reading = pop_read_options(dict(options))
    periods = zoned_periods(options["exclude"], reading.timezone)
    repair, stress = Repair(**given(Repair) | {"exclude": periods}), given(Stress)
    names = channel_names(paths, stress.pop("channel", ()), reading)
    if stress.keys() & {"weights", "hot_spot", "rosette"}:
        stresses = [Stress(channels=tuple(names), **stress)]
    else:
        stresses = [Stress(channel=name, **stress) for name in names]
    return [
        Detail(", ".join(map(str, one.inputs)), one, rule, repair, reading, assessing)
        for one in stresses
    ]


@dataclass(frozen=True)
class Sources:
    """The spectra that were loaded, and a line for each log or channel that failed."""

    spectra: list["DetailSpectrum"]
    failures: list[str] = field(default_factory=list)


def is_store(path: str) -> bool:
    """Whether a path names a store, or its job file, and not a log."""
    has_suffix = "." in path.rstrip("/").rpartition("/")[2]
    return os.path.isdir(path) or path.endswith(".toml") or ("://" in path and not has_suffix)


def load_spectra(paths: Sequence[str], options: dict[str, Any]) -> Sources:
    """A range spectrum for each channel of some logs, or for each detail of a store."""
    from fatiguebatch.cli.printing.results import remark_line
    from fatiguebatch.fleet import sources
    from fatiguebatch.fleet.detail import Assessing
    from fatiguebatch.fleet.rule import Rule

    if any(map(is_store, paths)):
        if len(paths) > 1:
            raise InputError("Give either logs or one store.")
        for key, value in options.items():
            if key not in ("machine", "detail", "gate", "clock") and value not in (None, (), False):
                raise InputError(f"--{key.replace('_', '-')} is for logs, not for a store.")
        spectra, failures = sources.from_store(paths[0], options["machine"], options["detail"])
        spectra = [spectrum.gated(options["gate"]) for spectrum in spectra]
    else:
        if options["machine"] or options["detail"]:
            raise InputError("--machine and --detail are for a store. For logs, use --channel.")
        rule = Rule(sources.ANY_CURVE, gate=options["gate"])
        details = details_for(paths, options, rule, Assessing(spectrum="none"))
        spectra, failures = sources.from_logs(paths, details, options["clock"])
    return Sources(spectra, [remark_line(failure) for failure in failures])

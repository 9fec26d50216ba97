"""The options that turn channels into stress, and those that choose from a store."""

import click

from fatiguebatch.cli.options.reading import F, add_options, channel_option, reading_options

_STRESS_OPTIONS = (
    channel_option,
    click.option("--unit", metavar="U", help="MPa, ksi, psi, strain or microstrain."),
    click.option(
        "--scale", type=float, metavar="X", help="MPa per unit of the channel; overrides the unit."
    ),
    click.option(
        "--modulus",
        type=float,
        metavar="MPA",
        help="Young's modulus, for strain.  [default: 210000]",
    ),
    click.option("--scf", type=float, metavar="K", help="Stress concentration factor."),
    click.option(
        "--offset",
        type=float,
        metavar="MPA",
        help="Stress to add, such as a dead load that was zeroed out.",
    ),
    click.option(
        "--weight",
        "weights",
        type=float,
        multiple=True,
        metavar="W",
        help="Sum the channels, with one weight for each.",
    ),
    click.option(
        "--hot-spot",
        metavar="RULE",
        help="Extrapolate the gauges to the weld toe by this rule, such as a-fine.",
    ),
    click.option("--rosette", metavar="KIND", help="45, 60, components or normal-shear."),
    click.option(
        "--measure", metavar="NAME", help="What to count of a rosette, such as plane-scan."
    ),
    click.option(
        "--planes", type=int, metavar="N", help="The number of planes in a rosette's scan."
    ),
    click.option(
        "--poisson",
        type=float,
        metavar="NU",
        help="Poisson's ratio, for a rosette.  [default: 0.3]",
    ),
    click.option("--gate", type=float, default=0.0, metavar="G", help="Drop ranges below G MPa."),
    click.option(
        "--valid-range",
        type=(float, float),
        metavar="LOW HIGH",
        help="Drop samples outside these, in the channel's unit.",
    ),
    click.option("--despike", is_flag=True, help="Remove spikes."),
    click.option("--low-pass", type=float, metavar="HZ", help="Filter out higher frequencies."),
    click.option(
        "--drift",
        type=float,
        metavar="S",
        help="Remove drift: subtract the moving mean of so many seconds.",
    ),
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
        help="Whether undated times run on from log to log, or restart.",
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
    """Add the options of a study whose source is logs or a store."""
    return store_options(stress_options(command))

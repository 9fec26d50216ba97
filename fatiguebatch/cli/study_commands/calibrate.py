"""``fatiguebatch calibrate``: a gauge from transducers."""

from typing import TYPE_CHECKING, Any

import click

from fatiguebatch.cli.options.given import check_page
from fatiguebatch.cli.options.reading import formula_option, reading_options
from fatiguebatch.cli.printing.output import cell, fields_of, json_option, print_json, say, warn
from fatiguebatch.cli.printing.pages import transcript
from fatiguebatch.cli.printing.repeats import notes_once

if TYPE_CHECKING:
    from fatiguebatch.studies.calibrate.study import Calibration


@click.command("calibrate")
@click.argument("logs", nargs=-1, required=True, metavar="LOG...")
@click.option("--gauge", required=True, metavar="NAME", help="The channel to predict.")
@click.option(
    "--channel",
    multiple=True,
    required=True,
    metavar="NAME",
    help="A channel or formula to predict it from; may be repeated.",
)
@formula_option
@click.option(
    "--fit",
    default="damage",
    metavar="KIND",
    help="damage (the default) keeps the gauge's damage; least-squares tends to lose some.",
)
@click.option("--curve", metavar="NAME", help="For the damage.  [default: one slope of 3]")
@click.option("--unit", metavar="U", help="The gauge's, such as microstrain.")
@click.option("--scale", type=float, metavar="X", help="MPa for each unit of the gauge.")
@click.option("--modulus", type=float, metavar="MPA", help="For strain.  [default: 210000]")
@click.option("--plot", metavar="FILE", help="Draw measured against predicted, as an HTML page.")
@reading_options
@json_option
def command(plot: str | None, as_json: bool, **options: Any) -> None:
    """Fit a prototype's gauge from its pressures, angles or loads.

    Prints the detail to paste into the job of machines that have no gauge, and how much of the
    gauge's damage the fit predicts on logs that it has not seen.

    \b
    Examples:
      fatiguebatch calibrate test.asc --gauge FTG1 --channel Load --unit microstrain
      fatiguebatch calibrate proto/*.mf4 --gauge sg_1 --channel moment --channel p_slew \\
        --formula "moment=p_head * sin(radians(boom_angle + 35))" --plot fit.html
    """
    from fatiguebatch.studies import calibrate_gauge

    check_page(plot)
    found = calibrate_gauge(**options)
    if plot:
        from fatiguebatch.report.studies.calibrations import write_calibration

        notes = [f"Note: {note}" for note in notes_once(found.notes)]
        write_calibration(plot, found, transcript(lambda: _print(found), notes))
    if as_json:
        print_json(fields_of(found, "measured", "predicted") | {"plot": plot})
    else:
        _print(found)
        if plot:
            say(f"\nPlot: {plot}")
    for note in notes_once(found.notes):
        warn(f"Note: {note}")


def _print(found: "Calibration") -> None:
    terms = " + ".join(f"{weight:.5g} × {name}" for name, weight in found.weights.items())
    unit = f", in {found.unit}" if found.unit else ""
    say(f"{found.gauge} = {terms} + {found.offset:.5g}{unit}".replace("+ -", "- "))
    ratios = [ratio for ratio in found.stretch_ratios if ratio == ratio]
    say(
        f"Predicted over measured damage, on held-out {found.held_out}: {found.damage_ratio:.3f} "
        f"(singly, {cell(min(ratios, default=None))} to {cell(max(ratios, default=None))})."
    )
    if found.fit != "least-squares":
        say(f"Least squares alone gives {found.least_squares_damage_ratio:.3f}.")
    say(f"R² is {found.r_squared:.4f}, over {found.samples:,} samples.")
    for warning in found.warnings:
        say(f"Caution: {warning}")
    say(f"\nFor the job file:\n\n{found.detail}")

"""``fatiguebatch curves``: list, show, plot and fit S-N curves."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fatiguebatch.cli.printing.output import cell, json_option, print_json, print_table, say

if TYPE_CHECKING:
    from fatiguebatch.strength import SNCurve, StrainLife
    from fatiguebatch.strength.fitting import Specimens

_USUAL_LIVES = (1e4, 1e5, 1e6, 2e6, 5e6, 1e7, 1e8)


@click.command("curves")
@click.argument("names", nargs=-1)
@click.option("--range", "ranges", type=float, multiple=True, help="Give the life at this range.")
@click.option("--cycles", "lives", type=float, multiple=True, help="Give the range for this life.")
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.html",
    help="Draw the curves on a self-contained page.",
)
@click.option("--fit", "table", metavar="FILE", help="Fit a table of S-N test results.")
@click.option(
    "--method",
    type=click.Choice(["life", "stress", "censored", "limit"]),
    help="Fit by regression of life or of stress, or by likelihood with run-outs: one line, or a "
    "line and a fatigue limit. By default, as the run-outs allow.",
)
@click.option("--slope", type=float, help="Fit with this slope, such as 3 for welds.")
@click.option("--deviations", type=float, help="Deviations below the fitted mean.  [default: 2]")
@click.option("--confidence", type=float, help="Instead: 95% survival at this confidence (0.75).")
@click.option("--unit", help="The unit of the table's stresses, unless its header has one.")
@click.option("--amplitudes", is_flag=True, default=None, help="The table holds amplitudes.")
@click.option("--stress-column", help="The table's stresses, by header or by number.")
@click.option("--cycles-column", help="The table's lives.")
@click.option("--outcome-column", help="The table's fractures and run-outs, or 'none'.")
@json_option
def command(
    names: tuple[str, ...],
    ranges: tuple[float, ...],
    lives: tuple[float, ...],
    plot: Path | None,
    table: str | None,
    as_json: bool,
    **fit_options: Any,
) -> None:
    """List, show, plot and fit S-N curves.

    Without NAMES, list the families. A design code's word alone stands for all its classes.
    Stresses are ranges in MPa.

    \b
    Examples:
      fatiguebatch curves
      fatiguebatch curves dnv
      fatiguebatch curves bs7608:D,thickness=30 --range 80 --cycles 5e5
      fatiguebatch curves bsk:71 ec3:71,form=constant --plot curves.html
      fatiguebatch curves --fit tests.csv --slope 3
    """
    given = {key: value for key, value in fit_options.items() if value is not None}
    if given and table is None:
        raise click.UsageError(f"--{next(iter(given)).replace('_', '-')} belongs to --fit FILE.")
    if plot is not None and plot.suffix.lower() not in (".html", ".htm"):
        raise click.UsageError(f"--plot writes a web page: end its name in .html, not {plot}.")
    if not names and table is None:
        if plot or ranges or lives:
            raise click.UsageError("Name a curve, such as bsk:71.")
        (print_json if as_json else _print_catalogue)(_catalogue())
        return

    result: dict[str, Any] = {}
    curves = [curve for name in names for curve in _curves_of(name)]
    in_brief, specimens = len(curves) > len(names) and not (ranges or lives), None
    if table is not None:
        result["fit"], fitted, specimens = _fit(table, **given)
        curves = fitted + curves
    lives = lives if lives or ranges else _USUAL_LIVES
    result["curves"] = [_describe(curve, ranges, lives) for curve in curves]
    if plot is not None:
        from fatiguebatch.report.curves import write_curves_page

        write_curves_page(plot, curves, specimens)
        result["plot"] = str(plot)
    if as_json:
        print_json(result)
    else:
        _print_result(result, in_brief)


def _catalogue() -> dict[str, Any]:
    from fatiguebatch.strength.families import FAMILIES, sn_curve
    from fatiguebatch.strength.materials import WELD_MATERIALS
    from fatiguebatch.strength.mean import CORRECTIONS

    families = [
        {
            "family": word,
            "edition": sn_curve(family.example).edition,
            "example": family.example,
            "classes": [str(label) for label in family.classes],
        }
        for word, family in FAMILIES.items()
    ]
    return {
        "families": families,
        "strain_life": [f"strain-life:{material}" for material in WELD_MATERIALS],
        "mean_stress": list(CORRECTIONS.values()),
    }


def _curves_of(name: str) -> list[SNCurve | StrainLife]:
    from fatiguebatch import strength
    from fatiguebatch.strength.families import FAMILIES

    word, _, rest = name.casefold().replace(" ", "").partition(":")
    if word == "strain-life":
        return [strength.strain_life(name)]
    if not rest and word in FAMILIES and FAMILIES[word].classes:
        return [strength.sn_curve(f"{word}:{label}") for label in FAMILIES[word].classes]
    return [strength.sn_curve(name)]


def _fit(
    table: str,
    method: str | None = None,
    slope: float | None = None,
    deviations: float | None = None,
    confidence: float | None = None,
    **reading: Any,
) -> tuple[dict[str, Any], list[SNCurve | StrainLife], Specimens]:
    from fatiguebatch.cli._specimens import read_specimens
    from fatiguebatch.strength.fitting import CODES, fit_sn_curve

    if deviations is not None and confidence is not None:
        raise click.UsageError("--confidence sets the deviations; give only one of them.")
    specimens = read_specimens(table, **reading)
    fit = fit_sn_curve(*specimens, method=method, slope=slope)
    if deviations is None:
        deviations = 2.0 if confidence is None else fit.deviations(confidence=confidence)
    mean, characteristic = fit.curve(0), fit.curve(deviations)
    summary = {
        **asdict(fit),
        "tests": len(specimens.ranges),
        "deviations": deviations,
        "mean_curve": mean.name,
        "characteristic_curve": characteristic.name,
        "joint_class": {code: fit.joint_class(code, deviations) for code in CODES},
    }
    return summary, [mean, characteristic], specimens


def _describe(
    curve: SNCurve | StrainLife, ranges: tuple[float, ...], lives: tuple[float, ...]
) -> dict[str, Any]:
    from fatiguebatch.strength import SNCurve

    points = [{"range": range_, "cycles": curve.life(range_)} for range_ in ranges]
    points += [{"range": curve.strength(cycles), "cycles": cycles} for cycles in lives]
    if not isinstance(curve, SNCurve):
        notes = [f"Nominal ranges at zero mean; kf = {curve.kf:g}; mean-stress rule {curve.mean}."]
        own = {"edition": curve.edition, "notes": notes, "material": asdict(curve.material)}
        return {"name": curve.name, **own, "points": points}
    segments = [{**row._asdict(), "cycles": curve.life(row.lowest)} for row in curve.segments]
    return {**asdict(curve), "segments": segments, "cutoff": curve.cutoff, "points": points}


def _print_catalogue(catalogue: dict[str, Any]) -> None:
    rows = [(row["family"], row["edition"], row["example"]) for row in catalogue["families"]]
    print_table(["Family", "Edition", "Example"], rows)
    say()
    for row in catalogue["families"]:
        if row["classes"]:
            say(f"Classes of {row['family']}: {' '.join(row['classes'])}")
    for title, key in ("Strain-life", "strain_life"), ("Mean-stress corrections", "mean_stress"):
        say(f"\n{title}:")
        for example in catalogue[key]:
            say(f"  {example}")


def _print_result(result: dict[str, Any], in_brief: bool) -> None:
    if "fit" in result:
        _print_fit(result["fit"])
    if in_brief:
        rows = [
            (curve["name"], curve["edition"], *(point["range"] for point in curve["points"]))
            for curve in result["curves"]
        ]
        say("Range in MPa that is endured for each life:")
        print_table(["Curve", "Edition", *map(_cycles, _USUAL_LIVES)], rows)
    else:
        for at, curve in enumerate(result["curves"]):
            say(f"\n{curve['name']}" if at else curve["name"])
            _print_curve(curve)
    if "plot" in result:
        say(f"\nWrote {result['plot']}")


def _print_fit(fit: dict[str, Any]) -> None:
    say(f"Fitted {fit['tests']} tests, {fit['runouts']} of them run-outs, by {fit['method']!r}.")
    rows = [
        ("Fractures on the line", fit["fractures"]),
        ("Slope", fit["slope"]),
        ("Mean line at 2e6 cycles, MPa", fit["range"]),
        ("Standard deviation of log life", fit["scatter"]),
        ("Median fatigue limit, MPa", fit["limit"]),
        ("Standard deviation of log limit", fit["limit_scatter"]),
    ]
    print_table(["Quantity", "Value"], [row for row in rows if row[1] is not None])
    say(f"\nMean curve: {fit['mean_curve']}")
    say(f"Characteristic curve, {fit['deviations']:.3g} deviations lower: ")
    say(f"  {fit['characteristic_curve']}")
    classes = [name or f"none in {code}" for code, name in fit["joint_class"].items()]
    say(f"Joint class: {', '.join(classes)}")
    for note in fit["notes"]:
        say(f"Note: {note}")
    say()


def _print_curve(curve: dict[str, Any]) -> None:
    for line in (curve["edition"], *curve["notes"]):
        say(f"  {line}")
    if "material" in curve:
        say(f"  {', '.join(f'{key}={value:g}' for key, value in curve['material'].items())}")
    else:
        for lowest, slope, constant, cycles in (row.values() for row in curve["segments"]):
            end = f"{cell(lowest)} MPa at {_cycles(cycles)} cycles" if lowest else "zero"
            say(f"  N = {_cycles(constant)} / range^{slope:.4g}, down to {end}.")
        if curve["cutoff"]:
            say("  Smaller ranges do no damage.")
    rows = [(point["range"], point["cycles"]) for point in curve["points"]]
    print_table(["Range, MPa", "Life, cycles"], rows)


def _cycles(number: float) -> str:
    """Four significant digits, as 2e6 or 1.519e12."""
    digits, _, exponent = f"{number:.3e}".partition("e")
    return f"{float(digits):g}e{int(exponent)}" if exponent else digits

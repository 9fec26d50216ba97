"""``fatiguebatch curves``: list, show, plot and fit S-N curves."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from fatiguebatch.cli.options.given import check_page
from fatiguebatch.cli.printing.output import json_option, print_json, say
from fatiguebatch.cli.printing.pages import transcript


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
    from fatiguebatch.cli.printing import curves as printing
    from fatiguebatch.studies import study_curves

    check_page(plot)
    study = study_curves(*names, fit=table, ranges=ranges, cycles=lives, **fit_options)
    if not study.curves:
        if plot or ranges or lives:
            raise click.UsageError("Name a curve, such as bsk:71.")
        print_json(printing.catalogue_json()) if as_json else printing.print_catalogue()
        return
    has_family = len(study.curves) > len(names) + (2 if study.tests else 0)
    show = partial(printing.print_study, study, in_brief=has_family and not (ranges or lives))
    if plot is not None:
        from fatiguebatch.report.studies.curves import write_curves_page

        write_curves_page(plot, study, transcript(show))
    if as_json:
        print_json(printing.study_json(study) | ({"plot": str(plot)} if plot else {}))
        return
    show()
    if plot is not None:
        say(f"\nWrote {plot}")

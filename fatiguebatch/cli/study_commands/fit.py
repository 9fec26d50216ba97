"""``fatiguebatch fit``: a measured spectrum in a few parameters, and what follows from it."""

import os
import sys
from typing import Any

import click

from fatiguebatch.cli.options.given import check_page, typed
from fatiguebatch.cli.options.sources import source_options
from fatiguebatch.cli.printing.output import (
    ALERT,
    FAILED,
    PARTIAL,
    json_option,
    print_json,
    say,
    warn,
)
from fatiguebatch.cli.printing.pages import transcript
from fatiguebatch.errors import InputError


@click.command("fit")
@click.argument("sources", nargs=-1, required=True, metavar="SOURCE...")
@click.option(
    "--model",
    default="kappa",
    metavar="NAME",
    help="auto, which chooses; kappa (the default), weibull, rayleigh, lognormal or mixture.",
)
@click.option(
    "--estimator",
    default="auto",
    metavar="NAME",
    help="auto (the default), likelihood, least-squares or damage.",
)
@click.option(
    "--curve",
    metavar="NAME",
    help="The S-N curve on which damage is compared.  [default: the store's, or a slope of 3]",
)
@click.option(
    "--omit",
    default=0.01,
    metavar="SHARE",
    help="Leave out the small cycles that do this share of the damage.  [default: 0.01]",
)
@click.option("--compare", is_flag=True, help="Rank every model and estimator, over all details.")
@click.option("--export", metavar="FILE", help="Write that ranking as .csv, .parquet or .xlsx.")
@click.option("--scheduler", metavar="ADDRESS", help="Fit on this dask.distributed cluster.")
@click.option(
    "--workers",
    type=click.IntRange(1, 4096),
    metavar="N",
    help="Details to fit at once; on a cluster, workers to wait for.  [default: every core]",
)
@click.option("--plot", metavar="FILE", help="Draw the fits, and their ranking, on a page.")
@click.option(
    "--hours", type=float, multiple=True, metavar="H", help="The measured time, or each duty's."
)
@click.option(
    "--share",
    "shares",
    type=float,
    multiple=True,
    metavar="SHARE",
    help="Mix the sources as duties: one share of the hours for each, adding up to 1.",
)
@click.option("--mix", multiple=True, metavar="MODE=SHARE,...", help="Mix a store's work modes.")
@click.option("--design-hours", type=float, metavar="H", help="Extrapolate to this life.")
@click.option("--repeats", type=float, metavar="N", help="The life is N times the measurement.")
@click.option(
    "--limit", type=float, metavar="MPA", help="The largest range that a valve or rating allows."
)
@click.option(
    "--mean-stress",
    metavar="NAME",
    help="A mean-stress correction for the design life and the rig programme.",
)
@click.option(
    "--handbook",
    is_flag=True,
    help="Find the standard kappa spectrum, and check it by BSK, the Swedish steel code.",
)
@click.option("--case", metavar="CASE.toml", help="Like --handbook, for the detail of a case file.")
@click.option(
    "--design-yield", type=float, metavar="MPA", help="Lets --handbook drop the 100 largest cycles."
)
@click.option(
    "--blocks", type=click.IntRange(1, 1000), metavar="N", help="A rig programme of up to N blocks."
)
@click.option(
    "--rated-range",
    type=float,
    metavar="MPA",
    help="The range at the rated load, for crane classes.  [default: the largest]",
)
@click.option(
    "--crane-edition",
    type=click.Choice(["2016", "1986"]),
    default="2016",
    help="The edition of ISO 4301-1.  [default: 2016]",
)
@click.option(
    "--range-column", metavar="NAME", help="A table's column of ranges: a name or a number."
)
@click.option(
    "--count-column",
    metavar="NAME",
    help="A table's column of counts; 'none' counts each row once.",
)
@click.option("--amplitudes", is_flag=True, help="The table holds amplitudes, not ranges.")
@source_options
@json_option
def command(
    sources: tuple[str, ...], plot: str | None, export: str | None, as_json: bool, **options: Any
) -> None:
    """Fit a load spectrum, extrapolate it and classify it.

    SOURCE is some logs, a file of cycles from `count`, a table of ranges and counts, or a store
    or its job file. The exit status is 4 if a BSK check fails.

    \b
    Examples:
      fatiguebatch fit monday.csv --curve bsk:71
      fatiguebatch fit logs/*.parquet --channel sg_1 --compare --plot fits.html
      fatiguebatch fit week.csv --repeats 800 --curve bsk:71 --handbook --blocks 6
      fatiguebatch fit dig.csv travel.csv --share 0.7 --share 0.3 --design-hours 10000
      fatiguebatch fit fleet.toml --model auto --compare --export ranking.csv
    """
    from fatiguebatch.cli.printing.fit import print_study, study_json
    from fatiguebatch.studies import study_spectra

    check_page(plot)
    if export is not None and not options["compare"]:
        raise InputError("--export writes the ranking of the fits: add --compare.")
    if export is not None and not export.lower().endswith((".csv", ".parquet", ".xlsx")):
        raise InputError(f"{export}: end the table's name in .csv, .parquet or .xlsx.")
    for output in filter(None, (plot, export)):
        if os.path.realpath(output) in map(os.path.realpath, sources):
            raise InputError(f"{output} is one of the sources, and would be overwritten.")
    study = study_spectra(*sources, **typed(options))
    if export is not None and study.benchmark:
        from fatiguebatch.logs.small_tables import write_table

        write_table(export, study.benchmark.columns())
    else:
        export = None
    if plot is not None:
        from fatiguebatch.report.studies.fits import write_fits_page

        failures = [f"Failed: {failure}" for failure in study.failures]
        write_fits_page(plot, study, transcript(lambda: print_study(study), failures))
    if as_json:
        print_json(study_json(study) | {"plot": plot, "export": export})
    else:
        print_study(study)
        if written := " and ".join(filter(None, (plot, export))):
            say(f"\nWrote {written}.")
    for failure in study.failures:
        warn(f"Failed: {failure}")
    if study.failures:
        sys.exit(PARTIAL if any(one.fit for one in study.results) else FAILED)
    if any(one.sheet and not one.sheet.passed for one in study.results):
        sys.exit(ALERT)

"""``fatiguebatch crack``: how long a crack has left, and what defect is permissible."""

import sys
from pathlib import Path
from typing import Any

import click

from fatiguebatch.cli.options.given import check_page, typed
from fatiguebatch.cli.options.sources import source_options
from fatiguebatch.cli.printing.output import PARTIAL, fields_of, json_option, print_json, say, warn
from fatiguebatch.cli.printing.pages import transcript
from fatiguebatch.studies.keywords import pop, refuse

_OF_FIT = ("cycles_column", "depth_column", "length_column", "specimen_column", "size_unit")


def _number(name: str, unit: str, meaning: str) -> Any:
    return click.option(name, type=float, metavar=unit, help=meaning)


@click.command("crack")
@click.argument("sources", nargs=-1, metavar="[SOURCE]...")
@_number("--initial", "MM", "The crack's depth now.  [default: that of the job's own crack]")
@_number("--length", "MM", "The whole length of a surface, embedded or corner crack.")
@_number("--final", "MM", "A depth that ends the life.")
@click.option(
    "--law",
    metavar="NAME",
    help="Such as ssab:mean, pd6493:air or paris:C=3.9e-12,n=3,units=m.  [default: bs7910:air]",
)
@click.option(
    "--geometry", metavar="NAME", help="Such as surface:thickness=20, edge:width=100 or centre."
)
@_number("--geometry-factor", "Y", "A constant factor.  [default: 1.12, or 1 with --geometry]")
@_number("--toughness", "K", "The fracture toughness, in MPa m^0.5.")
@_number("--charpy", "J", "Estimate the toughness from this energy.")
@click.option(
    "--charpy-correlation", metavar="NAME", help="handbook or lower-bound.  [default: handbook]"
)
@_number("--ctod", "MM", "Estimate the toughness from this crack tip opening.")
@click.option(
    "--assessment",
    metavar="NAME",
    help="fad (the failure assessment diagram), or handbook: fracture and yield apart.  "
    "[default: fad]",
)
@_number("--ultimate", "MPA", "The tensile strength, to extend that diagram beyond yield.")
@_number("--youngs-modulus", "MPA", "For that diagram and --ctod.  [default: 210000]")
@_number("--yield-strength", "MPA", "For net-section yield, and a weld's residual stress.")
@click.option(
    "--welded/--not-welded",
    default=None,
    help="At a weld the full range counts; elsewhere only its tensile part.  [default: welded]",
)
@_number("--residual-stress", "MPA", "[default: the yield strength at a weld, and else 0]")
@_number(
    "--peak-stress", "MPA", "A peak that the crack must bear, even if the loading stays below it."
)
@_number(
    "--safety-factor",
    "X",
    "Divides the inspection interval and the tolerable defect.  [default: 2]",
)
@_number("--range", "MPA", "A constant range, or the largest of a --kappa spectrum.")
@_number("--mean", "MPA", "The mean stress of --range, or of a table without means.")
@_number("--kappa", "K", "The handbook's spectrum shape, from 0 to 1.")
@_number("--spectrum-cycles", "N", "The cycles in which that spectrum reaches --range once.")
@_number("--cycles-per-hour", "N", "The rate of --range, to give lives in hours.")
@_number("--hours", "H", "The time that logs or a table cover.")
@_number("--required-cycles", "N", "The life to judge the defect by.  [default: unlimited]")
@_number("--required-hours", "H", "The same, in hours.")
@click.option("--diagram", is_flag=True, help="Tabulate the defect tolerance diagram.")
@click.option(
    "--initiation", metavar="NAME", help="Add a notch's life, such as strain-life:A36-HAZ,kf=2.5."
)
@click.option("--by-cycle", is_flag=True, help="Also grow the crack one cycle at a time.")
@click.option("--monte-carlo", type=int, metavar="N", help="Sample N lives, for probabilities.")
@_number(
    "--failure-probability",
    "P",
    "Inspect before the probability of failure reaches this.  [default: 0.023 with --monte-carlo]",
)
@_number("--scatter-rate", "SD", "The standard deviation of log10 C.  [default: 0.3]")
@_number("--scatter-initial", "CV", "The initial size's coefficient of variation.  [default: 0]")
@_number("--scatter-toughness", "CV", "The toughness's coefficient of variation.  [default: 0]")
@click.option("--seed", type=int, metavar="N", help="The seed of the random samples.  [default: 0]")
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.html",
    help="Draw the growth, the tolerance diagram and the probability of failure.",
)
@click.option("--fit", metavar="FILE", help="Instead, fit C and n to depths against cycles.")
@click.option("--cycles-column", metavar="NAME", help="Of the --fit table; a name or a number.")
@click.option("--depth-column", metavar="NAME", help="Of the --fit table.")
@click.option("--length-column", metavar="NAME", help="Of the --fit table, for a surface crack.")
@click.option("--specimen-column", metavar="NAME", help="Of the --fit table.")
@click.option("--size-unit", metavar="U", help="Of the --fit table: mm, um, m or in.")
@click.option("--range-column", metavar="NAME", help="Of a table of ranges; a name or a number.")
@click.option("--count-column", metavar="NAME", help="Of that table; 'none' counts each row once.")
@click.option("--amplitudes", is_flag=True, help="That table holds amplitudes, not ranges.")
@source_options
@json_option
def command(sources: tuple[str, ...], fit: str | None, as_json: bool, **options: Any) -> None:
    """Give a crack's life and inspection interval.

    The loading is --range, or a SOURCE: some logs, a table of ranges and counts, or a store or its
    job file, whose own cracks are used unless the flags say otherwise. The loading repeats until
    the life ends. Overload retardation is not modelled.

    \b
    Examples:
      fatiguebatch crack --range 100 --initial 1 --final 10 --law ssab:mean
      fatiguebatch crack monday.csv --channel 2 --initial 2 --length 12 \\
          --geometry surface:thickness=20 --charpy 27 --yield-strength 355
      fatiguebatch crack fleet.toml --detail boom_foot --law ssab:mean --monte-carlo 10000
      fatiguebatch crack --fit readings.csv --range 120 --geometry edge:width=50
    """
    if fit is None:
        _grow(sources, typed(options), as_json)
        return
    from fatiguebatch.cli.printing.crack import print_growth_test
    from fatiguebatch.studies import fit_growth_test

    if sources:
        raise click.UsageError(f"--fit takes one table, and no other source such as {sources[0]}.")
    test = fit_growth_test(fit, **typed(options))
    if as_json:
        print_json({"fit": {**fields_of(test.fit), "law": test.fit.law, **fields_of(test, "fit")}})
    else:
        print_growth_test(test)


def _grow(sources: tuple[str, ...], options: dict[str, Any], as_json: bool) -> None:
    from fatiguebatch.cli.printing.crack import print_study
    from fatiguebatch.cli.printing.crack_json import study_json
    from fatiguebatch.studies import study_crack

    check_page(plot := options.pop("plot", None))
    refuse(pop(_OF_FIT, options), "belongs to --fit FILE")
    study = study_crack(*sources, **options)
    if plot is not None:
        from fatiguebatch.report.studies.cracks import write_cracks_page

        failures = [f"Failed: {failure}" for failure in study.failures]
        write_cracks_page(plot, study, transcript(lambda: print_study(study), failures))
    if as_json:
        print_json(study_json(study) | {"plot": plot and str(plot)})
    else:
        print_study(study)
        if plot is not None:
            say(f"Wrote {plot}")
    for failure in study.failures:
        warn(failure)
    if study.failures:
        sys.exit(PARTIAL)

"""``fatiguebatch inspect``: what a log holds, and how healthy it is."""

from typing import Any

import click

from fatiguebatch.cli.options.given import check_page
from fatiguebatch.cli.options.reading import channel_option, reading_options
from fatiguebatch.cli.printing.output import json_option, print_json, say
from fatiguebatch.cli.printing.pages import transcript


@click.command("inspect")
@click.argument("log")
@channel_option
@click.option("--plot", metavar="FILE.html", help="Draw the channels, with the faults marked.")
@reading_options
@json_option
def command(log: str, plot: str | None, as_json: bool, **options: Any) -> None:
    """Show a log's channels, units, rate and sensor faults.

    \b
    Examples:
      fatiguebatch inspect monday.csv --plot monday.html
      fatiguebatch inspect test.mf4 --channel boom --json
    """
    from fatiguebatch.cli.printing.survey import print_survey, survey_json
    from fatiguebatch.studies import inspect_log

    check_page(plot)
    survey = inspect_log(log, **options)
    if plot is not None:
        from fatiguebatch.report.studies.logs import write_log_page

        write_log_page(plot, survey, transcript(lambda: print_survey(survey)), **options)
    if as_json:
        print_json(survey_json(survey) | ({"plot": plot} if plot else {}))
        return
    print_survey(survey)
    if plot is not None:
        say(f"Wrote {plot}")

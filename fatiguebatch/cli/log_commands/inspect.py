"""``fatiguebatch inspect``: what a log holds, and how healthy it is."""

from typing import Any

import click

from fatiguebatch.cli.options.reading import channel_option, reading_options
from fatiguebatch.cli.printing.output import json_option, print_json


@click.command("inspect")
@click.argument("log")
@channel_option
@reading_options
@json_option
def command(log: str, as_json: bool, **options: Any) -> None:
    """Show a log's channels, with their units, rate, statistics and health.

    \b
    Examples:
      fatiguebatch inspect monday.csv
      fatiguebatch inspect test.mf4 --channel boom --json
    """
    from fatiguebatch.cli.printing.survey import print_survey, survey_json
    from fatiguebatch.studies import inspect_log

    survey = inspect_log(log, **options)
    print_json(survey_json(survey)) if as_json else print_survey(survey)

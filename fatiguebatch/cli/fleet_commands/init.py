"""``fatiguebatch init``: a first job file, from the logs in a folder."""

from typing import Any

import click

from fatiguebatch.base.names import first_few
from fatiguebatch.cli.options.reading import reading_options
from fatiguebatch.cli.printing.output import json_option, print_json, say, warn
from fatiguebatch.cli.printing.results import print_lines


@click.command("init")
@click.argument("folder")
@click.option("--output", "-o", metavar="FILE", help="[default: FOLDER/fleet.toml]")
@click.option("--curve", metavar="NAME", help="For every detail, such as bsk:71; see `curves`.")
@click.option("--unit", metavar="U", help="Of the channels that have none in the logs.")
@click.option("--force", is_flag=True, help="Replace a job file that exists.")
@reading_options
@json_option
def command(folder: str, as_json: bool, **options: Any) -> None:
    """Write a commented job file for the logs in FOLDER.

    Each channel of stress or strain becomes a detail. A curve or a unit is never guessed: give it
    here, or fill in the lines marked CHOOSE.

    \b
    Examples:
      fatiguebatch init logs
      fatiguebatch init logs -o fleet.toml --curve bsk:71 --unit microstrain
    """
    from fatiguebatch.studies.init.new_job import write_job

    result = write_job(folder, **options)
    if as_json:
        print_json(result)
        return
    print_lines("Note", result.notes, warn)
    say(f"Wrote {result.job}.")
    say(f"Logs: {result.logs:,} that match {result.pattern}")
    say(f"Machines: {first_few(result.machines)}")
    say(f"Details: {first_few(result.details)}")
    if keys := dict.fromkeys(choice.key for choice in result.choices):
        say(f"Fill in the lines marked CHOOSE: {', '.join(keys)}.")
    say(f"Check the machines' names, and then: fatiguebatch run {result.job}")

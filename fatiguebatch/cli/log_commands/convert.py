"""``fatiguebatch convert``: logs of any format as Parquet that is quick to read."""

import sys
from typing import TYPE_CHECKING, Any

import click

from fatiguebatch.base.names import counted
from fatiguebatch.cli.options.reading import channel_option, reading_options
from fatiguebatch.cli.printing.output import PARTIAL, json_option, print_json, say, warn

if TYPE_CHECKING:
    from fatiguebatch.studies.log_conversion import Written


@click.command("convert")
@click.argument("logs", nargs=-1, required=True, metavar="LOG...")
@click.option(
    "--output", "-o", metavar="PATH", help="A .parquet file or a folder.  [default: beside the log]"
)
@channel_option
@click.option("--force", is_flag=True, help="Replace Parquet files that exist.")
@reading_options
@json_option
def command(logs: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Write logs as Parquet, with their units and times.

    Channels that were sampled at different times go to numbered files.

    \b
    Examples:
      fatiguebatch convert monday.csv -o monday.parquet
      fatiguebatch convert raw/*.dat -o logs/EX-101 --timezone Europe/Stockholm
    """
    from fatiguebatch.studies import convert_logs

    converted = convert_logs(*logs, progress=None if as_json else _print, **options)
    if as_json:
        print_json(converted)
    for failure in converted.failures:
        warn(f"Failed: {failure.message}")
    if converted.failures:
        sys.exit(PARTIAL)


def _print(one: "Written") -> None:
    say(f"Wrote {one.output}: {one.rows:,} rows of {counted(len(one.channels), 'channel')}.")
    for note in one.notes:
        warn(f"Note: {one.log}: {note}")

"""``fatiguebatch report``: the HTML page and the result tables, from the store."""

import os

import click

from fatiguebatch.cli.options.sources import store_options, store_source
from fatiguebatch.cli.printing import results as _results
from fatiguebatch.cli.printing.output import json_option, print_json, say

_TABLES = ("results", "machines", "daily", "worst", "health", "failures", "notices")


@click.command("report")
@store_source
@store_options
@click.option(
    "--output", "-o", metavar="FILE", help="The page.  [default: report.html in the store]"
)
@click.option("--export", metavar="DIR", help="Also write the result tables into this folder.")
@click.option(
    "--format",
    "suffix",
    type=click.Choice(("csv", "xlsx", "parquet")),
    help="Of the exported tables.  [default: csv]",
)
@json_option
def command(
    source: str | None,
    store: str | None,
    machine: tuple[str, ...],
    detail: tuple[str, ...],
    output: str | None,
    export: str | None,
    suffix: str | None,
    as_json: bool,
) -> None:
    """Write the HTML report again, from the store alone. No log is opened.

    \b
    Examples:
      fatiguebatch report fleet.toml
      fatiguebatch report fleet.toml --machine EX-101 --output EX-101.html
      fatiguebatch report store --export tables --format xlsx
    """
    if (machine or detail) and not output:
        raise click.UsageError("A part of the fleet needs --output, to spare the fleet's report.")
    if suffix and not export:
        raise click.UsageError("--format is that of the tables, so it needs --export.")
    if export and "://" in export:
        raise click.UsageError("--export takes a local folder, not a URL.")

    from fatiguebatch import fleet
    from fatiguebatch.report import write_report

    results = fleet.status(_results.store_named(source, store)).select(machine, detail)
    page = write_report(results, output)
    tables = {}
    if export:
        os.makedirs(export, exist_ok=True)
        for name in _TABLES:
            tables[name] = os.path.abspath(os.path.join(export, f"{name}.{suffix or 'csv'}"))
            _results.write_frame(getattr(results, name), tables[name])
    if as_json:
        print_json({"report": page, "tables": tables})
    else:
        say(f"Report: {page}")
        for path in tables.values():
            say(f"Table: {path}")
    _results.print_remarks(results)
    _results.end_with_status(results)

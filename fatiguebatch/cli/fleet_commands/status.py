"""``fatiguebatch status``: what a store holds."""

from typing import Any

import click

from fatiguebatch.cli.options.sources import store_options, store_source
from fatiguebatch.cli.printing import results as _results
from fatiguebatch.cli.printing.output import json_option, print_json, print_table, say
from fatiguebatch.cli.printing.repeats import listed
from fatiguebatch.errors import InputError

_TABLES = (
    "results",
    "machines",
    "daily",
    "worst",
    "health",
    "spectra",
    "matrices",
    "logs",
    "points",
    "states",
    "lifts",
    "overloads",
    "severity",
    "percentiles",
)
_WORST_SHOWN = ("machine", "detail", "range", "mean", "count", "damage", "suspect")


@click.command("status")
@store_source
@store_options
@click.option(
    "--table",
    type=click.Choice(_TABLES),
    default="results",
    help="Which table to show or write.  [default: results]",
)
@click.option(
    "--reference", metavar="MACHINE|LOG", help="For --table severity: what to compare with."
)
@click.option("--output", "-o", metavar="FILE", help="Write the table as .parquet, .csv or .xlsx.")
@click.option(
    "--top", type=click.IntRange(0), default=30, metavar="N", help="Rows to show; 0 for all."
)
@json_option
def command(
    source: str | None,
    store: str | None,
    machine: tuple[str, ...],
    detail: tuple[str, ...],
    table: str,
    reference: str | None,
    output: str | None,
    top: int,
    as_json: bool,
) -> None:
    """Show or export the results of the last run.

    They come from the store, and no log is opened.

    \b
    Examples:
      fatiguebatch status fleet.toml
      fatiguebatch status fleet.toml --machine EX-101 --table worst
      fatiguebatch status fleet.toml --table severity --reference proving_ground.parquet
      fatiguebatch status store --table daily --output daily.xlsx
    """
    from fatiguebatch import fleet

    if reference is not None and table != "severity":
        raise InputError("--reference is for --table severity.")
    where = _results.store_named(source, store)
    results = fleet.status(where).select(machine, detail)
    frame: Any = None
    if table == "logs":
        frame = fleet.stored_logs(where).merge(results.results[["machine", "detail"]])
    elif table == "severity":  # Percentiles are those of the whole fleet, whatever is shown.
        frame = fleet.severity(where, reference).merge(results.results[["machine", "detail"]])
    elif table != "results" or output:
        frame = getattr(results, table)
    if output:
        _results.write_frame(frame, output)
    if as_json:
        more = {} if table == "results" else {table: _results.frame_rows(frame)}
        print_json(_results.as_json(results) | more)
    elif output:
        say(f"Wrote {len(frame):,} rows to {output}.")
    elif table != "results":
        if table == "worst":
            is_dated = frame["start_time"].notna().any()
            frame = frame[[*_WORST_SHOWN, "start_log", "start_time" if is_dated else "start_row"]]
        elif table == "health" and len(frame):  # One sensor's fault reaches many details.
            alike = frame.groupby(
                ["machine", "log", "channel", "kind", "message"], sort=False, dropna=False
            )
            frame = alike["detail"].agg(listed).reset_index()
        print_table(list(frame.columns), [[*row.values()] for row in _results.frame_rows(frame)])
    else:
        _results.print_fleet(results, top)
        say(f"\nThe last run finished at {results.finished_at or 'no time yet'}.")
        say("For more: --table daily, worst, health, machines, states or lifts.")
    _results.print_remarks(results)
    _results.end_with_status(results)

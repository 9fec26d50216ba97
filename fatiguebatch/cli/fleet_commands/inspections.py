"""``fatiguebatch inspections``: what falls due."""

from typing import TYPE_CHECKING

import click

from fatiguebatch.cli.options.sources import store_options, store_source
from fatiguebatch.cli.printing import results as _results
from fatiguebatch.cli.printing.output import fields_of, json_option, print_json, print_table, say

if TYPE_CHECKING:
    from fatiguebatch.life.fleet_wide.inspections import InspectionPlan


@click.command("inspections")
@store_source
@click.option("--days", type=int, default=90, metavar="N", help="Days ahead.  [default: 90]")
@click.option(
    "--from",
    "start",
    metavar="DATE|today",
    help="[default: today, or the end of the logs if they are over a week old]",
)
@click.option(
    "--probability",
    type=float,
    metavar="P",
    help="A detail falls due at this probability of failure, such as 0.01.",
)
@store_options
@click.option("--output", "-o", metavar="FILE", help="Write the list as .xlsx, .csv or .parquet.")
@click.option(
    "--top", type=click.IntRange(0), default=200, metavar="N", help="Rows to show; 0 for all."
)
@json_option
def command(
    source: str | None,
    store: str | None,
    days: int,
    start: str | None,
    probability: float | None,
    machine: tuple[str, ...],
    detail: tuple[str, ...],
    output: str | None,
    top: int,
    as_json: bool,
) -> None:
    """List the inspections that fall due, and why.

    What is overdue, or cannot be dated, is always listed.

    \b
    Examples:
      fatiguebatch inspections fleet.toml --days 90
      fatiguebatch inspections fleet.toml --days 365 --probability 0.01 --output plan.xlsx
    """
    from fatiguebatch import fleet
    from fatiguebatch.fleet.results import frame_of
    from fatiguebatch.life.fleet_wide.inspections import Due

    results = fleet.status(_results.store_named(source, store))
    plan = fleet.inspections(
        results, days, start=start, probability=probability, machines=machine, details=detail
    )
    results = results.select(machine, detail)
    if output:
        table = frame_of(plan.due, Due).assign(plan_start=plan.start, plan_end=plan.end)
        _results.write_frame(table.assign(flags=[" ".join(one.flags) for one in plan.due]), output)
    if as_json:
        remarks = _results.remarks_as_json(results)
        print_json({"inspections": plan.due} | fields_of(plan, "due") | remarks)
    else:
        _print(plan, top)
        if output:
            say(f"Wrote {len(plan.due):,} rows to {output}.")
    _results.print_remarks(results)
    _results.end_with_status(results)


def _print(plan: "InspectionPlan", top: int) -> None:
    span, shown = f"from {plan.start} to {plan.end}", plan.due[: top or None]
    say(f"Inspections {span}:\n" if shown else f"Nothing falls due {span}.")
    if shown:
        keys = "machine", "detail", "status", "due_date", "earliest_date", "hours_left", "reason"
        print_table(
            ("Machine", "Detail", "Status", "Due", "Earliest", "Left h", "Reason", "Why", "Flags"),
            [[*(getattr(one, k) for k in keys), one.note, " ".join(one.flags)] for one in shown],
        )
    if len(shown) < len(plan.due):
        say(f"... and {len(plan.due) - len(shown):,} more. Use --top 0 to see them all.")
    say(
        f"\nExpected number of cracked details, of {plan.details:,}: {plan.expected_cracked:.3g} "
        f"so far, and {plan.expected_cracked_by_end:.3g} by {plan.end}."
    )
    _results.print_lines("Caution", plan.notes, say)

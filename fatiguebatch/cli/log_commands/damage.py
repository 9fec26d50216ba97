"""``fatiguebatch damage``: the fatigue damage in some logs."""

import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from fatiguebatch.cli.options.sources import stress_options
from fatiguebatch.cli.printing import results as _results
from fatiguebatch.cli.printing.output import (
    FAILED,
    cell,
    json_option,
    print_json,
    print_table,
    say,
    warn,
)
from fatiguebatch.cli.printing.repeats import once

if TYPE_CHECKING:
    from fatiguebatch.fleet import Results

_KEYS = (
    *("channel", "plane", "samples", "missing", "cycles", "max_range", "min_stress", "max_stress"),
    *("damage", "hours", "life_hours", "life_repeats"),
    *("allowable_damage", "failure_probability", "failure_basis"),
    *("equivalent_range", "equivalent_slope", "equivalent_cycles"),
    *("flags", "notes", "suspect_share", "curve", "unit", "modulus", "settings", "version"),
)


@click.command("damage")
@click.argument("logs", nargs=-1, required=True, metavar="LOG...")
@click.option(
    "--curve", required=True, metavar="NAME", help="The S-N curve, such as ec3:71; see `curves`."
)
@click.option("--mean-stress", metavar="NAME", help="A correction, such as goodman:ultimate=600.")
@click.option("--method", default="rainflow", metavar="M", help="rainflow or range-pair.")
@click.option(
    "--residue",
    default="half",
    metavar="R",
    help="How to count ranges that never close: half (the default), repeat or none.",
)
@stress_options
@click.option(
    "--plausible-stress",
    type=float,
    metavar="MPA",
    help="Flag a stress beyond this.  [default: 1500]",
)
@click.option("--yield-strength", type=float, metavar="MPA", help="Flag stresses that pass it.")
@click.option(
    "--allowable-damage",
    type=float,
    metavar="D",
    help="The damage that ends the life.  [default: 1]",
)
@click.option(
    "--curve-scatter",
    type=float,
    metavar="SD",
    help="The standard deviation of log10 life, for the probability of failure.",
)
@click.option(
    "--curve-deviations",
    type=float,
    metavar="N",
    help="How many standard deviations the curve lies below the mean.",
)
@click.option(
    "--equivalent-slope",
    type=float,
    metavar="M",
    help="The S-N slope of the equivalent range.  [default: the curve's first]",
)
@click.option(
    "--equivalent-cycles",
    type=float,
    metavar="N",
    help="The cycles of the equivalent range.  [default: 2e6]",
)
@click.option(
    "--workers", type=click.IntRange(1, 4096), metavar="N", help="Cores to use.  [default: all]"
)
@click.option("--verify", is_flag=True, help="Count again with fatpack, and compare.")
@click.option("--report", metavar="FILE", help="Write an HTML page.")
@json_option
def command(
    logs: tuple[str, ...],
    curve: str,
    verify: bool,
    report: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Give each channel's damage and life.

    Several logs are counted as one history.

    \b
    Examples:
      fatiguebatch damage monday.csv --curve bsk:71
      fatiguebatch damage *.parquet --curve ec3:80 --channel sg_1 --unit microstrain
    """
    from fatiguebatch.studies.assessment import assess_logs

    options |= {"verify": verify, "spectrum": "kappa" if report else "none"}
    with _results.progress_bar() as progress:
        found = assess_logs(logs, curve, options | {"progress": progress})
    if found.caution:
        warn(f"Caution: {found.caution}")
    results, by_name = found.results, _rows(found.results)
    rows = [by_name[name] for name in found.order if name in by_name]
    if report:
        from fatiguebatch.report import write_report

        write_report(results, report)
    if as_json:
        whole = _results.as_json(results)
        print_json({"results": rows, "failures": whole["failures"], "notices": whole["notices"]})
    elif rows:
        _print(rows)
        if report:
            say(f"Report: {report}")
    _results.print_remarks(results)
    if any(not row["verify"]["agrees"] for row in rows if verify):
        warn("Error: fatpack's count differs from ours. Do not use these numbers.")
        sys.exit(FAILED)
    _results.end_with_status(results)


def _rows(results: "Results") -> dict[str, dict[str, Any]]:
    from fatiguebatch.fleet.results import assessments_of
    from fatiguebatch.life.tables import health_columns, worst_columns

    rows = {}
    for record, one in zip(results.records, assessments_of(results), strict=True):
        if one.ledger is not None:
            rows[record["detail"]] = {key: record[key] for key in _KEYS} | {
                "health": _results.rows_of(health_columns(one)),
                "worst": _results.rows_of(worst_columns(one)),
                "verify": one.result.verify and asdict(one.result.verify),
            }
    return rows


def _failed_by_then(row: dict[str, Any]) -> str:
    from fatiguebatch.strength.families.scatter import life_scatter

    given = (row["settings"][key] for key in ("curve", "curve_scatter", "curve_deviations"))
    scatter = life_scatter(*given)
    share = 100 * scatter.probability(row["allowable_damage"])
    return f"when {share:.2g}% of such details have cracked.\nScatter of life: {scatter}."


def _print(rows: list[dict[str, Any]]) -> None:
    columns = {
        "Samples": "samples",
        "Cycles": "cycles",
        "Max range MPa": "max_range",
        "Equivalent MPa": "equivalent_range",
        "Damage": "damage",
        "Life h": "life_hours",
        "Life repeats": "life_repeats",
    }
    table = [
        [
            f"{row['channel']} at {row['plane']}" if row["plane"] else row["channel"],
            *(
                _results.hours_cell(row[k]) if k == "life_hours" else row[k]
                for k in columns.values()
            ),
            " ".join(row["flags"]),
        ]
        for row in rows
    ]
    print_table(["Channel", *columns, "Flags"], table)
    first, settings = rows[0], rows[0]["settings"]
    say(f"\nCurve {first['curve']}; {settings['method']} counting; residue: {settings['residue']}.")
    say(
        f"The equivalent range is for slope {first['equivalent_slope']:g} and "
        f"{cell(first['equivalent_cycles'])} cycles."
    )
    say(f"The life ends at a damage of {first['allowable_damage']:g}, {_failed_by_then(first)}")
    if modulus := next((row["modulus"] for row in rows if row["modulus"]), None):
        say(f"Strain became stress with a modulus of {modulus:,.0f} MPa.")
    if any(row["hours"] is None for row in rows):
        say("Life in hours needs a time column or --sample-rate.")
    faults = [one for row in rows for one in row["health"]]
    for line in once((f"{one['log']}, {one['channel']}", one["message"]) for one in faults):
        say(f"Health: {line}")
    for line in once((row["channel"], note) for row in rows for note in row["notes"]):
        say(f"Caution: {line}")
    for row in rows:
        if check := row["verify"]:
            verdict = "agrees" if check["agrees"] else "DIFFERS"
            say(
                f"Verified: {row['channel']}: fatpack {verdict}, "
                f"with {check['fatpack_closed_cycles']:,.0f} closed cycles doing damage "
                f"{check['fatpack_closed_damage']:.9g} (ours: {check['closed_cycles']:,.0f} and "
                f"{check['closed_damage']:.9g})."
            )

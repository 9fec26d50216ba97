"""``fatiguebatch whatif``: the stored fleet on another curve, or at another stress."""

import sys

import click

from fatiguebatch.cli.options.sources import store_options, store_source
from fatiguebatch.cli.printing import results as _results
from fatiguebatch.cli.printing.output import PARTIAL, json_option, print_json, print_table


@click.command("whatif")
@store_source
@click.option("--curve", metavar="NAME", help="An S-N curve in place of each detail's own.")
@click.option("--factor", type=float, default=1.0, metavar="X", help="Multiply every stress.")
@click.option(
    "--mix", multiple=True, metavar="MODE=SHARE,...", help="The work modes of the hours to come."
)
@click.option("--allowable-damage", type=float, metavar="D", help="The damage that ends the life.")
@store_options
@click.option("--output", "-o", metavar="FILE", help="Write the table as .parquet, .csv or .xlsx.")
@json_option
def command(
    source: str | None,
    store: str | None,
    curve: str | None,
    factor: float,
    mix: tuple[str, ...],
    allowable_damage: float | None,
    machine: tuple[str, ...],
    detail: tuple[str, ...],
    output: str | None,
    as_json: bool,
) -> None:
    """Try another curve, stress level or mix of work.

    The answer comes from the store alone, and nothing in it is changed.

    \b
    Examples:
      fatiguebatch whatif fleet.toml --curve bsk:90
      fatiguebatch whatif fleet.toml --factor 0.85 --detail boom_foot
      fatiguebatch whatif fleet.toml --mix dig=60,travel=30,idle=10
    """
    from fatiguebatch import fleet

    where = _results.store_named(source, store)
    table = fleet.whatif(
        where,
        curve=curve,
        factor=factor,
        machines=machine,
        details=detail,
        mix=mix,
        allowable_damage=allowable_damage,
    )
    rows = _results.frame_rows(table)
    if output:
        _results.write_frame(table, output)
    if as_json:
        print_json({"results": rows})
    else:
        for row in rows:
            row["failure_probability"] = _results.probability_cell(row["failure_probability"])
            row |= {key: _results.hours_cell(row[key]) for key in ("remaining_hours", "life_hours")}
        keys = (
            "machine",
            "detail",
            "curve",
            "stored_damage",
            "damage",
            "failure_probability",
            "remaining_hours",
            "life_hours",
        )
        print_table(
            (
                "Machine",
                "Detail",
                "Curve",
                "Damage now",
                "Damage if",
                "P failure",
                "Left h",
                "Life h",
                "Flags",
            ),
            [[*(row[key] for key in keys), " ".join(row["flags"])] for row in rows],
        )
    errors = [f"{row['machine']}, {row['detail']}: {row['error']}" for row in rows if row["error"]]
    _results.print_lines("Failed", errors)
    if errors:
        sys.exit(PARTIAL)

"""``fatiguebatch count``: the cycles of logs, with no curve."""

import sys
from typing import TYPE_CHECKING, Any

import click

from fatiguebatch.cli.options.reading import channel_option, reading_options
from fatiguebatch.cli.printing.output import (
    PARTIAL,
    cell,
    json_option,
    print_json,
    print_table,
    say,
    warn,
)
from fatiguebatch.cli.printing.repeats import notes_once
from fatiguebatch.cli.printing.results import rows_of

if TYPE_CHECKING:
    from fatiguebatch.studies.count.study import ChannelCount

_MOST_ROWS = 200  # of a table of counts, on the screen


class _Exact(float):
    """A count or an edge. It is printed in full, since rounding would lose the half cycles."""

    def __format__(self, spec: str) -> str:
        return format(float(self), ",.12g")


@click.command("count")
@click.argument("logs", nargs=-1, required=True, metavar="LOG...")
@channel_option
@click.option(
    "--method",
    default="rainflow",
    metavar="NAME",
    help="rainflow (the default), range-pair, simple-range, level-crossing or peak.",
)
@click.option(
    "--residue",
    default="half",
    metavar="RULE",
    help="Ranges that never close: half (the default), repeat or none.",
)
@click.option("--gate", default=0.0, metavar="RANGE", help="Drop cycles with a smaller range.")
@click.option(
    "--bin-width",
    type=float,
    metavar="SIZE",
    help="Of bins and cells, or between levels.  [default: edges at 1, 2, 5, 10, ...]",
)
@click.option("--matrix", metavar="KIND", help="Count into cells: range-mean or from-to.")
@click.option(
    "--reference", default=0.0, metavar="LEVEL", help="For crossings and peaks.  [default: 0]"
)
@click.option("--unit", metavar="UNIT", help="Convert to MPa from this unit, such as microstrain.")
@click.option("--scale", type=float, metavar="X", help="Convert at this many MPa per unit.")
@click.option(
    "--modulus", type=float, metavar="MPA", help="Convert strain to MPa with this, not 210000."
)
@click.option(
    "--output",
    "-o",
    metavar="FILE",
    help="A .parquet or .csv of every cycle, or of the matrix, levels or peaks.",
)
@reading_options
@json_option
def command(
    logs: tuple[str, ...], channel: tuple[str, ...], output: str | None, as_json: bool, **rest: Any
) -> None:
    """Count the cycles in logs, and export them.

    Several logs are one history: in time order if all are dated, and otherwise as given. Counts
    are in each channel's own unit, unless --unit, --scale or --modulus converts it to MPa.

    \b
    Examples:
      fatiguebatch count monday.csv
      fatiguebatch count logs/*.parquet --channel sg_boom_1 --gate 10 -o cycles.parquet
      fatiguebatch count monday.csv --matrix range-mean --bin-width 50
    """
    from fatiguebatch.studies import count_cycles

    study = count_cycles(logs, channel, output, **rest)
    results = [_as_json(one, study.request.gives_cycles) for one in study.results]
    failures = [{"channel": name, "message": str(error)} for name, error in study.failures.items()]
    summary = {"logs": study.logs, "results": results, "failures": failures, "notes": study.notes}
    if as_json:
        print_json({**summary, "settings": vars(study.request), "output": output})
    else:
        _print(summary, study.request.method, output)
    for error in study.failures.values():
        warn(f"Not counted: {error}")
    if failures:
        sys.exit(PARTIAL)


def _as_json(one: "ChannelCount", gives_cycles: bool) -> dict[str, Any]:
    totals = {"cycles": one.total, "max_range": one.max_range}
    return {
        **{key: getattr(one, key) for key in ("channel", "unit", "modulus", "samples")},
        **(totals if gives_cycles else {"total": one.total}),
        "flags": list(dict.fromkeys(kind for _, kind, _ in one.findings)),
        "findings": [dict(zip(("log", "kind", "message"), f, strict=True)) for f in one.findings],
        "counts": rows_of(one.counts),
    }


def _print(summary: dict[str, Any], method: str, output: str | None) -> None:
    results = summary["results"]
    for result in results:
        _print_counts(result, method)
    keys = [key for key in ("samples", "cycles", "total", "max_range") if key in results[0]]
    print_table(
        ["Channel", "Unit", *map(_heading, keys), "Flags"],
        (
            [one["channel"], one["unit"], *(_shown(key, one[key]) for key in keys), _flags(one)]
            for one in results
        ),
    )
    for modulus in {result["modulus"] for result in results} - {None}:
        say(f"Strain is converted with a modulus of {cell(modulus)} MPa.")
    for result in results:
        for finding in result["findings"]:
            say(f"{result['channel']}, {finding['log']}: {finding['message']}")
    for note in notes_once(summary["notes"]):
        warn(note)
    if output:
        say(f"Wrote {output}.")


def _print_counts(result: dict[str, Any], method: str) -> None:
    counts = result["counts"]
    if not counts:
        return
    say(f"{result['channel']}, {method}" + (f", in {result['unit']}" if result["unit"] else ""))
    if len(counts) > _MOST_ROWS:
        say(f"{len(counts):,} rows of counts: widen the bins, or use --json or --output.")
    else:
        rows = ([_Exact(value) for value in row.values()] for row in counts)
        print_table([_heading(key) for key in counts[0]], rows)
    say()


def _shown(key: str, value: float) -> float:
    return value if key == "max_range" else _Exact(value)


def _heading(key: str) -> str:
    return key.replace("_", " ").capitalize()


def _flags(result: dict[str, Any]) -> str | None:
    return ", ".join(result["flags"]) or None

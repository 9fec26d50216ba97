"""``fatiguebatch inspect``: what a log holds, and how healthy it is."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Any

import click

from fatiguebatch.cli.options.reading import (
    channel_option,
    chosen_groups,
    pop_read_options,
    reading_options,
)
from fatiguebatch.cli.printing.output import cell, json_option, print_json, print_table, say
from fatiguebatch.errors import InputError

if TYPE_CHECKING:
    from fatiguebatch.logs import Channel, Clock, Log
    from fatiguebatch.signals import Finding, Health, Timing

Row = dict[str, Any]

_COLUMNS = {
    "Column": "column",
    "Channel": "channel",
    "Unit": "unit",
    "Rate Hz": "sample_rate",
    "Samples": "samples",
    "Missing": "missing",
    "Min": "min",
    "Max": "max",
    "Mean": "mean",
    "Std": "std",
}


@click.command("inspect")
@click.argument("log")
@channel_option
@reading_options
@json_option
def command(log: str, channel: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Show a log's channels, with their units, rate, statistics and health.

    \b
    Examples:
      fatiguebatch inspect monday.csv
      fatiguebatch inspect test.mf4 --channel boom --json
    """
    from fatiguebatch.logs import open_log

    with open_log(log, pop_read_options(options)) as opened:
        rows = [row for group in chosen_groups(opened, channel) for row in _survey(opened, group)]
    rows.sort(key=lambda row: row["column"])
    result = {
        "log": log,
        "format": opened.format,
        "channels": rows,
        "other_columns": [
            {"column": other.column, "name": other.name, "role": role}
            for other, role in opened.others
        ],
        "notes": list(opened.notes),
    }
    (print_json if as_json else _print)(result)


def _survey(log: "Log", channels: Sequence["Channel"]) -> Iterator[Row]:
    """Read channels of one time base to their end."""
    from fatiguebatch.signals import Monitor, TimeMonitor

    monitors, ticks = [Monitor() for _ in channels], TimeMonitor()
    for block in log.blocks(channels):
        if block.ticks is not None:
            ticks.feed(block.ticks)
        for monitor, values in zip(monitors, block.columns, strict=True):
            monitor.feed(values)
    clock, timing = log.clock(channels[0]), ticks.summary()
    of_clock = timing.findings(clock.tick)
    for channel, monitor in zip(channels, monitors, strict=True):
        health = monitor.summary()
        findings = [*_findings(health, channel.unit), *of_clock]
        yield {
            "channel": channel.name,
            "column": channel.column,
            "unit": channel.unit,
            "samples": health.samples,
            "missing": health.missing,
            **_times(clock, timing, health.rows),
            "min": health.minimum,
            "max": health.maximum,
            "mean": health.mean,
            "std": health.std,
            "flags": [finding.kind for finding in findings],
            "health": [
                {"kind": one.kind, "count": one.count, "message": one.message} for one in findings
            ],
        }


def _findings(health: "Health", unit: str | None) -> list["Finding"]:
    """What is wrong with a channel. More can be said of one whose unit gives its stress."""
    from fatiguebatch.fleet.detail import Assessing
    from fatiguebatch.signals import Finding, mpa_per_unit

    try:
        scale = mpa_per_unit(unit or "")
    except InputError:
        return health.findings()
    findings = health.findings(scale)
    reach, limit = scale * max(-health.minimum, health.maximum), Assessing().plausible_stress
    if reach > limit:
        message = f"The stress reaches {cell(reach)} MPa, beyond the plausible {cell(limit)} MPa."
        findings.append(Finding("implausible", 1, message))
    return findings


def _times(clock: "Clock", timing: "Timing", rows: int) -> Row:
    """The rate and the extent of a time base. Without ticks, its rows are evenly spaced."""
    import numpy as np

    ends, step = [timing.earliest, timing.latest], timing.step * clock.tick
    if not timing.rows:
        ends, step = [0, rows - 1], clock.tick
    is_known = clock.kind != "none" and step > 0
    start, end = clock.seconds(np.array(ends)).tolist()
    return {
        "sample_rate": float(f"{1 / step:.9g}") if is_known else None,
        "hours": rows * step / 3600 if is_known else None,
        "start_seconds": start,
        "end_seconds": end,
        "start_time": _moment(clock, start),
        "end_time": _moment(clock, end),
    }


def _moment(clock: "Clock", seconds: float) -> datetime | None:
    if clock.kind != "absolute":
        return None
    try:
        return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)
    except OverflowError:  # A damaged time can lie beyond the calendar.
        return None


def _print(result: Row) -> None:
    rows = result["channels"]
    say(f"{result['log']}: {result['format']}\n")
    table = [[*(row[key] for key in _COLUMNS.values()), " ".join(row["flags"])] for row in rows]
    print_table([*_COLUMNS, "Flags"], table)
    say()
    for extent in dict.fromkeys(map(_extent, rows)):
        say(extent)
    for role in ("time", "a row counter"):  # The notes name the other columns.
        if names := [repr(one["name"]) for one in result["other_columns"] if one["role"] == role]:
            say(f"Taken as {role}: {', '.join(dict.fromkeys(names))}.")
    sufferers: dict[str, list[str]] = {}
    for row in rows:
        for finding in row["health"]:
            sufferers.setdefault(finding["message"], []).append(row["channel"])
    for message, names in sufferers.items():
        who = "every channel" if len(names) == len(rows) > 1 else ", ".join(names)
        say(f"Health: {who}: {message}")
    if not sufferers:
        say("Health: no fault found.")
    for note in result["notes"]:
        say(f"Note: {note}")


def _extent(row: Row) -> str:
    if row["hours"] is None:
        return "The sample rate is unknown. Give --sample-rate or --time-column."
    if row["start_time"] and row["end_time"]:
        span = f"{row['start_time']:%Y-%m-%d %H:%M:%S} to {row['end_time']:%Y-%m-%d %H:%M:%S} UTC"
    else:
        span = f"{cell(row['start_seconds'])} to {cell(row['end_seconds'])} s"
    return f"{cell(row['hours'])} hours logged at {cell(row['sample_rate'])} Hz, from {span}."

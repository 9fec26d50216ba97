"""Printing what ``fatiguebatch inspect`` found."""

from typing import Any

from fatiguebatch.cli.printing.output import cell, fields_of, print_table, say
from fatiguebatch.studies.log_survey import ChannelSurvey, Extent, LogSurvey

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


def survey_json(survey: LogSurvey) -> dict[str, Any]:
    """The JSON object of a survey."""
    return {
        "log": survey.log,
        "format": survey.format,
        "channels": list(map(_row, survey.channels)),
        "other_columns": [
            {"column": other.column, "name": other.name, "role": role}
            for other, role in survey.others
        ],
        "notes": survey.notes,
    }


def _row(one: ChannelSurvey) -> dict[str, Any]:
    channel, health = one.channel, one.health
    return {
        "channel": channel.name,
        "column": channel.column,
        "unit": channel.unit,
        "samples": health.samples,
        "missing": health.missing,
        **fields_of(one.extent),
        "min": health.minimum,
        "max": health.maximum,
        "mean": health.mean,
        "std": health.std,
        "flags": [finding.kind for finding in one.findings],
        "health": [fields_of(finding, "rows") for finding in one.findings],
    }


def print_survey(survey: LogSurvey) -> None:
    """Print a table of the channels, and then their times and their health."""
    rows = list(map(_row, survey.channels))
    say(f"{survey.log}: {survey.format}\n")
    table = [[*(row[key] for key in _COLUMNS.values()), " ".join(row["flags"])] for row in rows]
    print_table([*_COLUMNS, "Flags"], table)
    say()
    for extent in dict.fromkeys(_extent(one.extent) for one in survey.channels):
        say(extent)
    for role in ("time", "a row counter"):  # The notes name the other columns.
        if names := [repr(other.name) for other, its_role in survey.others if its_role == role]:
            say(f"Taken as {role}: {', '.join(dict.fromkeys(names))}.")
    sufferers: dict[str, list[str]] = {}
    for one in survey.channels:
        for finding in one.findings:
            sufferers.setdefault(finding.message, []).append(one.channel.name)
    for message, names in sufferers.items():
        who = "every channel" if len(names) == len(rows) > 1 else ", ".join(names)
        say(f"Health: {who}: {message}")
    if not sufferers:
        say("Health: no fault found.")
    for note in survey.notes:
        say(f"Note: {note}")


def _extent(one: Extent) -> str:
    if one.hours is None:
        return "The sample rate is unknown. Give --sample-rate or --time-column."
    if one.start_time and one.end_time:
        span = f"{one.start_time:%Y-%m-%d %H:%M:%S} to {one.end_time:%Y-%m-%d %H:%M:%S} UTC"
    else:
        span = f"{cell(one.start_seconds)} to {cell(one.end_seconds)} s"
    return f"{cell(one.hours)} hours logged at {cell(one.sample_rate)} Hz, from {span}."

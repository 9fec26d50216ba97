"""The words on a detail's sheet: its numbers, worst cycles, health and settings."""

from collections.abc import Iterator
from typing import Any

from fatiguebatch.base.names import counted
from fatiguebatch.life.result import Assessment, Result
from fatiguebatch.report import _standing
from fatiguebatch.report._text import (
    UNKNOWN,
    Record,
    cut,
    interval,
    label,
    life,
    life_interval,
    moment,
    number,
    percent,
    prose_and_code,
    rough,
    signed,
)
from fatiguebatch.report.sheets.series import unit_of
from fatiguebatch.report.sheets.settings import settings_of
from fatiguebatch.report.sheets.worst import signals, worst_rows

Fact = tuple[str, str]


def brief_sheet(record: Record, result: Result) -> dict[str, Any]:
    """The text that needs no ledger, which is all that a large fleet's least urgent have."""
    unit = unit_of(result)
    return {
        "error": record["error"],
        "alerts": _standing.alerts(record),
        "doubts": _standing.doubts(record),
        "cautions": list(map(prose_and_code, dict.fromkeys(_standing.cautions(record)))),
        "headline": [] if record["error"] else list(_headline(record, unit)),
        "unit": unit,
    }


def sheet(record: Record, one: Assessment) -> dict[str, Any]:
    """All the text of a detail's sheet."""
    words = brief_sheet(record, one.result)
    words["settings"] = settings_of(record)
    if one.ledger is not None:
        facts = (*_facts(record, one.result), *_crack_facts(record))
        words["facts"] = [fact for fact in facts if fact[1] != UNKNOWN]
        words["worst"], words["signals"] = worst_rows(one), signals(one)
        words["is_point"], words["signal_title"] = bool(record["point_set"]), label(words["unit"])
        words["health"] = [
            (finding.kind, one.paths.get(finding.log), finding.channel, finding.message)
            for finding in reversed(one.ledger.findings)
        ]
    return words


def _headline(record: Record, unit: str) -> Iterator[tuple[str, str, str]]:
    """The few numbers in large type, each with a name above it and a remark below."""
    if record["crack_hours"] is not None:
        critical = f"critical in {life(record['crack_hours'])}"
        yield "Inspect the crack within", life(record["inspection_hours"]), critical
    if record["pseudo_damage"] is not None:
        yield (
            "Pseudo-damage",
            rough(record["pseudo_damage"]),
            "It compares loads: it is no life",
        )
    else:
        yield "Damage", rough(record["damage"]), _parts(record)
        if record["remaining_hours"] is None:
            repeats = record["life_repeats"]
            yield (
                "Life",
                rough(repeats and cut(repeats)),
                "repeats of the logs (no clock)",
            )
        else:
            yield "Until the allowable damage", life(record["remaining_hours"]), _certainty(record)
    if (date := _standing.expected(record)) != UNKNOWN:
        yield "Reached by", date, f"at {rough(record['hours_per_day'])} h a day"
    if record["samples"]:
        span = f"from {interval(record['min_stress'], record['max_stress'], unit)}"
        yield "Largest range", number(record["max_range"], unit), span


def _parts(record: Record) -> str:
    remarks = [f"{record['allowable_damage'] or 1:g} is allowed"]
    if prior := record["prior_damage"]:
        remarks.append(f"{rough(prior)} given from before logging")
    if estimated := record["estimated_damage"]:
        remarks.append(f"{rough(estimated)} estimated for hours not logged")
    if change := _standing.change(record):
        remarks.append(f"{signed(change)} since the last run")
    return "; ".join(remarks)


def _certainty(record: Record) -> str:
    if record["remaining_hours"] == 0:
        return "the life is used up"
    if record["damage_rate"] == 0:
        return "no recent cycle does damage"
    if record["remaining_hours_low"] is None:
        return "too few days for an interval"
    spread = life_interval(record["remaining_hours_low"], record["remaining_hours_high"])
    return f"95% interval {spread}, for the load's scatter between days alone"


def _facts(record: Record, result: Result) -> Iterator[Fact]:
    unit = unit_of(result)
    yield "Probability of failure", percent(record["failure_probability"])
    if record["horizon_days"]:
        ahead = percent(record["failure_probability_horizon"])
        yield f"The same in {record['horizon_days']:g} days", ahead
    yield "The scatter behind it", record["failure_basis"] or UNKNOWN
    if record["design_verdict"]:
        used = number(record["design_utilisation"])
        yield "BSK check", f"{record['design_verdict']}, utilisation {used}"
    logs, samples = counted(record["logs"] or 0, "log"), counted(record["samples"] or 0, "sample")
    yield "Logs", f"{logs}, {samples}"
    yield "Missing samples", f"{record['missing']:,}" if record["missing"] else UNKNOWN
    yield "Logged time", number(record["hours"], "h")
    if record["operating_hours"] != record["hours"]:
        yield "Operating time", number(record["operating_hours"], "h", 4)
        yield "Coverage", percent(record["coverage"], 0)
    yield "First sample", moment(record["first_time"])
    yield "Last sample", moment(record["last_time"])
    yield "Last repair", moment(record["repaired"])
    yield "Most damaged plane", record["plane"] or UNKNOWN
    yield "Cycles", UNKNOWN if record["cycles"] is None else f"{record['cycles']:,.0f}"
    yield "Logged damage", number(record["logged_damage"])
    yield "Recent damage rate", rough(record["damage_rate"], "per h")
    yield "Life when new, at the mean rate", life(record["life_hours"])
    if record["expected_date_low"]:
        yield "Reached at the earliest (95%)", _standing.expected(record, "expected_date_low")
        yield "Reached at the latest (95%)", _standing.expected(record, "expected_date_high")
    if record["equivalent_range"]:
        basis = (
            f"slope {record['equivalent_slope']:g}, {number(record['equivalent_cycles'])} cycles"
        )
        yield "Equivalent range", f"{number(record['equivalent_range'], unit)} ({basis})"
    yield "Severity", number(record["severity"], unit)
    yield "Crane classes", (result.is_crane and record["crane_class"]) or UNKNOWN
    if record["fit_model"]:
        found = ", ".join(f"{key} {number(v)}" for key, v in record["fit_parameters"].items())
        yield f"Fit ({record['fit_model']})", found
        yield "Fit's damage over the counted", number(record["fit_damage_ratio"])
        yield "Fit's flags", ", ".join(record["fit_flags"]) or UNKNOWN
    yield "No fit", record["fit_error"] or UNKNOWN


def _crack_facts(record: Record) -> Iterator[Fact]:
    if record["crack_depth"] is None:
        return
    yield "Crack depth", rough(record["crack_depth"], "mm")
    yield "Crack length", rough(record["crack_length"], "mm")
    yield "Critical depth", rough(record["crack_critical_depth"], "mm")
    yield "Permissible depth", rough(record["crack_permissible_depth"], "mm")
    yield "Crack's life is ended by", record["crack_ended_by"] or UNKNOWN
    yield "Crack's probability of failure", percent(record["crack_failure_probability"])
    yield "Until a crack forms", life(record["initiation_hours"])
    yield "Forming and growth together", life(record["two_stage_hours"])
    yield "Inspect by", _standing.expected(record, "inspection_date")
    yield "That date is set by", record["inspection_set_by"] or UNKNOWN

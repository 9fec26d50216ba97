"""The words on a detail's sheet: its numbers, worst events, health and settings."""

import json
import math
from collections.abc import Iterator
from dataclasses import MISSING, fields
from typing import Any

import numpy as np

from fatiguebatch.base.names import counted
from fatiguebatch.life.result import Assessment
from fatiguebatch.life.tables import health_columns
from fatiguebatch.report import _standing
from fatiguebatch.report._series import rule_of
from fatiguebatch.report._text import UNKNOWN, Record, interval, moment, number, signed
from fatiguebatch.tally.histogram import Records

Pairs = list[tuple[str, str]]

_UNITS = {"gate": "MPa", "plausible_stress": "MPa", "modulus": "MPa", "offset": "MPa"}
_UNITS |= {f"crack.{key}": "mm" for key in ("initial", "length", "final")}
_UNITS |= {f"crack.{key}": "MPa" for key in ("yield_strength", "residual_stress", "peak_stress")}
_UNITS |= {"crack.toughness": "MPa√m", "crack.charpy": "J", "alerts.crack_depth": "mm"}
_PLAIN_GROUPS = ("stress", "repair", "reading")  # whose keys stand alone in a job file


def sheet(record: Record, one: Assessment) -> dict[str, Any]:
    """All the text of a detail's sheet."""
    words: dict[str, Any] = {
        "error": record["error"],
        "alerts": _standing.alerts(record),
        "doubts": _standing.doubts(record),
        "cautions": _standing.cautions(record),
        "settings": _settings(record),
    }
    if one.ledger is not None:
        health = health_columns(one)
        words |= {
            "headline": _headline(record),
            "facts": [pair for pair in _facts(record) if pair[1] != UNKNOWN],
            "worst": _worst(one),
            "health": [
                *zip(*(health[k] for k in ("kind", "log", "channel", "message")), strict=True)
            ][::-1],
        }
    return words


def _headline(record: Record) -> list[tuple[str, str, str]]:
    """The few numbers in large type, each with a name above it and a remark below."""
    prior, change = record["prior_damage"], _standing.change(record)
    remarks = [f"{number(prior)} before logging"] * bool(prior)
    remarks += [f"{signed(change)} since the last run"] * bool(change)
    tiles = [("Damage", number(record["damage"]), "; ".join(remarks) or "1 is the end of life")]
    if record["remaining_hours"] is None:
        tiles.append(("Life", number(record["life_repeats"]), "repeats of the logs (no clock)"))
    else:
        left = number(record["remaining_hours"], "h")
        tiles.append(("Until the damage is 1", left, _certainty(record)))
    if (date := _standing.expected(record)) != UNKNOWN:
        use = f"at {number(record['hours_per_day'])} logged h a day"
        tiles.append(("Expected", date, use))
    if record["crack_hours"] is not None:
        due = f"inspect within {number(record['inspection_hours'], 'h')}"
        tiles.append(("Until the crack is critical", number(record["crack_hours"], "h"), due))
    stresses = f"stress from {interval(record['min_stress'], record['max_stress'], 'MPa')}"
    return [*tiles, ("Largest range", number(record["max_range"], "MPa"), stresses)]


def _certainty(record: Record) -> str:
    if record["remaining_hours"] == 0:
        return "the life is used up"
    if record["damage_rate"] == 0:
        return "no recent cycle does damage"
    if record["remaining_hours_low"] is None:
        return "too few days for an interval"
    return f"95%: {interval(record['remaining_hours_low'], record['remaining_hours_high'], 'h')}"


def _facts(record: Record) -> Iterator[tuple[str, str]]:
    yield "Logs", f"{counted(record['logs'], 'log')}, {counted(record['samples'], 'sample')}"
    yield "Missing samples", number(record["missing"] or None)
    yield "Logged time", number(record["hours"], "h")
    yield "First sample", moment(record["first_time"])
    yield "Last sample", moment(record["last_time"])
    yield "Last repair", moment(record["repaired"])
    yield "Most damaged plane", record["plane"] or UNKNOWN
    yield "Cycles", number(record["cycles"])
    yield "Logged damage", number(record["logged_damage"])
    yield "Recent damage rate", number(record["damage_rate"], "per h")
    yield "Life when new, at the mean rate", number(record["life_hours"], "h")
    if record["expected_date_low"]:
        yield "Expected, earliest (95%)", _standing.expected(record, "expected_date_low")
        yield "Expected, latest (95%)", _standing.expected(record, "expected_date_high")
    basis = f"slope {record['equivalent_slope']:g}, {number(record['equivalent_cycles'])} cycles"
    yield "Equivalent range", f"{number(record['equivalent_range'], 'MPa')} ({basis})"
    yield "Severity", number(record["severity"], "MPa")
    yield "Crane classes", record["crane_class"] or UNKNOWN
    if record["fit_model"]:
        found = ", ".join(f"{key} {number(v)}" for key, v in record["fit_parameters"].items())
        yield f"Fit ({record['fit_model']})", found
        yield "Fit's damage over the counted", number(record["fit_damage_ratio"])
        yield "Fit's flags", ", ".join(record["fit_flags"]) or UNKNOWN
    yield "No fit", record["fit_error"] or UNKNOWN
    yield "Crack depth", number(record["crack_depth"], "mm")
    yield "Crack length", number(record["crack_length"], "mm")
    yield "Critical depth", number(record["crack_critical_depth"], "mm")
    yield "Crack's life is ended by", record["crack_ended_by"] or UNKNOWN
    if record["inspection_date"]:
        yield "Inspect by", _standing.expected(record, "inspection_date")


def _worst(one: Assessment) -> list[list[Any]]:
    """Range, mean, count, share of the damage, the two reversals, and whether it is suspect."""
    assert one.ledger is not None
    worst, total = one.ledger.tally.worst, one.result.logged_damage
    damages = one.result.worst_damages
    shares = [
        round(100 * damage / total, 2) if 0 < total < math.inf else None for damage in damages
    ]
    rows = zip(
        map(number, worst["range"].tolist()),
        map(number, worst["mean"].tolist()),
        map(number, worst["count"].tolist()),
        map(number, shares),
        _reversals(one, worst, "start"),
        _reversals(one, worst, "end"),
        worst["suspect"].tolist(),
        strict=True,
    )
    ranked = sorted(zip(damages, rows, strict=True), key=lambda pair: -pair[0])
    return [list(row) for _, row in ranked]


def _reversals(one: Assessment, worst: Records, side: str) -> Iterator[tuple[str, str, int]]:
    """The time, log and row at which each cycle starts, or ends."""
    seconds = worst[f"{side}_time"]
    if one.result.last_time and np.isfinite(seconds).all():
        moments = np.datetime_as_string(np.rint(seconds * 1000).astype("datetime64[ms]"))
        times = [f"{moment.replace('T', ' ')} UTC" for moment in moments.tolist()]
    else:
        times = [f"{time:,.3f} s" if time == time else "" for time in seconds.tolist()]
    logs = [one.paths.get(log, UNKNOWN) for log in worst[f"{side}_log"].tolist()]
    return zip(times, logs, worst[f"{side}_row"].tolist(), strict=True)


def _settings(record: Record) -> Pairs:
    """The settings, by the names that they have in a job file."""
    settings = dict(record["settings"])
    if settings["crack"]:
        settings["crack"] = _crack_defaults() | settings["crack"]
    segments = settings.pop("segments") or ()
    flat = {"curve": settings.pop("curve")}
    if segments:
        flat["curve's source"] = rule_of(flat["curve"], settings["mean_stress"]).sn_curve.edition
        flat["curve's segments"] = "\n".join(
            f"N = {constant:.4g} / range^{slope:g}, from {lowest:.4g} MPa"
            for lowest, slope, constant in segments
        )
    flat |= {key: record[key] for key in ("channel", "unit", "modulus")}
    for key, value in settings.items():
        if isinstance(value, dict):
            prefix = "" if key in _PLAIN_GROUPS else f"{key}."
            flat |= {prefix + name: item for name, item in value.items()}
        else:
            flat[key] = value
    flat["fatiguebatch version"] = record["version"]
    return [
        (key, f"{_setting(value)} {_UNITS.get(key, '')}".rstrip())
        for key, value in flat.items()
        if value is not None and value != ""
    ]


def _crack_defaults() -> dict[str, Any]:
    """Stored settings leave these out, but the law and the geometry decide a crack's life."""
    from fatiguebatch.fracture import Crack

    return {key.name: key.default for key in fields(Crack) if key.default is not MISSING}


def _setting(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.12g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)

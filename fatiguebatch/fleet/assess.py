"""From a detail's ledger to its result."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fatiguebatch import signals
from fatiguebatch.errors import InputError
from fatiguebatch.fleet import histogram
from fatiguebatch.fleet.detail import Detail
from fatiguebatch.fleet.forecast import date_after, forecast
from fatiguebatch.fleet.histogram import Records
from fatiguebatch.fleet.ledger import Ledger, crack_spectrum
from fatiguebatch.fleet.timeline import iso_time
from fatiguebatch.strength.miner import equivalent_range

Result = dict[str, Any]
_DOMINANT = 0.1  # the share of the damage from which suspect cycles are flagged


@dataclass(eq=False)
class Assessment:
    """A detail's result, and its ledger with the residue closed. No ledger means no result."""

    result: Result
    ledger: Ledger | None = None
    paths: dict[int, str] = field(default_factory=dict)  # of its logs, by number


def failed(error: Exception) -> Assessment:
    """The assessment of a detail that has no result."""
    return Assessment({"flags": ["failed"], "notes": [], "alerts": [], "error": str(error)})


def closed_ledger(ledger: Ledger, detail: Detail) -> Ledger:
    """A copy with the residue closed, and with implausible cycles marked as suspect."""
    ledger = replace(ledger)
    ledger.close(detail)
    worst = ledger.tally.worst.copy()
    reach = np.abs(worst["mean"]) + worst["range"] / 2
    worst["suspect"] |= reach > detail.assessing.plausible_stress
    ledger.tally = replace(ledger.tally, worst=worst)
    return ledger


def worst_damages(ledger: Ledger, detail: Detail) -> Records:
    """The damage of each of the worst cycles."""
    worst = ledger.tally.worst
    return worst["count"] * detail.rule.each(worst["range"].copy(), worst["mean"].copy())


def assess(ledger: Ledger, detail: Detail, last_time: float) -> Result:
    """The numbers of a closed ledger. What is unknown is left out."""
    tally, given = ledger.tally, detail.assessing
    is_original = ledger.repaired is None
    prior_damage = given.prior_damage * is_original
    damage = tally.damage + prior_damage
    slope = given.equivalent_slope or _first_slope(detail)
    result: Result = {
        "samples": tally.samples,
        "missing": tally.missing,
        "cycles": tally.cycles,
        "max_range": tally.max_range,
        "min_stress": ledger.lowest,
        "max_stress": ledger.highest,
        "damage": damage,
        "logged_damage": tally.damage,
        "prior_damage": prior_damage,
        "hours": tally.seconds / 3600,
        "prior_hours": given.prior_hours * is_original,
        "life_repeats": 1 / tally.damage if tally.damage else math.inf,
        "life_hours": tally.seconds / 3600 * (1 / tally.damage if tally.damage else math.inf),
        "equivalent_range": equivalent_range(
            *histogram.spread_ranges(tally.histogram, 2), slope, given.equivalent_cycles
        ),
        "equivalent_slope": slope,
        "equivalent_cycles": given.equivalent_cycles,
        "repaired": None if ledger.repaired is None else iso_time(ledger.repaired),
        "flags": sorted(ledger.flags),
        "notes": [],
        "worst_damages": worst_damages(ledger, detail).tolist(),
    }
    result |= forecast(ledger.periods, damage, given.recent_days, last_time)
    _judge(result, ledger, detail)
    if given.spectrum != "none":
        _fit(result, ledger, detail)
    if detail.crack is not None:
        _crack(result, ledger, detail, last_time)
    result["alerts"] = _alerts(result, detail)
    return result


def raise_flag(result: Result, flag: str, note: str) -> None:
    """Flag a result, with a sentence that says why."""
    if flag not in result["flags"]:
        result["flags"].append(flag)
    result["notes"].append(note)


def _first_slope(detail: Detail) -> float:
    curve = detail.rule.sn_curve
    return 3.0 if curve is None else float(curve.segments[0].slope)


def _judge(result: Result, ledger: Ledger, detail: Detail) -> None:
    """Say what makes the number doubtful."""
    limit = detail.assessing.plausible_stress
    reach = max(abs(ledger.lowest or 0), abs(ledger.highest or 0))
    if reach > limit:
        note = f"The stress reaches {reach:,.0f} MPa, beyond the plausible {limit:,.0f} MPa."
        raise_flag(result, "implausible", note)
    if math.isinf(ledger.tally.damage):
        raise_flag(result, "static-failure", "A cycle's mean stress reaches the static strength.")
    suspect = ledger.tally.worst["suspect"]
    harm = float(np.array(result["worst_damages"])[suspect].sum())
    share = 1.0 if math.isinf(harm) else min(harm / ledger.tally.damage, 1.0) if harm else 0.0
    result["suspect_share"] = share
    if share >= _DOMINANT:
        least = "at least " if suspect.all() else ""
        raise_flag(result, "suspect-cycle", f"Suspect cycles do {least}{share:.1%} of the damage.")
    if np.any(ledger.turning) and (warning := signals.turning_warning(ledger.turning)):
        raise_flag(result, "turning", warning)


def _fit(result: Result, ledger: Ledger, detail: Detail) -> None:
    from fatiguebatch import spectra

    ranges, counts = histogram.mean_ranges(ledger.tally.histogram)
    try:
        fit = spectra.fit_spectrum(
            ranges,
            counts,
            detail.assessing.spectrum,
            curve=detail.rule.sn_curve,
            gate=detail.rule.gate,
            largest=result["max_range"] or None,
            intervals=False,
        )
    except (InputError, ArithmeticError) as error:
        result["fit_error"] = str(error)
        fit = None
    if result["hours"] > 0:
        severity = spectra.severity(
            ranges,
            counts,
            result["hours"],
            design_hours=detail.assessing.design_hours,
            largest=result["max_range"],
        )
        result["severity"] = severity.equivalent_range
        result["crane_class"] = f"{severity.q_class} {severity.u_class} {severity.s_class}"
    if fit is None:
        return
    result["fit_model"], result["fit_parameters"] = fit.model, dict(fit.parameters)
    result["fit_damage_ratio"], result["fit_flags"] = fit.damage_ratio, list(fit.flags)
    at = np.linspace(max(fit.gate, ranges[0]), result["max_range"], 40)
    result["fit_curve"] = {"range": at.tolist(), "exceedance": fit.exceedance(at).tolist()}


def _crack(result: Result, ledger: Ledger, detail: Detail, last_time: float) -> None:
    assert detail.crack is not None
    state = ledger.crack_state(detail)
    result["crack_depth"], result["crack_length"] = state.depth, state.length
    hours = result["hours"] if result["hours"] > 0 else None
    try:
        peak = max(ledger.highest or 0.0, 0.0)
        outlook = detail.crack.outlook(state, *crack_spectrum(ledger.tally, detail), hours, peak)
    except InputError as error:
        raise_flag(result, "crack-unknown", f"The crack's future is unknown: {error}")
        return
    result["crack_critical_depth"] = outlook.critical_size
    result["crack_ended_by"] = outlook.ended_by
    result["crack_hours"] = outlook.hours_to_critical
    # The interval runs from when the size was last known, or it would recede night by night.
    since = (ledger.tally.seconds - ledger.inspected) / 3600
    interval = (since + outlook.hours_to_critical) / detail.crack.safety_factor
    result["inspection_hours"] = 0.0 if interval < since else interval - since
    if "hours_per_day" in result:
        days = result["inspection_hours"] / result["hours_per_day"]
        result["inspection_date"] = date_after(last_time, days)
    result["crack_curve"] = {"hours": outlook.hours.tolist(), "depth": outlook.depths.tolist()}
    for flag, note in zip(outlook.flags, outlook.notes, strict=True):
        raise_flag(result, f"crack-{flag}", note)


def _alerts(result: Result, detail: Detail) -> list[str]:
    alerts = []
    for key, limit in vars(detail.alerts).items():
        value = result.get(key)
        if limit is None or value is None:
            continue
        is_ceiling = key in ("damage", "crack_depth")
        if value >= limit if is_ceiling else value <= limit:
            words = key.replace("_", " ")
            alerts.append(f"{words} {value:,.6g} has passed the limit of {limit:,.6g}")
    return alerts

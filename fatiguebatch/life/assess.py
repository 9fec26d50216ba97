"""From a detail's closed ledger to its result."""

import math

import numpy as np

from fatiguebatch import signals
from fatiguebatch.base.records import replace
from fatiguebatch.job.calendar import iso_time
from fatiguebatch.job.detail import Alerts, Detail
from fatiguebatch.life.ledger import Ledger
from fatiguebatch.life.result import COLUMNS, Result
from fatiguebatch.life.steps.forecast import forecast
from fatiguebatch.life.steps.lifting import with_lifts
from fatiguebatch.life.steps.operation import worked
from fatiguebatch.life.steps.risk import with_risk
from fatiguebatch.life.steps.spectrum_fit import with_fit
from fatiguebatch.life.steps.validity import with_validity
from fatiguebatch.strength.miner import equivalent_range
from fatiguebatch.tally import histogram

_DOMINANT = 0.1  # the share of the damage from which suspect cycles are flagged


def closed_ledger(ledger: Ledger, detail: Detail) -> Ledger:
    """A copy with the residue closed, and with implausible cycles marked as suspect."""
    ledger = replace(ledger)
    ledger.close(detail)
    if ledger.work is not None and detail.usage is not None:
        ledger.work = ledger.work.closed(detail.usage)
    worst = ledger.tally.worst.copy()
    reach = np.abs(worst["mean"]) + worst["range"] / 2
    worst["suspect"] |= reach > detail.assessing.plausible_stress
    ledger.tally = replace(ledger.tally, worst=worst)
    return ledger


def assess(ledger: Ledger, detail: Detail, last_time: float) -> Result:
    """The numbers of a closed ledger."""
    tally, given, worst = ledger.tally, detail.assessing, ledger.tally.worst
    is_original = ledger.repaired is None
    prior_damage = (given.prior_damage or 0.0) * is_original
    hours = worked(ledger, detail, last_time)
    operation, operating = hours.operation, hours.operation.hours
    slope = given.equivalent_slope or _first_slope(detail)
    repeats = given.allowable_damage / tally.damage if tally.damage else math.inf
    worst_damages = worst["count"] * detail.rule.each(worst["range"].copy(), worst["mean"].copy())
    result = Result(
        samples=tally.samples,
        missing=tally.missing,
        cycles=tally.cycles,
        max_range=tally.max_range,
        min_stress=ledger.lowest,
        max_stress=ledger.highest,
        damage=tally.damage + prior_damage,
        logged_damage=tally.damage,
        estimated_damage=0.0,
        prior_damage=prior_damage,
        allowable_damage=given.allowable_damage,
        hours=tally.seconds / 3600,
        prior_hours=operation.prior,
        operating_hours=operating,
        coverage=operation.running / operating if operating else math.nan,
        operation=operation,
        life_repeats=repeats,
        life_hours=operation.running * repeats,
        equivalent_range=equivalent_range(
            *histogram.spread_ranges(tally.histogram, 2), slope, given.equivalent_cycles
        ),
        equivalent_slope=slope,
        equivalent_cycles=given.equivalent_cycles,
        repaired=None if ledger.repaired is None else iso_time(ledger.repaired),
        flags=tuple(sorted(ledger.flags)),
        worst_damages=tuple(worst_damages.tolist()),
    )
    for flag, note in hours.cautions:
        result = result.flagged(flag, note)
    if detail.is_stress:
        result = with_risk(result, detail)
    result = forecast(result, hours.periods, given.recent_days, ledger.faulty)
    result = with_validity(_judged(result, ledger, detail), ledger, detail)
    if given.spectrum != "none":
        result = with_fit(result, ledger, detail)
    if detail.crack is not None:
        from fatiguebatch.life.cracks.outlook import with_crack

        result = with_crack(result, ledger, detail, hours, last_time)
    if given.design_check:
        from fatiguebatch.life.steps.design_check import with_design_check

        result = with_design_check(result, ledger, detail)
    if ledger.work is not None and ledger.work.days["hooked"].any():
        result = with_lifts(result, ledger.work, detail, last_time)
    for key, problem in ledger.work.problems.items() if ledger.work else ():
        result = result.flagged("usage-missing", f"`{key}` is missing from some logs: {problem}")
    if not detail.is_stress:
        result = _lifeless(result)
    return replace(result, alerts=alerts_of(result, detail.alerts))


def _lifeless(result: Result) -> Result:
    """A load that is no stress has only a pseudo-damage, and its rates."""
    prefixes = ("damage", "life_", "remaining_", "expected_", "failure_")
    lost = [name for name in COLUMNS if name.startswith(prefixes) or name.endswith("_damage")]
    unknown = {name: getattr(Result(), name) for name in lost if name != "pseudo_damage"}
    return replace(result, pseudo_damage=result.logged_damage, **unknown)


def _first_slope(detail: Detail) -> float:
    curve = detail.rule.sn_curve
    return 3.0 if curve is None else float(curve.segments[0].slope)


def _judged(result: Result, ledger: Ledger, detail: Detail) -> Result:
    """With what makes the number doubtful."""
    limit = detail.assessing.plausible_stress
    reach = max(abs(ledger.lowest or 0), abs(ledger.highest or 0))
    if reach > limit:
        note = f"The stress reaches {reach:,.0f} MPa, beyond the plausible {limit:,.0f} MPa."
        result = result.flagged("implausible", note)
    if math.isinf(ledger.tally.damage):
        note = "A cycle's mean stress reaches the static strength."
        result = result.flagged("static-failure", note)
    suspect = ledger.tally.worst["suspect"]
    harm = float(np.array(result.worst_damages)[suspect].sum())
    share = 1.0 if math.isinf(harm) else min(harm / ledger.tally.damage, 1.0) if harm else 0.0
    if share >= _DOMINANT:
        note = (
            f"Suspect cycles do {'at least ' * bool(suspect.all())}{share:.1%} of the damage. "
            "They rest on a spike or another doubtful sample, so the damage may be too high."
        )
        result = result.flagged("suspect-cycle", note)
    if np.any(ledger.turning) and (warning := signals.turning_warning(ledger.turning)):
        result = result.flagged("turning", warning)
    return replace(result, suspect_share=share)


def alerts_of(result: Result, limits: Alerts) -> tuple[str, ...]:
    """The limits that are passed. A design working period that has ended needs no limit."""
    alerts = []
    for key, limit in vars(limits).items():
        is_cranes = key in ("design_period_used", "overloads")
        value = getattr(result.lifting, key, math.nan) if is_cranes else getattr(result, key)
        limit = 1.0 if limit is None and key == "design_period_used" else limit
        is_ceiling = key not in ("remaining_hours", "inspection_hours", "silent_days")
        if limit is not None and (value >= limit if is_ceiling else value <= limit):
            words = key.replace("_", " ")
            alerts.append(f"{words} {value:,.6g} has passed the limit of {limit:,.6g}")
    return tuple(alerts)

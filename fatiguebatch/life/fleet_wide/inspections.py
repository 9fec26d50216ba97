"""What falls due in a fleet, and how many of its details are expected to have cracked."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fatiguebatch.base.names import counted
from fatiguebatch.base.notebook import Shown
from fatiguebatch.life.result import Result
from fatiguebatch.life.steps.forecast import date_after, days_for, hours_left
from fatiguebatch.life.steps.risk import damage_after
from fatiguebatch.usage.meter import DAY

_FRESH = 7 * DAY  # Logs that end within this of today speak for today.
_STATUSES = ("overdue", "due", "undated")


@dataclass(frozen=True, slots=True)
class Due:
    """One thing to inspect. The fields are the columns of the table of inspections."""

    machine: str
    detail: str | None  # None for the machine as a whole
    status: str  # "overdue", "due" or "undated"
    due_date: str | None  # For a limit that the logs have passed, it is their end.
    earliest_date: str | None  # by the 95% interval of the damage rate
    hours_left: float  # operating hours from the end of the machine's logs
    reason: str  # "damage", "probability", "crack" or "design working period"
    note: str
    damage: float
    failure_probability: float
    flags: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class InspectionPlan(Shown):
    """What falls due from `start` to `end`: the most urgent machine first, and its own by date.

    The expected numbers of cracked details are sums of probabilities over `details` details.
    """

    start: str
    end: str
    days: float
    due: tuple[Due, ...]
    details: int
    expected_cracked: float  # by the end of each machine's logs
    expected_cracked_by_end: float
    notes: tuple[str, ...]


class _Limit(NamedTuple):
    reason: str
    hours: float
    note: str
    fewest_hours: float = math.nan


def start_of(found: Sequence[Result], now: float) -> float:
    """Today; or, where all that is known of the fleet is old, the time to which it is known."""
    known = (one.operation.until for one in found if one.operation)
    latest = max((time for time in known if time <= now + DAY), default=now)
    return now if now - latest <= _FRESH else latest


def plan_inspections(
    found: Sequence[Result],
    cranes: Sequence[Result],
    days: float,
    start: float,
    now: float,
    probability: float | None = None,
) -> InspectionPlan:
    """The plan for some days from `start`. `probability` stands in for each detail's own limit."""
    first, last, last_from_today = (
        str(date_after(*when)) for when in ((start, 0), (start, days), (now, days))
    )
    rated = [one for one in found if not one.is_pseudo]
    limits = [(one, limit) for one in rated for limit in _limits(one, probability)]
    limits += [(one, limit) for one in cranes for limit in _design_period(one)]
    due, later = [], 0
    for result, limit in limits:
        if (one := _dated(result, limit, first)) is None:
            continue
        if one.status != "due" or str(one.due_date) <= last:
            due.append(one)
        else:
            later += str(one.due_date) <= last_from_today
    notes = []
    if now - start > _FRESH:
        notes.append(
            f"The {counted(round(days), 'day')} run from {first}, "
            f"{(now - start) // DAY:,.0f} days ago. If the machines have worked on as before, "
            f"{format(later, ',') if later else 'no'} more fall due by {last_from_today}. "
            "Add the new logs, or use --from today."
        )
    listed = {(one.machine, one.detail) for one in due}
    if flagged := [one for one in rated if one.flags and (one.machine, one.detail) not in listed]:
        flags = ", ".join(sorted({flag for one in flagged for flag in one.flags}))
        notes.append(
            f"Not listed, but flagged, so perhaps due sooner: {counted(len(flagged), 'detail')} "
            f"({flags}). See `status`."
        )
    cracked, cracked_by_end, details = _expected(rated, start + days * DAY, notes)
    return InspectionPlan(
        first, last, days, _ordered(due), details, cracked, cracked_by_end, tuple(notes)
    )


def _limits(result: Result, probability: float | None) -> Iterator[_Limit]:
    if result.error:
        yield _Limit("damage", math.nan, f"There is no result: {result.error}")
        return
    damage, allowed = result.damage, result.allowable_damage
    hours = 0.0 if damage >= allowed else result.remaining_hours
    note = f"Damage {damage:.3g}; {allowed:g} is allowed."
    yield _Limit("damage", hours, note, result.remaining_hours_low)
    if probability is None:
        alerts = result.settings.get("alerts", {})
        limits = (alerts.get(f"failure_probability{when}") for when in ("", "_horizon"))
        probability = min((limit for limit in limits if limit is not None), default=None)
    if probability is not None and result.scatter is not None:
        allowed = result.scatter.damage_at(probability)
        note = f"Probability {result.failure_probability:.2g}; the limit is {probability:g}."
        yield _Limit("probability", hours_left(damage, result.damage_rate, allowed), note)
    if result.settings.get("crack"):
        note = f"Crack of {result.crack_depth:.3g} mm"
        if result.crack_hours == 0:
            note += ", which is critical"
        elif result.crack_hours < math.inf:
            note += f", critical in {math.floor(result.crack_hours):,} h"
        note += " at its recent duty" * (result.crack_duty == "recent" and result.crack_hours > 0)
        note += "; due by its probability of failure" * (result.inspection_set_by == "probability")
        note = "Its crack has no logs to grow by" if math.isnan(result.crack_depth) else note
        yield _Limit("crack", result.inspection_hours, f"{note}.")


def _design_period(result: Result) -> Iterator[_Limit]:
    if result.lifting and not math.isnan(used := result.lifting.design_period_used):
        hours = result.lifting.design_period_hours
        yield _Limit("design working period", hours, f"{used:.0%} of it is used.")


def _dated(result: Result, limit: _Limit, first: str) -> Due | None:
    """None for a limit that is never reached."""
    until, per_day = result.operation.until if result.operation else math.nan, result.hours_per_day
    days = 0.0 if limit.hours == 0 else days_for(limit.hours, per_day)
    date, note = date_after(until, days), limit.note
    is_machines = limit.reason == "design working period"
    if is_machines and result.lifting:
        date = result.lifting.design_period_end or date
    if limit.hours == 0 or (date and date < first):
        status = "overdue"
    elif date:
        status = "due"
    elif math.isinf(limit.hours) or not math.isnan(until + days):
        return None
    else:
        status = "undated"
        if not result.error:
            lack = "its hours left are" if math.isnan(limit.hours) else "its use a day is"
            note += f" There is no date, since {lack} unknown."
    return Due(
        result.machine,
        None if is_machines else result.detail,
        status,
        date,
        date_after(until, days_for(limit.fewest_hours, per_day)),
        limit.hours,
        limit.reason,
        note,
        math.nan if is_machines else result.damage,
        math.nan if is_machines else result.failure_probability,
        result.flags,
    )


def _ordered(due: list[Due]) -> tuple[Due, ...]:
    def urgency(one: Due) -> tuple[int, str, float]:
        hours = -1.0 if math.isnan(one.hours_left) else one.hours_left
        return _STATUSES.index(one.status), one.due_date or "", hours

    by_machine: dict[str, list[Due]] = {}
    for one in sorted(due, key=urgency):
        by_machine.setdefault(one.machine, []).append(one)
    return tuple(one for own in by_machine.values() for one in own)


def _expected(rated: Sequence[Result], end: float, notes: list[str]) -> tuple[float, float, int]:
    """The expected numbers now and at `end`, and the details behind them. Adds to `notes`."""
    now = then = 0.0
    details = undated = doubted = 0
    for one in rated:
        if one.scatter is None or one.operation is None or math.isnan(one.failure_probability):
            continue
        days = (end - one.operation.until) / DAY
        damage = damage_after(max(days, 0.0), one.damage, one.damage_rate, one.hours_per_day)
        now += one.failure_probability
        then += one.scatter.probability(one.damage if math.isnan(damage) else damage)
        details += 1
        undated += math.isnan(damage)
        doubted += bool(one.scatter.doubt)
    for number, what in (
        (len(rated) - details, "leave out {}, with no result, and so are too low"),
        (undated, "take {}, with no dates, to do no more damage"),
        (doubted, "rest on an unconfirmed scatter for {}: see `failure_basis`"),
    ):
        if number:
            notes.append(f"The expected numbers {what.format(counted(number, 'detail'))}.")
    return now, then, details

"""Damage in the hours that were not logged, and the life left, with its interval."""

import math
import time
from typing import Any

import numpy as np

from fatiguebatch.base.names import counted
from fatiguebatch.base.records import replace
from fatiguebatch.base.student import student_t
from fatiguebatch.job.calendar import iso_time
from fatiguebatch.life.ledger import is_day
from fatiguebatch.life.result import Rates, Result
from fatiguebatch.life.steps.risk import damage_after
from fatiguebatch.tally.histogram import Records

CONFIDENCE = 0.95
ENOUGH_DAYS = 3  # logged ones, to speak for the hours that were not
_ENOUGH_WEEKS = 4
_HORIZON = 100  # years
_WIDEST = 50.0  # the logarithm of a spread


def forecast(result: Result, periods: Records, recent: int, faulty: tuple[int, ...] = ()) -> Result:
    """With the estimated damage, and the hours and dates left, as far as they can be known.

    The hours to come do damage at the rate of the last `recent` periods, and the hours that were
    not logged at the rate of all. Periods that are `faulty` give neither.
    """
    operation = result.operation
    assert operation is not None
    logged = np.flatnonzero(periods["seconds"] > 0)
    if faulty and len(sound := logged[~np.isin(periods["period"][logged], faulty)]):
        logged = sound
    if dated := is_day(periods)[logged].all():
        logged = logged[periods["period"][logged].argsort(kind="stable")]
    per_day = operation.per_day
    if len(last := periods[logged[-recent:]]):
        rate = (
            _rate_by_weeks
            if dated and (operation.estimated > 0 or operation.share is None)
            else _rate
        )
        now = rate(last, math.inf)
        mean = rate(periods[logged], operation.estimated) if operation.estimated > 0 else None
        if mean is None:
            done, seconds = periods["damage"][logged].sum(), periods["seconds"][logged].sum()
            mean = float(done / seconds * 3600), 1.0
        if dated and operation.share is not None:
            # Days without a log are days without work, so the calendar runs at the recent use.
            first, end = last["period"][0], last["period"][-1]
            days = float(end - first + 1) - sum(first < day < end for day in faulty)
            per_day = float(last["seconds"].sum() / 3600 / days) / operation.share
        result = project(result, Rates(*now, *mean, len(logged)), per_day)
    elif operation.share is None:
        result = replace(result, hours_per_day=per_day)
    elif operation.share < 1:
        result = project(result, Rates(math.nan, math.nan, 0.0, math.nan, 0), math.nan)
    if len(logged) < ENOUGH_DAYS and operation.estimated > np.fmax(operation.running, 0.0):
        result = result.flagged("few-logs", few_logs(operation.estimated, len(logged)))
    return result


def few_logs(hours: float, days: int) -> str:
    """The note of a detail whose logs are too few to speak for its other `hours`."""
    if not days:
        return (
            f"No logged hour gives a rate for the {hours:,.0f} h that were not logged, so their "
            "damage is missing. Add logs with times, or give `prior_damage`."
        )
    return (
        f"The damage of {hours:,.0f} h rests on the logs of only {counted(days, 'day')}, so it may "
        "be far off either way. Log more days."
    )


def project(result: Result, rates: Rates, per_day: float) -> Result:
    """With all that follows from some rates, and from the operating hours a calendar day."""
    operation = result.operation
    assert operation is not None
    known = result.logged_damage + result.prior_damage
    estimated = rates.mean * operation.estimated if operation.estimated > 0 else 0.0
    if operation.share and math.isnan(operation.running):  # A coverage needs no clock.
        estimated = result.logged_damage * (1 / operation.share - 1) if operation.share < 1 else 0.0
    found: dict[str, Any] = {"estimated_damage": estimated, "damage": known + estimated}
    found |= {"damage_rate": rates.recent, "hours_per_day": per_day, "rates": rates}
    if result.scatter is not None:
        ahead = damage_after(result.horizon_days, known + estimated, rates.recent, per_day)
        found["failure_probability"] = result.scatter.probability(known + estimated)
        found["failure_probability_horizon"] = result.scatter.probability(ahead)
    sides = {"": 0}
    if rates.recent_spread >= 1 and rates.mean_spread >= 1:
        sides |= {"_low": 1, "_high": -1}
    for suffix, side in sides.items():
        # Both rates come from the same logs, so they are taken to err together.
        damage = known + estimated * rates.mean_spread**side
        left = hours_left(damage, rates.recent * rates.recent_spread**side, result.allowable_damage)
        found[f"remaining_hours{suffix}"] = left
        found[f"expected_date{suffix}"] = date_after(operation.until, days_for(left, per_day))
    return replace(result, **found)


def _rate(periods: Records, hours_ahead: float) -> tuple[float, float]:
    """Σ damage / Σ hours, and the spread of the mean rate in some other hours.

    The standard error is that of a ratio estimator, and the interval is Student's, on a log scale
    so that it stays above zero.
    """
    done, hours = periods["damage"], periods["seconds"] / 3600
    n, total = len(periods), float(hours.sum())
    rate = float(done.sum()) / total
    if n < 2 or not 0 < rate < math.inf:
        return rate, math.nan

    error = math.sqrt(n / (n - 1) * np.sum((done - rate * hours) ** 2)) / total
    error *= math.sqrt(1 + total / max(hours_ahead, total / n))
    return rate, math.exp(min(student_t(n - 1, CONFIDENCE) * error / rate, _WIDEST))


def _rate_by_weeks(days: Records, hours_ahead: float) -> tuple[float, float]:
    """The same, with the spread from week to week if that is wider: days on one site are alike."""
    rate, spread = _rate(days, hours_ahead)
    _, week = np.unique((days["period"] - days["period"][0]) // 7, return_inverse=True)
    if week[-1] + 1 < _ENOUGH_WEEKS:
        return rate, spread
    weeks = np.zeros(week[-1] + 1, days.dtype)
    for name in ("damage", "seconds"):
        weeks[name] = np.bincount(week, days[name])
    return rate, max(spread, _rate(weeks, hours_ahead)[1])


def days_for(hours: float, per_day: float) -> float:
    """The calendar days in which a machine works some hours."""
    return hours / per_day if per_day else math.inf if hours else 0.0


def hours_left(damage: float, rate: float, allowable: float = 1.0) -> float:
    """The hours until the damage reaches what is allowed, at a rate for each hour."""
    if damage >= allowable:
        return 0.0
    return (allowable - damage) / rate if rate else math.inf


def within_horizon(date: str | None, last_time: str | None) -> str:
    """A forecast date for people to read, where it is near enough to mean anything."""
    year = int(last_time[:4]) if last_time else time.gmtime().tm_year
    if date and int(date[:4]) - year <= _HORIZON:
        return date
    return f"over {_HORIZON} years"


def date_after(seconds: float, days: float) -> str | None:
    """The date some days after a time; None beyond the year 9999."""
    moment = iso_time(seconds + 86400 * days)
    return moment and moment[:10]

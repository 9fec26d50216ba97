"""Remaining life at the recent rate of damage, with an interval from the day-to-day scatter."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from fatiguebatch.job.calendar import iso_time
from fatiguebatch.life.ledger import is_day
from fatiguebatch.life.result import Result
from fatiguebatch.tally.histogram import Records

CONFIDENCE = 0.95
_HORIZON = 100  # years


def forecast(
    result: Result, periods: Records, recent: int, last_time: float, faulty: tuple[int, ...] = ()
) -> Result:
    """With the hours and dates until the damage reaches 1, as far as they can be known.

    The rate is Σ damage / Σ hours over the last `recent` periods. Its standard error is that of a
    ratio estimator, and the interval is Student's, on a log scale so that it stays above zero.
    """
    logged = np.flatnonzero(periods["seconds"] > 0)
    if faulty and len(sound := logged[~np.isin(periods["period"][logged], faulty)]):
        logged = sound
    if dated := is_day(periods)[logged].all():
        logged = logged[periods["period"][logged].argsort(kind="stable")]
    if not len(periods := periods[logged[-recent:]]):
        return result
    done, hours = periods["damage"], periods["seconds"] / 3600
    rate = float(done.sum() / hours.sum())
    remaining = hours_left(result.damage, rate)
    found: dict[str, Any] = {"damage_rate": rate, "remaining_hours": remaining}
    factors = {"": 1.0}
    if len(periods) > 1 and 0 < rate < math.inf:
        from scipy.special import stdtrit

        n = len(periods)
        error = math.sqrt(n / (n - 1) * np.sum((done - rate * hours) ** 2)) / hours.sum()
        spread = math.exp(stdtrit(n - 1, (1 + CONFIDENCE) / 2) * error / rate)
        factors |= {"_low": 1 / spread, "_high": spread}
    # Days without a log are days without work, so the calendar runs at the recent use.
    days = float(periods["period"][-1] - periods["period"][0] + 1)
    days -= sum(periods["period"][0] < day < periods["period"][-1] for day in faulty)
    for suffix, factor in factors.items():
        found[f"remaining_hours{suffix}"] = remaining * factor
        if dated:
            found["hours_per_day"] = float(hours.sum() / days)
            ahead = remaining * factor / found["hours_per_day"]
            found[f"expected_date{suffix}"] = date_after(last_time, ahead)
    return replace(result, **found)


def hours_left(damage: float, rate: float) -> float:
    """The hours until the damage reaches 1, at a rate for each hour."""
    if damage >= 1:
        return 0.0
    return (1 - damage) / rate if rate else math.inf


def within_horizon(date: str | None, last_time: str) -> str:
    """A forecast date for people to read, where it is near enough to mean anything."""
    if date and int(date[:4]) - int(last_time[:4]) <= _HORIZON:
        return date
    return f"over {_HORIZON} years"


def date_after(seconds: float, days: float) -> str | None:
    """The date some days after a time; None beyond the year 9999."""
    moment = iso_time(seconds + 86400 * days)
    return moment and moment[:10]

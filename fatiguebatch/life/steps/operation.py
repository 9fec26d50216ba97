"""The hours that a detail has worked, of which its logs hold a part."""

import math
from dataclasses import dataclass

import numpy as np

from fatiguebatch.job.calendar import day_start, iso_time
from fatiguebatch.job.detail import Detail
from fatiguebatch.life.ledger import Ledger, is_day
from fatiguebatch.life.result import Operation
from fatiguebatch.tally.histogram import Floats, Records
from fatiguebatch.usage.meter import DAY, Mask, Meter, mend
from fatiguebatch.usage.work import Work

_WORKING = 0.1  # of the mean damage a logged hour: a day with more was no day of rest
_ROUND_THE_CLOCK = 20  # logged hours a day, from which a logger is taken never to stop
_NOTES = {
    "meter-replaced": "The hour meter went from {1:,.1f} to {2:,.1f} h{0}, as a new one would. Its "
    "hours are added to the old one's, with the usual use in between.",
    "meter-backward": "The hour meter ran backward, from {1:,.1f} to {2:,.1f} h{0}. The usual use "
    "stands in for that step, so the hours may be wrong either way. Check the readings.",
    "meter-jump": "The hour meter went from {1:,.1f} to {2:,.1f} h{0}, faster than the clock. The "
    "hours may be too high. Check the readings and their unit.",
}
_NO_METER = (
    "`{}` in [usage] gives no hours for this machine. Only its logged hours count, so the damage "
    "may be far too low. Add its readings, or give it a `coverage`."
)

Caution = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Worked:
    """A detail's hours, with what the forecast needs of them."""

    operation: Operation
    periods: Records  # the ledger's, with only the seconds in which the engine ran
    cautions: tuple[Caution, ...] = ()


def worked(ledger: Ledger, detail: Detail, last_time: float) -> Worked:
    """The operating hours since the detail was new or repaired. `last_time` ends its logs."""
    given, usage, logged = detail.assessing, detail.usage, ledger.tally.seconds / 3600
    prior = given.prior_hours if ledger.repaired is None else 0.0
    meter = _meter(ledger, detail)
    if meter is not None:
        return _metered(meter, ledger, detail, last_time)
    share = (usage and usage.coverage) or 1.0
    unlogged = logged * (1 / share - 1) if logged > 0 else 0.0
    estimated = unlogged + (prior if given.prior_damage is None else 0.0)
    since = (logged - ledger.inspected / 3600) / share
    operation = Operation(
        running=logged,
        prior=prior,
        unlogged=unlogged,
        estimated=estimated,
        uninspected=estimated if ledger.inspected_at is None else since * (1 - share),
        since_inspection=since + (estimated - unlogged) * (ledger.inspected_at is None),
        until=last_time,
        share=share,
    )
    cautions = []
    if usage and usage.gives_hours and usage.coverage is None:
        key = "readings" if usage.readings else "hour_meter"
        cautions.append(("no-meter", _NO_METER.format(key)))
    return Worked(operation, ledger.periods, tuple(cautions))


def _meter(ledger: Ledger, detail: Detail) -> Meter | None:
    if detail.usage and detail.usage.hour_meter and ledger.work and len(ledger.work.readings):
        readings = ledger.work.readings
        if not np.isnan(readings["time"]).any():
            readings = readings[readings["time"].argsort(kind="stable")]
        return mend(readings["time"], readings["hours"], slack=1)
    if not detail.readings:
        return None
    times, hours = np.array(detail.readings).T
    return mend(times, hours, slack=24)  # A date says nothing of the time of day.


def _metered(meter: Meter, ledger: Ledger, detail: Detail, last_time: float) -> Worked:
    given, periods = detail.assessing, ledger.periods.copy()
    logged = np.flatnonzero(periods["seconds"] > 0)
    is_dated = bool(len(logged) and is_day(periods)[logged].all())
    starts = np.full(len(periods), math.nan)
    if is_dated:
        starts[logged] = [day_start(day, detail.zone) for day in periods["period"][logged].tolist()]
    days = np.sort(starts[logged])
    cautions = [_caution(flag, *fault) for flag, fault in meter.faults.items()]

    recent = meter.times[-1] - days[-given.recent_days :][0] if is_dated else 0.0
    per_day = meter.per_day(max(given.recent_days, recent / DAY))
    work = None if detail.readings else ledger.work
    stuck = _stuck(meter, periods, starts)
    if work is not None:
        stuck |= _take_out_engine_off(periods, work, stuck)
    unread = starts >= meter.times[-1] + DAY
    # The logs may go on after the last reading, and the machine then works as it did before.
    ahead = (last_time - meter.times[-1] - DAY) / DAY * per_day
    ahead = np.fmax(ahead, 0.0 if per_day > 0 else periods["seconds"][unread].sum() / 3600)
    now = float(meter.hours[-1] + ahead + periods["seconds"][stuck].sum() / 3600)
    until = float(np.fmax(last_time, meter.times[-1]))
    if stuck.any():
        if is_dated:
            per_day = float(
                np.fmax(per_day, periods["seconds"].sum() / 3600 / (np.ptp(days) / DAY + 1))
            )
        note = f"The hour meter stood still on {stuck.sum():,} logged days of work. Only their "
        cautions.append(("meter-stuck", note + "logged hours count, so the damage may be too low."))
    elif is_dated and len(meter.times) > 1 and work is None:
        hours = periods["seconds"].sum() / 3600
        if 0 < (gained := _most_gained(meter, days, hours, per_day)) < hours:
            periods["seconds"] *= gained / hours  # The logger ran while the engine was off.

    running = float(periods["seconds"].sum()) / 3600 if len(logged) else 0.0
    if ledger.repaired is not None:
        prior, total = 0.0, now - _hours_at(meter, ledger.repaired, per_day, now)
    else:
        before = meter.at(days[0]) if is_dated and len(meter.times) > 1 else given.prior_hours
        if work is not None and not (is_dated and meter.times[0] >= days[0] + DAY):
            before = float(meter.hours[0])
        prior = given.prior_hours or before
        total = now + max(prior - before, 0.0)
    unlogged = max(total - prior - running, 0.0)
    estimated = unlogged + (prior if given.prior_damage is None else 0.0)
    since, uninspected = running + estimated, estimated
    if ledger.inspected_at is not None:
        seen = running * (1 - ledger.inspected / (ledger.tally.seconds or 1.0))
        since = max(now - _hours_at(meter, ledger.inspected_at, per_day, now), seen)
        uninspected = since - seen
    if not per_day >= 0:
        note = "The hour meter's readings span less than a day, so there are no dates. Add one."
        if is_dated and meter.times[0] >= days[0] + DAY:
            note += " Hours between the earlier logs are unknown, so the damage may be too low."
            cautions.append(("few-readings", note))
        elif is_dated and work is None:
            cautions.append(("few-readings", note))
    operation = Operation(
        running,
        prior,
        unlogged,
        estimated,
        uninspected,
        since,
        until,
        None,
        per_day,
        hash(detail.readings),
    )
    return Worked(operation, periods, tuple(cautions))


def _most_gained(meter: Meter, days: Floats, logged: float, per_day: float) -> float:
    """The most that the meter can have gained on the logged days, which start at `days`."""
    start, end = days[0], days[-1] + DAY
    if logged > _ROUND_THE_CLOCK * len(days):
        gained = _hours_at(meter, end, per_day, math.inf, 0.0) - meter.at(start)
        return gained * len(days) * DAY / (end - start)
    first, last = meter.times.searchsorted(start, "right") - 1, meter.times.searchsorted(end)
    if first < 0 or last == len(meter.times):
        return math.inf
    # A reading of the first day may have been taken after its work.
    first -= first > 0 and meter.times[first] == start
    return float(meter.hours[last] - meter.hours[first])


def _hours_at(meter: Meter, time: float, per_day: float, now: float, grace: float = DAY) -> float:
    beyond = (time - meter.times[-1] - grace) / DAY * per_day
    return min(meter.at(time) + (beyond if beyond > 0 else 0.0), now)


def _take_out_engine_off(periods: Records, work: Work, stuck: Mask) -> Mask:
    """Shorten each period by the time in which the meter stood. Returns where it stood in work.

    A meter counts in steps, so it may be up to one step short in each piece of a log.
    """
    order = work.days["period"].argsort()
    places = work.days["period"][order].searchsorted(periods["period"])
    days = work.days[order[np.minimum(places, len(order) - 1)]]
    still = days["metered"] / 3600 - days["gained"]
    doubt = work.step * np.minimum(days["pieces"], 2 * np.sqrt(days["pieces"]))
    is_off = (days["period"] == periods["period"]) & (still > doubt + 0.01 * days["gained"])
    is_stuck: Mask = is_off & (days["gained"] == 0) & _is_work(periods)
    is_off &= ~(is_stuck | stuck)
    periods["seconds"][is_off] *= days["gained"][is_off] * 3600 / days["metered"][is_off]
    return is_stuck


def _stuck(meter: Meter, periods: Records, starts: Floats) -> Mask:
    """The days of work that lie between two equal readings, on other days."""
    before = meter.times.searchsorted(starts, "left") - 1
    after = meter.times.searchsorted(starts + DAY, "left")
    inside = (before >= 0) & (after < len(meter.times))
    is_still = meter.hours[np.where(inside, after, 0)] == meter.hours[np.where(inside, before, 0)]
    stuck: Mask = inside & is_still & _is_work(periods)
    return stuck


def _is_work(periods: Records) -> Mask:
    is_work: Mask = (
        periods["damage"] * periods["seconds"].sum()
        > _WORKING * periods["damage"].sum() * periods["seconds"]
    )
    return is_work


def _caution(flag: str, time: float, before: float, after: float) -> Caution:
    moment = iso_time(time)
    return flag, _NOTES[flag].format(f" by {moment[:10]}" if moment else "", before, after)

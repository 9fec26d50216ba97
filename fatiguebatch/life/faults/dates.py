"""Logs whose dates are far from those of their machine's others."""

from collections.abc import Iterator

import numpy as np

from fatiguebatch.base.names import counted
from fatiguebatch.job.calendar import day_start
from fatiguebatch.job.detail import Detail
from fatiguebatch.life.faults.verdict import Verdict, date_of, to_paste
from fatiguebatch.life.ledger import is_day
from fatiguebatch.tally.histogram import Records

# Days without a log, beyond which the dates on one side are doubted:
_ANY = 5 * 365  # whatever they are, since a shorter pause may be a lay-up;
_RESET = 365  # if they begin on New Year's Day, as a clock does that has lost its power;
_FUTURE = 7  # if they are yet to come.


def stray_dates(days: Records, machine: str, detail: Detail, now: float) -> Iterator[Verdict]:
    """A verdict for each run of days that lies apart from the rest.

    Logs of no `machine` have no job file, so no repairs and no corrections.
    """
    if np.ptp(days["period"]) <= _FUTURE:
        return
    days = days[is_day(days)]
    days = days[days["period"].argsort(kind="stable")]
    gaps, is_future = np.diff(days["period"]), days["start"] > now + 2 * 86400
    apart = (gaps > _RESET) | ((gaps > _FUTURE) & is_future[1:] & ~is_future[:-1])
    if not apart.any():
        return
    runs: list[Records] = []
    for run in np.split(days, np.flatnonzero(apart) + 1):
        goes_on = bool(runs) and run["period"][0] - runs[-1]["period"][-1] <= _ANY
        if goes_on and not _is_reset(runs[-1]) and run["start"][0] <= now:
            run = np.concatenate((runs.pop(), run))
        runs.append(run)
    come = [run for run in runs if run["start"][0] <= now + 2 * 86400]
    right = come[-1] if come else max(runs, key=len)
    for at, run in enumerate(runs):
        if run is not right and not _is_confirmed(run, detail):
            room = int(runs[at + 1]["period"][0] - run["period"][-1]) if run is not runs[-1] else 0
            yield _verdict(run, right, room, machine, detail.zone)


def _is_reset(run: Records) -> bool:
    """West of Greenwich, a clock that starts at a round year does so on New Year's Eve."""
    first, second = (date_of(run["period"][0] + more) for more in (0, 1))
    return (first.month, first.day) == (1, 1) or (second.year > first.year and not second.year % 10)


def _is_confirmed(run: Records, detail: Detail) -> bool:
    confirming = (one for one in detail.corrections if one.clock_shift == 0)
    return any(one.holds_at(float(run["start"][0])) for one in confirming)


def _verdict(run: Records, right: Records, room: int, machine: str, zone: str) -> Verdict:
    first, last = int(run["period"][0]), int(run["period"][-1])
    is_late = first > right["period"][-1]
    span = date_of(first) if first == last else f"{date_of(first)} to {date_of(last)}"
    note = (
        f"Logs of {counted(len(run), 'day')} are dated {span}, far from the others "
        f"({date_of(right['period'][0])} to {date_of(right['period'][-1])}): a wrong clock? "
        "They are left out of the damage rate. "
    )
    faulty, last_time = tuple(run["period"].tolist()), float(right["end"][-1]) if is_late else None
    if not machine:
        note += "Their cycles are counted, but perhaps out of order."
        return Verdict((("stray-date", note),), faulty, last_time)
    if is_late:
        note += "They count as after every repair, so the damage may be too high. "
    else:
        note += "They count as before every repair, so the damage may be too low. "
    day = _likely_day(right["period"], last - first + 1)
    if run["shift"].any():
        note += "Check the clock_shift of the correction that put them there."
    else:
        shift = round(day_start(day, zone) - day_start(first, zone))
        # The span reaches on, for a clock that is still wrong, but stops short of other logs.
        until = last + (min(room // 2, _ANY) if room else _RESET // 12) + 1
        keys = {"from": date_of(first), "until": date_of(until), "clock_shift": shift}
        note += "If the dates are right, say so with clock_shift = 0. "
        note += f"If they began on {date_of(day)}, which is a guess, "
        note += to_paste({"machine": machine, **keys})
    return Verdict((("stray-date", note),), faulty, last_time)


def _likely_day(right: Records, length: int) -> int:
    """The first working day of the last hole that so many days fill; else that after the end."""
    weekdays = {*((right + 3) % 7).tolist(), *range(5)}
    if len(right) > 1 and np.ptp(right) < 14 and right[-1] - right[0] + 1 == len(right):
        weekdays = {*range(7)}  # No day off has been seen yet.
    for at in np.flatnonzero(np.diff(right) > length)[::-1]:
        begin, end = int(right[at]) + 1, int(right[at + 1])
        if end - begin == length and length > 2:
            return begin
        fitting = range(begin, end - length + 1) if end - begin <= length + 4 else ()
        for day in (day for day in fitting if (day + 3) % 7 in weekdays):
            return day
    after = int(right[-1]) + 1
    return next(day for day in range(after, after + 7) if (day + 3) % 7 in weekdays)

"""Lifts, from the load on a crane's hook."""

import math

import numpy as np

from fatiguebatch.base.numbers import Floats
from fatiguebatch.tally.histogram import Records
from fatiguebatch.tally.merge import LIFT

LEAST_LIFT = 0.03  # of the rated load
_BRIEF = 1.0  # seconds: a shorter load is a bounce of the empty hook, and a shorter pause a bump
_LONGEST_LIFT = 600.0  # seconds: a longer log is taken to show the empty hook
_HEAVIEST_HOOK = 0.25  # of the rated load, in a shorter log
_SAME_LIFT = 60.0  # seconds between two logs, for a load that hangs across both


def find_lifts(loads: Floats, times: Floats, rated: float, least: float | None = None) -> Records:
    """The lifts among finite samples, as `LIFT`. `times` are seconds, or NaN without a clock.

    A lift begins when the load rises `least` above the empty hook, and ends when it is back within
    half of that. Its load is the median while it hangs, which neither swing nor hoisting moves.

    >>> hook = np.repeat([0.0, 8, 0, 12, 0], 50) * (1 + 0.2 * np.sin(np.arange(250) * np.pi / 5))
    >>> find_lifts(hook, np.arange(250) / 10, rated=20)["load"].round(1).tolist()
    [8.0, 12.0]
    """
    if not len(loads):
        return np.empty(0, LIFT)
    least = least or LEAST_LIFT * rated
    above = loads - _empty_hook(loads, float(times[-1] - times[0]), rated, least)
    decided = np.flatnonzero((above > least) | (above < least / 2))
    is_up = above[decided] > least
    turns = decided[np.diff(is_up, prepend=False)]
    starts, stops = turns[::2], np.append(turns[1::2], len(loads))[: len(turns[::2])]
    ends = np.append(times, times[-1])
    is_open = (starts == 0) | (stops == len(loads))
    lasting = is_open | ~(np.abs(ends[stops] - times[starts]) < _BRIEF - 1e-6)
    starts, stops = starts[lasting], stops[lasting]
    apart = ~(np.abs(times[starts[1:]] - ends[stops[:-1]]) < _BRIEF - 1e-6)
    if len(starts):
        starts, stops = starts[np.append(True, apart)], stops[np.append(apart, True)]
    lifts = np.zeros(len(starts), LIFT)
    lifts["start"], lifts["end"], lifts["row"] = times[starts], times[stops - 1], starts
    lifts["load"] = [_hanging(loads[a:b]) for a, b in zip(starts, stops, strict=True)]
    lifts["is_begun"], lifts["is_ended"] = starts > 0, stops < len(loads)
    return lifts


def _empty_hook(loads: Floats, seconds: float, rated: float, least: float) -> float:
    """The lowest level at which the load dwells."""
    low = float(np.quantile(loads, 0.02, method="lower"))
    level = float(np.median(loads[loads <= low + least]))
    if level > _HEAVIEST_HOOK * rated and (loads.min() < least or not seconds > _LONGEST_LIFT):
        return 0.0
    return max(level, 0.0) if np.mean(np.abs(loads) < least) > np.mean(loads < -least) else level


def _hanging(loads: Floats) -> float:
    """The load of one lift, without the time in which the slings tighten and slacken."""
    heavy = loads[loads >= np.quantile(loads, 0.8) / 2] if loads.min() > 0 else loads
    margin = len(heavy) // 10
    return float(np.median(heavy[margin : len(heavy) - margin]))


def joined(lifts: Records) -> Records:
    """Lifts in order, with each that runs from one log into the next as one."""
    goes_on = ~lifts["is_ended"][:-1] & ~lifts["is_begun"][1:]
    goes_on &= ~(lifts["start"][1:] - lifts["end"][:-1] > _SAME_LIFT)
    lifts, kept = lifts.copy(), np.ones(len(lifts), bool)
    for at in np.flatnonzero(goes_on):
        first, second = lifts[at], lifts[at + 1]
        lasted = first["end"] - first["start"], second["end"] - second["start"]
        if lasted[0] > lasted[1] or (math.isnan(lasted[0]) and first["load"] > second["load"]):
            second["load"] = first["load"]
        second["start"], second["is_begun"], kept[at] = first["start"], first["is_begun"], False
    return lifts[kept]

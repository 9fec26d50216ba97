"""A machine's work as a detail's logs show it: its hour meter and its lifts, day by day.

It belongs to the machine, so a repair of the detail leaves it as it is.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fatiguebatch.tally.histogram import Records, concatenate
from fatiguebatch.tally.merge import LIFT, READING, TallyRow
from fatiguebatch.usage.lifts import joined
from fatiguebatch.usage.meter import is_sound
from fatiguebatch.usage.settings import Usage

# Of the logged `seconds`: those between a piece's readings, and those with a hook load. The meter
# `gained` hours in so many `pieces`. `cubes` is Σ (load / rated load)³.
_SUMS = ("seconds", "metered", "gained", "pieces", "hooked", "lifts", "cubes")
DAY = np.dtype([("period", "i8"), *((name, "f8") for name in _SUMS)])
OVERLOADS_KEPT = 200
_OVER = 1 + 1e-6  # of the rated load, so that rounding makes no overload


@dataclass(frozen=True, eq=False)
class Work:
    """What the rows of a ledger have said of their machine."""

    days: Records = field(default_factory=lambda: np.empty(0, DAY))
    readings: Records = field(default_factory=lambda: np.empty(0, READING))  # times NaN if undated
    step: float = 1.0  # the least that the meter was seen to gain, in hours
    overloads: int = 0
    latest_overloads: Records = field(default_factory=lambda: np.empty(0, LIFT))
    hanging: Records = field(default_factory=lambda: np.empty(0, LIFT))  # at the last log's end
    problems: dict[str, str] = field(default_factory=dict)  # the latest, by the key of [usage]

    def after(self, rows: Sequence[TallyRow], usage: Usage) -> "Work":
        """With the next rows."""
        days, readings, work = np.zeros(len(rows), DAY), [self.readings], self
        problems = dict(self.problems)
        for day, row in zip(days, rows, strict=True):
            tally = row.tally
            day["period"], day["seconds"] = row.period, tally.seconds
            problems |= dict(line.split(": ", 1) for line in tally.usage_problems.splitlines())
            if len(own := tally.meter.copy()):
                steps, elapsed = np.diff(own["hours"]), np.diff(own["time"])
                sound = is_sound(steps, elapsed / 3600, slack=1) & (elapsed > 0)
                day["metered"], day["gained"] = elapsed[sound].sum(), steps[sound].sum()
                day["pieces"] = 1
                if row.period == row.log:
                    own["time"] = math.nan
                readings.append(own)
            if tally.has_hook and usage.rated_load:
                day["hooked"] = tally.seconds
                work = work._lifted(tally.lifts, day, usage.rated_load)
        every = concatenate(readings, READING)
        step = float(every["step"].min(initial=self.step))
        days = _by_period(concatenate([self.days, days], DAY))
        return replace(work, days=days, readings=_thinned(every), step=step, problems=problems)

    def closed(self, usage: Usage) -> "Work":
        """With the load that still hangs counted as a lift."""
        if not len(self.hanging) or not usage.rated_load:
            return self
        days = self.days.copy()
        last = days[np.flatnonzero(days["hooked"] != 0)[-1:].sum()]
        return replace(self._lifted(self.hanging[:0], last, usage.rated_load), days=days)

    def _lifted(self, more: Records, day: Any, rated: float) -> "Work":
        """Book the lifts that have ended to a `day`."""
        lifts = joined(concatenate([self.hanging, more], LIFT))
        ended = len(lifts) - bool(len(more) and not lifts["is_ended"][-1])
        shares = lifts["load"][:ended] / rated
        day["lifts"] += ended
        day["cubes"] += np.sum(np.abs(shares) ** 3)
        over = lifts[:ended][shares > _OVER]
        latest = concatenate([self.latest_overloads, over], LIFT)[-OVERLOADS_KEPT:]
        overloads = self.overloads + len(over)
        return replace(self, overloads=overloads, latest_overloads=latest, hanging=lifts[ended:])


def _by_period(days: Records) -> Records:
    """One record for each period, in the order in which they first came."""
    _, first, which = np.unique(days["period"], return_index=True, return_inverse=True)
    sums = days[first]
    for name in _SUMS:
        sums[name] = np.bincount(which, days[name], len(first))
    return sums[first.argsort()]


def _thinned(readings: Records) -> Records:
    """Without the readings that lie soundly between two others of the same six hours."""
    slots = readings["time"] // 21600
    plain = is_sound(np.diff(readings["hours"]), np.diff(readings["time"]) / 3600, slack=1)
    plain &= slots[1:] == slots[:-1]
    is_kept = np.ones(len(readings), bool)
    is_kept[1:-1] = ~(plain[:-1] & plain[1:])
    return readings[is_kept]

"""A gauge's days as series that can be compared, and the search for a lasting step in one."""

import math
from collections.abc import Iterator
from functools import cached_property
from statistics import median, median_low
from typing import NamedTuple

import numpy as np

from fatiguebatch.life.faults.verdict import date_of
from fatiguebatch.life.ledger import is_day
from fatiguebatch.manifest.history import History
from fatiguebatch.tally.histogram import Floats, Records

QUIET = 0.15  # of the usual size: about a three-hundredth of the usual damage
_WORKING = 0.4  # of the usual size
_NOISE = 2.5  # the crest below which ranges are as alike as those of noise
_USUAL_DAYS, _SIDE = 10, 5


class Gauge:
    """One detail's days."""

    def __init__(self, days: Records, history: History) -> None:
        self.days, self.detail, self.history = days, history.detail, history
        events = list(zip(history.events, history.cuts, strict=True))
        self.repaired = max((at for one, at in events if one.kind == "repair"), default=-math.inf)
        self._resets = [at for one, at in events if one.kind != "inspection"]
        cycles = np.maximum(days["cycles"], 1e-30)
        # The size of the work. The fourth power lets the large cycles speak, as damage does.
        self.size: Floats = np.maximum(days["power"] / days["samples"], 1e-40) ** 0.25
        self.log_size: Floats = np.log(self.size)
        self.reach: Floats = days["high"] - days["low"]
        # The log of the typical range. Most cycles are noise, which no change of work changes.
        self.grain: Floats = days["grain"] / cycles
        centre = days["low"] + self.reach / 2
        self.level: Floats = np.where(days["cycles"] > 0, days["level"] / cycles, centre)

    @cached_property
    def crest(self) -> Floats:
        """How far the large cycles stand above the typical one. No scale changes it."""
        days = self.days
        crest: Floats = (days["power"] / np.maximum(days["cycles"], 1)) ** 0.25 / np.exp(self.grain)
        return crest

    @cached_property
    def activity(self) -> Floats:
        """Each day's size over the usual size of the working days before it; 0 on a quiet day."""
        size = self.size
        if size.min() >= _WORKING * size.max():
            return np.ones(len(size))
        # Before there is a usual day, only the look of noise tells a quiet one.
        lively = middle(self.crest[size >= _WORKING * size.max()])
        top = float(np.sort(size)[-min(2, len(size))])
        activity, sizes, crests = [], [], []  # type: ignore[var-annotated]
        for one, crest in zip(size.tolist(), self.crest.tolist(), strict=True):
            if sizes:
                ratio = one / median_low(sizes[-_USUAL_DAYS:])
                is_scaled = crest >= max(_NOISE, 0.6 * median_low(crests[-_USUAL_DAYS:]))
                is_quiet = ratio < QUIET and not is_scaled
            else:
                ratio, is_quiet = 1.0, one < QUIET * top and crest < 0.4 * lively
            activity.append(0.0 if is_quiet else ratio)
            if not is_quiet:
                sizes.append(one)
                crests.append(crest)
        return np.array(activity)

    @cached_property
    def effort(self) -> Floats:
        """Each day's log size, less that of its middling day; NaN on a quiet day."""
        size = np.where(self.activity > 0, self.log_size, np.nan)
        effort: Floats = size - middle(self.log_size[self.activity > 0])
        return effort

    @cached_property
    def working(self) -> Records:
        """The periods in which it shows that the machine worked."""
        return self.days["period"][self.activity >= _WORKING]

    def runs(self, places: Records) -> list[Records]:
        """Some of the days since the last repair, divided where the gauge was set up anew."""
        if not self._resets:
            return [places]
        places = places[self.days["start"][places] >= self.repaired]
        cuts = self.days["start"][places].searchsorted(self._resets)
        return [run for run in np.split(places, cuts) if len(run)]

    def name(self, place: int) -> str:
        """A day, for a note."""
        if is_day(self.days[place]):
            return str(date_of(self.days["period"][place]))
        return f"log {place + 1} of {len(self.days)}"


def middle(values: Floats) -> float:
    """The lower median; NaN of none."""
    return float(np.sort(values)[(len(values) - 1) // 2]) if len(values) else math.nan


class Step(NamedTuple):
    """A step in a series, with the places of up to five values on each side of it."""

    before: Records
    after: Records

    def of(self, series: Floats) -> float:
        """How far another series moves here."""
        return float(median(series[self.after].tolist()) - median(series[self.before].tolist()))


def steps(series: Floats, places: Records, least: float) -> Iterator[Step]:
    """Where the series, taken at some places, moves by `least` and by far more than it scatters."""
    taken = series[places]
    changes = np.abs(taken[1:] - taken[:-1])
    if not len(changes) or changes.max() < least / 2:
        return
    scatter = middle(changes) if len(changes) > 2 else 0.0
    values, begin, sign = taken.tolist(), 0, 0.0
    for at in (np.flatnonzero(changes >= max(least / 2, 3 * scatter)) + 1).tolist():
        first = max(begin, at - _SIDE)
        old = median(values[first:at])
        moved = values[at] - old
        if at == begin + 1 and moved * sign > 0:  # The step before came in the middle of a day.
            continue
        end = at + 1
        while end < min(at + _SIDE, len(values)) and (values[end] - old) * moved > moved**2 / 2:
            end += 1
        jump = median(values[at:end]) - old
        if abs(jump) >= max(least, (4 if end - at > 1 else 6) * scatter):
            yield Step(places[first:at], places[at:end])
            begin, sign = at, jump

"""An hour meter's readings, mended into operating hours that only rise."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.numbers import Floats

Mask = NDArray[np.bool_]

DAY = 86400.0
MOST_HOURS = 1e6
_WOBBLE = 0.01  # hours that a reading may fall through rounding


@dataclass(frozen=True, eq=False)
class Meter:
    """A machine's operating hours at some times. The times are NaN where its logs have no dates."""

    times: Floats
    hours: Floats
    faults: dict[str, tuple[float, float, float]]  # by flag: the latest one's time, from and to

    def at(self, time: float) -> float:
        """The hours at a time. Before the first reading, the mean use is carried back."""
        if time < self.times[0]:
            back = (self.times[0] - time) / DAY * self.per_day(math.inf)
            return max(float(self.hours[0] - (back if back > 0 else 0.0)), 0.0)
        return float(np.interp(time, self.times, self.hours))

    def per_day(self, days: float) -> float:
        """Hours a calendar day, over the last `days`; NaN if the readings span less than one.

        The days are whole, so that the time of day of the first and last reading does not count.
        """
        span = float(self.times[-1] - self.times[0]) / DAY
        if not span > 0.95:
            return math.nan
        whole = max(math.floor(min(days, span + 0.05)), 1)
        then = np.interp(self.times[-1] - whole * DAY, self.times, self.hours)
        return float(self.hours[-1] - then) / whole


def mend(times: Floats, readings: Floats, slack: float) -> Meter:
    """Readings in the order of time as a `Meter`.

    A reading may be `slack` hours ahead of the clock. One that disagrees with both of its
    neighbours is dropped. Across a step back the machine is taken to have worked as usual. A step
    ahead of the clock is believed, since that errs on the safe side.

    >>> meter = mend(np.arange(4) * 10 * DAY, np.array([1000.0, 1080, 30, 110]), slack=24)
    >>> meter.hours.tolist(), list(meter.faults)
    ([1000.0, 1080.0, 1160.0, 1240.0], ['meter-replaced'])
    """
    faults: dict[str, tuple[float, float, float]] = {}

    def note(flag: str, steps: Mask) -> None:
        for at in np.flatnonzero(steps)[-1:]:
            faults[flag] = float(times[at + 1]), float(readings[at]), float(readings[at + 1])

    stray = strays(times, readings, slack)
    is_low = np.diff(readings) < 0
    note("meter-backward", stray[1:] & is_low)
    note("meter-jump", stray[1:] & ~is_low)
    times, readings = times[~stray], readings[~stray]
    steps, elapsed = np.diff(readings), np.diff(times) / 3600
    falls, sound = steps < -_WOBBLE, is_sound(steps, elapsed, slack)
    is_new = falls & (readings[1:] < readings[:-1] / 2) & ~(readings[1:] > elapsed + slack)
    note("meter-replaced", is_new)
    note("meter-backward", falls & ~is_new)
    note("meter-jump", ~sound & ~falls)
    if falls.any():
        sound_hours = elapsed[sound].sum()
        usual = steps[sound].sum() / sound_hours * elapsed if sound_hours > 0 else 0.0
        steps = np.where(falls, np.fmax(usual, readings[1:] * is_new), steps)
        readings = readings[0] + np.append(0.0, steps.cumsum())
    return Meter(times, np.maximum.accumulate(readings), faults)


def is_sound(steps: Floats, elapsed: Floats, slack: float) -> Mask:
    """Which steps of a meter neither fall nor outrun the hours that have `elapsed`."""
    sound: Mask = (steps >= -_WOBBLE) & ~(steps > 1.01 * elapsed + slack)
    return sound


def strays(times: Floats, readings: Floats, slack: float) -> Mask:
    """Which readings lie outside their two neighbours, where those agree with each other."""
    stray = np.zeros(len(readings), bool)
    before, after, own = readings[:-2], readings[2:], readings[1:-1]
    agree = is_sound(after - before, (times[2:] - times[:-2]) / 3600, slack)
    stray[1:-1] = agree & ((own < before - _WOBBLE) | (own > after + _WOBBLE))
    return stray

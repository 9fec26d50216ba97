"""A log's activity, set against the rows of a lane and shared out among its pieces."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.numbers import Floats
from fatiguebatch.tally.histogram import Records
from fatiguebatch.tally.merge import READING, Tally
from fatiguebatch.tally.states import UNKNOWN, Codes
from fatiguebatch.usage.activity import Activity, Series
from fatiguebatch.usage.meter import is_sound

_NEAR = 1.0  # seconds by which an event on another time base may lie outside a piece


class Marker:
    """A log's activity for the rows of one time base, whose clock is `shift` seconds ahead."""

    def __init__(self, activity: Activity, base: int, shift: float = 0.0) -> None:
        self._activity, self._base, self._shift = activity, base, shift
        self._is_free = np.ones(len(activity.lifts.rows) if activity.lifts else 0, bool)

    def states(
        self, rows: range, seconds: Callable[[NDArray[np.int64]], Floats]
    ) -> tuple[Codes, Floats] | None:
        """The mode of each of some rows, and its weight in time. None without modes."""
        if (series := self._activity.states) is None:
            return None
        numbers = np.arange(rows.start, rows.stop)
        times = seconds(numbers)
        if series.base == self._base:
            at = series.rows.searchsorted(numbers, "right")
        else:
            at = np.maximum.accumulate(series.times).searchsorted(times - self._shift, "right")
            at[np.isnan(times) | np.isnan(series.times[0])] = 0
        steps = np.abs(np.diff(times))
        is_timed = len(steps) and steps.sum() > 0
        steps = np.append(steps, steps[-1]) if is_timed else np.full(len(rows), 1e-9)
        return np.append(UNKNOWN, series.values).astype(np.int32)[at], steps

    def marked(self, tallies: list[Tally], rows: range, start: float, end: float) -> list[Tally]:
        """A piece's tallies with its readings, its lifts and the names of its modes."""
        activity = self._activity
        more: dict[str, Any] = {"usage_problems": "\n".join(activity.problems)}
        if activity.meter is not None:
            own = self._among(activity.meter, rows, start, end)
            more["meter"] = _readings(
                activity.meter.times[own] + self._shift, activity.meter.values[own]
            )
        if activity.lifts is not None:
            own = self._among(activity.lifts, rows, start, end) & self._is_free
            self._is_free &= ~own
            more["lifts"], more["has_hook"] = activity.lifts.values[own], True
            for side in ("start", "end"):
                more["lifts"][side] += self._shift
        for states in (tally.states for tally in tallies if len(tally.states)):
            states["name"] = [activity.names.get(code, "") for code in states["code"].tolist()]
        return [replace(tally, **more) for tally in tallies]

    def _among(self, series: Series, rows: range, start: float, end: float) -> NDArray[np.bool_]:
        if series.base == self._base:
            return (series.rows >= rows.start) & (series.rows < rows.stop)
        times = series.times + self._shift
        return ~((times < start - _NEAR) | (times > end + _NEAR))


def _readings(times: Floats, hours: Floats) -> Records:
    """The first and last, and those on either side of a fault."""
    steps = np.diff(hours)
    is_kept = np.ones(len(hours), bool)
    sound = is_sound(steps, np.diff(times) / 3600, slack=1)
    is_kept[1:-1] = ~(sound[:-1] & sound[1:])
    readings = np.zeros(is_kept.sum(), READING)
    readings["time"], readings["hours"] = times[is_kept], hours[is_kept]
    readings["step"] = steps.min(initial=np.inf, where=steps > 0)
    return readings

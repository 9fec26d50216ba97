"""The places where a log is cut into pieces."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.jit import kernel
from fatiguebatch.errors import LogError
from fatiguebatch.job.calendar import day_of, day_start
from fatiguebatch.logs.model import Clock
from fatiguebatch.manifest.spans import JITTER, Span

PAUSE = 60.0  # seconds without a sample after which a log no longer claims the time between
_MOST_JUMPS_BACK = 1000
_MOST_PAUSES = 256  # at which a log is cut. Each piece costs as much as a small log.


class Slot(NamedTuple):
    """A stretch of time with no midnight, event or border of a skipped span inside it."""

    start: float
    end: float  # not included
    day: int | None
    skipped: bool


class Cutter:
    """Cuts a log's rows at midnights, at given times, around skipped spans and at long pauses."""

    def __init__(self, clock: Clock, zone: str, cuts: Sequence[float], skip: Sequence[Span]):
        self._clock, self._zone = clock, zone
        self._skip = [(start - JITTER, end + JITTER) for start, end in skip]
        self._cuts = sorted({-math.inf, *cuts, *(t for span in self._skip for t in span), math.inf})
        self._slot: Slot | None = None
        self._last = math.nan  # the time of the latest row
        self._jumps_back = self._pauses = 0
        self.pause = PAUSE

    @property
    def _longest_step(self) -> float:
        return self.pause if self._pauses < _MOST_PAUSES else 1e9

    def cut(
        self, ticks: NDArray[Any] | range, longest: float
    ) -> Iterator[tuple[int, int, Slot | None]]:
        """Yield ``(begin, end, slot)`` for runs of rows. No slot means that the piece goes on.

        If the steps are known to lie between zero and `longest` ticks, they may need no look.
        """
        if self._clock.kind == "none":
            yield 0, len(ticks), None if self._slot else Slot(-math.inf, math.inf, None, False)
            self._slot = Slot(-math.inf, math.inf, None, False)
            return
        if self._slot is None and len(ticks) > 2:  # A slow logger's every step is no pause.
            first = np.asarray(ticks[:64])
            steps = np.sort(np.abs(first[1:] - first[:-1]))
            self.pause = max(PAUSE, 10 * float(steps[(len(steps) - 1) // 2]) * self._clock.tick)

        def at(index: int) -> float:
            return float(self._clock.seconds(np.asarray(ticks[index : index + 1]))[0])

        is_steady = isinstance(ticks, range) or longest * self._clock.tick < self.pause
        begin, jump = 0, len(ticks) if is_steady else 0
        while begin < len(ticks):
            if jump <= begin and not isinstance(ticks, range):
                back, on = (
                    ticks.dtype.type(seconds / self._clock.tick)
                    for seconds in (-self.pause, self._longest_step)
                )
                jump = _next_jump(ticks, begin, back, on)
            slot, end = self._slot_if_new(at(begin)), jump
            assert self._slot is not None
            self._last = at(end - 1)
            if self._last >= self._slot.end:
                end = bisect_left(range(end), self._slot.end, lo=begin + 1, key=at)
                self._last = at(end - 1)
            yield begin, end, slot
            begin = end

    def _slot_if_new(self, now: float) -> Slot | None:
        if self._slot and now < self._slot.end:
            if -self.pause <= now - self._last <= self._longest_step:
                return None
            self._pauses += now > self._last
        self._jumps_back += now < self._last
        if self._jumps_back > _MOST_JUMPS_BACK:
            raise LogError("time jumps back again and again. Sort the rows by time.")
        after = bisect_left(self._cuts, math.nextafter(now, math.inf))
        start, end, day = self._cuts[after - 1], self._cuts[after], None
        if self._clock.kind == "absolute":
            try:
                day = day_of(now, self._zone)
                day -= day_start(day, self._zone) > now  # Rounded up to the microsecond.
                start = max(start, day_start(day, self._zone))
                end = min(end, day_start(day + 1, self._zone))
            except (OverflowError, ValueError):
                raise LogError(f"the time {now:g} s after 1970 is no date.") from None
        self._slot = Slot(start, end, day, any(low <= now < high for low, high in self._skip))
        return self._slot


@kernel
def _next_jump(ticks: NDArray[Any], begin: int, back: Any, on: Any) -> int:
    """The first row after `begin` whose step is not between `back` and `on`, or the end."""
    for start in range(begin + 1, len(ticks), 1024):
        stop = min(start + 1024, len(ticks))
        jumps = False
        for at in range(np.uint64(start), np.uint64(stop)):  # No early exit, so it vectorises.
            step = ticks[at] - ticks[at - np.uint64(1)]
            jumps |= (step < back) | (step > on)
        if jumps:
            for row in range(start, stop):
                if not back <= ticks[row] - ticks[row - 1] <= on:
                    return row
    return len(ticks)

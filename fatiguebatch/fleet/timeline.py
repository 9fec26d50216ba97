"""Days, spans of time, and the places where a log is cut into pieces."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.jit import kernel
from fatiguebatch.errors import LogError
from fatiguebatch.logs.model import Clock
from fatiguebatch.logs.options import parse_zone

Span = tuple[float, float]  # seconds, both ends included

PAUSE = 60.0  # seconds without a sample after which a log no longer claims the time between
JITTER = 1e-6  # seconds by which two logs' times for one sample may differ through rounding
_MOST_JUMPS_BACK = 1000
_EPOCH = date(1970, 1, 1)


def day_of(seconds: float, zone: str) -> int:
    """The day's number since 1970, by the calendar of a time zone."""
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)
    return (moment.astimezone(parse_zone(zone)).date() - _EPOCH).days


def seconds_at(when: date | datetime, zone: str) -> float:
    """Seconds since 1970. A date means its start; a time without an offset is in `zone`."""
    moment = when if isinstance(when, datetime) else datetime.combine(when, time())
    return (moment if moment.tzinfo else moment.replace(tzinfo=parse_zone(zone))).timestamp()


def day_start(day: int, zone: str) -> float:
    """The midnight that starts a numbered day."""
    return seconds_at(_EPOCH + timedelta(days=day), zone)


def iso_time(seconds: float) -> str | None:
    """ISO 8601 in UTC; None for a time that is unknown or beyond the calendar."""
    try:
        return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)).isoformat()
    except (ValueError, OverflowError):
        return None


def zoned_periods(periods: Any, zone: str) -> Any:
    """Periods whose dates name no time zone, with those dates put in `zone`."""
    if isinstance(periods, list | tuple):
        return [zoned_periods(item, zone) for item in periods]
    try:
        is_text = isinstance(periods, str) and "-" in periods[1:]
        when = datetime.fromisoformat(periods) if is_text else periods
        return iso_time(seconds_at(when, zone)) if isinstance(when, date) else periods
    except (ValueError, OverflowError):  # The repair's own check says what is wrong.
        return periods


def union(spans: Iterable[Span], bridge: float = 0.0) -> list[Span]:
    """The same time as disjoint spans in order, joined across gaps of up to `bridge`."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1] + bridge:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return joined


def duration(spans: Iterable[Span]) -> float:
    """The seconds in some disjoint spans."""
    return sum(end - start for start, end in spans)


def shared_time(spans: Sequence[Span], others: Sequence[Span]) -> list[Span]:
    """The parts of `spans` that `others`, a `union`, covers too. Merely touching is not sharing."""
    shared = []
    for start, end in spans:
        at = bisect_left(others, start, key=lambda other: other[1])
        while at < len(others) and others[at][0] < end:
            low, high = max(start, others[at][0]), min(end, others[at][1])
            if high - low > JITTER:
                shared.append((low, high))
            at += 1
    return shared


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
        self._jumps_back = 0
        self.pause = PAUSE

    def cut(self, ticks: NDArray[Any] | range) -> Iterator[tuple[int, int, Slot | None]]:
        """Yield ``(begin, end, slot)`` for runs of rows. No slot means that the piece goes on."""
        if self._clock.kind == "none":
            yield 0, len(ticks), None if self._slot else Slot(-math.inf, math.inf, None, False)
            self._slot = Slot(-math.inf, math.inf, None, False)
            return
        if self._slot is None and len(ticks) > 2:  # A slow logger's every step is no pause.
            steps = np.sort(np.abs(np.diff(ticks[:64])))
            self.pause = max(PAUSE, 10 * float(steps[(len(steps) - 1) // 2]) * self._clock.tick)

        def at(index: int) -> float:
            return float(self._clock.seconds(np.asarray(ticks[index : index + 1]))[0])

        begin = 0
        while begin < len(ticks):
            end = len(ticks)
            if not isinstance(ticks, range):
                end = _next_jump(ticks, begin, ticks.dtype.type(self.pause / self._clock.tick))
            slot = self._slot_if_new(at(begin))
            assert self._slot is not None
            self._last = at(end - 1)
            if self._last >= self._slot.end:
                end = bisect_left(range(end), self._slot.end, lo=begin + 1, key=at)
                self._last = at(end - 1)
            yield begin, end, slot
            begin = end

    def _slot_if_new(self, now: float) -> Slot | None:
        if self._slot and now < self._slot.end and abs(now - self._last) <= self.pause:
            return None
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
def _next_jump(ticks: NDArray[Any], begin: int, pause: Any) -> int:
    """The first row after `begin` that is more than `pause` from the row before, or the end."""
    for start in range(begin + 1, len(ticks), 1024):
        stop = min(start + 1024, len(ticks))
        jumps = False
        for at in range(np.uint64(start), np.uint64(stop)):  # No early exit, so it vectorises.
            jumps |= abs(ticks[at] - ticks[at - np.uint64(1)]) > pause
        if jumps:
            for row in range(start, stop):
                if abs(ticks[row] - ticks[row - 1]) > pause:
                    return row
    return len(ticks)

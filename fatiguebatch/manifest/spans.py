"""Spans of time."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from fatiguebatch.logs.times.disorder import UNSET

Span = tuple[float, float]  # seconds, both ends included

JITTER = 1e-6  # seconds by which two logs' times for one sample may differ through rounding
_ZONES = 14 * 3600  # seconds by which local time can differ from UTC


def is_unset(seconds: float) -> bool:
    """Whether a log begins where clocks do that have not been set: long ago, or at a new year."""
    if not UNSET <= seconds < 1e11:
        return True
    year = datetime.fromtimestamp(seconds + _ZONES, UTC).year
    since = seconds - datetime(year, 1, 1, tzinfo=UTC).timestamp()
    return since <= _ZONES + 120 and since % 900 <= 120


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

"""Spans of time."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence

Span = tuple[float, float]  # seconds, both ends included

JITTER = 1e-6  # seconds by which two logs' times for one sample may differ through rounding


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

"""Logs that share time: which hold the same samples there, and which only the same stamps."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fatiguebatch.manifest.entries import Count, LogEntry
from fatiguebatch.manifest.probes import agree
from fatiguebatch.manifest.spans import JITTER, Span, is_unset, shared_time, union

Pair = tuple[LogEntry, Count]
Settings = Mapping[str, Mapping[str, Any]]

_NEIGHBOURS = 32  # with which a log is compared. Logs from an unset clock all share their time.


@dataclass
class Overlaps:
    """What logs of one clock have in common."""

    skip: dict[int, list[Span]] = field(default_factory=dict)  # by log: time left to others
    clashes: list[tuple[Pair, Pair]] = field(default_factory=list)  # of one time, but not one load


def same_samples(first: Count, second: Count, settings: Settings) -> bool | None:
    """Whether two counts saw the same samples where they share time; None if nothing tells."""
    if first.probes_skip_repair != second.probes_skip_repair:
        return None
    if first.settings == second.settings and not (first.stretches or second.stretches):
        return agree(first.probes, second.probes)
    sources = [_source(settings.get(count.settings)) for count in (first, second)]
    if sources[0] is None or sources[0] != sources[1] or not second.scale:
        return None
    ratio = first.scale / second.scale
    return agree(first.probes, [(time, stress * ratio) for time, stress in second.probes])


def _source(settings: Mapping[str, Any] | None) -> list[Any] | None:
    """The settings that decide which samples are probed."""
    if settings is None:
        return None
    inputs = [settings["stress"].get(key) for key in ("channel", "channels", "rosette", "hot_spot")]
    return [*inputs, *(settings.get(key) for key in ("repair", "reading", "formulas"))]


def overlapping(counts: Iterable[Count]) -> Iterator[tuple[Count, Count]]:
    """Each log that starts inside an earlier one, after the earlier one that reaches furthest."""
    furthest = None
    for count in sorted(counts, key=lambda count: count.extent):
        if furthest and count.extent[0] < furthest.extent[1]:
            yield furthest, count
        if furthest is None or count.extent[1] > furthest.extent[1]:
            furthest = count


def find_overlaps(counted: Sequence[Pair], settings: Settings) -> Overlaps:
    """The same samples go to a log that can no longer be recounted; else to the one that starts
    first; else to the longer; else to the first in `counted`. Samples that differ all count."""
    found = Overlaps()
    running: list[Pair] = []
    for pair in sorted(counted, key=lambda pair: (pair[1].extent[0], -pair[1].extent[1])):
        start = pair[1].extent[0] + JITTER
        running = [other for other in running[-_NEIGHBOURS:] if other[1].extent[1] > start]
        for other in running:
            _compare(other, pair, settings, found)
        running.append(pair)
    return found


def _compare(first: Pair, later: Pair, settings: Settings, found: Overlaps) -> None:
    if not shared_time(first[1].spans, later[1].spans):
        return
    same = same_samples(first[1], later[1], settings)
    if same is False or (same is None and _are_reset(first[1], later[1])):
        found.clashes.append((first, later))
        return
    keeper, (log, count) = (
        (later, first) if first[0].files and not later[0].files else (first, later)
    )
    if shared := shared_time(_claim(log, count), _claim(*keeper)):
        number = log.digest.number
        found.skip[number] = union([*found.skip.get(number, ()), *shared])


def _are_reset(first: Count, later: Count) -> bool:
    """Whether two logs begin together on a clock that was not set, so that times prove nothing."""
    start, later_start = first.extent[0], later.extent[0]
    is_compared = first.settings == later.settings and first.clock == "absolute"
    return is_compared and later_start - start <= 120 and is_unset(start)


def _claim(log: LogEntry, count: Count) -> list[Span]:
    """A log that has gone holds only the time that was counted in it."""
    return union(count.pieces) if count.skip and not log.files else count.spans

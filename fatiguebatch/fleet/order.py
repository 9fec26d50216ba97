"""The order of a detail's logs, and the time that each must leave to another."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from fatiguebatch.fleet.files import natural_order
from fatiguebatch.fleet.manifest import Count, LogEntry
from fatiguebatch.fleet.timeline import Span, shared_time, union

CLOCKS = ("auto", "shared", "restarts")


class Arrangement(NamedTuple):
    """How one detail's logs make one history. It depends on the logs, not on when they came."""

    pieces: list[tuple[LogEntry, int]]  # each log with the index of one of its pieces, in order
    skip: dict[int, list[Span]]  # by log number, for the logs that overlap others
    by_time: bool


def arrange(logs: Sequence[LogEntry], detail: str, clock: str, as_given: bool) -> Arrangement:
    """Order by time where the logs share a clock, and otherwise by name.

    Logs `as_given` have their place in a list for a digest, and follow that in place of their name.
    """
    counted = [(log, log.counts[detail]) for log in logs if detail in log.counts]
    by_time = _share_a_clock([count for _, count in counted], clock)
    if not by_time:
        counted.sort(key=lambda pair: pair[0].digest if as_given else natural_order(pair[0].path))
    comparable = [pair for pair in counted if by_time or pair[1].clock == "absolute"]
    pieces = []
    for log, count in counted:
        starts = [start for start, _ in count.pieces]
        if starts != sorted(starts):  # A clock that jumps back leaves the rows in their order.
            starts = [starts[0]] * len(starts)
        pieces += [(start if by_time else 0.0, log, index) for index, start in enumerate(starts)]
    if by_time:
        pieces.sort(key=lambda piece: (piece[0], piece[1].digest, piece[2]))
    return Arrangement([piece[1:] for piece in pieces], _overlaps(comparable), by_time)


def _share_a_clock(counts: Sequence[Count], clock: str) -> bool:
    """Times from an unknown start are taken to restart if two logs begin at about the same one."""
    kinds = {count.clock for count in counts}
    if kinds != {"relative"}:
        return kinds == {"absolute"}
    if clock != "auto":
        return clock == "shared"
    extents = sorted((count.spans[0][0], count.spans[-1][1]) for count in counts)
    return not any(
        later[0] - first[0] <= 0.1 * min(first[1] - first[0], later[1] - later[0])
        for first, later in pairwise(extents)
    )


def _overlaps(counted: Sequence[tuple[LogEntry, Count]]) -> dict[int, list[Span]]:
    """Shared time goes to a log that can no longer be recounted; else to the one that starts
    first; else to the longer."""
    skip = {}
    taken: list[Span] = []

    def claim(log: LogEntry, spans: list[Span]) -> None:
        nonlocal taken
        if shared := shared_time(spans, taken):
            skip[log.digest.number] = shared
        if spans and taken and spans[0][0] <= taken[-1][1]:
            taken = union([*taken, *spans])
        else:
            taken += spans

    ranked = sorted(counted, key=lambda p: (p[1].spans[0][0], -p[1].spans[-1][1], p[0].digest))
    for log, count in ranked:
        if not log.files:
            claim(log, union(count.pieces) if count.skip else count.spans)
    fixed, taken = taken, []
    for log, count in ranked:
        if log.files:
            claim(log, count.spans)
            if shared := shared_time(count.spans, fixed):
                skip[log.digest.number] = union([*skip.get(log.digest.number, ()), *shared])
    return skip

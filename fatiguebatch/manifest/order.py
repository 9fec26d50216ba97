"""The order of a detail's logs, and the time that each must leave to another."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from fatiguebatch.manifest.entries import Count, LogEntry
from fatiguebatch.manifest.files import natural_order
from fatiguebatch.manifest.probes import agree
from fatiguebatch.manifest.spans import Span, shared_time, union


class Arrangement(NamedTuple):
    """How one detail's logs make one history. It depends on the logs, not on when they came."""

    pieces: list[tuple[LogEntry, int]]  # each log with the index of one of its pieces, in order
    skip: dict[int, list[Span]]  # by log number, for the logs that overlap others
    clashes: bool  # some logs of one time hold other samples
    shared: str | None  # the kind of clock on which logs can be compared
    by_time: bool  # False where the logs follow their names


def arrange(logs: Sequence[LogEntry], detail: str, clock: str, as_given: bool) -> Arrangement:
    """Order by time where the logs share a clock, and otherwise by name.

    Logs `as_given` have their place in a list for a digest, and follow that in place of their name.
    """
    counted = [(log, log.counts[detail]) for log in logs if detail in log.counts]
    counted.sort(key=lambda pair: pair[0].digest)
    kinds = {count.clock for _, count in counted}
    relative = [count for _, count in counted if count.clock == "relative"]
    shared = None
    if "absolute" in kinds:  # Undated seconds beside dates are on no such clock.
        shared = "absolute"
    elif _run_on(relative, clock):
        shared = "relative"
    by_time = kinds == {shared}
    if not by_time and not as_given:
        counted.sort(key=lambda pair: natural_order(pair[0].path))
    comparable = [pair for pair in counted if pair[1].clock == shared]
    pieces = []
    for log, count in counted:
        starts = [start for start, _ in count.pieces]
        if starts != sorted(starts):  # A clock that jumps back leaves the rows in their order.
            starts = [starts[0]] * len(starts)
        pieces += [(start if by_time else 0.0, log, index) for index, start in enumerate(starts)]
    if by_time:
        pieces.sort(key=lambda piece: (piece[0], piece[1].digest, piece[2]))
    skip = _overlaps(comparable)
    pairs = _overlapping(count for _, count in comparable if skip)
    clashes = any(_agree(*pair) is False for pair in pairs)
    return Arrangement([piece[1:] for piece in pieces], skip, clashes, shared, by_time)


def _run_on(counts: Sequence[Count], clock: str) -> bool:
    """Times from an unknown start are taken to restart if logs of one time hold other samples.

    Where the samples cannot tell, they restart if two logs begin at about the same time.
    """
    if clock != "auto":
        return clock == "shared"
    for first, later in _overlapping(counts):
        same = _agree(first, later)
        (start, end), (later_start, later_end) = first.extent, later.extent
        shorter, longer = sorted((end - start, later_end - later_start))
        begin_together = later_start - start <= 0.1 * shorter
        is_stub = shorter < 0.01 * (shorter + longer)  # too short to decide for every other log
        if same is False or (same is None and begin_together and not is_stub):
            return False
    return True


def _overlapping(counts: Iterable[Count]) -> Iterator[tuple[Count, Count]]:
    """Each log that starts inside an earlier one, after the earlier one that reaches furthest."""
    furthest = None
    for count in sorted(counts, key=lambda count: count.extent):
        if furthest and count.extent[0] < furthest.extent[1]:
            yield furthest, count
        if furthest is None or count.extent[1] > furthest.extent[1]:
            furthest = count


def _agree(first: Count, second: Count) -> bool | None:
    return agree(first.probes, second.probes) if first.settings == second.settings else None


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

    ranked = sorted(counted, key=lambda p: (p[1].extent[0], -p[1].extent[1], p[0].digest))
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

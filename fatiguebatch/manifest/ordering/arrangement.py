"""The order of a detail's logs, and the time that each must leave to another."""

import math
from collections.abc import Sequence
from datetime import tzinfo
from itertools import pairwise
from typing import Any, NamedTuple

from fatiguebatch.manifest.entries import Count, LogEntry, Manifest
from fatiguebatch.manifest.files import natural_order
from fatiguebatch.manifest.ordering.overlaps import (
    Overlaps,
    Pair,
    Settings,
    find_overlaps,
    overlapping,
    same_samples,
)
from fatiguebatch.manifest.ordering.wrong_clocks import (
    are_interleaved,
    delayed,
    second_passes,
    shifted,
)
from fatiguebatch.manifest.spans import JITTER, Span


class Arrangement(NamedTuple):
    """How one detail's logs make one history. It depends on the logs, not on when they came."""

    pieces: list[tuple[LogEntry, int]]  # each log with the index of one of its pieces, in order
    skip: dict[int, list[Span]]  # by log number, for the logs that repeat others' samples
    clashes: frozenset[int]  # logs of one time that hold other samples
    interleaved: list[str]  # the paths of two of those that look like shares of one recording
    repeats: frozenset[int]  # logs that begin with the last sample of the one before
    shared: str | None  # the kind of clock on which logs can be compared
    by_time: bool  # False where the logs follow their names


def arrange(
    manifest: Manifest, detail: str, clock: str, as_given: bool, zone: tzinfo | None = None
) -> Arrangement:
    """Order by time where the logs share a clock, and otherwise by name, which also settles ties.

    Logs `as_given` have their place in a list for a digest, and follow that in place of their name.
    `zone` is that of their local times.
    """
    counted = [(log, log.counts[detail]) for log in manifest.logs.values() if detail in log.counts]
    counted.sort(key=lambda pair: pair[0].digest)
    kinds = {count.clock for _, count in counted}
    shared = None
    if "absolute" in kinds:  # Undated seconds beside dates are on no such clock.
        shared = "absolute"
    elif _run_on([one for _, one in counted if one.clock == "relative"], clock, manifest.settings):
        shared = "relative"
    by_time = kinds == {shared}
    # Names are slow to sort, and decide nothing where all logs lie apart in time.
    if not as_given and not (by_time and _lie_apart([count for _, count in counted])):
        counted.sort(key=_by_name)

    def overlaps() -> Overlaps:
        return find_overlaps([one for one in counted if one[1].clock == shared], manifest.settings)

    found = overlaps()
    if zone and (delays := second_passes(found.clashes, zone)):
        counted = [(log, delayed(one, delays.get(log.digest.number, 0))) for log, one in counted]
        found = overlaps()
        found.skip = {n: shifted(spans, -delays.get(n, 0)) for n, spans in found.skip.items()}
    clashes = frozenset(log.digest.number for pairs in found.clashes for log, _ in pairs)
    interleaved = ([a[0].path, b[0].path] for a, b in found.clashes if are_interleaved(a[1], b[1]))
    if by_time:
        pieces = _in_time(counted, clashes)
    else:
        pieces = [(pair, at) for pair in counted for at in range(len(pair[1].pieces))]
    repeats = frozenset(
        log.digest.number
        for ((_, before), _), ((log, count), at) in pairwise(pieces if by_time else ())
        if not at and _shares_border(before, count)
    )
    order = [(log, at) for (log, _), at in pieces]
    return Arrangement(order, found.skip, clashes, next(interleaved, []), repeats, shared, by_time)


def _by_name(pair: Pair) -> tuple[Any, ...]:
    """Logs that had one name follow in the order in which they had it."""
    log, count = pair
    return natural_order(log.path), bool(log.files), count.commit


def _lie_apart(counts: Sequence[Count]) -> bool:
    extents = sorted(count.extent for count in counts)
    return all(one != later and one[1] <= later[0] for one, later in pairwise(extents))


def _in_time(counted: Sequence[Pair], clashes: frozenset[int]) -> list[tuple[Pair, int]]:
    """Of pieces that begin together, that of the log that began first comes first.

    A log whose clock is in doubt stays in one piece, with its rows in their order.
    """
    begins = _begins([pair for pair in counted if pair[0].digest.number in clashes])
    keyed = []
    for place, (log, count) in enumerate(counted):
        starts, extent = [start for start, _ in count.pieces], count.extent
        if (begin := begins.get(log.digest.number)) is not None:
            starts, extent = [begin] * len(starts), (begin, math.inf)
        elif starts != sorted(starts):
            starts = [starts[0]] * len(starts)
        keyed += [(start, extent, place, at) for at, start in enumerate(starts)]
    return [(counted[place], at) for _, _, place, at in sorted(keyed)]


def _begins(clashing: Sequence[Pair]) -> dict[int, float]:
    """Logs that begin at about one time had their clock reset, so only names can order them."""
    begins, begin, reach = {}, 0.0, -math.inf
    for log, count in sorted(clashing, key=lambda pair: pair[1].extent):
        start, end = count.extent
        if start > reach:
            begin, reach = start, start + 0.1 * (end - start)
        begins[log.digest.number] = begin
    return begins


def _shares_border(before: Count, count: Count) -> bool:
    if abs(before.extent[1] - count.extent[0]) > JITTER or before is count:
        return False
    last = dict(before.probes).get(before.extent[1], math.nan)
    first = dict(count.probes).get(count.pieces[0][0], math.nan)
    is_same = math.isclose(last * count.scale, first * before.scale, rel_tol=2e-4)
    return is_same and count.pieces[0][0] == count.extent[0]


def _run_on(counts: Sequence[Count], clock: str, settings: Settings) -> bool:
    """Times from an unknown start are taken to restart if logs of one time hold other samples.

    Where the samples cannot tell, they restart if two logs begin at about the same time.
    """
    if clock != "auto":
        return clock == "shared"
    for first, later in overlapping(counts):
        same = same_samples(first, later, settings)
        if same and len({stress for _, stress in later.probes}) <= 2:
            same = None  # A rig repeats its two levels in every log.
        (start, end), (later_start, later_end) = first.extent, later.extent
        shorter, longer = sorted((end - start, later_end - later_start))
        begin_together = later_start - start <= 0.1 * shorter
        is_stub = shorter < 0.01 * (shorter + longer)  # too short to decide for every other log
        if same is False or (same is None and begin_together and not is_stub):
            return False
    return True

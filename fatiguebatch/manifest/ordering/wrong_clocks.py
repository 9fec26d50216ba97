"""Why logs of one time hold other samples, where that can be told."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, tzinfo

from fatiguebatch.manifest.entries import Count
from fatiguebatch.manifest.files import natural_order
from fatiguebatch.manifest.ordering.overlaps import Pair
from fatiguebatch.manifest.spans import JITTER, Span, is_unset


def are_interleaved(first: Count, later: Count) -> bool:
    """Whether two logs run side by side on a clock that is set, but never begin together."""
    (start, end), (later_start, later_end) = first.extent, later.extent
    apart = max(later_start - start, abs(later_end - end))
    is_dated = first.clock == "absolute" and not is_unset(start)
    return is_dated and later_start - start > JITTER and apart < 0.05 * (end - start)


def second_passes(clashes: Sequence[tuple[Pair, Pair]], zone: tzinfo) -> dict[int, float]:
    """The logs that lie in the second pass through the hour that autumn repeats, with its length.

    Local times cannot tell the passes apart, so of two logs that clash it is the later by name.
    """
    delays = {}
    for pairs in clashes:
        log, count = max(pairs, key=lambda pair: (natural_order(pair[0].path), pair[1].commit))
        start, end = count.extent
        if count.clock == "absolute" and not is_unset(start):
            delay = _repeats_after(start, zone)
            if delay > 0 and _repeats_after(end, zone) == delay:
                delays[log.digest.number] = delay
    return delays


def _repeats_after(seconds: float, zone: tzinfo) -> float:
    moment = datetime.fromtimestamp(min(seconds, 1e11), zone)
    return moment.replace(fold=1).timestamp() - moment.timestamp()


def shifted(spans: Sequence[Span], seconds: float) -> list[Span]:
    """Spans so much later."""
    return [(start + seconds, end + seconds) for start, end in spans]


def delayed(count: Count, seconds: float) -> Count:
    """A count as if its log's clock had shown a later time."""
    return replace(
        count,
        spans=shifted(count.spans, seconds),
        pieces=shifted(count.pieces, seconds),
        probes=[(time + seconds, stress) for time, stress in count.probes],
    )

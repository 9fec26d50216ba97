"""A log's count, set against the corrections that the job has now."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from fatiguebatch.job.corrected_detail import Corrected, differences, divide, holding
from fatiguebatch.job.correction import ROUNDING, Correction
from fatiguebatch.job.detail import Detail
from fatiguebatch.manifest.entries import Count, LogEntry, Manifest, Stretch
from fatiguebatch.manifest.remarks import Remark
from fatiguebatch.manifest.spans import Span, union

_AS_WRITTEN = [(None, None, 0.0, {})]  # type: ignore[var-annotated]


def is_miscorrected(log: LogEntry, detail: Detail) -> bool:
    """Whether a log was counted under other corrections than those that hold for it now."""
    count = log.counts[detail.name]
    if not (count.stretches or detail.corrections):
        return False
    then = [(one.start, one.end, one.shift, one.settings) for one in count.stretches]
    now = [
        (one.start, one.end, one.detail.clock_shift, differences(one.detail, detail))
        for one in divide(detail, log.path, count.dates)
    ]
    return (then or _AS_WRITTEN) != now


def matched(logs: Iterable[LogEntry], detail: Detail) -> set[int]:
    """The numbers of the detail's corrections that hold in any of some logs."""
    return {
        one.number
        for log in (logs if detail.corrections else ())
        if detail.name in log.counts
        for _, some in holding(detail, log.path, log.counts[detail.name].dates)
        for one in some
    }


def stretch_of(count: Count, piece: int) -> Stretch:
    """How a piece was counted."""
    for stretch in count.stretches:
        if (piece := piece - stretch.pieces) < 0:
            return stretch
    return Stretch(None, None, 0.0, {}, count.units, count.scale, count.offset, len(count.pieces))


def part_for(parts: list[Corrected], count: Count, piece: int) -> tuple[Detail, bool]:
    """The settings that hold at a piece's start, and whether they hold to its end."""
    start, end = moved(count.pieces[piece], -stretch_of(count, piece).shift)
    part = next(one for one in parts if one.end is None or start + ROUNDING < one.end)
    return part.detail, part.end is None or end <= part.end + ROUNDING


def moved(span: Span, seconds: float) -> Span:
    """A span, some seconds later."""
    return span[0] + seconds, span[1] + seconds


def on_corrected_clocks(manifest: Manifest, detail: Detail) -> Manifest:
    """A view in which logs that have gone, and so cannot be recounted, have today's shifts."""
    logs = {}
    for number, log in manifest.logs.items():
        count = None if log.files else log.counts.get(detail.name)
        if count is None or not (count.stretches or detail.corrections) or count.clock == "none":
            continue
        if (shifted := _shifted(count, divide(detail, log.path, count.dates))) is not count:
            logs[number] = replace(log, counts=log.counts | {detail.name: shifted})
    return replace(manifest, logs=manifest.logs | logs) if logs else manifest


def _shifted(count: Count, parts: list[Corrected]) -> Count:
    pieces = range(len(count.pieces))
    then = [stretch_of(count, piece) for piece in pieces or [0]]
    now = [part_for(parts, count, piece)[0].clock_shift for piece in pieces]
    now = now or [parts[0].detail.clock_shift]
    if not count.pieces and count.stretches:
        then = count.stretches[:1]
    steps = [shift - one.shift for shift, one in zip(now, then, strict=True)]
    if not any(steps):
        return count
    times = [moved(span, step) for span, step in zip(count.pieces, steps, strict=False)]
    is_whole = len(set(steps)) == 1
    return replace(
        count,
        spans=[moved(span, steps[0]) for span in count.spans] if is_whole else union(times),
        skip=[moved(span, steps[0]) for span in count.skip],
        pieces=times,
        probes=[(time + steps[0], stress) for time, stress in count.probes if is_whole],
        written=count.dates,
        stretches=[replace(one, shift=s, pieces=1) for one, s in zip(then, now, strict=True)],
    )


def idle_corrections(matches: Iterable[tuple[Detail, Iterable[int]]]) -> Iterator[Remark]:
    """A machine's corrections that hold in no log, from its details and what each has `matched`."""
    given: dict[int, Correction] = {}
    used: set[int] = set()
    for detail, numbers in matches:
        given |= {one.number: one for one in detail.corrections}
        used.update(numbers)
    for one in (given[number] for number in sorted(given.keys() - used)):
        message = f"{one.place} matches no log that was counted. Check its dates or its pattern."
        yield Remark(one.machine, None, one.detail, "idle-correction", message)

"""Counting a log for details that have corrections.

Which corrections hold depends on the log's dates, and only a reading tells those. So the log is
counted under the likeliest settings, and again if its dates ask for others. Where a correction
begins or ends inside it, it is counted under each, cut at the border, and each gives its pieces.
"""

from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import Any

from fatiguebatch.batch.assembly import CountedLog, assemble
from fatiguebatch.batch.lane import Want
from fatiguebatch.batch.reading import ReadTask
from fatiguebatch.errors import InputError
from fatiguebatch.job.corrected_detail import Corrected, differences, divide, guesses, identity
from fatiguebatch.job.correction import ROUNDING
from fatiguebatch.job.detail import Detail
from fatiguebatch.manifest.applied_corrections import moved
from fatiguebatch.manifest.entries import Stretch
from fatiguebatch.manifest.remarks import Problem
from fatiguebatch.manifest.spans import Span, union
from fatiguebatch.tally.merge import TallyRow

# Asks for one counting after another, and ends with a log that holds its own detail only.
_Counter = Generator[Want, CountedLog, CountedLog]


def may_be_corrected(wants: Sequence[Want], path: str) -> bool:
    """Whether it takes `count_corrected` to count a log."""
    return any(one.names(path) for want in wants for one in want.detail.corrections)


def count_corrected(task: ReadTask) -> CountedLog:
    """Count a whole log. Details that read it alike do so together."""
    counters = [_count(want, task.file.path) for want in task.wants]
    asked: dict[_Counter, Any] = dict.fromkeys(counters)
    done: dict[_Counter, CountedLog] = {}
    while asked:
        groups: dict[Any, dict[_Counter, Want]] = {}
        for counter, answer in asked.items():
            try:
                want = counter.send(answer)
            except StopIteration as end:
                done[counter] = end.value
            except InputError as error:  # Corrections that are sound apart, but not together.
                return assemble((), [task.failed(error)])
            else:
                key = want.detail.reading, want.detail.clock_shift
                groups.setdefault(key, {})[counter] = want
        asked = {}
        for group in groups.values():
            wants = tuple(group.values())
            log = assemble(wants, [replace(task, wants=wants)()])
            task = replace(task, digest=task.digest or log.digest)
            asked |= {counter: _own(log, want.detail.name) for counter, want in group.items()}
    logs = [done[counter] for counter in counters]
    if all(None in log.problems for log in logs):
        return logs[0]
    whole = CountedLog(task.digest, list(dict.fromkeys(n for log in logs for n in log.notes)))
    for want, log in zip(task.wants, logs, strict=True):
        whole.counts |= log.counts
        whole.rows += log.rows
        for problem in log.problems.values():
            whole.problems[want.detail.name] = problem
    return whole


def _own(log: CountedLog, name: str) -> CountedLog:
    return replace(
        log,
        counts={name: log.counts[name]} if name in log.counts else {},
        rows=[row for row in log.rows if row.detail == name],
        problems={key: one for key, one in log.problems.items() if key in (name, None)},
    )


def _count(want: Want, path: str) -> _Counter:
    detail, name = want.detail, want.detail.name
    tried: dict[tuple[str, float], CountedLog] = {}
    readable: list[Detail] = []
    dates: list[Span] = []
    for guess in guesses(detail, path):
        if any(guess.reading == one.reading for one in readable):
            continue
        log = tried[identity(guess)] = yield want._replace(detail=guess)
        if name in log.counts:
            readable.append(guess)
            if log.counts[name].clock == "absolute":
                dates = [moved(span, -guess.clock_shift) for span in log.counts[name].spans]
                break
    if not readable:
        return next(iter(tried.values()))

    parts, logs = divide(detail, path, dates), []
    for part in parts:
        variant = part.detail
        cuts = [time + variant.clock_shift for time in part[:2] if time is not None]
        own = want._replace(detail=variant, cuts=(*want.cuts, *cuts))
        log = tried[identity(variant)] if not cuts and identity(variant) in tried else (yield own)
        if cuts and name not in log.counts and (other := _as_named(variant, readable[-1])):
            log = yield own._replace(detail=other)
        if name not in log.counts:
            return _blamed(log, variant, detail)
        logs.append(log)
    return _joined(detail, parts, logs, dates)


def _as_named(variant: Detail, readable: Detail) -> Detail | None:
    """A log keeps the names of its channels to its end, though they change on a date inside it."""
    ours, theirs = variant.stress, readable.stress
    if ours.inputs == theirs.inputs or len(ours.inputs) != len(theirs.inputs):
        return None
    stress = replace(ours, channel=theirs.channel, channels=theirs.channels)
    return replace(variant, stress=stress, formulas=readable.formulas)


def _blamed(log: CountedLog, variant: Detail, detail: Detail) -> CountedLog:
    """The log could be read another way, so a correction's dates are the likely fault."""
    is_plain = identity(variant) == identity(detail)
    hint = f"{'No' if is_plain else 'A'} correction holds at this log's dates: check their spans."
    problems: dict[str | None, Problem] = {
        key: one._replace(message=f"{one.message} {hint}") for key, one in log.problems.items()
    }
    return replace(log, problems=problems)


def _joined(
    detail: Detail, parts: list[Corrected], logs: list[CountedLog], dates: list[Span]
) -> CountedLog:
    """One count, of the pieces that each part's own counting gave for that part."""
    rows: list[TallyRow] = []
    pieces: list[Span] = []
    spans: list[Span] = []
    first, probes, stretches = logs[0].counts[detail.name], [], []
    for part, log in zip(parts, logs, strict=True):
        count, shift = log.counts[detail.name], part.detail.clock_shift
        start = -float("inf") if part.start is None else part.start + shift - ROUNDING
        end = float("inf") if part.end is None else part.end + shift - ROUNDING
        own = [at for at, span in enumerate(count.pieces) if start <= span[0] < end]
        numbers = {at: number for number, at in enumerate(own, len(pieces))}
        rows += [replace(row, piece=numbers[row.piece]) for row in log.rows if row.piece in numbers]
        pieces += [count.pieces[at] for at in own]
        spans += [(max(a, start), min(b, end)) for a, b in count.spans if a < end and b >= start]
        ratio = first.scale / count.scale
        probes += [(time, stress * ratio) for time, stress in count.probes if start <= time < end]
        settings = differences(part.detail, detail)
        converted = count.units, count.scale, count.offset
        stretches.append(Stretch(part.start, part.end, shift, settings, *converted, len(own)))
    count = replace(first, settings=detail.counting_key, pieces=pieces, probes=probes)
    if len(parts) > 1:
        count.spans = union(spans, ROUNDING)
        found = tuple(dict.fromkeys(one for log in logs for r in log.rows for one in r.findings))
        rows = [replace(row, findings=() if row.piece else found) for row in rows]
    if len(parts) > 1 or identity(parts[0].detail) != identity(detail) or dates != count.dates:
        count.stretches, count.written = stretches, dates
    notes = [note for log in logs for note in log.notes]
    return CountedLog(logs[0].digest, notes, {detail.name: count}, rows)

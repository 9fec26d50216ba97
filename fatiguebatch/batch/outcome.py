"""What came of a machine's files: how many were read, what failed, and what to notice."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from fatiguebatch.batch.machine import Machine
from fatiguebatch.manifest.applied_corrections import idle_corrections
from fatiguebatch.manifest.remarks import OVERWRITTEN, Remark
from fatiguebatch.manifest.spans import duration

_OVERWRITTEN = (
    "It was overwritten with other samples, and the load that it held is no longer counted. If "
    "that was a correction, the next run passes. If a logger reuses the name, give each "
    "recording its own."
)


def file_counts(machine: Machine) -> Counter[str]:
    """A listed file is read, unchanged, failed or waiting. Duplicates are among these."""
    failed = {path for path, _ in machine.problems} if machine.details else set(machine.files)
    logs = machine.manifest.logs.values()
    known = {path for log in logs for path in log.files if path in machine.files}
    older = machine.older["log"][machine.older["stamp"] != 0]
    copies = len(older) - len(np.unique(older))
    return Counter(
        read=len(machine.read - failed),
        unchanged=len(known - machine.read - failed) + len(older),
        failed=len(failed),
        waiting=len(machine.files.keys() - known - failed),
        duplicates=sum(max(len(log.files) - 1, 0) for log in logs) + copies,
        archived=sum(log.archived for log in logs) + len(machine.older) - len(older),
    )


def failures(machine: Machine) -> Iterator[Remark]:
    """What could not be counted."""
    name = machine.manifest.machine
    if not machine.details and machine.files:
        yield Remark(name, None, None, "failed", "No detail applies to it. Give it a type.")
    for (path, detail), problem in sorted(machine.problems.items(), key=repr):
        yield Remark(name, path, detail, "failed", problem.message)
    for path in sorted(machine.overwritten):
        yield Remark(name, path, None, OVERWRITTEN, _OVERWRITTEN)
    for history in machine.histories:
        if note := history.refusal:
            yield Remark(name, None, history.detail.name, "failed", note)


def notices(machine: Machine) -> Iterator[Remark]:
    """Duplicates, overlaps, and what the readers assumed."""
    name = machine.manifest.machine
    yield from machine.said
    corrected = (one for one in machine.histories if one.detail.corrections)
    yield from idle_corrections((one.detail, one.as_past.corrections) for one in corrected)
    for number, log in machine.manifest.logs.items():
        for path in sorted(log.files.keys() - {log.path}):
            yield Remark(name, path, None, "duplicate", f"A copy of {log.path}: counted once.")
        if log.path in machine.read:
            yield from (Remark(name, log.path, None, "note", note) for note in log.notes)
        skips = [history.arrangement.skip.get(number) for history in machine.histories]
        if log.files and any(skips):
            seconds = max(duration(skip or ()) for skip in skips)
            message = f"It overlaps other logs for {seconds:,.6g} s, which are counted once."
            yield Remark(name, log.path, None, "overlap", message)

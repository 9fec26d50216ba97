"""Counting several logs as one history, block by block."""

import math
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.counting import Cycles
from fatiguebatch.errors import LogError
from fatiguebatch.fleet.cycle_list.export import Export, exporting
from fatiguebatch.fleet.cycle_list.plan import Wanted, make_plan
from fatiguebatch.fleet.cycle_list.request import Request
from fatiguebatch.fleet.cycle_list.stream import Floats, Locate, Rows, Stream
from fatiguebatch.fleet.timeline import JITTER
from fatiguebatch.logs import Clock, Log, ReadOptions, open_log
from fatiguebatch.signals import Finding, Monitor, TimeMonitor


@dataclass
class _Progress:
    """One channel on its way through the logs."""

    wanted: Wanted
    stream: Stream
    export: Export | None  # of its cycles
    first_rows: list[int] = field(default_factory=list)  # of each log
    findings: list[tuple[str, Finding]] = field(default_factory=list)  # with their logs
    samples: int = 0
    latest: float = -math.inf  # the latest absolute time in the logs before this one

    def take(self, batches: Iterable[tuple[Cycles, Locate]]) -> None:
        for cycles, locate in batches:
            if self.export:
                self.export.add_cycles(self.wanted, cycles, locate, self.first_rows)


def count_logs(
    paths: Sequence[str],
    channels: Sequence[str],
    request: Request,
    reading: ReadOptions,
    output: str | None = None,
) -> dict[str, Any]:
    """Count, write `output`, and sum up. A channel may fail alone; a log that fails raises."""
    plan = make_plan(paths, channels, request, reading)
    notes: list[str] = []
    lists_cycles = request.gives_cycles and not request.matrix
    with exporting(output, plan) if output is not None else nullcontext() as export:
        every = [
            _Progress(wanted, Stream(request), export if lists_cycles else None)
            for wanted in plan.channels
        ]
        for path in plan.paths if every else ():
            with open_log(path, reading) as log:
                _count_log(path, log, every, plan.dated)
                notes += [f"{path}: {note}" for note in log.notes]
        results = []
        for progress in every:
            name = progress.wanted.name
            if not progress.samples:
                plan.failed[name] = LogError(f"Channel {name!r} holds no numbers.")
                continue
            progress.take(progress.stream.finish())
            results.append(_result(progress, request))
            if export and not lists_cycles:
                export.add_counts(progress.wanted, progress.stream.table())
        if not results:
            raise next(iter(plan.failed.values()))
    failed = [{"channel": name, "message": str(error)} for name, error in plan.failed.items()]
    return {"logs": plan.paths, "results": results, "failures": failed, "notes": notes}


def _count_log(path: str, log: Log, every: list[_Progress], dated: bool) -> None:
    def time_base(progress: _Progress) -> int:
        return log.time_base(progress.wanted.sources[path].channel)

    for _, group in groupby(sorted(every, key=time_base), time_base):
        _count_together(path, log, list(group), dated)


def _count_together(path: str, log: Log, group: list[_Progress], dated: bool) -> None:
    """Read channels of one time base. Time that an earlier log has covered is left out."""
    sources = [progress.wanted.sources[path] for progress in group]
    clock = log.clock(sources[0].channel)
    monitors, times = [Monitor() for _ in group], TimeMonitor()
    covered = max(progress.latest for progress in group)
    overlaps, repeated = None, 0
    for progress in group:
        progress.first_rows.append(progress.stream.rows)

    for block in log.blocks([source.channel for source in sources]):
        if not (rows := len(block.columns[0])):
            continue
        ticks = block.row + np.arange(rows) if block.ticks is None else block.ticks
        times.feed(ticks)
        first, last = clock.seconds(np.array([ticks[0], ticks[-1]]))
        if overlaps is None:
            overlaps = first < covered - JITTER
        again = clock.seconds(ticks) <= covered + JITTER if overlaps else None
        repeated += 0 if again is None else int(again.sum())
        for progress, monitor, source, samples in zip(
            group, monitors, sources, block.columns, strict=True
        ):
            monitor.feed(samples)
            if source.scale != 1:
                samples = np.multiply(samples, source.scale, dtype=np.float64)
            if again is not None:
                samples = np.where(again, np.nan, samples)
            progress.samples += int(np.count_nonzero(np.isfinite(samples)))
            progress.take(progress.stream.feed(samples, partial(_seconds, clock, ticks)))
            if dated:
                progress.latest = max(covered, last)  # One stray time within it is no end.

    shared = times.summary().findings(clock.tick)
    if repeated:
        message = f"{repeated:,} rows are left out: an earlier log runs past their time."
        shared.append(Finding("overlap", repeated, message))
    for progress, monitor, source in zip(group, monitors, sources, strict=True):
        own = monitor.summary().findings(source.mpa_per_unit)
        progress.findings += [(path, one) for one in (*own, *shared)]


def _seconds(clock: Clock, ticks: NDArray[Any], at: Rows) -> Floats:
    return clock.seconds(ticks[at])


def _result(progress: _Progress, request: Request) -> dict[str, Any]:
    wanted, stream, table = progress.wanted, progress.stream, progress.stream.table()
    totals = {"cycles": stream.total, "max_range": stream.max_range}
    return {
        "channel": wanted.name,
        "unit": wanted.unit,
        "modulus": wanted.modulus,
        "samples": progress.samples,
        **(totals if request.gives_cycles else {"total": stream.total}),
        "flags": list(dict.fromkeys(finding.kind for _, finding in progress.findings)),
        "findings": [
            {"log": path, "kind": finding.kind, "message": finding.message}
            for path, finding in progress.findings
        ],
        "counts": [
            dict(zip(table, row, strict=True))
            for row in np.column_stack(list(table.values())).tolist()
        ],
    }

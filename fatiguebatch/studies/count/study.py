"""The cycles of logs. They are ordered, trimmed and checked as for `damage`, and then listed."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

from fatiguebatch.base.notebook import Shown
from fatiguebatch.batch import outcome
from fatiguebatch.channels.formulas import Formulas
from fatiguebatch.counting import Cycles
from fatiguebatch.errors import FatigueError, InputError, LogError
from fatiguebatch.fleet.one_off import Counted, channel_names, count_logs
from fatiguebatch.fleet.questions.sources import ANY_CURVE
from fatiguebatch.job.detail import Detail
from fatiguebatch.logs import ReadOptions, open_log
from fatiguebatch.manifest.history import History
from fatiguebatch.signals import Stress, mpa_per_unit
from fatiguebatch.studies.count.export import Export, exporting
from fatiguebatch.studies.count.request import Request
from fatiguebatch.studies.count.stream import PLACED, Locate, Stream
from fatiguebatch.studies.keywords import in_keywords, several, take
from fatiguebatch.tally.histogram import Floats
from fatiguebatch.tally.rule import Rule


@dataclass(frozen=True, eq=False)
class ChannelCount:
    """The counts of one channel."""

    channel: str
    unit: str | None
    modulus: float | None  # where strain was converted
    samples: int
    total: float  # of cycles, peaks or crossings
    max_range: float
    findings: list[tuple[str, str, str]]  # each one's log, kind and message
    counts: dict[str, Floats]  # the columns of the table by level, bin or cell


@dataclass(frozen=True, eq=False)
class CountStudy(Shown):
    """The counts of some logs."""

    request: Request
    logs: list[str]  # in the order of the history
    results: list[ChannelCount]
    failures: dict[str, FatigueError]  # by channel
    notes: list[str]


@in_keywords
def count_cycles(
    logs: Sequence[str], channel: Sequence[str] = (), output: str | None = None, **options: Any
) -> CountStudy:
    """Count logs as one history, as ``fatiguebatch count`` does.

    Parameters
    ----------
    logs : list of path
        One that fails is an error.
    channel : list of str, optional
        By default, all. A channel may fail alone.
    output : path, optional
        A file to write every cycle to.
    **options
        The command's other options. Ranges are in the channel's own unit, unless `unit` or `scale`
        turns it into MPa.

    Returns
    -------
    CountStudy
    """
    formulas = Formulas.from_options(options.pop("formula", ()))
    paths, reading, request = several(logs), take(ReadOptions, options), Request(**options)
    for path in (path for path in paths if paths.count(path) > 1):
        raise InputError(f"{path} is given twice.")
    details = [
        _detail(name, paths, request, reading).using(formulas)
        for name in channel_names(paths, several(channel), reading, formulas)
    ]
    if not details:
        raise LogError(f"{paths[0]} has no numeric channel.")
    with (
        exporting(output, paths) if output is not None else nullcontext() as export,
        count_logs(paths, details, trails=True) as counted,
    ):
        machine = counted.machine
        failures: dict[str, FatigueError] = {}
        for (path, detail), problem in machine.problems.items():
            error = (InputError if problem.is_usage else LogError)(f"{path}: {problem.message}")
            if detail is None:
                raise error
            is_counted = any(detail in log.counts for log in machine.manifest.logs.values())
            if not (problem.is_empty and is_counted):
                failures.setdefault(detail, error)
        for history in machine.histories:
            if history.refusal:
                failures[history.detail.name] = LogError(history.refusal)
            if history.detail.name not in failures and (clash := _other_units(history)):
                failures[history.detail.name] = clash
        sound = [one for one in machine.histories if one.detail.name not in failures]
        if not sound:
            raise next(iter(failures.values()))
        ordered = list(dict.fromkeys([*(step.log.path for step in sound[0].pieces), *paths]))
        dated = all(step.counted.clock == "absolute" for one in sound for step in one.pieces)
        results = [_count(one, counted, request, ordered, dated, export) for one in sound]
    notes = [f"{one.path}: {one.message}" for one in outcome.notices(machine) if one.kind == "note"]
    return CountStudy(request, ordered, results, failures, notes)


def _detail(key: str | int, paths: Sequence[str], request: Request, reading: ReadOptions) -> Detail:
    name = str(key)
    if isinstance(key, int):  # It shares its name with another column.
        with open_log(paths[0], reading) as log:
            name = next(f"{one.name} (column {key})" for one in log.channels if one.column == key)
    stress = request.stress(key)
    own = stress or Stress(channel=key, scale=1.0)
    return Detail(name, own, Rule(ANY_CURVE), reading=reading, is_stress=stress is not None)


def _other_units(history: History) -> FatigueError | None:
    """Counts in a channel's own unit need the same unit in every log."""
    first, *others = history.pieces
    for step in () if history.detail.is_stress else others:
        (unit,), (before,) = step.counted.units, first.counted.units
        if not _same_unit(unit, before):
            return LogError(
                f"{step.log.path}: channel {history.detail.name!r} is in {unit or 'no unit'}, but "
                f"in {before or 'no unit'} in {first.log.path}."
            )
    return None


def _same_unit(one: str | None, other: str | None) -> bool:
    try:
        return one == other or mpa_per_unit(one or "") == mpa_per_unit(other or "")
    except InputError:
        return False


def _count(
    history: History,
    counted: Counted,
    request: Request,
    logs: list[str],
    dated: bool,
    export: Export | None,
) -> ChannelCount:
    name, first, stream = history.detail.name, history.pieces[0].counted, Stream(request)
    labels = name, "MPa" if history.detail.is_stress else first.units[0]
    lists_cycles = request.gives_cycles and not request.matrix
    for cycles, locate in _batches(history, counted, stream, logs):
        if export and lists_cycles:
            export.add_cycles(labels, cycles, locate, logs, dated)
    if export:
        if not lists_cycles:
            export.add_counts(labels, stream.table())
        export.flush()
    rows = [(step.log.path, counted.row(step, name, "")) for step in history.pieces]
    findings = [(path, one.kind, one.message) for path, row in rows for one in row.findings]
    problems = counted.machine.problems.items()
    findings += [(path, "gap", one.message) for (path, own), one in problems if own == name]
    trimmed = next(
        (one.path for one in outcome.notices(counted.machine) if one.kind == "overlap"), None
    )
    findings += [(trimmed or logs[0], *caution) for caution in history.as_past.cautions]
    samples = sum(row.tally.samples for _, row in rows)
    return ChannelCount(
        *labels, first.modulus, samples, stream.total, stream.max_range, findings, stream.table()
    )


def _batches(
    history: History, counted: Counted, stream: Stream, logs: list[str]
) -> Iterator[tuple[Cycles, Locate]]:
    places = {path: at for at, path in enumerate(logs)}
    for step in history.pieces:
        for reversals in counted.trail(step, history.detail.name, ""):
            points = np.empty(len(reversals), PLACED)
            points[["stress", "time", "row"]], points["log"] = reversals, places[step.log.path]
            yield from stream.feed(points)
    yield from stream.finish()

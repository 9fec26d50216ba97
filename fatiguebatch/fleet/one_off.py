"""Some logs assessed as one history, with no job file and no store."""

import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from tempfile import TemporaryDirectory

from fatiguebatch.batch import outcome
from fatiguebatch.batch.counting import Counting
from fatiguebatch.batch.machine import Machine
from fatiguebatch.batch.rounds import Progress, Runner
from fatiguebatch.batch.spreading import spreader
from fatiguebatch.channels.formulas import NO_FORMULAS, Formulas
from fatiguebatch.errors import InputError, LogError
from fatiguebatch.fleet.failures import with_failures
from fatiguebatch.fleet.results import Results
from fatiguebatch.job.detail import Detail
from fatiguebatch.job.locations import is_url
from fatiguebatch.life.faults.dates import stray_dates
from fatiguebatch.life.faults.verdict import Verdict
from fatiguebatch.life.folding import fold
from fatiguebatch.life.result import Assessment, Result
from fatiguebatch.logs import ReadOptions, find_channel, open_log
from fatiguebatch.manifest.entries import Manifest
from fatiguebatch.manifest.files import Digest, LogFile, stamp_of
from fatiguebatch.manifest.history import History, Step
from fatiguebatch.manifest.remarks import Remark, problem_of
from fatiguebatch.tally.histogram import Records
from fatiguebatch.tally.merge import Address, TallyRow
from fatiguebatch.tally.second_count import verify
from fatiguebatch.tally.trail import follow


@dataclass(frozen=True, eq=False)
class Counted:
    """The tallies of some logs, in memory."""

    machine: Machine
    counting: Counting
    repeats: list[Remark]

    def row(self, step: Step, detail: str, plane: str) -> TallyRow:
        """The tally of a step."""
        return self.counting.rows[_key(step, detail, plane)]

    def trail(self, step: Step, detail: str, plane: str) -> Iterator[Records]:
        """The reversals of a step, where trails were asked for."""
        return follow(self.counting.trails[_key(step, detail, plane)])

    def file_units(self) -> list[str]:
        """The units that the logs give for the counted channels."""
        counts = [one for log in self.machine.manifest.logs.values() for one in log.counts.values()]
        return sorted({unit for count in counts for unit in count.units if unit})

    def results(self) -> Results:
        """Every detail's result, with fatpack's count beside it if there are trails."""
        assessments = {one.detail.name: self._assess(one) for one in self.machine.histories}

        def assess(results: Sequence[Result]) -> Iterator[Assessment]:
            return (replace(assessments[result.detail], result=result) for result in results)

        found = [one.result for one in assessments.values()]
        found, failures = with_failures(found, list(outcome.failures(self.machine)))
        return Results(found, assess, failures, [*self.repeats, *outcome.notices(self.machine)])

    def _assess(self, history: History) -> Assessment:
        folded, detail = fold(history, history.steps, self.row, None), history.detail
        if len(folded.days) > 1:
            verdict = Verdict.of(stray_dates(folded.days, "", detail, time.time()))
            if verdict.faulty:
                folded = fold(history, [], self.row, replace(folded, verdict=verdict))
        paths = {number: log.path for number, log in self.machine.manifest.logs.items()}
        one = replace(folded.assessment, paths=paths)
        if not (self.counting.trails and folded.ledgers):
            return one
        plane = one.result.plane or ""
        trails = (self.trail(step, detail.name, plane) for step in history.pieces)
        chunks = [chunk["stress"] for trail in trails for chunk in trail]
        checked = verify(chunks, folded.ledgers[plane].tally, detail.rule)
        return replace(one, result=replace(one.result, verify=checked))


def _key(step: Step, detail: str, plane: str) -> tuple[int, Address]:
    return step.counted.commit, (step.log.digest.number, detail, step.number, plane)


def channel_names(
    paths: Sequence[str],
    asked: Sequence[str],
    reading: ReadOptions,
    formulas: Formulas = NO_FORMULAS,
) -> list[str | int]:
    """The channels asked for, or else all that are numeric, as the first readable log names them.

    A column number becomes a name, so that other logs may have their columns in another order.
    Where there are formulas, their results stand for "all".
    """
    asked = asked or formulas.results
    problems = []
    for path in paths:
        try:
            with open_log(path, reading) as log:
                names: list[str | int] = []
                every: Sequence[str | int] = [channel.column for channel in log.channels]
                for name in asked or every:
                    if name in formulas:
                        names.append(name)
                        continue
                    try:
                        channel = find_channel(log, name)
                    except LogError:  # Counting will report it, for each log that lacks it.
                        names.append(name)
                        continue
                    twins = sum(other.name == channel.name for other in log.channels)
                    names.append(channel.name if twins == 1 else channel.column)
                return list(dict.fromkeys(names))
        except LogError as error:
            problems.append(str(error))
    raise LogError("\n".join(problems))


@contextmanager
def count_logs(
    paths: Sequence[str],
    details: Sequence[Detail],
    *,
    clock: str = "auto",
    workers: int | None = None,
    progress: Progress | None = None,
    trails: bool = False,
    names: Mapping[str, str] | None = None,
) -> Iterator[Counted]:
    """Count logs as one history: in the order of time if they share a clock, else as given.

    It is an error if nothing at all can be counted. Trails last until the context ends. `names`
    gives some paths other names to be shown by.
    """
    machine = Machine(Manifest(""), details, clock=clock, as_given=True)
    seen: set[str] = set()
    repeats = []
    for place, path in enumerate(map(os.fspath, paths)):
        if (real := path if is_url(path) else os.path.realpath(path)) in seen:
            repeats.append(Remark("", path, None, "duplicate", "It is given twice: counted once."))
            continue
        seen.add(real)
        try:
            # The place in the list stands in for a hash, since nothing outlives this call.
            shown = (names or {}).get(path, path)
            machine.add(LogFile(shown, path, stamp_of(path)), Digest(f"{place:013x}"))
        except OSError as error:
            machine.problems[path, None] = problem_of(error, path)
    with ExitStack() as stack:
        folder = stack.enter_context(TemporaryDirectory()) if trails else None
        counting = Counting(trail_folder=folder)
        with spreader(None, workers) as spread:
            Runner(spread, progress).run([counting.count(machine, machine.orders())])
        if not machine.manifest.logs:
            problems = machine.problems
            lines = dict.fromkeys(f"{path}: {one.message}" for (path, _), one in problems.items())
            is_usage = all(problem.is_usage for problem in problems.values())
            raise (InputError if is_usage else LogError)("\n".join([*lines][:10]))
        yield Counted(machine, counting, repeats)

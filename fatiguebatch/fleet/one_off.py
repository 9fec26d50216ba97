"""Some logs assessed as one history, with no job file and no store."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace

from fatiguebatch.errors import InputError, LogError
from fatiguebatch.fleet.assembly import CountedLog
from fatiguebatch.fleet.assess import Assessment, Result
from fatiguebatch.fleet.detail import Detail
from fatiguebatch.fleet.dispatch import Progress, dispatch
from fatiguebatch.fleet.executor import spreader
from fatiguebatch.fleet.files import Digest, LogFile, is_url, stamp_of
from fatiguebatch.fleet.histogram import Floats
from fatiguebatch.fleet.history import Address, History, address_of
from fatiguebatch.fleet.ledger import Row
from fatiguebatch.fleet.machine import Machine, Remark
from fatiguebatch.fleet.manifest import Manifest
from fatiguebatch.fleet.results import Results, with_failures
from fatiguebatch.fleet.task import problem_of
from fatiguebatch.fleet.verify import verify
from fatiguebatch.logs import ReadOptions, find_channel, open_log


@dataclass(eq=False)
class Counted:
    """The tallies of some logs, in memory."""

    machine: Machine
    repeats: list[Remark]
    rows: dict[Address, Row] = field(default_factory=dict)
    witness: dict[Address, list[Floats]] = field(default_factory=dict)

    def file_units(self) -> list[str]:
        """The units that the logs give for the counted channels."""
        counts = [one for log in self.machine.manifest.logs.values() for one in log.counts.values()]
        return sorted({unit for count in counts for unit in count.units if unit})

    def results(self) -> Results:
        """Every detail's result, with fatpack's count beside it if there are witnesses."""
        paths = {number: log.path for number, log in self.machine.manifest.logs.items()}
        assessments = {}
        for history in self.machine.histories:
            one, ledgers = history.evaluate(lambda *address: self.rows[address])
            result = history.label(one.result)
            if self.witness and ledgers:
                plane = result["plane"] or ""
                chunks = [chunk for at in addresses(history, plane) for chunk in self.witness[at]]
                result["verify"] = asdict(verify(chunks, ledgers[plane].tally, history.detail.rule))
            assessments[history.detail.name] = Assessment(result, one.ledger, paths)

        def assess(results: Sequence[Result]) -> Iterator[Assessment]:
            return (replace(assessments[result["detail"]], result=result) for result in results)

        found = [one.result for one in assessments.values()]
        found, failures = with_failures(found, list(self.machine.failures()))
        return Results(found, assess, failures, [*self.repeats, *self.machine.notices()])


def addresses(history: History, plane: str) -> list[Address]:
    """Where a plane's rows are, in the order of the history."""
    return [(p.log.digest.number, history.detail.name, p.number, plane) for p in history.pieces]


def channel_names(
    paths: Sequence[str], asked: Sequence[str], reading: ReadOptions
) -> list[str | int]:
    """The channels asked for, or else all that are numeric, as the first readable log names them.

    A column number becomes a name, so that other logs may have their columns in another order.
    """
    problems = []
    for path in paths:
        try:
            with open_log(path, reading) as log:
                names: list[str | int] = []
                every: Sequence[str | int] = [channel.column for channel in log.channels]
                for name in asked or every:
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


def count_logs(
    paths: Sequence[str],
    details: Sequence[Detail],
    *,
    clock: str = "auto",
    workers: int | None = None,
    progress: Progress | None = None,
    witness: bool = False,
) -> Counted:
    """Count logs as one history: in the order of time if they share a clock, else as given.

    It is an error if nothing at all can be counted.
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
            machine.add(LogFile(path, path, stamp_of(path)), Digest(f"{place:013x}"))
        except OSError as error:
            machine.problems[path, None] = problem_of(error, path)
    counted = Counted(machine, repeats)

    def entered(machine: Machine, log: CountedLog) -> None:
        if witness and log.digest:
            counted.witness |= {(log.digest.number, *key): one for key, one in log.witness.items()}

    with spreader(None, workers) as spread:
        dispatch([machine], spread, entered, lambda machine: None, progress, witness)
    counted.rows = {address_of(row): row for row in machine.take_fresh()}
    if not counted.rows:
        problems = machine.problems
        lines = dict.fromkeys(f"{path}: {one.message}" for (path, _), one in problems.items())
        is_usage = all(problem.is_usage for problem in problems.values())
        raise (InputError if is_usage else LogError)("\n".join([*lines][:10]))
    return counted

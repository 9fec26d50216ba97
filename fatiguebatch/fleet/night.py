"""A machine's night: survey its files, count what is new, commit, fold and assess.

It is the unit of work. A small night runs whole on one worker. A large one is planned on the
driver, and its tasks are spread. Either way the tasks are the same, and so are the results.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fatiguebatch.batch.counting import Counting
from fatiguebatch.batch.machine import Machine
from fatiguebatch.batch.rounds import Plan
from fatiguebatch.batch.tasks import Batch, Order
from fatiguebatch.fleet.assessing import assess_machine
from fatiguebatch.job.file import Job
from fatiguebatch.life.result import Result
from fatiguebatch.manifest.entries import Manifest
from fatiguebatch.manifest.files import LogFile
from fatiguebatch.manifest.remarks import Remark
from fatiguebatch.manifest.window import KNOWN, known_rows, window_on
from fatiguebatch.store.journal import Journal
from fatiguebatch.store.packs import pack_counted
from fatiguebatch.store.shelf import SEGMENTS, Shelf, UnreadableError
from fatiguebatch.store.summary import (
    Summary,
    read_summary,
    record_of,
    summary_name,
    write_summary,
)
from fatiguebatch.tally.histogram import Records, concatenate


class TooMuchError(Exception):
    """A night is more than one worker should take on."""


class Limit(NamedTuple):
    """The most that a night may read."""

    size: float = math.inf  # bytes
    counts: float = math.inf  # of one log for one detail
    details: float = math.inf


@dataclass(frozen=True, eq=False)
class Report:
    """What came of a night."""

    machine: str | None  # None if nothing tells its name
    results: Sequence[Result] = ()
    failures: Sequence[Remark] = ()
    notices: Sequence[Remark] = ()
    files: Counter[str] = field(default_factory=Counter)
    logs: Records = field(default_factory=lambda: np.empty(0, KNOWN))


@dataclass(eq=False)
class Night:
    """One machine, with its files as listed. With no listing, only the store is looked at."""

    job: Job
    shelf: Shelf
    name: str | None = None  # of a machine that is listed
    kind: str | None = None  # its type, where its paths give one
    files: Sequence[LogFile] | None = None
    forgotten: Sequence[int] = ()  # logs to take out
    limit: Limit = field(default_factory=Limit)
    lend_data: bool = False  # its tasks may be unable to read the store
    flush: Callable[[Shelf], None] | None = None  # commits the shelf's writes so far
    summary: Summary | None = field(default=None, init=False)

    def steps(self) -> Plan[Report]:
        """The night as a plan. A machine whose files in the store cannot be read fails alone."""
        try:
            return (yield from self._steps())
        except UnreadableError as error:
            name = self.name or (self.summary.machine if self.summary else None)
            return Report(name, failures=[Remark(name, None, None, "failed", str(error))])

    def whole(self, journal: Journal, earlier: Machine | None = None) -> Machine | None:
        """The machine with its whole manifest, surveyed. None if there is no such machine."""
        manifest = journal.load()
        if manifest is None and self.name is None:
            return None
        manifest = manifest or Manifest(str(self.name))
        for number in self.forgotten:
            del manifest.logs[number]
        machine = self._machine(manifest)
        if earlier is not None:
            machine.take_over(earlier)
        if self.files is not None:
            machine.survey(self.files, self.job.logs.settle)
        return machine

    def _steps(self) -> Plan[Report]:
        journal, self.summary = Journal(self.shelf), read_summary(self.shelf)
        if (machine := self._windowed(journal) or self.whole(journal)) is None:
            return Report(None)
        packer = partial(pack_counted, self.shelf.slug, machine.manifest.part(()))
        counting = Counting(journal.commits(), packer, self._keep)
        yield from counting.count(machine, self._orders(machine))
        if not machine.is_window_enough():
            journal.commit(machine.manifest, machine.gone)
            machine = self.whole(journal, machine)
            assert machine is not None
            yield from counting.count(machine, self._orders(machine))
        journal.commit(machine.manifest, machine.gone)
        self._flush()
        manifest, saved = machine.manifest, self.summary.details if self.summary else {}
        yield from journal.tidy(manifest, self.lend_data)
        self._flush()
        if not manifest.logs and not len(machine.older) and not machine.files:
            return self._leave()

        kind = self.job.type_of(manifest.machine, manifest.type)
        details = yield from assess_machine(
            machine, kind, saved, counting.rows, self.shelf, self.lend_data
        )
        files = record_of(self.shelf)
        if self.summary is None or (files, details) != (self.summary.files, saved):
            is_sound = machine.is_settled() and not any(d.result.error for d in details.values())
            window = window_on(manifest, machine.older, machine.histories) if is_sound else None
            self.summary = Summary(manifest.machine, details, files, window)
            write_summary(self.shelf, self.summary)
        self._flush()
        return Report(
            manifest.machine,
            [one.result for one in details.values()],
            list(machine.failures()),
            list(machine.notices()),
            machine.file_counts(),
            concatenate([machine.older, known_rows(manifest.logs.values())], KNOWN),
        )

    def _windowed(self, journal: Journal) -> Machine | None:
        """The machine with a window on its manifest, surveyed. None if that is not enough."""
        summary = self.summary
        if summary is None or summary.window is None or self.files is None:
            return None
        if summary.files != record_of(self.shelf):
            return None
        journal.resume(summary.window.context)
        machine = self._machine(summary.window.context)
        is_enough = machine.look_through(summary.window, self.files, self.job.logs.settle)
        return machine if is_enough else None

    def _machine(self, manifest: Manifest) -> Machine:
        """With the details and events that the job gives it."""
        manifest, job = replace(manifest, type=self.kind or manifest.type), self.job
        details = job.details(manifest.machine, job.type_of(manifest.machine, manifest.type))
        events = {detail.name: job.events(manifest.machine, detail.name) for detail in details}
        return Machine(manifest, details, events, job.logs.clock)

    def _orders(self, machine: Machine) -> list[Order]:
        orders = [] if self.files is None else machine.orders()
        size = sum(order.file.stamp.size for order in orders)
        work = size, sum(len(order.wants) for order in orders), len(machine.details)
        if any(asked > most for asked, most in zip(work, self.limit, strict=True)):
            raise TooMuchError
        return orders

    def _keep(self, batch: Batch) -> None:
        if batch.packed is not None:
            self.shelf.put(*batch.packed)
            batch.packed = None
            self._flush()

    def _flush(self) -> None:
        if self.flush is not None:
            self.flush(self.shelf)

    def _leave(self) -> Report:
        """Take a machine that has no logs out of the store."""
        for file in (summary_name(self.shelf), *(one.name for one in self.shelf.files(SEGMENTS))):
            self.shelf.put(file, None)
        self._flush()
        self.summary = None
        return Report(None)

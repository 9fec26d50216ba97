"""A machine's night: survey its files, count what is new, commit, fold and assess.

It is the unit of work. A small night runs whole on one worker. A large one is planned on the
driver, and its tasks are spread. Either way the tasks are the same, and so are the results.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from fatiguebatch.batch import outcome
from fatiguebatch.batch.counting import Counting
from fatiguebatch.batch.machine import Machine
from fatiguebatch.batch.rounds import Plan
from fatiguebatch.batch.tasks import Batch, Order
from fatiguebatch.fleet.night import accounts
from fatiguebatch.fleet.night.assessing import assess_machine
from fatiguebatch.fleet.night.terms import Limit, Report, TooMuchError
from fatiguebatch.job.file import Job
from fatiguebatch.manifest.entries import Manifest
from fatiguebatch.manifest.files import LogFile
from fatiguebatch.manifest.listing.patterns import Sight
from fatiguebatch.manifest.losses import LOST_RECORDS, Roll
from fatiguebatch.manifest.remarks import STORE, Remark
from fatiguebatch.manifest.window import KNOWN, known_rows, window_on
from fatiguebatch.store.journal import Journal
from fatiguebatch.store.packs import pack_counted
from fatiguebatch.store.shelf import PACKS, SEGMENTS, Shelf, UnreadableError
from fatiguebatch.store.summary import (
    SavedDetail,
    Summary,
    read_summary,
    record_of,
    summary_name,
    write_summary,
)
from fatiguebatch.tally.histogram import Records, concatenate


@dataclass(eq=False)
class Night:
    """One machine, with its files as listed. With no listing, only the store is looked at."""

    job: Job
    shelf: Shelf
    name: str | None = None  # of a machine that is listed
    kind: str | None = None  # its type, where its paths give one
    files: Sequence[LogFile] | None = None
    forgotten: Sequence[int] = ()  # logs to take out
    accepted: Sequence[str] = ()  # the paths of holes and losses to take off the record
    sight: Sight = field(default_factory=Sight)
    roll: Roll | None = None  # from the last run's record
    is_thorough: bool = False  # check every file of the shelf
    limit: Limit = field(default_factory=Limit)
    lend_data: bool = False  # its tasks may be unable to read the store
    flush: Callable[[Shelf], None] | None = None  # commits the shelf's writes so far
    summary: Summary | None = field(default=None, init=False)
    _loaded: set[int] = field(default_factory=set, init=False)  # the logs that the store knew

    def steps(self) -> Plan[Report]:
        """The night as a plan. A machine whose files in the store cannot be read fails alone."""
        try:
            return (yield from self._steps(self.open()))
        except UnreadableError as error:
            name = self.name or (self.summary.machine if self.summary else None)
            message = f"{error} Restore it from a backup." if "backup" not in str(error) else error
            return Report(name, failures=[Remark(name, None, None, STORE, str(message))])

    def open(self) -> Journal:
        """The machine's journal, with all that the summary and the last run know of it."""
        summary = self.summary = read_summary(self.shelf)
        if summary is None:
            return Journal(self.shelf, self.roll, {})
        roll = self.roll if self.roll and self.roll.commit > summary.roll.commit else summary.roll
        if self.roll and roll is summary.roll:
            roll = replace(roll, taken=self.roll.taken)
        sound = {name: size for name, size in summary.files.items() if name not in summary.damaged}
        return Journal(self.shelf, roll, {} if self.is_thorough else sound)

    def whole(self, journal: Journal, earlier: Machine | None = None) -> Machine | None:
        """The machine with its whole manifest, surveyed. None if there is no such machine."""
        manifest = journal.load()
        if manifest is None and self.name is None:
            return None
        manifest = manifest or Manifest(str(self.name))
        self._loaded = set(manifest.logs)
        if manifest.losses:
            accounts.enter_found(manifest, self._loaded - journal.recovered)
        for number in self.forgotten:
            manifest.logs.pop(number, None)
        manifest.holes = [hole for hole in manifest.holes if hole.path not in self.accepted]
        manifest.losses = [] if LOST_RECORDS in self.accepted else manifest.losses
        machine = self._machine(manifest)
        machine.lacking = journal.lacking
        if earlier is not None:
            machine.take_over(earlier)
        if self.files is not None:
            hides = partial(self.sight.hides, machine=manifest.machine, has_files=bool(self.files))
            machine.survey(self.files, self.job.logs.settle, hides)
        return machine

    def _steps(self, journal: Journal, earlier: Machine | None = None) -> Plan[Report]:
        if (machine := self._windowed(journal) or self.whole(journal, earlier)) is None:
            return Report(None)
        packer = partial(pack_counted, self.shelf.slug, machine.manifest.part(()))
        counting = Counting(journal.commits(), packer, partial(self._keep, journal))
        yield from counting.count(machine, self._orders(machine))
        if not machine.is_window_enough():
            journal.commit(machine.manifest, machine.gone)
            machine = self.whole(journal, machine)
            assert machine is not None
            yield from counting.count(machine, self._orders(machine))
        manifest, saved = machine.manifest, self.summary.details if self.summary else {}
        if self.files is not None:
            accounts.enter_holes(machine)
        if manifest.losses:
            accounts.enter_found(manifest, self._loaded)
        journal.commit(manifest, machine.gone)
        self._flush()
        repairs = accounts.repairs(machine, journal, self.files is not None)
        is_sound = yield from journal.tidy(manifest, self.lend_data)
        self._flush()
        if not (
            manifest.logs
            or len(machine.older)
            or machine.files
            or manifest.holes
            or manifest.losses
        ):
            return self._leave()

        kind = self.job.type_of(manifest.machine, manifest.type)
        details = yield from assess_machine(
            machine, kind, saved, counting.rows, self.shelf, self.lend_data
        )
        counting.rows.clear()
        # An error that names the machine's folder is of a pack that was taken to be sound.
        is_sound &= not any(self.shelf.slug in (one.result.error or "") for one in details.values())
        if not is_sound and not self.is_thorough and not journal.lacking:
            self.is_thorough = True
            report = yield from self._steps(self.open(), machine)
            return replace(
                report, notices=list(dict.fromkeys([*outcome.notices(machine), *report.notices]))
            )
        failures = [
            *outcome.failures(machine),
            *accounts.missing(machine, journal, self.files is not None),
        ]
        logs = concatenate([machine.older, known_rows(manifest.logs.values())], KNOWN)
        self._summarise(machine, journal, details, failures, logs)
        assert self.summary is not None
        if machine.unseen and not machine.files:  # They may have been moved to another machine.
            logs = logs.copy()
            logs["stamp"] = 0
        return Report(
            manifest.machine,
            [one.result for one in details.values()],
            failures,
            [*outcome.notices(machine), *repairs],
            outcome.file_counts(machine),
            logs,
            self.summary.roll.short(0.0),
        )

    def _summarise(
        self,
        machine: Machine,
        journal: Journal,
        details: dict[str, SavedDetail],
        failures: list[Remark],
        logs: Records,
    ) -> None:
        manifest, files, old = machine.manifest, record_of(self.shelf), self.summary
        now = files, details, failures, sorted(journal.damaged)
        if old is not None and now == (old.files, old.details, old.failures, old.damaged):
            return
        is_amiss = (
            journal.lacking or manifest.losses or any(d.result.error for d in details.values())
        )
        is_sound = machine.is_settled() and not is_amiss
        window = window_on(manifest, machine.older, machine.histories) if is_sound else None
        numbers = list(dict.fromkeys(logs["log"].tolist()))
        roll = Roll.of(
            manifest.machine, journal.committed, numbers, manifest.holes, manifest.losses
        )
        self.summary = Summary(manifest.machine, details, files, window, roll, failures, now[3])
        write_summary(self.shelf, self.summary)
        self._flush()

    def _windowed(self, journal: Journal) -> Machine | None:
        """The machine with a window on its manifest, surveyed. None if that is not enough."""
        summary = self.summary
        if summary is None or summary.window is None or self.files is None or self.is_thorough:
            return None
        if summary.files != record_of(self.shelf) or summary.roll.commit != journal.committed:
            return None
        context = summary.window.context
        present = [log for log in context.logs.values() if log.files]
        journal.resume(context)
        machine = self._machine(context)
        if not machine.look_through(summary.window, self.files, self.job.logs.settle):
            return None
        has_gone = machine.gone or not all(log.files for log in present)
        return None if has_gone and (self.sight.blind or not self.files) else machine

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

    def _keep(self, journal: Journal, batch: Batch) -> None:
        journal.met.update(log.digest.number for log in batch.logs if log.digest and log.counts)
        if batch.packed is not None:
            self.shelf.put(*batch.packed)
            batch.packed = None
            self._flush()

    def _flush(self) -> None:
        if self.flush is not None:
            self.flush(self.shelf)

    def _leave(self) -> Report:
        """Take a machine that has no logs out of the store."""
        # While a pack is left, the segments must say that its logs were forgotten.
        segments = [] if self.shelf.files(PACKS) else self.shelf.files(SEGMENTS)
        for file in (summary_name(self.shelf), *(one.name for one in segments)):
            self.shelf.put(file, None)
        self._flush()
        self.summary = None
        return Report(None)

"""Checking every file of a store, and mending what can be mended."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from xxhash import xxh3_64_hexdigest

from fatiguebatch.base.notebook import Shown
from fatiguebatch.errors import StoreError
from fatiguebatch.fleet.driver import run_job
from fatiguebatch.fleet.night import accounts
from fatiguebatch.fleet.night.steps import Night
from fatiguebatch.fleet.published import RESULTS, saved_job
from fatiguebatch.fleet.stored import is_job_file, open_store
from fatiguebatch.job.file import Job
from fatiguebatch.job.locations import Location
from fatiguebatch.logs.files import path_text
from fatiguebatch.manifest.remarks import STORE
from fatiguebatch.store import format_1, last_run
from fatiguebatch.store.last_run import LastRun
from fatiguebatch.store.root import Store
from fatiguebatch.store.shelf import PACKS, SEGMENTS, Shelf, UnreadableError, is_partial
from fatiguebatch.store.summary import checked_summary, read_summary, record_of, summary_name


@dataclass(frozen=True)
class Finding:
    """Something wrong with a store."""

    machine: str | None
    path: str | None  # of a file from the store's root, or of a log
    message: str
    repaired: bool = False


@dataclass(frozen=True)
class Audit(Shown):
    """What an audit found. `strays` are files that are not the store's own, and do no harm."""

    store: str
    files: int
    findings: tuple[Finding, ...]
    strays: tuple[str, ...]

    @property
    def sound(self) -> bool:
        """Whether nothing is wrong, or nothing is any longer."""
        return all(finding.repaired for finding in self.findings)


def audit(source: Location, *, repair: bool = False, store: Location | None = None) -> Audit:
    """Check every file of a store against its checksum, and the files against each other.

    Parameters
    ----------
    source : path or URL
        A job file or a store.
    repair : bool
        Run the job, with whatever is lost made again from the packs, the segments and the logs that
        are there. Damaged files are moved to ``damaged/``. Without it, nothing is written.
    store : path or URL, optional
        In place of the job's own.

    Returns
    -------
    Audit
        Its `sound` is the verdict.
    """
    where = open_store(store or source)
    job = Job.load(source) if is_job_file(path_text(source)) else None
    found = _audit(where, job)
    if not repair or found.sound:
        return found
    run_job(job or saved_job(where), where, is_thorough=True)
    left = _audit(Store(where.folder.root), job)
    places = {(one.machine, one.path) for one in left.findings}
    mended = [one for one in found.findings if (one.machine, one.path) not in places]
    findings = (*(replace(one, repaired=True) for one in mended), *left.findings)
    return replace(left, findings=findings)


def _audit(store: Store, job: Job | None) -> Audit:
    last, shelves = LastRun.read(store), store.shelves()
    findings = list(_of_the_root(store, last))
    try:
        job = saved_job(store)
    except StoreError as error:
        findings.append(Finding(None, "job.json", str(error)))
    files = len({"store.json", "job.json", last_run.NAME, RESULTS} & {*store.folder.names()})
    strays = {*store.folder.sizes(SEGMENTS), *store.folder.sizes(PACKS)}
    for key in sorted({*shelves, *last.rolls}):
        shelf = shelves.get(key) or Shelf(store.folder.root, key)
        own = {*record_of(shelf), summary_name(shelf), *format_1.files(shelf)} & shelf.sizes.keys()
        files, strays = files + len(own), strays - own
        if job is not None:
            night = Night(job, shelf.copy(), roll=last.rolls.get(key), is_thorough=True)
            findings += _of_a_machine(night, shelf)
    names = tuple(sorted(name for name in strays if not is_partial(name)))
    return Audit(store.folder.root, files, tuple(findings), names)


def _of_the_root(store: Store, last: LastRun) -> Iterator[Finding]:
    if store.marker_fault:
        yield Finding(None, "store.json", store.marker_fault)
    if last.finished_at is None:
        yield Finding(None, last_run.NAME, last.fault or "It is missing: no run has finished.")
    if (data := store.folder.read(RESULTS)) is None:
        yield Finding(None, RESULTS, "It is missing.")
    elif last.results_checksum not in (None, xxh3_64_hexdigest(data)):
        yield Finding(None, RESULTS, "It is damaged, or is not that of the last run.")


def _of_a_machine(night: Night, shelf: Shelf) -> Iterator[Finding]:
    journal, name = night.open(), night.roll.machine if night.roll else None
    try:
        machine = night.whole(journal)
    except UnreadableError as error:
        yield Finding(name, f"{SEGMENTS}/{shelf.slug}", str(error))
        return
    if machine is None:
        return
    name = machine.manifest.machine
    yield from (Finding(name, file, why) for file, why in journal.damaged.items())
    if journal.is_behind or journal.recovered:
        message = "Segments are missing: they were lost, or a run was stopped."
        yield Finding(name, f"{SEGMENTS}/{shelf.slug}", message)
    for failure in accounts.missing(machine, journal, is_listed=False):
        if failure.kind == STORE:
            yield Finding(name, failure.path, failure.message)
    if night.roll is not None and (fault := _summary_fault(shelf, night.roll.commit)):
        yield Finding(name, summary_name(shelf), fault)


def _summary_fault(shelf: Shelf, commit: int) -> str | None:
    try:
        checked_summary(shelf)
    except UnreadableError as error:
        return str(error)
    summary = read_summary(shelf)  # None if another release wrote it.
    return "It is an old copy." if summary and summary.roll.commit < commit else None

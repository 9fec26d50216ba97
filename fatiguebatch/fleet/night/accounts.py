"""A night's account of what is missing: files that failed or are out of sight, and lost records."""

from collections.abc import Container, Iterator
from dataclasses import replace

from fatiguebatch.batch.machine import Machine
from fatiguebatch.manifest.entries import Manifest
from fatiguebatch.manifest.losses import LOST_RECORDS, Hole
from fatiguebatch.manifest.remarks import LOST, STORE, UNLISTED, Remark
from fatiguebatch.store.journal import Journal
from fatiguebatch.store.packs import holding
from fatiguebatch.store.shelf import PACKS

_MOST_NAMED = 20  # logs whose tallies are lacking


def enter_holes(machine: Machine) -> None:
    """Put tonight's failures on record, and keep the earlier ones whose files have gone."""
    manifest, files = machine.manifest, machine.files
    counted = {path: log for log in manifest.logs.values() for path in log.files}
    stamps = {file.stamp[:2] for file in files.values()} if manifest.holes else set()
    holes = [
        replace(hole, is_gone=hole.path not in files)
        for hole in manifest.holes
        if hole.path not in counted
        and (hole.path, hole.detail) not in machine.problems
        and (hole.path in files or hole.stamp not in stamps)  # Else it was renamed.
    ]
    for (path, detail), problem in sorted(machine.problems.items(), key=repr):
        log = counted.get(path)
        if path in files and (log is None or (detail is not None and detail not in log.counts)):
            holes.append(Hole(path, detail, problem.message, files[path].stamp[:2]))
    manifest.holes = holes


def enter_found(manifest: Manifest, before: Container[int]) -> None:
    """Take off the losses the logs that are back: any that were not there `before`."""
    found = {
        number: min((stamp.modified for stamp in log.files.values()), default=0.0)
        for number, log in manifest.logs.items()
        if number not in before
    }
    losses = (loss.less(found) for loss in manifest.losses)
    kept = (replace(one, named=[n for n in one.named if n not in manifest.logs]) for one in losses)
    manifest.losses = [loss for loss in kept if loss]


def missing(machine: Machine, journal: Journal, is_listed: bool) -> Iterator[Remark]:
    """The failures that stand on record, beside those of tonight's reading."""
    manifest, name = machine.manifest, machine.manifest.machine
    details = {None, *(detail.name for detail in machine.details)}
    for hole in (hole for hole in manifest.holes if hole.detail in details):
        if hole.is_gone:
            message = (
                f"It has gone, and was never counted: {hole.message.rstrip('.')}. Bring back a "
                "sound copy under this name, or accept the loss with `forget`."
            )
            yield Remark(name, hole.path, hole.detail, LOST, message)
        elif not is_listed:
            yield Remark(name, hole.path, hole.detail, "failed", hole.message)
    if manifest.losses:
        logs = sum(len(loss.named) + max(loss.unnamed, 0) for loss in manifest.losses)
        what = f"its record of {logs:,} of the logs" if logs else "some of its record"
        message = (
            f"The store has lost {what} of {name}. Restore its files from a backup, bring the "
            f"logs back, or accept the loss with `forget {LOST_RECORDS} --machine {name}`."
        )
        yield Remark(name, LOST_RECORDS, None, STORE, message)
    yield from _lacking(machine, journal)
    if machine.unseen:
        message = (
            f"{len(machine.unseen):,} of its logs, such as {min(machine.unseen)}, cannot be seen: "
            "is their folder mounted? Their damage is kept, and nothing is archived. If they "
            "were moved away on purpose, run once with --archived."
        )
        yield Remark(name, None, None, UNLISTED, message)
    if not is_listed and not manifest.holes and not machine.is_counted():
        message = "Not all of its logs are counted as the job now wants. Run the job."
        yield Remark(name, None, None, "failed", message)


def repairs(machine: Machine, journal: Journal, is_listed: bool) -> list[Remark]:
    """What a whole reading of the store has found amiss, and what was done about it."""
    said = list(journal.damaged.values())
    if journal.is_behind or journal.recovered:
        cause = "was lost in part, or was an old copy" if journal.is_behind else "was behind"
        said.append(f"Its manifest {cause}. Logs taken from its packs: {len(journal.recovered):,}.")
    logs = machine.manifest.logs
    again = {n for n, _, _ in journal.lacking if n in logs and logs[n].path in machine.read}
    if again and is_listed:
        said.append(f"Logs counted again, since their tallies were lost: {len(again):,}.")
    return [Remark(machine.manifest.machine, None, None, "recovered", text) for text in said]


def _lacking(machine: Machine, journal: Journal) -> Iterator[Remark]:
    manifest, details = machine.manifest, {detail.name for detail in machine.details}
    numbers = {log for log, detail, _ in journal.lacking if detail in details}
    logs = sorted((manifest.logs[number] for number in numbers), key=lambda log: log.path)
    where = f"{PACKS}/{journal.shelf.slug}"
    for log in logs[:_MOST_NAMED]:
        packs = holding(journal.shelf.files(PACKS), [one.commit for one in log.counts.values()])
        names = [pack.name for pack in packs if pack.name in journal.damaged]
        fault = f"in {names[0]} are damaged" if names else f"are missing from {where}"
        message = f"Its tallies {fault}. " + (
            "A run that can read the log counts it again."
            if log.files
            else "Restore them from a backup, bring the log back, or accept the loss with `forget`."
        )
        yield Remark(manifest.machine, log.path, None, STORE, message)
    if more := len(logs[_MOST_NAMED:]):
        message = f"The tallies of {more:,} more logs in {where} are missing or damaged."
        yield Remark(manifest.machine, None, None, STORE, message)

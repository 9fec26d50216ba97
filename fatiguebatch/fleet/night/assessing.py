"""The last part of a night: tasks that fold and assess a machine's details, many at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fatiguebatch.base.records import replace
from fatiguebatch.batch.machine import Machine
from fatiguebatch.batch.rounds import Plan, Round
from fatiguebatch.life.faults.judging import judge
from fatiguebatch.life.folding import Folded, fold, refused
from fatiguebatch.manifest.history import History, Step
from fatiguebatch.store.packs import Tallies, holding
from fatiguebatch.store.shelf import PACKS, Shelf
from fatiguebatch.store.summary import SavedDetail
from fatiguebatch.tally.merge import Address, TallyRow

Rows = dict[tuple[int, Address], TallyRow]  # with their commits

_TASK_DETAILS, _TASK_ROWS = 32, 20_000
_TASK_POINTS = 256  # A pack holds hundreds, and each task that needs one reads it whole.
_DETAIL_WEIGHT = 10  # an assessment takes about as long as this many counts of a small log


@dataclass(frozen=True, eq=False)
class AssessTask:
    """Folds some details' new steps onto what was saved of them, and assesses them."""

    histories: Sequence[History]
    saved: Mapping[str, SavedDetail]  # of those that can go on from there
    kind: str | None  # the machine's type
    rows: Rows
    shelf: Shelf
    is_folded: bool = False  # what was saved holds every step, and has a new verdict

    @property
    def weight(self) -> int:
        """Its work in Python."""
        return _DETAIL_WEIGHT * len(self.histories)

    def __call__(self) -> list[SavedDetail]:
        fetch = Tallies(self.shelf, {one.detail.name for one in self.histories}, dict(self.rows))
        done = []
        for history in self.histories:
            onto, steps = None, history.steps
            if saved := self.saved.get(history.detail.name):
                onto = saved.folded()
                steps = [] if self.is_folded else history.steps_since(saved.past) or []
            done.append(self._saved(history, fold(history, steps, fetch, onto)))
        return done

    def failed(self, error: Exception) -> list[SavedDetail]:
        """Each of its details has no result tonight."""
        return [self._saved(history, refused(history, error)) for history in self.histories]

    def _saved(self, history: History, folded: Folded) -> SavedDetail:
        saved = SavedDetail.of(folded, history.as_past)
        return replace(saved, result=replace(saved.result, type=self.kind))


def assess_machine(
    machine: Machine,
    kind: str | None,
    saved: Mapping[str, SavedDetail],
    rows: Rows,
    shelf: Shelf,
    lend_data: bool,
) -> Plan[dict[str, SavedDetail]]:
    """Every detail of a committed machine. Only tallies that are new to a ledger are read."""
    details: dict[str, SavedDetail] = {}
    onto: dict[str, SavedDetail] = {}
    groups: list[list[tuple[History, list[Step]]]] = []
    size = 0
    for history in machine.histories:
        name, before = history.detail.name, saved.get(history.detail.name)
        steps = history.steps_since(before.past) if before and not before.result.error else None
        if before is not None and steps is not None:
            if not steps and _stands(before, history, kind):
                details[name] = _with_paths(before, machine)
                continue
            onto[name] = before
        pieces = [s for s in (history.steps if steps is None else steps) if isinstance(s, Step)]
        most = _TASK_POINTS // (history.detail.stress.planes or 1) if history.detail.point else 0
        if (
            not groups
            or len(groups[-1]) >= max(most, _TASK_DETAILS)
            or size + len(pieces) > _TASK_ROWS
        ):
            groups.append([])
            size = 0
        groups[-1].append((history, pieces))
        size += len(pieces)

    packs, tasks = shelf.files(PACKS), []
    for group in groups:
        histories, own, commits = [history for history, _ in group], {}, set()
        names = {history.detail.name for history in histories}
        for history, pieces in group:
            for log, count, piece in pieces:
                for plane in count.planes:
                    key = count.commit, (log.digest.number, history.detail.name, piece, plane)
                    if key in rows:
                        own[key] = rows[key]
                    else:
                        commits.add(count.commit)
        if len(groups) > 1:  # Each task takes only its own part of the manifest along.
            part = machine.manifest.part(machine.manifest.logs, names)
            histories = [replace(history, manifest=part) for history in histories]
        lent = shelf.lend([pack.name for pack in holding(packs, commits)], lend_data)
        tasks.append(
            AssessTask(histories, {n: onto[n] for n in names if n in onto}, kind, own, lent)
        )
    for done in (yield Round(tasks)):
        details |= {one.result.detail: one for one in done}
    if tasks or details.keys() != saved.keys():
        details |= yield from _judged(machine, kind, details, shelf.lend([], lend_data))
    return {detail.name: details[detail.name] for detail in machine.details}


def _judged(
    machine: Machine, kind: str | None, details: Mapping[str, SavedDetail], shelf: Shelf
) -> Plan[dict[str, SavedDetail]]:
    """Judge the details side by side, and assess again those whose verdict has changed."""
    verdicts = judge(machine.histories, {name: one.days for name, one in details.items()})
    saved = {
        name: replace(one, verdict=verdicts[name])
        for name, one in details.items()
        if verdicts[name] != one.verdict
    }
    histories, tasks = [one for one in machine.histories if one.detail.name in saved], []
    for first in range(0, len(histories), _TASK_DETAILS):
        some = histories[first : first + _TASK_DETAILS]
        own = {one.detail.name: saved[one.detail.name] for one in some}
        part = machine.manifest.part(machine.manifest.logs, own)
        some = [replace(history, manifest=part) for history in some]
        tasks.append(AssessTask(some, own, kind, {}, shelf, is_folded=True))
    return {one.result.detail: one for done in (yield Round(tasks)) for one in done}


def _stands(saved: SavedDetail, history: History, kind: str | None) -> bool:
    then, now = saved.past, history.as_past
    same = (then.origin, then.cautions, then.order) == (now.origin, now.cautions, now.order)
    operation = saved.result.operation
    same = same and operation is not None and operation.readings == hash(history.detail.readings)
    return same and saved.result.type == kind


def _with_paths(saved: SavedDetail, machine: Machine) -> SavedDetail:
    logs = machine.manifest.logs
    paths = {n: logs[n].path if n in logs else path for n, path in saved.paths.items()}
    return saved if paths == saved.paths else replace(saved, paths=paths)

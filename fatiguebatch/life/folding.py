"""Folding a detail's history onto its ledgers, and naming the result."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from fatiguebatch.base.records import replace
from fatiguebatch.base.version import __version__
from fatiguebatch.errors import InputError, StoreError
from fatiguebatch.job.calendar import iso_time
from fatiguebatch.life.archived import row_as_of_today
from fatiguebatch.life.assess import assess, closed_ledger
from fatiguebatch.life.faults.days import NO_DAYS, with_rows
from fatiguebatch.life.faults.verdict import SOUND, Verdict
from fatiguebatch.life.ledger import Ledger
from fatiguebatch.life.result import Assessment, Result
from fatiguebatch.manifest.applied_corrections import stretch_of
from fatiguebatch.manifest.history import History, Step
from fatiguebatch.tally.histogram import Records
from fatiguebatch.tally.merge import TallyRow
from fatiguebatch.tally.rerating import RefusedError

Fetch = Callable[[Step, str, str], TallyRow]  # gives a step's row for a detail and a plane

NOTHING_COUNTED = "It has no log that could be counted."
_NOTES = {
    "from-histogram": "Logs that have gone were evaluated from their stored histograms.",
    "from-matrix": "Logs that have gone were evaluated from their coarse range-mean matrices.",
    "older-settings": "Logs that have gone stand as they were counted, under older settings.",
}


@dataclass(frozen=True, eq=False)
class Folded:
    """A detail's assessment, and the open ledger of each plane, to go on from."""

    assessment: Assessment
    ledgers: dict[str, Ledger] = field(default_factory=dict)
    days: Records = field(default_factory=lambda: NO_DAYS)  # of the first plane
    verdict: Verdict = SOUND  # on those days, as the assessment took it


def fold(
    history: History, steps: Sequence[Step | int], fetch: Fetch, onto: Folded | None
) -> Folded:
    """Fold a history's last `steps` onto what came before them, and assess the worst plane.

    A detail that cannot be assessed has an `error`.
    """
    detail, verdict = history.detail, onto.verdict if onto else SOUND
    try:
        ledgers, days = _ledgers(history, steps, fetch, onto)
        closed = {plane: closed_ledger(ledger, detail) for plane, ledger in ledgers.items()}
        plane = max(closed, key=lambda plane: closed[plane].tally.damage)
        # The last piece, not the latest time, which one wrong timestamp could give.
        dated = (p for p in reversed(history.pieces) if p.counted.clock == "absolute")
        last = next((piece.counted.pieces[piece.number][1] for piece in dated), math.nan)
        last = last if verdict.last_time is None else verdict.last_time
        closed[plane].faulty = verdict.faulty
        result = assess(closed[plane], detail, last)
    except (RefusedError, InputError, StoreError) as error:
        return refused(history, error)
    count = history.pieces[-1].counted
    result = replace(
        result,
        plane=plane or None,
        first_time=iso_time(history.as_past.first),
        last_time=iso_time(last),
        modulus=count.modulus,
        unit=detail.stress.unit or count.units[0],
        logs=history.as_past.logs,
        notes=(*result.notes, *(note for flag, note in _NOTES.items() if flag in result.flags)),
    )
    for flag, note in verdict.cautions:
        result = (
            result.flagged(flag, note) if flag else replace(result, notes=(*result.notes, note))
        )
    logs, before = history.manifest.logs, onto.assessment.paths if onto else {}
    paths = {
        n: logs[n].path if n in logs else before[n] for n in closed[plane].logs() & {*logs, *before}
    }
    assessment = Assessment(_labelled(result, history), closed[plane], paths)
    return Folded(assessment, ledgers, days, verdict)


def refused(history: History, error: Exception) -> Folded:
    """What stands for a detail that has no result."""
    return Folded(Assessment(_labelled(Result(flags=("failed",), error=str(error)), history)))


def _ledgers(
    history: History, steps: Sequence[Step | int], fetch: Fetch, onto: Folded | None
) -> tuple[dict[str, Ledger], Records]:
    ledgers, days = (dict(onto.ledgers), onto.days) if onto else ({}, NO_DAYS)
    if not history.pieces:
        raise RefusedError(NOTHING_COUNTED)
    if history.events and any(piece.counted.clock != "absolute" for piece in history.pieces):
        raise RefusedError("it has dated events, but not all of its logs have dates")
    for at, plane in enumerate(history.pieces[-1].counted.planes):
        ledger = ledgers.setdefault(plane, Ledger())
        for is_piece, some in groupby(steps, lambda step: isinstance(step, Step)):
            run: list[Any] = list(some)
            if is_piece:
                rows = [_row(history, fetch, step, plane) for step in run]
                ledger.add(rows, history.detail)
                days = days if at else with_rows(days, rows, list(map(_shift, run)))
            for event in () if is_piece else run:
                ledger.apply(history.events[event], history.cuts[event], history.detail)
    return ledgers, days


def _shift(step: Step) -> float:
    return stretch_of(step.counted, step.number).shift if step.counted.stretches else 0.0


def _row(history: History, fetch: Fetch, step: Step, plane: str) -> TallyRow:
    count, detail = step.counted, history.detail
    try:
        if plane not in count.planes:
            raise RefusedError("the planes changed, which needs the raw samples")
        row = fetch(step, detail.name, plane)
        if history.repeats(step) and (samples := row.tally.samples):
            seconds = row.tally.seconds * (samples - 1) / samples
            row = replace(row, tally=replace(row.tally, samples=samples - 1, seconds=seconds))
        is_corrected = not step.log.files and (count.stretches or detail.corrections)
        if count.settings == detail.counting_key and not is_corrected:
            return row
        return row_as_of_today(row, step, history)
    except RefusedError as error:
        raise RefusedError(
            f"{error}, but {step.log.path} has gone. Undo the change, bring the log back, "
            "forget it, or set keep_archived = true"
        ) from None


def _labelled(result: Result, history: History) -> Result:
    """With its names, and with what is amiss among its logs."""
    detail = history.detail
    result = replace(
        result,
        machine=history.manifest.machine,
        detail=detail.name,
        channel=", ".join(map(str, detail.stress.inputs)),
        curve=f"pseudo:m={result.equivalent_slope:g}" if result.is_pseudo else detail.rule.curve,
        settings=detail.settings,
        basis=history.as_past.basis,
        version=__version__,
    ).placed(detail.point)
    for flag, note in history.as_past.cautions:
        result = result.flagged(flag, note)
    return result

"""How urgent each detail is against its limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from fatiguebatch.fleet.questions.inspecting import inspections
from fatiguebatch.fleet.results import Results
from fatiguebatch.life.fleet_wide.inspections import Due, InspectionPlan
from fatiguebatch.report._standing import alerts, doubts

QUARTER, _YEAR, _EVER = 90, 365, 50 * 366  # days


@dataclass(frozen=True)
class Urgency:
    """The lists have an item for each of `Results.records`."""

    plan: InspectionPlan  # for the quarter
    dated: Sequence[tuple[str, Due]]  # what falls due within a year, by date, after its mark
    undated: Sequence[Due]
    first: Sequence[Due | None]  # the limit that is reached first
    marks: Sequence[list[str]]  # keys of `MARKS`: one of urgency at most, and then any doubt


def urgency_of(results: Results) -> Urgency:
    """Logs that belong to no machine say nothing of its use a day, and so are given no dates."""
    plan, records = inspections(results, QUARTER), results.records
    every = inspections(results, _EVER).due if results.store is not None else ()
    year = str(date.fromisoformat(plan.start) + timedelta(_YEAR))

    def mark(one: Due) -> str:
        if one.status == "overdue":
            return "overdue"
        return "due" if str(one.due_date) <= plan.end else "soon" * (str(one.due_date) <= year)

    by_date = sorted(
        (one for one in every if one.status != "undated"),
        key=lambda one: (one.status != "overdue", one.due_date or "", one.hours_left),
    )
    firsts = {(one.machine, one.detail): one for one in reversed(by_date)}
    first = [firsts.get((record["machine"], record["detail"])) for record in records]
    marks = []
    for record, due in zip(records, first, strict=True):
        urgent = "alert" if alerts(record) else mark(due) if due else ""
        own = [urgent, "doubt" * bool(doubts(record))]
        marks.append(["failed"] if record["error"] else list(filter(None, own)))
    failed = {(record["machine"], record["detail"]) for record in records if record["error"]}
    return Urgency(
        plan,
        [(mark(one), one) for one in by_date if mark(one)],
        [d for d in every if d.status == "undated" and (d.machine, d.detail) not in failed],
        first,
        marks,
    )

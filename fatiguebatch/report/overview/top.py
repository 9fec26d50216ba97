"""The top of the page: what to inspect and by when, and then what not to trust."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from fatiguebatch.base.names import counted
from fatiguebatch.fleet.results import Results, failures_of, found_in, notices_of
from fatiguebatch.life.fleet_wide.inspections import Due
from fatiguebatch.report import _standing
from fatiguebatch.report._frame import Tile
from fatiguebatch.report._text import Record, life, percent, rough, signed
from fatiguebatch.report.overview.doubts import OLD, Logging, doubts_of, grouped, logging_of
from fatiguebatch.report.overview.urgency import QUARTER, Urgency

_FEWEST_CRACKED = 0.001


class Entry(NamedTuple):
    """A line about a detail, which links to its sheet."""

    record: Record
    text: str
    value: str = ""
    more: int = 0  # points of its set, for which it stands


class Task(NamedTuple):
    """A row of what to inspect."""

    due: Due
    marks: list[str]
    more: int  # points of its set that are as urgent
    reason: str
    hours: str


def overview(results: Results, urgency: Urgency, findings: Mapping[int, str]) -> dict[str, Any]:
    """What overview.html shows. `findings` is for `doubts_of`."""
    records, logging = results.records, logging_of(found_in(results))
    tasks, cracked = _tasks(records, urgency), urgency.plan.expected_cracked_by_end
    alerts = [
        Entry(record, " ".join(_standing.alerts(record)))
        for record, marks in zip(records, urgency.marks, strict=True)
        if "alert" in marks
    ]
    return {
        "summary": [_to_inspect(results, urgency, logging), *_tiles(results, urgency, logging)],
        "plan": urgency.plan,
        "expected_cracked": rough(cracked)
        if cracked >= _FEWEST_CRACKED
        else f"below {_FEWEST_CRACKED}",
        "tasks": [task for task in tasks if task.marks[0] != "soon"],
        "later": [task for task in tasks if task.marks[0] == "soon"],
        "undated": list(dict.fromkeys(one.machine for one in urgency.undated)),
        "alerts": _by_set(alerts),
        "has_limits": any(record["settings"].get("alerts") for record in records),
        "doubts": doubts_of(records, findings),
        "failures": grouped(failures_of(results)),
        "notices": grouped(notices_of(results)),
        "logging": logging,
        "changes": _by_set(_changes(records)),
        "is_first_run": all(record["previous_damage"] is None for record in records),
        "newest": max((r["last_time"] for r in records if r["last_time"]), default=None),
    }


def _to_inspect(results: Results, urgency: Urgency, logging: Sequence[Logging]) -> Tile:
    """Missing data must never read as a healthy fleet."""
    records = results.records
    due = [(mark, one) for mark, one in urgency.dated if mark != "soon"]
    alerted = [r for r, marks in zip(records, urgency.marks, strict=True) if "alert" in marks]
    if machines := {one.machine for _, one in due} | {record["machine"] for record in alerted}:
        mark = "alert" if alerted else due[0][0]
        first = "A limit is passed" if mark != "due" else f"The first by {due[0][1].due_date}"
        return Tile("To inspect", counted(len(machines), "machine"), first, mark)
    for is_unknown, why in (
        (all(record["damage"] is None for record in records), "No detail has a life"),
        (results.failed, "Some logs or details failed"),
        (urgency.undated, "Some details have no dates"),
        (all(row.age > OLD for row in logging), "The logs are too old to tell"),
        (any(row.is_behind for row in logging), "Some machines have stopped logging"),
    ):
        if is_unknown:
            return Tile("To inspect", "Not known", why, "doubt")
    alone = ", if all the work is logged" * any(row.is_counted_alone for row in logging)
    return Tile("To inspect", "None", f"In the {QUARTER} days to {urgency.plan.end}{alone}")


def _tiles(results: Results, urgency: Urgency, logging: Sequence[Logging]) -> Iterator[Tile]:
    records = results.records
    rated = [record for record in records if _standing.life_left(record) is not None]
    if rated:
        name = f"{rated[0]['machine']} {rated[0]['detail']}"
        name += ", in doubt" * bool(_standing.doubts(rated[0]))
        yield Tile("Least life left", life(_standing.life_left(rated[0])), name)
    else:
        assessed = any(not record["error"] for record in records)
        yield Tile("Least life left", "–", "" if assessed else "No detail has a result")
    if ages := [row.age for row in logging if not math.isnan(row.age)]:
        is_old, behind = min(ages) > OLD, sum(row.is_behind for row in logging)
        remark = "Any work since then is not counted" if is_old else "The logs are up to date"
        remark = f"{counted(behind, 'machine')} further behind" if behind else remark
        age = f"{counted(math.floor(min(ages)), 'day')} old" if min(ages) >= 1 else "Today"
        yield Tile("Newest log", age, remark, "doubt" * bool(is_old or behind))
    doubted, failed = sum("doubt" in marks for marks in urgency.marks), len(failures_of(results))
    kept = ("read", "failed")
    logs = ", ".join(f"{n:,} {word}" for word, n in results.files.items() if n or word in kept)
    words = [counted(doubted, "detail")] * bool(doubted) + [counted(failed, "failure")] * bool(
        failed
    )
    mark = "failed" if failed else "doubt" * bool(doubted)
    yield Tile("In doubt", ", ".join(words) or "None", logs and f"Logs: {logs}", mark)


def _tasks(records: Sequence[Record], urgency: Urgency) -> list[Task]:
    """A detail is listed once, when it first falls due. A set's first point stands for its like."""
    known = {(record["machine"], record["detail"]): record for record in records}
    alike: dict[tuple[str, str, str | None], list[Due]] = {}
    listed: dict[tuple[str, str | None], str] = {}
    for mark, one in urgency.dated:
        if listed.setdefault(key := (one.machine, one.detail), mark) == mark:
            point_set = known.get(key, {}).get("point_set")
            alike.setdefault((mark, one.machine, point_set or one.detail), []).append(one)
    tasks = []
    for (mark, *_), some in alike.items():
        first, more = some[0], len({one.detail for one in some}) - 1
        record = known.get((first.machine, first.detail))
        marks = [mark] + ["doubt"] * bool(record and _standing.doubts(record))
        reason = " ".join(_why(one, record) for one in some if one.detail == first.detail)
        tasks.append(Task(first, marks, more, reason, life(first.hours_left)))
    return tasks


def _why(due: Due, record: Record | None) -> str:
    verb = "will reach" if due.hours_left else "has reached"
    if record and due.reason == "damage":
        allowed = record["allowable_damage"]
        return f"The damage is {rough(due.damage)}, and {verb} the allowable {allowed:g}."
    if due.reason == "probability":
        now = percent(due.failure_probability)
        return f"The probability of failure is {now}, and {verb} its limit."
    if record and due.reason == "crack" and record["crack_hours"]:
        depth, left = rough(record["crack_depth"], "mm"), life(record["crack_hours"])
        return f"A crack is {depth} deep, and will be critical in {left}."
    return f"Design working period: {due.note}" if due.detail is None else due.note


def _by_set(entries: Sequence[Entry]) -> list[Entry]:
    alike: dict[tuple[str, str], list[Entry]] = {}
    for one in entries:
        record = one.record
        alike.setdefault((record["machine"], record["point_set"] or record["detail"]), []).append(
            one
        )
    return [first._replace(more=len(others)) for first, *others in alike.values()]


def _changes(records: Sequence[Record]) -> list[Entry]:
    """Details whose damage has changed, the most first; then those that are new."""
    changed, new = [], []
    for record in records:
        change, before, now = _standing.change(record), record["previous_damage"], record["damage"]
        if now is None:
            continue
        if change is None:
            new.append(Entry(record, f"Damage {rough(now)}", "new"))
        elif not math.isclose(now, before, rel_tol=1e-12):
            text = f"Damage is now {rough(now)}"
            limit = record["settings"]["alerts"].get("damage", record["allowable_damage"] or 1)
            if change < 0 and record["estimated_damage"]:
                text += ": a lower estimate of the hours not logged, a repair or other settings"
            elif change < 0:
                text += ": a repair, other settings or fewer logs"
            elif before < limit <= now:
                text += ", newly past its limit"
            changed.append((abs(change), Entry(record, text, signed(change))))
    return [one for _, one in sorted(changed, key=lambda pair: -pair[0])] + new

"""The top of the page: what needs attention, and which numbers not to trust."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from fatiguebatch.base.names import counted
from fatiguebatch.fleet.results import Results, failures_of, notices_of
from fatiguebatch.manifest.remarks import Remark
from fatiguebatch.report import _standing
from fatiguebatch.report._text import Record, interval, number, signed

_QUIET = timedelta(days=7)  # behind the fleet's newest sample


class Entry(NamedTuple):
    """A line about a detail, which links to its sheet."""

    place: int  # among the records
    record: Record
    marks: list[str]
    text: str
    value: str = ""


def overview(results: Results, findings: dict[int, Sequence[str]]) -> dict[str, Any]:
    """The lists on top. `findings` is the latest health finding that matters, by detail's place."""
    records = results.records
    entries = [Entry(at, record, _standing.marks(record), "") for at, record in enumerate(records)]
    alerts = [
        one._replace(text=" ".join(_standing.alerts(one.record)))
        for one in entries
        if "alert" in one.marks
    ]
    doubted = [
        one._replace(text=_doubt(one.record, findings.get(one.place)))
        for one in entries
        if "doubt" in one.marks
    ]
    # A failed log puts all its machine's details in doubt, and must not hide a sick sensor.
    doubted.sort(key=lambda one: _standing.doubts(one.record) == ["log-failed"])
    assessed = [one for one in entries if "failed" not in one.marks]
    return {
        "alerts": alerts,
        "alerted_machines": list(dict.fromkeys(one.record["machine"] for one in alerts)),
        "has_limits": any(record["settings"]["alerts"] for record in records),
        "shortest": [_life(one) for one in assessed[:5]],
        "doubted": doubted,
        "failure_count": len(failures_of(results)),
        "failures": _grouped(failures_of(results)),
        "notices": _grouped(notices_of(results)),
        "changes": _changes(assessed),
        "quiet": _quiet_machines(records),
        "is_first_run": all(record["previous_damage"] is None for record in records),
        "machine_count": len({record["machine"] for record in records}),
        "newest": max((r["last_time"] for r in records if r["last_time"]), default=None),
    }


def _grouped(remarks: Sequence[Remark]) -> list[dict[str, Any]]:
    """One line for the logs that have the same fault, so that they do not hide another."""
    paths: dict[Remark, list[str]] = {}
    for remark in remarks:
        paths.setdefault(remark._replace(path=None), []).extend(filter(None, [remark.path]))
    return [remark._asdict() | {"paths": some} for remark, some in paths.items()]


def _life(one: Entry) -> Entry:
    record, hours = one.record, _standing.life_left(one.record)
    text = f"Damage {number(record['damage'])}"
    if hours is None:
        return one._replace(text=text, value=number(record["life_repeats"], "repeats"))
    if _standing.crack_governs(record):
        text = f"Crack of {number(record['crack_depth'], 'mm')}"
        text += f", inspect within {number(record['inspection_hours'], 'h')}"
    elif record["remaining_hours_low"]:
        spread = interval(record["remaining_hours_low"], record["remaining_hours_high"], "h")
        text += f", 95%: {spread}"
    return one._replace(text=text, value=number(hours, "h"))


def _doubt(record: Record, finding: Sequence[str] | None) -> str:
    if finding is None:
        return "\n".join(_standing.cautions(record))
    _, log, channel, message = finding
    return "\n".join([*record["notes"], f"{channel} in {log or 'a log'}: {message}"])


def _changes(entries: Sequence[Entry]) -> list[Entry]:
    """Details whose damage has changed, the most first; then those that are new."""
    changed, new = [], []
    for one in entries:
        record, change = one.record, _standing.change(one.record)
        before, now = record["previous_damage"], record["damage"]
        if change is None:
            new.append(one._replace(text=f"Damage {number(now)}", value="new"))
        elif not math.isclose(now, before, rel_tol=1e-12):
            text = f"Damage is now {number(now)}"
            if change < 0:
                text += ": a repair, other settings or fewer logs"
            elif before < record["settings"]["alerts"].get("damage", 1) <= now:
                text += ", newly past its limit"
            changed.append((abs(change), one._replace(text=text, value=signed(change))))
    return [one for _, one in sorted(changed, key=lambda pair: -pair[0])] + new


def _quiet_machines(records: Sequence[Record]) -> list[str]:
    """Machines whose logs have stopped coming, with how long before the fleet's newest."""
    last: dict[str, str] = {}
    for record in records:
        if record["last_time"]:
            last[record["machine"]] = max(record["last_time"], last.get(record["machine"], ""))
    times = {machine: datetime.fromisoformat(time) for machine, time in last.items()}
    newest = max(times.values(), default=datetime.min)
    return [
        f"{machine} ({counted((newest - time).days, 'day')})"
        for machine, time in times.items()
        if newest - time > _QUIET
    ]

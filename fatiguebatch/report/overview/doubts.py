"""What data is missing or in doubt, with each thing said once."""

import math
import time
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from fatiguebatch.base.names import counted
from fatiguebatch.life.result import Result
from fatiguebatch.manifest.remarks import Remark
from fatiguebatch.report import _standing
from fatiguebatch.report._text import UNKNOWN, Record, number, percent, prose_and_code
from fatiguebatch.usage.meter import DAY

OLD = 7  # days
_VARIED = " (The numbers are the first detail's.)"


class Doubt(NamedTuple):
    """Sentences about some details, the most urgent of them first."""

    records: list[Record]
    lines: list[str]


class Logging(NamedTuple):
    """How much of a machine's work its logs hold, and how old they are."""

    machine: str
    last: str
    age: float  # days; NaN without dates
    is_behind: bool  # the rest of the fleet
    logged: float  # hours
    operating: float
    is_counted_alone: bool  # Nothing tells the hours that were not logged.

    @property
    def cells(self) -> list[str]:
        """The age, the two kinds of hours and the coverage."""
        age = UNKNOWN if math.isnan(self.age) else counted(math.floor(self.age), "day")
        share = self.logged / self.operating if self.operating else None
        coverage = "not known" if self.is_counted_alone else percent(share, 0)
        operating = f"{self.operating:,.0f}" if self.operating >= 100 else number(self.operating)
        return [age, number(self.logged), operating, coverage]


def doubts_of(records: Sequence[Record], findings: Mapping[int, str]) -> list[Doubt]:
    """`findings` has the latest health finding that matters, by a record's place.

    Of a machine's sentences that differ only in their numbers, the most urgent detail's is kept.
    """
    said: dict[tuple[str, str], str] = {}
    places: dict[str, list[int]] = {}
    varied: set[str] = set()
    for place, record in enumerate(records):
        if record["error"] or not _standing.doubts(record):
            continue
        for line in filter(None, [findings.get(place), *_standing.cautions(record)]):
            words = line if prose_and_code(line)[1] else "".join(filter(str.isalpha, line))
            first = said.setdefault((record["machine"], words), line)
            varied |= {first} - {line}
            own = places.setdefault(first, [])
            own += [place] * (place not in own[-1:])
    lines: dict[tuple[int, ...], list[str]] = {}
    for line, some in places.items():
        lines.setdefault(tuple(some), []).append(line + _VARIED * (line in varied))
    found = [Doubt([records[place] for place in some], own) for some, own in lines.items()]
    # What names a sensor, or its correction, comes before what holds for many details alike.
    named = set(findings.values())
    return sorted(
        found,
        key=lambda one: (
            not any(line.removesuffix(_VARIED) in named or "[[" in line for line in one.lines),
            _standing.doubts(one.records[0]) == ["log-failed"],
        ),
    )


def grouped(remarks: Sequence[Remark]) -> list[dict[str, object]]:
    """One line for the logs, details and machines that have the same fault."""
    alike: dict[str, list[Remark]] = {}
    for remark in remarks:
        alike.setdefault(remark.message, []).append(remark)
    return [
        {
            key: list(dict.fromkeys(filter(None, (getattr(one, key) for one in some))))
            for key in ("machine", "detail", "path")
        }
        | {"message": message}
        for message, some in alike.items()
    ]


def logging_of(found: Sequence[Result]) -> list[Logging]:
    """A row for each machine, the oldest logs first."""
    by_machine: dict[str, list[Result]] = {}
    for one in found:
        by_machine.setdefault(one.machine, []).append(one)
    lasts = {
        machine: max((one.last_time or "" for one in some), default="")
        for machine, some in by_machine.items()
    }
    ends = {name: datetime.fromisoformat(last).timestamp() for name, last in lasts.items() if last}
    rows, now, newest = [], time.time(), max(ends.values(), default=math.nan)
    for machine, some in by_machine.items():
        worked = [one for one in some if one.operation]
        longest = max(worked, key=lambda one: one.operating_hours, default=None)
        hours, is_alone, end = (math.nan, math.nan), False, ends.get(machine, math.nan)
        if longest and longest.operation:
            hours = longest.operation.running, longest.operating_hours
            is_stated = (longest.settings.get("usage") or {}).get("coverage")
            is_alone = longest.operation.share == 1 and not is_stated
        age, is_behind = max((now - end) / DAY, 0.0), newest - end > OLD * DAY
        rows.append(Logging(machine, lasts[machine][:10], age, is_behind, *hours, is_alone))
    return sorted(rows, key=lambda row: (row.last, row.machine))

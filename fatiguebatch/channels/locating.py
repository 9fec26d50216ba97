"""Giving a health finding its channel's unit, and the time of the row that it names."""

import re
from dataclasses import dataclass, replace

import numpy as np

from fatiguebatch.logs.model import Clock
from fatiguebatch.signals import Finding, Timing

_ROW = re.compile(r"\b(at|from|up to) row (\d+(?:,\d{3})*)")
_SIZED = ("spike", "jump")  # Their size stands just before the row.


@dataclass(frozen=True)
class RowTimes:
    """The times of a time base's rows. It has no `timing` where ticks are row numbers."""

    clock: Clock
    timing: Timing | None

    def of(self, row: int, rows: int) -> str | None:
        """When a row of so many was logged. Ticks are not kept, so only an even clock can tell."""
        clock, timing, tick = self.clock, self.timing, float(row)
        if timing and timing.rows:
            found = timing.coverage(clock.tick)
            is_uneven = found.has_rates or found.in_packets or timing.findings(clock.tick)
            if is_uneven or timing.rows != rows or rows < 2:
                return None
            tick = timing.first + row * (float(timing.last) - timing.first) / (rows - 1)
        seconds = round(float(clock.seconds(np.array([tick]))[0]), 3)
        if not np.isfinite(seconds):
            return None
        if clock.kind == "relative":
            return f"{seconds:,.10g} s"
        minutes, second = divmod(int(seconds % 86400), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{second:02} UTC"


def located(finding: Finding, unit: str | None, times: RowTimes | None, rows: int) -> Finding:
    """A finding about a channel of so many rows, as in "Spike of 167 bar at 07:11:56 UTC"."""

    def place(match: re.Match[str]) -> str:
        size = f"{unit} " if unit and finding.kind in _SIZED else ""
        when = times and times.of(int(match[2].replace(",", "")), rows)
        return size + (f"{match[1]} {when} (row {match[2]})" if when else match[0])

    return replace(finding, message=_ROW.sub(place, finding.message, count=1))

"""A detail's ledger: its tallies and events, folded in the order of time.

The ledger is stored, so that a new day is folded onto it and the old days are not read again.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fatiguebatch.base.records import replace
from fatiguebatch.counting.cycles import Cycles
from fatiguebatch.job.detail import Detail
from fatiguebatch.job.events import Event
from fatiguebatch.tally import histogram, peaks
from fatiguebatch.tally.histogram import Floats, Records
from fatiguebatch.tally.merge import POINT, LoggedFinding, Tally, TallyRow, close, join
from fatiguebatch.tally.plane_check import add_turning
from fatiguebatch.tally.recent import with_cycles
from fatiguebatch.usage.work import Work

_SUMMED = ("damage", "cycles", "seconds")
PERIOD = np.dtype([("period", "i8"), *((name, "f8") for name in _SUMMED)])
_FINDINGS_KEPT = 20
_FIRST_LOG_NUMBER = 1 << 52


def is_day(periods: Records) -> Records:
    """Which periods are days, and not logs without dates."""
    return periods["period"] < _FIRST_LOG_NUMBER


@dataclass(frozen=True)
class Unfound:
    """An inspection that found nothing, with the logged seconds and the crack's state by then."""

    time: float
    seconds: float
    crack: list[Any] | None
    detectable_depth: float
    steepness: float | None


@dataclass(eq=False)
class Ledger:
    """What has befallen one plane of a detail since it was new, or last repaired."""

    tally: Tally = field(default_factory=Tally)
    periods: Records = field(default_factory=lambda: np.empty(0, PERIOD))
    turning: Floats = field(default_factory=lambda: np.zeros(1))
    lowest: float | None = None  # stress
    highest: float | None = None
    flags: dict[str, int] = field(default_factory=dict)  # with the number of times raised
    findings: list[LoggedFinding] = field(default_factory=list)  # the latest
    repaired: float | None = None  # when
    crack: list[Any] | None = None  # the fields of its state; None for the initial one
    inspected: float = 0.0  # the logged seconds at the last inspection
    inspected_at: float | None = None  # when that was
    work: Work | None = None  # where [usage] reads channels
    faulty: tuple[int, ...] = ()  # periods whose samples or dates are in doubt: they give no rate
    measured: tuple[float, float | None] | None = None  # the crack's size at that inspection
    unfound: tuple[Unfound, ...] = ()  # since then
    recent: dict[int, Records] = field(default_factory=dict)  # the crack's last periods' spectra

    def add(self, rows: Sequence[TallyRow], detail: Detail) -> None:
        """Fold in the next stored tallies."""
        if detail.usage and detail.usage.channels and rows:
            self.work = (self.work or Work()).after(rows, detail.usage)
            rows = [_with_state_hours(row) if len(row.tally.states) else row for row in rows]
        # A crack and a notch each remember what came before, so they take one piece at a time.
        one_by_one = detail.crack is not None or detail.rule.strain_life is not None
        for some in [[row] for row in rows] if one_by_one else [rows] * bool(rows):
            self._add(some, detail)

    def apply(self, event: Event, seconds: float, detail: Detail) -> None:
        """Fold in an event."""
        if event.kind == "repair":
            vars(self).update(vars(Ledger(repaired=seconds, work=self.work)))
        elif event.kind == "rezero":
            self.close(detail)
        elif event.detectable_depth is not None:
            method = event.detectable_depth, event.detection_steepness
            self.unfound += (Unfound(seconds, self.tally.seconds, self.crack, *method),)
        elif detail.crack is not None and event.depth is not None:
            self.measured, self.unfound = (event.depth, event.length), ()
            self.crack = list(vars(detail.crack.start(event.depth, event.length)).values())
            self.inspected, self.inspected_at = self.tally.seconds, seconds

    def close(self, detail: Detail) -> None:
        """End the history: close its residue, so that no cycle spans what comes next."""
        before = self.tally
        self.tally, last = close(before, detail.rule)
        self._book_cycles(last, before.residue, self.tally.damage - before.damage, detail)
        self._grow_crack(Tally(), last, detail, next(reversed(self.recent), None))

    def crack_state(self, detail: Detail) -> Any:
        """The crack as it is now."""
        from fatiguebatch.fracture import CrackState

        assert detail.crack is not None
        return detail.crack.start() if self.crack is None else CrackState(*self.crack)

    def logs(self) -> set[int]:
        """The numbers of the logs that its periods, worst cycles and findings refer to."""
        worst, undated = self.tally.worst, self.periods["period"][~is_day(self.periods)]
        numbers = np.concatenate((worst["start_log"], worst["end_log"], undated))
        return {*numbers.tolist(), *(finding.log for finding in self.findings)}

    def _add(self, rows: Sequence[TallyRow], detail: Detail) -> None:
        tallies = [row.tally for row in rows]
        if (model := detail.rule.strain_life) and len(tallies[0].reversals):
            # The residue so far is all that the material remembers.
            path = np.concatenate((self.tally.residue["stress"], tallies[0].reversals))
            tallies[0] = replace(tallies[0], damage=model.history_damage(path, "none"))
        points = histogram.concatenate([one.residue for one in (self.tally, *tallies)], POINT)
        _mark_reach(points[len(self.tally.residue) :], [len(one.residue) for one in tallies])
        joined, spanning, points = join([self.tally, *tallies], detail.rule, points)
        self.tally = replace(joined, reversals=joined.reversals[:0])
        if len(points):
            extremes = [points["stress"].min(), points["stress"].max()]
            extremes += [value for value in (self.lowest, self.highest) if value is not None]
            self.lowest, self.highest = float(min(extremes)), float(max(extremes))
        own = [
            (row.period, tally.damage, tally.cycles, tally.seconds)
            for row, tally in zip(rows, tallies, strict=True)
        ]
        self._book(np.array(own, PERIOD))
        self._book_cycles(spanning, points, 0.0, detail)
        self._grow_crack(tallies[0], spanning, detail, rows[0].period)
        if turning := [row.turning for row in rows if len(row.turning) > 1]:
            self.turning = add_turning([self.turning, *turning])
        findings = [finding for row in rows for finding in row.findings]
        self.findings = (self.findings + findings)[-_FINDINGS_KEPT:]
        flags = Counter(self.flags)
        flags.update([*(one.kind for one in findings), *(one for row in rows for one in row.flags)])
        self.flags = dict(flags)

    def _book_cycles(self, cycles: Cycles, points: Records, total: float, detail: Detail) -> None:
        """Book each cycle to the period of the reversal that stands out most, or else the later.

        Strain-life gives only their `total` damage, which is shared as their lone damages are.
        """
        booked = np.zeros(len(cycles), PERIOD)
        early, late = np.minimum(cycles.start, cycles.end), np.maximum(cycles.start, cycles.end)
        reach = points["reach"]
        booked["period"] = points["period"][np.where(reach[early] > reach[late], early, late)]
        booked["cycles"] = cycles.count
        if detail.rule.strain_life is None or total:
            booked["damage"] = cycles.count * detail.rule.each(cycles.range, cycles.mean)
        if detail.rule.strain_life is not None and 0 < booked["damage"].sum() < np.inf:
            booked["damage"] *= total / booked["damage"].sum()
        self._book(booked)

    def _book(self, more: Records) -> None:
        """Add to the periods, which stay in the order in which they first came."""
        if not len(more):
            return
        numbers, first, which = np.unique(more["period"], return_index=True, return_inverse=True)
        sums = np.empty(len(numbers), PERIOD)
        sums["period"] = numbers
        places = np.minimum(numbers.searchsorted(self.periods["period"]), len(numbers) - 1)
        known = np.flatnonzero(numbers[places] == self.periods["period"])
        places = places[known]
        for name in _SUMMED:
            sums[name] = np.bincount(which, more[name], len(numbers))
        first[places] = -1
        periods = histogram.concatenate([self.periods, sums[first.argsort()[len(known) :]]], PERIOD)
        for name in _SUMMED:
            periods[name][known] += sums[name][places]
        self.periods = periods

    def _grow_crack(self, tally: Tally, more: Cycles, detail: Detail, period: int | None) -> None:
        if detail.crack is None or period is None:
            return
        ranges, counts, means = crack_spectrum(tally, detail, self.highest)
        ranges, counts = np.append(ranges, more.range), np.append(counts, more.count)
        means = None if means is None else np.append(means, more.mean)
        kept = detail.assessing.recent_days
        self.recent = with_cycles(self.recent, int(period), (ranges, counts, means), kept)
        if len(ranges):
            peak = max(self.highest or 0.0, 0.0)
            state = detail.crack.advance(self.crack_state(detail), ranges, counts, means, peak)
            self.crack = list(vars(state).values())


def _with_state_hours(row: TallyRow) -> TallyRow:
    """A piece's modes know their shares of its time. Only the whole log tells how long that is."""
    states = row.tally.states.copy()
    states["seconds"] *= row.tally.seconds / (states["seconds"].sum() or 1.0)
    return replace(row, tally=replace(row.tally, states=states))


def _mark_reach(points: Records, sizes: Sequence[int]) -> None:
    """Note how far the points of some residues are from the level of their own stretch.

    That level lies between a stretch's first and last sample, which a residue always keeps.
    """
    lengths = np.array([size for size in sizes if size], np.intp)
    ends, stress = lengths.cumsum(), points["stress"]
    levels = (stress[ends - lengths] + stress[ends - 1]) / 2
    points["reach"] = np.abs(stress - levels.repeat(lengths))


def crack_spectrum(
    tally: Tally, detail: Detail, highest: float | None = None
) -> tuple[Floats, Floats, Floats | None]:
    """A tally's ranges and counts, and its means if the detail's crack needs them."""
    if detail.crack is not None and detail.crack.needs_means:
        return peaks.with_peaks(tally.peaks, tally.histogram, tally.matrix, highest)
    return *histogram.mean_ranges(tally.histogram), None

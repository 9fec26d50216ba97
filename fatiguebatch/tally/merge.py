"""The tally: a small summary of a stretch of history that merges exactly with its neighbours.

Counting the joined residues of neighbouring stretches gives just the cycles that span their
borders. So stretches can be counted apart, in any order, and the result is that of one count.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fatiguebatch.counting.cycles import Cycles
from fatiguebatch.counting.detector import split
from fatiguebatch.tally import histogram
from fatiguebatch.tally.histogram import BIN, CELL, Floats, Records, concatenate
from fatiguebatch.tally.peaks import NO_PEAKS, sum_peaks
from fatiguebatch.tally.rule import Rule
from fatiguebatch.tally.states import NO_STATE_BINS, NO_STATES, booked, codes_of
from fatiguebatch.tally.traces import NO_TRACES, still_needed

WORST = 10  # cycles kept with their times

# `period` is the day's number since 1970, or the log's own number where it has no dates.
# `reach` is how far a point stands out from its stretch. The ledger fills it in.
_PLACE = [("time", "f8"), ("row", "i8"), ("log", "i8")]
POINT = np.dtype(
    [
        ("stress", "f8"),
        *_PLACE,
        ("period", "i8"),
        ("suspect", "?"),
        ("reach", "f8"),
        ("state", "i4"),
    ]
)
# An hour meter's reading, with the least that the meter gained in its stretch.
READING = np.dtype([(name, "f8") for name in ("time", "hours", "step")])
# A lift that is not begun, or not ended, runs over the border of its log.
LIFT = np.dtype(
    [
        ("start", "f8"),
        ("end", "f8"),
        ("row", "i8"),
        ("load", "f8"),
        ("is_begun", "?"),
        ("is_ended", "?"),
    ]
)
_NO_READINGS, _NO_LIFTS = np.empty(0, READING), np.empty(0, LIFT)
CYCLE = np.dtype(
    [(name, "f8") for name in ("range", "mean", "count")]
    + [(f"{side}_{name}", kind) for side in ("start", "end") for name, kind in _PLACE]
    + [("suspect", "?")]
)


@dataclass(frozen=True, eq=False)
class Tally:
    """What is kept of a stretch of one detail's history. Stresses are in MPa."""

    samples: int = 0
    missing: int = 0
    seconds: float = 0.0  # that the samples cover; NaN without a clock
    cycles: float = 0.0  # closed ones, as in all that follows but the residue
    damage: float = 0.0
    max_range: float = 0.0
    residue: Records = field(default_factory=lambda: np.empty(0, POINT))
    histogram: Records = field(default_factory=lambda: np.empty(0, BIN))
    # The histogram of effective ranges, where there is a mean-stress correction.
    corrected: Records = field(default_factory=lambda: np.empty(0, BIN))
    matrix: Records = field(default_factory=lambda: np.empty(0, CELL))
    worst: Records = field(default_factory=lambda: np.empty(0, CYCLE))
    traces: Records = field(default_factory=lambda: NO_TRACES)  # of those, and of the residue
    # For strain-life: the reversals left when the harmless cycles are taken out.
    reversals: Floats = field(default_factory=lambda: np.empty(0))
    peaks: Records = field(default_factory=lambda: NO_PEAKS)  # where the rule keeps them
    states: Records = field(default_factory=lambda: NO_STATES)  # work modes, and their histograms
    state_bins: Records = field(default_factory=lambda: NO_STATE_BINS)
    # What one piece of a log shows of its machine. The ledger takes these over; a merge drops them.
    meter: Records = field(default_factory=lambda: _NO_READINGS)
    lifts: Records = field(default_factory=lambda: _NO_LIFTS)
    has_hook: bool = False
    usage_problems: str = ""  # a line for each channel of [usage] that could not be read


@dataclass(frozen=True)
class LoggedFinding:
    """A health finding, with the channel and the log that it is about."""

    channel: str
    kind: str
    count: int
    message: str
    log: int = 0


Address = tuple[int, str, int, str]  # a log's number, the detail, the piece and the plane


@dataclass(frozen=True, eq=False)
class TallyRow:
    """The tally of one plane of a detail in one piece of a log: a row of the store."""

    log: int
    detail: str
    piece: int
    plane: str
    period: int
    start: float
    end: float
    tally: Tally
    turning: Floats  # sums that tell how much a rosette's principal direction turns
    findings: tuple[LoggedFinding, ...] = ()  # on a log's first piece
    flags: tuple[str, ...] = ()  # of a tally that stands in for other settings; never stored

    @property
    def address(self) -> Address:
        """What the row is fetched by."""
        return self.log, self.detail, self.piece, self.plane


def join(
    tallies: Sequence[Tally], rule: Rule, points: Records | None = None
) -> tuple[Tally, Cycles, Records]:
    """Merge the tallies of consecutive stretches, whose residues may be given as `points`.

    Also returns the cycles that span their borders, and the points that those index.
    """
    if points is None:
        points = concatenate([tally.residue for tally in tallies], POINT)
    closed, left = split(points["stress"], rule.gate)
    spanning = Cycles(closed.range, closed.mean, np.ones(len(closed.end)), closed.start, closed.end)
    return _sum(tallies, spanning, points, points[left], rule), spanning, points


def close(tally: Tally, rule: Rule) -> tuple[Tally, Cycles]:
    """A tally with its residue closed, and the cycles that this added, which index the residue."""
    stresses = tally.residue["stress"]
    last = rule.close(stresses)
    closed = _sum([tally], last, tally.residue, tally.residue[:0], rule)
    if rule.strain_life is not None and len(stresses):
        extra = rule.strain_life.history_damage(stresses, rule.residue)
        closed = replace(closed, damage=tally.damage + extra)
    return closed, last


def describe(cycles: Cycles, points: Records) -> Records:
    """Cycles with the time, row and log of the two points that each indexes."""
    records = np.empty(len(cycles), CYCLE)
    records["range"], records["mean"], records["count"] = cycles.range, cycles.mean, cycles.count
    start, end = points[cycles.start], points[cycles.end]
    for name, _ in _PLACE:
        records[f"start_{name}"], records[f"end_{name}"] = start[name], end[name]
    records["suspect"] = start["suspect"] | end["suspect"]
    return records


def _sum(
    tallies: Sequence[Tally], more: Cycles, points: Records, residue: Records, rule: Rule
) -> Tally:
    effective = rule.effective(more.range, more.mean)
    worst = concatenate([*(tally.worst for tally in tallies), describe(more, points)], CYCLE)
    severity = rule.effective(worst["range"].copy(), worst["mean"].copy())
    worst = worst[np.lexsort((worst["start_row"], worst["start_time"], -severity))[:WORST]]
    corrected = tallies[0].corrected[:0]
    if rule.mean_stress is not None:
        corrected = histogram.sum_histograms([t.corrected for t in tallies], effective, more.count)
    peaks = NO_PEAKS
    if rule.keeps_peaks:
        peaks = sum_peaks([t.peaks for t in tallies], more.range, more.mean, more.count)
    states, state_bins = NO_STATES, NO_STATE_BINS
    if some := [tally for tally in tallies if len(tally.states)]:
        parts = [tally.states for tally in some], [tally.state_bins for tally in some]
        states, state_bins = booked(*parts, codes_of(more, points), more, more.count, rule)
    return Tally(
        samples=sum(tally.samples for tally in tallies),
        missing=sum(tally.missing for tally in tallies),
        seconds=sum(tally.seconds for tally in tallies),
        cycles=sum(tally.cycles for tally in tallies) + float(more.count.sum()),
        damage=sum(tally.damage for tally in tallies) + rule.miner(effective, more.count),
        max_range=max(float(more.range.max(initial=0)), *(tally.max_range for tally in tallies)),
        residue=residue,
        histogram=histogram.sum_histograms([t.histogram for t in tallies], more.range, more.count),
        corrected=corrected,
        peaks=peaks,
        states=states,
        state_bins=state_bins,
        matrix=histogram.sum_matrices(
            [tally.matrix for tally in tallies], more.range, more.mean, more.count
        ),
        worst=worst,
        traces=still_needed([tally.traces for tally in tallies], worst, residue),
        reversals=np.concatenate([tally.reversals for tally in tallies]),
    )

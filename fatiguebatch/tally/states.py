"""A tally's hours and cycles, split by work mode.

The history is counted whole. Each cycle then goes to the mode of its more heavily stressed
reversal, so the modes' damages add up to the tally's.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.counting.cycles import Cycles
from fatiguebatch.counting.detector import Closed, Detector
from fatiguebatch.tally import histogram
from fatiguebatch.tally.histogram import BIN, Floats, Records, concatenate
from fatiguebatch.tally.rule import Rule

Codes = NDArray[np.int32]

NAME_LENGTH = 40
UNKNOWN = 0  # the code of rows whose mode is not known; another's code is a hash of its name
_SUMS = ("seconds", "cycles", "damage")
STATE = np.dtype([("code", "i4"), ("name", f"U{NAME_LENGTH}"), *((one, "f8") for one in _SUMS)])
STATE_BIN = np.dtype([("code", "i4"), *BIN.descr])
NO_STATES, NO_STATE_BINS = np.empty(0, STATE), np.empty(0, STATE_BIN)


class StateBook:
    """The modes of one history, while it is counted."""

    def __init__(self, rule: Rule, scale: float, offset: float) -> None:
        self.states, self.bins = NO_STATES, NO_STATE_BINS
        self._rule, self._scale, self._offset = rule, scale, offset
        self.open_codes: Codes = np.empty(0, np.int32)

    def begin(self, detector: Detector, history: NDArray[Any], codes: Codes, steps: Floats) -> None:
        """Take a block before the detector does, with each row's mode and duration."""
        self._first, self._history, self._codes = detector.row, history, codes
        self._open_stresses, self._open_rows = detector.residue()
        starts = np.append(0, np.flatnonzero(codes[1:] != codes[:-1]) + 1)
        runs = np.zeros(len(starts), STATE)
        runs["code"] = codes[starts]
        runs["seconds"] = np.add.reduceat(steps * np.isfinite(history), starts)
        self.states = sum_states([self.states, runs])

    def add(self, closed: Closed) -> None:
        """Book cycles that the block has closed."""
        stress = self._history[np.maximum(closed.start - self._first, 0)].astype(float)
        stress = stress * self._scale + self._offset
        earlier = closed.start < self._first
        stress[earlier] = self._open_stresses[self._open_rows.searchsorted(closed.start[earlier])]
        codes = self._codes_at(_heavier(closed, stress))
        self.states, self.bins = booked(
            [self.states], [self.bins], codes, closed, np.ones(len(codes)), self._rule
        )

    def end(self, detector: Detector) -> None:
        """End the block, and keep the modes of the residue's points."""
        self.open_codes = self._codes_at(detector.residue()[1])

    def _codes_at(self, rows: NDArray[np.int64]) -> Codes:
        codes, earlier = self._codes[np.maximum(rows - self._first, 0)], rows < self._first
        codes[earlier] = self.open_codes[self._open_rows.searchsorted(rows[earlier])]
        return codes


def codes_of(cycles: Cycles, points: Records) -> Codes:
    """The mode of each cycle among some points of a residue."""
    codes: Codes = points["state"][_heavier(cycles, points["stress"][cycles.start])]
    return codes


def _heavier(cycles: Cycles | Closed, at_start: Floats) -> NDArray[np.int64]:
    """Each cycle's peak; or its valley, where its mean is compressive."""
    return np.where((at_start > cycles.mean) == (cycles.mean >= 0), cycles.start, cycles.end)


def booked(
    states: Sequence[Records],
    bins: Sequence[Records],
    codes: Codes,
    cycles: Cycles | Closed,
    counts: Floats,
    rule: Rule,
) -> tuple[Records, Records]:
    """Some modes with their histograms, and some more cycles, as one."""
    order = codes.argsort(kind="stable")
    distinct, starts = np.unique(codes[order], return_index=True)
    more, more_bins = np.zeros(len(distinct), STATE), []
    more["code"] = distinct
    for at, own in enumerate(np.split(order, starts[1:]) if len(order) else ()):
        ranges, count = cycles.range[own], counts[own]
        more["cycles"][at] = count.sum()
        more["damage"][at] = rule.miner(rule.effective(ranges, cycles.mean[own]), count)
        more_bins.append(coded(distinct[at], histogram.sum_histograms([], ranges, count)))
    return sum_states([*states, more]), sum_bins([*bins, *more_bins])


def sum_states(parts: Sequence[Records]) -> Records:
    """Records of modes, with one for each code."""
    every = concatenate(parts, STATE)
    codes, which = np.unique(every["code"], return_inverse=True)
    sums, is_named = np.zeros(len(codes), STATE), every["name"] != ""
    sums["code"], sums["name"][which[is_named]] = codes, every["name"][is_named]
    for name in _SUMS:
        sums[name] = np.bincount(which, every[name], len(codes))
    return sums


def sum_bins(parts: Sequence[Records]) -> Records:
    """Histograms of modes, with one record for each code and bin."""
    every = concatenate(parts, STATE_BIN)
    keys = (every["code"].astype(np.int64) << 17) + every["bin"]
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    sums: Records = every[first]
    for name in ("count", "sum", "squares"):
        sums[name] = np.bincount(which, every[name], len(first))
    return sums


def coded(code: int, bins: Records) -> Records:
    """A histogram as that of a mode."""
    own = np.empty(len(bins), STATE_BIN)
    own["code"] = code
    for name in BIN.names or ():
        own[name] = bins[name]
    return own


def bins_of(code: int, bins: Records) -> Records:
    """One mode's histogram."""
    return bins[bins["code"] == code][list(BIN.names or ())].astype(BIN)


def rerated(
    states: Records, bins: Records, old: Rule, new: Rule, factor: float
) -> tuple[Records, Records]:
    """The modes of a history times `factor`, under `new`.

    A mode's mean stresses are not kept, so they are taken to raise its damage as they did before.
    """
    states, parts = states.copy(), []
    for at, code in enumerate(states["code"]):
        ranges, counts = histogram.spread_ranges(own := bins_of(code, bins))
        then, means = old.miner(ranges, counts), 1.0
        if new.mean_stress and then > 0 and np.isfinite(states["damage"][at]):
            means = states["damage"][at] / then
        ranges = ranges * abs(factor)
        kept = (ranges >= new.gate) | (new.gate <= old.gate * abs(factor))
        if abs(factor) != 1 or not kept.all():
            own = histogram.sum_histograms([], ranges[kept], counts[kept])
        states["damage"][at] = new.miner(ranges[kept], counts[kept]) * means
        states["cycles"][at] = own["count"].sum()
        parts.append(coded(code, own))
    return states, sum_bins(parts)

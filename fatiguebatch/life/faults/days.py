"""A few numbers for each logged day of a detail, by which the days are compared.

They outlast a repair, which a ledger does not. A log without dates stands for a day.
"""

import math
from collections.abc import Sequence

import numpy as np

from fatiguebatch.tally import histogram
from fatiguebatch.tally.histogram import BIN, CELL, Floats, Records, concatenate
from fatiguebatch.tally.merge import TallyRow

# Of the cycles: their number, and the sums of range⁴, of log range and of mean stress.
_SUMS = ("samples", "cycles", "power", "grain", "level")
DAY = np.dtype(
    [("period", "i8")]
    + [(name, "f8") for name in ("start", "end", "shift", "leap_time", "meter", *_SUMS)]
    # `leap` is the largest step from one piece's last stress to the next one's first.
    + [(name, "f4") for name in ("low", "high", "first", "last", "leap")]
)
NO_DAYS = np.empty(0, DAY)
_REST = (0,) * 9
_LOG_PER_BIN = np.log(2) / 64
_LARGEST = 1e30  # MPa; a wilder sample would overflow


def with_rows(days: Records, rows: Sequence[TallyRow], shifts: Sequence[float]) -> Records:
    """With the next pieces of the history, whose clocks were shifted by `shifts`."""
    kept = [(row, shift) for row, shift in zip(rows, shifts, strict=True) if len(row.tally.residue)]
    if not kept:
        return days
    new = concatenate([days[-1:], _each(*zip(*kept, strict=True))], DAY)
    own = min(len(days), 1)
    new["leap"][1:] = new["first"][1:] - new["last"][:-1]
    starts = np.flatnonzero(np.concatenate(([True], new["period"][1:] != new["period"][:-1])))
    if len(starts) < len(new):
        new = _merged(new, starts)
    return concatenate([days[: len(days) - own], new], DAY)


def _each(rows: Sequence[TallyRow], shifts: Sequence[float]) -> Records:
    tallies = [row.tally for row in rows]
    places = [
        (row.period, row.start, row.end, shift, row.start, _meter(row), row.tally.samples, *_REST)
        for row, shift in zip(rows, shifts, strict=True)
    ]
    each = np.array(places, DAY)

    def owners(arrays: list[Records]) -> Records:
        return np.arange(len(rows)).repeat([len(one) for one in arrays])

    def sums(which: Records, values: Floats) -> Floats:
        return np.asarray(np.bincount(which, values, len(rows)), float)

    some = [tally.histogram for tally in tallies]
    bins, which = concatenate(some, BIN), owners(some)
    each["cycles"] = sums(which, bins["count"])
    each["grain"] = sums(which, bins["count"] * bins["bin"]) * _LOG_PER_BIN
    squares = np.minimum(bins["squares"], _LARGEST**2)
    power = sums(which, squares * squares / np.maximum(bins["count"], 1e-30))
    some = [tally.matrix for tally in tallies]
    cells = concatenate(some, CELL)
    each["level"] = sums(owners(some), cells["count"] * histogram.cell_centres(cells)[1])

    some = [tally.residue["stress"] for tally in tallies]
    stress, which = np.concatenate(some).clip(-_LARGEST, _LARGEST), owners(some)
    starts = which.searchsorted(np.arange(len(rows)))
    halves = (stress[1:] - stress[:-1]) ** 4 * (which[1:] == which[:-1]) / 2
    each["power"] = power + sums(which[1:], halves)
    each["low"] = np.minimum.reduceat(stress, starts)
    each["high"] = np.maximum.reduceat(stress, starts)
    each["first"], each["last"] = stress[starts], stress[np.append(starts[1:], len(stress)) - 1]
    return each


def _meter(row: TallyRow) -> float:
    """The hour meter's last reading, where the log has one."""
    return float(row.tally.meter["hours"][-1]) if len(row.tally.meter) else math.nan


def _merged(pieces: Records, starts: Records) -> Records:
    days, ends = pieces[starts], np.append(starts[1:], len(pieces))
    for name in _SUMS:
        days[name] = np.add.reduceat(pieces[name], starts)
    days["low"] = np.minimum.reduceat(pieces["low"], starts)
    for name in ("high", "end", "meter"):
        days[name] = np.fmax.reduceat(pieces[name], starts)
    days["last"] = pieces["last"][ends - 1]
    largest = np.lexsort((-np.abs(pieces["leap"]), np.arange(len(days)).repeat(ends - starts)))
    for name in ("leap", "leap_time"):
        days[name] = pieces[name][largest[starts]]
    return days

"""From the evidence about a channel to findings that a person can read."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from fatiguebatch.base.jit import part
from fatiguebatch.base.names import counted
from fatiguebatch.signals.health.evidence import (
    BINS,
    BOTTOM,
    JUMP,
    LISTED,
    OCTAVES,
    SENTINEL,
    SPIKE,
    TOP,
    calm_range,
    octave,
)
from fatiguebatch.signals.health.triage import NEGLIGIBLE
from fatiguebatch.signals.health.window_statistics import WINDOW

_LEAST_SPIKE = 0.2  # of the calm range: at a slope of 3, under 1% of the largest cycle's damage
_SURELY_SOUND = 0.25  # of the range that the largest spike and jump do not explain
_FEWEST_BINS = 32  # of the envelope, to speak of drift
_STRETCHES = 12  # into which a log is cut for that
_LEAST_DRIFT = 1 / 3  # of the range that is left without it
_FEWEST_JAGGED = 4  # windows, to speak of undersampling
_SLIGHT = 20.0  # MPa: more than any sensor's noise, and too little to harm as one slow cycle


@dataclass(frozen=True)
class Finding:
    """Something wrong with a channel or a clock. Rows count from 0."""

    kind: str
    count: int
    message: str
    rows: tuple[tuple[int, int], ...] = ()  # (first, last) of suspect samples, the worst first


@part
def is_suspect(record: Any) -> bool:
    """Whether `judge` may find anything. Most short logs are spared it by this quick test.

    It holds a condition that each kind of finding needs, so a new kind must add its own.
    """
    bins = loudest = 0
    for at in range(BINS):
        bins += record.envelope[at, TOP] > -math.inf
    for at in range(1, OCTAVES):
        loudest = at if record.windows[at, 0] else loudest
    windows = jagged = 0
    for at in range(loudest - (loudest > 0), loudest + 1):
        windows, jagged = windows + record.windows[at, 0], jagged + record.windows[at, 1]
    holds = record.freezes[0] + record.freezes[1] + record.clip_holds[0] + record.clip_holds[1]
    return (
        (record.low == record.high)
        | (record.marks + holds > 0)
        | (record.events[SPIKE, 0, 0] + record.events[JUMP, 0, 0] > 0)
        | (bins >= _FEWEST_BINS)
        | (jagged >= _FEWEST_JAGGED) & (2 * jagged > windows)
    )


def judge(record: Any, scale: float | None) -> Iterator[Finding]:
    """The findings about the values of a whole log's channel."""
    if record["low"] == record["high"] and record["samples"] > 1:
        yield Finding("constant", int(record["samples"]), f"Every sample is {record['low']:g}.")
        return
    yield from _sentinels(record)
    steps = list(_steps(record))
    yield from steps
    yield from _holds(record, has_jumps=any(step.kind == "jump" for step in steps))
    yield from _drift(record, scale)
    yield from _undersampling(record, scale)


def _rows(events: Any) -> tuple[tuple[int, int], ...]:
    return tuple((int(first), int(last)) for _, first, last, _ in events.tolist())


def _amount(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"


def _sentinels(record: Any) -> Iterator[Finding]:
    if record["marks"]:
        events = record["events"][SENTINEL]
        count = int(record["marks"] + record["lone_marks"])
        message = (
            f"{counted(count, 'sample')} with a logger's code for a missing reading, such as "
            f"{events[0, 3]:.10g} at row {events[0, 1]:,.0f}. Remove them with `valid_range`."
        )
        yield Finding("sentinel", count, message, _rows(events[events[:, 0] > 0]))


def _steps(record: Any) -> Iterator[Finding]:
    """Spikes and jumps that are large beside both the signal and the converter's step."""
    if not any(record["events"][:SENTINEL, 0, 0].tolist()):
        return
    # Where all the work is sudden, only the pauses are calm, and their range is that of the noise.
    spikes, jumps = record["events"][:SENTINEL, :, 3]
    work = record["high"] - record["low"] - 2 * spikes.max() - jumps.max()
    extent = max(calm_range(record), 0 if record["marks"] else _SURELY_SOUND * work)
    for kind, name, share, advice in (
        (SPIKE, "spike", _LEAST_SPIKE, "If it is no real load, remove it with `despike`."),
        (JUMP, "jump", NEGLIGIBLE, "If the gauge's zero moved, the cycle across it is false."),
    ):
        least = max(share * extent, 8 * record["resolution"])
        events = record["events"][kind]
        events = events[events[:, 0] >= least]
        if len(events) == 0:
            continue
        count, bound = len(events), ""
        if count == LISTED:  # Of those beyond the list, only the octave is known.
            larger = record["event_counts"][kind, octave(least) + 1 :]
            count, bound = max(int(larger.sum()), LISTED), "At least "
        _, row, _, size = events[0]
        what = (
            f"{bound}{counted(count, name)}; the largest is" if count > 1 else f"{name.title()} of"
        )
        message = f"{what} {_amount(size)} at row {row:,.0f}."
        yield Finding(name, count, f"{message} {advice}", _rows(events))


def _is_counter(record: Any) -> bool:
    """Whether a channel moves only one way, as an hour meter does."""
    tops = record["envelope"][:, TOP]
    steps = np.diff(tops[tops > -math.inf])
    return not record["turning_windows"] and bool(np.all(steps >= 0) or np.all(steps <= 0))


def _holds(record: Any, has_jumps: bool) -> Iterator[Finding]:
    """Stuck stretches and clipping. Both hold one value, but clipping returns to the outermost."""
    freezes = max(record["freezes"].tolist())
    if not (freezes or record["clip_holds"].any()) or _is_counter(record):
        return
    frozen = {record["frozen_levels"][TOP], -record["frozen_levels"][BOTTOM]} if freezes else set()
    # A hook load or a speed comes to rest at zero, and goes no lower. A dead sensor jumps there.
    rests = not has_jumps and 0 in (record["low"], record["high"])
    if rests and frozen == {0}:
        freezes = 0
    levels, holds, rows = [], 0, []
    for side, sign in ((TOP, 1), (BOTTOM, -1)):
        level, count = record["clip_level"][side], int(record["clip_holds"][side])
        if count == 0 or level < record["calm"][side] or (level == 0 and rests):
            continue
        dead = level == 0 and 0 in frozen
        if count > 1 or (record["clip_samples"][side] >= 5 and not dead):
            levels.append(sign * level)
            rows.append(record["clip_row"][side])
            holds += count
    if levels:
        where = " and ".join(f"{level:g}" for level in levels)
        message = (
            f"{counted(holds, 'peak')} cut off at {where}, the first at row {min(rows):,}. "
            "The true ranges are larger, so the damage is too low."
        )
        yield Finding("clipping", holds, message)
    if freezes and not (frozen <= set(levels) and holds > freezes):
        start, end = record["first_freeze"]
        where = f"from row {start:,}" if start < end else f"up to row {end:,}"
        flat = int(record["flat_windows"]) * WINDOW
        extent = f" Over {flat:,} samples do not change." if flat else ""
        message = f"{counted(freezes, 'stretch')} stuck at one value, the first {where}.{extent}"
        yield Finding("stuck", freezes, message)


def _median(values: Iterable[float]) -> float:
    ordered = sorted(values)  # For a dozen values, this is ten times as quick as NumPy.
    return (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def _trend(levels: list[float]) -> tuple[float, float]:
    """The rise over the log of Theil and Sen's robust line, and the usual distance from it."""
    pairs = combinations(enumerate(levels), 2)
    slope = _median((b - a) / (j - i) for (i, a), (j, b) in pairs)
    level = [value - slope * index for index, value in enumerate(levels)]
    middle = _median(level)
    return slope * len(levels), _median(abs(value - middle) for value in level)


def _drift(record: Any, scale: float | None) -> Iterator[Finding]:
    """Peaks and valleys that creep the same way through the log, one of them steadily."""
    envelope = record["envelope"]
    (filled,) = (envelope[:, TOP] > -math.inf).nonzero()
    if len(filled) < _FEWEST_BINS:
        return
    bins = envelope[filled]
    stretches = np.maximum.reduceat(bins, np.arange(_STRETCHES) * len(bins) // _STRETCHES)
    tops, bottoms = stretches[:, TOP].tolist(), (-stretches[:, BOTTOM]).tolist()
    third = _STRETCHES // 3
    moves = (abs(_median(side[-third:]) - _median(side[:third])) for side in (tops, bottoms))
    if max(moves) < (max(tops) - min(bottoms)) / 10:  # as in most logs
        return
    trends = sorted((_trend(tops), _trend(bottoms)), key=lambda trend: trend[1])
    (rise, scatter), (other_rise, other_scatter) = trends
    line = rise * np.arange(_STRETCHES) / _STRETCHES
    rest = np.max(tops - line) - np.min(bottoms - line) - abs(rise) / _STRETCHES
    steady = abs(rise) > max(_LEAST_DRIFT * rest, 10 * scatter)
    if scale is not None and abs(rise * scale) < _SLIGHT:
        return
    # A load that only grows moves one side, or the two sides apart.
    together = steady and (other_rise / rise > 0.5 or abs(other_rise - rise) < 5 * other_scatter)
    # A slow ramp with nothing riding on it is the load itself.
    if together and abs(rise) < _median(bins.sum(axis=1).tolist()) * len(bins) / 3:
        message = (
            f"The signal drifts by about {rise:+.3g} over the log, and its working range is "
            f"{rest:.3g}. Unless the load itself creeps, remove that with `drift`."
        )
        yield Finding("drift", 1, message)


def _undersampling(record: Any, scale: float | None) -> Iterator[Finding]:
    """The largest ranges are crossed in a step or two, and are not just a sensor's noise."""
    counts = record["windows"]
    sizes = counts[:, 0].nonzero()[0].tolist()
    if len(sizes) == 0 or calm_range(record) < 3.5 * record["resolution"]:
        return
    largest = counts[max(sizes[-1] - 1, 0) : sizes[-1] + 1]
    windows, jagged, bounded = map(sum, largest.T.tolist())
    loudest = 2.0 ** (sizes[-1] - OCTAVES // 2)
    above_noise = sizes[-1] - sizes[0] >= 3 or loudest * abs(scale or 0) > _SLIGHT
    if jagged >= _FEWEST_JAGGED and 2 * (jagged if above_noise else bounded) > windows:
        message = (
            "The largest cycles have fewer than 6 samples, so their peaks are missed and "
            "the damage is too low. Sample faster."
        )
        yield Finding("undersampled", jagged, message)

"""From the evidence about a channel to findings that a person can read."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fatiguebatch.signals._evidence import BOTTOM, JUMP, OCTAVES, SENTINEL, SPIKE, TOP
from fatiguebatch.signals._scan import WINDOW
from fatiguebatch.signals._survey import NEGLIGIBLE

_FEWEST_BINS = 32  # of the envelope, to speak of drift
_DRIFT = 0.3  # of the usual range of a stretch


@dataclass(frozen=True)
class Finding:
    """Something wrong with a channel or a clock. Rows count from 0."""

    kind: str
    count: int
    message: str
    rows: tuple[tuple[int, int], ...] = ()  # (first, last) of suspect samples, the worst first


def counted(count: int, noun: str) -> str:
    """Such as "1 gap" or "1,200 gaps"."""
    plural = "es" if noun.endswith("ch") else "s"
    return f"{count:,} {noun}{'' if count == 1 else plural}"


def judge(record: Any) -> Iterator[Finding]:
    """The findings about the values of a whole log's channel."""
    if record["low"] == record["high"] and record["samples"] > 1:
        yield Finding("constant", int(record["samples"]), f"Every sample is {record['low']:g}.")
        return
    yield from _sentinels(record)
    yield from _steps(record)
    yield from _holds(record)
    yield from _drift(record)
    yield from _undersampling(record)


def _rows(events: Any) -> tuple[tuple[int, int], ...]:
    return tuple((int(first), int(last)) for _, first, last, _ in events.tolist())


def _sentinels(record: Any) -> Iterator[Finding]:
    if record["marks"]:
        events = record["events"][SENTINEL]
        count = int(record["marks"] + record["lone_marks"])
        message = (
            f"{counted(count, 'sample')} with a logger's mark for no reading, such as "
            f"{events[0, 3]:.10g} at row {events[0, 1]:,.0f}. Set `valid_range`."
        )
        yield Finding("sentinel", count, message, _rows(events[events[:, 0] > 0]))


def _steps(record: Any) -> Iterator[Finding]:
    """Spikes and jumps that are large beside both the signal and the converter's step."""
    if not record["events"][:SENTINEL, 0, 0].any():
        return
    least = max(NEGLIGIBLE * record["calm"].sum(), 8 * record["resolution"])
    if not math.isfinite(least):
        return
    exponent = math.ceil(math.log2(least))  # Sizes are counted by the octave.
    for kind, name, advice in (
        (SPIKE, "spike", "Set `despike` or `valid_range`."),
        (JUMP, "jump", "A cycle across a jump of the offset is false."),
    ):
        events = record["events"][kind]
        events = events[
            np.log2(events[:, 0], where=events[:, 0] > 0, out=-np.inf * np.ones(len(events)))
            >= exponent
        ]
        if len(events):
            larger = record["event_counts"][kind, max(exponent + OCTAVES // 2, 0) :]
            count = max(int(larger.sum()), len(events))
            size, _, row, _ = events[0]
            message = f"{counted(count, name)}, the largest of {size:.4g} at row {row:,.0f}."
            yield Finding(name, count, f"{message} {advice}", _rows(events))


def _holds(record: Any) -> Iterator[Finding]:
    """Stuck stretches and clipping. Both hold one value, but clipping returns to the outermost."""
    freezes = int(max(record["freezes"]))
    frozen = {record["frozen_levels"][TOP], -record["frozen_levels"][BOTTOM]} if freezes else set()
    levels, holds, rows = [], 0, []
    for side, sign in ((TOP, 1), (BOTTOM, -1)):
        level, count = record["clip_level"][side], int(record["clip_holds"][side])
        if count == 0 or level < record["calm"][side]:
            continue
        if count > 1 or (record["clip_samples"][side] >= 5 and sign * level not in frozen):
            levels.append(sign * level)
            rows.append(record["clip_row"][side])
            holds += count
    if levels:
        where = " and ".join(f"{level:g}" for level in levels)
        message = (
            f"{counted(holds, 'peak')} cut off at {where}, the first at row {min(rows):,}. "
            f"The true ranges are larger."
        )
        yield Finding("clipping", holds, message)
    if freezes and not (frozen <= set(levels) and holds > freezes):
        start, end = record["first_freeze"]
        where = f"from row {start:,}" if start < end else f"up to row {end:,}"
        flat = int(record["flat_windows"]) * WINDOW
        extent = f" Over {flat:,} samples do not change." if flat else ""
        message = f"{counted(freezes, 'stretch')} stuck at one value, the first {where}.{extent}"
        yield Finding("stuck", freezes, message)


def _median(values: list[float]) -> float:
    return sorted(values)[len(values) // 2]


def _drift(record: Any) -> Iterator[Finding]:
    """Peaks and valleys that creep the same way through every quarter of the log."""
    envelope = record["envelope"]
    tops, bottoms = envelope[envelope[:, TOP] > -math.inf].T.tolist()
    if len(tops) < _FEWEST_BINS:
        return
    borders = [len(tops) * quarter // 4 for quarter in range(5)]
    shifts = []
    for sign, side in ((1, tops), (-1, bottoms)):
        a, b, c, d = (sign * _median(side[borders[k] : borders[k + 1]]) for k in range(4))
        if d == a or min((b - a) / (d - a), (c - b) / (d - a), (d - c) / (d - a)) < 0.1:
            return
        shifts.append((d - a) * 4 / 3)  # from the quarters' middles to the log's ends
    usual = _median([top + bottom for top, bottom in zip(tops, bottoms, strict=True)])
    shift = min(shifts, key=abs)
    # A slow ramp with nothing riding on it is the load itself.
    if shifts[0] * shifts[1] > 0 and _DRIFT * usual < abs(shift) < usual * len(tops) / 8:
        message = (
            f"The level creeps by about {shift:+.3g} over the log, beside a usual range of "
            f"{usual:.3g}. If the load does not, set `drift`."
        )
        yield Finding("drift", 1, message)


def _undersampling(record: Any) -> Iterator[Finding]:
    """The largest ranges are crossed in a step or two, and are not just a sensor's noise."""
    counts = record["windows"]
    (sizes,) = counts[:, 0].nonzero()
    if len(sizes) == 0 or record["calm"].sum() < 32 * record["resolution"]:
        return
    windows, jagged, one_tone = counts[max(sizes[-1] - 1, 0) :].sum(axis=0).tolist()
    above_noise = sizes[-1] - sizes[0] >= 3
    if jagged >= 4 and 2 * (jagged if above_noise else one_tone) > windows:
        message = (
            "The largest cycles have about 5 samples or fewer, so their peaks are missed and "
            "the damage is too low. Sample faster."
        )
        yield Finding("undersampled", jagged, message)

"""Close looks at the few windows that need one. Each is compiled only when it is first needed.

A *span* is a window with its margins. The functions take one in each row, with NaN for what is
missing, and the statistics of the same windows.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.jit import kernel
from fatiguebatch.signals.health.evidence import (
    BOTTOM,
    HUGE,
    JUMP,
    MARKS,
    SENTINEL,
    SPIKE,
    TOP,
    Evidence,
    add_events,
    calm_range,
)
from fatiguebatch.signals.health.fault_shapes import (
    MARGIN,
    OVER_ADJACENT,
    Samples,
    cut_off_at,
    freezes_at,
    hold_length,
    jumps_after,
    spike_at,
)
from fatiguebatch.signals.health.triage import NEGLIGIBLE
from fatiguebatch.signals.health.window_statistics import GROUP, WINDOW, Windows

SPAN = WINDOW + 2 * MARGIN  # the samples that one verdict reads
_END = MARGIN + WINDOW
_BEYOND_GROUP: Any = np.int64(GROUP + 1)


def sentinels(spans: Samples) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which samples are sentinels, and which spans hold nothing else to judge them by.

    A signal may well pass through 9999. A sentinel lies further from all other samples than
    they lie from each other.
    """
    sizes = np.abs(spans)
    marks = sizes >= MARKS[0]
    large = sizes[marks]
    marks[marks] = (large >= HUGE) | (MARKS.take(MARKS.searchsorted(large), mode="clip") == large)
    others = np.where(marks, np.nan, spans)
    low, high = (extreme.reduce(others, axis=1, keepdims=True) for extreme in (np.fmin, np.fmax))
    near = np.maximum(spans - high, low - spans) <= np.maximum(high - low, 0.1 * sizes)
    return marks & ~near, np.isnan(low[:, 0])


def remove_sentinels(evidence: Evidence, spans: Samples, windows: Windows) -> None:
    """Record the sentinels, and replace them by NaN."""
    record = evidence[0]
    marks, lone = sentinels(spans)
    inside = marks[:, MARGIN:_END].copy()
    record["lone_marks"] += inside[lone].sum()
    inside[lone] = False
    record["marks"] += inside.sum()
    which, edges = np.diff(inside, prepend=False, append=False).nonzero()
    firsts, ends = (windows["row"][which] + edges).reshape(-1, 2).T
    values = spans[which[::2], MARGIN + edges[::2]]
    add_events(record, SENTINEL, np.column_stack([np.abs(values), firsts, ends - 1, values]))
    spans[marks] = np.nan


def find_steps(evidence: Evidence, spans: Samples, windows: Windows) -> None:
    """Record the spikes and the jumps."""
    record = evidence[0]
    # A sentinel just beyond the window is no jump.
    edged, _ = (np.abs(spans[:, MARGIN - 1 : _END + 1 : WINDOW + 1]) >= MARKS[0]).nonzero()
    if len(edged):
        spans[edged] = np.where(sentinels(spans[edged])[0], np.nan, spans[edged])
    found = np.empty((len(spans) * 2 * WINDOW, 5))
    found = found[: _steps(spans, windows, NEGLIGIBLE * calm_range(record), found)]
    if len(found):
        for kind in (SPIKE, JUMP):
            add_events(record, kind, found[found[:, 4] == kind, :4])


@kernel
def _steps(spans: Samples, windows: Any, least: float, found: Samples) -> int:
    """Fill `found` with events, each followed by its kind, and return their number."""
    count = 0
    for index in range(len(spans)):
        x, w = spans[index], windows[index]
        for at in range(MARGIN, _END):
            step_in, step_out = abs(x[at] - x[at - 1]), abs(x[at + 1] - x[at])
            entry = step_out if math.isnan(step_in) else step_in
            for kind in range(2):
                width, height, size = 0, 0.0, 0.0
                if kind == SPIKE and entry >= least:
                    width, height = spike_at(x, at)
                    # A spike ranks no higher than the screening allowed for.
                    size = min(min(height, w.largest_step), 3 * entry)
                elif kind == JUMP and step_out >= max(least, OVER_ADJACENT * step_in):
                    width, height, size = 2 * jumps_after(x, at), step_out, step_out
                if width and size > 0:
                    row = w.row + at - MARGIN
                    found[count, 0], found[count, 1], found[count, 2] = size, row, row + width - 1
                    found[count, 3], found[count, 4] = height, kind
                    count += 1
    return count


@kernel
def find_freezes(evidence: Evidence, spans: Samples, windows: Any) -> None:
    """Record where holds freeze and thaw. An end belongs to the window of the group next to it."""
    record: Any = evidence[0]
    levels = record.frozen_levels
    for index in range(len(spans)):
        x, row = spans[index], windows[index].row - MARGIN
        for group in range(MARGIN, _END, GROUP):
            for end in range(2):
                border, inwards = group + end * GROUP, 1 - 2 * end
                overhang = hold_length(x, border, -inwards, _BEYOND_GROUP) - 1
                edge = border - inwards * overhang
                if overhang < GROUP and freezes_at(x, edge, inwards):
                    record.freezes[end] += 1
                    record.first_freeze[end] = min(record.first_freeze[end], row + edge)
                    levels[TOP] = max(levels[TOP], x[edge])
                    levels[BOTTOM] = max(levels[BOTTOM], -x[edge])


@kernel
def find_clipping(evidence: Evidence, spans: Samples, windows: Any) -> None:
    """Record the flat peaks and valleys at the outermost levels that have any."""
    record: Any = evidence[0]
    for index in range(len(spans)):
        x, w = spans[index], windows[index]
        for side in range(2):
            sign = 1.0 - 2 * side
            for at in range(MARGIN, _END):
                level, row = sign * x[at], w.row + at - MARGIN
                if level >= max(record.calm[side], record.clip_level[side]) and x[at] != x[at - 1]:
                    length = cut_off_at(x, at, sign, w.smallest_step)
                    if length == 0:
                        continue
                    if level > record.clip_level[side]:
                        record.clip_level[side], record.clip_row[side] = level, row
                        record.clip_holds[side] = record.clip_samples[side] = 0
                    record.clip_holds[side] += 1
                    record.clip_samples[side] += length
                    record.clip_row[side] = min(record.clip_row[side], row)

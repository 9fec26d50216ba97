"""Gather evidence, window by window.

Windows are aligned to the log's row numbers, and each is judged from its own samples and `MARGIN`
more on each side, so the verdict cannot depend on how the log was cut. Most windows are *calm*:
no step in them stands out, and their statistics are all that is read. Only the others get a
close look.

A close look is skipped where the calm range so far shows that it cannot matter. That range only
grows, so whatever is skipped would also be dropped when the findings are drawn.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch._jit import inlined, kernel
from fatiguebatch.signals._evidence import (
    BINS,
    BOTTOM,
    HUGE,
    JUMP,
    MARKS,
    SENTINEL,
    SPIKE,
    TOP,
    Evidence,
    add_event,
    halve,
    octave,
)
from fatiguebatch.signals._scan import GROUP, WINDOW, Window, count_changes, scan_gappy, scan_whole
from fatiguebatch.signals._shapes import (
    BACKWARDS,
    FEWEST_CHANGES,
    FORWARDS,
    MARGIN,
    Samples,
    cut_off_at,
    freezes_at,
    hold_length,
    jump_after,
    spike_at,
)

SPAN = WINDOW + 2 * MARGIN  # the samples that one verdict reads
NEGLIGIBLE = 1 / 16  # of the calm range: no smaller spike or jump is reported
_CALM = 6.0  # the largest step over the mean step; about 4.8 standard deviations of white noise
_JAGGED = math.sin(math.pi / 6)  # largest step over range, for a sine of 6 samples a cycle
_BOUNDED = 4.6  # a window's range over its standard deviation: 2.8 for a sine, 5.6 for noise
_END = MARGIN + WINDOW


@kernel
def survey(values: NDArray[Any], first_row: int, evidence: Evidence) -> None:
    """Add every window that lies in `values` together with its margins."""
    record = evidence[0]
    x = np.empty(SPAN)
    for start in range(MARGIN + -(first_row + MARGIN) % WINDOW, len(values) - _END + 1, WINDOW):
        window = scan_whole(values, start)
        whole = math.isfinite(window.scatter + window.travel)
        if whole and not _deserves_look(record, window, values, start):
            _add_samples(record, window)
            _add_shape(record, window, first_row + start)
            continue
        present = 0
        for at in range(SPAN):
            value = values[np.uintp(start - MARGIN + at)]
            x[at] = value if abs(value) < math.inf else math.nan
            present += abs(value) < math.inf
        if present:
            _look_closely(record, x, window, whole, first_row + start - MARGIN)


@inlined
def _deserves_look(record: Any, window: Window, values: NDArray[Any], start: int) -> bool:
    """Whether a close look might find anything."""
    if _may_step(record, window) or _has_mark(window):
        return True
    if window.flat_groups > 0 and _is_lively_beside_flat(values, start):
        return True
    top, bottom = _clip_limit(record, window, TOP), _clip_limit(record, window, BOTTOM)
    if window.high >= top or -window.low >= bottom:
        return _holds_beyond(values, start, -bottom, top)
    return False


@inlined
def _is_lively_beside_flat(values: NDArray[Any], start: int) -> bool:
    """Whether a group without changes has many in the two groups before it or the two after."""
    earlier = previous = 0
    flat_before = flat_earlier = False
    for group in range(start - 2 * GROUP, start + WINDOW + 2 * GROUP, GROUP):
        changes = count_changes(values, group)
        if changes == 0 and earlier + previous >= FEWEST_CHANGES:
            return True
        if flat_earlier and previous + changes >= FEWEST_CHANGES:
            return True
        earlier, previous = previous, changes
        flat_earlier, flat_before = flat_before, changes == 0
    return False


@inlined
def _holds_beyond(values: NDArray[Any], start: int, low: float, high: float) -> bool:
    """Whether three equal samples reach `low` or `high`."""
    found = False
    for at in range(start, start + WINDOW):
        a, b, c = values[np.uintp(at)], values[np.uintp(at + 1)], values[np.uintp(at + 2)]
        found |= (a == b) & (b == c) & ((a <= low) | (a >= high))
    return found


@inlined
def _flickers(window: Window) -> bool:
    """Whether the signal only moves to and fro by single steps of the converter."""
    largest = window.largest_step
    return largest < 2.5 * window.smallest_step and window.travel > 6.5 * largest


@inlined
def _is_calm(window: Window) -> bool:
    return window.largest_step * window.steps <= _CALM * window.travel or _flickers(window)


@inlined
def _negligible(record: Any) -> float:
    return NEGLIGIBLE * max(record.calm[TOP] + record.calm[BOTTOM], 0.0)


@inlined
def _may_step(record: Any, window: Window) -> bool:
    return window.largest_step >= _negligible(record) and not _is_calm(window)


@inlined
def _clip_limit(record: Any, window: Window, side: int) -> float:
    """The level from which a flat peak in this window would count."""
    if window.repeats > 0 and window.largest_step > 2.5 * window.smallest_step:
        return max(record.calm[side], record.clip_level[side])
    return math.inf


@inlined
def _has_mark(window: Window) -> bool:
    if max(window.high, -window.low) < MARKS[0]:
        return False
    return _is_mark(window.low) or _is_mark(window.high)


@kernel
def _is_mark(value: float) -> bool:
    found = abs(value) >= HUGE
    for index in range(len(MARKS)):
        found |= abs(value) == MARKS[index]
    return found


@inlined
def _add_samples(record: Any, window: Window) -> None:
    """Update the sample statistics, the moments by Chan's formula."""
    share = window.samples / (record.samples + window.samples)
    shift = window.mean - record.mean
    record.scatter += window.scatter + shift * share * record.samples * shift
    record.mean += shift * share
    record.samples += int(window.samples)
    record.low, record.high = min(record.low, window.low), max(record.high, window.high)


@inlined
def _add_shape(record: Any, window: Window, row: int) -> None:
    """Add a window to the calm range, the envelope and the counts of jagged windows."""
    record.resolution = min(record.resolution, window.smallest_step)
    extent = window.high - window.low
    if not extent > 0:
        record.flat_windows += window.samples == WINDOW
        return
    if not _is_calm(window) or window.steps < WINDOW // 4:
        return
    while row // WINDOW >> record.bin_shift >= BINS:
        halve(record.envelope)
        record.bin_shift += 1
    stretch = row // WINDOW >> record.bin_shift
    for side, extreme in ((TOP, window.high), (BOTTOM, -window.low)):
        record.calm[side] = max(record.calm[side], extreme)
        record.envelope[stretch, side] = max(record.envelope[stretch, side], extreme)

    jagged = window.largest_step > _JAGGED * extent and window.repeats < WINDOW // 8
    bounded = extent * extent * window.samples < _BOUNDED**2 * window.scatter
    size = octave(extent)
    record.windows[size, 0] += 1
    record.windows[size, 1] += jagged
    record.windows[size, 2] += jagged & bounded


@kernel
def _look_closely(record: Any, x: Samples, window: Window, whole: bool, row: int) -> None:
    """Judge the window in the middle of `x`, whose first sample is the log's row `row`."""
    if not whole:
        window = scan_gappy(x[MARGIN:])
        _find_gaps(record, x, row)
        if window.samples == 0:
            return
    _add_samples(record, window)
    if _has_mark(window) and _remove_marks(record, x, row):
        window = scan_gappy(x[MARGIN:])
    _add_shape(record, window, row + MARGIN)
    if _may_step(record, window):
        _find_steps(record, x, window, row)
    if window.flat_groups > 0:
        _find_freezes(record, x, row)
    for side, extreme in ((TOP, window.high), (BOTTOM, -window.low)):
        if extreme >= _clip_limit(record, window, side):
            _find_clipping(record, x, side, window.smallest_step, row)


@kernel
def _find_gaps(record: Any, x: Samples, row: int) -> None:
    for at in range(MARGIN, _END):
        if math.isnan(x[at + 1]) and not math.isnan(x[at]):
            record.gap_starts += 1
            record.first_gap = min(record.first_gap, row + at + 1)


@kernel
def _remove_marks(record: Any, x: Samples, row: int) -> bool:
    """Record the sentinels, replace them by NaN, and say whether there were any.

    A signal may well pass through 9999. A sentinel lies further from all other samples than
    they lie from each other.
    """
    low, high = math.inf, -math.inf
    for value in x:
        if not (math.isnan(value) or _is_mark(value)):
            low, high = min(low, value), max(high, value)
    found, at = False, 0
    while at < SPAN:
        value, first = x[at], at
        at += 1
        distance = max(value - high, low - value)
        if not (distance > max(high - low, 0.1 * abs(value)) and _is_mark(value)):
            continue
        while at < SPAN and x[at] == value:
            at += 1
        x[first:at] = np.nan
        found = True
        inside = max(min(at, _END) - max(first, MARGIN), 0)
        if low > high:
            record.lone_marks += inside
        elif inside:
            record.marks += inside
            last = min(at, _END) - 1
            add_event(record, SENTINEL, abs(value), row + last - inside + 1, row + last, value)
    return found


@kernel
def _find_steps(record: Any, x: Samples, window: Window, row: int) -> None:
    """Record the spikes and the jumps."""
    least = max(_negligible(record), 0.5 * _CALM * window.travel / window.steps)
    for at in range(MARGIN, _END):
        step_in, step_out = abs(x[at] - x[at - 1]), abs(x[at + 1] - x[at])
        if step_in >= least or (math.isnan(step_in) and step_out >= least):
            width, height = spike_at(x, at)
            height = min(height, window.largest_step)  # as the screening assumed
            if height >= least:
                add_event(record, SPIKE, height, row + at, row + at + width - 1, x[at])
        if step_out >= least and jump_after(x, at):
            add_event(record, JUMP, step_out, row + at, row + at + 1, x[at + 1] - x[at])


@kernel
def _find_freezes(record: Any, x: Samples, row: int) -> None:
    """Record where holds freeze and thaw. An end belongs to the window of the group next to it."""
    for group in range(MARGIN, _END, GROUP):
        for end, inwards in enumerate((FORWARDS, BACKWARDS)):
            border = group + end * GROUP
            overhang = hold_length(x, border, -inwards, GROUP + 1) - 1
            edge = border - inwards * overhang
            if overhang < GROUP and freezes_at(x, edge, inwards):
                record.freezes[end] += 1
                record.first_freeze[end] = min(record.first_freeze[end], row + edge)
                record.frozen_levels[TOP] = max(record.frozen_levels[TOP], x[edge])
                record.frozen_levels[BOTTOM] = max(record.frozen_levels[BOTTOM], -x[edge])


@kernel
def _find_clipping(record: Any, x: Samples, side: int, resolution: float, row: int) -> None:
    """Record the flat peaks or valleys at the outermost level that has any."""
    sign = 1.0 if side == TOP else -1.0
    for at in range(MARGIN, _END):
        level = sign * x[at]
        if level >= max(record.calm[side], record.clip_level[side]) and x[at] != x[at - 1]:
            length = cut_off_at(x, at, sign, resolution)
            if length == 0:
                continue
            if level > record.clip_level[side]:
                record.clip_level[side], record.clip_row[side] = level, row + at
                record.clip_holds[side] = record.clip_samples[side] = 0
            record.clip_holds[side] += 1
            record.clip_samples[side] += length
            record.clip_row[side] = min(record.clip_row[side], row + at)

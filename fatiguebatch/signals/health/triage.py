"""What every window adds to the evidence, and whether it needs a close look.

Most windows are *calm*: no step in them stands out. A close look is also skipped where the calm
range so far shows that it cannot matter. That range only grows, so whatever is skipped would be
dropped anyway when the findings are drawn.

These parts are compiled on every first run, so they are flat, and spell out `min` and `max`.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.jit import part
from fatiguebatch.signals.health.evidence import BINS, BOTTOM, HUGE, MARKS, OCTAVES, TOP, Evidence
from fatiguebatch.signals.health.fault_shapes import FEWEST_CHANGES, OVER_ADJACENT, STEEP, STILL
from fatiguebatch.signals.health.window_statistics import GROUP, WINDOW, count_changes

MARKED, STEPPED, FROZEN, CLIPPED = 1, 2, 4, 8  # the bits of a window's `needs`
NEGLIGIBLE = 1 / 16  # of the calm range: no smaller spike or jump is reported

_CALM = 6.0  # the largest step over the mean step; about 4.8 standard deviations of white noise
_JAGGED = math.sin(math.pi / 6)  # largest step over range, for a sine of 6 samples a cycle
_BOUNDED = 4.6**2  # a window's range over its standard deviation: 2.8 for a sine, 5.6 for noise
_LEAST_MARK = float(MARKS[0])
_LOWEST_EXPONENT = 1023 - OCTAVES // 2


@part
def add_windows(evidence: Evidence, windows: Any, cleaned: bool) -> None:
    """Add scanned windows to the evidence, and note the close looks that they may need.

    One that may hold sentinels adds only its samples, and comes again once it is `cleaned`.
    """
    record: Any = evidence[0]
    while windows[-1].row // WINDOW >> record.bin_shift >= BINS:
        record.bin_shift += 1  # The bins merge in pairs, which frees the second half of them.
        for at in range(2 * BINS):
            old, side = at & ~1, at & 1
            a = b = -math.inf
            if old < BINS:
                a, b = record.envelope[old, side], record.envelope[old + 1, side]
            record.envelope[at >> 1, side] = a if a > b else b
    for index in range(len(windows)):
        w = windows[index]
        w.needs = 0
        samples, low, high, largest = w.samples, w.low, w.high, w.largest_step
        if samples == 0.0:
            continue
        deviation = w.total / samples
        scatter = w.squares - w.total * deviation
        if not cleaned:
            share = samples / (record.samples + samples)  # Chan's formula
            shift = w.origin + deviation - record.mean
            record.scatter += scatter + shift * share * record.samples * shift
            record.mean += shift * share
            record.samples += samples
            record.low = low if low < record.low else record.low
            record.high = high if high > record.high else record.high
            record.gap_starts += samples - w.steps
            if w.row + w.first_stop < record.first_gap:
                record.first_gap = w.row + w.first_stop
            # A sentinel is reached by a leap or across a gap, or else it fills the window.
            apart = (largest > _LEAST_MARK / 10) | (w.steps < WINDOW) | (low == high)
            if apart & ((high >= _LEAST_MARK) | (low <= -_LEAST_MARK)):
                marked = (high >= HUGE) | (low <= -HUGE)
                for at in range(len(MARKS)):
                    marked |= (abs(low) == MARKS[at]) | (abs(high) == MARKS[at])
                if marked:
                    w.needs = MARKED
                    continue

        if w.smallest_step < record.resolution:
            record.resolution = w.smallest_step
        coarse = largest < 2.5 * w.smallest_step  # It moves by single steps of the converter.
        calm = (largest * w.steps <= _CALM * w.travel) | (coarse & (w.travel > 6.5 * largest))
        holds = FROZEN * (w.flat_groups > 0.0) + CLIPPED * ((w.repeats > 0.0) & (not coarse))
        w.needs = STEPPED * (not calm) + holds
        extent = high - low
        record.flat_windows += (extent == 0.0) & (samples == WINDOW)
        record.turning_windows += w.travel > 1.001 * (extent + largest)
        if calm & (extent > 0.0) & (w.steps >= WINDOW / 4):
            stretch = w.row // WINDOW >> record.bin_shift
            for side in range(2):
                extreme = -low if side else high
                if extreme > record.envelope[stretch, side]:
                    record.envelope[stretch, side] = extreme
                    if extreme > record.calm[side]:
                        record.calm[side] = extreme
            size: Any = (np.float64(extent).view(np.int64) >> 52) - _LOWEST_EXPONENT
            size = 0 if size < 0 else size if size < OCTAVES else OCTAVES - 1
            jagged = (largest > _JAGGED * extent) & (w.repeats < WINDOW / 8)
            record.windows[size, 0] += 1
            record.windows[size, 1] += jagged
            record.windows[size, 2] += jagged & (extent * extent * samples < _BOUNDED * scatter)


@part
def screen(evidence: Evidence, windows: Any, values: NDArray[Any]) -> int:
    """Strike off the close looks that can find nothing, and return the bits of those left."""
    record: Any = evidence[0]
    top, bottom = record.calm[TOP], -record.calm[BOTTOM]
    least = 0.99 * NEGLIGIBLE * (top - bottom)  # Steps are rounded to the samples' type.
    every = 0
    for index in range(len(windows)):
        w = windows[index]
        start, needs = w.start, w.needs
        sudden = held = lively = False
        if (needs & STEPPED > 0) & (w.largest_step >= least):
            # A spike or a jump starts with a large step that follows small ones, or a gap.
            for at in range(start - 2, start + WINDOW - 1):
                x = values[np.uintp(at + 1)]
                before, step = abs(x - values[np.uintp(at)]), abs(values[np.uintp(at + 2)] - x)
                older = abs(values[np.uintp(at - 1)] - values[np.uintp(at - 2)])
                before = older if older > before else before
                gradual = (0.99 * OVER_ADJACENT * before > step) & (before < math.inf)
                sudden |= (step >= least) & (not gradual)
        if (needs & CLIPPED > 0) & ((w.high >= top) | (w.low <= bottom)):
            steep = 0.99 * STEEP * w.smallest_step
            for at in range(start, start + WINDOW):
                x = values[np.uintp(at)]
                thrice = (x == values[np.uintp(at + 1)]) & (x == values[np.uintp(at + 2)])
                rise = x - values[np.uintp(at - 2)]
                long = (x == values[np.uintp(at + 3)]) & (x == values[np.uintp(at + STILL - 1)])
                peak = (x >= top) & ((rise > steep) | long)
                held |= thrice & (peak | (x <= bottom) & ((-rise > steep) | long))
        if needs & FROZEN:
            # A group without changes must have many in the two groups before it or the two after.
            earlier = previous = 1
            for group in range(start - 2 * GROUP, start + WINDOW + 2 * GROUP, GROUP):
                changes = count_changes(values, group)
                lively |= (earlier * changes == 0) & (
                    earlier + previous + changes >= FEWEST_CHANGES
                )
                earlier, previous = previous, changes
        w.needs = (needs & MARKED) + STEPPED * sudden + FROZEN * lively + CLIPPED * held
        every |= w.needs
    return every

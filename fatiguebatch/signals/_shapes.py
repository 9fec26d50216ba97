"""The shapes that faults leave in a few neighbouring samples: spikes, jumps and holds.

A structure has mass, so a real impact rings or dies away, and its first step is followed by
others like it. A fault's step stands alone. Every test reads at most `MARGIN` samples to each
side, in float64 with NaN for missing samples, and the caller provides that many.
"""

import math

import numpy as np
from numpy.typing import NDArray

from fatiguebatch._jit import kernel

Samples = NDArray[np.float64]

MARGIN = 136
WIDEST_SPIKE = 3  # samples
SHORTEST_FREEZE = 64  # samples
_LONGEST_HOLD = 128  # samples; no hold is followed further
_ADJACENT = 4  # steps to each side in which ringing would show
_AROUND = 32  # steps to each side that give the usual step
_FEWEST_AROUND = 12  # with fewer steps around it, nothing can be called unusual
_OVER_ADJACENT = 3.0
_OVER_USUAL = 8.0


@kernel
def _stands_alone(x: Samples, before: int, after: int, size: float) -> bool:
    """Whether `size` dwarfs the steps up to the sample `before` and from the sample `after`."""
    total, steps, changes = 0.0, 0, 0
    for k in range(_AROUND):
        for step in (abs(x[before - k] - x[before - k - 1]), abs(x[after + k + 1] - x[after + k])):
            if k < _ADJACENT and _OVER_ADJACENT * step > size:
                return False
            if step >= 0:
                # Capped, so that a larger fault nearby does not hide this one.
                total += min(step, size)
                steps += 1
                changes += step > 0
    # Repeats are left out of the usual step: a slow sensor in a fast log moves in stairs.
    return steps >= _FEWEST_AROUND and size * max(changes, 1) > _OVER_USUAL * total


@kernel
def spike_at(x: Samples, first: int) -> tuple[int, float]:
    """The width and height of a spike that starts at `first`, or zeros."""
    before = x[first - 1]
    low, high = math.inf, -math.inf
    for width in range(1, WIDEST_SPIKE + 1):
        value, after = x[first + width - 1], x[first + width]
        if math.isnan(value):
            break
        low, high = min(low, value), max(high, value)
        if width == 1 and math.isnan(before) != math.isnan(after):  # at the edge of a gap
            height = abs(value - (after if math.isnan(before) else before))
        elif math.isnan(before) or math.isnan(after):
            break
        else:
            height = max(low - max(before, after), min(before, after) - high)
            if height < 2 * abs(after - before):  # It does not come back.
                continue
        if height > 0 and _stands_alone(x, first - 1, first + width, height):
            return width, height
    return 0, 0.0


@kernel
def jump_after(x: Samples, last: int) -> float:
    """The size of a lasting change of level between `last` and the next sample, or zero."""
    step = x[last + 1] - x[last]
    shift = 0.0
    for k in range(_ADJACENT):
        shift += (x[last + 1 + k] - x[last - k]) / _ADJACENT
    if step != 0 and shift / step > 0.7 and _stands_alone(x, last, last + 1, abs(step)):
        return abs(step)
    return 0.0


@kernel
def hold_length(x: Samples, edge: int, direction: int) -> int:
    """How many equal samples run from `edge`, forwards (1) or backwards (-1)."""
    length = 1
    while length < _LONGEST_HOLD and x[edge + direction * length] == x[edge]:
        length += 1
    return length


@kernel
def _changes_beside(x: Samples, edge: int, direction: int) -> int:
    """How many of the steps just outside a hold are changes."""
    changes = 0
    for k in range(_AROUND):
        at = edge - direction * k
        changes += abs(x[at] - x[at - direction]) > 0
    return changes


@kernel
def freezes_at(x: Samples, edge: int, direction: int) -> bool:
    """Whether a hold from `edge` is too long to be chance, given how lively the signal beside it.

    An idle machine read by a coarse converter also holds its value, but comes to rest gradually.
    """
    length = hold_length(x, edge, direction)
    if length < SHORTEST_FREEZE:
        return False
    return length * _changes_beside(x, edge, direction) >= 14 * _LONGEST_HOLD


@kernel
def cut_off_at(x: Samples, first: int, sign: float, resolution: float) -> int:
    """The length of a flat peak (sign 1) or valley (-1) that rounding cannot explain, or zero.

    A parabola that stays within one step of the converter for three samples is at most ten
    steps lower two samples before them.
    """
    length = hold_length(x, first, 1)
    if length < 3 or not sign * (x[first] - x[first - 1]) > 0:
        return 0
    steep = sign * (x[first] - x[first - 2]) > 12 * resolution and x[first - 1] != x[first - 2]
    stilled = length >= 16 and _changes_beside(x, first, 1) >= 20
    return length if steep or stilled else 0


@kernel
def remove_spikes(x: Samples, reach: int) -> Samples:
    """`x` without `reach` samples at each end, and with NaN in place of its spikes."""
    result = x.copy()
    for first in range(reach - WIDEST_SPIKE, len(x) - reach):
        # Most samples fail this part of the test, which is quick.
        if not abs(x[first] - x[first - 1]) < _OVER_ADJACENT * abs(x[first - 1] - x[first - 2]):
            width, _ = spike_at(x, first)
            for at in range(first, first + width):
                result[at] = np.nan
    return result[reach : len(x) - reach]

"""The shapes that faults leave in a few neighbouring samples: spikes, jumps and holds.

A structure has mass, so a real impact rings or dies away, and its first step is followed by
others like it. A fault's step stands alone. Every test reads at most `MARGIN` samples to each
side, in float64 with NaN for missing samples, and the caller provides that many.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.jit import kernel, part

Samples = NDArray[np.float64]

# Constants that are passed to kernels are NumPy integers: for each plain one, Numba would
# compile the callee anew.
FORWARDS: Any = np.int64(1)
BACKWARDS: Any = np.int64(-1)

MARGIN = 136
WIDEST_SPIKE = 4  # samples
FEWEST_CHANGES = 14  # beside a freeze, in _AROUND steps; twice as many beside the shortest
_LONGEST_HOLD: Any = np.int64(128)  # samples; no hold is followed further
STEEP = 12  # steps of the converter, within two samples before a flat peak
STILL = 16  # samples; a flat peak as long as this need not be steep
_ADJACENT = 4  # steps to each side in which ringing would show
_AROUND = 32  # steps to each side that give the usual step
_SKIRT = 6  # zigzags to each side of a filtered pulse
_FEWEST_AROUND = 12  # with fewer steps around it, nothing can be called unusual
OVER_ADJACENT = 3.0
_OVER_USUAL = 8.0


@part
def _stands_alone(x: Samples, before: int, after: int, size: float) -> bool:
    """Whether `size` dwarfs the steps up to the sample `before` and from the sample `after`."""
    total, steps, changes = 0.0, 0, 0
    for k in range(_AROUND):
        for step in (abs(x[before - k] - x[before - k - 1]), abs(x[after + k + 1] - x[after + k])):
            if k < _ADJACENT and OVER_ADJACENT * step > size:
                return False
            if step >= 0:
                # Capped, so that a larger fault nearby does not hide this one.
                total += min(step, size)
                steps += 1
                changes += step > 0
    # Repeats are left out of the usual step: a slow sensor in a fast log moves in stairs.
    return steps >= _FEWEST_AROUND and size * max(changes, 1) > _OVER_USUAL * total


@part
def _is_filtered(x: Samples, before: int, after: int) -> bool:
    """Whether a pulse has the skirts that an anti-aliasing filter gives a blow of a hammer.

    They zigzag from sample to sample on both sides, and fade with distance.
    """
    near = far = 0.0
    for edge, way in ((before, BACKWARDS), (after, FORWARDS)):
        for k in range(_SKIRT):
            at, beyond = edge + way * k, edge + way * (k + _AROUND)
            if not (x[at + way] - x[at]) * (x[at + 2 * way] - x[at + way]) < 0:
                return False
            near += abs(x[at + way] - x[at])
            far += abs(x[beyond + way] - x[beyond])
    return near > 2 * far


@part
def spike_at(x: Samples, first: int) -> tuple[int, float]:
    """The width and height of a spike that starts at `first`, or zeros."""
    for width in range(1, WIDEST_SPIKE + 1):
        before, after = x[first - 1], x[first + width]
        if width == 1:  # At the edge of a gap, one neighbour must do.
            before = after if math.isnan(before) else before
            after = before if math.isnan(after) else after
        if math.isnan(before + after + x[first + width - 1]):
            break
        least, most = math.inf, 0.0
        for at in range(first, first + width):
            departure = max(x[at] - max(before, after), min(before, after) - x[at])
            least, most = min(least, departure), max(most, departure)
        comes_back = least > 2 * abs(after - before)
        if comes_back and _stands_alone(x, first - 1, first + width, least):
            return (0, 0.0) if _is_filtered(x, first - 1, first + width) else (width, most)
    return 0, 0.0


@part
def jumps_after(x: Samples, last: int) -> bool:
    """Whether the level changes for good between `last` and the next sample."""
    step = x[last + 1] - x[last]
    shift = before = after = largest = 0.0
    returns = False
    for k in range(_AROUND):
        if k < _ADJACENT:
            shift += (x[last + 1 + k] - x[last - k]) / _ADJACENT
        before += abs(x[last - k] - x[last - k - 1])
        later = abs(x[last + k + 2] - x[last + k + 1])
        after, largest = after + later, max(largest, later)
        returns |= (x[last + k + 2] - x[last]) / step < 0.5
    # A blow faster than the sampling also starts with one step, but sets a quiet signal swinging.
    # One step back is no swing: it ends a dropout.
    swings = returns and after - largest > max(4 * before, abs(step) / 3)
    return shift / step > 0.7 and not swings and _stands_alone(x, last, last + 1, abs(step))


@part
def hold_length(x: Samples, edge: int, direction: int, limit: int) -> int:
    """How many equal samples run from `edge`, `FORWARDS` or `BACKWARDS`, up to `limit`."""
    length = 1
    while length < limit and x[edge + direction * length] == x[edge]:
        length += 1
    return length


@part
def _changes_beside(x: Samples, edge: int, direction: int) -> int:
    """How many of the steps just outside a hold are changes."""
    changes = 0
    for k in range(_AROUND):
        at = edge - direction * k
        changes += abs(x[at] - x[at - direction]) > 0
    return changes


@part
def freezes_at(x: Samples, edge: int, direction: int) -> bool:
    """Whether a hold from `edge` is too long to be chance, given how lively the signal beside it.

    An idle machine read by a coarse converter also holds its value, but comes to rest gradually.
    """
    length = hold_length(x, edge, direction, _LONGEST_HOLD)
    if length < _LONGEST_HOLD // 2:
        return False
    return length * _changes_beside(x, edge, direction) >= FEWEST_CHANGES * _LONGEST_HOLD


@part
def cut_off_at(x: Samples, first: int, sign: float, resolution: float) -> int:
    """The length of a flat peak (sign 1) or valley (-1) that rounding cannot explain, or zero.

    A parabola that stays within one step of the converter for three samples is at most ten
    steps lower two samples before them.
    """
    length = hold_length(x, first, FORWARDS, _LONGEST_HOLD)
    if length < 3 or not sign * (x[first] - x[first - 1]) > 0:
        return 0
    steep = sign * (x[first] - x[first - 2]) > STEEP * resolution and x[first - 1] != x[first - 2]
    stilled = length >= STILL and _changes_beside(x, first, FORWARDS) >= 20
    return length if steep or stilled else 0


@kernel
def remove_spikes(x: Samples, result: Samples) -> None:
    """Put NaN in `result`, a copy of `x`, in place of the spikes. The margins are not judged."""
    for first in range(MARGIN - WIDEST_SPIKE, len(x) - MARGIN):
        # Most samples fail this part of the test, which is quick.
        if not abs(x[first] - x[first - 1]) < OVER_ADJACENT * abs(x[first - 1] - x[first - 2]):
            width, _ = spike_at(x, first)
            for at in range(first, first + width):
                result[at] = np.nan

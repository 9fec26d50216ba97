"""Filters that look both ways, so that they shift nothing in time, and still stream."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fatiguebatch._jit import kernel
from fatiguebatch.signals._shapes import MARGIN, remove_spikes

Samples = NDArray[np.float64]

_PERIODS = 4  # of the cut-off frequency, to each side of a low-pass filter's centre
_BLOCKS = 16  # to each side of the centre of a drift window


class Sliding:
    """Streams a function whose result for a row depends only on the `reach` rows to each side.

    The function takes samples and the row number of the first, and returns results for all but
    `reach` samples at each end. Beyond the log's ends it sees NaN. So no result can depend on
    where the chunks were cut.
    """

    def __init__(self, reach: int, function: Callable[[Samples, int], Samples]) -> None:
        self._reach, self._function = reach, function
        self._waiting = [np.full(reach, np.nan)]
        self._length, self._row = reach, -reach
        self.removed = self.kept = 0

    def feed(self, values: Samples, *, last: bool) -> Samples:
        """The results that are ready."""
        reach = self._reach
        self._waiting += [values, np.full(reach, np.nan)] if last else [values]
        self._length += len(values)
        if self._length < 3 * reach and not last:  # The overlap would be most of the work.
            return np.empty(0)
        x = np.concatenate(self._waiting)
        result = self._function(x, self._row)
        self._waiting, self._length = [x[len(result) :].copy()], 2 * reach
        self._row += len(result)

        missing = int(np.isnan(result).sum())
        self.kept += len(result) - missing
        self.removed += missing - int(np.isnan(x[reach:-reach]).sum())
        return result


def despiking() -> Sliding:
    """Remove what has the shape of a spike."""

    def apply(x: Samples, _: int) -> Samples:
        result = x.copy()
        remove_spikes(x, result)
        return result[MARGIN:-MARGIN]

    return Sliding(MARGIN, apply)


def low_pass(period: float) -> Sliding:
    """A Blackman-windowed sinc filter that halves a sine whose period is `period` samples.

    Short gaps are bridged for the filter's sake. At longer ones and at the log's ends the signal
    is mirrored, which adds no step to ring at.
    """
    half = math.ceil(_PERIODS * period)
    taps = np.sinc(2 * np.arange(-half, half + 1) / period) * np.blackman(2 * half + 1)
    taps = taps[half:] / taps.sum()
    longest_bridge = math.ceil(period)
    reach = half + longest_bridge + 1

    def apply(x: Samples, _: int) -> Samples:
        result = _bridge(x, longest_bridge)
        edges = np.flatnonzero(np.diff(np.isnan(result), prepend=True, append=True))
        for begin, end in edges.reshape(-1, 2):
            result[begin:end] = _convolve(np.pad(result[begin:end], half, "symmetric"), taps)
        result[np.isnan(x)] = np.nan
        return result[reach:-reach]

    return Sliding(reach, apply)


def drift_removal(window: float) -> Sliding:
    """Subtract the mean over about `window` samples around each row."""
    block = max(1, round(window / (2 * _BLOCKS + 1)))
    reach = (_BLOCKS + 2) * block
    return Sliding(reach, lambda x, row: _subtract_mean(x, -row % block, block)[reach:-reach])


@kernel
def _bridge(x: Samples, longest: int) -> Samples:
    """A copy in which straight lines fill the gaps of at most `longest` samples."""
    result = x.copy()
    last = -1
    for at in range(len(x)):
        if not math.isnan(x[at]):
            if last >= 0 and 1 < at - last <= longest + 1:
                for k in range(1, at - last):
                    result[last + k] = x[last] + (x[at] - x[last]) * k / (at - last)
            last = at
    return result


@kernel
def _convolve(x: Samples, taps: Samples) -> Samples:
    """Apply a symmetric filter of gain one, given from its centre outwards.

    Taps weigh differences from the centre, so a constant stays exactly constant. The inner loop
    runs over results: it vectorises, and each result is still summed in one fixed order.
    """
    half = len(taps) - 1
    result = x[half : len(x) - half].copy()
    for begin in range(0, len(result), 1024):
        part, centre = result[begin : begin + 1024], x[begin + half :]
        for k in range(1, half + 1):
            tap, left, right = taps[k], x[begin + half - k :], x[begin + half + k :]
            for at in range(len(part)):
                part[at] += tap * ((left[at] - centre[at]) + (right[at] - centre[at]))
    return result


@kernel
def _subtract_mean(x: Samples, first: int, block: int) -> Samples:
    """Subtract a line through the moving means of the whole blocks that start at `first`.

    Each mean is summed afresh. A running sum would never recover from one huge sample.
    """
    blocks = (len(x) - first) // block
    sums, counts, means = np.zeros(blocks), np.zeros(blocks), np.zeros(blocks)
    for index in range(blocks):
        for value in x[first + index * block : first + (index + 1) * block]:
            if not math.isnan(value):
                sums[index] += value
                counts[index] += 1
    for index in range(_BLOCKS, blocks - _BLOCKS):
        total = count = 0.0
        for near in range(index - _BLOCKS, index + _BLOCKS + 1):
            total += sums[near]
            count += counts[near]
        means[index] = total / count
    result = x.copy()
    for index in range(_BLOCKS, blocks - _BLOCKS - 1):
        centre = first + index * block + block // 2
        slope = (means[index + 1] - means[index]) / block
        for k in range(block):
            result[centre + k] -= means[index] + slope * k
    return result

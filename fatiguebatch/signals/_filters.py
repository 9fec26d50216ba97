"""Filters that look both ways, so that they shift nothing in time, and still stream."""

import math
from collections.abc import Callable
from functools import reduce

import numpy as np

from fatiguebatch.base.jit import kernel
from fatiguebatch.signals.health.fault_shapes import MARGIN, Samples, remove_spikes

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
            _convolve(np.pad(result[begin:end], half, "symmetric"), taps, result[begin:end])
        result[np.isnan(x)] = np.nan
        return result[reach:-reach]

    return Sliding(reach, apply)


def drift_removal(window: float) -> Sliding:
    """Subtract the mean over about `window` samples around each row."""
    block = max(1, round(window / (2 * _BLOCKS + 1)))
    reach = (_BLOCKS + 2) * block
    return Sliding(reach, lambda x, row: _subtract_mean(x, -row % block, block)[reach:-reach])


def _bridge(x: Samples, longest: int) -> Samples:
    """A copy in which straight lines fill the gaps of at most `longest` samples."""
    result, missing = x.copy(), np.isnan(x)
    if missing.any() and not missing.all():
        (holes,), (known,) = missing.nonzero(), (~missing).nonzero()
        following = known.searchsorted(holes)
        gaps = np.diff(known, prepend=-math.inf, append=math.inf)[following] - 1
        holes = holes[gaps <= longest]
        result[holes] = np.interp(holes, known, x[known])
    return result


@kernel
def _convolve(x: Samples, taps: Samples, result: Samples) -> None:
    """Apply a symmetric filter of gain one, given from its centre outwards, to a padded `result`.

    Taps weigh differences from the centre, so a constant stays exactly constant. The inner loop
    runs over results: it vectorises, and each result is still summed in one fixed order.
    """
    half = len(taps) - 1
    for begin in range(0, len(result), 1024):
        end = min(begin + 1024, len(result))
        for k in range(1, half + 1):
            tap = taps[k]
            for at in range(begin + half, end + half):
                left, centre, right = x[np.uintp(at - k)], x[np.uintp(at)], x[np.uintp(at + k)]
                result[np.uintp(at - half)] += tap * ((left - centre) + (right - centre))


def _subtract_mean(x: Samples, first: int, block: int) -> Samples:
    """Subtract a line through the moving means of the whole blocks that start at `first`.

    Each mean is summed afresh. A running sum would never recover from one huge sample.
    """
    blocks = x[first : len(x) - (len(x) - first) % block].reshape(-1, block)
    present = ~np.isnan(blocks)
    sums = np.array([np.where(present, blocks, 0).sum(axis=1), present.sum(axis=1)])
    centres = len(blocks) - 2 * _BLOCKS
    totals, counts = reduce(np.add, (sums[:, k : k + centres] for k in range(2 * _BLOCKS + 1)))
    result, begin = x.copy(), first + _BLOCKS * block + block // 2
    with np.errstate(invalid="ignore"):  # where there is no sample, and so nothing to correct
        means = (totals / counts)[:, None]
        line = means[:-1] + np.diff(means, axis=0) / block * np.arange(block)
    result[begin : begin + line.size] -= line.ravel()
    return result

"""The health of a log's clock: its usual step, its gaps, and where it runs backwards."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.base.jit import kernel
from fatiguebatch.base.names import counted
from fatiguebatch.errors import InputError
from fatiguebatch.signals._checks import border_row, for_kernel, row_number, samples
from fatiguebatch.signals.health.findings import Finding

# Steps are counted in bins, four to the octave, that a float's leading bits number. The first two
# bins hold the steps backwards and the steps of zero.
_BACKWARDS, _STILL, _FORWARDS = range(3)
_USUAL, _LONG = 1, 2  # With _BACKWARDS, the kinds of step once the median is known.
_BINS = 512
_SHIFT = 50
_HALF = 1 << (_SHIFT - 1)  # Rounding puts round steps such as 0.5 in the middle of a bin.
_LOWEST = (1023 - 64) * 4  # the leading bits of 2**-64
_GAP = 8  # bins above the median: a gap is about four usual steps or more
_RUN = 512  # steps that are tested at once for lying in one bin
_BATCH = 1 << 18

# The columns of the table of steps.
_COUNT, _TOTAL, _ROW = range(3)


_NO_STEPS = np.array([[0.0], [0.0], [math.inf]]).repeat(_BINS, axis=1)


@kernel
def _survey(ticks: NDArray[Any], first_row: int, steps: NDArray[np.float64]) -> tuple[Any, Any]:
    """Count the steps between some ticks, and return the lowest tick and the highest."""
    earliest = latest = ticks[0]
    last = len(ticks) - 1
    for begin in range(0, last, _RUN):
        end = begin + _RUN if begin + _RUN < last else last
        # Most runs lie in one bin, and count as one long step. The loop that tests it vectorises.
        step = ticks[begin + 1] - ticks[begin]
        slack = ticks.dtype.type(step / 64)
        low, high = step - slack, step + slack
        one_bin = (step > 0) & (
            np.float64(low).view(np.int64) + _HALF >> _SHIFT
            == np.float64(high).view(np.int64) + _HALF >> _SHIFT
        )
        inside = 0
        for at in range(begin, end):
            other = ticks[np.uintp(at + 1)] - ticks[np.uintp(at)]
            inside += (other >= low) & (other <= high)
        stride = end - begin if one_bin & (inside == end - begin) else 1
        while begin < end:
            size = np.float64(ticks[np.uintp(begin + 1)] - ticks[np.uintp(begin)])
            index: Any = (size.view(np.int64) + _HALF >> _SHIFT) - _LOWEST
            index = _FORWARDS if index < _FORWARDS else index if index < _BINS else _BINS - 1
            place = np.uintp(index if size > 0 else _STILL if size == 0 else _BACKWARDS)
            if first_row + begin + 1 < steps[_ROW, place]:
                steps[_ROW, place] = first_row + begin + 1
            tick = ticks[np.uintp(begin + stride)]
            steps[_COUNT, place] += stride
            steps[_TOTAL, place] += tick - ticks[np.uintp(begin)]
            earliest = tick if tick < earliest else earliest
            latest = tick if tick > latest else latest
            begin += stride
    return earliest, latest


def _add_step(steps: NDArray[np.float64], before: float, after: float, row: int) -> None:
    """Count the step to the tick of `row` from the one before it."""
    pair = np.array([before, after])
    _survey(for_kernel(pair, pair.dtype.type), row - 1, steps)


@dataclass(frozen=True, eq=False)
class Timing:
    """A summary of consecutive ticks of a clock, in ticks. Made by `TimeMonitor.summary`.

    Where there are no rows, the four ticks are NaN.
    """

    first_row: int
    rows: int
    first: float
    last: float
    earliest: float
    latest: float
    _steps: NDArray[np.float64] = field(repr=False)

    def join(self, following: "Timing") -> "Timing":
        """The summary of these rows and of those that follow them directly."""
        if not (self.rows and following.rows):
            return self if self.rows else following
        border = border_row(self.first_row, self.rows, following.first_row)
        steps = self._steps + following._steps
        steps[_ROW] = np.minimum(self._steps[_ROW], following._steps[_ROW])
        _add_step(steps, self.last, following.first, border)
        earliest, latest = (
            min(self.earliest, following.earliest),
            max(self.latest, following.latest),
        )
        rows = self.rows + following.rows
        return Timing(self.first_row, rows, self.first, following.last, earliest, latest, steps)

    @property
    def step(self) -> float:
        """The mean step, without gaps and steps backwards; NaN if time never advances.

        A mean, so that it is also right where the ticks are coarser than the sampling.
        """
        count, total, _ = self._sums[_USUAL]
        # Rounded, because the last digits of a sum of floats depend on how it was split.
        return float(f"{total / count:.12g}") if total > 0 else math.nan

    @property
    def logged(self) -> float:
        """The time that the rows cover, one step each; 0 where the step is unknown."""
        step = self.step
        return self.rows * step if step > 0 else 0.0

    def findings(self, tick_seconds: float = 1.0) -> list[Finding]:
        """Gaps in time, and time running backwards. One tick lasts `tick_seconds`."""
        findings = []
        count, total, row = self._sums[_LONG]
        if count:
            message = (
                f"{counted(int(count), 'gap')} in time, of {total * tick_seconds:.6g} s in all, "
                f"the first before row {row:,.0f}."
            )
            findings.append(Finding("time-gap", int(count), message))
        count, total, row = self._sums[_BACKWARDS]
        if count:
            message = (
                f"Time runs backwards {counted(int(count), 'time')}, by "
                f"{-total * tick_seconds:.6g} s in all, first at row {row:,.0f}. "
                f"Rows are counted in the order of the file."
            )
            findings.append(Finding("time-backwards", int(count), message))
        return findings

    @cached_property
    def _sums(self) -> list[list[float]]:
        """The count, total and first row of the steps backwards, the usual steps and the gaps."""
        (filled,) = self._steps[_COUNT].nonzero()
        bins = list(zip(filled.tolist(), self._steps.take(filled, 1).T.tolist(), strict=True))
        to_median = sum([steps[_COUNT] for place, steps in bins if place >= _FORWARDS]) / 2
        sums, median = [[0.0, 0.0, math.inf] for _ in range(3)], _FORWARDS
        for place, (count, total, row) in bins:
            if place >= _FORWARDS and to_median > 0:
                to_median, median = to_median - count, place
            kind = _BACKWARDS if place == _BACKWARDS else _USUAL if place < median + _GAP else _LONG
            before = sums[kind]
            sums[kind] = [before[_COUNT] + count, before[_TOTAL] + total, min(before[_ROW], row)]
        return sums


class TimeMonitor:
    """Watches the ticks of one log, from the row `first_row` on.

    >>> monitor = TimeMonitor()
    >>> monitor.feed([0, 10, 20, 500, 510])
    >>> timing = monitor.summary()
    >>> timing.step, timing.logged, [finding.kind for finding in timing.findings(0.001)]
    (10.0, 50.0, ['time-gap'])
    """

    def __init__(self, first_row: int = 0) -> None:
        self._first_row = self._next_row = row_number(first_row)
        self._first = self._last = self._earliest = self._latest = math.nan
        self._steps = _NO_STEPS.copy()

    def feed(self, ticks: ArrayLike) -> None:
        """Take the next ticks: whole numbers or finite floats."""
        ticks = samples(ticks)
        dtype = np.float64 if ticks.dtype.kind == "f" else np.int64
        for begin in range(0, len(ticks), _BATCH):
            batch = for_kernel(ticks[begin : begin + _BATCH], dtype)
            earliest, latest = _survey(batch, self._next_row, self._steps)
            first = batch.item(0)
            if not math.isfinite(first + self._steps.item(_TOTAL, _BACKWARDS) + latest):
                raise InputError("Every tick of a clock must be a finite number.")
            if self._next_row == self._first_row:
                self._first = self._earliest = self._latest = first
            else:
                _add_step(self._steps, self._last, first, self._next_row)
            self._earliest, self._latest = min(self._earliest, earliest), max(self._latest, latest)
            self._last = batch.item(-1)
            self._next_row += len(batch)

    def summary(self) -> Timing:
        """The summary of the rows so far. More may be fed afterwards."""
        ticks = self._first, self._last, self._earliest, self._latest
        return Timing(self._first_row, self._next_row - self._first_row, *ticks, self._steps.copy())

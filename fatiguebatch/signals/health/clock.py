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
from fatiguebatch.signals.health.coverage import (
    BACKWARDS,
    FORWARDS,
    STILL,
    Bin,
    Coverage,
    Ends,
    coverage,
)
from fatiguebatch.signals.health.findings import Finding

# A float's leading bits number the bins of the steps.
_BINS = 512
_SHIFT = 50
_HALF = 1 << (_SHIFT - 1)  # Rounding puts round steps such as 0.5 in the middle of a bin.
_LOWEST = (1023 - 64) * 4  # the leading bits of 2**-64
_ALIKE_RATIO = 1.5
_RUN = 512  # steps that are tested at once for lying in one bin
_BATCH = 1 << 19

_COUNT, _TOTAL, _ROW, _HELD, _ALIKE = range(5)  # as in `Bin`
_LAST_HELD, _LAST, _FIRST_HELD, _FIRST, _FIRST_PLACE = range(5)  # as in `Ends`
_NO_STEPS = np.array([[0.0], [0.0], [math.inf], [0.0], [0.0]]).repeat(_BINS, axis=1)


@kernel
def _survey(
    ticks: NDArray[Any], first_row: int, steps: NDArray[np.float64], ends: NDArray[np.float64]
) -> tuple[Any, Any]:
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
            index = FORWARDS if index < FORWARDS else index if index < _BINS else _BINS - 1
            place = np.uintp(index if size > 0 else STILL if size == 0 else BACKWARDS)
            if first_row + begin + 1 < steps[_ROW, place]:
                steps[_ROW, place] = first_row + begin + 1
            tick = ticks[np.uintp(begin + stride)]
            steps[_COUNT, place] += stride
            steps[_TOTAL, place] += tick - ticks[np.uintp(begin)]
            if size == 0:
                ends[_LAST_HELD] += 1
            else:
                if ends[_FIRST] == 0:
                    ends[_FIRST_HELD], ends[_FIRST] = ends[_LAST_HELD], size
                    ends[_FIRST_PLACE] = place
                is_alike = (size < _ALIKE_RATIO * ends[_LAST]) & (ends[_LAST] < _ALIKE_RATIO * size)
                steps[_ALIKE, place] += stride - 1 + is_alike
                steps[_HELD, place] += ends[_LAST_HELD]
                ends[_LAST_HELD], ends[_LAST] = 0, tick - ticks[np.uintp(begin + stride - 1)]
            earliest = tick if tick < earliest else earliest
            latest = tick if tick > latest else latest
            begin += stride
    return earliest, latest


def _add_step(
    steps: NDArray[np.float64], ends: NDArray[np.float64], before: float, after: float, row: int
) -> None:
    """Count the step to the tick of `row` from the one before it."""
    pair = np.array([before, after])
    _survey(for_kernel(pair, pair.dtype.type), row - 1, steps, ends)


def _go_on(steps: NDArray[np.float64], ends: NDArray[np.float64], following: Ends) -> None:
    """Tell the first step of the following rows what came before it, and take over their end."""
    if not following.first:
        ends[_LAST_HELD] += following.last_held
        return
    place, size, before = int(following.first_place), following.first, ends[_LAST]
    steps[_HELD, place] += ends[_LAST_HELD]
    steps[_ALIKE, place] += size < _ALIKE_RATIO * before and before < _ALIKE_RATIO * size
    if not ends[_FIRST]:
        ends[_FIRST_HELD:] = ends[_LAST_HELD] + following.first_held, size, place
    ends[:_FIRST_HELD] = following.last_held, following.last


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
    _ends: NDArray[np.float64] = field(default_factory=lambda: np.zeros(5), repr=False)

    def join(self, following: "Timing") -> "Timing":
        """The summary of these rows and of those that follow them directly."""
        if not (self.rows and following.rows):
            return self if self.rows else following
        border = border_row(self.first_row, self.rows, following.first_row)
        steps = self._steps + following._steps
        steps[_ROW] = np.minimum(self._steps[_ROW], following._steps[_ROW])
        ends = self._ends.copy()
        _add_step(steps, ends, self.last, following.first, border)
        _go_on(steps, ends, Ends(*following._ends.tolist()))
        earliest, latest = (
            min(self.earliest, following.earliest),
            max(self.latest, following.latest),
        )
        rows = self.rows + following.rows
        return Timing(
            self.first_row, rows, self.first, following.last, earliest, latest, steps, ends
        )

    @property
    def step(self) -> float:
        """The time that a row covers, on average; NaN if time never advances.

        Floats are taken for seconds. To tell packets from bursts in other ticks, see `coverage`.
        """
        return self.coverage(1.0 if isinstance(self.first, float) else math.nan).step

    @property
    def logged(self) -> float:
        """The time that the rows cover, without pauses; 0 where the step is unknown."""
        step = self.step
        return self.rows * step if step > 0 else 0.0

    def coverage(self, tick_seconds: float = 1.0) -> Coverage:
        """The mean step and the pauses, in ticks. One tick lasts `tick_seconds`."""
        found = coverage(self._bins, Ends(*self._ends.tolist()), self.rows, tick_seconds)
        # Rounded, because the last digits of a sum of floats depend on how it was split.
        return Coverage(float(f"{found.step:.12g}"), *found[1:])

    def findings(self, tick_seconds: float = 1.0) -> list[Finding]:
        """Gaps in time, and time running backwards. One tick lasts `tick_seconds`."""
        findings = []
        if len(self._bins) > 1 and (pauses := self.coverage(tick_seconds).pauses):
            count, total = int(sum(one.steps for one in pauses)), sum(one.total for one in pauses)
            message = (
                f"{counted(count, 'gap')} in time, of {total * tick_seconds:.6g} s in all, "
                f"the first before row {min(one.row for one in pauses):,.0f}."
            )
            findings.append(Finding("time-gap", count, message))
        if self._bins and (back := self._bins[0]).place == BACKWARDS:
            message = (
                f"Time runs backwards {counted(int(back.steps), 'time')}, by "
                f"{-back.total * tick_seconds:.6g} s in all, first at row {back.row:,.0f}. "
                f"Rows are counted in the order of the file."
            )
            findings.append(Finding("time-backwards", int(back.steps), message))
        return findings

    @cached_property
    def _bins(self) -> list[Bin]:
        (filled,) = self._steps[_COUNT].nonzero()
        return list(map(Bin, filled.tolist(), *self._steps.take(filled, 1).tolist()))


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
        self._steps, self._ends = _NO_STEPS.copy(), np.zeros(5)

    def feed(self, ticks: ArrayLike) -> None:
        """Take the next ticks: whole numbers or finite floats."""
        ticks = samples(ticks)
        dtype = np.float64 if ticks.dtype.kind == "f" else np.int64
        for begin in range(0, len(ticks), _BATCH):
            batch = for_kernel(ticks[begin : begin + _BATCH], dtype)
            first = batch.item(0)
            if self._next_row > self._first_row:
                _add_step(self._steps, self._ends, self._last, first, self._next_row)
            earliest, latest = _survey(batch, self._next_row, self._steps, self._ends)
            if not math.isfinite(first + self._steps.item(_TOTAL, BACKWARDS) + latest):
                raise InputError("Every tick of a clock must be a finite number.")
            if self._next_row == self._first_row:
                self._first = self._earliest = self._latest = first
            self._earliest, self._latest = min(self._earliest, earliest), max(self._latest, latest)
            self._last = batch.item(-1)
            self._next_row += len(batch)

    @property
    def longest_step(self) -> float:
        """A bound on the steps so far, in ticks. It is infinite once time has run backwards."""
        (filled,) = self._steps[_COUNT].nonzero()
        if self._steps.item(_COUNT, BACKWARDS) or (len(filled) and filled[-1] == _BINS - 1):
            return math.inf
        return 2.0 ** ((int(filled[-1]) + _LOWEST) // 4 - 1022) if len(filled) else 0.0

    def summary(self) -> Timing:
        """The summary of the rows so far. More may be fed afterwards."""
        ticks = self._first, self._last, self._earliest, self._latest
        rows = self._next_row - self._first_row
        return Timing(self._first_row, rows, *ticks, self._steps.copy(), self._ends.copy())

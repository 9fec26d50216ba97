"""The health of one channel of one log, from chunks in any sizes and parts in any workers."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.base.names import counted
from fatiguebatch.errors import InputError
from fatiguebatch.signals._checks import row_number, samples
from fatiguebatch.signals.health.close_looks import SPAN
from fatiguebatch.signals.health.evidence import Evidence, copy, merge
from fatiguebatch.signals.health.findings import Finding, judge
from fatiguebatch.signals.health.windowing import survey, survey_seams

# The raw samples kept at each end. One too few for a verdict, so the windows that fit in two
# such ends laid together are exactly those that neither side could judge alone.
_EDGE = SPAN - 1
_BATCH = 1 << 18  # samples to a kernel call: the most that is ever copied
_SEAMS = 64  # between batches, which wait to be judged together
_NOTHING: NDArray[Any] = np.empty(0, np.float32)
_BEYOND = np.full(_EDGE, np.nan, np.float32)  # what lies outside the log


@dataclass(frozen=True, eq=False)
class Health:
    """A summary, of fixed size, of consecutive rows of a channel. Made by `Monitor.summary`.

    Statistics are in the channel's own unit, and NaN where there are no samples.
    """

    first_row: int
    rows: int
    _head: NDArray[Any] = field(repr=False)
    _tail: NDArray[Any] = field(repr=False)
    _evidence: Evidence = field(repr=False)

    def join(self, following: "Health") -> "Health":
        """The summary of these rows and of those that follow them directly."""
        if not (self.rows and following.rows):
            return self if self.rows else following
        border = self.first_row + self.rows
        if following.first_row != border:
            raise InputError(f"Row {border} follows these rows, not row {following.first_row}.")
        evidence = merge(self._evidence, following._evidence)
        survey(np.concatenate([self._tail, following._head]), border - len(self._tail), evidence)
        head = np.concatenate([self._head, following._head])[:_EDGE]
        tail = np.concatenate([self._tail, following._tail])[-_EDGE:]
        return Health(self.first_row, self.rows + following.rows, head, tail, evidence)

    def findings(self, scale: float | None = None) -> list[Finding]:
        """What is wrong with the channel, taking these rows as the whole log.

        A random load that is sampled too slowly looks just like noise. Give `scale`, the MPa per
        unit of the channel, to have the two told apart by their size, and to have a
        harmless drift passed over.
        """
        return [*self._gaps(), *judge(self._whole, scale)]

    @property
    def samples(self) -> int:
        """The number of rows that hold a finite value."""
        return int(self._whole["samples"])

    @property
    def missing(self) -> int:
        """The number of rows that do not."""
        return self.rows - self.samples

    @property
    def minimum(self) -> float:
        """The lowest sample."""
        return float(self._whole["low"]) if self.samples else math.nan

    @property
    def maximum(self) -> float:
        """The highest sample."""
        return float(self._whole["high"]) if self.samples else math.nan

    @property
    def mean(self) -> float:
        """The mean of the samples."""
        return float(self._whole["mean"]) if self.samples else math.nan

    @property
    def std(self) -> float:
        """The standard deviation of the samples, with their number as the divisor."""
        return (
            math.sqrt(max(self._whole["scatter"], 0) / self.samples) if self.samples else math.nan
        )

    @cached_property
    def _whole(self) -> Any:
        """The evidence with the windows at both ends, which had waited for neighbours."""
        evidence = copy(self._evidence)
        before = self.first_row - _EDGE
        if self.rows <= _EDGE:
            ends = [(np.concatenate([_BEYOND, self._head, _BEYOND]), before)]
        else:
            ends = [
                (np.concatenate([_BEYOND, self._head]), before),
                (np.concatenate([self._tail, _BEYOND]), before + self.rows),
            ]
        survey_seams(ends, evidence)
        return evidence[0]

    def _gaps(self) -> list[Finding]:
        if not self.missing:
            return []
        # The evidence counts where samples stop: also at the log's end, and never at its start.
        opens, closes = (not math.isfinite(end) for end in (self._head[0], self._tail[-1]))
        gaps = int(self._whole["gap_starts"]) + opens - (not closes)
        first = self.first_row if opens else int(self._whole["first_gap"])
        message = (
            f"{counted(self.missing, 'sample')} missing in {counted(gaps, 'gap')}, "
            f"the first at row {first:,}."
        )
        return [Finding("gap", self.missing, message)]


class Monitor:
    """Watches one channel of one log, from the row `first_row` on.

    >>> monitor = Monitor()
    >>> monitor.feed([3.0, 5.0, -9999.0, 4.0])
    >>> [(finding.kind, finding.rows) for finding in monitor.summary().findings()]
    [('sentinel', ((2, 2),))]
    """

    def __init__(self, first_row: int = 0) -> None:
        self._first_row = self._next_row = row_number(first_row)
        self._head = self._tail = _NOTHING
        self._evidence = copy()
        self._seams: list[tuple[NDArray[Any], int]] = []

    def feed(self, values: ArrayLike) -> None:
        """Take the next rows. NaN and infinities are missing samples."""
        values = samples(values)
        narrow = values.itemsize <= (4 if values.dtype.kind == "f" else 2)
        dtype = np.float32 if narrow else np.float64
        for begin in range(0, len(values), _BATCH):
            batch = values[begin : begin + _BATCH].astype(dtype, copy=False)
            seam = np.concatenate([self._tail, batch[:_EDGE]])
            self._seams.append((seam, self._next_row - len(self._tail)))
            if len(self._seams) == _SEAMS:
                self._judge_seams()
            survey(batch, self._next_row, self._evidence)
            if len(self._head) < _EDGE:
                self._head = seam[:_EDGE]
            self._tail = batch[-_EDGE:].copy() if len(batch) > _EDGE else seam[-_EDGE:]
            self._next_row += len(batch)

    def summary(self) -> Health:
        """The summary of the rows so far. More may be fed afterwards."""
        self._judge_seams()
        rows = self._next_row - self._first_row
        return Health(self._first_row, rows, self._head, self._tail, copy(self._evidence))

    def _judge_seams(self) -> None:
        survey_seams(self._seams, self._evidence)
        self._seams = []

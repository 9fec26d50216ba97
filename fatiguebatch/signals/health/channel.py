"""The health of one channel of one log, from chunks in any sizes and parts in any workers."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.base.names import counted
from fatiguebatch.signals._checks import border_row, row_number, samples
from fatiguebatch.signals.health.close_looks import SPAN
from fatiguebatch.signals.health.evidence import Evidence, copy, merge
from fatiguebatch.signals.health.findings import Finding, judge
from fatiguebatch.signals.health.windowing import Stretch, survey

# The raw samples kept at each end. One too few for a verdict, so the windows that fit in two
# such ends laid together are exactly those that neither side could judge alone.
_EDGE = SPAN - 1
_BATCH = 1 << 19  # samples to a kernel call: the most that is ever copied
_SHORT = 1 << 13  # So few samples are about the size of their evidence, and are kept instead.
_SEAMS = 64  # between batches, which wait to be judged together
_NOTHING: NDArray[Any] = np.empty(0, np.float32)
_BEYOND = np.full(_EDGE, np.nan, np.float32)  # what lies outside the log


class _Whole(NamedTuple):
    record: Any
    samples: int
    suspect: bool


@dataclass(frozen=True, eq=False)
class Health:
    """A summary, of bounded size, of consecutive rows of a channel. Made by `Monitor.summary`.

    Statistics are in the channel's own unit, and NaN where there are no samples.
    """

    first_row: int
    rows: int
    _head: NDArray[Any] = field(repr=False)
    _tail: NDArray[Any] = field(repr=False)
    _evidence: Evidence | None = field(repr=False)  # None while both ends hold all the rows

    def join(self, following: "Health") -> "Health":
        """The summary of these rows and of those that follow them directly."""
        if not (self.rows and following.rows):
            return self if self.rows else following
        border = border_row(self.first_row, self.rows, following.first_row)
        evidence = merge(self._surveyed(), following._surveyed())
        before, after = self._tail[-_EDGE:], following._head[:_EDGE]
        survey([(np.concatenate([before, after]), border - len(before))], evidence)
        head = np.concatenate([self._head[:_EDGE], after])[:_EDGE]
        tail = np.concatenate([before, following._tail[-_EDGE:]])[-_EDGE:]
        return Health(self.first_row, self.rows + following.rows, head, tail, evidence)

    def findings(self, scale: float | None = None) -> list[Finding]:
        """What is wrong with the channel, taking these rows as the whole log.

        A random load that is sampled too slowly looks just like noise. Give `scale`, the MPa per
        unit of the channel, to have the two told apart by their size, and to have a
        harmless drift passed over.
        """
        if any(finding.kind in ("drift", "undersampled") for finding in self._at_any_scale):
            return [*self._gaps(), *judge(self._whole.record, scale)]
        return list(self._at_any_scale)

    @cached_property
    def _at_any_scale(self) -> list[Finding]:
        """All that some scale could find. Thousands of points may ask about one load."""
        whole = self._whole
        return [*self._gaps(), *judge(whole.record, math.inf)] if whole.suspect else self._gaps()

    @property
    def samples(self) -> int:
        """The number of rows that hold a finite value."""
        return self._whole.samples

    @property
    def missing(self) -> int:
        """The number of rows that do not."""
        return self.rows - self.samples

    @property
    def minimum(self) -> float:
        """The lowest sample."""
        return self._statistic("low")

    @property
    def maximum(self) -> float:
        """The highest sample."""
        return self._statistic("high")

    @property
    def mean(self) -> float:
        """The mean of the samples."""
        return self._statistic("mean")

    @property
    def std(self) -> float:
        """The standard deviation of the samples, with their number as the divisor."""
        return math.sqrt(max(self._statistic("scatter"), 0) / (self.samples or 1))

    def _statistic(self, name: str) -> float:
        return float(self._whole.record[name]) if self.samples else math.nan

    def _surveyed(self) -> Evidence:
        """The evidence of the windows that need no neighbours."""
        if self._evidence is not None:
            return self._evidence
        evidence = copy()
        survey([(self._head, self.first_row)], evidence)
        return evidence

    @cached_property
    def _whole(self) -> _Whole:
        """The evidence with the windows at both ends, which had waited for neighbours."""
        evidence = copy() if self._evidence is None else copy(self._evidence)
        before = self.first_row - _EDGE
        if self.rows == len(self._head):
            ends = [(np.concatenate([_BEYOND, self._head, _BEYOND]), before)]
        else:
            ends = [
                (np.concatenate([_BEYOND, self._head]), before),
                (np.concatenate([self._tail, _BEYOND]), before + self.rows),
            ]
        suspect = survey(ends, evidence)
        record = evidence[0]
        return _Whole(record, int(record["samples"]), suspect)

    def _gaps(self) -> list[Finding]:
        if not self.missing:
            return []
        # The evidence counts where samples stop: also at the log's end, and never at its start.
        opens, closes = (not math.isfinite(end) for end in (self._head[0], self._tail[-1]))
        gaps = int(self._whole.record["gap_starts"]) + opens - (not closes)
        first = self.first_row if opens else int(self._whole.record["first_gap"])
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
        self._evidence: Evidence | None = None
        self._seams: list[Stretch] = []

    def feed(self, values: ArrayLike) -> None:
        """Take the next rows. NaN and infinities are missing samples."""
        values = samples(values)
        narrow = values.itemsize <= (4 if values.dtype.kind == "f" else 2)
        dtype = np.float32 if narrow else np.float64
        if self._evidence is None:
            held = self._head
            if not len(held) and len(values) <= _SHORT:  # One pass may do for the whole log.
                self._head = self._tail = values.astype(dtype)
                self._next_row += len(values)
                return
            self._head = self._tail = _NOTHING
            self._evidence, self._next_row = copy(), self._first_row
            self._add(held, self._evidence)
        for begin in range(0, len(values), _BATCH):
            self._add(values[begin : begin + _BATCH].astype(dtype, copy=False), self._evidence)

    def summary(self) -> Health:
        """The summary of the rows so far. More may be fed afterwards."""
        evidence = None
        if self._evidence is not None:
            self._judge_seams(self._evidence)
            evidence = copy(self._evidence)
        rows = self._next_row - self._first_row
        return Health(self._first_row, rows, self._head, self._tail, evidence)

    def _add(self, batch: NDArray[Any], evidence: Evidence) -> None:
        seam = np.concatenate([self._tail, batch[:_EDGE]])
        if len(self._tail):
            self._seams.append((seam, self._next_row - len(self._tail)))
            if len(self._seams) == _SEAMS:
                self._judge_seams(evidence)
        if len(self._head) < _EDGE:
            self._head = seam[:_EDGE]
        if len(batch) > _EDGE:
            survey([(batch, self._next_row)], evidence)
            self._tail = batch[-_EDGE:].copy()
        else:
            self._tail = seam[-_EDGE:]
        self._next_row += len(batch)

    def _judge_seams(self, evidence: Evidence) -> None:
        if self._seams:
            survey(self._seams, evidence)
            self._seams = []

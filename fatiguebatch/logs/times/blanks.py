"""Channels that are blank between the rows of faster ones, and so have a clock of their own."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xxhash
from numpy.typing import NDArray

from fatiguebatch.logs.model import Block

_GLANCE = 256  # rows of a block in which a blank must be seen before it is looked at closely
_LATE = 1.75  # of its own steps, after which a channel's next sample is missing


class Rhythm(NamedTuple):
    """How often a channel has a sample. Channels with one rhythm share their rows."""

    step: float
    in_rows: bool  # and not in ticks, which are too coarse or not there
    pattern: int  # a hash of the rows in which it was seen


def find_rhythm(values: NDArray[Any], ticks: NDArray[Any] | None) -> Rhythm | None:
    """A channel's rhythm, if its blanks make no holes in it. Dropouts do make holes."""
    if values.dtype.kind != "f" or (least := values[:_GLANCE].min()) == least:
        return None
    rows = np.flatnonzero(~np.isnan(values))
    over_blanks = np.diff(rows) > 1
    if np.count_nonzero(over_blanks) < 3:
        return None
    steps = np.diff(rows if ticks is None else ticks[rows])
    if in_rows := bool(ticks is None or np.mean(steps <= 0) > 0.1):
        steps = np.diff(rows)
    step = float(np.median(steps))
    if np.mean(steps[over_blanks] <= 1.5 * step) < 0.9:
        return None
    return Rhythm(step, in_rows, xxhash.xxh3_64_intdigest(rows.tobytes()))


def own_rows(blocks: Iterator[Block], rhythm: Rhythm, has_clock: bool) -> Iterator[Block]:
    """The rows that hold samples, and a blank one for each sample that is missing."""
    row, waited, previous = 0, 0.0, None
    for block in blocks:
        numbers = np.arange(block.row, block.row + len(block.columns[0]))
        ticks = numbers if block.ticks is None else block.ticks
        times = numbers if rhythm.in_rows else ticks
        steps = np.diff(times, prepend=times[0] if previous is None else previous).astype(float)
        steps[(steps < 0) | (steps > rhythm.step)] = 0  # A pause of the whole log is no wait.
        filled = ~np.logical_and.reduce([np.isnan(column) for column in block.columns])
        elapsed = waited + np.cumsum(steps)
        waits = elapsed - np.maximum.accumulate(np.where(filled, elapsed, 0))
        missed = np.maximum(np.floor(np.append(waited, waits) / rhythm.step - _LATE), -1)
        kept = np.flatnonzero(filled | (np.diff(missed) > 0))
        waited, previous = waits[-1], times[-1]
        if len(kept):
            columns = [column[kept] for column in block.columns]
            yield Block(row, columns, ticks[kept] if has_clock else None)
            row += len(kept)

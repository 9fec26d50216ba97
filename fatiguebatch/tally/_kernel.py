"""Adding cycles to a history's bins and to its worst few, alone or in one pass with the count."""

from typing import Any

import numpy as np
from numpy import uint64 as u64
from numpy.typing import NDArray

from fatiguebatch.base.jit import kernel, part
from fatiguebatch.base.numbers import Floats
from fatiguebatch.base.vectors import add_powers, widen
from fatiguebatch.counting.detector import ROOM, Closed, count_some
from fatiguebatch.strength.miner import sum_damage
from fatiguebatch.tally import histogram

Rows = NDArray[np.int64]
# One history's dense histogram, the same of effective ranges (which may be empty), its dense
# matrix, its worst cycles and their rows; and working space.
Books = tuple[Floats, Floats, Floats, Floats, Rows, NDArray[np.uint32]]

CHUNK = 1024  # cycles that are binned at once
_STRANDS = 4
_LARGEST = np.finfo(np.float64).max
_AT_ONCE = 1 << 15  # samples that are counted before their cycles are recorded


@part
def _add_cycles(closed: Closed, effective: Floats, books: Books) -> None:
    """Add as many cycles as have an `effective` range to the books.

    The places of a chunk's cycles are found first, in a loop that vectorises.
    """
    widen()
    bins, corrected, matrix, worst, rows, places = books
    fine, cells, ranges, means = places[0], places[1], closed.range, closed.mean
    for begin in range(u64(0), u64(len(effective)), u64(CHUNK)):
        size, least, is_worse = min(u64(len(effective)) - begin, u64(CHUNK)), worst[-1, 0], False
        for at in range(size):
            fine[at] = histogram.fine_place(ranges[begin + at])
            cells[at] = histogram.cell_place(ranges[begin + at], means[begin + at])
            is_worse |= effective[begin + at] >= least
        # Neighbours mostly share a cell, and would each wait for the last one's sum.
        length = size // u64(_STRANDS)
        for step in range(length):
            for strand in range(u64(_STRANDS)):
                own = step + strand * length
                add_powers(ranges[begin + own], bins, fine[own])
                matrix[cells[own]] += 1
        for at in range(length * u64(_STRANDS), size):
            add_powers(ranges[begin + at], bins, fine[at])
            matrix[cells[at]] += 1
        for at in range(begin, begin + size if len(corrected) else begin):
            add_powers(effective[at], corrected, histogram.fine_place(effective[at]))
        for at in range(begin, begin + size if is_worse else begin):
            if effective[at] >= worst[-1, 0]:
                _rank(closed, at, effective[at], worst, rows)


@part
def _rank(closed: Closed, at: int, size: float, worst: Floats, rows: Rows) -> None:
    """Put a cycle in its place among the worst, if it has one. The earlier wins a tie."""
    for place in range(len(worst) - 1, -1, -1):
        if size < worst[place, 0] or (
            size == worst[place, 0] and closed.start[at] > rows[place, 0]
        ):
            break
        if place + 1 < len(worst):
            for column in range(3):
                worst[place + 1, column] = worst[place, column]
            rows[place + 1, 0], rows[place + 1, 1] = rows[place, 0], rows[place, 1]
        worst[place, 0], worst[place, 1], worst[place, 2] = size, closed.range[at], closed.mean[at]
        rows[place, 0], rows[place, 1] = closed.start[at], closed.end[at]


add_cycles = kernel(_add_cycles)


@kernel
def count_and_add(
    samples: NDArray[Any],
    first_row: int,
    rule: tuple[float, float, float, float],
    stack: Floats,
    rows: Rows,
    depth: int,
    out: Closed,
    scratch: Any,
    table: Floats,
    books: Books,
) -> tuple[int, int, int, int, float]:
    """For `Detector.drive`: count, rate on a `segment_table` and add to the books, in one pass.

    It yields the number of cycles, and their damage.
    """
    widen()
    at = missing = cycles = 0
    damage = 0.0
    while at < len(samples) and depth + ROOM <= min(len(stack), len(out.range)):
        # A smaller cycle can no longer be one of the worst, and needs no rows.
        own = rule[0], rule[1], rule[2], min(books[3][-1, 0], _LARGEST)
        taken, lacking, depth, closed = count_some(
            samples[at : at + _AT_ONCE + 1], first_row + at, own, stack, rows, depth, out, scratch
        )
        damage += sum_damage(out.range[:closed], None, table)
        _add_cycles(out, out.range[:closed], books)
        at, missing, cycles = at + taken, missing + lacking, cycles + closed
    return at, missing, depth, cycles, damage

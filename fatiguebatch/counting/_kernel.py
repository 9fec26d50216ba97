"""The four-point rainflow kernel.

Bit masks find the reversals of a block of samples, and add them to a short row of points. Whenever
that is full, a sweep without branches takes out about half of it as cycles. So the work stays in
the nearest cache, and an ordinary stack gets only the few points that are left at the end. The
cycles, and the samples they start and end at, are those of the textbook loop.

Indices are unsigned in the inner loops, which spares Numba's test for negative ones.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64 as u64
from numpy.typing import NDArray

from fatiguebatch.base.jit import kernel, part
from fatiguebatch.base.vectors import WORD, mark_further, pick, popcount, widen
from fatiguebatch.counting._reversals import add_reversals, copy_finite
from fatiguebatch.counting._scratch import BLOCK, FULL, ONE, RISES, TOP, Masks, Scratch

Rule = tuple[float, float, float, float]  # the samples' `scale` and `offset`; `gate` and `locate`


class Closed(NamedTuple):
    """Full cycles, in no particular order."""

    range: NDArray[np.float64]
    mean: NDArray[np.float64]
    start: NDArray[np.int64]
    end: NDArray[np.int64]

    def within(self, part: slice) -> "Closed":
        """A view of some of the cycles."""
        return Closed(self.range[part], self.mean[part], self.start[part], self.end[part])


@part
def _mark_enclosed(points: NDArray[Any], size: int, masks: Masks) -> None:
    """Set the bits of each pair of points that its two neighbours enclose.

    The pair (k, k + 1) closes if point k + 1 falls short of point k - 1, and point k + 2 does not
    fall short of point k. Values are compared, never their rounded differences. The first test is
    strict, so marked pairs never share a point; the stack settles the ties.
    """
    widen()
    words, first = u64((size + WORD - 1) // WORD), 0 if points[0] > points[1] else 2
    masks[RISES] = 0  # Behind this word, bit k says that point k + 2 falls short of point k.
    for word in range(words):
        at = np.int64(word) * WORD
        mark_further(points, at + first, at + 2 - first, masks, RISES + ONE + word)
    for word in range(u64(size - 2) // u64(WORD), words):  # The last two points start no pair.
        starts = size - 2 - np.int64(word) * WORD
        masks[RISES + ONE + word] |= ~u64(0) << u64(starts if starts > 0 else 0)
    for word in range(words):
        before, short = masks[RISES + word], masks[RISES + ONE + word]
        one_back = (short << ONE) | (before >> TOP)
        two_back = (one_back << ONE) | ((before << ONE) >> TOP)
        masks[word] = (one_back & ~short) | (two_back & ~one_back)


@part
def _take_marked(
    row: NDArray[Any], size: int, masks: Masks, pairs: NDArray[Any], keeps: bool
) -> int:
    """Close a row up over its marked elements, which go to `pairs` if it `keeps` them."""
    taken = 0
    for word in range((size + WORD - 1) // WORD):
        at, mask = word * WORD, masks[u64(word)]
        if keeps:
            pick(row, at, mask, pairs, taken)
        pick(row, at, ~mask, row, at - taken)
        taken += popcount(mask)
    return taken


@part
def _write_cycles(
    pairs: NDArray[Any], cycles: int, rule: Rule, out: Closed, closed: int
) -> tuple[bool, bool]:
    """Write pairs behind the `closed` cycles. Tells if any is to be dropped, and any located."""
    widen()
    (scale, offset, gate, locate), ranges, means = rule, out.range, out.mean
    below_gate = located = False
    for at in range(u64(cycles)):
        a, b = pairs[at + at] * scale + offset, pairs[at + at + ONE] * scale + offset
        ranges[u64(closed) + at], means[u64(closed) + at] = abs(a - b), 0.5 * (a + b)
        below_gate |= not abs(a - b) >= gate
        located |= abs(a - b) >= locate
    return below_gate, located


@part
def _settle(
    stack: NDArray[np.float64],
    rows: NDArray[np.int64],
    depth: int,
    top: int,
    gate: float,
    out: Closed,
    closed: int,
) -> tuple[int, int]:
    """Push the points from `depth` to `top` onto the residue below them, by the textbook's rule.

    The residue's last point is only the latest extreme: one that goes on past it replaces it.
    Returns the residue's new depth, and the number of cycles in `out`, which held `closed`.
    """
    for at in range(depth, top):
        value = stack[at]
        if depth > 0 and value == stack[depth - 1]:
            continue
        if depth > 1 and (value > stack[depth - 1]) == (stack[depth - 1] > stack[depth - 2]):
            depth -= 1
        while depth > 2:
            a, b, c = stack[depth - 3], stack[depth - 2], stack[depth - 1]
            if not ((a <= c and b <= value) if b > c else (a >= c and b >= value)):
                break
            if abs(b - c) >= gate:
                out.range[closed], out.mean[closed] = abs(b - c), 0.5 * (b + c)
                out.start[closed], out.end[closed] = rows[depth - 2], rows[depth - 1]
                closed += 1
            depth -= 2
        stack[depth], rows[depth] = value, rows[at]
        depth += 1
    return depth, closed


@part
def count_some(
    samples: NDArray[Any],
    first_row: int,
    rule: Rule,
    stack: NDArray[np.float64],
    rows: NDArray[np.int64],
    depth: int,
    out: Closed,
    scratch: Scratch,
) -> tuple[int, int, int, int]:
    """Count samples onto the residue in `stack`, until they end or the stack or `out` is full.

    Both need `ROOM` above the residue's `depth`. The starts and ends of cycles with a range below
    the rule's `locate` may be left unwritten, and if that is infinite, so may all rows. Returns the
    samples taken, those that are not finite, the new depth and the cycles written.
    """
    (scale, offset, gate, locate), (values, numbers, masks) = rule, scratch
    block, points, pairs = values[0], values[1], values[2]
    sources, places, pair_places = numbers[0], numbers[1], numbers[2]
    widen()
    closed = at = 0
    while at < len(samples) and not abs(samples[at]) < np.inf:
        at += 1
    missing, size, tracks = at, 1, locate < np.inf
    if at == len(samples):
        return at, missing, depth, closed
    points[0], places[0], is_last = samples[at], at, False
    while not is_last:
        steps = min(len(samples) - 1 - at, BLOCK)
        steps -= steps % WORD if steps > WORD else 0
        stretch, end = samples[at : at + steps + 1], 0
        if steps >= WORD:
            _, end = add_reversals(stretch, at, masks, points, places, size, tracks)
        if end == 0:  # The last few samples, or a block with a gap.
            block[0] = points[size - 1]
            finite, padded = copy_finite(samples, at + 1, at + steps + 1, block, sources)
            missing += steps - finite
            # The choice gives the copy the samples' read-only type, which spares a compilation.
            copy = block[:padded] if padded else stretch
            start, end = add_reversals(copy, 0, masks, points, places, size, tracks)
            for point in range(u64(start), u64(end if tracks else start)):
                places[point] = sources[places[point]]
        size, at = end, at + steps

        most = depth + size + BLOCK
        is_full = (most > len(stack)) | (closed + most // 2 > len(out.range))
        is_last, is_stuck = is_full | (at == len(samples) - 1), False
        while size > (8 if is_last else FULL) and not is_stuck:
            _mark_enclosed(points, size, masks)
            cycles = _take_marked(points, size, masks, pairs, True) // 2
            below_gate, located = _write_cycles(pairs, cycles, rule, out, closed)
            if tracks:
                _take_marked(places, size, masks, pair_places, located)
            for pair in range(u64(cycles if located else 0)):
                to, both = u64(closed) + pair, pair + pair
                out.start[to] = first_row + pair_places[both]
                out.end[to] = first_row + pair_places[both + ONE]
            kept = closed if below_gate else closed + cycles
            for cycle in range(u64(kept), u64(closed + cycles)):
                to = u64(kept)  # The next overwrites one that is below the gate.
                kept += out.range[cycle] >= gate
                out.range[to], out.mean[to] = out.range[cycle], out.mean[cycle]
                out.start[to], out.end[to] = out.start[cycle], out.end[cycle]
            closed, size = kept, size - 2 * cycles
            is_stuck = 16 * cycles < size  # Sweeping on would take quadratic time on a spiral.
        if is_stuck or is_last:
            for point in range(u64(size)):
                stack[u64(depth) + point] = points[point] * scale + offset
                rows[u64(depth) + point] = first_row + places[point]
            top = depth + (size if is_last else size - 1)
            depth, closed = _settle(stack, rows, depth, top, gate, out, closed)
            points[0], places[0], size = points[size - 1], places[size - 1], 1
    return at + 1, missing, depth, closed


count_batch, settle = kernel(count_some), kernel(_settle)

"""The four-point rainflow kernel.

A history is taken in blocks that stay in cache. Bit masks find a block's reversals, a few sweeps
without branches remove nearly all of its cycles, and an ordinary stack takes the points left.
The cycles, and the samples they start and end at, are those of the textbook loop.

Indices are unsigned in the inner loops, which spares Numba's test for negative ones.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64 as u64
from numpy.typing import NDArray

from fatiguebatch.base.jit import kernel, part
from fatiguebatch.base.vectors import GROUP, WORD, exceeds, pick, pick_numbers, popcount

BLOCK = 8192  # steps from sample to sample; a multiple of WORD
_ROOM = BLOCK + 2 * WORD  # masks read up to a word past the last point
_EVEN_BITS = u64(0x5555555555555555)
_ONE, _TOP, _GROUP_BITS = u64(1), u64(WORD - 1), u64((1 << GROUP) - 1)


class Closed(NamedTuple):
    """Full cycles, in no particular order."""

    range: NDArray[np.float64]
    mean: NDArray[np.float64]
    start: NDArray[np.int64]
    end: NDArray[np.int64]

    def within(self, part: slice) -> "Closed":
        """A view of some of the cycles."""
        return Closed(self.range[part], self.mean[part], self.start[part], self.end[part])


class Scratch(NamedTuple):
    """Working space for one block."""

    block: NDArray[Any]  # a copy of its samples, where they cannot be read in place
    sources: NDArray[np.uint32]  # where each of those was
    points: NDArray[Any]  # its reversals
    offsets: NDArray[np.uint32]  # where each of those is
    pairs: NDArray[Any]  # the reversals that sweeps took out, two to a cycle
    pair_offsets: NDArray[np.uint32]
    masks: NDArray[np.uint64]

    @classmethod
    def for_type(cls, dtype: np.dtype[Any]) -> "Scratch":
        """The space for samples of a type."""
        a, b, c = np.empty((3, _ROOM), dtype)
        at_a, at_b, at_c = np.empty((3, _ROOM), np.uint32)
        return cls(a, at_a, b, at_b, c, at_c, np.empty(2 * _ROOM // WORD, u64))


@part
def _mark_reversals(samples: NDArray[Any], words: int, masks: NDArray[np.uint64]) -> bool:
    """Set bit k where sample k + 1 is a reversal, or the last that moves. False if any is NaN.

    A rise ends at a peak unless the next step that is not flat rises too. So each direction is
    spread backward over flat runs, in six doublings, and a flat peak is marked at its first sample.
    The second half of `masks` is scratch space.
    """
    falls_of = masks[len(masks) // 2 :]
    for word in range(words):  # Forward, as the processor prefetches.
        at = word * WORD
        masks[word], falls_of[word] = exceeds(samples, at + 1, at), exceeds(samples, at, at + 1)
    unordered = rising_after = falling_after = u64(0)
    for word in range(words - 1, -1, -1):
        rises, falls = masks[word], falls_of[word]
        unordered |= rises & falls
        flat = ~(rises | falls)
        rising = rises | (flat & (rising_after << _TOP))
        falling = falls | (flat & (falling_after << _TOP))
        for distance in (1, 2, 4, 8, 16, 32):
            rising |= flat & (rising >> u64(distance))
            falling |= flat & (falling >> u64(distance))
            flat &= flat >> u64(distance)
        peaks = rises & ~((rising >> _ONE) | (rising_after << _TOP))
        valleys = falls & ~((falling >> _ONE) | (falling_after << _TOP))
        masks[word] = peaks | valleys
        rising_after, falling_after = rising & _ONE, falling & _ONE
    return bool(unordered == 0)


@part
def _find_reversals(
    samples: NDArray[Any],
    masks: NDArray[np.uint64],
    points: NDArray[Any],
    offsets: NDArray[np.uint32],
) -> int:
    """Gather the first sample and the reversals of a block. Zero if a sample is not finite."""
    words = len(samples) // WORD
    if not _mark_reversals(samples, words, masks):
        return 0
    expected = 0
    for word in range(words):
        expected += popcount(masks[word])
    # Places are stored for a whole group at once, and the end advances by as many as were
    # real, so there is no branch to mispredict. Few reversals are quicker to fetch one by one.
    is_dense = expected * 32 > len(samples) * samples.itemsize
    found, points[0], offsets[0] = 1, samples[0], 0
    for word in range(words):
        mask = masks[word]
        for shift in range(0, WORD, GROUP):
            bits, at = (mask >> u64(shift)) & _GROUP_BITS, word * WORD + shift + 1
            pick_numbers(at, bits, offsets, found)
            if is_dense:
                pick(samples, at, bits, points, found)
            found += popcount(bits)
    for at in range(u64(0 if is_dense else found)):
        points[at] = samples[offsets[at]]
    infinite = False
    for at in range(u64(found)):  # An infinite sample is always among these.
        infinite |= abs(points[at]) == np.inf
    return 0 if infinite else found


@part
def _mark_enclosed(points: NDArray[Any], size: int, masks: NDArray[np.uint64]) -> None:
    """Set the bits of each pair of points that its two neighbours enclose.

    The pair (k + 1, k + 2) closes if point k + 2 falls short of point k, and point k + 3 does not
    fall short of point k + 1. Values are compared, never their rounded differences. The first test
    is strict, so marked pairs never share a point; the stack settles the ties.
    """
    words = (size + WORD - 1) // WORD
    peaks = _EVEN_BITS if points[0] > points[1] else ~_EVEN_BITS
    short_after = u64(0)
    for word in range(words - 1, -1, -1):
        at = word * WORD
        short = (exceeds(points, at, at + 2) & peaks) | (exceeds(points, at + 2, at) & ~peaks)
        masks[word] = short & ~((short >> _ONE) | (short_after << _TOP))
        short_after = short & _ONE
    for word in range((size - 3) // WORD, words):  # The last three points start no four.
        masks[word] &= (_ONE << u64(max(size - 3 - word * WORD, 0))) - _ONE
    before = u64(0)
    for word in range(words):
        closing = masks[word]
        carried = (before >> _TOP) | (before >> u64(WORD - 2))
        masks[word] = (closing << _ONE) | (closing << u64(2)) | carried
        before = closing


@part
def _take_marked(scratch: Scratch, size: int, taken: int) -> int:
    """Move the marked points to the `taken` pairs, and close up the rest. Returns the new total."""
    _, _, points, offsets, pairs, pair_offsets, masks = scratch
    kept = 0
    for at in range(0, size, GROUP):
        bits = (masks[u64(at) // u64(WORD)] >> (u64(at) % u64(WORD))) & _GROUP_BITS
        pick(points, at, bits, pairs, taken)
        pick(offsets, at, bits, pair_offsets, taken)
        pick(points, at, bits ^ _GROUP_BITS, points, kept)
        pick(offsets, at, bits ^ _GROUP_BITS, offsets, kept)
        taken, kept = taken + popcount(bits), kept + GROUP - popcount(bits)
    return taken


@part
def _write_cycles(
    scratch: Scratch,
    cycles: int,
    row: int,
    scale: float,
    offset: float,
    gate: float,
    locate: float,
    out: Closed,
    closed: int,
) -> int:
    """Add the taken pairs that pass the gate to the `closed` cycles. Returns the new total."""
    pairs, offsets, (ranges, means, starts, ends) = scratch.pairs, scratch.pair_offsets, out
    below_gate = located = False
    for at in range(u64(cycles)):
        a, b = pairs[at + at] * scale + offset, pairs[at + at + _ONE] * scale + offset
        ranges[u64(closed) + at], means[u64(closed) + at] = abs(a - b), 0.5 * (a + b)
        below_gate |= not abs(a - b) >= gate
        located |= abs(a - b) >= locate
    for at in range(u64(cycles if located else 0)):
        to = u64(closed) + at
        starts[to], ends[to] = row + offsets[at + at], row + offsets[at + at + _ONE]
    if not below_gate:
        return closed + cycles
    for at in range(u64(closed), u64(closed + cycles)):
        to, size = u64(closed), ranges[at]  # The next overwrites one that is below the gate.
        ranges[to], means[to], starts[to], ends[to] = size, means[at], starts[at], ends[at]
        closed += size >= gate
    return closed


@part
def _copy_block(
    samples: NDArray[Any], block: NDArray[Any], sources: NDArray[np.uint32]
) -> tuple[int, int]:
    """Copy the finite samples, note where each was, and pad to whole words with a flat run.

    Returns their number, without the padding and with it.
    """
    size = 0
    for at in range(len(samples)):
        block[u64(size)], sources[u64(size)] = samples[at], at
        size += abs(samples[at]) < np.inf
    padded = (size + WORD - 1) // WORD * WORD + 1
    for at in range(size, padded):
        block[at] = block[size - 1] if size else 0
    return size, padded


@kernel
def sweep(
    samples: NDArray[Any],
    first_row: int,
    scale: float,
    offset: float,
    gate: float,
    locate: float,
    stack: NDArray[np.float64],
    rows: NDArray[np.int64],
    top: int,
    out: Closed,
    scratch: Scratch,
) -> tuple[int, int, int]:
    """Take the easy cycles out of ``scale * samples + offset``, and pile up the points left.

    The starts and ends of cycles with a range below `locate` may be left unwritten.

    Above its `top`, the stack needs room for every sample and one more for each block; `out` for
    half of that. Returns the new top, the cycles written, and the samples that are not finite.
    """
    block, sources, points, offsets, _, _, masks = scratch
    closed = missing = 0
    for begin in range(0, len(samples), BLOCK):
        # Neighbouring blocks share a sample, which the stack then takes for a flat run.
        stretch = samples[begin : begin + BLOCK + 1]
        size = _find_reversals(stretch, masks, points, offsets) if len(stretch) > BLOCK else 0
        if size == 0:  # The last block, or one with a gap.
            stretch = stretch[:BLOCK]
            finite, padded = _copy_block(stretch, block, sources)
            missing += len(stretch) - finite
            # The choice gives the copy the samples' read-only type, which spares a compilation.
            copy = block[:padded] if finite else stretch[:0]
            size = _find_reversals(copy, masks, points, offsets) if finite else 0
            for at in range(size):
                offsets[at] = sources[offsets[at]]

        found, row = size, first_row + begin
        while size >= 8:
            _mark_enclosed(points, size, masks)
            before, size = size, found - _take_marked(scratch, size, found - size)
            if (before - size) * 8 < size:  # Sweeping on would take quadratic time on a spiral.
                break
        cycles = (found - size) // 2
        closed = _write_cycles(scratch, cycles, row, scale, offset, gate, locate, out, closed)

        for at in range(size):
            stack[top + at], rows[top + at] = points[at] * scale + offset, row + offsets[at]
        top += size
    return top, closed, missing


@kernel
def settle(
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

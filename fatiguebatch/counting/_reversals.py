"""The kernel's first stage: from a block of samples to its reversals, by bit masks."""

from typing import Any

import numpy as np
from numpy import uint64 as u64
from numpy.typing import NDArray

from fatiguebatch.base.jit import inlined, part
from fatiguebatch.base.vectors import (
    WORD,
    fetch_ahead,
    mark_steps,
    pick,
    pick_numbers,
    popcount,
    widen,
)
from fatiguebatch.counting._scratch import AFTER, BLOCK, FALLS, ONE, RISES, TOP, Masks, Places

_AHEAD = 2 * BLOCK  # samples. Two loops each fetch half of that block from memory, as they work.


@inlined
def _turns(rises: Any, falls: Any, after: Any) -> Any:
    """The moves whose next goes the other way. `after` has its top bit set if a rise follows.

    Directions are spread backward over flat runs, by doubling.
    """
    flat = ~(rises | falls)
    rising = rises | (flat & after)
    for distance in (1, 2, 4, 8, 16, 32):
        rising |= flat & (rising >> u64(distance))
        flat &= flat >> u64(distance)
    return (rises | falls) & (rising ^ ((rising >> ONE) | after))


@part
def _mark_reversals(samples: NDArray[Any], masks: Masks) -> tuple[int, bool]:
    """Set bit k where sample k + 1 is a reversal, or the last that moves.

    A flat peak is marked at its first sample. Returns the number of bits, or -1 if a sample is
    NaN, and whether the first move is a rise.
    """
    widen()
    words, moved, after = u64(len(samples) // WORD), False, False
    for word in range(words):
        at = np.int64(word) * WORD
        fetch_ahead(samples, _AHEAD + at // 2)
        mark_steps(samples, at, masks, RISES + word, FALLS + word)
    for back in range(words):  # Whether the first move after each word is a rise.
        own = words - ONE - back
        rises, falls = masks[RISES + own], masks[FALLS + own]
        if not moved:
            after = falls > rises  # The last move of all turns.
        masks[AFTER + own] = after
        if rises != falls:
            moved, after = True, rises & ~((rises | falls) - ONE) != 0  # by the lowest bit
    marked = 0
    unordered = u64(0)
    for word in range(words):
        ups, downs = masks[RISES + word], masks[FALLS + word]
        masks[word] = mask = _turns(ups, downs, masks[AFTER + word] << TOP)
        marked += popcount(mask)
        unordered |= ups & downs
    return -1 if unordered else marked, bool(after)


@part
def add_reversals(
    samples: NDArray[Any],
    first: int,
    masks: Masks,
    points: NDArray[Any],
    places: Places,
    size: int,
    tracks: bool,
) -> tuple[int, int]:
    """Add the reversals of a block whose first sample, at `first`, equals the row's last point.

    Returns where the new points start and end, or zeros if a sample is not finite.
    """
    widen()
    marked, rises = _mark_reversals(samples, masks)
    if marked <= 0:
        return (size, size) if marked == 0 and abs(samples[0]) < np.inf else (0, 0)
    last, last_place = points[size - 1], places[size - 1]
    start = end = size - ((size > 1) & (rises == (last > points[size - 2])))  # It was no reversal.
    # Whole vectors are stored, and the end advances by as many as were real, so there is no
    # branch to mispredict. Few reversals are quicker to fetch one by one.
    is_dense = marked * 48 > len(samples) * samples.itemsize
    for word in range(len(samples) // WORD):
        at, mask = word * WORD, masks[u64(word)]
        fetch_ahead(samples, _AHEAD + (BLOCK + at) // 2)
        if tracks or not is_dense:
            pick_numbers(first + at + 1, mask, places, end)
        if is_dense:
            pick(samples, at + 1, mask, points, end)
        end += popcount(mask)
    for at in range(u64(start), u64(start if is_dense else end)):
        points[at] = samples[u64(places[at] - first)]
    infinite = abs(samples[0]) == np.inf
    for at in range(u64(start), u64(end)):  # Any other infinite sample is among these.
        infinite |= abs(points[at]) == np.inf
    if infinite:
        points[size - 1], places[size - 1] = last, last_place
        return 0, 0
    return start, end


@part
def copy_finite(
    samples: NDArray[Any], begin: int, end: int, block: NDArray[Any], sources: Places
) -> tuple[int, int]:
    """Copy the finite samples behind the block's first, note where each was, and pad it flat.

    Returns their number, and the block's length: whole words, and one.
    """
    size = 1
    for at in range(u64(begin), u64(end)):
        block[u64(size)], sources[u64(size)] = samples[at], at
        size += abs(samples[at]) < np.inf
    padded = (size + WORD - 2) // WORD * WORD + 1
    for at in range(u64(size), u64(padded)):
        block[at] = block[size - 1]
    return size - 1, padded

"""Cycles by range and peak, for a crack that only the tensile part of a cycle opens.

A small peak is the difference of a large range and a large mean, so the range-mean matrix is too
coarse for it. These bins keep their cycles' sums. Only the details that need them have them.
"""

from collections.abc import Sequence

import numpy as np

from fatiguebatch.tally import histogram
from fatiguebatch.tally.histogram import Floats, Records

PEAK = np.dtype([("bin", "i4"), ("count", "f8"), ("ranges", "f8"), ("peaks", "f8")])
NO_PEAKS = np.empty(0, PEAK)

_PER_OCTAVE, _MOST = 16, 511


def _place(values: Floats) -> Records:
    return np.minimum(_PER_OCTAVE * np.log2(1 + np.abs(values)), _MOST).astype(np.int32)


def sum_peaks(
    parts: Sequence[Records], ranges: Floats, means: Floats, counts: Floats | float = 1.0
) -> Records:
    """Some tallies' bins and some more cycles, as one set of bins."""
    peaks = means + ranges / 2
    more = np.empty(len(ranges), PEAK)
    more["bin"] = (2 * _place(ranges) + (peaks < 0)) * (_MOST + 1) + _place(peaks)
    more["count"], more["ranges"], more["peaks"] = counts, counts * ranges, counts * peaks
    both = histogram.concatenate([*parts, more], PEAK)
    places, which = np.unique(both["bin"], return_inverse=True)
    bins = np.empty(len(places), PEAK)
    bins["bin"] = places
    for name in "count", "ranges", "peaks":
        bins[name] = np.bincount(which, both[name], len(places))
    return bins


def are_whole(peaks: Records, bins: Records) -> bool:
    """Whether `peaks` hold every cycle of a tally's histogram."""
    return bool(abs(peaks["count"].sum() - bins["count"].sum()) < 0.25)


def with_peaks(
    peaks: Records, bins: Records, matrix: Records, highest: float | None
) -> tuple[Floats, Floats, Floats]:
    """A tally's ranges, counts and means.

    Without whole `peaks`, each mean is the highest that its cell of the matrix allows, and that
    keeps its peak within the history's `highest` stress.
    """
    if are_whole(peaks, bins):
        held = peaks[peaks["count"] > 0]
        ranges = held["ranges"] / held["count"]
        return ranges, held["count"].copy(), held["peaks"] / held["count"] - ranges / 2
    ranges, counts, centres = histogram.with_means(*histogram.mean_ranges(bins), matrix)
    if len(matrix):
        edges = np.unique(histogram.cell_edges(matrix)[3])
        centres = edges[edges.searchsorted(centres)]
    return ranges, counts, centres if highest is None else np.minimum(centres, highest - ranges / 2)

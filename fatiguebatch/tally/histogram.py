"""Sparse histograms of cycles, on bins whose edges never depend on the data.

A float64's exponent and top mantissa bits are a logarithmic bin number, with no logarithm to take.
A value on an edge belongs to the bin above it. Values beyond the end bins fall into those.
"""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.jit import allocating_kernel, inlined, kernel
from fatiguebatch.base.numbers import Floats

Records = NDArray[Any]  # a structured array

# The count, sum and sum of squares of the ranges in each bin.
BIN = np.dtype([("bin", "i2"), ("count", "f8"), ("sum", "f8"), ("squares", "f8")])
CELL = np.dtype([("range_bin", "i2"), ("mean_bin", "i2"), ("count", "f8")])

_MANTISSA, _BIAS = 52, 1023
_FINE, _ROW, _COLUMN = 6, 2, 3  # mantissa bits: 64, 4 and 8 bins an octave
_LOWEST_BIN, _BINS = -24 << _FINE, 48 << _FINE  # 2^-24 to 2^24 MPa
_ROWS = (12 << _ROW) + 1  # below 1 MPa, then up to 4,096
_HALF_WIDTH = (12 << _COLUMN) + 1  # the same, for either sign of the mean
_COLUMNS = 2 * _HALF_WIDTH
_MOMENTS = 4  # count, sum, squares, and a spare that fills the vector
_JUST_UNDER = 1 - 2.0**-53


@inlined
def _bin_of(value: float, lowest: float, limit: float, bits: int) -> int:
    """The bin of a value held between two edges, where bin 0 starts at 1. It vectorises."""
    held = value if value > lowest else lowest
    held = held if held < limit * _JUST_UNDER else limit * _JUST_UNDER
    return int(np.float64(held).view(np.int64) >> (_MANTISSA - bits)) - (_BIAS << bits)


@inlined
def fine_place(value: float) -> int:
    """Where a range's bin starts in a dense histogram."""
    return _MOMENTS * (_bin_of(value, 2.0**-24, 2.0**24, _FINE) - _LOWEST_BIN)


@inlined
def _row_of(value: float) -> int:
    return _bin_of(value, _JUST_UNDER, 4096.0, _ROW) + 1


@inlined
def cell_place(size: float, mean: float) -> int:
    """A cycle's place in a dense matrix. A negative mean on an edge belongs to the bin below."""
    away = _bin_of(abs(mean), _JUST_UNDER, 4096.0, _COLUMN) + 1
    return _row_of(size) * _COLUMNS + _HALF_WIDTH + (~away if mean < 0 else away)


def _edge(bins: NDArray[Any], bits: int) -> Floats:
    return ((bins.astype(np.int64) + (_BIAS << bits)) << (_MANTISSA - bits)).view(np.float64)


def _coarse_edge(bins: NDArray[Any], bits: int) -> Floats:
    """Matrix bin 0 starts at zero, bin 1 at 1 MPa, and bin -k at minus the start of bin k."""
    return np.sign(bins) * _edge(np.abs(bins) - 1, bits)


def dense_histograms(histories: int) -> Floats:
    """An empty histogram for each history, to `add_powers` to."""
    return np.zeros((histories, _BINS * _MOMENTS))


def dense_matrices(histories: int) -> Floats:
    """An empty range-mean matrix for each history, to count in."""
    return np.zeros((histories, _ROWS * _COLUMNS))


def take_histograms(dense: Floats) -> list[Records]:
    """The occupied bins of each of `dense_histograms`, which are left empty."""
    bins, ends = _take_bins(dense)
    return [bins[begin:end] for begin, end in pairwise(ends.tolist())]


def take_matrices(dense: Floats) -> list[Records]:
    """The occupied cells of each of `dense_matrices`, which are left empty."""
    cells, ends = _take_cells(dense)
    return [cells[begin:end] for begin, end in pairwise(ends.tolist())]


@allocating_kernel
def _take_bins(dense: Floats) -> tuple[Records, NDArray[np.int64]]:
    size = 0
    for row in range(len(dense)):
        for at in range(_BINS):
            size += dense[row, at * _MOMENTS] > 0
    bins, ends, size = np.empty(size, BIN), np.empty(len(dense) + 1, np.int64), 0
    ends[0] = 0
    for row in range(len(dense)):
        for at in range(0, _BINS * _MOMENTS, _MOMENTS):
            if dense[row, at] > 0:
                one = bins[size]
                one["bin"], one["count"] = at // _MOMENTS + _LOWEST_BIN, dense[row, at]
                one["sum"], one["squares"] = dense[row, at + 1], dense[row, at + 2]
                for moment in range(_MOMENTS):
                    dense[row, at + moment] = 0
                size += 1
        ends[row + 1] = size
    return bins, ends


@allocating_kernel
def _take_cells(dense: Floats) -> tuple[Records, NDArray[np.int64]]:
    size = 0
    for row in range(len(dense)):
        for at in range(_ROWS * _COLUMNS):
            size += dense[row, at] > 0
    cells, ends, size = np.empty(size, CELL), np.empty(len(dense) + 1, np.int64), 0
    ends[0] = 0
    for row in range(len(dense)):
        for at in range(_ROWS * _COLUMNS):
            if dense[row, at] > 0:
                one = cells[size]
                one["range_bin"], one["mean_bin"] = at // _COLUMNS, at % _COLUMNS - _HALF_WIDTH
                one["count"], dense[row, at] = dense[row, at], 0
                size += 1
        ends[row + 1] = size
    return cells, ends


def concatenate(parts: Sequence[Records], dtype: np.dtype[Any]) -> Records:
    """``np.concatenate`` for records of one type, without its slow comparison of their fields."""
    return np.frombuffer(bytearray().join(part.tobytes() for part in parts), dtype)


def sum_histograms(histograms: Sequence[Records], ranges: Floats, counts: Floats) -> Records:
    """Some histograms and some more cycles, as one histogram."""
    dense = dense_histograms(1)
    _add_bins(concatenate(histograms, BIN), _own(ranges), _own(counts), dense[0])
    return _take_bins(dense)[0]


@kernel
def _add_bins(bins: Records, ranges: Floats, counts: Floats, dense: Floats) -> None:
    for one in bins:
        # A stored bin is held within the ends, since nothing checks an index here.
        at = _MOMENTS * min(max(one["bin"] - _LOWEST_BIN, 0), _BINS - 1)
        dense[at] += one["count"]
        dense[at + 1] += one["sum"]
        dense[at + 2] += one["squares"]
    for cycle in range(len(ranges)):
        size, count = ranges[cycle], counts[cycle]
        at = fine_place(size)
        dense[at] += count
        dense[at + 1] += count * size
        dense[at + 2] += count * size * size


def sum_matrices(
    matrices: Sequence[Records], ranges: Floats, means: Floats, counts: Floats
) -> Records:
    """Some matrices and some more cycles, as one matrix."""
    dense = dense_matrices(1)
    _add_cells(concatenate(matrices, CELL), _own(ranges), _own(means), _own(counts), dense[0])
    return _take_cells(dense)[0]


@kernel
def _add_cells(
    cells: Records, ranges: Floats, means: Floats, counts: Floats, dense: Floats
) -> None:
    for one in cells:
        at = one["range_bin"] * _COLUMNS + one["mean_bin"] + _HALF_WIDTH
        dense[min(max(at, 0), len(dense) - 1)] += one["count"]
    for cycle in range(len(ranges)):
        dense[cell_place(ranges[cycle], means[cycle])] += counts[cycle]


def _own(values: Floats) -> Floats:
    """A contiguous, writable copy, so that a kernel is compiled for one kind of array."""
    return np.array(values, np.float64)


def bin_edges(bins: Records) -> tuple[Floats, Floats]:
    """The lower and upper edge of each bin."""
    return _edge(bins["bin"], _FINE), _edge(bins["bin"] + 1, _FINE)


def cell_edges(cells: Records) -> tuple[Floats, Floats, Floats, Floats]:
    """The lower and upper range, and the lower and upper mean, of each cell."""
    rows, columns = cells["range_bin"], cells["mean_bin"]
    return (
        _coarse_edge(rows, _ROW),
        _coarse_edge(rows + 1, _ROW),
        _coarse_edge(columns, _COLUMN),
        _coarse_edge(columns + 1, _COLUMN),
    )


def cell_centres(cells: Records) -> tuple[Floats, Floats]:
    """The range and the mean at the middle of each cell."""
    low_range, high_range, low_mean, high_mean = cell_edges(cells)
    return 0.5 * (low_range + high_range), 0.5 * (low_mean + high_mean)


def mean_ranges(bins: Records) -> tuple[Floats, Floats]:
    """Each bin's mean range, and its count."""
    return bins["sum"] / bins["count"], bins["count"].copy()


def spread_ranges(bins: Records, points: int = 16) -> tuple[Floats, Floats]:
    """Ranges and counts that share each bin's count, mean and variance, evenly spaced within it.

    A knee or cut-off then divides a bin fairly, and a bin of equal ranges stays exact.
    """
    mean, count = mean_ranges(bins)
    variance = bins["squares"] / count - mean**2
    deviation = np.sqrt(np.where(variance > 1e-12 * mean**2, variance, 0.0))
    ranges = (mean + deviation * _unit_steps(points)[:, None]).T
    return np.maximum(ranges, 0).ravel(), np.repeat(count / points, points)


@cache
def _unit_steps(points: int) -> Floats:
    """Evenly spaced, with no mean and a variance of one."""
    steps = np.linspace(-1, 1, points)
    return steps / float(steps.std())


def with_means(ranges: Floats, counts: Floats, cells: Records) -> tuple[Floats, Floats, Floats]:
    """Ranges, counts and means: each range is shared among the means that its matrix row holds."""
    if not len(cells):
        return ranges, counts, np.zeros(len(ranges))
    rows, first, widths = np.unique(cells["range_bin"], return_index=True, return_counts=True)
    own = _coarse_edge(np.arange(1, _ROWS), _ROW).searchsorted(ranges, "right")
    row = np.minimum(np.searchsorted(rows, own), len(rows) - 1)
    source = np.repeat(np.arange(len(ranges)), widths[row])
    within = np.arange(len(source)) - np.repeat(np.cumsum(widths[row]) - widths[row], widths[row])
    cell = first[row][source] + within
    share = cells["count"][cell] / np.add.reduceat(cells["count"], first)[row][source]
    return ranges[source], counts[source] * share, cell_centres(cells)[1][cell]

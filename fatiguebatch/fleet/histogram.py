"""Sparse histograms of cycles, on bins whose edges never depend on the data.

A float64's exponent and top mantissa bits are a logarithmic bin number, with no logarithm to take.
A value on an edge belongs to the bin above it. Values beyond the end bins fall into those.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch._jit import inlined, kernel

Floats = NDArray[np.float64]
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


@inlined
def _bin_of(value: float, bits: int) -> int:
    """The bin of a value of zero or more, where bin 0 starts at 1."""
    return int(np.float64(value).view(np.int64) >> (_MANTISSA - bits)) - (_BIAS << bits)


def _edge(bins: NDArray[Any], bits: int) -> Floats:
    return ((bins.astype(np.int64) + (_BIAS << bits)) << (_MANTISSA - bits)).view(np.float64)


def _coarse_edge(bins: NDArray[Any], bits: int) -> Floats:
    """Matrix bin 0 starts at zero, bin 1 at 1 MPa, and bin -k at minus the start of bin k."""
    return np.sign(bins) * _edge(np.abs(bins) - 1, bits)


@inlined
def _row_of(value: float) -> int:
    return min(max(_bin_of(value, _ROW) + 1, 0), _ROWS - 1)


@kernel
def add_ranges(ranges: Floats, counts: Floats | None, dense: Floats) -> None:
    """Add cycles to a `dense_histogram`. Counts of None are ones."""
    for at in range(len(ranges)):
        value = ranges[at]
        count = 1.0 if counts is None else counts[at]
        row = np.uint64(min(max(_bin_of(value, _FINE) - _LOWEST_BIN, 0), _BINS - 1))
        dense[row, 0] += count
        dense[row, 1] += count * value
        dense[row, 2] += count * value * value


@kernel
def add_cells(ranges: Floats, means: Floats, counts: Floats | None, dense: Floats) -> None:
    """Add cycles to a `dense_matrix`. A negative mean on an edge belongs to the bin below."""
    for at in range(len(ranges)):
        away = min(max(_bin_of(abs(means[at]), _COLUMN) + 1, 0), _HALF_WIDTH - 1)
        column = _HALF_WIDTH + (away ^ -int(means[at] < 0))
        dense[np.uint64(_row_of(ranges[at]) * _COLUMNS + column)] += (
            1.0 if counts is None else counts[at]
        )


def dense_histogram() -> Floats:
    """An empty histogram to add to."""
    return np.zeros((_BINS, 3))


def dense_matrix() -> Floats:
    """An empty range-mean matrix to add to."""
    return np.zeros(_ROWS * _COLUMNS)


def sparse_histogram(dense: Floats) -> Records:
    """The occupied bins."""
    occupied = (dense[:, 0] > 0).nonzero()[0]
    bins = np.empty(len(occupied), BIN)
    bins["bin"] = occupied + _LOWEST_BIN
    bins["count"], bins["sum"], bins["squares"] = dense[occupied].T
    return bins


def sparse_matrix(dense: Floats) -> Records:
    """The occupied cells."""
    occupied = (dense > 0).nonzero()[0]
    cells = np.empty(len(occupied), CELL)
    cells["range_bin"], cells["mean_bin"] = occupied // _COLUMNS, occupied % _COLUMNS - _HALF_WIDTH
    cells["count"] = dense[occupied]
    return cells


def concatenate(parts: Sequence[Records], dtype: np.dtype[Any]) -> Records:
    """``np.concatenate`` for records of one type, without its slow comparison of their fields."""
    return np.frombuffer(bytearray().join(part.tobytes() for part in parts), dtype)


def sum_histograms(histograms: Sequence[Records], ranges: Floats, counts: Floats) -> Records:
    """Some histograms and some more cycles, as one histogram."""
    bins = concatenate(histograms, BIN)
    rows = bins["bin"].astype(np.intp) - _LOWEST_BIN
    dense = dense_histogram()
    for column, name in enumerate(("count", "sum", "squares")):
        dense[:, column] = np.bincount(rows, bins[name], _BINS)
    add_ranges(ranges, counts, dense)
    return sparse_histogram(dense)


def sum_matrices(
    matrices: Sequence[Records], ranges: Floats, means: Floats, counts: Floats
) -> Records:
    """Some matrices and some more cycles, as one matrix."""
    cells = concatenate(matrices, CELL)
    flat = cells["range_bin"].astype(np.intp) * _COLUMNS + cells["mean_bin"] + _HALF_WIDTH
    dense = dense_matrix() + np.bincount(flat, cells["count"], _ROWS * _COLUMNS)
    add_cells(ranges, means, counts, dense)
    return sparse_matrix(dense)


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
    steps = np.linspace(-1, 1, points)
    ranges = mean[:, None] + deviation[:, None] * (steps / steps.std())
    return np.maximum(ranges, 0).ravel(), np.repeat(count / points, points)


@kernel
def _rows_of(ranges: Floats) -> NDArray[np.int64]:
    return np.array([_row_of(value) for value in ranges], np.int64)


def with_means(ranges: Floats, counts: Floats, cells: Records) -> tuple[Floats, Floats, Floats]:
    """Ranges, counts and means: each range is shared among the means that its matrix row holds."""
    if not len(cells):
        return ranges, counts, np.zeros(len(ranges))
    rows, first, widths = np.unique(cells["range_bin"], return_index=True, return_counts=True)
    row = np.minimum(np.searchsorted(rows, _rows_of(ranges)), len(rows) - 1)
    source = np.repeat(np.arange(len(ranges)), widths[row])
    within = np.arange(len(source)) - np.repeat(np.cumsum(widths[row]) - widths[row], widths[row])
    cell = first[row][source] + within
    share = cells["count"][cell] / np.add.reduceat(cells["count"], first)[row][source]
    return ranges[source], counts[source] * share, cell_centres(cells)[1][cell]

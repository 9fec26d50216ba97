"""Sparse histograms of cycles, on bins whose edges never depend on the data.

A float64's exponent and top mantissa bits are a logarithmic bin number, with no logarithm to take.
A value on an edge belongs to the bin above it. Values beyond the end bins fall into those.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.jit import inlined, kernel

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
    """Where a range's bin starts in a `dense_histogram`."""
    return _MOMENTS * (_bin_of(value, 2.0**-24, 2.0**24, _FINE) - _LOWEST_BIN)


@inlined
def _row_of(value: float) -> int:
    return _bin_of(value, _JUST_UNDER, 4096.0, _ROW) + 1


@inlined
def cell_place(size: float, mean: float) -> int:
    """A cycle's place in a `dense_matrix`. A negative mean on an edge belongs to the bin below."""
    away = _bin_of(abs(mean), _JUST_UNDER, 4096.0, _COLUMN) + 1
    return _row_of(size) * _COLUMNS + _HALF_WIDTH + (~away if mean < 0 else away)


def _edge(bins: NDArray[Any], bits: int) -> Floats:
    return ((bins.astype(np.int64) + (_BIAS << bits)) << (_MANTISSA - bits)).view(np.float64)


def _coarse_edge(bins: NDArray[Any], bits: int) -> Floats:
    """Matrix bin 0 starts at zero, bin 1 at 1 MPa, and bin -k at minus the start of bin k."""
    return np.sign(bins) * _edge(np.abs(bins) - 1, bits)


@kernel
def _places(ranges: Floats, means: Floats, fine: NDArray[Any], cells: NDArray[Any]) -> None:
    for at in range(len(ranges)):
        fine[at], cells[at] = fine_place(ranges[at]), cell_place(ranges[at], means[at])


def _bins_and_cells(ranges: Floats, means: Floats) -> tuple[NDArray[Any], NDArray[Any]]:
    fine, cells = np.empty((2, len(ranges)), np.intp)
    _places(np.array(ranges), np.array(means), fine, cells)
    return fine // _MOMENTS, cells


def dense_histogram() -> Floats:
    """An empty histogram to `add_powers` to."""
    return np.zeros(_BINS * _MOMENTS)


def dense_matrix() -> NDArray[np.int64]:
    """An empty range-mean matrix to count in."""
    return np.zeros(_ROWS * _COLUMNS, np.int64)


def sparse_histogram(dense: Floats) -> Records:
    """The occupied bins of a `dense_histogram`."""
    return _occupied_bins(*dense.reshape(-1, _MOMENTS).T[:3])


def _occupied_bins(counts: NDArray[Any], sums: NDArray[Any], squares: NDArray[Any]) -> Records:
    occupied = (counts > 0).nonzero()[0]
    bins = np.empty(len(occupied), BIN)
    bins["bin"], bins["count"] = occupied + _LOWEST_BIN, counts[occupied]
    bins["sum"], bins["squares"] = sums[occupied], squares[occupied]
    return bins


def sparse_matrix(dense: NDArray[Any]) -> Records:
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
    rows = np.concatenate((bins["bin"] - _LOWEST_BIN, _bins_and_cells(ranges, ranges)[0]))
    more = {"count": counts, "sum": counts * ranges, "squares": counts * ranges * ranges}
    return _occupied_bins(
        *(np.bincount(rows, np.concatenate((bins[name], more[name]))) for name in more)
    )


def sum_matrices(
    matrices: Sequence[Records], ranges: Floats, means: Floats, counts: Floats
) -> Records:
    """Some matrices and some more cycles, as one matrix."""
    cells = concatenate(matrices, CELL)
    flat = cells["range_bin"].astype(np.intp) * _COLUMNS + cells["mean_bin"] + _HALF_WIDTH
    flat = np.concatenate((flat, _bins_and_cells(ranges, means)[1]))
    return sparse_matrix(np.bincount(flat, np.concatenate((cells["count"], counts))))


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


def with_means(ranges: Floats, counts: Floats, cells: Records) -> tuple[Floats, Floats, Floats]:
    """Ranges, counts and means: each range is shared among the means that its matrix row holds."""
    if not len(cells):
        return ranges, counts, np.zeros(len(ranges))
    rows, first, widths = np.unique(cells["range_bin"], return_index=True, return_counts=True)
    own = _bins_and_cells(ranges, ranges)[1] // _COLUMNS
    row = np.minimum(np.searchsorted(rows, own), len(rows) - 1)
    source = np.repeat(np.arange(len(ranges)), widths[row])
    within = np.arange(len(source)) - np.repeat(np.cumsum(widths[row]) - widths[row], widths[row])
    cell = first[row][source] + within
    share = cells["count"][cell] / np.add.reduceat(cells["count"], first)[row][source]
    return ranges[source], counts[source] * share, cell_centres(cells)[1][cell]

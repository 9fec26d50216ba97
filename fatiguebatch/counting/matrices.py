"""Histograms and matrices of counted cycles.

Bin edges are the multiples of a width that the user chooses, so they never depend on the data and
results of several histories add up. A value exactly on an edge is in the bin above that edge.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.counting.cycles import Cycles
from fatiguebatch.counting.histories import as_history
from fatiguebatch.errors import InputError

_Floats = NDArray[np.float64]

_FURTHEST_BIN = 2**30  # from zero, so that two bin numbers fit one integer
_MOST_DENSE_CELLS = 10**8


@dataclass(frozen=True, eq=False)
class Counts:
    """How often each value occurs, by rising value. Counts of several histories add with ``+``."""

    value: _Floats
    count: _Floats

    def __add__(self, other: "Counts") -> "Counts":
        values, counts = np.append(self.value, other.value), np.append(self.count, other.count)
        return Counts(*summed(values, counts))


@dataclass(frozen=True, eq=False)
class Matrix:
    """The cells that hold cycles: the lower edges of each one's `row` and `column`, and its count.

    `axes` names the rows and the columns. Matrices with the same axes and width add with ``+``.
    """

    axes: tuple[str, str]
    width: float
    row: _Floats
    column: _Floats
    count: _Floats

    def __add__(self, other: "Matrix") -> "Matrix":
        if (self.axes, self.width) != (other.axes, other.width):
            raise InputError("Only matrices with the same axes and bin width can be added.")
        rows, columns = np.append(self.row, other.row), np.append(self.column, other.column)
        return tabulate(self.axes, rows, columns, np.append(self.count, other.count), self.width)

    def dense(self) -> tuple[_Floats, _Floats, _Floats]:
        """Counts, row edges and column edges, laid out as by ``numpy.histogram2d``."""
        if not len(self.count):
            return np.zeros((0, 0)), np.zeros(1), np.zeros(1)
        rows, columns = bins(self.row, self.width), bins(self.column, self.width)
        shape = (int(np.ptp(rows)) + 1, int(np.ptp(columns)) + 1)
        if math.prod(shape) > _MOST_DENSE_CELLS:
            raise InputError(f"A matrix of {shape[0]:,} by {shape[1]:,} cells needs wider bins.")
        counts = np.zeros(shape)
        counts[rows - rows.min(), columns - columns.min()] = self.count
        row_edges = edges(rows.min() + np.arange(shape[0] + 1), self.width)
        return counts, row_edges, edges(columns.min() + np.arange(shape[1] + 1), self.width)


def histogram(values: ArrayLike, counts: ArrayLike, width: float) -> Counts:
    """The counts in each bin that has any. A bin's value is its lower edge.

    >>> histogram([3, 4, 9], [0.5, 1.5, 0.5], width=5)
    Counts(value=array([0., 5.]), count=array([2. , 0.5]))
    """
    values, counts = as_history(values), as_history(counts)
    if len(values) != len(counts):
        raise InputError(f"There are {len(values):,} values, but {len(counts):,} counts.")
    numbers, totals = summed(bins(values, width), counts)
    return Counts(edges(numbers, width), totals)


def range_mean_matrix(cycles: Cycles, width: float) -> Matrix:
    """Cycles by range (rows) and mean (columns), in square bins."""
    return tabulate(("range", "mean"), cycles.range, cycles.mean, cycles.count, width)


def from_to_matrix(cycles: Cycles, history: ArrayLike, width: float) -> Matrix:
    """Cycles by the value they start from (rows) and go to (columns), in the history counted."""
    samples = as_history(history)
    if len(cycles) and max(cycles.start.max(), cycles.end.max()) >= len(samples):
        raise InputError("The cycles were counted in a longer history than this one.")
    starts, ends = samples[cycles.start], samples[cycles.end]
    return tabulate(("from", "to"), starts, ends, cycles.count, width)


def tabulate(
    axes: tuple[str, str], rows: NDArray[Any], columns: NDArray[Any], counts: _Floats, width: float
) -> Matrix:
    """Add up the counts of pairs of values."""
    span = 4 * _FURTHEST_BIN
    cells, totals = summed(bins(rows, width) * span + bins(columns, width) + span // 2, counts)
    row, column = np.divmod(cells, span)
    return Matrix(axes, float(width), edges(row, width), edges(column - span // 2, width), totals)


def summed(keys: NDArray[Any], counts: NDArray[Any]) -> tuple[NDArray[Any], _Floats]:
    """The distinct keys in rising order, and the total count of each."""
    distinct, which = np.unique(keys, return_inverse=True)
    return distinct, np.bincount(which, counts, len(distinct)).astype(np.float64)


def edges(numbers: NDArray[np.int64], width: float, origin: float = 0.0) -> _Floats:
    """The lower edges of some bins, worked in decimal: bin 3 of width 0.1 starts at 0.3 exactly."""
    step, start = Fraction(str(check_width(width))), Fraction(str(float(origin)))
    unit = math.lcm(step.denominator, start.denominator)
    if unit > 2**53:  # No short decimals.
        return origin + numbers * float(width)
    return (float(start * unit) + numbers.astype(np.float64) * float(step * unit)) / unit


def bins(values: NDArray[Any], width: float, origin: float = 0.0) -> NDArray[np.int64]:
    """The number of the bin that each value is in."""
    values = np.asarray(values, np.float64)
    with np.errstate(over="ignore"):
        guess = np.floor((values - origin) / check_width(width))
    beyond = ~(np.abs(guess) < _FURTHEST_BIN)
    if beyond.any():
        raise InputError(f"The value {values[beyond][0]:g} is out of reach of bins of {width:g}.")
    # The division rounds, so the edges themselves have the last word.
    numbers = guess.astype(np.int64)
    numbers -= values < edges(numbers, width, origin)
    numbers += values >= edges(numbers + 1, width, origin)
    return numbers


def check_width(width: float) -> float:
    """The width as a float, if bins can have it."""
    if not isinstance(width, Real) or not 0 < width < math.inf:
        raise InputError(f"The bin width must be a finite number above zero, not {width!r}.")
    return float(width)

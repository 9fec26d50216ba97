"""Users' cycles, checked, and reduced first to levels and then to the classes that are fitted."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.base.numbers import Floats, finite, not_negative
from fatiguebatch.counting import Cycles
from fatiguebatch.errors import InputError

# Ranges that round to the same exponent and top 12 bits of mantissa are one level.
_DROPPED_BITS = 52 - 12
_SORTED_UP_TO = 20_000
# Far beyond any unit of load, and near enough that powers of a range stay finite.
_SMALLEST, _LARGEST = 1e-20, 1e20

COARSE_UP_TO = 64  # levels, in a table that is not a fine count of a history

_EVEN_SHARES = np.linspace(0, 1, 24, endpoint=False)[1:]
_TAIL_POWERS = np.linspace(0, 1, 56, endpoint=False)


class Spectrum(NamedTuple):
    """Ranges in MPa, and the number of cycles at each."""

    ranges: Floats
    counts: Floats


def checked(ranges: ArrayLike | Cycles, counts: ArrayLike | None) -> Spectrum:
    """Two columns of one length, finite and not negative. Counts of None are ones."""
    if isinstance(ranges, Cycles):
        if counts is not None:
            raise InputError("Cycles carry their own counts: give no others with them.")
        counts, ranges = ranges.count, ranges.range
    ranges = _column("ranges", ranges)
    counts = np.ones(len(ranges)) if counts is None else _column("counts", counts)
    if len(ranges) != len(counts):
        raise InputError(f"There are {len(ranges):,} ranges, but {len(counts):,} counts.")
    return Spectrum(ranges, counts)


def _column(what: str, values: ArrayLike) -> Floats:
    column = not_negative(what, finite(what, values))
    if column.ndim != 1:
        raise InputError(f"The {what} must be one column of numbers, not of shape {column.shape}.")
    if column.max(initial=0) > _LARGEST:
        raise InputError(f"The {what} must be at most {_LARGEST:g}, not {column.max():g}.")
    return column


def occurring(spectrum: Spectrum, gate: float = 0.0) -> NDArray[np.bool_]:
    """Which rows hold cycles at or above the gate. A range of zero is no cycle."""
    return (spectrum.ranges >= max(gate, _SMALLEST)) & (spectrum.counts > 0)


def gated(spectrum: Spectrum, gate: float = 0.0) -> Spectrum:
    """The `occurring` rows, of which there must be one."""
    keep = occurring(spectrum, gate)
    if not keep.any():
        where = f" at or above the gate of {gate:g}" if gate else ""
        raise InputError(f"The spectrum has no cycles{where}.")
    return spectrum if keep.all() else Spectrum(spectrum.ranges[keep], spectrum.counts[keep])


def sum_by(keys: NDArray[Any], values: Floats) -> Floats:
    """The sum of the values for each key from zero up."""
    return np.asarray(np.bincount(keys, values), np.float64)


def exact_levels(spectrum: Spectrum) -> Spectrum:
    """The spectrum in rising order, with equal ranges merged."""
    ranges, level_of = np.unique(spectrum.ranges, return_inverse=True)
    return Spectrum(ranges, sum_by(level_of, spectrum.counts))


def levels_of(spectrum: Spectrum) -> Spectrum:
    """The spectrum in rising order, with ranges within about 0.02% merged at their mean."""
    ranges, counts = spectrum
    keys = (ranges.view(np.int64) + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS
    if len(keys) > _SORTED_UP_TO:
        keys -= keys.min()
    elif (keys[1:] > keys[:-1]).all():
        return spectrum
    else:
        keys = np.unique(keys, return_inverse=True)[1]
    totals = sum_by(keys, counts)
    # Averaging the offsets from one member keeps a level of equal ranges exact.
    member = np.zeros(len(totals))
    member[keys] = ranges
    offsets = sum_by(keys, counts * (ranges - member[keys]))
    used = totals > 0
    return Spectrum(member[used] + offsets[used] / totals[used], totals[used])


def from_top(values: Floats) -> Floats:
    """The sum of each value and all after it: of counts in rising order, the exceedance."""
    return values[::-1].cumsum()[::-1]


def negligible(damages: Floats, share: float) -> int:
    """How many of the first levels together do no more than `share` of the damage."""
    running = damages.cumsum()
    return min(int(running.searchsorted(share * running[-1], "right")), len(damages) - 1)


@dataclass(frozen=True, eq=False)
class Classes:
    """Neighbouring levels, pooled. Class i runs from ``edges[i]`` to ``edges[i + 1]``.

    The first edge is the gate, and no cycle is above the last. `ranges` are the classes' means,
    `damages` the damage of one cycle in each, and `centres` their damage-weighted mean ranges.
    """

    edges: Floats
    counts: Floats
    ranges: Floats
    damages: Floats
    centres: Floats

    def index(self, ranges: Floats) -> NDArray[Any]:
        """The class of each range at or above the gate."""
        return self.edges[1:-1].searchsorted(ranges, "right")


def classes_of(levels: Spectrum, damages: Floats, gate: float) -> Classes:
    """Pool levels into at most 80 classes, which resolve both the bulk and the tail.

    Edges lie halfway between levels. That is where a table's classes meet if its ranges are their
    middles, so one likelihood serves raw cycles, fine histograms and coarse tables.
    """
    ranges, counts = levels
    below = counts.cumsum()
    total = below[-1]
    rarest = min(counts[-1], total / 2)
    borders = np.concatenate(
        [total * _EVEN_SHARES, total - rarest * (total / rarest) ** _TAIL_POWERS]
    )
    starts = np.zeros(len(ranges), bool)
    starts[0] = True
    starts[np.minimum(below.searchsorted(borders * (1 - 1e-12)) + 1, len(ranges) - 1)] = True
    first = starts.nonzero()[0]

    edges = np.empty(len(first) + 1)
    edges[0] = gate
    edges[1:-1] = 0.5 * (ranges[first[1:] - 1] + ranges[first[1:]])
    edges[-1] = 2 * ranges[-1] - edges[-2]

    done = counts * damages
    sums = np.add.reduceat(np.array([counts, counts * ranges, done, done * ranges]), first, axis=1)
    centres = sums[3] / np.where(sums[2] > 0, sums[2], 1.0)
    return Classes(edges, sums[0], sums[1] / sums[0], sums[2] / sums[0], centres)

"""The spectrum of each of the last few periods, so that a crack can grow at today's duty.

The bins keep their cycles' sums, so few are enough.
"""

from collections.abc import Sequence

import numpy as np

from fatiguebatch.tally import histogram
from fatiguebatch.tally.histogram import Floats, Records
from fatiguebatch.tally.peaks import PEAK

Spectrum = tuple[Floats, Floats, Floats | None]  # ranges, counts and perhaps means

_RANGES_AN_OCTAVE, _PEAKS_AN_OCTAVE = 12, 4
_SMALL = 8.0  # MPa: below it, the bins are of one width


def with_cycles(
    recent: dict[int, Records], period: int, cycles: Spectrum, kept: int
) -> dict[int, Records]:
    """A copy with some more cycles of a period, and with only the last `kept` periods."""
    ranges, counts, means = cycles
    peaks = np.zeros(len(ranges)) if means is None else means + ranges / 2
    more = np.empty(len(ranges), PEAK)
    more["bin"] = _place(ranges, _RANGES_AN_OCTAVE) * 1024 + _place(peaks, _PEAKS_AN_OCTAVE)
    more["count"], more["ranges"], more["peaks"] = counts, counts * ranges, counts * peaks
    recent = recent | {period: _summed([recent.get(period, more[:0]), more[counts > 0]])}
    return dict(list(recent.items())[-kept:])


def spectrum_of(periods: Sequence[Records], with_means: bool) -> Spectrum:
    """Some periods' cycles together."""
    bins = _summed(periods)
    ranges, counts = bins["ranges"] / bins["count"], bins["count"].copy()
    return ranges, counts, bins["peaks"] / counts - ranges / 2 if with_means else None


def _place(values: Floats, per_octave: int) -> Floats:
    steps = np.minimum(per_octave * np.log2(1 + np.abs(values) / _SMALL), 511)
    places: Floats = np.floor(np.copysign(steps, values))
    return places


def _summed(parts: Sequence[Records]) -> Records:
    both = histogram.concatenate(parts, PEAK)
    places, which = np.unique(both["bin"], return_inverse=True)
    bins = np.empty(len(places), PEAK)
    bins["bin"] = places
    for name in "count", "ranges", "peaks":
        bins[name] = np.bincount(which, both[name], len(places))
    return bins

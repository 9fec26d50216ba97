"""A block programme for a test rig."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.base.numbers import Floats
from fatiguebatch.counting import Cycles
from fatiguebatch.errors import InputError
from fatiguebatch.spectra._levels import checked, gated, negligible, occurring, sum_by
from fatiguebatch.spectra._means import checked_means, cycle_damages
from fatiguebatch.spectra.fitting.sample import guiding_curve, share_to_omit

_MOST_BLOCKS = 1000


@dataclass(frozen=True, eq=False)
class Programme:
    """Blocks of whole cycles, from the largest range down.

    Cycles below `gate` are left out, and did the share `omitted` of the damage. `damage_ratio` is
    the programme's damage over the whole spectrum's, and `cycle_ratio` the same for cycles. `means`
    are the blocks' mean stresses, if the cycles' were given.
    """

    ranges: Floats
    counts: NDArray[np.int64]
    gate: float
    omitted: float
    damage_ratio: float
    cycle_ratio: float
    means: Floats | None = None


def block_programme(
    ranges: ArrayLike | Cycles,
    counts: ArrayLike | None = None,
    *,
    curve: Any = None,
    blocks: int = 8,
    omit: float = 0.01,
    means: ArrayLike | None = None,
    mean_stress: Any = None,
) -> Programme:
    """At most `blocks` blocks that do the spectrum's damage on `curve`, or on a slope of 3.

    The small cycles that together do up to the share `omit` of the damage are left out. The rest
    are divided into bands of equal width, and each band is run at its own largest range, for as
    many cycles as do its damage. Counts are rounded up, and the next block makes up for that.

    With `means`, each block runs at its band's mean, weighted by damage. With a `mean_stress`
    correction, every damage is the corrected one.

    >>> programme = block_programme([100, 90, 50, 1], [10, 1000, 8000, 10_000], blocks=2)
    >>> programme.ranges.tolist(), programme.counts.tolist()
    ([100.0, 50.0], [739, 8000])
    """
    if not isinstance(blocks, Integral) or not 1 <= blocks <= _MOST_BLOCKS:
        raise InputError(f"The blocks must be a whole number from 1 to 1,000, not {blocks!r}.")
    curve = guiding_curve(curve)
    given = checked(ranges, counts)
    spectrum, means = gated(given), checked_means(ranges, means, len(given.ranges), mean_stress)
    own_means = np.zeros(len(spectrum.ranges)) if means is None else means[occurring(given)]
    done = spectrum.counts * cycle_damages(spectrum.ranges, own_means, curve, mean_stress)
    if not np.isfinite(done).all():
        raise InputError("Some cycle's mean would break the part at once, so no rig can run it.")
    levels, level_of = np.unique(spectrum.ranges, return_inverse=True)
    damages, moments = sum_by(level_of, done), sum_by(level_of, done * own_means)
    total = damages.sum()
    if total == 0:
        raise InputError(f"No cycle does damage on {curve.name}, so there is nothing to test.")
    first = negligible(damages, share_to_omit(omit))

    tops = np.linspace(levels[first], levels[-1], blocks + 1)[1:]
    ends = np.unique(levels.searchsorted(tops, "right"))
    rows, owed = [], 0.0
    for start, end in zip([first, *ends[:-1]][::-1], ends[::-1], strict=True):
        if not (band := damages[start:end].sum()):
            continue
        owed += band
        top, mean = levels[end - 1 : end], np.array([moments[start:end].sum() / band])
        if not (each := cycle_damages(top, mean, curve, mean_stress)[0]):
            # Only the band's higher means lift its cycles over the cut-off.
            mean[0] = own_means[(level_of >= start) & (level_of < end)].max()
            each = cycle_damages(top, mean, curve, mean_stress)[0]
        cycles = np.ceil(owed / each * (1 - 1e-12))
        if cycles > 0:
            rows.append((top[0], cycles, mean[0], each))
            owed -= cycles * each
    block_ranges, block_counts, block_means, block_damages = np.array(rows).T
    if block_counts.max() > 1e18:
        raise InputError(f"No rig can run a block of {block_counts.max():g} cycles.")
    return Programme(
        ranges=block_ranges,
        counts=block_counts.astype(np.int64),
        gate=float(levels[first]),
        omitted=float(damages[:first].sum() / total),
        damage_ratio=float(block_counts @ block_damages / total),
        cycle_ratio=float(block_counts.sum() / spectrum.counts.sum()),
        means=None if means is None else block_means,
    )

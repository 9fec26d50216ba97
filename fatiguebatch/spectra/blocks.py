"""A block programme for a test rig."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.base.numbers import Floats
from fatiguebatch.counting import Cycles
from fatiguebatch.errors import InputError
from fatiguebatch.spectra._levels import checked, exact_levels, gated, negligible
from fatiguebatch.spectra.fitting.sample import guiding_curve, share_to_omit

_MOST_BLOCKS = 1000


@dataclass(frozen=True, eq=False)
class Programme:
    """Blocks of whole cycles, from the largest range down.

    Cycles below `gate` are left out, and did the share `omitted` of the damage. `damage_ratio` is
    the programme's damage over the whole spectrum's, and `cycle_ratio` the same for cycles.
    """

    ranges: Floats
    counts: NDArray[np.int64]
    gate: float
    omitted: float
    damage_ratio: float
    cycle_ratio: float


def block_programme(
    ranges: ArrayLike | Cycles,
    counts: ArrayLike | None = None,
    *,
    curve: Any = None,
    blocks: int = 8,
    omit: float = 0.01,
) -> Programme:
    """At most `blocks` blocks that do the spectrum's damage on `curve`, or on a slope of 3.

    The small cycles that together do up to the share `omit` of the damage are left out. The rest
    are divided into bands of equal width, and each band is run at its own largest range, for as
    many cycles as do its damage. Counts are rounded up, and the next block makes up for that.

    >>> programme = block_programme([100, 90, 50, 1], [10, 1000, 8000, 10_000], blocks=2)
    >>> programme.ranges.tolist(), programme.counts.tolist()
    ([100.0, 50.0], [739, 8000])
    """
    if not isinstance(blocks, Integral) or not 1 <= blocks <= _MOST_BLOCKS:
        raise InputError(f"The blocks must be a whole number from 1 to 1,000, not {blocks!r}.")
    curve = guiding_curve(curve)
    spectrum = gated(checked(ranges, counts))
    levels, level_counts = exact_levels(spectrum)
    damages = level_counts / curve.life(levels)
    total = damages.sum()
    if total == 0:
        raise InputError(f"No cycle does damage on {curve.name}, so there is nothing to test.")
    first = negligible(damages, share_to_omit(omit))

    tops = np.linspace(levels[first], levels[-1], blocks + 1)[1:]
    ends = np.unique(levels.searchsorted(tops, "right"))
    rows, owed = [], 0.0
    for start, end in zip([first, *ends[:-1]][::-1], ends[::-1], strict=True):
        owed += damages[start:end].sum()
        life = curve.life(float(levels[end - 1]))
        cycles = np.ceil(owed * life * (1 - 1e-12))
        if cycles > 0:
            rows.append((levels[end - 1], cycles))
            owed -= cycles / life
    block_ranges, block_counts = np.array(rows).T
    if block_counts.max() > 1e18:
        raise InputError(f"No rig can run a block of {block_counts.max():g} cycles.")
    return Programme(
        ranges=block_ranges,
        counts=block_counts.astype(np.int64),
        gate=float(levels[first]),
        omitted=float(damages[:first].sum() / total),
        damage_ratio=float((block_counts / curve.life(block_ranges)).sum() / total),
        cycle_ratio=float(block_counts.sum() / spectrum.counts.sum()),
    )

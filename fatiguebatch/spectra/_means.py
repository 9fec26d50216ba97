"""The means of cycles, and the damage that a cycle does at its mean."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch import strength
from fatiguebatch.base.numbers import Floats, finite
from fatiguebatch.counting import Cycles
from fatiguebatch.errors import InputError


def checked_means(
    ranges: ArrayLike | Cycles, means: ArrayLike | None, rows: int, mean_stress: Any
) -> Floats | None:
    """One mean for each row. A correction needs them, and takes those of `Cycles` unasked."""
    if means is None and mean_stress is not None:
        if not isinstance(ranges, Cycles):
            raise InputError("A mean-stress correction needs each cycle's mean, with its unit.")
        means = ranges.mean
    if means is None:
        return None
    column = finite("means", means)
    if column.shape != (rows,):
        raise InputError(f"The means must be {rows:,} numbers, one for each range.")
    return column


def cycle_damages(ranges: Floats, means: Floats | None, curve: Any, mean_stress: Any) -> Floats:
    """The damage of one cycle of each range. It is infinite where the mean breaks the part."""
    if mean_stress is not None and means is not None:
        ranges = strength.mean_stress(mean_stress).equivalent_range(ranges, means)
    stands = np.isfinite(ranges)
    with np.errstate(divide="ignore"):
        damages = 1 / strength.sn_curve(curve).life(np.where(stands, ranges, 0.0))
    return np.where(stands, damages, np.inf)

"""The stresses that a crack sees."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.keys import number, numbers
from fatiguebatch.base.numbers import Floats
from fatiguebatch.errors import InputError

LARGEST_STRESS = 1e6
"""In MPa. Anything above it was given in another unit."""

_KAPPA_LEVELS = 2000


@dataclass(frozen=True, eq=False, init=False)
class Loading:
    """A spectrum of stress cycles in MPa, which repeats until the crack's life ends.

    ``Loading(100)`` is a constant range. For `crack_lives`, the arrays may have a row for each
    detail.

    Attributes:
        ranges: Peak to valley.
        counts: How often each range occurs in one pass. They need not be whole.
        means: Needed for a detail that is not as-welded.
        hours: The duration of one pass. Without it, lives are in cycles only.
        peak_stress: The highest tensile stress, without residual stress. Where it is not given,
            it is found from the means, or else taken as the largest range.
    """

    ranges: Floats
    counts: Floats
    means: Floats | None
    hours: float | None
    peak_stress: float | None

    def __init__(
        self,
        ranges: ArrayLike,
        counts: ArrayLike = 1.0,
        means: ArrayLike | None = None,
        hours: float | None = None,
        peak_stress: float | None = None,
    ) -> None:
        arrays = {
            "ranges": np.atleast_1d(numbers("ranges", ranges, 0, LARGEST_STRESS)),
            "counts": numbers("counts", counts, 0, 1e30),
        }
        if means is not None:
            arrays["means"] = numbers("means", means, -LARGEST_STRESS, LARGEST_STRESS)
        shape = arrays["ranges"].shape
        if len(shape) > 2:
            raise InputError(f"ranges must have one or two dimensions, not {len(shape)}.")
        object.__setattr__(self, "means", None)
        for name, array in arrays.items():
            if array.shape not in ((), shape[-1:], shape):
                raise InputError(f"{name} has shape {array.shape}, but ranges has {shape}.")
            object.__setattr__(self, name, np.broadcast_to(array, shape))
        if hours is not None:
            hours = number("hours", hours, lowest=0)
            if hours == 0 and self.counts.any():
                raise InputError("hours must be above zero, since the loading has cycles.")
        if peak_stress is not None:
            peak_stress = number("peak_stress", peak_stress, -LARGEST_STRESS, LARGEST_STRESS)
        object.__setattr__(self, "hours", hours)
        object.__setattr__(self, "peak_stress", peak_stress)

    @classmethod
    def from_kappa(
        cls,
        max_range: float,
        kappa: float,
        cycles: float,
        mean: float | None = None,
        hours: float | None = None,
    ) -> "Loading":
        """The handbook's standard spectrum of so many cycles, about one mean.

        The range that is reached N times is ``max_range * (1 - (1 - kappa) * log N / log cycles)``.
        """
        max_range = number("max_range", max_range, 0, LARGEST_STRESS)
        kappa, cycles = number("kappa", kappa, 0, 1), number("cycles", cycles, 1, 1e20)
        edges = np.linspace(0, 1, _KAPPA_LEVELS + 1)
        middles = np.append(0, (edges[:-1] + edges[1:]) / 2)  # The first is the one largest cycle.
        counts = np.diff(cycles**edges, prepend=0)
        return cls(max_range * (1 - (1 - kappa) * middles), counts, mean, hours)

    @property
    def cycles(self) -> Floats:
        """The number of cycles in one pass."""
        return self.counts.sum(axis=-1)

    def scaled(self, factor: float) -> "Loading":
        """The same cycles with every stress multiplied by `factor`."""
        factor = number("factor", factor, lowest=0)
        return Loading(
            factor * self.ranges,
            self.counts,
            None if self.means is None else factor * self.means,
            self.hours,
            None if self.peak_stress is None else factor * self.peak_stress,
        )

    @property
    def _pass_hours(self) -> float:
        return np.nan if self.hours is None else self.hours

"""Equivalent uniaxial stress for welds under proportional biaxial load (Moyar and Garg)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.names import choose
from fatiguebatch.base.numbers import Floats, finite, positive, together, unwrap
from fatiguebatch.errors import InputError

CRITERIA = ("principal", "shear", "octahedral")


def principal_stresses(bending: ArrayLike, shear: ArrayLike) -> tuple[Any, Any]:
    """The larger and the smaller principal stress in a beam's web (Eqs. 11 and 12).

    >>> principal_stresses(bending=60, shear=40)
    (80.0, -20.0)
    """
    normal, tangential = together(
        "stresses", finite("bending stress", bending), finite("shear stress", shear)
    )
    radius = np.hypot(normal / 2, tangential)
    return unwrap(normal / 2 + radius), unwrap(normal / 2 - radius)


def biaxial_range(
    first: ArrayLike,
    second: ArrayLike,
    criterion: str = "shear",
    *,
    m: float = 1.0,
    stress_ratio: ArrayLike = 0.0,
) -> Any:
    """The fully reversed uniaxial range that does the damage of a biaxial cycle.

    `first` and `second` are the principal stresses at the peak load, and the lowest load is
    `stress_ratio` times that. `m` is the slope of the modified Goodman line, where 1 ignores the
    mean. For a cycle from zero to peak this is twice Eq. 3 ("principal"), 6 ("shear") or
    8 ("octahedral"). A compressive mean counts as zero.

    >>> biaxial_range(80, -20, "shear"), round(biaxial_range(80, -20, "octahedral"), 1)
    (100.0, 91.7)
    """
    one, two, ratio = together(
        "stresses and the stress ratio",
        finite("first principal stress", first),
        finite("second principal stress", second),
        finite("stress ratio", stress_ratio),
    )
    alternating, steady = weights(one, two, criterion)
    mean = np.maximum(steady * (1 + ratio) / 2, 0)
    return unwrap(alternating * np.abs(1 - ratio) + 2 * mean_sensitivity(m) * mean)


def weights(one: Floats, two: Floats, criterion: str) -> tuple[Floats, Floats]:
    """The stresses of which a criterion takes the range and the mean, from two principal ones."""
    criterion = choose("criterion", criterion, CRITERIA)
    larger, smaller = np.maximum(one, two), np.minimum(one, two)
    if criterion == "principal":
        dominant = np.where(larger >= -smaller, larger, smaller)
        return np.abs(dominant), dominant
    if criterion == "octahedral":
        return np.sqrt(one**2 - one * two + two**2), one + two
    # Eq. 6 is for stresses of opposite signs. With equal signs, the plane of largest shear is
    # inclined to the surface, and the zero stress through the thickness takes the place of one.
    larger, smaller = np.maximum(larger, 0), np.minimum(smaller, 0)
    return larger - smaller, larger + smaller


def mean_sensitivity(m: float) -> float:
    """The amplitude that a unit of mean stress is worth on the line max = b + m · min (Eq. 2)."""
    if positive("slope m of the Goodman line", m, or_zero=True) > 1:
        raise InputError(f"The slope m of the Goodman line must be from 0 to 1, not {m!r}.")
    return (1 - m) / (1 + m)

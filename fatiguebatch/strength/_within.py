"""Refusing what lies outside the range for which a formula is given."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.errors import InputError
from fatiguebatch.strength._numbers import Floats, finite


def within(what: str, values: ArrayLike, lowest: float, highest: float = math.inf) -> Floats:
    """Finite numbers from `lowest` to `highest`, both included."""
    array = finite(what, values)
    outside = array[(array < lowest) | (array > highest)]
    if outside.size:
        bounds = f"from {lowest:g} to {highest:g}" if highest < math.inf else f"{lowest:g} or more"
        raise InputError(f"The {what} must be {bounds}, not {outside[0]:g}.")
    return array


def above_zero(what: str, values: ArrayLike) -> Floats:
    """Finite numbers above zero."""
    array = finite(what, values)
    if np.any(array <= 0):
        raise InputError(f"The {what} must be above zero, not {array[array <= 0][0]:g}.")
    return array

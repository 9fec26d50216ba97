"""What a formula can do. A missing value, NaN, stays missing through each of these."""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np


class Operation(NamedTuple):
    """A function of whole blocks, with the fewest and the most arguments that it takes."""

    apply: Callable[..., Any]
    fewest: int = 1
    most: int = 1


def finite(values: Any) -> Any:
    """With NaN for infinities, which a later step such as `min` would otherwise hide."""
    is_infinite = np.isinf(values)
    return np.where(is_infinite, np.nan, values) if is_infinite.any() else values


def _bounded(function: Callable[..., Any], count: int = 1) -> Operation:
    return Operation(lambda *values: finite(function(*values)), count, count)


def _known(function: Callable[..., Any], count: int = 2) -> Operation:
    """For functions that give a number even where an argument is missing."""

    def apply(*values: Any) -> Any:
        is_missing = reduce(np.logical_or, map(np.isnan, values))
        return finite(np.where(is_missing, np.nan, function(*values)))

    return Operation(apply, count, count)


def _where(condition: Any, then: Any, otherwise: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, then, otherwise))


def _interp(values: Any, places: Any, entries: Any) -> Any:
    if places[0] > places[-1]:
        places, entries = places[::-1], entries[::-1]
    return np.interp(values, places, entries, left=np.nan, right=np.nan)


OPERATORS = {
    "+": Operation(np.add, 2, 2),
    "-": Operation(np.subtract, 2, 2),
    "*": Operation(np.multiply, 2, 2),
    "/": _bounded(np.divide, 2),
    "%": Operation(np.mod, 2, 2),
    "**": _known(np.power),
    "negative": Operation(np.negative),
    "<": _known(np.less),
    "<=": _known(np.less_equal),
    ">": _known(np.greater),
    ">=": _known(np.greater_equal),
    "==": _known(np.equal),
    "!=": _known(np.not_equal),
    "and": _known(np.logical_and),
    "or": _known(np.logical_or),
    "not": _known(np.logical_not, 1),
}
FUNCTIONS = {
    "where": Operation(_where, 3, 3),
    "interp": Operation(_interp, 3, 3),
    "hold": Operation(np.asarray),
    "min": Operation(lambda *values: reduce(np.minimum, values), 2, 64),
    "max": Operation(lambda *values: reduce(np.maximum, values), 2, 64),
    "clip": Operation(np.clip, 3, 3),
    "abs": Operation(np.abs),
    "sign": Operation(np.sign),
    "sqrt": Operation(np.sqrt),
    "hypot": Operation(np.hypot, 2, 2),
    "exp": _bounded(np.exp),
    "log": _bounded(np.log),
    "log10": _bounded(np.log10),
    "sin": Operation(np.sin),
    "cos": Operation(np.cos),
    "tan": Operation(np.tan),
    "asin": Operation(np.arcsin),
    "acos": Operation(np.arccos),
    "atan": Operation(np.arctan),
    "atan2": Operation(np.arctan2, 2, 2),
    "radians": Operation(np.radians),
    "degrees": Operation(np.degrees),
}
OPERATIONS = OPERATORS | FUNCTIONS

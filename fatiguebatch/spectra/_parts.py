"""Dividing cycles into parts, to leave each out in turn."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.errors import InputError
from fatiguebatch.strength._numbers import Floats


def log_numbers(logs: ArrayLike, rows: int) -> NDArray[Any]:
    """Each row's log, as a number from zero."""
    try:
        labels = np.asarray(logs)
        if labels.shape == (rows,):
            return np.unique(labels, return_inverse=True)[1]
    except (TypeError, ValueError):
        pass
    raise InputError(f"`logs` must be {rows:,} numbers or names, one for each range.")


def by_log(
    columns: NDArray[Any], counts: Floats, logs: NDArray[Any], shape: tuple[int, int]
) -> Floats:
    """A table of counts with a row to a log. Where rows are too few, neighbouring logs share."""
    present, logs = np.unique(logs, return_inverse=True)
    parts, width = min(len(present), shape[0]), shape[1]
    cells = logs * parts // len(present) * width + columns
    return np.bincount(cells, counts, parts * width).reshape(parts, width).astype(np.float64)


def at_random(ranges: Floats, counts: Floats, parts: int) -> Floats:
    """A table of the counts dealt into rows, cycle by cycle.

    The cycles seed their own deal. It repeats, yet one lucky deal is not given to every spectrum.
    """
    random = np.random.default_rng(zlib.crc32(np.array([ranges, counts], np.float32).tobytes()))
    whole = np.floor(np.minimum(counts, 1e18))
    dealt = random.multinomial(whole.astype(np.int64), np.full(parts, 1 / parts)).T.astype(float)
    dealt[random.integers(parts, size=len(counts)), np.arange(len(counts))] += counts - whole
    return dealt


def without_each(parts: Floats) -> Floats:
    """For each row, the sum of the others."""
    return (1 - np.eye(len(parts))) @ parts

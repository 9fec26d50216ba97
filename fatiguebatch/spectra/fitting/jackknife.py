"""Dividing cycles into parts, and refitting without each in turn for 95% intervals.

With Student's t this grouped jackknife holds its level from a handful of logs, where a bootstrap's
percentiles are too narrow, and it needs 20 refits where a bootstrap needs hundreds.
"""

import zlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.base.numbers import Floats
from fatiguebatch.base.student import student_t
from fatiguebatch.errors import InputError
from fatiguebatch.spectra.fitting.found import Found
from fatiguebatch.spectra.models import FRACTIONS

MOST_PARTS = 20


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


def intervals_of(found: Found, parts: Floats) -> dict[str, tuple[float, float]]:
    """Each parameter's interval, or none at all where some refit fails."""
    problem, point = found.problem, found.point
    try:
        samples = found.refits(without_each(parts)).T
    except InputError:
        return {}
    if not np.isfinite(samples).all():
        return {}
    factor = student_t(len(parts) - 1, 0.95) * np.sqrt(len(parts) - 1)
    intervals = {}
    for name, value, sample in zip(
        problem.model.names, problem.values(point), samples, strict=True
    ):
        if name in FRACTIONS:
            reach = factor * sample.std()
            low, high = max(value - reach, 0.0), min(value + reach, 1.0)
        else:
            reach = np.exp(min(factor * np.log(sample).std(), 50))
            low, high = value / reach, value * reach
        intervals[name] = (float(low), float(high))
    return intervals

"""The Palmgren-Miner sum."""

import math
import operator
import os
from collections.abc import Callable
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.jit import kernel, summing_part
from fatiguebatch.base.numbers import Floats, finite, not_negative, positive
from fatiguebatch.base.vectors import widen
from fatiguebatch.counting.counter import require_samples
from fatiguebatch.counting.cycles import Cycles
from fatiguebatch.counting.detector import Detector, check_gate
from fatiguebatch.counting.residue import check_rule, close_residue
from fatiguebatch.errors import InputError
from fatiguebatch.strength._power import power
from fatiguebatch.strength.curve import SNCurve
from fatiguebatch.strength.families import sn_curve
from fatiguebatch.strength.mean import mean_stress as correction_of

_WORTH_THREADS = 20_000  # samples of a history; shorter ones spend their time in Python


@overload
def damage(
    history: ArrayLike | Cycles,
    curve: Any,
    *,
    method: str = ...,
    residue: str = ...,
    gate: float = ...,
    mean_stress: Any = ...,
    axis: None = ...,
) -> float: ...
@overload
def damage(history: ArrayLike, curve: Any, *, axis: int, **options: Any) -> Floats: ...
def damage(  # type: ignore[misc]
    history: ArrayLike | Cycles,
    curve: Any,
    *,
    method: str = "rainflow",
    residue: str = "half",
    gate: float = 0.0,
    mean_stress: Any = None,
    axis: int | None = None,
) -> float | Floats:
    """The Miner sum of a stress history, of many, or of cycles already counted.

    The samples' health is not checked: `assess` does that.

    Parameters
    ----------
    history : array_like or Cycles
        Stress in MPa. Samples that are not finite are bridged.
    curve : str, SNCurve or fatpack curve
        Such as "iiw:90".
    method, residue, gate
        As for `count`. The gate is a range in MPa.
    mean_stress : str or correction, optional
        Such as "goodman:ultimate=600".
    axis : int, optional
        The axis of time, in an array of many histories. Long ones are counted on all cores.

    Returns
    -------
    float or ndarray
        The damage, of each history if there are many. Failure is at 1; a static one gives infinity.

    Examples
    --------
    >>> round(damage([0, 100, 0], "basquin:range=100,cycles=2e6,m=3") * 2e6, 9)
    1.0
    >>> (damage([[0, 0], [90, 180], [0, 0]], "iiw:90", axis=0) * 2e6).round(9)
    array([1., 8.])
    """
    rule = check_rule(method, residue)
    table = segment_table(sn_curve(curve))
    correction = None if mean_stress is None else correction_of(mean_stress)
    gate = check_gate(gate)

    def of(ranges: Floats, means: Floats, counts: Floats | None = None) -> float:
        if correction is not None:
            ranges = correction.equivalent_range(ranges, means)
        return sum_damage(ranges, counts, table)

    def counted(samples: ArrayLike) -> float:
        detector = Detector(gate, reuses=True)
        detector.locate_from = math.inf
        total = math.fsum(of(closed.range, closed.mean) for closed in detector.feed(samples))
        require_samples(detector)
        last = close_residue(detector.residue()[0], method, residue, gate)
        return total + of(last.range, last.mean, last.count)

    if isinstance(history, Cycles):
        if rule != ("rainflow", "half") or axis is not None:
            raise InputError("These cycles are already counted: give the rule to `count` instead.")
        keep = history.range >= gate
        return of(history.range[keep], history.mean[keep], history.count[keep])
    if axis is not None:
        return _along(counted, history, axis)
    if len(shape := getattr(history, "shape", ())) > 1:
        raise InputError(
            f"The history must be one-dimensional, but has shape {shape}. Give `axis=0` if each "
            "column is a history in MPa, or `axis=1` if each row is. `assess` takes a whole frame."
        )
    return counted(history)


def _along(counted: Callable[[ArrayLike], float], histories: ArrayLike, axis: int) -> Floats:
    """The damage of each history along an axis. The kernels release the GIL."""
    try:
        array = histories if isinstance(histories, np.ma.MaskedArray) else np.asarray(histories)
        array = np.moveaxis(array, operator.index(axis), -1)
    except (TypeError, ValueError) as error:
        raise InputError(f"There are no histories along axis {axis!r}: {error}") from None

    def one(place: tuple[int, ...]) -> float:
        try:
            return counted(array[place])
        except InputError as error:
            raise InputError(f"History {list(place)}: {error}") from None

    places = list(np.ndindex(array.shape[:-1]))
    if array.shape[-1] < _WORTH_THREADS or len(places) < 2:
        found = list(map(one, places))
    else:
        from concurrent.futures import ThreadPoolExecutor

        allowed = getattr(os, "sched_getaffinity", None)
        with ThreadPoolExecutor(len(allowed(0)) if allowed else os.cpu_count()) as pool:
            found = list(pool.map(one, places))
    return np.array(found, float).reshape(array.shape[:-1])[()]


def miner_sum(ranges: ArrayLike, counts: ArrayLike, curve: Any) -> float:
    """Σ count / life(range).

    Parameters
    ----------
    ranges : array_like
        In MPa.
    counts : array_like
        The cycles at each range.
    curve : str, SNCurve or fatpack curve
        Such as "iiw:90".

    Returns
    -------
    float
        The damage. Failure is at 1.
    """
    ranges, counts = _spectrum(ranges, counts)
    return sum_damage(ranges, counts, segment_table(sn_curve(curve)))


def equivalent_range(
    ranges: ArrayLike, counts: ArrayLike, slope: float = 3.0, cycles: float = 2e6
) -> float:
    """The constant range that does the spectrum's damage in `cycles`, on a curve of one slope.

    Parameters
    ----------
    ranges : array_like
        In MPa, or any other unit.
    counts : array_like
        The cycles at each range.
    slope : float
        The curve's exponent m.
    cycles : float
        Of the equivalent range.

    Returns
    -------
    float
        In the unit of `ranges`.

    Examples
    --------
    >>> round(equivalent_range([100], [2e6 / 8], slope=3, cycles=2e6), 9)
    50.0
    """
    slope, cycles = positive("slope", slope), positive("number of cycles", cycles)
    ranges, counts = _spectrum(ranges, counts)
    return float(sum_damage(ranges, counts, np.array([[0.0, slope, cycles]])) ** (1 / slope))


def _spectrum(ranges: ArrayLike, counts: ArrayLike) -> tuple[Floats, Floats]:
    both = not_negative("ranges", ranges), not_negative("counts", finite("counts", counts))
    # A column against a row would broadcast to every pairing of the two.
    if both[0].shape != both[1].shape and both[0].size != 1 and both[1].size != 1:
        shapes = f"{both[0].shape} and {both[1].shape}"
        raise InputError(f"Ranges and counts must have one shape, not {shapes}.")
    ranges, counts = np.broadcast_arrays(*both)
    return ranges[counts > 0], counts[counts > 0]


def segment_table(curve: SNCurve) -> Floats:
    """A curve's segments as the rows of an array."""
    return np.array(curve.segments, np.float64)


@summing_part
def _segment_sum(
    ranges: Floats, counts: Floats | None, lowest: float, limit: float, slope: float
) -> float:
    """Σ count · range^slope over the ranges from `lowest` to below `limit`.

    Every range is raised and the unwanted ones are masked, which vectorises where a branch would
    not. Whole slopes up to 7 need only multiplications.
    """
    widen()
    total = 0.0
    whole = int(slope)
    if whole == slope and whole < 8:
        for at in range(len(ranges)):
            x = ranges[at]
            term = (x if whole & 1 else 1.0) * (x * x if whole & 2 else 1.0)
            term *= (x * x) * (x * x) if whole & 4 else 1.0
            if counts is not None:
                term *= counts[at]
            total += term if (x >= lowest) & (x < limit) else 0.0
    else:
        for at in range(len(ranges)):
            x = ranges[at]
            term = power(x, slope)
            if counts is not None:
                term *= counts[at]
            total += term if (x >= lowest) & (x < limit) & (x > 0) else 0.0
    return total


@kernel
def sum_damage(ranges: Floats, counts: Floats | None, table: Floats) -> float:
    """The Miner sum on the rows of a `segment_table`; counts of None are ones.

    A range that is infinite (static failure) or NaN gives infinity, and is never left out.
    """
    widen()
    failed = False
    for at in range(len(ranges)):
        failed |= not ranges[at] < np.inf
    total, limit = 0.0, np.inf
    for row in range(len(table)):
        lowest, slope, constant = table[row, 0], table[row, 1], table[row, 2]
        total += _segment_sum(ranges, counts, lowest, limit, slope) / constant
        limit = lowest
    return np.inf if failed else total

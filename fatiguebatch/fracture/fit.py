"""Paris constants from measured crack sizes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.keys import numbers, positive
from fatiguebatch.base.numbers import Floats
from fatiguebatch.errors import InputError
from fatiguebatch.fracture.geometry import SMALLEST, crack_geometry

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True)
class ParisFit:
    """A fitted Paris law.

    Attributes:
        constant: C in m/cycle for ΔK in MPa√m: the geometric mean over the specimens. It is None
            where the stress range is not known.
        scatter: The standard deviation of log10 C between specimens; None for a single one.
        intervals: The number of growth rates behind the fit.
    """

    exponent: float
    constant: float | None
    scatter: float | None
    specimens: int
    intervals: int

    @property
    def law(self) -> str | None:
        """The name that `growth_law` and `Crack` take."""
        if self.constant is None:
            return None
        return f"paris:C={self.constant:.6g},n={self.exponent:.6g},units=m"


def fit_paris(
    cycles: ArrayLike,
    depths: ArrayLike,
    stress_range: float | None = None,
    geometry: str = "constant:1.12",
    *,
    lengths: ArrayLike | None = None,
    specimens: ArrayLike | None = None,
) -> ParisFit:
    """Fit the Paris law's C and n to a growth test at one constant range.

    The log of the growth rate between readings is regressed on log ΔK. A reading that is no deeper
    than an earlier one is passed over, so that its cycles count towards the next rate.

    Parameters
    ----------
    cycles, depths : array_like
        The readings, with depths in mm.
    stress_range : float, optional
        In MPa.
    geometry : str
        As for `crack_geometry`.
    lengths : array_like, optional
        Of an elliptical crack, in mm.
    specimens : array_like, optional
        A label for each reading. Specimens share n, and each has its own C.

    Returns
    -------
    ParisFit

    Examples
    --------
    >>> fit = fit_paris([0, 607_150, 1_036_469, 1_417_418], [1, 2, 4, 10], stress_range=100)
    >>> round(fit.exponent, 3), f"{fit.constant:.1e}"
    (3.0, '3.9e-12')
    """
    columns = {
        "cycles": numbers("cycles", cycles, 0),
        "depths": numbers("depths", depths, SMALLEST),
    }
    if lengths is not None:
        columns["lengths"] = numbers("lengths", lengths, SMALLEST)
    times, sizes = columns["cycles"], columns["depths"]
    labels = np.zeros(times.shape) if specimens is None else np.asarray(specimens).astype(str)
    if times.ndim != 1 or any(each.shape != times.shape for each in (*columns.values(), labels)):
        raise InputError(f"{', '.join(columns)} and specimens must be lists of one length.")
    stress = 1.0 if stress_range is None else positive("stress_range", stress_range)

    first, second, specimen = _intervals(times, sizes, labels)

    def between(values: Floats) -> Floats:
        return values[first, None] + np.outer(values[second] - values[first], (_NODES + 1) / 2)

    inner = between(sizes)
    inner_lengths = None if lengths is None else between(columns["lengths"])
    factors = crack_geometry(geometry).factor(inner, inner_lengths)
    if not factors.all():
        raise InputError(f"Geometry {geometry!r} closes the crack at some of these depths.")
    deltas = stress * factors * np.sqrt(np.pi * inner / 1000)
    log_rates = np.log10((sizes[second] - sizes[first]) / 1000 / (times[second] - times[first]))
    exponent, log_constants = _regress(deltas, log_rates, specimen)
    return ParisFit(
        exponent=exponent,
        constant=None if stress_range is None else float(10 ** log_constants.mean()),
        scatter=float(log_constants.std(ddof=1)) if log_constants.size > 1 else None,
        specimens=log_constants.size,
        intervals=first.size,
    )


def _intervals(times: Floats, sizes: Floats, labels: np.ndarray) -> tuple[np.ndarray, ...]:
    """The two readings of each interval of growth, and the number of its specimen."""
    pairs: list[tuple[int, int, int]] = []
    for index, label in enumerate(np.unique(labels)):
        rows = np.flatnonzero(labels == label)
        rows = rows[np.argsort(times[rows])]
        if not np.diff(times[rows]).all():
            raise InputError("Two readings have the same cycles. Are they of different specimens?")
        rows = rows[np.append(True, sizes[rows[1:]] > np.maximum.accumulate(sizes[rows[:-1]]))]
        pairs += [(rows[at], rows[at + 1], index) for at in range(rows.size - 1)]
    if len(pairs) <= len({specimen for _, _, specimen in pairs}):
        raise InputError("A fit needs three readings or more of a growing crack.")
    first, second, specimen = np.array(pairs).T
    return first, second, np.unique(specimen, return_inverse=True)[1]


def _regress(deltas: Floats, log_rates: Floats, specimen: np.ndarray) -> tuple[float, Floats]:
    """The common n, and each specimen's log C.

    An interval's mean rate belongs to the mean of ΔK⁻ⁿ over it, not to ΔK at its middle. That mean
    depends on n, so the regression is repeated until n has settled.
    """

    def means(values: Floats) -> Floats:
        return np.bincount(specimen, values) / np.bincount(specimen)

    exponent = 3.0
    for _ in range(100):
        log_deltas = -np.log10(deltas**-exponent @ _WEIGHTS / 2) / exponent
        spread = log_deltas - means(log_deltas)[specimen]
        previous = exponent
        exponent = float(spread @ log_rates / (spread @ spread)) if spread.any() else math.nan
        if not 0.5 <= exponent <= 15:
            raise InputError(f"These readings follow no Paris law: n would be {exponent:.3g}.")
        if abs(exponent - previous) < 1e-12:
            break
    return exponent, means(log_rates - exponent * log_deltas)

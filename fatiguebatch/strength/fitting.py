"""S-N curves with scatter, from constant-amplitude test results."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.base.names import choose
from fatiguebatch.base.numbers import Floats, finite, floats, positive
from fatiguebatch.errors import InputError
from fatiguebatch.strength import _estimators
from fatiguebatch.strength.curve import MINER_RULES, SNCurve
from fatiguebatch.strength.families import FAMILIES, sn_curve

METHODS = ("life", "stress", "censored", "limit")
CODES = tuple(word for word, family in FAMILIES.items() if family.classes)

_REFERENCE_CYCLES = 2e6
_FEW_FRACTURES = 10


class Specimens(NamedTuple):
    """Constant-amplitude test results, in the order of `fit_sn_curve`'s arguments."""

    ranges: Floats
    cycles: Floats
    runouts: NDArray[np.bool_]


@dataclass(frozen=True)
class SNFit:
    """The mean line N = 2e6 · (`range` / S)^`slope`, and the scatter about it.

    `scatter` is the standard deviation of log₁₀ N, and `fractures` the number that the line rests
    on. The "limit" method also gives the median fatigue `limit`, a range, and the standard
    deviation of its log₁₀.
    """

    method: str
    range: float
    slope: float
    scatter: float
    fractures: int
    runouts: int
    limit: float | None = None
    limit_scatter: float | None = None
    notes: tuple[str, ...] = ()

    def curve(self, deviations: float = 2.0, miner: str = "haibach") -> SNCurve:
        """The curve that many standard deviations below the mean; its name serves in a job file.

        Two give the characteristic curve of BSK and BS 7608. `miner` is the rule below the fatigue
        limit, where one was fitted.
        """
        deviations = positive("number of standard deviations", deviations, or_zero=True)
        miner = choose("Miner rule", miner, MINER_RULES)
        lowered = self.range * 10 ** (-deviations * self.scatter / self.slope)
        if self.limit is None or self.limit_scatter is None:
            return sn_curve(f"basquin:range={lowered:.6g},cycles=2e6,m={self.slope:.6g}")
        limit = self.limit * 10 ** (-deviations * self.limit_scatter)
        with np.errstate(all="ignore"):  # `sn_curve` refuses what is not finite.
            knee = _REFERENCE_CYCLES * np.divide(lowered, limit) ** self.slope
        line = f"range={limit:.6g},cycles={knee:.6g},m={self.slope:.6g}"
        return sn_curve(f"basquin:{line},knee={knee:.6g},miner={miner}")

    def deviations(self, survival: float = 0.95, confidence: float = 0.75) -> float:
        """The standard deviations below the mean that a share `survival` of joints outlives.

        This is the one-sided tolerance factor of a normal sample, which grows as tests get fewer.
        """
        from scipy.stats import nct, norm

        for what, share in (("survival", survival), ("confidence", confidence)):
            if not 0.5 <= positive(what, share) < 1:
                raise InputError(f"The {what} must be from 0.5 to below 1, not {share!r}.")
        root = math.sqrt(self.fractures)
        return (
            max(float(nct.ppf(confidence, self.fractures - 1, norm.ppf(survival) * root)), 0) / root
        )

    def joint_class(self, code: str = "bsk", deviations: float = 2.0) -> str | None:
        """The name of a code's best curve that is not above `curve` at 2e6 cycles, if any."""
        code = choose("design code", code, CODES)
        reached = self.curve(deviations).strength(_REFERENCE_CYCLES) * (1 + 1e-5)  # six digits
        # BS 7608's class T is for hot-spot stress, and no step in the series.
        names = [f"{code}:{label}" for label in FAMILIES[code].classes if label != "T"]
        strengths = {name: sn_curve(name).strength(_REFERENCE_CYCLES) for name in names}
        below = [name for name in names if strengths[name] <= reached]
        return max(below, key=strengths.__getitem__, default=None)


def fit_sn_curve(
    ranges: ArrayLike,
    cycles: ArrayLike,
    runouts: ArrayLike | None = None,
    *,
    method: str | None = None,
    slope: float | None = None,
) -> SNFit:
    """Fit an S-N curve to test results.

    Parameters
    ----------
    ranges : array_like
        In MPa.
    cycles : array_like
        Each test's life.
    runouts : array_like of bool, optional
        True for each test that was stopped unbroken.
    method : {"life", "stress", "censored", "limit"}, optional
        "life" regresses log life on log stress, and "stress" the reverse; both leave run-outs out.
        "censored" is maximum likelihood for one line, where a run-out is a lower bound on life, and
        "limit" for a line and a log-normal fatigue limit. The default is "life" without run-outs,
        "limit" where they can show one, and else "censored".
    slope : float, optional
        Fixes the slope, as the codes ask for welds.

    Returns
    -------
    SNFit

    Examples
    --------
    >>> fit = fit_sn_curve([200, 200, 100, 100], [1e5, 4e5, 8e5, 32e5])
    >>> round(fit.slope, 2), round(fit.range, 1), fit.joint_class("bsk")
    (3.0, 92.8, 'bsk:45')
    """
    stress, life, runout = _results(ranges, cycles, runouts)
    slope = None if slope is None else positive("slope", slope)
    method = _usual_method(stress, runout) if method is None else choose("method", method, METHODS)

    on_line, limit, limit_scatter = ~runout, None, None
    if method == "censored":
        line = _estimators.censored(stress, life, runout, slope)
    elif method == "limit":
        if not _can_fit_limit(stress, runout):
            raise InputError(
                "A fatigue limit needs a fracture below the highest run-out, and at least three "
                "on two levels from that run-out upward. Use the censored method."
            )
        on_line = _above_limit(stress, runout)
        line = _estimators.censored(stress[on_line], life[on_line], runout[on_line], slope)
        log_limit, limit_scatter = _estimators.fatigue_limit(stress, runout)
        limit = _antilog(log_limit)
    else:
        of_stress = method == "stress"
        line = _estimators.regress(stress[on_line], life[on_line], slope, of_stress=of_stress)

    return SNFit(
        method=method,
        range=_antilog((line.intercept - math.log10(_REFERENCE_CYCLES)) / line.slope),
        slope=line.slope,
        scatter=line.scatter,
        fractures=int(on_line.sum()),
        runouts=int(runout.sum()),
        limit=limit,
        limit_scatter=limit_scatter,
        notes=_notes(method, line.slope, life, on_line, runout),
    )


def _results(
    ranges: ArrayLike, cycles: ArrayLike, runouts: ArrayLike | None
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """The logarithms of the ranges and of the lives, and the marks of the run-outs."""
    stress, life = finite("range", ranges), finite("number of cycles", cycles)
    marks = np.zeros(life.shape) if runouts is None else floats("mark of a run-out", runouts)
    if stress.ndim != 1 or not stress.shape == life.shape == marks.shape:
        raise InputError("Give one range, one life and one run-out mark for each test.")
    if not ((stress > 0).all() and (life > 0).all()):
        raise InputError("Every range and every life must be above zero.")
    if not np.isin(marks, (0, 1)).all():
        raise InputError("Mark each run-out True, and each fracture False.")
    return np.log10(stress), np.log10(life), marks == 1


def _usual_method(stress: Floats, runout: NDArray[np.bool_]) -> str:
    if not runout.any():
        return "life"
    return "limit" if _can_fit_limit(stress, runout) else "censored"


def _can_fit_limit(stress: Floats, runout: NDArray[np.bool_]) -> bool:
    if not _estimators.shows_limit(stress, runout):
        return False
    levels = stress[_above_limit(stress, runout)]
    return bool(len(levels) >= 3 and np.ptp(levels) > 0)


def _above_limit(stress: Floats, runout: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The fractures from the highest run-out upward. Lower ones lie in the bend of the curve."""
    return np.logical_and(~runout, stress >= stress[runout].max())


def _antilog(log_range: float) -> float:
    if not abs(log_range) < 30:
        raise InputError("Life hardly depends on the stress in these results: no S-N curve fits.")
    return 10**log_range


def _notes(
    method: str, slope: float, life: Floats, on_line: NDArray[np.bool_], runout: NDArray[np.bool_]
) -> tuple[str, ...]:
    notes = []
    if runout.any() and method in ("life", "stress"):
        notes.append("A regression leaves the run-outs out.")
    if on_line.sum() < _FEW_FRACTURES:
        notes.append("With so few fractures the scatter is uncertain: allow for confidence.")
    if not life.min() <= math.log10(_REFERENCE_CYCLES) <= life.max():
        notes.append("The range at 2e6 cycles is extrapolated beyond the tested lives.")
    if abs(slope - 3) > 0.5:
        notes.append("The slope is far from 3, so a joint class holds only near 2e6 cycles.")
    return tuple(notes)

"""The evaluation of a measured spectrum in the SSAB Sheet Steel Handbook, Fig. 4.6.20."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.numbers import positive
from fatiguebatch.counting import Cycles
from fatiguebatch.spectra._levels import Spectrum, checked, exact_levels, from_top, occurring
from fatiguebatch.strength import SNCurve, miner_sum, sn_curve

STANDARD_KAPPAS = tuple(sixths / 6 for sixths in range(7))

_IGNORED = 100  # largest cycles
_STEPS = 10_000
# Within these a standard spectrum, measured, is found to be itself and not the next one up.
_KAPPA_TOLERANCE, _DAMAGE_TOLERANCE = 0.005, 0.01


@dataclass(frozen=True)
class DesignSpectrum:
    """What the BSK check needs: `cycles` n_t, `max_range` and `standard_kappa`.

    `kappa` is the fitted value. `below_cutoff` and `ignored_largest` are the numbers of cycles
    excluded, and `damage_ratio` is the standard spectrum's damage over that of the cycles kept.
    Where none are kept, `cycles` and `max_range` are zero, and there is nothing to check.
    """

    kappa: float
    standard_kappa: float
    max_range: float
    cycles: float
    below_cutoff: float
    ignored_largest: float
    damage_ratio: float


def design_spectrum(
    ranges: ArrayLike | Cycles,
    counts: ArrayLike | None = None,
    *,
    curve: Any,
    factor: float = 1.0,
    yield_strength: float | None = None,
    load_factor: float = 1.0,
) -> DesignSpectrum:
    """Reduce measured cycles to a standard spectrum, for a life `factor` times as long.

    Ranges that are below the cut-off of `curve`, when multiplied by `load_factor`, are dropped.
    So are the life's 100 largest, if a design `yield_strength` is given and none is above it.
    κ is then fitted to σ/σ_max against log N / log n_t, by least squares over the cycles, which
    favours high cycle numbers. The standard κ is the lowest sixth that is no lower than the fit,
    and does no less damage.

    >>> exceeded = np.arange(1, 100_001)
    >>> ranges = 300 * (1 - 0.6 * np.log(exceeded) / np.log(100_000))
    >>> found = design_spectrum(ranges, curve="bsk:71")
    >>> round(found.kappa, 2), found.standard_kappa, found.max_range
    (0.4, 0.5, 300.0)
    """
    curve = sn_curve(curve).scaled(strength=1 / positive("load factor", load_factor))
    factor = positive("factor on the measured time", factor)
    if yield_strength is not None:
        yield_strength = positive("yield strength", yield_strength)
    measured = checked(ranges, counts)
    keep = occurring(measured, curve.cutoff)
    below = factor * float(measured.counts @ (occurring(measured) & ~keep))
    if not keep.any():
        return DesignSpectrum(math.nan, math.nan, 0.0, 0.0, below, 0.0, math.nan)

    life = exact_levels(Spectrum(measured.ranges[keep], factor * measured.counts[keep]))
    may_ignore = yield_strength is not None and life.ranges[-1] * load_factor <= yield_strength
    ignored = _IGNORED if may_ignore and life.counts.sum() >= _IGNORED + 1 else 0
    if ignored:
        left = np.minimum(life.counts, from_top(life.counts) - ignored)
        life = Spectrum(life.ranges[left > 1e-9], left[left > 1e-9])

    kappa = _fit_kappa(life)
    standard, ratio = _safe_standard(kappa, life, curve)
    return DesignSpectrum(
        kappa=kappa,
        standard_kappa=standard,
        max_range=float(life.ranges[-1]),
        cycles=float(life.counts.sum()),
        below_cutoff=below,
        ignored_largest=float(ignored),
        damage_ratio=ratio,
    )


def _fit_kappa(life: Spectrum) -> float:
    """Minimise ∫ (σ/σ_max − 1 + (1 − κ)·ln N / ln n_t)² dN from 1 to n_t, a level at a time."""
    exceeded = np.append(np.maximum(from_top(life.counts), 1), 1.0)
    cycles, logs = exceeded[0], np.log(exceeded)
    if cycles < 2:
        return 1.0
    of_log = -np.diff(exceeded * (logs - 1))  # ∫ ln N dN over each level
    of_square = cycles * (logs[0] ** 2 - 2 * logs[0] + 2) - 2  # ∫ ln² N dN over all
    fall = 1 - life.ranges / life.ranges[-1]
    return max(1 - float(logs[0] * (fall @ of_log) / of_square), 0.0)


def _safe_standard(kappa: float, life: Spectrum, curve: SNCurve) -> tuple[float, float]:
    counted = miner_sum(*life, curve)
    cycles, largest = life.counts.sum(), life.ranges[-1]
    # One cycle of the largest range, and the others in even steps of log N / log n_t.
    steps = np.linspace(0, 1, _STEPS + 1)
    counts = np.diff(max(cycles, 1) ** steps, prepend=0) * min(cycles, 1)
    falls = np.maximum(steps - 0.5 / _STEPS, 0)
    for standard in STANDARD_KAPPAS:
        ratio = miner_sum(largest * (1 - (1 - standard) * falls), counts, curve) / counted
        if standard >= kappa - _KAPPA_TOLERANCE and ratio >= 1 - _DAMAGE_TOLERANCE:
            break
    return standard, ratio

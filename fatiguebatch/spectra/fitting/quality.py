"""How well a fitted spectrum holds the damage of the counted one."""

import math
from typing import NamedTuple

import numpy as np

from fatiguebatch.base.numbers import Floats
from fatiguebatch.spectra._levels import COARSE_UP_TO, Classes, Spectrum, from_top

# Errors in damage, as shares of it, beyond what sampling explains.
_ADEQUATE, _POOR = 0.05, 0.15
# No lack of cycles excuses more than this.
_MOST_EXCUSED = 0.4

SLOPES = np.array([3.0, 5.0, 8.0])  # on which every fit is judged
_ON_A_SLOPE = 0.1  # the error in damage that is allowed there
# The `surprise` that cycles drawn from the fitted law pass in about one sample in 100.
PLAUSIBLE = 5.0


def effective_cycles(counts: Floats, damages: Floats) -> float:
    """The number of equal cycles whose damage would be as certain as that of these."""
    if not damages.any():
        return 0.0
    relative = damages / damages.max()
    return float((counts @ relative) ** 2 / (counts @ relative**2))


def coarseness(levels: Spectrum, damages: Floats) -> float:
    """The share by which a table's damage may be off, with each cycle at its class's middle.

    It is about the relative step between the levels that do the damage.
    """
    if not 1 < len(levels.ranges) <= COARSE_UP_TO:
        return 0.0
    steps = np.gradient(levels.ranges) / levels.ranges
    return min(float(np.average(steps, weights=levels.counts * damages)), _MOST_EXCUSED)


def misplaced(counts: Floats, classes: Classes, expected: Floats) -> float:
    """The largest error in the damage done above any edge, by `counts` cycles in the classes.

    `expected` is the fitted number of cycles at or above each edge. This is Kolmogorov's distance,
    with each cycle weighted by its damage.
    """
    surplus = expected[:-1] - expected[1:] - counts
    surplus[-1] += expected[-1]
    return float(np.abs(from_top(surplus * classes.damages)).max())


def surprise(counts: Floats, expected: Floats) -> float:
    """The log likelihood ratio of the cycles above the edge where the fit is least believable.

    This is Berk and Jones's statistic, which sees a wrong tail as well as a wrong bulk.
    """
    total = counts.sum()
    above = np.append(from_top(counts)[1:], 0.0)
    counted, fitted = (
        np.array([above, total - above]),
        np.array([expected[1:], total - expected[1:]]),
    )
    ratios = np.maximum(counted, 1e-300) / np.maximum(fitted, 1e-100)
    return float((counted * np.log(ratios)).sum(axis=0).max())


class Quality(NamedTuple):
    """A fit's errors in damage, and the relative standard error of the counted damage."""

    misplaced: float
    log_ratio: float
    sampling: float
    surprise: float

    @property
    def plausible(self) -> bool:
        """Whether chance alone explains how the cycles differ from the fit."""
        return self.surprise <= PLAUSIBLE

    def wrong_when_steeper(self, ratios: Floats, coarseness: float) -> bool:
        """Whether the fit misleads on a slope of 5 or 8, given its damage ratios on `SLOPES`.

        Chance excuses a little of the error, but only of a fit that is plausible.
        """
        allowed = _ON_A_SLOPE + self.plausible * min(3 * self.sampling + coarseness, _POOR)
        return not np.abs(ratios[1:] - 1).max() <= allowed

    def adequate(self, coarseness: float) -> bool:
        """Whether the model may well be the true one, given the `coarseness` of the levels."""
        allowed = _ADEQUATE + min(3 * self.sampling, _MOST_EXCUSED)
        return self.misplaced <= allowed and abs(self.log_ratio) <= allowed + coarseness

    @property
    def poor(self) -> bool:
        """Whether the fit would mislead."""
        allowed = _POOR + min(self.sampling, _POOR)
        return not (self.misplaced <= allowed and abs(self.log_ratio) <= allowed)


def judge(classes: Classes, expected: Floats, damage: float) -> Quality:
    """Compare a fit's exceedance at the edges, and its damage, with the classes."""
    counted = float(classes.counts @ classes.damages)
    return Quality(
        misplaced=misplaced(classes.counts, classes, expected) / counted,
        log_ratio=math.log(damage / counted) if damage > 0 else -math.inf,
        sampling=effective_cycles(classes.counts, classes.damages) ** -0.5,
        surprise=surprise(classes.counts, expected),
    )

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
    if len(levels.ranges) > COARSE_UP_TO:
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


class Quality(NamedTuple):
    """A fit's errors in damage, and the relative standard error of the counted damage."""

    misplaced: float
    log_ratio: float
    sampling: float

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
    )

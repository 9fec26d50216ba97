"""How certain the damage of a measurement is, as a sample of the machine's work."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.numbers import Floats
from fatiguebatch.base.student import student_t
from fatiguebatch.spectra.fitting import jackknife


def damage_reach(
    counts: Floats, damages: Floats, logs: ArrayLike | None, log_hours: Floats | None = None
) -> float:
    """Half the 95% interval of Σ counts · damages: between logs, but no less than cycles give.

    Each log's damage is expected to go with its hours, where `log_hours` has them by the number in
    `logs`, and else with its cycles.
    """
    damages = np.where(counts > 0, damages, 0.0)
    reach = 1.96 * math.sqrt(counts @ damages**2)
    if logs is None or not math.isfinite(reach):
        return reach
    numbers = jackknife.log_numbers(logs, len(counts)) if log_hours is None else np.asarray(logs)
    sizes = np.bincount(numbers, counts) if log_hours is None else log_hours
    done = np.bincount(numbers, counts * damages, len(sizes))
    if (used := np.flatnonzero(sizes > 0)).size < 2:
        return reach
    # Neighbouring logs share a part, since one day's work is like the next.
    parts = min(len(used), jackknife.MOST_PARTS)
    part_of = np.arange(len(used)) * parts // len(used)
    done, sizes = (np.bincount(part_of, each[used]) for each in (done, sizes))
    totals = (done.sum() - done) / (sizes.sum() - sizes) * sizes.sum()
    return max(reach, float(student_t(parts - 1, 0.95) * math.sqrt(parts - 1) * totals.std()))

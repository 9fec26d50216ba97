"""The two-stage life: strain-life until a crack has formed, then its growth."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fatiguebatch import strength
from fatiguebatch.errors import InputError
from fatiguebatch.fracture._problem import Problem
from fatiguebatch.fracture.crack import Crack
from fatiguebatch.fracture.loading import Loading
from fatiguebatch.fracture.outlook import Outlook, assess_crack

if TYPE_CHECKING:
    from fatiguebatch.strength import StrainLife


@dataclass(frozen=True, eq=False)
class TwoStageLife:
    """The life until the crack has its initial size, its growth from there, and their sum."""

    initiation_cycles: float
    initiation_hours: float
    growth: Outlook
    cycles: float
    hours: float


def two_stage_life(crack: Crack, loading: Loading, initiation: "str | StrainLife") -> TwoStageLife:
    """Add to the growth of `crack` the life of a notch such as ``strain-life:A36-HAZ,kf=2.5``.

    Initiation is Miner's sum with each cycle in its own steady loop. The crack's residual stress
    adds to the elastic stress at the notch, and relaxes as far as the notch yields.
    """
    problem, notch = Problem.of(crack, loading), strength.strain_life(initiation)
    if loading.means is None:
        raise InputError("Initiation depends on the cycles' means, and the loading has none.")
    occurs = loading.counts > 0
    means = loading.means[occurs] + crack._residual_stress / notch.kf
    with np.errstate(divide="ignore"):
        damage = float(np.sum(loading.counts[occurs] / notch.life(loading.ranges[occurs], means)))
    cycles, hours = problem.life(1 / damage if damage else math.inf)
    growth = assess_crack(crack, loading)
    return TwoStageLife(
        cycles, hours, growth, cycles + growth.cycles_to_critical, hours + growth.hours_to_critical
    )

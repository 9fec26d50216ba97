"""How the lives of like details scatter about a curve, and so how many have failed at a damage."""

import math
from dataclasses import dataclass
from functools import lru_cache

from fatiguebatch.base.names import Name, choose
from fatiguebatch.strength.families import FAMILIES, sn_curve, tables

_USUAL = 0.2  # of log10 N, for welds; not checked against the codes' own text
_BSK_OF_STRENGTH = 0.06  # of log10 of the range: the handbook's 0.05 to 0.06, below Fig. 4.6.25


@dataclass(frozen=True, slots=True)
class LifeScatter:
    """Log-normal lives.

    Attributes:
        deviation: The standard deviation of log10 N.
        below_mean: How many of them the curve lies below the mean, with its partial factor.
        doubt: What is assumed or unconfirmed; empty where nothing is.
    """

    deviation: float
    below_mean: float
    doubt: str = ""

    def probability(self, damage: float) -> float:
        """The share of details that have failed at a Miner sum.

        >>> round(LifeScatter(0.2, 2).probability(1.0), 4)
        0.0228
        """
        if damage == 0:
            return 0.0
        return math.erfc((self.below_mean - math.log10(damage) / self.deviation) / 2**0.5) / 2

    def damage_at(self, probability: float) -> float:
        """The Miner sum at which that share has failed."""
        from statistics import NormalDist

        if not 0 < probability < 1:
            return 0.0 if probability <= 0 else math.inf
        return 10 ** (self.deviation * (self.below_mean + NormalDist().inv_cdf(probability)))

    def __str__(self) -> str:
        text = f"SD of log N {self.deviation:.4g}, curve {self.below_mean:.3g} SD below the mean"
        return f"{text} ({self.doubt})" if self.doubt else text


@lru_cache(maxsize=1024)
def life_scatter(
    curve: str, deviation: float | None = None, below_mean: float | None = None
) -> LifeScatter:
    """The scatter of a curve by its name, but for what is given.

    A curve that is no code's design curve is taken as a mean, which errs on the safe side. A
    partial factor on strength is credited along the curve's lowest slope; one on load is not.
    """
    name, own, distance, margin = Name("curve", curve), None, None, 0.0
    if name.family in FAMILIES:
        slope = min(segment.slope for segment in sn_curve(curve).segments)
        margin = slope * math.log10(_partial_factor(name))
        distance = 2.0 if FAMILIES[name.family].classes else None
        if name.family == "bsk":
            own = _BSK_OF_STRENGTH * slope
        elif name.family == "bs7608":
            classes = tables.BS7608_1993 | tables.BS7608_2014
            own = classes[choose("class", name.argument("class"), classes)].deviation
            distance = name.optional("deviations", 2.0, positive=False)
    doubts = []
    if not (deviation := deviation or own):
        deviation = _USUAL
        doubts.append("the scatter is unconfirmed")
    if (below_mean := distance if below_mean is None else below_mean) is None:
        below_mean = 0.0
        doubts.append("the curve is assumed to be a mean")
    return LifeScatter(deviation, below_mean + margin / deviation, "; ".join(doubts))


def _partial_factor(name: Name) -> float:
    if name.word("consequence") is None:
        return name.optional("gamma_m", 1.0)
    factors = tables.BSK_PARTIAL_FACTORS
    if name.family == "ec3":
        factors = tables.EC3_PARTIAL_FACTORS[name.choice("assessment", tables.EC3_PARTIAL_FACTORS)]
    return factors[name.choice("consequence", factors)]

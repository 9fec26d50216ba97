"""How a detail's cycles become damage."""

from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np

from fatiguebatch import strength
from fatiguebatch.counting.cycles import Cycles
from fatiguebatch.counting.detector import check_gate
from fatiguebatch.counting.residue import check_rule, close_residue
from fatiguebatch.errors import InputError
from fatiguebatch.strength.miner import segment_table, sum_damage
from fatiguebatch.tally.histogram import Floats


@lru_cache(maxsize=1024)
def _resolve(curve: str, mean_stress: str | None) -> tuple[Any, Any, Any]:
    correction = None if mean_stress is None else strength.mean_stress(mean_stress)
    if curve.partition(":")[0].strip().casefold() != "strain-life":
        return strength.sn_curve(curve), correction, None
    if correction is not None:
        raise InputError("A strain-life curve has its own mean= option: leave out mean_stress.")
    return None, None, strength.strain_life(curve)


@dataclass(frozen=True)
class Rule:
    """A curve by name, a mean-stress correction by name, and the way of counting.

    An S-N curve rates each cycle alone. A strain-life curve needs the path that led to the cycle.
    """

    curve: str
    mean_stress: str | None = None
    method: str = "rainflow"
    residue: str = "half"
    gate: float = 0.0
    keeps_peaks: ClassVar[bool] = False

    def __post_init__(self) -> None:
        check_gate(self.gate)
        method, residue = check_rule(self.method, self.residue)
        object.__setattr__(self, "method", method)
        object.__setattr__(self, "residue", residue)
        if self.strain_life is not None and method != "rainflow":
            raise InputError("A strain-life curve follows hysteresis loops, so it needs rainflow.")

    @cached_property
    def sn_curve(self) -> Any:
        """The S-N curve; None for strain-life."""
        return _resolve(self.curve, self.mean_stress)[0]

    @cached_property
    def strain_life(self) -> Any:
        """The strain-life model; None for an S-N curve."""
        return _resolve(self.curve, self.mean_stress)[2]

    @cached_property
    def is_plain(self) -> bool:
        """Whether a cycle's range is all that it needs."""
        return self.sn_curve is not None and self.mean_stress is None and not self.keeps_peaks

    @cached_property
    def table(self) -> Floats:
        """The S-N curve's `segment_table`."""
        return segment_table(self.sn_curve)

    def __reduce__(self) -> tuple[Any, ...]:
        """A rule travels as its names."""
        return type(self), tuple(getattr(self, key.name) for key in fields(self))

    def effective(self, ranges: Floats, means: Floats) -> Floats:
        """The ranges with which the curve is entered."""
        if self.mean_stress is None:
            return ranges
        effective: Floats = _resolve(self.curve, self.mean_stress)[1].equivalent_range(
            ranges, means
        )
        return effective

    def miner(self, effective: Floats, counts: Floats | None = None) -> float:
        """The damage of effective ranges on the S-N curve; zero for strain-life."""
        return 0.0 if self.sn_curve is None else sum_damage(effective, counts, self.table)

    def each(self, ranges: Floats, means: Floats) -> Floats:
        """The damage of each full cycle, taken alone."""
        if self.sn_curve is None:
            loops = means[:, None] + ranges[:, None] * [0.5, -0.5]
            return np.array([self.strain_life.history_damage(loop, "repeat") for loop in loops])
        with np.errstate(divide="ignore"):
            return 1 / np.asarray(self.sn_curve.life(self.effective(ranges, means)))

    def close(self, residue: Floats) -> Cycles:
        """The cycles that a residue adds."""
        return close_residue(residue, self.method, self.residue, self.gate)


class PeakRule(Rule):
    """The same, for tallies that also keep their cycles' peaks. See `peaks`."""

    keeps_peaks = True

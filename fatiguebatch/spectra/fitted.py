"""A fitted spectrum, and how to redraw one from its stored numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.names import choose
from fatiguebatch.base.numbers import Floats, not_negative, positive, unwrap
from fatiguebatch.errors import InputError
from fatiguebatch.spectra.mixtures import FITTED
from fatiguebatch.spectra.models import FRACTIONS, Model
from fatiguebatch.strength import sn_curve


@dataclass(frozen=True)
class Fit:
    """A model of the `cycles` cycles at or above `gate`. ``dataclasses.asdict`` makes it storable.

    `model` and `estimator` are those that were used, and `largest` the largest range counted.
    `intervals` are at 95%, and empty where they were not asked for or cannot be found; `resampled`
    says whether they come from whole "logs" or from single "cycles".

    `damage_ratio` is the fit's damage over the counted damage, and NaN where that is zero.
    `slope_ratios` are the same on slopes of "3", "5" and "8", for the cycles from the gate up.
    `goodness` is 1 less the largest error in the share of damage done above any range.

    `flags` holds any of: poor-fit, few-cycles, noise-omitted, no-damage, no-intervals.
    """

    model: str
    estimator: str
    parameters: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    resampled: str | None
    cycles: float
    gate: float
    largest: float
    damage_ratio: float
    goodness: float
    flags: tuple[str, ...]
    slope_ratios: dict[str, float] = field(default_factory=dict)

    def exceedance(self, ranges: ArrayLike) -> Any:
        """The number of cycles expected at or above each range."""
        return exceedance(self.model, self.parameters, ranges, cycles=self.cycles, gate=self.gate)

    def damage(self, curve: Any) -> float:
        """The Miner sum of the fitted spectrum on any S-N curve."""
        model, segments = FITTED[self.model], np.array(sn_curve(curve).segments)
        point = _point(model, self.parameters, self.cycles)
        with np.errstate(all="ignore"):
            return float(self.cycles * model.moments(point, self.gate, segments)[0, 0])


def exceedance(
    model: str,
    parameters: Mapping[str, float],
    ranges: ArrayLike,
    *,
    cycles: float,
    gate: float = 0.0,
) -> Any:
    """The cycles at or above each range, in a spectrum of `cycles` cycles at or above `gate`.

    The κ spectrum reaches one cycle at its `max_range`, and the same line goes on beyond it.

    >>> handbook = {"kappa": 0.5, "max_range": 200}
    >>> exceedance("kappa", handbook, [100, 150, 200], cycles=1e6).round().tolist()
    [1000000.0, 1000.0, 1.0]
    """
    family = FITTED[choose("spectrum model", model, FITTED)]
    cycles, gate = positive("number of cycles", cycles), positive("gate", gate, or_zero=True)
    ranges = not_negative("range", ranges)
    from_gate = np.maximum(np.append(gate, ranges), gate)
    with np.errstate(all="ignore"):
        logs = family.log_shares(_point(family, parameters, cycles), from_gate)
    return unwrap(cycles * np.exp(logs[0, 1:]).reshape(ranges.shape))


def _point(model: Model, parameters: Mapping[str, float], cycles: float) -> Floats:
    for name in model.names:
        if not isinstance(parameters, Mapping) or name not in parameters:
            raise InputError(f"The parameters must be a mapping of {', '.join(model.names)}.")
        value = positive(f"parameter {name}", parameters[name], or_zero=name in FRACTIONS)
        if name in FRACTIONS and value > 1:
            raise InputError(f"The parameter {name} must be from 0 to 1, not {value:g}.")
    return np.array([model.to_point(parameters, cycles)])

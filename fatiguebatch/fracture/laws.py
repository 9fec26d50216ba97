"""Crack growth laws: the growth in one cycle, from its stress intensity range and its ratio."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.keys import numbers
from fatiguebatch.base.names import Name, choose, nearest
from fatiguebatch.base.numbers import Floats
from fatiguebatch.fracture import _law_tables as tables

HIGH_RATIO = 0.5
"""The stress ratio from which a crack counts as fully open, in PD 6493 and BS 7910."""

RATE_SCATTER = 0.30
"""The standard deviation of log10 C that the handbook's percentiles imply."""


class Stage(NamedTuple):
    """Growth is ``constant * ΔK ** exponent`` mm a cycle, for ΔK in MPa√m."""

    constant: float
    exponent: float


class _Units(NamedTuple):
    length: float  # in mm
    intensity: float  # in MPa√m

    def stage(self, constant: float, exponent: float) -> Stage:
        return Stage(constant * self.length / self.intensity**exponent, exponent)


_UNITS = {
    "m": _Units(1000.0, 1.0),
    "mm": _Units(1.0, math.sqrt(0.001)),
    "in": _Units(25.4, 6.894757293168361 * math.sqrt(0.0254)),
}
_MM = _UNITS["mm"]
_PD6493_THRESHOLDS = (
    tables.PD6493_THRESHOLDS[0] * _MM.intensity,
    tables.PD6493_THRESHOLDS[1] * _MM.intensity,
)


@dataclass(frozen=True)
class GrowthLaw:
    """A growth law in mm a cycle and MPa√m, whatever units it was given in. See `growth_law`.

    Attributes:
        stages: One straight line in log-log axes, or two, of which the slower governs.
        high_ratio_stages: The stages for R ≥ 0.5, where they differ.
        thresholds: The threshold at R ≤ 0 and at R ≥ 0.5. It is linear in between.
        gamma: Walker's exponent. At 1 the ratio has no effect.
        instability: Forman's Kc; infinite in every other law.
        weld_ratio: The least R that the law allows an as-welded detail.
        is_mean: Whether it is a published mean, and not an upper bound or the user's own.
    """

    name: str
    stages: tuple[Stage, ...]
    high_ratio_stages: tuple[Stage, ...] = ()
    thresholds: tuple[float, float] = (0.0, 0.0)
    gamma: float = 1.0
    instability: float = math.inf
    weld_ratio: float = 0.0
    is_mean: bool = False

    def threshold(self, ratio: ArrayLike = 0.0) -> Floats:
        """The ΔK at and below which a crack does not grow, in MPa√m."""
        at_zero, at_high = self.thresholds
        return at_zero + (at_high - at_zero) / HIGH_RATIO * np.clip(ratio, 0.0, HIGH_RATIO)

    def rate(self, intensity_range: ArrayLike, ratio: ArrayLike = 0.0) -> Floats:
        """The growth in mm of one cycle of ΔK in MPa√m. A negative ratio counts as 0.

        >>> round(float(growth_law("ssab:mean").rate(10.0)), 12)
        3.9e-06
        """
        delta = numbers("intensity_range", intensity_range, lowest=0)
        ratio = np.maximum(numbers("ratio", ratio, highest=1 - 1e-12), 0.0)
        walker = delta / (1 - ratio) ** (1 - self.gamma)
        rate = _slowest(self.stages, walker)
        if self.high_ratio_stages:
            rate = np.where(ratio < HIGH_RATIO, rate, _slowest(self.high_ratio_stages, walker))
        if math.isfinite(self.instability):
            with np.errstate(divide="ignore"):
                rate = rate / np.maximum((1 - ratio) * self.instability - delta, 0.0)
        return np.where(delta > self.threshold(ratio), rate, 0.0)


def _slowest(stages: tuple[Stage, ...], delta: Floats) -> Floats:
    return np.min([constant * delta**exponent for constant, exponent in stages], axis=0)


def growth_law(name: str) -> GrowthLaw:
    """The law that `name` spells, such as ``paris:C=3.9e-12,n=3,units=m`` or ``bs7910:air``.

    The families are paris, walker, forman, ssab, pd6493 and bs7910; docs/cracks.md has their
    options.
    """
    parsed = Name("growth law", name)
    if parsed.family not in _FAMILIES:
        raise parsed.error(f"unknown family. {nearest(parsed.family, _FAMILIES)}")
    law = _FAMILIES[parsed.family](parsed)
    parsed.done()
    return law


def _units(name: Name) -> _Units:
    if name.word("units") is None:
        raise name.error(
            "units= is missing, and the constants mean nothing without it. Add units=m (m/cycle, "
            "MPa√m), units=mm (mm/cycle, N/mm^1.5) or units=in (in/cycle, ksi√in)."
        )
    return _UNITS[name.choice("units", _UNITS)]


def _within(name: Name, key: str, value: float, lowest: float, highest: float) -> float:
    if not lowest <= value <= highest:
        raise name.error(f"{key} must be from {lowest:g} to {highest:g}, not {value:g}.")
    return value


def _variant(name: Name, meaning: str, valid: list[str], default: str | None = None) -> str:
    word = name.argument(f"{meaning} ({', '.join(valid)})", default)
    return choose(f"{name.family} {meaning}", word, valid)


def _thresholds(name: Name, units: _Units, default: tuple[float, float]) -> tuple[float, float]:
    word = name.word("threshold")
    if word is None:
        return default
    if word.casefold() == "pd6493":
        return _PD6493_THRESHOLDS
    value = name.to_number("threshold", word, positive=False)
    threshold = _within(name, "threshold", value, 0, 1e4) * units.intensity
    return threshold, threshold


def _code_thresholds(name: Name, default: tuple[float, float]) -> tuple[float, float]:
    """A code's own threshold, unless the name replaces it, in MPa√m."""
    thresholds = _thresholds(name, _UNITS["m"], default)
    if thresholds[0] > 30:  # No metal's is so high: this is the code's own N/mm^1.5.
        raise name.error("give threshold in MPa√m; 63 N/mm^1.5 is 2 MPa√m.")
    return thresholds


def _paris(name: Name) -> GrowthLaw:
    constant = _within(name, "C", name.number("C"), 1e-60, 1)
    exponent = _within(name, "n", name.number("n"), 0.5, 15)
    units = _units(name)
    return GrowthLaw(
        name.text, (units.stage(constant, exponent),), thresholds=_thresholds(name, units, (0, 0))
    )


def _walker(name: Name) -> GrowthLaw:
    gamma = _within(name, "gamma", name.number("gamma", positive=False), 0, 1)
    return replace(_paris(name), gamma=gamma)


def _forman(name: Name) -> GrowthLaw:
    law, unit = _paris(name), _units(name).intensity
    constant, exponent = law.stages[0]
    instability = _within(name, "Kc", name.number("Kc"), 1e-3, 1e6) * unit
    # The denominator is a stress intensity too, so C carries one power less of its unit.
    return replace(law, stages=(Stage(constant * unit, exponent),), instability=instability)


def _ssab(name: Name) -> GrowthLaw:
    percentile = _variant(name, "percentile", ["mean", "95", "99.5"])
    steel = name.choice("steel", tables.SSAB, "all")
    exponent, constants = tables.SSAB[steel]
    if percentile not in constants:
        raise name.error(f"the handbook gives only the mean for {steel}.")
    stage = _UNITS["m"].stage(constants[percentile] * 1e-12, exponent)
    thresholds = _code_thresholds(name, _PD6493_THRESHOLDS)
    return GrowthLaw(name.text, (stage,), thresholds=thresholds, is_mean=percentile == "mean")


def _pd6493(name: Name) -> GrowthLaw:
    constant = tables.PD6493[_variant(name, "environment", list(tables.PD6493), "air")]
    modulus = name.optional("modulus", tables.STEEL_MODULUS)
    stiffness = _within(name, "modulus, in MPa,", modulus, 1e4, 1e6) / tables.STEEL_MODULUS
    thresholds = (_PD6493_THRESHOLDS[0] * stiffness, _PD6493_THRESHOLDS[1] * stiffness)
    stage = _MM.stage(constant / stiffness**3, 3.0)
    return GrowthLaw(name.text, (stage,), thresholds=_code_thresholds(name, thresholds))


def _bs7910(name: Name) -> GrowthLaw:
    environment = _variant(name, "environment", list(tables.BS7910_TWO_STAGE), "air")
    thresholds = _code_thresholds(name, (0, 0) if environment == "marine" else _PD6493_THRESHOLDS)
    has_simple_law = environment in tables.BS7910_SIMPLE
    if name.choice("stages", ["1", "2"], "1" if has_simple_law else "2") == "1":
        if not has_simple_law:
            raise name.error(f"{environment} has only the two-stage law.")
        if name.word("deviations") is not None:
            raise name.error("the simple law is an upper bound; deviations= needs stages=2.")
        stage = _MM.stage(tables.BS7910_SIMPLE[environment], 3.0)
        return GrowthLaw(name.text, (stage,), thresholds=thresholds, weld_ratio=HIGH_RATIO)
    use_mean = name.choice("deviations", ["0", "2"], "2") == "0"
    low, high = (
        tuple(_MM.stage(mean if use_mean else upper, exponent) for mean, upper, exponent in stages)
        for stages in tables.BS7910_TWO_STAGE[environment]
    )
    return GrowthLaw(name.text, low, high, thresholds, weld_ratio=HIGH_RATIO, is_mean=use_mean)


_FAMILIES: dict[str, Callable[[Name], GrowthLaw]] = {
    "paris": _paris,
    "walker": _walker,
    "forman": _forman,
    "ssab": _ssab,
    "pd6493": _pd6493,
    "bs7910": _bs7910,
}

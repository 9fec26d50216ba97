"""Normal and shear stresses that act together at a weld (Formula 4.6.13)."""

from typing import NamedTuple

import numpy as np

from fatiguebatch.base.numbers import Floats
from fatiguebatch.design import _bsk_detail as detail
from fatiguebatch.design import bsk, joints
from fatiguebatch.design._bsk_inputs import FURTHER_STRESSES, BSKInputs, CombinedRanges
from fatiguebatch.design.sheet import Draft
from fatiguebatch.design.spectrum import bisect, spectrum_strength
from fatiguebatch.strength.curve import SNCurve
from fatiguebatch.strength.families import tables

_SHEAR = tables.BSK_STRESS_FACTORS["shear"]


class Factors(NamedTuple):
    """What multiplies the nominal range, and what multiplies the characteristic strength."""

    load: float
    strength: float


def combine_ranges(case: BSKInputs, ranges: CombinedRanges, factors: Factors, draft: Draft) -> None:
    """Check each further stress of a standard spectrum by itself, and then all together."""
    across = draft.value("f_rd")
    along, untreated = across / _gain(draft), factors.strength / _gain(draft)
    lowest = along
    utilisations = {"perpendicular": draft.value("sigma_rd") / across}
    if ranges.parallel is not None:
        joint_class = detail.parallel_class(case, ranges.parallel_class, draft)
        curve = detail.characteristic_curve(case, joint_class, Draft())
        along = untreated * spectrum_strength(curve, draft.value("kappa"), draft.value("n_t"))
        name = "Design strength along the weld"
        draft.step(name, "f_rd_parallel", along, "MPa", "Formula 4.6.11")
    in_shear = _SHEAR * min(lowest, along)
    if ranges.shear_parallel is not None or ranges.shear_perpendicular is not None:
        source = "Formula 4.6.12, on the lower f_rd"
        draft.step("Design strength in shear", "f_rvd", in_shear, "MPa", source)

    for key in FURTHER_STRESSES:
        if (nominal := getattr(ranges, key)) is not None:
            capacity = along if key == "parallel" else in_shear
            utilisations[key] = nominal * factors.load / capacity
    _require(case, utilisations, draft)


def combine_spectra(case: BSKInputs, curve: SNCurve, factors: Factors, draft: Draft) -> float:
    """The same for counted spectra. It returns the largest further range of normal stress.

    A stress's utilisation is its level over the level at which its Miner sum would be 1, which for
    a standard spectrum is σ_rd / f_rd.
    """
    spectra, repeats = case.spectra or {}, case.repeats or 1

    def utilisation(key: str, table: object, on: SNCurve, strength: float) -> float:
        ranges, counts = (np.array(getattr(table, name)) for name in ("ranges", "counts"))
        found = _utilisation(ranges * factors.load, counts * repeats, on.scaled(strength))
        source = "Its spectrum over that whose Miner sum is 1"
        return draft.step(f"Utilisation: {key}", f"u_{key}", found, "", source)

    found = {"perpendicular": utilisation("perpendicular", case, curve, factors.strength)}
    untreated, along, weaker = factors.strength / _gain(draft), curve, curve
    if "parallel" in spectra:
        joint_class = detail.parallel_class(case, case.parallel_class, draft)
        along = detail.characteristic_curve(case, joint_class, Draft())
        weaker = along if joint_class < draft.value("C") else curve
    for key, table in spectra.items():
        on, share = (along, 1.0) if key == "parallel" else (weaker, _SHEAR)
        found[key] = utilisation(key, table, on, share * untreated)
    _require(case, found, draft)
    draft.notes.append("Each stress is counted by itself, and they are taken to peak together.")
    draft.life = None  # That of one stress alone would be too long.
    return factors.load * max(spectra["parallel"].ranges, default=0) if "parallel" in spectra else 0


def _gain(draft: Draft) -> float:
    """That of a treated toe, which only the stress across the weld earns."""
    return next((step.value for step in draft.steps if step.symbol == "k_toe"), 1.0)


def _utilisation(ranges: Floats, counts: Floats, curve: SNCurve) -> float:
    if not (ranges * counts).any():
        return 0.0

    def fails(scale: Floats) -> np.ndarray:
        return np.asarray(bsk.design_damage(ranges * scale, counts, curve) > 1)

    return float(1 / bisect(fails, np.asarray(1e-9), np.asarray(1e12)))


def _require(case: BSKInputs, utilisations: dict[str, float], draft: Draft) -> None:
    for key in FURTHER_STRESSES:
        if key in utilisations:
            formula = "4.6.10" if key == "parallel" else "4.6.12"
            draft.require(f"Fatigue: {key}", utilisations[key], f"Formula {formula}")
    if (entry := detail.catalogued(case)) and entry.number in joints.MULTIAXIAL:
        draft.notes.append("This joint's class allows for combined stress: 4.6.13 is not needed.")
    else:
        together = bsk.combined_utilisation(**utilisations)
        draft.require("Combined stress, over its limit of 1.10", together, "Formula 4.6.13")

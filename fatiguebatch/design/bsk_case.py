"""The BSK procedure, step by step (SSAB Sheet Steel Handbook, 4.6.2)."""

from dataclasses import dataclass

import numpy as np

from fatiguebatch.design import _bsk_detail as detail
from fatiguebatch.design import bsk
from fatiguebatch.design._bsk_combined import Factors, combine_ranges, combine_spectra
from fatiguebatch.design._bsk_inputs import BSKInputs
from fatiguebatch.design.sheet import Draft, Sheet
from fatiguebatch.design.spectrum import bisect, spectrum_life, spectrum_strength
from fatiguebatch.errors import InputError
from fatiguebatch.strength.curve import SNCurve

_FEWEST_CYCLES = 1e3
_PLAUSIBLE_RANGE = 470  # MPa: twice the yield strength of the mildest structural steel


@dataclass(frozen=True, kw_only=True)
class BSKCase(BSKInputs):
    """A detail to check by the SSAB Sheet Steel Handbook, 4.6.2, in MPa and mm.

    The strength comes from one of `joint_class`, `joint` (in the catalogue), `kt` (a notch) and
    `curve` (a ``bsk:`` name that holds its own factors). The load is a standard spectrum
    (`max_range`, `kappa`, `cycles`) or a table (`ranges`, `counts`).

    >>> sheet = BSKCase(joint_class=71, max_range=150, kappa=0.5, cycles=1e6).check()
    >>> sheet.passed, round(sheet.utilisation, 2)
    (True, 0.9)
    """

    def check(self) -> Sheet:
        """Run the procedure."""
        draft = Draft()
        joint_class = detail.joint_class(self, draft)
        curve = detail.characteristic_curve(self, joint_class, draft)
        factors = Factors(detail.load_factor(self, draft), detail.strength_factor(self, draft))
        draft.curve = detail.design_curve_name(self, joint_class, draft)
        if self.ranges is None:
            largest = _standard_spectrum(self, curve, factors, draft)
        else:
            largest = _miner_sum(self, curve, factors, draft)
        if self.spectra:
            largest = max(largest, combine_spectra(self, curve, factors, draft))
        if "For constant amplitude." in curve.notes and self.kappa != 1:
            draft.flags.append("A spectrum has no fatigue limit: leave form=constant out.")

        if self.design_yield is not None and self.spot_weld is None:
            utilisation = largest / (2 * self.design_yield)
            draft.require("Largest design range within 2 f_yd", utilisation, "Elastic range")
        draft.notes.append("The largest load must also be checked against the static capacity.")
        return draft.finish("BSK", curve.edition, self)


def _standard_spectrum(case: BSKCase, curve: SNCurve, factors: Factors, draft: Draft) -> float:
    """Check by Formula 4.6.11, and return the largest design range."""
    kappa, cycles = _kappa_and_cycles(case, draft)
    nominal = case.max_range or 0.0
    unit_force = None
    if (spot := case.spot_weld) and case.thickness:
        unit_force = bsk.spot_weld_capacity(1, case.thickness, spot.diameter, spot.pitch)
        nominal = spot.force_range / unit_force
        formula = "Formula 4.6.2: 3t / (2/(pi d) + 3/e)"
        draft.step("Force for each MPa", "A_spot", unit_force, "mm^2", formula)
        draft.step(
            "Range equivalent to the force", "sigma_r", nominal, "MPa", "force_range / A_spot"
        )
    demand = nominal * factors.load
    draft.step("Largest design range", "sigma_rd", demand, "MPa", "Formula 4.6.9")

    source = "Formulae 4.6.5, 4.6.6" if kappa == 1 else "Fig. 4.6.24, computed"
    characteristic = spectrum_strength(curve, kappa, cycles)
    if case.curve is None:
        draft.step("Characteristic strength", "f_rk", characteristic, "MPa", source)
    capacity = characteristic * factors.strength
    in_shear = case.stress not in (None, "normal")
    formula = "Formula 4.6.12" if in_shear else "Formula 4.6.11"
    product = f"f_rk phi_t phi_m phi_e{' k_v' if in_shear else ''} / gamma_mn"
    if case.curve is not None:
        product = "from the curve, times phi_e"
    draft.step("Design strength", "f_rd", capacity, "MPa", f"{formula}: {product}")
    if unit_force is not None:
        draft.step("Design force range", "F_rd", capacity * unit_force, "N", "Formula 4.6.2")
    draft.require("Fatigue: sigma_rd / f_rd", demand / capacity, formula)

    if case.combined is None:
        draft.life = spectrum_life(curve, kappa, demand / factors.strength)
        _flag_life(draft)
    else:
        combine_ranges(case, case.combined, factors, draft)
        demand = max(demand, factors.load * (case.combined.parallel or 0))
    return demand


def _kappa_and_cycles(case: BSKCase, draft: Draft) -> tuple[float, float]:
    kappa, cycles = case.kappa or 0.0, case.cycles
    kappa_source = cycles_source = "Input"
    if case.structure is not None:
        typical = bsk.TYPICAL_SPECTRA[case.structure]
        kappa, kappa_source = typical.highest_kappa, "Fig. 4.6.18, the most severe value"
        if cycles is None:
            cycles, cycles_source = typical.cycles, "Fig. 4.6.18"
    if cycles is None:
        raise InputError("cycles is missing: give the number of cycles in the design life.")
    _refuse_short_life(cycles)
    draft.step("Spectrum parameter", "kappa", kappa, "", kappa_source)
    draft.step("Design life", "n_t", cycles, "cycles", cycles_source)

    if case.design_yield is None and (case.max_range or 0) > _PLAUSIBLE_RANGE:
        draft.flags.append("So large a range may yield the steel: give design_yield.")
    if kappa < 1 and cycles > 1e8:
        draft.flags.append("The standard spectra end at 1e8 cycles; their formula is extended.")
    if kappa < 1 and cycles > 1e7:
        draft.flags.append("Near 1e8 cycles, Fig. 4.6.24 prints strengths up to 6% lower.")
    if kappa < 1 / 3 and cycles < 1e4:
        draft.flags.append("Near 1e3 cycles, Fig. 4.6.24 is capped, and differs by up to 11%.")
    if kappa == 1 and cycles > 5e6 and case.form is None and case.curve is None:
        draft.notes.append(
            'For a range that never varies, form = "constant" gives the fatigue limit at 5e6 '
            "cycles."
        )
    return kappa, cycles


def _miner_sum(case: BSKCase, curve: SNCurve, factors: Factors, draft: Draft) -> float:
    """Check by Formula 4.6.14, and return the largest design range."""
    counts = np.array(case.counts) * (case.repeats or 1)
    ranges = np.array(case.ranges) * factors.load
    curve = curve.scaled(strength=factors.strength)
    cycles = draft.step("Design life", "n_t", counts.sum(), "cycles", "counts x repeats")
    _refuse_short_life(cycles)
    largest = ranges[counts > 0].max()
    draft.step("Largest design range", "sigma_rd", largest, "MPa", "Formula 4.6.9")
    draft.step("Design cut-off", "f_cut", curve.cutoff, "MPa", "Formula 4.6.6, at 1e8 cycles")
    below = counts[ranges < curve.cutoff].sum()
    draft.step("Left out, below the cut-off", "n_low", below, "cycles", "Formula 4.6.14, step 2")

    whole = bsk.design_damage(ranges, counts, curve)
    draft.step(
        "Miner sum with the 100 largest cycles", "D_all", whole, "", "Formulae 4.6.15, 4.6.16"
    )
    damage = bsk.design_damage(ranges, counts, curve, case.design_yield)
    draft.step("Miner sum", "D", damage, "", "Formula 4.6.14")
    draft.require("Fatigue: Miner sum", damage, "Formula 4.6.14")
    if case.design_yield is None:
        draft.notes.append("The 100 largest cycles are kept, since design_yield is not given.")
    elif largest > case.design_yield:
        draft.flags.append("The largest range exceeds design_yield: the 100 largest are kept.")
    else:
        draft.notes.append("The 100 largest cycles are left out (Fig. 4.6.20).")
    if case.design_yield is None and largest > _PLAUSIBLE_RANGE:
        draft.flags.append("So large a range may yield the steel: give design_yield.")
    if curve.life(largest) < _FEWEST_CYCLES:
        draft.flags.append("The largest range lies above the curve's start at 1e3 cycles.")

    def fails(lives: np.ndarray) -> np.ndarray:
        # Only 100 cycles are ever left out, so damage is not proportional to life.
        scaled = counts * lives / cycles
        return np.asarray(bsk.design_damage(ranges, scaled, curve, case.design_yield) > 1)

    shortest = np.asarray(cycles / whole if whole else np.inf)
    draft.life = float(bisect(fails, shortest, shortest * 1e12) if 0 < whole < np.inf else shortest)
    return float(largest)


def _refuse_short_life(cycles: float) -> None:
    if cycles < _FEWEST_CYCLES:
        raise InputError(
            f"The design life is {cycles:g} cycles, and the procedure starts at 1,000: "
            "below that, the handbook asks only for a static check."
        )


def _flag_life(draft: Draft) -> None:
    life = draft.life or 0.0
    if life < _FEWEST_CYCLES or 1e8 < life < np.inf:
        draft.flags.append("The life found is outside the handbook's 1e3 to 1e8 cycles.")

"""The proof of fatigue strength of EN 13001-3-1, from a counted spectrum."""

from dataclasses import dataclass

import numpy as np

from fatiguebatch.design import _rules
from fatiguebatch.design.sheet import Draft, Sheet
from fatiguebatch.errors import InputError
from fatiguebatch.strength.static import ELASTIC_RANGE, PLAUSIBLE_RANGE

_REFERENCE_CYCLES = 2e6
_NO_PROOF = 0.001  # the stress history parameter up to which the standard asks for none

# γmf by access and consequence, in the editions from 2012. They are unconfirmed.
_CONSEQUENCES = ("fail-safe", "no-hazard", "hazard")
_RESISTANCE_FACTORS = {
    "accessible": (1.00, 1.05, 1.15),
    "by-disassembly": (1.05, 1.10, 1.20),
    "not-accessible": (None, 1.15, 1.25),
}


@dataclass(frozen=True, kw_only=True)
class EN13001Case:
    """A crane's detail, with nominal stress ranges in MPa.

    `joint_class` is the characteristic strength Δσ_c at 2e6 cycles, and `slope` its m. The cycles
    occur `repeats` times in the design life. γmf is `gamma_mf`, or follows from `access` and
    `consequence`, each of which is the worst unless it is given.

    >>> case = EN13001Case(joint_class=71, ranges=(100,), counts=(2.5e5,), gamma_mf=1.25)
    >>> round(case.check().value("delta_sigma_Rd"), 1)
    113.6
    """

    title: str = ""
    joint_class: float
    slope: float = 3.0
    ranges: tuple[float, ...]
    counts: tuple[float, ...]
    repeats: float | None = None
    gamma_mf: float | None = None
    access: str | None = None
    consequence: str | None = None
    yield_strength: float | None = None

    def __post_init__(self) -> None:
        _rules.numbers(self, "joint_class", "repeats", "yield_strength")
        _rules.numbers(self, "slope", "gamma_mf", lowest=1)
        _rules.word(self, "access", _RESISTANCE_FACTORS)
        _rules.word(self, "consequence", _CONSEQUENCES)
        _rules.excludes(self, "gamma_mf", "access", "consequence")
        _rules.spectrum(self)

    def check(self) -> Sheet:
        """Run the procedure."""
        draft = Draft()
        ranges, counts = np.array(self.ranges), np.array(self.counts) * (self.repeats or 1)
        ranges, counts = ranges[counts > 0], counts[counts > 0]
        step = draft.step
        strength = step(
            "Characteristic strength", "delta_sigma_c", self.joint_class, "MPa", "Input"
        )
        slope = step("Slope", "m", self.slope, "", "3 for welds, 5 for parent metal")
        largest = step("Largest range", "delta_sigma_Sd", ranges.max(), "MPa", "The spectrum")
        cycles = step(
            "Cycles in the design life", "N_t", counts.sum(), "cycles", "counts x repeats"
        )
        number = step("Relative number", "nu", cycles / _REFERENCE_CYCLES, "", "N_t / 2e6")
        shape = counts @ (ranges / largest) ** slope / cycles
        step("Stress spectrum factor", "k_m", shape, "", "Sum of (n_i/N_t) (range_i/largest)^m")
        history = step("Stress history parameter", "s_m", number * shape, "", "nu k_m")
        gamma = self._resistance_factor(draft)
        limit = strength / (gamma * history ** (1 / slope))
        formula = "delta_sigma_c / (gamma_mf s_m^(1/m))"
        step("Limit design range", "delta_sigma_Rd", limit, "MPa", formula)
        draft.require("Fatigue: delta_sigma_Sd / delta_sigma_Rd", largest / limit, "EN 13001-3-1")
        draft.life = float(cycles * (limit / largest) ** slope)
        options = {"range": strength, "cycles": _REFERENCE_CYCLES, "m": slope, "gamma_m": gamma}
        draft.curve = _rules.curve_name("basquin:", **options)

        if self.yield_strength is not None:
            share = largest / (ELASTIC_RANGE * self.yield_strength)
            draft.require(f"Largest range within {ELASTIC_RANGE:g} f_y", share, "Elastic range")
        elif largest > PLAUSIBLE_RANGE:
            draft.flags.append("So large a range may yield the steel: give yield_strength.")
        if history <= _NO_PROOF:
            draft.notes.append("At s_m of 0.001 or less, the standard asks for no fatigue proof.")
        draft.flags.append("The formulas are unconfirmed: check them against your copy.")
        draft.notes.append("Every cycle counts at its full range, with no credit for compression.")
        draft.notes.append("The proofs of static strength and of stability are separate.")
        return draft.finish("EN 13001-3-1", "EN 13001-3-1:2012, from secondary sources", self)

    def _resistance_factor(self, draft: Draft) -> float:
        gamma, source = self.gamma_mf, "Input"
        if gamma is None:
            access, consequence = self.access or "not-accessible", self.consequence or "hazard"
            gamma = _RESISTANCE_FACTORS[access][_CONSEQUENCES.index(consequence)]
            if gamma is None:
                raise InputError(
                    'A fail-safe detail must be inspected: give access = "accessible" or '
                    '"by-disassembly".'
                )
            source = f"{access}, {consequence}"
            draft.flags.append(
                "The table of gamma_mf is unconfirmed: give gamma_mf from your copy."
            )
        return draft.step("Resistance factor", "gamma_mf", gamma, "", source)

"""The check of a welded detail by BS 7608. Equation numbers are those of Stephens et al."""

import math
from dataclasses import dataclass

import numpy as np

from fatiguebatch.design import _rules
from fatiguebatch.design.sheet import Draft, Sheet
from fatiguebatch.errors import InputError
from fatiguebatch.strength.curve import SNCurve
from fatiguebatch.strength.families import sn_curve, tables
from fatiguebatch.strength.miner import miner_sum

_CLASSES = {1993: tables.BS7608_1993, 2014: tables.BS7608_2014}


@dataclass(frozen=True, kw_only=True)
class BS7608Case:
    """A welded detail under a constant `range` for `cycles`, or under `ranges` and `counts`.

    Stresses are in MPa and lengths in mm. The keys from `edition` to `gamma_f` are the options of
    a ``bs7608:`` curve. With `stress_ratio` and `area`, the sheet gives the allowable forces.

    >>> round(BS7608Case(joint_class="D", range=140, cycles=5e5).check().value("S_allow"))
    145
    """

    title: str = ""
    joint_class: str
    edition: int = 1993
    deviations: float = 2.0
    environment: str = "air"
    thickness: float | None = None
    correction: str | None = None
    exponent: float | None = None
    gamma_m: float | None = None
    gamma_f: float | None = None

    range: float | None = None
    cycles: float | None = None
    stress_ratio: float | None = None
    area: float | None = None
    ranges: tuple[float, ...] | None = None
    counts: tuple[float, ...] | None = None
    repeats: float | None = None
    yield_strength: float | None = None

    def __post_init__(self) -> None:
        if self.edition not in _CLASSES:
            raise InputError(f"edition must be 1993 or 2014, not {self.edition!r}.")
        _rules.word(self, "joint_class", _CLASSES[self.edition])
        _rules.word(self, "environment", ("air", "seawater", "cathodic"))
        _rules.word(self, "correction", ("standard", "stephens"))
        _rules.numbers(self, "thickness", "gamma_m", "gamma_f", "range", "area", "repeats")
        _rules.numbers(self, "yield_strength")
        _rules.numbers(self, "deviations", "exponent", lowest=0)
        _rules.numbers(self, "cycles", lowest=1)
        _rules.numbers(self, "stress_ratio", lowest=-math.inf)
        if self.stress_ratio == 1:
            raise InputError("stress_ratio cannot be 1, which is a steady stress.")
        _rules.spectrum(self)
        _rules.one_of(self, "range", "ranges")
        _rules.needs(self, "range", "cycles")
        _rules.needs(self, "area", "stress_ratio")
        _rules.excludes(self, "ranges", "cycles", "stress_ratio")

    def check(self) -> Sheet:
        """Run the procedure."""
        draft = Draft(curve=sn_curve(self._curve_name(form=None)).name)
        curve = sn_curve(self._curve_name(form="constant" if self.ranges is None else "variable"))
        self._describe(curve, draft)
        if self.range is not None and self.cycles is not None:
            largest = self.range
            self._constant_range(curve, self.range, self.cycles, draft)
        else:
            largest = self._miner_sum(curve, draft)
        if curve.life(largest) < 1e4:
            draft.flags.append("The largest range lasts under 1e4 cycles: check it for yield.")
        self._static(largest * (self.gamma_f or 1), draft)
        return draft.finish("BS 7608", f"{curve.edition}; equations as in Stephens et al.", self)

    def _curve_name(self, form: str | None) -> str:
        return _rules.curve_name(
            f"bs7608:{self.joint_class}",
            form=form,
            edition=None if self.edition == 1993 else self.edition,
            deviations=None if self.deviations == 2 else self.deviations,
            environment=None if self.environment == "air" else self.environment,
            thickness=self.thickness,
            correction=self.correction,
            exponent=self.exponent,
            gamma_m=self.gamma_m,
            gamma_f=self.gamma_f,
        )

    def _describe(self, curve: SNCurve, draft: Draft) -> None:
        row, source = _CLASSES[self.edition][self.joint_class], f"Class {self.joint_class}"
        draft.step("Slope", "m", row.slope, "", source)
        constant = 10 ** (row.log_mean - self.deviations * row.deviation)
        source = f"Eq. 12.1: class {self.joint_class}, mean - {self.deviations:g} SD"
        draft.step("Constant in air", "C", constant, "", source)
        # Each factor is read off the design curve, so that the sheet cannot disagree with it.
        gamma = (self.gamma_m or 1) * (self.gamma_f or 1)
        draft.step("Partial factors", "gamma", gamma, "", "gamma_m x gamma_f")
        uncorrected = _rules.curve_name(
            f"bs7608:{self.joint_class}",
            edition=self.edition,
            deviations=self.deviations,
            environment=self.environment,
        )
        thin = sn_curve(uncorrected).segments[0].constant
        if self.environment != "air":
            draft.step("Environment, on life", "k_env", thin / constant, "", self.environment)
        size = gamma * (curve.segments[0].constant / thin) ** (1 / row.slope)
        draft.step("Thickness, on strength", "k_t", size, "", self._thickness_rule())
        design = curve.segments[0].constant
        draft.step("Design constant", "C_d", design, "", "C with the factors above")
        draft.notes.extend(curve.notes)
        draft.notes.append("The constants are from secondary sources: confirm them in BS 7608.")
        if self.thickness is None:
            thickest = 16 if self.edition == 1993 else 25
            draft.notes.append(f"Without thickness, this holds for plate up to {thickest} mm.")
        if min(self.gamma_m or 1, self.gamma_f or 1) < 1 or self.deviations < 2:
            draft.flags.append("The design curve has 2 deviations, and no partial factor below 1.")

    def _thickness_rule(self) -> str:
        if self.thickness is None:
            return "No thickness given"
        if self.correction == "stephens":
            return "Eq. 12.3: (22/t)^0.25 on life, above 22 mm"
        if self.edition == 1993:
            return "(16/t)^0.25, above 16 mm"
        return f"(25/t)^{0.25 if self.exponent is None else self.exponent:g}, above 25 mm"

    def _constant_range(self, curve: SNCurve, range: float, cycles: float, draft: Draft) -> None:
        allowable = curve.strength(cycles)
        source = "Fatigue limit" if allowable == curve.cutoff else "Eq. 12.1"
        if self.environment == "cathodic" and curve.cutoff < allowable < curve.segments[0].lowest:
            source = "Slope 5, back to the curve in air"
        draft.step("Allowable range", "S_allow", allowable, "MPa", source)
        if self.stress_ratio is not None and self.area is not None:
            highest = allowable * self.area / (1 - self.stress_ratio) / 1e3
            lowest = highest * self.stress_ratio
            draft.step("Allowable highest force", "P_max", highest, "kN", "S_allow A / (1 - R)")
            draft.step("Allowable lowest force", "P_min", lowest, "kN", "R P_max")
        draft.require("Fatigue: range / S_allow", range / allowable, source)
        draft.life = curve.life(range)

    def _miner_sum(self, curve: SNCurve, draft: Draft) -> float:
        ranges, counts = np.array(self.ranges), np.array(self.counts) * (self.repeats or 1)
        cycles = draft.step("Design life", "n", counts.sum(), "cycles", "counts x repeats")
        damage = miner_sum(ranges, counts, curve)
        draft.step("Miner sum", "D", damage, "", "Eqs. 12.1, 12.2")
        draft.require("Fatigue: Miner sum", damage, "Palmgren-Miner")
        draft.life = cycles / damage if damage else math.inf
        return float(ranges[counts > 0].max())

    def _static(self, largest: float, draft: Draft) -> None:
        if self.yield_strength is None:
            draft.notes.append("The curves hold only up to yield, which is not checked here.")
        elif (ratio := self.stress_ratio) is None:
            utilisation = largest / (2 * self.yield_strength)
            draft.require("Largest range within twice the yield", utilisation, "Elastic range")
            draft.notes.append("The peak stress is not known, and must also be below yield.")
        else:
            peak = largest * max(1, abs(ratio)) / abs(1 - ratio)
            draft.step("Largest stress, in size", "S_max", peak, "MPa", "From the range and R")
            draft.require("Yield: S_max / yield_strength", peak / self.yield_strength, "Static")

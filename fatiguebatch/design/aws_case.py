"""The check of a welded detail against Blodgett's allowable stresses."""

import math
from dataclasses import dataclass

from fatiguebatch.design import _rules
from fatiguebatch.design.sheet import Draft, Sheet
from fatiguebatch.errors import InputError
from fatiguebatch.strength import aws

_TABLE_NAMES = {"a36": "Table 1", "a441": "Table 2", "t1": "Table 3"}
_YIELD_PSI = {"a36": 36_000, "a441": 50_000, "t1": 100_000}  # the highest of each table's steels


@dataclass(frozen=True, kw_only=True)
class CombinedStress:
    """The other stresses at the peak load, and the theory of `aws.combined_stress` to apply."""

    theory: str
    y: float = 0.0
    shear: float = 0.0
    strength_ratio: float | None = None

    def __post_init__(self) -> None:
        _rules.word(self, "theory", aws.THEORIES)
        _rules.numbers(self, "y", "shear", lowest=-math.inf)
        _rules.numbers(self, "strength_ratio")


@dataclass(frozen=True, kw_only=True)
class AWSCase:
    """A detail under a constant cycle, in MPa and mm, with tension positive.

    A fillet weld takes `leg`, with `min_force` and `max_force` in N on each mm of its length.

    >>> weld = AWSCase(detail="fillet", steel="a36", leg=8, min_force=0, max_force=250, cycles=2e6)
    >>> round(weld.check().utilisation, 2)
    0.89
    """

    title: str = ""
    detail: str
    steel: str
    cycles: float
    min_stress: float | None = None
    max_stress: float | None = None
    min_force: float | None = None
    max_force: float | None = None
    leg: float | None = None
    static_allowable: float | None = None
    exponent: float | None = None
    combined: CombinedStress | None = None

    def __post_init__(self) -> None:
        _rules.word(self, "steel", aws.STEELS)
        _rules.word(self, "detail", aws.TABLES[aws.STEELS[self.steel]])
        _rules.numbers(self, "cycles", "leg", "static_allowable", "exponent")
        stresses, forces = ("min_stress", "max_stress"), ("min_force", "max_force", "leg")
        wanted = forces if self.detail == "fillet" else stresses
        _rules.needs(self, "detail", *wanted)
        _rules.excludes(self, wanted[0], *(stresses if wanted is forces else forces))
        _rules.numbers(self, wanted[0], lowest=-math.inf)
        _rules.numbers(self, wanted[1], lowest=getattr(self, wanted[0]))
        if self.combined and self.detail in ("fillet", "butt-shear"):
            raise InputError("combined applies only to the details in tension or compression.")

    def check(self) -> Sheet:
        """Run the procedure."""
        draft = Draft()
        peak, ratio = self._peak_and_ratio()
        draft.step("Stress ratio", "K", ratio, "", "Section 3")
        source = "Force over leg size" if self.leg else "Input"
        demand = draft.step("Largest stress, in size", "sigma_max", abs(peak), "MPa", source)
        if other := self.combined:
            # Turning every sign round makes a peak in compression the largest principal stress.
            sign = 1 if other.theory == "gough" else math.copysign(1, peak)
            stresses = sign * peak, sign * other.y, other.shear
            demand = aws.combined_stress(
                other.theory, *stresses, strength_ratio=other.strength_ratio
            )
            draft.step("Equivalent stress", "sigma_e", demand, "MPa", f"Section 6, {other.theory}")
            draft.notes.append("All the stresses are taken to rise and fall in proportion.")

        table = _TABLE_NAMES[aws.STEELS[self.steel]]
        allowable = self._allowable(ratio, table, draft)
        if self.leg:
            draft.step("Allowable force", "f", allowable * self.leg, "N/mm", "Times the leg size")
        draft.require("Fatigue: stress / sigma_allow", demand / allowable, table)
        draft.notes.append("These are historical allowables, and not those of today's AWS D1.1.")
        return draft.finish("AWS", aws.EDITION, self)

    def _peak_and_ratio(self) -> tuple[float, float]:
        if self.leg:
            low, high = (self.min_force or 0) / self.leg, (self.max_force or 0) / self.leg
        else:
            low, high = self.min_stress or 0, self.max_stress or 0
        compression = self.detail.endswith("compression")
        tensile = high > -low or (high == -low and not compression)
        peak, other = (high, low) if tensile else (low, high)
        if peak == 0:
            raise InputError("The load is zero.")
        if (compression and tensile) or (self.detail.endswith("tension") and not tensile):
            raise InputError(
                f"The largest stress, {peak:g} MPa, has the wrong sign for {self.detail}. "
                "Tension is positive."
            )
        return peak, other / peak + 0.0

    def _allowable(self, ratio: float, table: str, draft: Draft) -> float:
        row = aws.table_row(self.detail, self.steel)
        columns = zip(aws.LIVES, row.a, row.b, aws.uncapped(row, ratio), strict=True)
        for life, a, b, value in columns:
            formula = f"{table}: {a:,} psi / (1 - {b:.3g} K)"
            symbol = f"sigma_{life / 1e3:.0f}k"
            draft.step(f"Allowable at {life:,.0f} cycles", symbol, float(value), "MPa", formula)
        if row.cap is not None:
            draft.step("Cap", "sigma_cap", row.cap * aws.PSI, "MPa", f"{table}: {row.cap:,} psi")
        if self.static_allowable is not None:
            draft.step("Static allowable", "P", self.static_allowable, "MPa", "Input")
            if self.static_allowable > _YIELD_PSI[aws.STEELS[self.steel]] * aws.PSI:
                raise InputError("static_allowable is above the steel's yield. Give it in MPa.")

        source = f"{table}, capped"
        if self.cycles > aws.LIVES[-1]:
            source = "Section 4, from 2,000,000 cycles, capped"
            draft.flags.append("The tables end at 2,000,000 cycles; the allowable is converted.")
        elif self.cycles < aws.LIVES[0]:
            draft.flags.append("The tables start at 100,000 cycles, whose allowable is used.")
        elif self.cycles not in aws.LIVES:
            source += ", interpolated in log-log axes"
        if self.detail == "base-compression" and self.static_allowable is not None:
            cap = self.static_allowable / (1 - ratio / 2)
            draft.step("Further cap", "sigma_cap", cap, "MPa", f"{table}: P_c / (1 - K/2)")
        if self.detail == "base-tension":
            draft.flags.append("This row's further cap is illegible, and is not applied.")
        if (self.steel, self.detail) == ("a441", "fillet"):
            draft.flags.append("This row's cap is illegible; the one for SAW-1 welds is applied.")
        allowable = aws.allowable_stress(
            self.detail,
            self.steel,
            ratio,
            self.cycles,
            static_allowable=self.static_allowable,
            exponent=self.exponent,
        )
        return draft.step("Allowable stress", "sigma_allow", allowable, "MPa", source)

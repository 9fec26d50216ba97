"""Shigley's check of a machine part. Equation numbers are those of Ning's Fatigue Overview."""

import math
from dataclasses import asdict, dataclass

from fatiguebatch.design import _rules
from fatiguebatch.design.sheet import Draft, Sheet
from fatiguebatch.errors import InputError
from fatiguebatch.strength import shigley
from fatiguebatch.strength.shigley import Part

_LOADS = ("bending", "axial", "torsion")


@dataclass(frozen=True, kw_only=True)
class Loading:
    """The nominal stresses of one kind of load, and its notch: `kf`, or `kt` and `radius`."""

    min_stress: float
    max_stress: float
    kt: float | None = None
    radius: float | None = None
    kf: float | None = None

    def __post_init__(self) -> None:
        _rules.numbers(self, "min_stress", lowest=-math.inf)
        _rules.numbers(self, "max_stress", lowest=self.min_stress)
        _rules.numbers(self, "kt", "kf", lowest=1)
        _rules.numbers(self, "radius")
        _rules.excludes(self, "kf", "kt")
        _rules.needs(self, "kt", "radius")
        _rules.needs(self, "radius", "kt")


@dataclass(frozen=True)
class _Stress:
    """A local cycle, with the notch factor that is in it."""

    amplitude: float = 0.0
    mean: float = 0.0
    notch: float = 1.0


@dataclass(frozen=True, kw_only=True)
class ShigleyCase:
    """A steel part under reversed, fluctuating, torsional or combined load, in MPa and mm.

    Without `cycles`, the life is to be infinite. `safety_factor` is what fatigue and yield must
    both reach.

    >>> bar = Part(ultimate=690, finish="machined")
    >>> pull = Loading(min_stress=0, max_stress=62.4, kf=1.85)
    >>> round(ShigleyCase(part=bar, yield_strength=580, axial=pull).check().value("n_f"), 2)
    3.03
    """

    title: str = ""
    part: Part
    yield_strength: float
    bending: Loading | None = None
    axial: Loading | None = None
    torsion: Loading | None = None
    cycles: float | None = None
    criterion: str = "goodman"
    safety_factor: float = 1.0

    def __post_init__(self) -> None:
        _rules.numbers(self, "yield_strength")
        _rules.numbers(self, "cycles", lowest=1e3)
        _rules.numbers(self, "safety_factor", lowest=1)
        _rules.word(self, "criterion", shigley.CRITERIA)
        loadings = [getattr(self, load) for load in _rules.given(self, *_LOADS)]
        if not any(loading.max_stress > loading.min_stress for loading in loadings):
            raise InputError("Give a stress that varies, under bending, axial or torsion.")
        if self.yield_strength > self.part.ultimate:
            raise InputError("yield_strength cannot exceed part.ultimate.")
        if self.cycles is not None and self.cycles < 1e6 and self.criterion != "goodman":
            raise InputError('A life below 1e6 cycles is checked by criterion = "goodman" only.')

    def check(self) -> Sheet:
        """Run the procedure."""
        draft = Draft()
        loads = _rules.given(self, *_LOADS)
        kind = loads[0] if len(loads) == 1 else "combined"
        ultimate, yielding = self.part.ultimate, self.yield_strength
        if kind == "torsion":
            ultimate *= shigley.ULTIMATE_IN_SHEAR
            yielding *= shigley.YIELD_IN_SHEAR
            draft.step("Ultimate strength in shear", "S_su", ultimate, "MPa", "0.67 S_ut")
            draft.step("Yield strength in shear", "S_sy", yielding, "MPa", "0.577 S_y")
        limit = _endurance_limit(self.part, kind, draft)

        local = {load: self._local_stress(load, draft) for load in loads}
        stress = _von_mises(local) if kind == "combined" else local[kind]
        sources = ("Eq. 19", "Eq. 18") if kind == "combined" else ("Eqs. 11, 13", "Eqs. 10, 12")
        draft.step("Local amplitude", "sigma_a", stress.amplitude, "MPa", sources[0])
        draft.step("Local mean", "sigma_m", stress.mean, "MPa", sources[1])

        self._fatigue(stress, limit, ultimate, yielding, draft)
        self._first_cycle_yield(stress, local, yielding, draft)
        if kind == "combined":
            draft.notes.append("The loads are taken to peak together, at one point of the part.")
        else:
            draft.curve = _curve_name(self.part, kind, stress.notch)
            draft.mean_stress = f"goodman:ultimate={ultimate / stress.notch:.7g}"
        return draft.finish("Shigley", shigley.EDITION, self)

    def _local_stress(self, load: str, draft: Draft) -> _Stress:
        loading: Loading = getattr(self, load)
        notch, source = loading.kf or 1.0, "Input" if loading.kf else "No notch"
        if loading.kt is not None and loading.radius is not None:
            shear = load == "torsion"
            q = shigley.notch_sensitivity(self.part.ultimate, loading.radius, shear=shear)
            draft.step(f"Notch sensitivity, {load}", f"q_{load}", q, "", "Shigley, Eqs. 6-34, 6-35")
            notch = shigley.fatigue_notch_factor(loading.kt, q)
            source = "Eq. 3" if shear else "Eq. 2"
        draft.step(f"Fatigue notch factor, {load}", f"Kf_{load}", notch, "", source)
        amplitude = notch * (loading.max_stress - loading.min_stress) / 2
        mean = notch * (loading.max_stress + loading.min_stress) / 2
        # The sign of a shear stress is only a convention.
        return _Stress(amplitude, abs(mean) if load == "torsion" else mean, notch)

    def _fatigue(
        self, stress: _Stress, limit: float, ultimate: float, yielding: float, draft: Draft
    ) -> None:
        left = 1 - max(stress.mean, 0) / ultimate
        equivalent = stress.amplitude / left if left > 0 else math.inf
        draft.step("Fully reversed amplitude", "sigma_rev", equivalent, "MPa", "Eq. 16")
        if math.isinf(equivalent):
            draft.flags.append("The local mean reaches the ultimate strength: static failure.")

        finite_life = self.cycles if self.cycles is not None and self.cycles < 1e6 else None
        demand = self.safety_factor * equivalent
        draft.life = math.inf
        if finite_life or demand > limit:
            a, b = self._finite_life_constants(limit, ultimate, draft)
            if demand > a * 1e3**b:
                draft.life = None
                draft.flags.append("The life is below 1,000 cycles, where Eq. 8 does not hold.")
            elif demand > limit:
                draft.life = draft.step("Life", "N", (demand / a) ** (1 / b), "cycles", "Eq. 8")

        if finite_life:
            strength = draft.step("Fatigue strength", "S_f", a * finite_life**b, "MPa", "Eq. 7")
            safety, source = strength / equivalent, "Eq. 6"
        else:
            static = ultimate if self.criterion in ("goodman", "gerber") else yielding
            safety = shigley.safety_factor(
                stress.amplitude, stress.mean, limit, static, self.criterion
            )
            source = "Eqs. 14, 15" if self.criterion == "goodman" else f"Shigley, {self.criterion}"
        if self.criterion != "goodman":
            draft.notes.append("sigma_rev and the life follow Goodman's line.")
        if self.safety_factor > 1 and stress.mean > 0:
            draft.notes.append("In Eqs. 6 and 8, safety_factor leaves the mean stress as it is.")
        draft.step("Safety factor in fatigue", "n_f", safety, "", source)
        utilisation = self.safety_factor / safety if safety else math.inf
        draft.require("Fatigue: safety_factor / n_f", utilisation, source)

    def _finite_life_constants(
        self, limit: float, ultimate: float, draft: Draft
    ) -> tuple[float, float]:
        fraction = self.part.fraction or shigley.strength_fraction(self.part.ultimate)
        source = "Input" if self.part.fraction else "Shigley, Fig. 6-18"
        draft.step("Strength fraction at 1e3 cycles", "f", fraction, "", source)
        a, b = shigley.finite_life_constants(ultimate, limit, fraction)
        draft.step("Finite-life coefficient", "a", a, "MPa", "Eq. 5")
        draft.step("Finite-life exponent", "b", b, "", "Eq. 5")
        return a, b

    def _first_cycle_yield(
        self, stress: _Stress, local: dict[str, _Stress], yielding: float, draft: Draft
    ) -> None:
        peak = stress.amplitude + abs(stress.mean)
        source = "Eq. 20" if len(local) > 1 else "Eq. 17"
        if len(local) > 1 and peak * self.safety_factor > yielding:
            # Eq. 20 errs on the safe side, so where it fails, the true peak decides.
            peak, source = _peak_von_mises(local), "Peak von Mises stress, as Eq. 20 is not met"
        safety = draft.step("Safety factor against yield", "n_y", yielding / peak, "", source)
        draft.require("Yield: safety_factor / n_y", self.safety_factor / safety, source)


def _von_mises(local: dict[str, _Stress]) -> _Stress:
    bending, axial, torsion = (local.get(load, _Stress()) for load in _LOADS)
    normal = bending.amplitude + axial.amplitude / shigley.LOAD_FACTORS["axial"]
    return _Stress(
        amplitude=math.hypot(normal, math.sqrt(3) * torsion.amplitude),
        mean=math.hypot(bending.mean + axial.mean, math.sqrt(3) * torsion.mean),
    )


def _peak_von_mises(local: dict[str, _Stress]) -> float:
    bending, axial, torsion = (local.get(load, _Stress()) for load in _LOADS)
    normal = abs(bending.mean + axial.mean) + bending.amplitude + axial.amplitude
    return math.hypot(normal, math.sqrt(3) * (torsion.mean + torsion.amplitude))


def _endurance_limit(part: Part, load: str, draft: Draft) -> float:
    """S_e, with each Marin factor written down."""
    specimen = part.specimen_amplitude or shigley.specimen_endurance_amplitude(part.ultimate)
    source = "Input" if part.specimen_amplitude else "Shigley, Eq. 6-8: 0.5 S_ut, at most 700"
    draft.step("Endurance limit of a specimen", "S_e'", specimen, "MPa", source)
    size = "1 under axial load"
    if load != "axial":
        diameter = part.effective_diameter(load)
        rule = "0.808 sqrt(width x height)" if part.width else "0.370 diameter, not rotating"
        source = "Input" if diameter == part.diameter else rule
        draft.step("Effective diameter", "d_e", diameter, "mm", source)
        size = "1.24 d_e^-0.107" if diameter <= 51 else "1.51 d_e^-0.157"

    a, b = shigley.SURFACES[part.finish][part.edition]
    heated = part.temperature is not None
    described = {
        "k_a": ("Surface factor", f"{a:g} S_ut^{b:g}, at most 1"),
        "k_b": ("Size factor", size),
        "k_c": ("Load factor", f"for {load} load"),
        "k_d": ("Temperature factor", "Shigley's quartic" if heated else "room temperature"),
        "k_e": ("Reliability factor", "1 - 0.08 z"),
        "k_f": ("Factor for other effects", "other_factor"),
    }
    for symbol, factor in part.marin_factors(load).items():
        quantity, formula = described[symbol]
        draft.step(quantity, symbol, factor, "", f"Eq. 1: {formula}")
    if not 340 <= part.ultimate <= 1700:
        draft.flags.append("The book's estimates are for steels of about 340 to 1,700 MPa.")
    if part.reliability == 0.5:
        draft.notes.append("At a reliability of 0.5, half of the parts fail at this strength.")
    return draft.step("Endurance limit", "S_e", part.endurance_amplitude(load), "MPa", "Eq. 1")


def _curve_name(part: Part, load: str, notch: float) -> str:
    """The part's curve in nominal stress, for a fatigue notch factor."""
    defaults = asdict(Part(ultimate=part.ultimate, finish=part.finish))
    options = {key: value for key, value in asdict(part).items() if value != defaults[key]}
    if "rotating" in options:
        options["rotating"] = "false"
    return _rules.curve_name(
        "shigley:",
        ultimate=part.ultimate,
        finish=part.finish,
        **options,
        load=load,
        kf=None if notch == 1 else notch,
    )

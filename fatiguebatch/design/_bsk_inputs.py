"""The inputs of a BSK check."""

import math
from dataclasses import dataclass

from fatiguebatch.base.names import nearest
from fatiguebatch.design import _rules, bsk
from fatiguebatch.errors import InputError
from fatiguebatch.strength.families import tables

# The keys that a curve's name stands for.
_IN_THE_CURVE = (
    *("class_steps", "interacting", "weld", "material_factor", "stress", "environment"),
    *("form", "consequence", "gamma_m", "gamma_f", "combined", "thickness", "hole_class"),
    *("treatment", "spectra"),
)


FURTHER_STRESSES = ("parallel", "shear_parallel", "shear_perpendicular")


@dataclass(frozen=True, kw_only=True)
class RangeTable:
    """The cycles of a further stress, in the same time as a case's own `ranges` and `counts`."""

    ranges: tuple[float, ...]
    counts: tuple[float, ...]

    def __post_init__(self) -> None:
        _rules.lists(self)


@dataclass(frozen=True, kw_only=True)
class CombinedRanges:
    """The largest ranges that act together with a case's `max_range`, which is across the weld."""

    parallel: float | None = None
    parallel_class: float | None = None
    shear_parallel: float | None = None
    shear_perpendicular: float | None = None

    def __post_init__(self) -> None:
        _rules.numbers(self, *FURTHER_STRESSES, lowest=0)
        _rules.numbers(self, "parallel_class")
        _rules.needs(self, "parallel_class", "parallel")
        if not _rules.given(self, *FURTHER_STRESSES):
            raise InputError(f"Give at least one of {', '.join(FURTHER_STRESSES)}.")


@dataclass(frozen=True, kw_only=True)
class SpotWeld:
    """The largest range of shear force in N on one spot weld of a single row, and its sizes."""

    force_range: float
    diameter: float
    pitch: float

    def __post_init__(self) -> None:
        _rules.numbers(self, "force_range", "diameter", "pitch")


@dataclass(frozen=True, kw_only=True)
class BSKInputs:
    """The keys of a `BSKCase`, checked against each other."""

    title: str = ""

    joint_class: float | None = None
    joint: int | str | None = None
    quality: str | None = None
    direction: str | None = None
    kt: float | None = None
    radius: float | None = None
    curve: str | None = None
    interacting: int | None = None
    class_steps: int | None = None

    max_range: float | None = None
    kappa: float | None = None
    structure: str | None = None
    cycles: float | None = None
    ranges: tuple[float, ...] | None = None
    counts: tuple[float, ...] | None = None
    repeats: float | None = None
    spot_weld: SpotWeld | None = None
    combined: CombinedRanges | None = None
    stress: str | None = None
    form: str | None = None
    environment: str | None = None

    thickness: float | None = None
    weld: str | None = None
    misalignment: float | None = None
    hole_class: float | None = None
    hole_bolted: bool | None = None
    material_factor: float | None = None
    local_min_stress: float | None = None
    local_max_stress: float | None = None
    design_yield: float | None = None
    consequence: str | None = None
    gamma_m: float | None = None
    gamma_f: float | None = None

    angular_misalignment: float | None = None
    span: float | None = None
    ends: str | None = None
    treatment: str | None = None
    improvement: float | None = None
    parallel_class: float | None = None
    spectra: dict[str, RangeTable] | None = None

    def __post_init__(self) -> None:
        self._check_values()
        _rules.one_of(self, "joint_class", "joint", "kt", "curve")
        _rules.excludes(self, "curve", *_IN_THE_CURVE)
        _rules.excludes(self, "consequence", "gamma_m")
        for key in ("quality", "direction"):
            _rules.needs(self, key, "joint")
        for key in ("span", "ends"):
            _rules.needs(self, key, "angular_misalignment")
        _rules.needs(self, "angular_misalignment", "span")
        _rules.needs(self, "improvement", "treatment")
        _rules.needs(self, "parallel_class", "spectra")
        _rules.needs(self, "spectra", "ranges")
        _rules.excludes(self, "treatment", "kt")
        for key in ("misalignment", "angular_misalignment", "spot_weld"):
            _rules.needs(self, key, "thickness")
        _rules.needs(self, "hole_bolted", "hole_class")
        pairs = ("kt", "radius"), ("thickness", "weld"), ("local_min_stress", "local_max_stress")
        for first, second in pairs:
            _rules.needs(self, first, second)
            _rules.needs(self, second, first)
        self._check_load()

    def _check_values(self) -> None:
        _rules.numbers(self, "joint_class", "radius", "cycles", "repeats")
        _rules.numbers(self, "max_range", lowest=0 if self.combined else None)
        _rules.numbers(self, "thickness", "material_factor", "design_yield", "gamma_m", "gamma_f")
        _rules.numbers(self, "kappa", "misalignment", "hole_class", lowest=0)
        _rules.numbers(self, "kt", "interacting", lowest=1)
        _rules.numbers(
            self, "class_steps", "local_min_stress", "local_max_stress", lowest=-math.inf
        )
        _rules.numbers(self, "angular_misalignment", lowest=0)
        _rules.numbers(self, "span", "improvement", "parallel_class")
        _rules.word(self, "ends", bsk.ENDS)
        _rules.word(self, "treatment", tables.TREATMENTS)
        for key in self.spectra or ():
            if key not in FURTHER_STRESSES:
                raise InputError(f"spectra.{key} is unknown. {nearest(key, FURTHER_STRESSES)}")
        _rules.word(self, "direction", ("perpendicular", "parallel"))
        _rules.word(self, "structure", bsk.TYPICAL_SPECTRA)
        _rules.word(self, "stress", tables.BSK_STRESS_FACTORS)
        _rules.word(self, "form", ("variable", "constant"))
        _rules.word(self, "environment", ("air", "corrosive"))
        _rules.word(self, "weld", tables.BSK_THICKNESS_EXPONENTS)
        _rules.word(self, "consequence", tables.BSK_PARTIAL_FACTORS)

    def _check_load(self) -> None:
        _rules.spectrum(self)
        _rules.one_of(self, "max_range", "ranges", "spot_weld")
        _rules.excludes(self, "ranges", "kappa", "structure", "cycles", "combined")
        _rules.excludes(self, "spot_weld", "combined", "stress")
        if self.ranges is None:
            _rules.one_of(self, "kappa", "structure")
        if self.form == "constant" and self.kappa != 1:
            raise InputError('form = "constant" is for a constant range: it needs kappa = 1.')
        if self.kt is not None and self.weld not in (None, "none"):
            raise InputError('kt is for a machined notch, so weld must be "none".')
        if self.spot_weld and self.weld != "spot":
            raise InputError('spot_weld needs weld = "spot".')
        is_across = self.direction != "parallel" and self.stress in (None, "normal")
        if self.combined and not is_across:
            raise InputError("With combined, max_range is the normal stress across the weld.")
        if self.spectra and not is_across:
            raise InputError("With further stresses, the first is the normal one across the weld.")

"""What defines a crack: its size, its geometry, its material, and what ends its life."""

import math
from dataclasses import dataclass
from functools import cached_property

from fatiguebatch.base.keys import number, positive
from fatiguebatch.base.names import choose
from fatiguebatch.errors import InputError
from fatiguebatch.fracture.geometry import LARGEST, SMALLEST, Geometry, crack_geometry
from fatiguebatch.fracture.laws import GrowthLaw, growth_law
from fatiguebatch.fracture.loading import LARGEST_STRESS
from fatiguebatch.fracture.toughness import (
    CORRELATIONS,
    REFERENCE_THICKNESS,
    STEEL_MODULUS,
    charpy_toughness,
    ctod_toughness,
)

TOUGHNESS_KEYS = ("toughness", "charpy", "ctod")

_SHALLOW_SURFACE_FACTOR = 1.12

_BOUNDS = {
    "length": (SMALLEST, LARGEST),
    "final": (SMALLEST, LARGEST),
    "toughness": (0.1, 1000.0),  # No metal is tougher: a larger number is in N/mm^1.5.
    "charpy": (0.1, 1000.0),
    "ctod": (1e-4, 10.0),
    "yield_strength": (1.0, 1e4),
    "ultimate": (1.0, 1e4),
    "youngs_modulus": (1e4, 1e6),
    "residual_stress": (-1e4, 1e4),
    "peak_stress": (0.0, LARGEST_STRESS),
}


@dataclass(frozen=True)
class CrackState:
    """A crack's size in mm at some time. `ended_by` is None until it has become critical."""

    depth: float
    length: float | None = None
    ended_by: str | None = None


@dataclass(frozen=True, kw_only=True)
class CrackInputs:
    """The keys of a `Crack`, checked, and what follows from them before any loading."""

    initial: float
    length: float | None = None
    law: str = "bs7910:air"
    geometry: str | None = None
    geometry_factor: float | None = None
    final: float | None = None
    toughness: float | None = None
    charpy: float | None = None
    yield_strength: float | None = None
    welded: bool = True
    residual_stress: float | None = None
    peak_stress: float | None = None
    safety_factor: float = 2.0
    ctod: float | None = None
    charpy_correlation: str | None = None
    assessment: str | None = None
    ultimate: float | None = None
    youngs_modulus: float = STEEL_MODULUS

    def __post_init__(self) -> None:
        positive("initial", self.initial)
        number("safety_factor", self.safety_factor, lowest=1)
        for key, bounds in _BOUNDS.items():
            if getattr(self, key) is not None:
                object.__setattr__(self, key, number(key, getattr(self, key), *bounds))
        if not isinstance(self.welded, bool):
            raise InputError(f"welded must be true or false, not {self.welded!r}.")
        self._check_material()
        law = self._law
        needs_ratio = law.gamma != 1 or math.isfinite(law.instability)
        if needs_ratio and self.welded and self.yield_strength is None:
            raise InputError(
                f"Growth law {law.name!r} depends on the stress ratio, which at a weld follows "
                "from yield_strength. Give that, or say that the detail is not as-welded."
            )
        self.start()
        ends = self.final or math.inf, self._toughness, law.instability, self._geometry._shape.room
        if math.isinf(min(ends)):
            raise InputError(
                "Nothing ends this crack's life. Give final, toughness, charpy or ctod, or a "
                "geometry with a thickness or a width."
            )

    def _check_material(self) -> None:
        sources = [key for key in TOUGHNESS_KEYS if getattr(self, key) is not None]
        if len(sources) > 1:
            raise InputError(f"Give {sources[0]} or {sources[1]}, not both.")
        for key, valid in ("charpy_correlation", CORRELATIONS), ("assessment", ("fad", "handbook")):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, choose(key, getattr(self, key), valid))
        if self.charpy_correlation and self.charpy is None:
            raise InputError("charpy_correlation needs charpy.")
        if self.ctod is not None and self.yield_strength is None:
            raise InputError("ctod needs yield_strength.")
        if self.assessment == "fad" and not self._on_diagram:
            raise InputError("The failure assessment diagram needs a toughness and yield_strength.")
        if self.ultimate is not None and not self._on_diagram:
            raise InputError(
                "ultimate is for the failure assessment diagram, which needs a toughness and "
                "yield_strength."
            )
        if self.ultimate is not None and self.ultimate <= (self.yield_strength or 0):
            raise InputError(f"ultimate must be above yield_strength, not {self.ultimate:g}.")

    @property
    def needs_means(self) -> bool:
        """Whether the growth depends on the cycles' means."""
        return not self.welded

    def start(self, depth: float | None = None, length: float | None = None) -> CrackState:
        """The crack at its initial size, or at a size that an inspection has found.

        Given a depth alone, an elliptical crack keeps its initial proportions.
        """
        depth = float(self.initial) if depth is None else positive("depth", depth)
        if length is not None:
            length = positive("length", length)
        elif self.length is not None:
            length = self.length * (depth / self.initial)
        self._geometry._require_fit(*self._geometry._sizes(depth, length))
        return CrackState(depth, length)

    def _axes(self, state: CrackState) -> tuple[float, float]:
        """The a and c that the kernels take."""
        a, c = self._geometry._sizes(state.depth, state.length)
        return float(a), float(c)

    @cached_property
    def _law(self) -> GrowthLaw:
        return growth_law(self.law)

    @cached_property
    def _geometry(self) -> Geometry:
        factor = self.geometry_factor
        if self.geometry is not None:
            return crack_geometry(self.geometry, 1.0 if factor is None else factor)
        factor = _SHALLOW_SURFACE_FACTOR if factor is None else factor
        return crack_geometry(f"constant:{number('geometry_factor', factor, 1e-3, 1e3)}")

    @property
    def _toughness(self) -> float:
        if self.charpy is not None:
            correlation = self.charpy_correlation or "handbook"
            return charpy_toughness(self.charpy, correlation, self._thickness)
        if self.ctod is not None and self.yield_strength is not None:
            return ctod_toughness(self.ctod, self.yield_strength, self.youngs_modulus)
        return self.toughness or math.inf

    @property
    def _thickness(self) -> float:
        return self._geometry.thickness or REFERENCE_THICKNESS

    @property
    def _on_diagram(self) -> bool:
        """Whether the failure assessment diagram gives the critical size."""
        is_known = self.yield_strength is not None and math.isfinite(self._toughness)
        return is_known and self.assessment != "handbook"

    @cached_property
    def _diagram(self) -> tuple[float, float, float]:
        """BS 7910's Option 1: μ, the exponent beyond L_r = 1, and the cut-off. μ is 0 without."""
        if self.yield_strength is None or not self._on_diagram:
            return 0.0, 0.0, 1.0
        mu = min(0.001 * self.youngs_modulus / self.yield_strength, 0.6)
        if self.ultimate is None:
            return mu, 0.0, 1.0
        hardening = 0.3 * (1 - self.yield_strength / self.ultimate)
        cut_off = (self.yield_strength + self.ultimate) / (2 * self.yield_strength)
        return mu, (hardening - 1) / (2 * hardening), cut_off

    @property
    def _residual_stress(self) -> float:
        if self.residual_stress is not None:
            return self.residual_stress
        return (self.yield_strength or 0.0) if self.welded else 0.0

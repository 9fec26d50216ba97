"""What defines a crack: its size, its geometry, its material, and what ends its life."""

import math
from dataclasses import dataclass
from functools import cached_property

from fatiguebatch.base.keys import number, positive
from fatiguebatch.errors import InputError
from fatiguebatch.fracture.geometry import LARGEST, SMALLEST, Geometry, crack_geometry
from fatiguebatch.fracture.laws import GrowthLaw, growth_law
from fatiguebatch.fracture.loading import LARGEST_STRESS

_SHALLOW_SURFACE_FACTOR = 1.12

_BOUNDS = {
    "length": (SMALLEST, LARGEST),
    "final": (SMALLEST, LARGEST),
    "toughness": (0.1, 1000.0),  # No metal is tougher: a larger number is in N/mm^1.5.
    "charpy": (0.1, 1000.0),
    "yield_strength": (1.0, 1e4),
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

    def __post_init__(self) -> None:
        positive("initial", self.initial)
        number("safety_factor", self.safety_factor, lowest=1)
        for key, bounds in _BOUNDS.items():
            if getattr(self, key) is not None:
                object.__setattr__(self, key, number(key, getattr(self, key), *bounds))
        if not isinstance(self.welded, bool):
            raise InputError(f"welded must be true or false, not {self.welded!r}.")
        if self.toughness is not None and self.charpy is not None:
            raise InputError("Give toughness or charpy, not both.")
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
                "Nothing ends this crack's life. Give final, toughness or charpy, or a geometry "
                "with a thickness or a width."
            )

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
            return charpy_toughness(self.charpy)
        return self.toughness or math.inf

    @property
    def _residual_stress(self) -> float:
        if self.residual_stress is not None:
            return self.residual_stress
        return (self.yield_strength or 0.0) if self.welded else 0.0


def charpy_toughness(energy: float) -> float:
    """An estimate of K_c in MPa√m, from the Charpy V energy in J (SSAB handbook, 4.7.8).

    The energy must be that at the lowest temperature of service.

    >>> round(charpy_toughness(27))
    104
    """
    energy = positive("charpy", energy)
    return 11.76 * energy**0.66 if energy <= 45 else 54.40 * energy**0.26


def plane_strain_size(toughness: float, yield_strength: float) -> float:
    """The least depth and thickness in mm for linear fracture mechanics (SSAB handbook, 4.7.3).

    >>> round(plane_strain_size(60, 600), 6)
    25.0
    """
    ratio = positive("toughness", toughness) / positive("yield_strength", yield_strength)
    return 2.5 * ratio**2 * 1000

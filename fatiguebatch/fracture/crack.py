"""A crack: its size, its geometry, its material, and what ends its life."""

import math
from dataclasses import dataclass
from functools import cached_property

from numpy.typing import ArrayLike

from fatiguebatch.errors import InputError
from fatiguebatch.fracture._checks import number, positive
from fatiguebatch.fracture._problem import Problem
from fatiguebatch.fracture.geometry import LARGEST, SMALLEST, Geometry, crack_geometry
from fatiguebatch.fracture.laws import GrowthLaw, growth_law
from fatiguebatch.fracture.loading import LARGEST_STRESS, Loading
from fatiguebatch.fracture.outlook import Outlook, assess_crack
from fatiguebatch.fracture.toughness import charpy_toughness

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
class Crack:
    """A crack in a detail. The fields are the keys of a job file's crack table.

    Attributes:
        initial: The depth in mm; for centre and embedded cracks, half the distance tip to tip.
        length: The whole length in mm of a surface or embedded crack.
        law: A name for `growth_law`.
        geometry: A name for `crack_geometry`. Without one, Y is constant.
        geometry_factor: That constant, by default 1.12. With a geometry, it multiplies its Y.
        final: A depth in mm that ends the life, if nothing else has.
        toughness: In MPa√m.
        charpy: The Charpy V energy in J, from which to estimate the toughness instead.
        yield_strength: In MPa, for net-section yield and a weld's residual stress.
        welded: As-welded, so that the whole range counts, at a high ratio. Otherwise the
            compressive part of each cycle is dropped.
        residual_stress: In MPa. It adds to the peak stress in the fracture check, and to the means
            of a detail that is not as-welded. By default it is the yield strength at a weld, and
            zero elsewhere.
        peak_stress: A stress in MPa that the crack must bear, even if the loading stays below it.
        safety_factor: The remaining life over the inspection interval, and the tolerable size
            over the permissible one.
    """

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

    def advance(
        self,
        state: CrackState,
        ranges: ArrayLike,
        counts: ArrayLike,
        means: ArrayLike | None = None,
        peak_stress: float | None = None,
    ) -> CrackState:
        """The crack after one pass of a spectrum. Once it is critical, it stays as it is.

        The arguments are those of `Loading`.
        """
        loading = Loading(ranges, counts, means, peak_stress=peak_stress)
        if state.ended_by:
            return state
        problem = Problem.of(self, loading)
        grown = problem.grow(problem.cracks(*self._axes(state)), passes=1.0)
        a, c, _, ending = grown[0, :4].tolist()
        return CrackState(a, None if state.length is None else 2 * c, problem.ending(ending))

    def outlook(
        self,
        state: CrackState,
        ranges: ArrayLike,
        counts: ArrayLike,
        means: ArrayLike | None = None,
        hours: float | None = None,
        peak_stress: float | None = None,
    ) -> Outlook:
        """The rest of the life from `state`, if this spectrum repeats. See `assess_crack`."""
        return assess_crack(self, Loading(ranges, counts, means, hours, peak_stress), state)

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

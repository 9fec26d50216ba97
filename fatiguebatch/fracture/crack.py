"""A crack, and the steps by which a fleet follows it from log to log."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from fatiguebatch.fracture._inputs import CrackInputs, CrackState
from fatiguebatch.fracture.loading import Loading
from fatiguebatch.fracture.outlook import Outlook, assess_crack
from fatiguebatch.fracture.problem import Problem


@dataclass(frozen=True, kw_only=True)
class Crack(CrackInputs):
    """A crack in a detail. The fields are the keys of a job file's crack table.

    Attributes:
        initial: The depth in mm; for centre and embedded cracks, half the distance tip to tip.
        length: The whole length in mm of a surface, embedded or corner crack.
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
        ctod: The critical crack tip opening in mm, from which to estimate the toughness instead.
        charpy_correlation: "handbook" or "lower-bound". See `charpy_toughness`.
        assessment: "fad", the failure assessment diagram, which is the default where toughness and
            yield strength are known; or "handbook", which checks fracture and yield apart.
        ultimate: The tensile strength in MPa, which extends that diagram beyond yield.
        youngs_modulus: In MPa, for that diagram and for `ctod`.
    """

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
        return CrackState(
            a, None if state.length is None else self._geometry._tips * c, problem.ending(ending)
        )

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

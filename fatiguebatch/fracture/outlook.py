"""How long a crack has left, and what will end its life."""

import math
from dataclasses import dataclass

import numpy as np

from fatiguebatch.base.numbers import Floats
from fatiguebatch.fracture._inputs import CrackInputs, CrackState
from fatiguebatch.fracture.kernels import integrate
from fatiguebatch.fracture.laws import RATE_SCATTER
from fatiguebatch.fracture.loading import Loading
from fatiguebatch.fracture.problem import Problem, effective_cycles
from fatiguebatch.fracture.remarks import setting_remarks

_CURVE_POINTS = 31

# Handbook 4.7.3: a crack of less than 1 mm can grow at any ΔK above 2 MPa√m.
_SHORT_CRACK, _SHORT_CRACK_THRESHOLD = 1.0, 2.0


@dataclass(frozen=True, eq=False)
class Outlook:
    """The rest of a crack's life. Sizes are in mm. Hours are NaN where the loading has none.

    Attributes:
        critical_size: The depth at which the life ends.
        ended_by: "fracture", "net-section yield", "break-through", "final size" or "end of
            geometry"; None where the crack never gets there.
        cycles_to_critical: Every cycle of the spectrum counts, also those below the threshold. It
            is infinite where the crack never grows or stops, and 0 where it is already critical.
        inspection_cycles: That life over the crack's safety factor.
        depths: With `lengths`, `cycles` and `hours`, the growth curve.
        flags: Short words for what the result should be read with.
        notes: A sentence for each flag.
    """

    critical_size: float
    ended_by: str | None
    cycles_to_critical: float
    hours_to_critical: float
    inspection_cycles: float
    inspection_hours: float
    depths: Floats
    lengths: Floats | None
    cycles: Floats
    hours: Floats
    flags: tuple[str, ...]
    notes: tuple[str, ...]


def assess_crack(crack: CrackInputs, loading: Loading, state: CrackState | None = None) -> Outlook:
    """Grow a crack to the end of its life.

    Parameters
    ----------
    crack : Crack
        Sizes are in mm.
    loading : Loading
        Ranges in MPa, with their counts and the hours that they span.
    state : CrackState, optional
        To start from, in place of the initial size.

    Returns
    -------
    Outlook
        The critical size in mm, and the life and inspection interval in cycles and hours.

    Examples
    --------
    >>> from fatiguebatch.fracture import Crack
    >>> crack = Crack(initial=1, final=10, law="paris:C=3.9e-12,n=3,units=m")
    >>> round(assess_crack(crack, Loading(100)).cycles_to_critical, -3)
    1417000.0
    """
    problem = Problem.of(crack, loading)
    state = state or crack.start()
    a, c = crack._axes(state)
    ended_by: str | None
    if state.ended_by:
        curve, passes, ended_by = np.array([[a, c, 0.0]]), 0.0, state.ended_by
    else:
        curve, passes, ending = _follow(problem, a, c)
        ended_by = problem.ending(ending)
    critical_size, last_c = curve[-1, :2].tolist()
    if passes == 0:
        critical_size = min(a, problem.critical_size(a, c))
    elif math.isinf(passes):
        critical_size = problem.critical_size(critical_size, last_c, start=critical_size)

    depths = curve[:, 0]
    lengths = crack._geometry._tips * curve[:, 1] if crack._geometry.has_length else None
    cycles, hours = problem.life(passes)
    remarks = _remarks(problem, depths, lengths, passes, critical_size)
    return Outlook(
        critical_size=critical_size,
        ended_by=ended_by,
        cycles_to_critical=cycles,
        hours_to_critical=hours,
        inspection_cycles=cycles / crack.safety_factor,
        inspection_hours=hours / crack.safety_factor,
        depths=depths,
        lengths=lengths,
        cycles=curve[:, 2] * loading.cycles,
        hours=curve[:, 2] * loading._pass_hours,
        flags=tuple(remarks),
        notes=tuple(remarks.values()),
    )


def _follow(problem: Problem, a: float, c: float) -> tuple[Floats, float, float]:
    """The curve as rows of (a, c, passes), the passes to the end, and the ending."""
    cracks = problem.cracks(a, c)
    end_a, end_c, passes, ending = problem.grow(cracks)[0, :4].tolist()
    curve = np.array([[end_a, end_c, passes]])
    if passes > 0:
        span = math.log(end_a * end_c / (a * c)) / (_CURVE_POINTS - 1)
        points = [cracks]
        for _ in range(_CURVE_POINTS - 2):
            points.append(problem.grow(points[-1], tolerance=1e-6, span=span))
        way = np.concatenate(points)[:, :3]
        way[:, 2] = np.minimum(way[:, 2], passes)
        curve = np.concatenate([way, curve])
    return curve, math.inf if ending == integrate.ARRESTED else passes, ending


def _remarks(
    problem: Problem, depths: Floats, lengths: Floats | None, passes: float, critical_size: float
) -> dict[str, str]:
    crack, loading = problem.crack, problem.loading
    remarks = {}
    if passes == 0:
        remarks["critical"] = "The crack is already at or beyond its critical size."
    elif math.isinf(passes) and depths.size == 1:
        remarks["no-growth"] = "No cycle takes the crack above the threshold, so it never grows."
    elif math.isinf(passes):
        remarks["arrested"] = f"The crack grows to {depths[-1]:.4g} mm, and stops there."
    if problems := crack._geometry.problems(depths, lengths):
        remarks["outside-formula"] = (
            f"The crack leaves the range of its geometry formula: {'; '.join(problems)}."
        )
    if depths[0] < _SHORT_CRACK and _relies_on_threshold(problem, depths, lengths):
        remarks["short-crack"] = (
            "A crack below 1 mm can grow under the threshold used here. Add threshold=2 (MPa√m) "
            "to the law to allow for that."
        )
    peak_is_known = crack.peak_stress, loading.peak_stress, loading.means
    peak_matters = math.isfinite(crack._toughness) or crack.yield_strength is not None
    if peak_matters and all(source is None for source in peak_is_known):
        remarks["peak-assumed"] = (
            f"No peak stress is given, so the largest range, {problem.peaks[0]:.4g} MPa, is taken."
        )
    if crack._law.is_mean and 0 < passes < math.inf:
        remarks["mean-law"] = (
            "The law is a mean, so half of such cracks fail sooner than this, and about "
            f"{_share_failed(crack.safety_factor):.0%} within the life over the safety factor. "
            "Take an upper bound, or set the interval by a probability of failure."
        )
    return remarks | setting_remarks(crack, critical_size)


def _share_failed(safety_factor: float) -> float:
    return math.erfc(math.log10(safety_factor) / RATE_SCATTER / math.sqrt(2)) / 2


def _relies_on_threshold(problem: Problem, depths: Floats, lengths: Floats | None) -> bool:
    """Whether the law passes over some cycle that would grow a short crack."""
    ranges, ratios = effective_cycles(problem.crack, problem.loading)
    half = 1.0 if lengths is None else lengths[0] / problem.crack._geometry._tips
    deltas = ranges * problem.unit_intensities(depths[:1], depths[0], half)
    is_passed_over = deltas <= problem.crack._law.threshold(ratios)
    return bool((is_passed_over & (deltas > _SHORT_CRACK_THRESHOLD)).any())

"""Will a defect grow, and what size is permissible? After section 4.7.4 of the SSAB handbook."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fatiguebatch.base.keys import positive
from fatiguebatch.base.numbers import Floats
from fatiguebatch.errors import InputError
from fatiguebatch.fracture.crack import Crack
from fatiguebatch.fracture.geometry import SMALLEST
from fatiguebatch.fracture.kernels import integrate
from fatiguebatch.fracture.loading import Loading
from fatiguebatch.fracture.problem import Problem, effective_cycles, first_true, largest_range

_HIGHEST_RANGE = 1e4


@dataclass(frozen=True)
class Tolerance:
    """Depths in mm, for defects of the same proportions as the crack.

    Attributes:
        threshold_range: The crack does not grow, if the loading is scaled until its largest range
            is this or less, in MPa.
        threshold_size: A smaller defect does not grow under the loading as it is.
        tolerable_size: A smaller defect lasts the required life.
        permissible_size: That size over the crack's safety factor.
        accepted: Whether the crack is within the permissible size.
    """

    threshold_range: float
    threshold_size: float
    tolerable_size: float
    permissible_size: float
    accepted: bool


@dataclass(frozen=True, eq=False)
class ToleranceDiagram:
    """Depths in mm against the loading's largest range in MPa, like the handbook's Fig. 4.7.10.

    `tolerable_sizes` has a row for each of `lives`, which are in cycles.
    """

    ranges: Floats
    threshold_sizes: Floats
    critical_sizes: Floats
    lives: tuple[float, ...]
    tolerable_sizes: Floats


def defect_tolerance(
    crack: Crack, loading: Loading, *, cycles: float | None = None, hours: float | None = None
) -> Tolerance:
    """Judge `crack` for a required life in cycles or in hours, or else for an unlimited one.

    The handbook's Example 4.7.1:

    >>> law = "ssab:mean,threshold=6"
    >>> crack = Crack(initial=1, law=law, toughness=60, peak_stress=590)
    >>> tolerance = defect_tolerance(crack, Loading(60))
    >>> round(tolerance.threshold_size, 2), tolerance.accepted
    (2.54, True)
    """
    problem = Problem.of(crack, loading)
    if cycles is not None and hours is not None:
        raise InputError("Give the required life in cycles or in hours, not both.")
    passes = math.inf
    if cycles is not None and loading.cycles > 0:
        passes = positive("cycles", cycles) / float(loading.cycles)
    if hours is not None:
        if not loading.hours:
            raise InputError("A required life in hours needs a loading that has hours.")
        passes = positive("hours", hours) / loading.hours
    threshold_size, critical_size = _threshold_and_critical(problem)
    tolerable = _tolerable_size(problem, passes, threshold_size, critical_size, precision=1e-10)
    permissible = tolerable / crack.safety_factor
    return Tolerance(
        _threshold_range(problem),
        threshold_size,
        tolerable,
        permissible,
        accepted=bool(crack.initial <= permissible),
    )


def permissible_size(crack: Crack, loading: Loading, hours: float) -> float:
    """That of `defect_tolerance` alone, and to four digits, which is quick enough for a fleet."""
    problem, passes = Problem.of(crack, loading), hours / loading._pass_hours
    tolerable = _tolerable_size(problem, passes, *_threshold_and_critical(problem), precision=1e-4)
    return tolerable / crack.safety_factor


def tolerance_diagram(
    crack: Crack, loading: Loading, lives: Sequence[float] = (1e5, 1e6, 1e7, 1e8)
) -> ToleranceDiagram:
    """The sizes of `defect_tolerance`, with the loading scaled from a fifth to five times."""
    Problem.of(crack, loading)
    if largest_range(loading) == 0:
        raise InputError("A tolerance diagram needs a loading with at least one cycle.")
    lives = tuple(positive("a life", life) for life in lives)
    scales = np.geomspace(0.2, 5, 33)
    rows = []
    for scale in scales:
        problem = Problem.of(crack, loading.scaled(scale))
        bounds = _threshold_and_critical(problem)
        passes = np.array(lives) / loading.cycles
        rows.append([*bounds, *(_tolerable_size(problem, each, *bounds, 1e-4) for each in passes)])
    sizes = np.array(rows).T
    return ToleranceDiagram(scales * largest_range(loading), sizes[0], sizes[1], lives, sizes[2:])


def _threshold_and_critical(problem: Problem) -> tuple[float, float]:
    a, c = problem.crack._axes(problem.crack.start())
    onset = problem.table.onsets.min(initial=math.inf)
    threshold_size = first_true(
        lambda depths: problem.unit_intensities(depths, a, c) > onset,
        SMALLEST,
        problem.crack._geometry.largest_depth,
    )
    return threshold_size, problem.critical_size(a, c)


def _tolerable_size(
    problem: Problem, passes: float, threshold_size: float, critical_size: float, precision: float
) -> float:
    """The least depth that becomes critical within `passes`. It lies between the other two."""
    if math.isinf(passes) or critical_size <= threshold_size:
        return min(threshold_size, critical_size)
    a, c = problem.crack._axes(problem.crack.start())
    tolerance = max(precision, problem.tolerance)

    def fails(depths: Floats) -> np.ndarray:
        cracks = problem.cracks(depths, problem.half_lengths(depths, a, c))
        return problem.grow(cracks, passes, tolerance)[:, 3] >= integrate.FINAL

    scans = (5,) * math.ceil(math.log(10 / precision, 4))
    return first_true(fails, max(threshold_size, SMALLEST), critical_size, scans)


def _threshold_range(problem: Problem) -> float:
    """Found by search, since a cycle's ratio, and so its threshold, can change with the scale."""
    crack, loading = problem.crack, problem.loading
    largest = largest_range(loading)
    if largest < SMALLEST:
        return math.nan
    a, c = crack._axes(crack.start())
    intensity = problem.unit_intensities(np.array([a]), a, c)

    def grows(scaled_to: float) -> bool:
        try:
            ranges, ratios = effective_cycles(crack, loading.scaled(scaled_to / largest))
        except InputError:  # The means have passed all bounds, and the range has none.
            return False
        return bool((ranges * intensity > crack._law.threshold(ratios))[loading.counts > 0].any())

    return first_true(np.vectorize(grows), SMALLEST, _HIGHEST_RANGE, (32,) + (3,) * 36)

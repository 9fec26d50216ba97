"""Integration over the crack's size, so that the work does not depend on the number of cycles.

The variable of integration is the *span*: the growth of log(a·c), or of log a where the crack has
no length. It rises as long as either the depth or the length grows, which neither does alone. Over
it, Runge-Kutta steps follow log a and the passes of the spectrum, and step doubling checks them.
"""

import math
from typing import NamedTuple

from fatiguebatch.base.jit import kernel, part
from fatiguebatch.base.numbers import Floats
from fatiguebatch.fracture.kernels.rates import RateTable, growth_per_pass
from fatiguebatch.fracture.kernels.shapes import Shape, net_stress, unit_intensity

GROWING, ARRESTED, FINAL, THROUGH, FRACTURE, YIELD = range(6)

_LONGEST_STEP = 0.25
_CLOSE = 1e-11  # The relative distance at which an end is reached.

# A crack can slide along its threshold, one point of its front starting and stopping without end.
# After this many trials the steps are no longer made shorter than the coarse one.
_PATIENCE, _COARSE_STEP = 5000, 1e-3


class Limits(NamedTuple):
    """What ends a life. A limit that does not apply is infinite."""

    final: float  # A depth.
    through: float  # A depth.
    intensity: float  # The unit intensity at fracture.
    unstable: float  # The unit intensity at Forman's Kc.
    net_stress: float  # The yield strength over the peak stress.
    mu: float  # Of the failure assessment diagram; 0 where fracture and yield are checked apart.
    hardening: float  # That diagram's exponent beyond yield.
    cut_off: float  # The highest load ratio.


class Point(NamedTuple):
    """A crack on its way."""

    a: float
    c: float
    passes: float


@part
def _assessment_line(limits: Limits, load_ratio: float) -> float:
    """The share of the toughness that is left at a load ratio L_r (BS 7910, Option 1)."""
    if limits.mu == 0:
        return 1.0
    square = min(load_ratio, 1.0) ** 2
    share = (0.3 + 0.7 * math.exp(-limits.mu * square**3)) / math.sqrt(1 + square / 2)
    return share * load_ratio**limits.hardening if load_ratio > 1 else share


@part
def utilisation(shape: Shape, limits: Limits, a: float, c: float) -> tuple[float, int]:
    """How far the crack is towards its nearest end, which it meets at 1, and which end that is."""
    worst, ending = a / limits.final, FINAL
    through = max(a / limits.through, 2 * c / shape.width)
    if through > worst:
        worst, ending = through, THROUGH
    load_ratio = 0.0
    if limits.net_stress < math.inf:
        load_ratio = net_stress(shape, a, c) / limits.net_stress
    if min(limits.intensity, limits.unstable) < math.inf:
        deep, ends = unit_intensity(shape, a, c)
        borne = limits.intensity * _assessment_line(limits, min(load_ratio, limits.cut_off))
        fracture = max(deep, ends) / min(borne, limits.unstable)
        if fracture > worst:
            worst, ending = fracture, FRACTURE
    if load_ratio / limits.cut_off > worst:
        worst, ending = load_ratio / limits.cut_off, YIELD
    return worst, ending


@part
def _slopes(shape: Shape, table: RateTable, row: int, a: float, c: float) -> tuple[float, float]:
    """The depth's share of the span, and the passes per span: infinite where nothing grows."""
    deep, ends = unit_intensity(shape, a, c)
    deepening = growth_per_pass(table, row, deep) / a
    total = deepening + (growth_per_pass(table, row, ends) / c if ends > 0 else 0.0)
    if total < 1e-280:
        return 1.0, math.inf
    return deepening / total, 1 / total


@part
def _step(shape: Shape, table: RateTable, row: int, start: Point, span: float) -> Point:
    """One classical Runge-Kutta step."""
    share = mean_share = mean_pace = 0.0
    for reach, weight in ((0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)):
        a = start.a * math.exp(reach * span * share)
        c = start.c if share == 1 else start.c * math.exp(reach * span * (1 - share))
        share, pace = _slopes(shape, table, row, a, c)
        mean_share += weight * share
        mean_pace += weight * pace
    return Point(
        start.a * math.exp(span * mean_share / 6),
        start.c * math.exp(span * (1 - mean_share / 6)),
        start.passes + span * mean_pace / 6,
    )


@part
def _grow(
    shape: Shape,
    table: RateTable,
    row: int,
    limits: Limits,
    here: Point,
    passes: float,
    span: float,
    tolerance: float,
) -> tuple[Point, int]:
    """Grow a crack until its life ends, or until `passes` or `span` is used up."""
    used, ending = utilisation(shape, limits, here.a, here.c)
    step, trials = _LONGEST_STEP, 0
    while used < 1 - _CLOSE:
        if span <= 0 or here.passes >= passes * (1 - _CLOSE):
            return here, GROWING
        pace = _slopes(shape, table, row, here.a, here.c)[1]
        if math.isinf(pace):
            return here, ARRESTED
        trials += 1
        step = min(min(step, span), (passes - here.passes) / pace)
        rough = _step(shape, table, row, here, step)
        there = _step(shape, table, row, _step(shape, table, row, here, step / 2), step / 2)

        if math.isinf(there.passes + rough.passes):  # The crack stops within this step.
            if step < _CLOSE:
                return here, ARRESTED
            step /= 2
            continue
        error = max(abs(rough.passes / there.passes - 1), abs(rough.a / there.a - 1))
        shortest = _CLOSE if trials < _PATIENCE else _COARSE_STEP
        if error > 15 * tolerance and step > shortest:
            step /= 2
            continue
        next_used, next_ending = utilisation(shape, limits, there.a, there.c)
        if next_used > 1 + _CLOSE and step > _CLOSE:
            step *= _shortening(used, next_used, 1.0)
            continue
        if there.passes > passes * (1 + _CLOSE) and step > 1e-15:
            step *= _shortening(here.passes, there.passes, passes)
            continue

        here, used, ending = there, next_used, next_ending
        span -= step
        if error < tolerance or step < shortest:
            step = min(2 * step, _LONGEST_STEP)
    return here, ending


@part
def _shortening(before: float, after: float, target: float) -> float:
    """The share of a step that falls just short of `target`, kept where progress is certain."""
    share = (target - before) / (after - before)
    return min(max(0.999 * share, 1e-3), 0.999) if share < 1 - 1e-6 else share * share


@kernel
def grow_in_place(
    shape: Shape, table: RateTable, cracks: Floats, passes: float, span: float, tolerance: float
) -> None:
    """`_grow` for each row of (a, c, passes, ending, spectrum, *limits), over its first four.

    It is the only way in, since each kernel that calls `_grow` compiles all of it again.
    """
    for at in range(cracks.shape[0]):
        start = Point(cracks[at, 0], cracks[at, 1], cracks[at, 2])
        own = cracks[at, 5:]
        limits = Limits(own[0], own[1], own[2], own[3], own[4], own[5], own[6], own[7])
        end, ending = _grow(
            shape, table, int(cracks[at, 4]), limits, start, passes, span, tolerance
        )
        cracks[at, 0], cracks[at, 1], cracks[at, 2] = end
        cracks[at, 3] = ending

"""Crack growth one cycle at a time: for short histories, and as a check on the integration."""

import math
from typing import NamedTuple

import numpy as np

from fatiguebatch.base.jit import kernel, part
from fatiguebatch.base.keys import number
from fatiguebatch.base.numbers import Floats
from fatiguebatch.fracture._inputs import CrackState
from fatiguebatch.fracture.crack import Crack
from fatiguebatch.fracture.kernels.integrate import ARRESTED, GROWING, Limits, utilisation
from fatiguebatch.fracture.kernels.shapes import Shape, unit_intensity
from fatiguebatch.fracture.laws import HIGH_RATIO
from fatiguebatch.fracture.loading import Loading
from fatiguebatch.fracture.problem import Problem, effective_cycles

_CYCLES_AT_A_TIME = 1e6  # Between these Python has its turn, so that Ctrl-C is heard.


class _Cycles(NamedTuple):
    counts: Floats
    ranges: Floats
    ratios: Floats
    thresholds: Floats
    walker: Floats  # The factor on ΔK.
    stages: Floats  # [whether the ratio is high, stage]: C and n.
    instability: float


def grow_by_cycle(
    crack: Crack, loading: Loading, passes: int = 1, state: CrackState | None = None
) -> tuple[CrackState, float]:
    """Apply the cycles in the order given, `passes` times over, or until the crack is critical.

    Gives the crack's state and the number of cycles applied. The time taken grows with that
    number, which is not so for `assess_crack`.

    >>> crack = Crack(initial=1, final=10, law="ssab:mean")
    >>> state, cycles = grow_by_cycle(crack, Loading(200), passes=1_000_000)
    >>> state.ended_by, round(cycles, -2)
    ('final size', 177200.0)
    """
    problem = Problem.of(crack, loading)
    passes = int(number("passes", passes, 0, 1e15))
    state = state or crack.start()
    if state.ended_by:
        return state, 0.0
    law = crack._law
    ranges, ratios = effective_cycles(crack, loading)
    cycles = _Cycles(
        counts=loading.counts.copy(),
        ranges=ranges.copy(),
        ratios=ratios,
        thresholds=law.threshold(ratios),
        walker=(1 - ratios) ** (law.gamma - 1),
        stages=np.array([law.stages, law.high_ratio_stages or law.stages]),
        instability=law.instability,
    )
    a, c = crack._axes(state)
    limits = Limits(*problem.cracks(a, c)[0, 5:])
    shape, applied, ending = crack._geometry._shape, 0.0, GROWING
    at_a_time = math.ceil(_CYCLES_AT_A_TIME / max(float(loading.cycles), loading.counts.size, 1))
    for done in range(0, max(passes, 1), at_a_time):
        a, c, more, ending = _grow(shape, limits, cycles, a, c, min(at_a_time, passes - done))
        applied += more
        if ending != GROWING:
            break
    if ending == ARRESTED:
        applied = passes * float(loading.cycles)
    length = None if state.length is None else crack._geometry._tips * c
    return CrackState(a, length, problem.ending(ending)), applied


@part
def _growth(cycles: _Cycles, at: int, intensity: float) -> float:
    delta, ratio = cycles.ranges[at] * intensity, cycles.ratios[at]
    if delta <= cycles.thresholds[at]:
        return 0.0
    growth, high = math.inf, int(ratio >= HIGH_RATIO)
    for stage in range(cycles.stages.shape[1]):
        constant, exponent = cycles.stages[high, stage, 0], cycles.stages[high, stage, 1]
        growth = min(growth, constant * (delta * cycles.walker[at]) ** exponent)
    if cycles.instability < math.inf:
        growth /= (1 - ratio) * cycles.instability - delta
    return growth


@kernel
def _grow(
    shape: Shape, limits: Limits, cycles: _Cycles, a: float, c: float, passes: int
) -> tuple[float, float, float, int]:
    applied = 0.0
    used, ending = utilisation(shape, limits, a, c)
    if used >= 1:
        return a, c, applied, ending
    for _ in range(passes):
        before = a, c
        for at in range(cycles.counts.size):
            left = cycles.counts[at]
            while left > 0:
                count = min(left, 1.0)
                deep, ends = unit_intensity(shape, a, c)
                a += count * _growth(cycles, at, deep)
                c += count * _growth(cycles, at, ends)
                applied += count
                left -= count
                used, ending = utilisation(shape, limits, a, c)
                if used >= 1:
                    return min(a, limits.through), c, applied, ending
        if (a, c) == before:
            return a, c, applied, ARRESTED
    return a, c, applied, GROWING

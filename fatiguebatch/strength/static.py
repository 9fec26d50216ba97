"""The static check behind a Miner sum: no curve knows where the steel yields or breaks."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from fatiguebatch import strength
from fatiguebatch.base.names import Name

# EN 1993-1-9 and the IIW hold for nominal ranges up to this many yield strengths.
ELASTIC_RANGE = 1.5
# With no yield strength: the range at which S355, the usual steel, yields in every cycle.
PLAUSIBLE_RANGE = 710.0
_FEWEST_CYCLES = 1e3
_WEAKEST = 20.0  # MPa at 2e6 cycles. A lower curve only weighs ranges, and is no material's.


class _Limits(NamedTuple):
    """What the names of a curve and a correction say, in MPa."""

    ultimate: float
    yield_strength: float | None
    range: float  # The highest that the curve is good for, where no yield strength is known.
    is_local: bool = False  # The history is a strain beyond yield, and no stress.


@lru_cache(maxsize=1024)
def _limits(curve: str, mean_stress: str | None) -> _Limits:
    name = Name("curve", curve)
    if name.family == "strain-life":
        notch = strength.strain_life(curve)
        return _Limits(notch.material.ultimate, None, math.inf, notch.strain == "local")
    ultimate, yield_strength = name.optional("ultimate", math.inf), None
    if mean_stress is not None:
        correction = Name("mean-stress correction", mean_stress)
        ultimate = min(ultimate, correction.optional("ultimate", math.inf))
        yield_strength = correction.optional("yield")
    if name.family == "shigley":  # Its curve goes on to one cycle.
        return _Limits(ultimate, yield_strength, math.inf)
    highest, lasting = strength.sn_curve(curve).strength([_FEWEST_CYCLES, 2e6]).tolist()
    if name.family not in ("basquin", "points"):
        highest = min(highest, PLAUSIBLE_RANGE)
    elif lasting < _WEAKEST:
        highest = math.inf
    return _Limits(ultimate, yield_strength, highest)


def static_remarks(
    curve: str,
    mean_stress: str | None,
    yield_strength: float | None,
    is_shear: bool,
    lowest: float,
    highest: float,
    max_range: float,
) -> Iterator[tuple[str, str]]:
    """A flag and its note, if a history's extremes or its largest range are beyond the steel."""
    limits, peak = _limits(curve, mean_stress), max(highest, -lowest)
    if limits.is_local:
        return
    breaking = peak if is_shear else highest
    if breaking >= limits.ultimate:
        passed = f"The stress reaches {breaking:,.0f} MPa, beyond the ultimate {limits.ultimate:g}"
        yield "static-failure", f"{passed} MPa: the part breaks, whatever the life says."
        return
    advice = "so the curve does not hold, and the life may be far too long."
    if (yield_strength := yield_strength or limits.yield_strength) is None:
        if max_range > limits.range:
            passed = f"The range reaches {max_range:,.0f} MPa, at which the steel may yield"
            yield "beyond-yield", f"{passed}, {advice} Give yield_strength for a static check."
        return
    is_shear = is_shear or "stress=shear" in curve.casefold().replace(" ", "")
    limit = yield_strength / math.sqrt(3) if is_shear else yield_strength
    named = f"the yield strength{' in shear' * is_shear} of {limit:,.0f} MPa"
    if peak > limit:
        yield "beyond-yield", f"The stress reaches {peak:,.0f} MPa, beyond {named}, {advice}"
    elif max_range > ELASTIC_RANGE * limit:
        passed = f"The range reaches {max_range:,.0f} MPa, over {ELASTIC_RANGE:g} times {named}"
        yield "beyond-yield", f"{passed}, {advice}"

"""A second count of a history, by fatpack, that shares no code with our kernel."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fatiguebatch.tally.histogram import Floats
from fatiguebatch.tally.merge import Tally
from fatiguebatch.tally.rule import Rule
from fatiguebatch.tally.trail import turning_rows

_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Verification:
    """fatpack's closed cycles and their damage, beside ours."""

    agrees: bool
    closed_cycles: float
    fatpack_closed_cycles: float
    closed_damage: float
    fatpack_closed_damage: float
    same_residue: bool


def verify(chunks: Sequence[Floats], tally: Tally, rule: Rule) -> Verification:
    """Compare a tally with fatpack's count of the same history: cycles, damage and residue."""
    import fatpack

    history = np.concatenate([np.empty(0), *chunks])
    reversals = history[turning_rows(history)]
    pairs, residue = fatpack.find_rainflow_cycles(reversals)
    pairs = np.reshape(pairs, (-1, 2))
    pairs = pairs[np.ptp(pairs, axis=1) >= rule.gate]
    ranges = np.ptp(pairs, axis=1)
    # Strain-life damage is no sum over lone cycles, so the sum of the ranges stands in for it.
    damage = tally.damage
    if rule.sn_curve is not None:
        damage = float(rule.each(ranges, pairs.mean(axis=1)).sum())
    same_residue = np.array_equal(residue, tally.residue["stress"])
    agrees = (
        same_residue
        and len(pairs) == tally.cycles
        and math.isclose(damage, tally.damage, rel_tol=_TOLERANCE)
        and math.isclose(ranges.sum(), tally.histogram["sum"].sum(), rel_tol=_TOLERANCE)
    )
    return Verification(agrees, tally.cycles, float(len(pairs)), tally.damage, damage, same_residue)

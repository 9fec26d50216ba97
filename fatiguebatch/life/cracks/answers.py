"""What a crack table may also ask: sampled lives, the permissible defect, the two-stage life."""

import math

import numpy as np

from fatiguebatch import fracture
from fatiguebatch.base.records import replace
from fatiguebatch.fracture.tolerance import permissible_size
from fatiguebatch.job.detail_keys.crack_questions import CrackQuestions
from fatiguebatch.life.cracks.growth import Growth
from fatiguebatch.life.ledger import Ledger
from fatiguebatch.life.result import Result
from fatiguebatch.tally.peaks import with_peaks

_PROBABILITIES = (1e-4, 0.001, 0.01, 0.025, 0.1, 0.5, 0.9)
_FEWEST_FAILURES = 10  # among the samples, for a probability to be given


def with_answers(result: Result, growth: Growth, asked: CrackQuestions, ledger: Ledger) -> Result:
    """With those that are asked for."""
    if asked.monte_carlo is not None:
        result = replace(result, crack_hours_by_probability=_sampled(growth, asked) or None)
    if asked.required_hours is not None:
        result = _with_tolerance(result, growth, asked.required_hours)
    if asked.initiation is not None:
        result = _with_two_stages(result, growth, asked.initiation, ledger)
    return result


def _as_it_is(growth: Growth) -> fracture.Crack:
    """One that has ended may no longer fit its part, so it stands at its last known size."""
    state = growth.known if growth.now.ended_by else growth.now
    return replace(growth.crack, initial=state.depth, length=state.length)


def _sampled(growth: Growth, asked: CrackQuestions) -> dict[str, float]:
    """The hours from now within which each share of the samples fails, if it ever does."""
    samples, hours = asked.monte_carlo or 0, np.zeros(asked.monte_carlo or 0)
    if not growth.now.ended_by:
        crack, loading = _as_it_is(growth), growth.duties[growth.duty]
        lives = fracture.sample_lives(
            crack, loading, asked.scatter(), samples=samples, seed=asked.seed
        )
        hours = np.sort(lives.hours)
    return {
        f"{chance:g}": float(hours[failures - 1])
        for chance in _PROBABILITIES
        if (failures := round(chance * samples)) >= _FEWEST_FAILURES
        and hours[failures - 1] < math.inf
    }


def _with_tolerance(result: Result, growth: Growth, hours: float) -> Result:
    crack = _as_it_is(growth)
    depth = min(permissible_size(crack, loading, hours) for loading in growth.duties.values())
    result = replace(result, crack_permissible_depth=depth)
    if growth.now.depth > depth:
        note = (
            f"The crack is {growth.now.depth:.3g} mm deep, and {depth:.3g} mm is permissible for "
            f"another {hours:,.0f} h."
        )
        result = result.flagged("crack-not-permissible", note)
    return result


def _with_two_stages(result: Result, growth: Growth, notch: str, ledger: Ledger) -> Result:
    """Like `life_hours`, this is the life of a new detail under the whole logged history."""
    tally, whole = ledger.tally, growth.duties["whole"]
    spectrum = with_peaks(tally.peaks, tally.histogram, tally.matrix, ledger.highest)
    loading = fracture.Loading(*spectrum, whole.hours, whole.peak_stress)
    life = fracture.two_stage_life(growth.crack, loading, notch)
    for flag, note in zip(life.growth.flags, life.growth.notes, strict=True):
        if flag == "residual-assumed":
            result = result.flagged(f"crack-{flag}", note)
    return replace(result, initiation_hours=life.initiation_hours, two_stage_hours=life.hours)

"""When a crack is next inspected: by its safety factor, and by its probability of failure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fatiguebatch.base.records import replace
from fatiguebatch.errors import InputError
from fatiguebatch.fracture import CrackState, Detection, crack_risk
from fatiguebatch.job.detail import Detail
from fatiguebatch.job.detail_keys.crack_questions import CrackQuestions
from fatiguebatch.life.cracks.growth import Growth
from fatiguebatch.life.ledger import Ledger
from fatiguebatch.life.result import Result
from fatiguebatch.life.steps.operation import worked


@dataclass(frozen=True)
class Search:
    """An inspection that found nothing, with the hours and the crack's age since."""

    detection: Detection
    hours_since: float
    age_since: float


def searches_of(ledger: Ledger, detail: Detail, growth: Growth, last_time: float) -> list[Search]:
    """Those since the crack's size was last known."""
    found = []
    for one in ledger.unfound:
        from_then = replace(ledger, inspected=one.seconds, inspected_at=one.time)
        since = worked(from_then, detail, last_time).operation
        state = CrackState(*one.crack) if one.crack else growth.known
        age = growth.age(state, growth.logged, since.since_inspection - since.uninspected)
        detection = Detection(one.detectable_depth, one.steepness or Detection.steepness)
        found.append(
            Search(detection, since.since_inspection, age + since.uninspected * growth.pace)
        )
    return found


def hours_by_safety_factor(growth: Growth, since: float, searches: Sequence[Search]) -> float:
    """What is left of the interval, `since` hours after the size was last known.

    It runs from then, or it would recede night by night. A search that found nothing starts
    another, for the largest crack that it may have missed. Whichever lasts longer holds.
    """
    life = growth.life(growth.now)
    intervals = [(since, life)]
    for search in searches:
        try:
            missed = growth.life(growth.crack.start(search.detection.depth))
        except InputError:  # No such crack fits in the part.
            continue
        intervals.append((search.hours_since, min(life, missed - search.age_since)))
    left = max((past + rest) / growth.crack.safety_factor - past for past, rest in intervals)
    return 0.0 if left < 0 else left


def with_probability(
    result: Result, growth: Growth, asked: CrackQuestions, searches: Sequence[Search]
) -> Result:
    """With the probability that the crack has become critical since it was last inspected.

    A faster crack has also grown more so far, so the risk starts from the last known size.
    """
    assert result.operation is not None
    age = growth.age(growth.known, growth.now, result.operation.since_inspection)
    unfound = [(max(age - one.age_since, 0.0), one.detection) for one in searches]
    loading = growth.duties[growth.duty]
    risk = crack_risk(
        growth.crack, loading, asked.scatter(), state=growth.known, inspections=unfound
    )
    horizon = age + result.horizon_days * result.hours_per_day
    result = replace(
        result,
        crack_failure_probability=float(risk.probability(age)),
        crack_failure_probability_horizon=(
            float(risk.probability(horizon)) if math.isfinite(horizon) else math.nan
        ),
    )
    if asked.failure_probability is not None:
        left = max(risk.time_to(asked.failure_probability) - age, 0.0)
        if left < result.inspection_hours:
            result = replace(result, inspection_hours=left, inspection_set_by="probability")
    return result

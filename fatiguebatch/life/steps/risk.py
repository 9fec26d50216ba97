"""The probability that a detail has cracked, now and at a horizon."""

import math

from fatiguebatch.base.records import replace
from fatiguebatch.job.detail import Detail
from fatiguebatch.life.result import Result
from fatiguebatch.strength.families.scatter import life_scatter


def with_risk(result: Result, detail: Detail) -> Result:
    """With its curve's scatter. That is flagged where it is in doubt and a limit rests on it."""
    given, limits = detail.assessing, detail.alerts
    scatter = life_scatter(detail.rule.curve, given.curve_scatter, given.curve_deviations)
    result = replace(
        result,
        scatter=scatter,
        failure_basis=str(scatter),
        failure_probability=scatter.probability(result.damage),
        horizon_days=given.horizon_days,
    )
    if scatter.doubt and (limits.failure_probability or limits.failure_probability_horizon):
        note = (
            f"A limit is set on the probability of failure, but {scatter.doubt}. Give "
            "`curve_scatter` and `curve_deviations`."
        )
        result = result.flagged("unconfirmed", note)
    return result


def damage_after(days: float, damage: float, rate: float, per_day: float) -> float:
    """The damage some calendar days on, at a `rate` for each hour. NaN where that is unknown."""
    if math.isinf(damage) or 0 in (days, rate, per_day):
        return damage
    return damage + rate * per_day * days

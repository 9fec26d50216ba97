"""The numbers behind a detail's damage against its operating hours."""

import math
from typing import Any

import numpy as np

from fatiguebatch.life.result import Result

_PAST_POINTS = 40  # The past is a small part of the figure.


def forecast_series(daily: dict[str, Any], result: Result) -> dict[str, Any]:
    """From new, through the hours before logging and those since, to the allowable damage."""
    operation, now, damage = result.operation, result.operating_hours, result.damage
    if operation is None or not now > 0:
        return {}
    allowed, prior = result.allowable_damage, result.prior_damage
    series: dict[str, Any] = {"now_hours": [now], "now_damage": [damage]}
    # Where no prior damage is given, the hours before logging are estimated with the others.
    start = 0.0 if operation.estimated > operation.unlogged else operation.prior
    if start or prior:
        series |= {"prior_hours": [0, start], "prior_damage": [0, prior]}
    if result.estimated_damage > 0:
        series |= {"estimated_hours": [start, now], "estimated_damage": [prior, damage]}
    elif (logged := daily["hours"].sum()) > 0:
        hours = np.append(start, start + daily["hours"].cumsum() * ((now - start) / logged))
        done = np.append(prior, prior + daily["damage"].cumsum())
        kept = np.arange(len(hours) - 1, 0, -math.ceil(len(hours) / _PAST_POINTS))
        kept = np.append(0, kept[::-1])
        series |= {"past_hours": hours[kept], "past_damage": done[kept]}
    end = now
    if 0 < result.remaining_hours < math.inf:
        end = now + result.remaining_hours
        series |= {"ahead_hours": [now, end], "ahead_damage": [damage, allowed]}
        if result.remaining_hours_high < math.inf and result.rates:
            early, end = now + result.remaining_hours_low, now + result.remaining_hours_high
            spread, estimated = result.rates.mean_spread, result.estimated_damage
            low, high = (min(damage + estimated * (by - 1), allowed) for by in (1 / spread, spread))
            series["band_hours"] = np.array([start, now, early, end, now][not estimated :])
            series["band_damage"] = np.array([prior, high, allowed, allowed, low][not estimated :])
    if (limit := result.settings["alerts"].get("damage")) is not None:
        series["damage_limit"] = [limit, limit]
    return series | {"all_hours": [0, end], "allowable": [allowed, allowed]}

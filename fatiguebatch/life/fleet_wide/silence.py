"""Machines that have stopped logging while the rest of the fleet goes on."""

from collections.abc import Sequence
from datetime import datetime

from fatiguebatch.base.records import replace
from fatiguebatch.life.result import Result
from fatiguebatch.usage.meter import DAY

_FLAGGED_FROM = 30.0  # days: longer than a holiday or an overhaul
_NEAR_NOW = 7 * DAY


def with_silence(found: Sequence[Result], now: float) -> list[Result]:
    """Each result with the days from its machine's last sample to the fleet's latest."""
    last: dict[str, float] = {}
    for machine, text in {(one.machine, one.last_time) for one in found if one.last_time}:
        time = datetime.fromisoformat(str(text)).timestamp()
        last[machine] = max(time, last.get(machine, time))
    if (latest := _latest(sorted(last.values()), now)) is None:
        return list(found)
    days = {machine: max(latest - time, 0.0) / DAY for machine, time in last.items()}
    return [_judged(one, days[one.machine]) if one.machine in days else one for one in found]


def _latest(times: list[float], now: float) -> float | None:
    """One machine's clock may be far ahead, so a second machine, or today, must bear it out."""
    times = [time for time in times if time <= now + DAY]
    if len(times) > 2 and times[-1] < now - _NEAR_NOW and times[-1] - times[-2] > _NEAR_NOW:
        times.pop()
    return times[-1] if times else None


def _judged(result: Result, days: float) -> Result:
    result = replace(result, silent_days=days)
    limit = result.settings.get("alerts", {}).get("silent_days")
    is_alert = limit is not None and days > 0 and days >= limit
    if is_alert:
        alert = f"silent days {days:,.1f} has passed the limit of {limit:,.6g}"
        result = replace(result, alerts=(*result.alerts, alert))
    if is_alert or days >= _FLAGGED_FROM:
        note = (
            f"Its last log ends {days:,.0f} days before the fleet's latest. If it has worked "
            "since, the damage is too low and the dates are stale: check its logger."
        )
        result = result.flagged("silent", note)
    return result

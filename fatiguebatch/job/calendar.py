"""Days and moments, by the calendar of the job's time zone."""

from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import Any

from fatiguebatch.logs.options import parse_zone

_EPOCH = date(1970, 1, 1)


def moment_at(seconds: float) -> datetime:
    """The moment so many seconds after 1970, in UTC. Beyond the calendar, an OverflowError."""
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)


def day_of(seconds: float, zone: str) -> int:
    """The day's number since 1970, by the calendar of a time zone."""
    return (moment_at(seconds).astimezone(parse_zone(zone)).date() - _EPOCH).days


def seconds_at(when: date | datetime, zone: str) -> float:
    """Seconds since 1970. A date means its start; a time without an offset is in `zone`."""
    moment = when if isinstance(when, datetime) else datetime.combine(when, time())
    return (moment if moment.tzinfo else moment.replace(tzinfo=parse_zone(zone))).timestamp()


@lru_cache(maxsize=4096)
def day_start(day: int, zone: str) -> float:
    """The midnight that starts a numbered day."""
    return seconds_at(_EPOCH + timedelta(days=day), zone)


def iso_time(seconds: float) -> str | None:
    """ISO 8601 in UTC; None for a time that is unknown or beyond the calendar."""
    try:
        return moment_at(seconds).isoformat()
    except (ValueError, OverflowError):
        return None


def zoned_periods(periods: Any, zone: str) -> Any:
    """Periods whose dates name no time zone, with those dates put in `zone`."""
    if isinstance(periods, list | tuple):
        return [zoned_periods(item, zone) for item in periods]
    try:
        is_text = isinstance(periods, str) and "-" in periods[1:]
        when = datetime.fromisoformat(periods) if is_text else periods
        return iso_time(seconds_at(when, zone)) if isinstance(when, date) else periods
    except (ValueError, OverflowError):  # The repair's own check says what is wrong.
        return periods

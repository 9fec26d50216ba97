"""Tables in which each channel, or each group of channels, has a time column of its own."""

import re
from collections.abc import Sequence
from functools import lru_cache

from fatiguebatch.logs._table import Table
from fatiguebatch.logs.headers import SECONDS, fold, is_time_name, words
from fatiguebatch.logs.times.column_roles import NOT_UNITS, rises


@lru_cache(maxsize=2048)
def _words(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W\d]+", words(name)))


@lru_cache(maxsize=2048)
def _speaks_of_time(name: str) -> bool:
    return any(map(is_time_name, _words(name)))


def find_own_times(table: Table) -> dict[int, int]:
    """The place of each channel's time column. Empty where one column serves them all.

    The columns must be named alike, as ``time, time`` or ``boom_time, arm_time``: an hour meter or
    a satellite's time is not the clock of the channels beside it.
    """
    columns = table.columns
    places = [at for at, column in enumerate(columns) if _speaks_of_time(column.name)]
    if len(places) < 2:
        return {}
    alike: dict[tuple[str, str, str], list[int]] = {}
    for at in places:
        beside = [one for one in (at - 1, at + 1) if 0 <= one < len(columns) and one not in places]
        theirs = {word for one in beside for word in _words(columns[one].name)}
        stem = " ".join(word for word in _words(columns[at].name) if word not in theirs)
        kind, unit = columns[at].kind, fold(columns[at].unit or "")
        is_count = kind == "number" and (unit in SECONDS or unit in NOT_UNITS)
        if is_time_name(stem) and (kind == "time" or (is_count and rises(table, at))):
            alike.setdefault((stem, kind, "" if unit in SECONDS else unit), []).append(at)
    times = max(alike.values(), key=len, default=[])
    channels = [at for at, one in enumerate(columns) if one.kind == "number" and at not in times]
    if len(times) < 2 or not channels:
        return {}
    follow = channels[0] < times[0] and channels[-1] < times[-1]
    own = {at: _nearest(at, times, follow) for at in channels}
    return own if len(set(own.values())) == len(times) else {}


def _nearest(channel: int, times: Sequence[int], follow: bool) -> int:
    if follow:
        return next(at for at in times if at > channel)
    return max((at for at in times if at < channel), default=times[0])

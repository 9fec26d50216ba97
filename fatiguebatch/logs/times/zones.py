"""Wall-clock times → UTC, also through the hour that autumn repeats."""

from datetime import datetime, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

_EPOCH = datetime(1970, 1, 1)
_QUARTER_HOUR = 900  # Clocks are changed only on these.


def to_utc(
    wall: NDArray[np.int64], per_second: int, zone: tzinfo, previous: int | None
) -> NDArray[np.int64]:
    """Ticks since 1970 UTC. `previous` is the result for the row before these.

    A time that occurs twice is the earlier one until the clock is seen to go back, or unless the
    first rows run straight on out of the repeated hour.
    """
    if (fixed := zone.utcoffset(None)) is not None:
        return wall - int(fixed.total_seconds()) * per_second if fixed else wall
    quarters = wall // (_QUARTER_HOUR * per_second)
    # Runs of rows that stay in one quarter of an hour and never go back.
    breaks = np.flatnonzero((np.diff(quarters) != 0) | (np.diff(wall) < 0)) + 1
    utc = np.empty_like(wall)
    is_late = previous is None and _begins_late(wall, per_second, zone)
    for start, stop in zip([0, *breaks], [*breaks, len(wall)], strict=True):
        moment = _EPOCH + timedelta(seconds=int(quarters[start]) * _QUARTER_HOUR)
        first, second = (
            int((zone.utcoffset(moment.replace(fold=fold)) or timedelta()).total_seconds())
            * per_second
            for fold in (0, 1)
        )
        back = 0 if previous is None else previous - (wall[start] - first)
        went_back = back >= (first - second) / 2 or (is_late and not start)
        utc[start:stop] = wall[start:stop] - (second if first > second and went_back else first)
        previous = int(utc[stop - 1])
    return utc


def _begins_late(wall: NDArray[np.int64], per_second: int, zone: tzinfo) -> bool:
    def is_repeated(tick: int) -> bool:
        moment = _EPOCH + timedelta(seconds=int(tick) // per_second)
        return zone.utcoffset(moment) != zone.utcoffset(moment.replace(fold=1))

    return is_repeated(wall[0]) and not is_repeated(wall[-1]) and bool(np.all(np.diff(wall) >= 0))

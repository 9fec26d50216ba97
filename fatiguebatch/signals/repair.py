"""Explicit repair of a channel: what is removed or changed is asked for, and counted."""

import datetime as dt
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.errors import InputError
from fatiguebatch.signals._checks import items, number, samples

if TYPE_CHECKING:
    from fatiguebatch.signals._filters import Sliding

Moment = dt.datetime | dt.date | float | str

_DATED = 1e8  # A clock beyond this many seconds (three years) counts from 1970.
_LONGEST_PERIOD = 10_000  # samples, of a low-pass filter's cut-off
_DRIFT_WINDOWS = (33, 10_000_000)  # samples


@dataclass(frozen=True)
class Repair:
    """The repairs of a channel, in the order in which they are made. The fields are job file keys.

    It is false where it does nothing.

    >>> repairer = Repair(valid_range=(-500, 500)).start()
    >>> repairer.feed([1, -9999, 3]), repairer.changed
    (array([ 1., nan,  3.]), {'out-of-range': 1})
    """

    exclude: tuple[tuple[Moment, Moment], ...] = ()  # from the first moment up to the second
    valid_range: tuple[float, float] | None = None  # in the channel's own unit; ends are valid
    despike: bool = False
    low_pass: float | None = None  # Hz
    drift: float | None = None  # s, the window of the moving mean that is subtracted

    def __post_init__(self) -> None:
        periods = items("exclude", self.exclude, "[from, to] pairs")
        object.__setattr__(self, "exclude", tuple(map(_period, periods)))
        if self.valid_range is not None:
            object.__setattr__(self, "valid_range", _limits(self.valid_range))
        if not isinstance(self.despike, bool):
            raise InputError(f"`despike` must be true or false, not {self.despike!r}.")
        for key in ("low_pass", "drift"):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, number(key, getattr(self, key), positive=True))
        if self.low_pass and self.drift and self.low_pass * self.drift <= 1:
            raise InputError(
                f"`low_pass` at {self.low_pass:g} Hz and `drift` over {self.drift:g} s "
                f"together leave nothing of the signal."
            )

    def __bool__(self) -> bool:
        return any((self.exclude, self.valid_range, self.despike, self.low_pass, self.drift))

    def start(self, sample_rate: float | None = None) -> "Repairer":
        """A repairer for one channel of one log. Filters need the sample rate, in Hz."""
        return Repairer(self, sample_rate)


class Repairer:
    """Repairs one channel of one log, chunk by chunk. Made by `Repair.start`.

    `feed` and `finish` together return one float64 row for each row fed, in order and unshifted,
    with NaN for what is missing or removed. The rows are the same to the bit for any chunking.
    Repairers of one `Repair` that are fed alike lag alike.
    """

    def __init__(self, repair: Repair, sample_rate: float | None) -> None:
        if sample_rate is not None:
            sample_rate = number("sample_rate", sample_rate, positive=True)
        self._repair, self._sample_rate = repair, sample_rate
        self._stages = _stages(repair, sample_rate)
        asked = {"excluded": repair.exclude, "out-of-range": repair.valid_range}
        self._removed = {kind: 0 for kind, setting in asked.items() if setting}
        self._periods: list[tuple[float, float]] = []
        self._rows = 0
        self._finished = False

    @property
    def changed(self) -> dict[str, int]:
        """How many samples each repair has removed or changed so far."""
        return self._removed | {
            kind: stage.removed if kind == "despiked" else stage.kept
            for kind, stage in self._stages.items()
        }

    def feed(self, values: ArrayLike, seconds: ArrayLike | None = None) -> NDArray[np.float64]:
        """Take the next rows, and return those that are ready. Only `exclude` reads `seconds`."""
        x = samples(values).astype(np.float64)
        x[np.isinf(x)] = np.nan
        if self._repair.exclude and len(x):
            self._remove("excluded", x, self._excluded(self._times(seconds, len(x))))
        if self._repair.valid_range:
            low, high = self._repair.valid_range
            self._remove("out-of-range", x, (x < low) | (x > high))
        self._rows += len(x)
        return self._filter(x, last=False)

    def finish(self) -> NDArray[np.float64]:
        """End the log, and return the rows that were held back."""
        return self._filter(np.empty(0), last=True)

    def _filter(self, x: NDArray[np.float64], *, last: bool) -> NDArray[np.float64]:
        if self._finished:
            raise InputError("This repairer has finished its log. Start another for the next.")
        self._finished = last
        for stage in self._stages.values():
            x = stage.feed(x, last=last)
        return x

    def _remove(self, kind: str, x: NDArray[np.float64], where: NDArray[np.bool_]) -> None:
        self._removed[kind] += int(np.count_nonzero(~np.isnan(x[where])))
        x[where] = np.nan

    def _times(self, seconds: ArrayLike | None, rows: int) -> NDArray[Any]:
        if seconds is not None:
            times = samples(seconds)
            if len(times) != rows:
                raise InputError(f"There are {rows} samples, but {len(times)} times.")
            if not np.isnan(times[0]):
                return times
        rate = _needed("exclude", self._sample_rate)
        return np.arange(self._rows, self._rows + rows) / rate

    def _excluded(self, times: NDArray[Any]) -> NDArray[np.bool_]:
        if not self._periods:
            start = float(times[0])
            self._periods = [
                (_on_clock(begin, start), _on_clock(end, start))
                for begin, end in self._repair.exclude
            ]
        inside = np.zeros(len(times), dtype=np.bool_)
        earliest, latest = np.nanmin(times), np.nanmax(times)
        for begin, end in self._periods:
            if begin <= latest and end > earliest:
                inside |= (times >= begin) & (times < end)
        return inside


def _stages(repair: Repair, sample_rate: float | None) -> dict[str, "Sliding"]:
    """The filters of a repair, by the name under which their changes are counted."""
    from fatiguebatch.signals import _filters  # A job file is read without importing Numba.

    stages = {}
    if repair.despike:
        stages["despiked"] = _filters.despiking()
    if repair.low_pass:
        rate = _needed("low_pass", sample_rate)
        if not rate / _LONGEST_PERIOD <= repair.low_pass < rate / 2:
            raise InputError(
                f"At {rate:g} samples a second, `low_pass` must be from {rate / _LONGEST_PERIOD:g} "
                f"to below {rate / 2:g} Hz, not {repair.low_pass:g}."
            )
        stages["filtered"] = _filters.low_pass(rate / repair.low_pass)
    if repair.drift:
        rate = _needed("drift", sample_rate)
        shortest, longest = (window / rate for window in _DRIFT_WINDOWS)
        if not shortest <= repair.drift <= longest:
            raise InputError(
                f"At {rate:g} samples a second, `drift` must be from {shortest:g} to "
                f"{longest:g} s, not {repair.drift:g}."
            )
        stages["drift-removed"] = _filters.drift_removal(rate * repair.drift)
    return stages


def _needed(key: str, sample_rate: float | None) -> float:
    if sample_rate is None:
        raise InputError(f"`{key}` needs a time column or a `sample_rate`.")
    return sample_rate


def _limits(valid_range: object) -> tuple[float, float]:
    ends = items("valid_range", valid_range, "two numbers")
    limits = [number("valid_range", end, finite=False) for end in ends]
    if len(limits) != 2 or limits[0] >= limits[1]:
        raise InputError(f"`valid_range` must be [lowest, highest], not {valid_range!r}.")
    return limits[0], limits[1]


def _period(period: object) -> tuple[Moment, Moment]:
    """A checked period: two datetimes with time zones, or two numbers."""
    ends: list[Any] = list(map(_moment, items("exclude", period, "[from, to] pairs")))
    if len(ends) != 2 or isinstance(ends[0], float) != isinstance(ends[1], float):
        raise InputError(f"A period to `exclude` is two dates or two numbers, not {period!r}.")
    if ends[0] >= ends[1]:
        raise InputError(f"A period to `exclude` must end after it begins: {ends[0]}, {ends[1]}.")
    return ends[0], ends[1]


def _moment(moment: object) -> dt.datetime | float:
    if isinstance(moment, str):
        moment = _parse_moment(moment.strip())
    if isinstance(moment, dt.datetime):
        return moment if moment.tzinfo else moment.replace(tzinfo=dt.UTC)
    if isinstance(moment, dt.date):
        return dt.datetime.combine(moment, dt.time(), dt.UTC)
    return number("exclude", moment, finite=False)


def _parse_moment(text: str) -> object:
    for parse in (float, dt.datetime.fromisoformat):
        try:
            return parse(text)
        except ValueError:
            continue
    raise InputError(f"`exclude` takes seconds or dates like 2025-03-01T14:30:00, not {text!r}.")


def _on_clock(moment: Any, start: float) -> float:
    """A moment in the seconds of a log that begins at `start`."""
    if isinstance(moment, dt.datetime):
        if start < _DATED:
            raise InputError("`exclude` names dates, but the log has none. Give seconds instead.")
        return moment.timestamp()
    return start + moment if start >= _DATED > moment else moment

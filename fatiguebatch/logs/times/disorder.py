"""What to do about times that do not simply rise: jitter, stray stamps, restarts, shuffled rows."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.names import counted
from fatiguebatch.errors import LogError
from fatiguebatch.logs.model import Clock
from fatiguebatch.logs.times.clocks import EPOCH_SECONDS

Ticks = NDArray[Any]

FAR = 365 * 86400.0  # seconds
UNSET = 978_307_200.0  # 2001. A clock that has not been set counts from 1970, 1980 or 2000.
_AWAY = 60.0  # seconds by which a stamp must leave its neighbours to be a stray
_JITTER_STEPS = 16
_MOST_JUMPS = 200  # that are looked into one by one


@dataclass
class Mending:
    """The rows of a log that count, in their order, and their ticks."""

    clock: Clock
    ticks: Ticks
    rows: NDArray[np.intp] | None = None  # None for all, as they are
    is_sorted: bool = False  # the rows have changed places
    notes: list[str] = field(default_factory=list)


def jitter_of(ticks: Ticks) -> float:
    """How far stamps may lag where the rows are in order and only their stamps are not; else 0.

    Sorting such rows would scramble the signal. Rows that are out of order sort to an even clock.
    """
    if np.count_nonzero(ticks[1:] < ticks[:-1]) < max(5, len(ticks) / 200):
        return 0.0
    reach = min(64, len(ticks) // 2)
    allowed = _JITTER_STEPS * float(np.median(ticks[reach:] - ticks[:-reach])) / reach
    if np.mean(np.maximum.accumulate(ticks) - ticks > allowed) > 0.01:
        return 0.0
    steps = np.diff(np.sort(ticks))
    return 0.0 if _are_even(steps, float(np.median(steps))) else max(allowed, 0.0)


def steadied(ticks: Ticks, jitter: float, previous: Any = None) -> Ticks:
    """Ticks that wait where jitter would take them back."""
    latest = np.maximum.accumulate(ticks if previous is None else np.maximum(ticks, previous))
    return np.where(latest - ticks <= jitter, latest, ticks)


def mend(path: str, clock: Clock, ticks: Ticks, signal: NDArray[np.float64]) -> Mending:
    """What cannot be explained is left as it is. `signal` is equal in rows of equal samples."""
    mending = Mending(clock, ticks)
    _place_strays(mending)
    if jitter := jitter_of(mending.ticks):
        mending.ticks = steadied(mending.ticks, jitter)
        return mending
    _drop_restarts(mending, signal)
    _sort(path, mending, signal)
    return mending


def _are_even(steps: Ticks, usual: float) -> bool:
    return usual > 0 and bool(np.mean(np.abs(steps - usual) <= usual / 4) >= 0.9)


def _place_strays(mending: Mending) -> None:
    """Give stamps that are far from the rest the times of their neighbours."""
    clock, ticks = mending.clock, mending.ticks
    steps = np.diff(ticks.astype(float))
    usual = np.abs(steps[:: max(1, len(steps) >> 16)])
    away = max(_AWAY / clock.tick, 10 * float(np.median(usual)))
    calm = steps[np.abs(steps) <= away]
    step = max(float(calm.mean()), 0.0) if len(calm) else 0.0
    stray = _far_rows(clock.seconds(ticks)) | _excursions(ticks, steps, away, step)
    if not stray.any() or stray.all():
        return
    ticks = mending.ticks = ticks.copy()
    for begin, end in np.flatnonzero(np.diff(stray, prepend=False, append=False)).reshape(-1, 2):
        offsets = np.arange(1, end - begin + 1) * step
        if not begin:
            ticks[:end] = ticks[end] - offsets[::-1].astype(ticks.dtype)
            continue
        if end < len(ticks) and ticks[end] >= ticks[begin - 1]:
            offsets = np.minimum(offsets, ticks[end] - ticks[begin - 1])
        ticks[begin:end] = ticks[begin - 1] + offsets.astype(ticks.dtype)
    mending.notes.append(
        f"Stray times in {counted(int(stray.sum()), 'row')}, first in row {stray.argmax():,}, are "
        "ignored. Those rows take their times from their neighbours."
    )
    low, high = EPOCH_SECONDS
    if clock.kind == "relative" and low <= clock.seconds(ticks[:1])[0] <= high:
        mending.clock = replace(clock, kind="absolute")  # The first rows hid that these are dates.


def _far_rows(seconds: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Rows over a year from the main body, if they are few or come from an unset clock."""
    if np.ptp(seconds) <= FAR:
        return np.zeros(len(seconds), np.bool_)
    ordered = np.sort(seconds)
    borders = [0, *(np.flatnonzero(np.diff(ordered) > FAR) + 1).tolist(), len(ordered)]
    eras = [(ordered[begin], ordered[end - 1], end - begin) for begin, end in pairwise(borders)]
    few = max(1, len(seconds) // 100)
    dated = [era for era in eras if UNSET <= era[0] <= EPOCH_SECONDS[1] and era[2] > few]
    main = max(dated or eras, key=lambda era: era[2])
    is_stray = [
        era is not main and (era[2] <= few or (bool(dated) and era not in dated)) for era in eras
    ]
    return np.array(is_stray)[np.searchsorted([era[0] for era in eras], seconds, "right") - 1]


def _excursions(ticks: Ticks, steps: Ticks, away: float, step: float) -> NDArray[np.bool_]:
    """Rows that jump away, after which the clock goes on as if they had kept in step."""
    stray = np.zeros(len(ticks), np.bool_)
    jumps = (np.flatnonzero(np.abs(steps) > away) + 1).tolist()
    if len(jumps) > max(2, len(ticks) // 20):
        return stray
    for begin, end in pairwise(jumps):
        passed, rows = float(ticks[end]) - float(ticks[begin - 1]), end - begin
        fits = rows * step / 2 <= passed <= 2 * (rows + 1) * step or (
            rows == 1 and 0 <= passed <= away
        )
        if fits and steps[begin - 1] * steps[end - 1] < 0 and not stray[begin - 1]:
            stray[begin:end] = True
    return stray


def _drop_restarts(mending: Mending, signal: NDArray[np.float64]) -> None:
    """Leave out the rows after a step back that repeat earlier ones, in time and in value."""
    ticks = mending.ticks
    backs = (np.flatnonzero(ticks[1:] < ticks[:-1]) + 1).tolist()
    if len(backs) > _MOST_JUMPS:
        return
    kept = np.ones(len(ticks), np.bool_)
    for back, stop in pairwise([*backs, len(ticks)]):
        alike = kept[:back] & (ticks[:back] == ticks[back]) & (signal[:back] == signal[back])
        for first in np.flatnonzero(alike)[-64:].tolist():
            before = first + np.flatnonzero(kept[first:back])[: stop - back]
            again = slice(back, back + len(before))
            if all(np.array_equal(one[before], one[again]) for one in (ticks, signal)):
                kept[again] = False
                break
    if not kept.all():
        mending.rows, mending.ticks = np.flatnonzero(kept), ticks[kept]
        mending.notes.append(
            f"{counted(int((~kept).sum()), 'row')} written a second time, as after a restart, "
            f"first at row {kept.argmin():,}: counted once."
        )


def _sort(path: str, mending: Mending, signal: NDArray[np.float64]) -> None:
    """Sort rows that are out of order. Where it is the clock that went back, they stay."""
    ticks = mending.ticks
    if not (backs := np.count_nonzero(ticks[1:] < ticks[:-1])):
        return
    signal = signal if mending.rows is None else signal[mending.rows]
    order = np.argsort(ticks, kind="stable")
    is_copy = (np.diff(ticks[order]) == 0) & (np.diff(signal[order]) == 0)
    order = order[np.append(True, ~is_copy)]
    steps, is_shuffled = np.diff(ticks[order]), backs > max(20, len(ticks) / 5)
    if not steps.all():
        if is_shuffled:
            raise LogError(
                f"{path}: its rows are not in the order of time, and cannot be sorted, since "
                "different rows have the same time. Write them in the order of recording."
            )
        return
    joins_up = _are_even(steps[np.diff(order) != 1], float(np.median(steps)))
    is_smoother = np.abs(np.diff(signal[order])).sum() < 0.7 * np.abs(np.diff(signal)).sum()
    if is_shuffled or joins_up or is_smoother:
        mending.rows = order if mending.rows is None else mending.rows[order]
        mending.ticks, mending.is_sorted = ticks[order], True
        mending.notes.append("Its rows are not in the order of time, and were sorted.")

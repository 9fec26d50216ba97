"""What one log shows of a machine's work, small enough to hold while its gauges are counted."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.numbers import Floats
from fatiguebatch.channels.formulas import Formulas
from fatiguebatch.channels.streaming import stream
from fatiguebatch.errors import FatigueError, InputError, LogError
from fatiguebatch.logs.model import Block, Clock, Log
from fatiguebatch.logs.states import find_text, number_codes
from fatiguebatch.tally.histogram import Records
from fatiguebatch.tally.states import NAME_LENGTH, UNKNOWN
from fatiguebatch.usage.lifts import find_lifts
from fatiguebatch.usage.meter import MOST_HOURS, strays
from fatiguebatch.usage.settings import Usage

MOST_STATES = 64
_METER_STEP, _HOOK_STEP = 10.0, 0.1  # seconds, to which the two channels are thinned
_UNITS_AN_HOUR = {
    **dict.fromkeys(("", "-", "h", "hr", "hrs", "hour", "hours", "std", "bh"), 1),
    **dict.fromkeys(("min", "minute", "minutes"), 60),
    **dict.fromkeys(("s", "sec", "second", "seconds"), 3600),
}


class Series(NamedTuple):
    """Values at some rows of one of a log's time bases."""

    base: int
    rows: NDArray[np.int64]
    times: Floats  # NaN without a clock
    values: NDArray[Any]


@dataclass(eq=False)
class Activity:
    """A log's hour meter, the changes of its mode, and its lifts. None is not known."""

    meter: Series | None = None
    states: Series | None = None  # of codes
    lifts: Series | None = None  # of `LIFT`
    names: dict[int, str] = field(default_factory=dict)  # of the modes, by code
    problems: list[str] = field(default_factory=list)


def read_activity(log: Log, usage: Usage, formulas: Formulas) -> Activity:
    """A channel that cannot be read is noted as a problem, and never costs a log its damage."""
    activity = Activity()
    for key, name in usage.channels.items():
        try:
            if key == "hour_meter":
                activity.meter = _meter(log, formulas, name)
            elif key == "state":
                activity.states = _states(log, formulas, name, activity.names)
            elif usage.rated_load is None:
                raise InputError("give this machine a `rated_load`, in the unit of that channel.")
            else:
                activity.lifts = _lifts(log, formulas, name, usage.rated_load, usage.least_lift)
        except FatigueError as error:
            message = str(error).replace(log.path, "a log")
            activity.problems.append(f"{key}: {' '.join(message.split())}")
    return activity


def _meter(log: Log, formulas: Formulas, name: str) -> Series:
    series, unit = _numbers(log, formulas, name, _METER_STEP, averaged=False)
    if (an_hour := _UNITS_AN_HOUR.get((unit or "").strip().casefold())) is None:
        raise LogError(f"{name!r} is in {unit}, and not in h, min or s. Convert it in a formula.")
    hours = series.values / an_hour
    # A bus gives zero, or its largest number, until the engine's controller is awake.
    usable = (hours >= 0) & (hours < MOST_HOURS)
    usable &= (hours > 0) | (hours.max(initial=0, where=usable) < 1)
    rows, times, hours = series.rows[usable], series.times[usable], hours[usable]
    if not len(hours):
        raise LogError(f"{name!r} holds no hours.")
    kept = ~strays(times, hours, slack=1)
    return Series(series.base, rows[kept], times[kept], hours[kept])


def _lifts(log: Log, formulas: Formulas, name: str, rated: float, least: float | None) -> Series:
    series, _ = _numbers(log, formulas, name, _HOOK_STEP, averaged=True)
    lifts: Records = find_lifts(series.values, series.times, rated, least)
    lifts["row"] = series.rows[lifts["row"]]
    return Series(series.base, lifts["row"], lifts["start"], lifts)


def _numbers(
    log: Log, formulas: Formulas, name: str, step: float, averaged: bool
) -> tuple[Series, str | None]:
    """A channel's finite samples, at most one in each `step`, and its unit."""
    source, parts = stream(log, [name], formulas), []
    for block in source:
        rows, times = _places(block, source.clock)
        is_finite = np.isfinite(values := block.columns[0])
        if not is_finite.any():
            continue
        rows, times, values = rows[is_finite], times[is_finite], values[is_finite].astype(float)
        slots = np.floor(times / step + 1e-3)
        at = np.flatnonzero(np.append(True, slots[1:] != slots[:-1]))
        if averaged:
            parts.append(
                (rows[at], times[at], np.add.reduceat(values, at) / np.diff(at, append=len(rows)))
            )
        else:
            at = np.append(at[at < len(rows) - 1], len(rows) - 1)
            parts.append((rows[at], times[at], values[at]))
    if not parts:
        raise LogError(f"{name!r} holds no numbers.")
    joined = map(np.concatenate, zip(*parts, strict=True))
    return Series(log.time_base(source.fast[0]), *joined), source.channels[0].unit


def _states(log: Log, formulas: Formulas, name: str, names: dict[int, str]) -> Series:
    """The rows at which the mode changes. A cell with no value leaves it as it was."""
    blocks: Iterator[Block]
    if text := name not in formulas and find_text(log, name):
        base, clock, blocks = log.time_base(text), log.clock(text), log.blocks([text])
    else:
        source = stream(log, [name], formulas, held={name})
        base, clock, blocks = log.time_base(source.fast[0]), source.clock, iter(source)
    parts = []
    for block in blocks:
        values = block.columns[0]
        runs = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
        codes = values[runs]
        if len(np.unique(codes)) + len(names) > 2 * MOST_STATES + 1:
            raise _too_many(name)
        codes = np.nan_to_num(codes if text else number_codes(codes, log.labels)).astype(np.int32)
        runs, codes = runs[codes != UNKNOWN], codes[codes != UNKNOWN]
        names |= {code: _name(code, log.labels) for code in np.unique(codes).tolist()}
        if len(names) > MOST_STATES:
            raise _too_many(name)
        is_new = np.diff(codes, prepend=UNKNOWN) != 0
        parts.append((*(one[runs[is_new]] for one in _places(block, clock)), codes[is_new]))
    if not names:
        raise LogError(f"{name!r} holds no mode.")
    return Series(base, *map(np.concatenate, zip(*parts, strict=True)))


def _too_many(name: str) -> LogError:
    return LogError(f"{name!r} has over {MOST_STATES} values. Sort them into modes with a formula.")


def _name(code: int, labels: dict[int, str]) -> str:
    label = labels.get(code, f"{code:08x}")
    return label if len(label) <= NAME_LENGTH else f"{label[: NAME_LENGTH - 9]}…{code:08x}"


def _places(block: Block, clock: Clock) -> tuple[NDArray[np.int64], Floats]:
    rows = np.arange(block.row, block.row + len(block.columns[0]))
    return rows, clock.seconds(rows if block.ticks is None else block.ticks)

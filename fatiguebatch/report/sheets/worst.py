"""A detail's worst cycles, with the signal around each."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.life.result import Assessment
from fatiguebatch.report._text import UNKNOWN, number, rough
from fatiguebatch.tally.histogram import Records
from fatiguebatch.tally.traces import SIDE, traces_of


def worst_rows(one: Assessment) -> list[list[Any]]:
    """Range, mean, count, share of the damage, both reversals, whether suspect, and its number."""
    assert one.ledger is not None
    tally, damages = one.ledger.tally, one.result.worst_damages
    worst = tally.worst
    is_shared = 0 < tally.damage < math.inf
    shares = [round(100 * damage / tally.damage, 2) if is_shared else None for damage in damages]
    rows = zip(
        map(number, worst["range"].tolist()),
        map(number, worst["mean"].tolist()),
        (f"{count:g}" for count in worst["count"].tolist()),
        map(rough, shares),
        _reversals(one, worst, "start"),
        _reversals(one, worst, "end"),
        worst["suspect"].tolist(),
        range(len(worst)),
        strict=True,
    )
    ranked = sorted(zip(damages, rows, strict=True), key=lambda pair: -pair[0])
    return [list(row) for _, row in ranked]


def _reversals(one: Assessment, worst: Records, side: str) -> Iterator[tuple[str, str, int]]:
    """The time, log and row at which each cycle starts, or ends."""
    seconds = worst[f"{side}_time"]
    if one.result.last_time and np.isfinite(seconds).all():
        moments = np.datetime_as_string(np.rint(seconds * 1000).astype("datetime64[ms]"))
        times = [f"{moment.replace('T', ' ')} UTC" for moment in moments.tolist()]
    else:
        times = [f"{time:,.3f} s" if time == time else "" for time in seconds.tolist()]
    logs = [one.paths.get(log, UNKNOWN) for log in worst[f"{side}_log"].tolist()]
    return zip(times, logs, worst[f"{side}_row"].tolist(), strict=True)


def signals(one: Assessment) -> NDArray[np.float64]:
    """A row for each cycle's start and each one's end, as `worst_rows` numbers the cycles.

    It holds the seconds between samples, and then the samples. What is not kept is NaN.
    """
    assert one.ledger is not None
    tally = one.ledger.tally
    rows = np.full((2 * len(tally.worst), 2 * SIDE + 2), np.nan)
    for row, trace in zip(rows, chain(*traces_of(tally.worst, tally.traces)), strict=True):
        if trace is not None:
            row[0], row[1:] = trace.step, trace.stress
    return rows

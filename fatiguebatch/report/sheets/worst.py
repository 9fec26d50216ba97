"""A detail's worst cycles, with the signal around each."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fatiguebatch.life.result import Assessment
from fatiguebatch.report._text import UNKNOWN, label, number, rough
from fatiguebatch.report.sheets.series import unit_of
from fatiguebatch.tally.histogram import Records
from fatiguebatch.tally.traces import SIDE, traces_of

_OFFSETS = np.arange(-SIDE, SIDE + 1)


def worst_rows(one: Assessment, with_traces: bool) -> list[list[Any]]:
    """Range, mean, count, share of the damage, both reversals, whether suspect, and the signal."""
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
        _signals(one) if with_traces else [None] * len(worst),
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


def _signals(one: Assessment) -> Iterator[dict[str, Any] | None]:
    """The series of the figure `signal`, for each cycle whose samples the store has kept."""
    assert one.ledger is not None
    tally, word = one.ledger.tally, "Load" if one.result.is_pseudo else "Stress"
    for ends in traces_of(tally.worst, tally.traces):
        series: dict[str, Any] = {}
        for side, trace in zip(("start", "end"), ends, strict=True):
            if trace is not None:
                step, unit = (trace.step, "Seconds") if trace.step > 0 else (1.0, "Samples")
                series[f"{side}_times"] = _OFFSETS * step
                series[f"{side}_values"] = trace.stress
                series[f"{side}_reversal"] = trace.stress[SIDE : SIDE + 1]
                series[f"{side}_title"] = f"{unit} from its {side}"
        title = f"{word}, {label(unit_of(one.result))}"
        yield series | {"signal_title": title} if series else None

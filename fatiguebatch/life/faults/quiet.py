"""A gauge that gives only noise while its machine works."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fatiguebatch.base.names import counted
from fatiguebatch.life.faults.gauge import Gauge
from fatiguebatch.life.faults.verdict import Verdict, date_of, to_paste
from fatiguebatch.life.ledger import is_day
from fatiguebatch.tally.histogram import Floats, Records

_WITNESSED = 2  # quiet days on which another gauge shows work
_IN_USE = 0.3  # of the usual hours a day
_LONG = 5  # quiet days in a row, which no weekend with its holidays explains


def quiet_spells(gauge: Gauge, others: Sequence[Gauge], machine: str) -> Iterator[Verdict]:
    """A verdict for each run of quiet days that is no mere rest."""
    is_quiet = (gauge.activity == 0) & (gauge.days["end"] >= gauge.repaired)
    if not is_quiet.any():
        return
    periods, places = gauge.days["period"], np.flatnonzero(is_quiet)
    worked = np.isin(periods, np.concatenate([periods[:0], *(one.working for one in others)]))
    seen = np.isin(periods, np.concatenate([periods[:0], *(one.days["period"] for one in others)]))
    rests: list[int] = []
    for run in np.split(places, np.flatnonzero(np.diff(places) > 1) + 1):
        is_long = len(run) >= _LONG and run[0] > 0 and is_day(gauge.days[run]).all()
        use = _use(gauge.days["meter"], run) if is_long else math.nan
        if worked[run].sum() >= _WITNESSED:
            yield _verdict(gauge, run, machine, "while other gauges show work")
        elif use >= _IN_USE:
            yield _verdict(gauge, run, machine, "while the hour meter runs")
        elif is_long and math.isnan(use) and 2 * seen[run].sum() < len(run):
            why = "and no other gauge or hour meter tells whether the machine stood idle"
            yield _verdict(gauge, run, machine, why)
        elif is_long:
            rests += periods[run].tolist()
    if rests:
        # A lay-up is no fault. But it says nothing of the work to come, and all gauges can fail.
        note = (
            f"Every gauge was at rest on {len(rests):,} days, the last {date_of(rests[-1])}. "
            "They are taken for a lay-up, and left out of the damage rate."
        )
        yield Verdict((("", note),), tuple(rests))


def _use(meter: Floats, run: Records) -> float:
    """The hour meter's rise on some days, over its usual rise; NaN if it does not tell."""
    rises = np.diff(meter)
    usual, own = rises[rises > 0], rises[run[:-1]]
    if not len(usual) or not (own >= 0).any():
        return math.nan
    return float(own[own >= 0].mean() / np.median(usual))


def _verdict(gauge: Gauge, run: Records, machine: str, why: str) -> Verdict:
    days = gauge.days[run]
    note = (
        f"The gauge gives only noise from {gauge.name(run[0])} to {gauge.name(run[-1])} "
        f"({counted(len(run), 'day')}), {why}. Those days are left out of the damage rate, but "
        "any damage done in them is missing, so the damage may be too low. Check the gauge."
    )
    if is_day(days).all() and not days["shift"].any() and not gauge.detail.point:
        span = [date_of(days["period"][0]), date_of(days["period"][-1] + 1)]
        keys = {"from": span[0], "until": span[1], "exclude": [span]}
        note += " To count those days as not logged, "
        note += to_paste({"machine": machine, "detail": gauge.detail.name, **keys})
    return Verdict((("quiet-gauge", note),), tuple(days["period"].tolist()))

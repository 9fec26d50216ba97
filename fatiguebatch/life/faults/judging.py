"""Judging each detail's days against one another, and against the machine's other gauges."""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np

from fatiguebatch.channels.formulas import Formulas
from fatiguebatch.errors import InputError
from fatiguebatch.life.faults.dates import stray_dates
from fatiguebatch.life.faults.gauge import Gauge
from fatiguebatch.life.faults.jumps import jumps
from fatiguebatch.life.faults.quiet import quiet_spells
from fatiguebatch.life.faults.verdict import SOUND, Verdict
from fatiguebatch.manifest.history import History
from fatiguebatch.tally.histogram import Records

_WITNESSES = 7


def judge(histories: Sequence[History], days: Mapping[str, Records]) -> dict[str, Verdict]:
    """A verdict for each of one machine's details. It depends on the days, not on their nights."""
    alike: dict[Any, list[History]] = {}
    for history in histories:
        detail = history.detail
        if len(days[detail.name]) > 1:
            key: Any = detail.name
            if detail.point:  # Points on the same loads have the same faults.
                key = detail.point.set, detail.stress.inputs, detail.corrections, history.cuts
            alike.setdefault(key, []).append(history)
    judged = [
        max(some, key=lambda one: days[one.detail.name]["power"][0]) if some[1:] else some[0]
        for some in alike.values()
    ]
    found = _verdicts(judged, days) if judged else {}
    verdicts = {history.detail.name: SOUND for history in histories}
    for some, history in zip(alike.values(), judged, strict=True):
        verdicts |= {one.detail.name: found[history.detail.name] for one in some}
    return verdicts


def _verdicts(judged: Sequence[History], days: Mapping[str, Records]) -> dict[str, Verdict]:
    machine, now, gauges, verdicts = judged[0].manifest.machine, time.time(), [], {}
    for history in judged:
        name, detail = history.detail.name, history.detail
        verdicts[name] = Verdict.of(stray_dates(days[name], machine, detail, now))
        own = days[name]
        if verdicts[name].faulty:  # Their place among the others is unknown.
            own = own[~np.isin(own["period"], verdicts[name].faulty)]
        gauges.append(Gauge(own, history))
    # A witness shares no channel with the gauge that it speaks of.
    channels = [_channels(gauge.detail.stress.inputs, gauge.detail.formulas) for gauge in gauges]
    witnesses = dict(zip(channels, gauges, strict=True))
    for gauge, inputs in zip(gauges, channels, strict=True):
        name, apart = gauge.detail.name, (key for key in witnesses if key.isdisjoint(inputs))
        others = [witnesses[key] for key in islice(apart, _WITNESSES)]
        found = *quiet_spells(gauge, others, machine), *jumps(gauge, others, machine)
        verdicts[name] = Verdict.of((verdicts[name], *found))
    return verdicts


@lru_cache(maxsize=1024)
def _channels(inputs: tuple[str | int, ...], formulas: Formulas) -> frozenset[str | int]:
    """The log's channels behind a detail's."""
    found: set[str | int] = set()
    for name in inputs:
        # A hyphen or a stroke alone is more often a part of a name than of a formula.
        if isinstance(name, str) and (name in formulas or {*name} & {*"+*("} or " - " in name):
            with suppress(InputError):
                found.update(formulas.inputs(name))
        found.add(name)
    return frozenset(found)

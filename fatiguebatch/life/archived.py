"""The tally of a log that has gone, made to stand for the detail's settings of today."""

from datetime import datetime
from typing import Any

import numpy as np

from fatiguebatch.base.records import replace
from fatiguebatch.errors import InputError
from fatiguebatch.job.calendar import day_of
from fatiguebatch.job.corrected_detail import differences, divide
from fatiguebatch.job.detail import Detail
from fatiguebatch.manifest.applied_corrections import part_for, stretch_of
from fatiguebatch.manifest.entries import Count
from fatiguebatch.manifest.history import History, Step
from fatiguebatch.manifest.spans import Span
from fatiguebatch.tally.merge import Tally, TallyRow
from fatiguebatch.tally.rerating import RefusedError, needs_matrix, reassess
from fatiguebatch.tally.rule import Rule

# These keys only stretch and shift a history, so they leave its cycles the same cycles.
_LINEAR = {"unit", "scale", "modulus", "scf", "offset"}
# A tally's columns of times.
_TIMES = {
    "residue": ["time"],
    "worst": ["start_time", "end_time"],
    "meter": ["time"],
    "lifts": ["start", "end"],
}


def row_as_of_today(row: TallyRow, step: Step, history: History) -> TallyRow:
    """A stored row under the settings and the corrections that hold for its piece now."""
    detail, (log, count, piece) = history.detail, step
    then = history.manifest.settings[count.settings]
    if not (count.stretches or detail.corrections):
        tally, flags = bring_up_to_date(row.tally, count, then, detail)
        return replace(row, tally=tally, flags=tuple(sorted(flags)))
    stretch, span = stretch_of(count, piece), count.pieces[piece]
    now, is_whole = part_for(divide(detail, log.path, count.dates), count, piece)
    is_reread = stretch.settings.get("reading") != differences(now, detail).get("reading")
    if (is_reread or not is_whole) and not detail.assessing.keep_archived:
        what = "changes how it is read" if is_reread else "begins or ends inside a day of it"
        raise RefusedError(f"a correction {what}, which needs the raw samples")
    row = _moved(row, span[0] - row.start, count.clock, detail.zone)
    if row.tally.samples and _is_excluded(span, now):
        old = row.tally
        tally = Tally(missing=old.samples + old.missing, meter=old.meter)
        tally = replace(tally, lifts=old.lifts, has_hook=old.has_hook)
        return replace(row, tally=tally, flags=("repaired",))
    converted: dict[str, Any] = {key: getattr(stretch, key) for key in ("units", "scale", "offset")}
    count = replace(count, spans=[span], **converted)
    tally, flags = bring_up_to_date(row.tally, count, then | stretch.settings, now)
    flags |= set() if is_whole else {"older-settings"}
    return replace(row, tally=tally, flags=tuple(sorted(flags)))


def _moved(row: TallyRow, seconds: float, clock: str, zone: str) -> TallyRow:
    """Some seconds later. A piece that then holds a midnight is booked on its first day."""
    if not seconds:
        return row
    period = day_of(row.start + seconds, zone) if clock == "absolute" else row.period
    arrays = {name: getattr(row.tally, name).copy() for name in _TIMES}
    for name, columns in _TIMES.items():
        for column in columns:
            arrays[name][column] += seconds
    arrays["residue"]["period"] = period
    tally = replace(row.tally, **arrays)
    return replace(
        row, period=period, start=row.start + seconds, end=row.end + seconds, tally=tally
    )


def _is_excluded(span: Span, detail: Detail) -> bool:
    return any(
        start.timestamp() <= span[0] and span[1] < end.timestamp()
        for start, end in detail.repair.exclude
        if isinstance(start, datetime) and isinstance(end, datetime)
    )


def bring_up_to_date(
    tally: Tally, count: Count, then: dict[str, Any], detail: Detail
) -> tuple[Tally, set[str]]:
    """A tally made with the settings `then`, for a detail's settings now, with flags to say so."""
    now = detail.counting_settings
    flags = set()
    changed = [
        key
        for group in ("stress", "repair")
        for key in sorted({*then[group], *now[group]} - _LINEAR)
        if _setting(then[group], key, count) != _setting(now[group], key, count)
    ]
    if now.get("formulas") != then.get("formulas"):
        changed.append("a formula")
    if now["gate"] < then["gate"]:
        changed.append("gate")
    if changed and not detail.assessing.keep_archived:
        raise RefusedError(f"{', '.join(changed)} changed, which needs the raw samples")
    factor, shift = 1.0, 0.0
    if changed or then["reading"] != now["reading"]:
        flags.add("older-settings")
    if not changed and then["stress"] != now["stress"]:
        factor, shift = _rescaling(count, then["stress"], detail)
    same = all(then[key] == now[key] for key in ("curve", "segments", "mean_stress"))
    if same and (factor, shift) == (1, 0) and now["gate"] <= then["gate"]:
        return tally, flags
    old = Rule(then["curve"], then["mean_stress"], gate=then["gate"])
    flags.add("from-matrix" if needs_matrix(old, detail.rule, factor, shift) else "from-histogram")
    return reassess(tally, old, detail.rule, factor, shift), flags


def _setting(settings: dict[str, Any], key: str, count: Count) -> Any:
    """A setting as it bears on one log: a dated period outside the log excludes nothing."""
    if key != "exclude":
        return settings.get(key)

    def touches(start: Any, end: Any) -> bool:
        if not isinstance(start, str):
            return True
        start, end = (datetime.fromisoformat(moment).timestamp() for moment in (start, end))
        return bool(start <= count.spans[-1][1] and end > count.spans[0][0])

    return [period for period in settings.get(key, ()) if touches(*period)]


def _rescaling(count: Count, then: dict[str, Any], detail: Detail) -> tuple[float, float]:
    try:
        new = detail.stress.bind(count.units)
        old = type(detail.stress)(**then).bind(count.units)
    except InputError as error:
        raise RefusedError(str(error).rstrip(".")) from None
    if not np.allclose(old.weights, new.weights, rtol=1e-12, atol=0):
        raise RefusedError("the channels' units changed unequally, which needs the raw samples")
    factor = new.scale / count.scale
    return factor, new.offset - factor * count.offset

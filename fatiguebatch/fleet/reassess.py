"""A tally under another curve or scale, from its histograms alone."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from fatiguebatch.errors import FatigueError, InputError
from fatiguebatch.fleet import histogram
from fatiguebatch.fleet.detail import Detail
from fatiguebatch.fleet.manifest import Count
from fatiguebatch.fleet.rule import Rule
from fatiguebatch.fleet.tally import Tally

# These keys only stretch and shift a history, so they leave its cycles the same cycles.
_LINEAR = {"unit", "scale", "modulus", "scf", "offset"}


class RefusedError(FatigueError):
    """A stored tally cannot stand for other settings."""


def reassess(tally: Tally, old: Rule, new: Rule, factor: float, shift: float = 0.0) -> Tally:
    """The tally of ``factor * stress + shift`` under `new`.

    The residue and the worst cycles stay exact. A mean-stress correction is read from the
    corrected histogram where that still holds, and otherwise from the coarser matrix.
    """
    if new.strain_life is not None:
        raise RefusedError("strain-life needs the order of the cycles, which is not stored")
    ranges, counts = histogram.spread_ranges(tally.histogram)
    ranges = ranges * abs(factor)
    gated = (ranges >= new.gate) | (new.gate <= old.gate * abs(factor))
    bins = tally.histogram
    if abs(factor) != 1 or not gated.all():
        bins = histogram.sum_histograms([], ranges[gated], counts[gated])
    cell_ranges, cell_means = histogram.cell_centres(tally.matrix)
    matrix = tally.matrix
    if (factor, shift) != (1, 0):
        moved = cell_ranges * abs(factor), cell_means * factor + shift
        matrix = histogram.sum_matrices([], *moved, matrix["count"].copy())

    corrected = bins[:0]
    if new.mean_stress is None:
        effective, counts = ranges[gated], counts[gated]
    elif not needs_matrix(old, new, factor, shift) and gated.all():
        corrected = tally.corrected
        effective, counts = histogram.spread_ranges(corrected)
    else:
        coarse = histogram.spread_ranges(tally.histogram, points=2)
        ranges, counts, means = histogram.with_means(*coarse, tally.matrix)
        ranges = ranges * abs(factor)
        counts = counts * ((ranges >= new.gate) | gated.all())
        effective = new.effective(ranges, means * factor + shift)
        corrected = histogram.sum_histograms([], effective, counts)

    residue, worst = tally.residue.copy(), tally.worst.copy()
    residue["stress"] = residue["stress"] * factor + shift
    worst["range"], worst["mean"] = worst["range"] * abs(factor), worst["mean"] * factor + shift
    return replace(
        tally,
        cycles=tally.cycles if gated.all() else float(bins["count"].sum()),
        damage=new.miner(effective, counts),
        max_range=tally.max_range * abs(factor),
        residue=residue,
        histogram=bins,
        corrected=corrected,
        matrix=matrix,
        worst=worst,
        reversals=tally.reversals[:0],
    )


def needs_matrix(old: Rule, new: Rule, factor: float, shift: float = 0.0) -> bool:
    """Whether `reassess` must take the cycles' means from the matrix."""
    same = (old.mean_stress, factor, shift) == (new.mean_stress, 1, 0)
    return new.mean_stress is not None and not same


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

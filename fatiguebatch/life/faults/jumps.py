"""A gauge's scale or zero that jumps from one log to the next.

Harder work widens the large cycles, on every gauge, and leaves the noise and the stress at rest as
they were. A new scale changes all three on one gauge. A new zero moves peaks and valleys alike.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from statistics import median
from typing import Any

import numpy as np

from fatiguebatch.errors import InputError
from fatiguebatch.job.corrected_detail import corrected
from fatiguebatch.life.faults.gauge import Gauge, Step, middle, steps
from fatiguebatch.life.faults.verdict import Verdict, date_of, moment_of, to_paste
from fatiguebatch.life.ledger import is_day
from fatiguebatch.signals import Stress, mpa_per_unit
from fatiguebatch.tally.histogram import Floats, Records

# The least change of scale, where the noise changes with the work and a third sign agrees; where
# only other gauges tell; and where only the noise does.
_CLEAR, _WITNESSED, _GROSS = math.log(1.2), math.log(2.5), math.log(4)
_ZERO = 0.25  # the least jump of the zero, in days' ranges
_NOISY = 5  # the crest from which the typical range is that of the noise
_LISTED = 3  # jumps of one kind, the latest


def jumps(gauge: Gauge, others: Sequence[Gauge], machine: str) -> Iterator[Verdict]:
    """A verdict for each jump since the last repair. Days at rest are passed over."""
    for run in gauge.runs(np.flatnonzero(gauge.activity > 0)):
        if len(run) < 2:
            continue
        scales = _scale_jumps(gauge, others, run)
        yield from _scale_verdicts(gauge, scales, run, machine)
        for part in np.split(run, run.searchsorted(list(scales))) if scales else [run]:
            yield from _zero_verdicts(gauge, list(_zero_jumps(gauge, part)), machine)


def _scale_jumps(gauge: Gauge, others: Sequence[Gauge], run: Records) -> dict[int, float]:
    """The log of each factor, by the place of its first day."""
    size = gauge.log_size
    found: dict[int, float] = {}
    if np.ptp(size[run]) < _CLEAR:
        return {}
    if gauge.days["cycles"][run].all():
        standing = np.log(np.abs(gauge.days["last"] - gauge.detail.stress.offset) + 1e-9)
        for step in (*steps(gauge.grain, run, _CLEAR), *steps(standing, run, _CLEAR)):
            place = int(step.after[0])
            if all(abs(place - other) > 1 for other in found) and (jump := _alone(gauge, step)):
                found[place] = jump
    if not others:
        return dict(sorted(found.items()))
    ratio = size - _size_of_others(gauge, others)
    for step in steps(ratio, run[np.isfinite(ratio[run])], _CLEAR):
        jump, place = step.of(ratio), int(step.after[0])
        if min(map(len, step)) < 2 or any(abs(place - other) < 2 for other in found):
            continue
        if 0.6 < step.of(gauge.grain) / jump < 1.5 or (
            abs(jump) >= _WITNESSED and step.of(size) / jump > 0.7
        ):
            found[place] = jump
    return dict(sorted(found.items()))


def _alone(gauge: Gauge, step: Step) -> float | None:
    """The log of a factor that shows without any other gauge."""
    grain, work = step.of(gauge.grain), step.of(gauge.log_size)
    if min(map(len, step)) < 2 or abs(work - grain) > 0.25 + 0.1 * abs(grain):
        return None
    is_noisy = gauge.crest[np.concatenate(step)].min() > _NOISY
    if is_noisy and (rest := _rest_factor(gauge, step)) and abs(rest) >= _CLEAR:
        if _has_steady_ends(gauge, step) and 0.6 < grain / rest < 1.5:
            return rest
        if abs(rest - grain) < 0.1:
            return grain
    lower = step.after if grain < 0 else step.before
    if abs(grain) >= _GROSS and len(lower) >= 5:  # A few low days may be a rest.
        return grain if is_noisy else work
    return None


def _size_of_others(gauge: Gauge, others: Sequence[Gauge]) -> Floats:
    """On each of the gauge's days, the others' log size against their own usual; NaN if at rest."""
    periods = gauge.days["period"]
    table = np.full((len(others), len(periods)), np.nan)
    for row, other in zip(table, others, strict=True):
        own: Any = slice(None)
        at = own
        if periods.tobytes() != other.days["period"].tobytes():
            _, own, at = np.intersect1d(periods, other.days["period"], return_indices=True)
        row[own] = other.effort[at]
    table.sort(axis=0)
    known, columns = np.isfinite(table).sum(axis=0), np.arange(len(periods))
    usual: Floats = (table[(known - 1) // 2, columns] + table[known // 2, columns]) / 2
    return usual


def _has_steady_ends(gauge: Gauge, step: Step) -> bool:
    """Whether the days end at one stress, as they do where a machine is parked alike."""
    return all(np.ptp(gauge.days["last"][side]) < 0.05 * _reach(gauge, side) for side in step)


def _rest(gauge: Gauge, step: Step) -> Floats:
    return gauge.days["last"] if _has_steady_ends(gauge, step) else gauge.level


def _rest_factor(gauge: Gauge, step: Step) -> float | None:
    """The log of the factor on the standing stress, if there is one to speak of."""
    rest = _rest(gauge, step) - gauge.detail.stress.offset
    old, new = (median(rest[side].tolist()) for side in step)
    is_standing = abs(old) > 0.05 * _reach(gauge, step.before) and new / old > 0
    return math.log(new / old) if is_standing else None


def _reach(gauge: Gauge, places: Records) -> float:
    return middle(gauge.reach[places])


def _zero_jumps(gauge: Gauge, run: Records) -> Iterator[tuple[int, float]]:
    """The place of each, and its size in MPa."""
    if len(run) < 2:
        return
    days, reach = gauge.days, _reach(gauge, run)
    for step in steps(gauge.level, run, _ZERO * reach) if reach else ():
        jump = step.of(gauge.level)
        if len(run) < 4 and abs(jump) < reach:  # Too few days to know their scatter.
            continue
        if min(step.of(days[name]) / jump for name in ("low", "high")) < 0.3:
            continue
        # It came between two logs: of this day, of the day before, or of a rest between the two.
        near = np.arange(step.before[-1], step.after[min(1, len(step.after) - 1)] + 1)
        place = int(near[np.argmax(days["leap"][near] / jump)])
        if days["leap"][place] / jump > 0.3:
            yield place, step.of(_rest(gauge, step))


def _scale_verdicts(
    gauge: Gauge, found: dict[int, float], run: Records, machine: str
) -> Iterator[Verdict]:
    days, places, total = gauge.days, list(found), 0.0
    for at, place in enumerate(places):
        total += found[place]
        if at and abs(total) < _CLEAR:  # It is back.
            total = 0.0
            continue
        end = places[at + 1] if at + 1 < len(places) else None
        factor = _rounded(math.exp(total))
        note = (
            f"The stresses are about {factor:.3g} times what they were, from {gauge.name(place)}"
            f"{'' if end is None else f' until {gauge.name(end)}'}, and no change of work explains "
            "it: a new gauge factor or unit? Those days are left out of the damage rate, and their "
            f"damage may be too {'high' if factor > 1 else 'low'}."
        )
        stress = _stress_at(gauge, days["start"][place] - days["shift"][place])
        key, value = _scale_key(stress, gauge)
        if paste := _paste(gauge, machine, place, end, {key: float(f"{value / factor:.4g}")}):
            note += f" If the earlier days are right, {paste}"
        faulty = days["period"][place : run[-1] + 1 if end is None else end]
        cautions = (("scale-jump", note),) * (at >= len(places) - _LISTED)
        yield Verdict(cautions, tuple(faulty.tolist()))


def _zero_verdicts(gauge: Gauge, found: list[tuple[int, float]], machine: str) -> Iterator[Verdict]:
    days, total = gauge.days, 0.0
    for at, (place, jump) in enumerate(found):
        total += jump
        note = (
            f"The zero jumps by {jump:+,.0f} MPa between two logs, on {gauge.name(place)}. That "
            "makes a false cycle, so the damage is too high. The day is left out of the rate."
        )
        if abs(total) < 0.2 * abs(jump):  # It is back.
            total = 0.0
        else:
            stress = _stress_at(gauge, days["leap_time"][place] - days["shift"][place])
            end = found[at + 1][0] if at + 1 < len(found) else None
            keys = {"offset": round(stress.offset - total, 1)}
            if paste := _paste(gauge, machine, place, end, keys):
                note += f" If the earlier zero is right, {paste}"
        cautions = (("zero-jump", note),) * (at >= len(found) - _LISTED)
        yield Verdict(cautions, (int(days["period"][place]),))


def _rounded(factor: float) -> float:
    """A factor that is close to a power of ten or of two is taken to be that."""
    for base in (10, 2):
        power = round(math.log(factor, base))
        if abs(factor / base**power - 1) < 0.04 and (base == 10 or abs(power) < 3):
            return float(base**power)
    return factor


def _stress_at(gauge: Gauge, time: float) -> Stress:
    some = [one for one in gauge.detail.corrections if one.logs is None and one.holds_at(time)]
    return corrected(gauge.detail, some).stress


def _scale_key(stress: Stress, gauge: Gauge) -> tuple[str, float]:
    """The key that scales the stress, and its value now. Without one unit for all, it is `scf`."""
    if stress.scale is not None:
        return "scale", stress.scale
    last = gauge.history.pieces[-1:]
    units = {stress.unit or unit for step in last for unit in step.counted.units}
    with suppress(InputError):
        if len(units) == 1:
            return "scale", mpa_per_unit(units.pop() or "", stress.modulus)
    return "scf", stress.scf


def _paste(gauge: Gauge, machine: str, place: int, end: int | None, keys: dict[str, Any]) -> str:
    """Nothing where the logs have no dates, or are not on one clock from here on; nor for a
    point, where the fault lies in one of its loads."""
    days, detail = gauge.days, gauge.detail
    if not is_day(days).all() or days["shift"][place:].any() or detail.point:
        return ""

    def border(at: int) -> Any:
        is_inside = "offset" in keys and days["leap_time"][at] > days["start"][at]
        return moment_of(days["leap_time"][at]) if is_inside else date_of(days["period"][at])

    until = None if end is None else border(end)
    # It must not override a correction of the same kind that sets in later.
    kinds = {"offset"} if "offset" in keys else {"scale", "unit", "scf"}
    limit = math.inf if end is None else days["start"][end]
    for one in (one for one in detail.corrections if kinds & one.keys.keys()):
        for time in (one.start, one.end):
            if time is not None and days["leap_time"][place] < time < limit:
                limit, until = time, moment_of(time)
    span = {"from": border(place), "until": until}
    return to_paste({"machine": machine, "detail": detail.name, **span, **keys})

"""Cards that show one of several subjects: a set of points, a type's detail, or a crane."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fatiguebatch.base.names import counted
from fatiguebatch.life.fleet_wide.severity import Standing, percentiles, standings
from fatiguebatch.life.ledger import is_day
from fatiguebatch.life.result import Assessment, Result
from fatiguebatch.report._text import MARKS, UNKNOWN, label, life, number, percent, rough
from fatiguebatch.report.sheets.series import Series, days_step

Choice = dict[str, Any]  # its name, the series of its figures, and some facts
_WORST = 10  # points of a set
_NAMED = 3  # of them, on the structure
_MOST_DRAWN = 3000  # points of a set
_FEWEST_MACHINES = 3  # for percentiles
_WIDEST = 100  # factor between the ends of an interval that says anything
_HOURS = 1000  # that a rate is given for


def point_sets(found: Sequence[Result], marks: Sequence[list[str]]) -> Iterator[Choice]:
    """Each machine's sets, the most urgent first."""
    sets: dict[tuple[str, str], list[int]] = {}
    for place, one in enumerate(found):
        if one.point_set and not math.isnan(one.damage):
            sets.setdefault((one.machine, one.point_set), []).append(place)
    for (machine, name), places in sets.items():
        places.sort(key=lambda place: -found[place].damage / found[place].allowable_damage)
        points = [found[place] for place in places]
        used = np.minimum([100 * one.damage / one.allowable_damage for one in points], 1e6)
        names = [label(one.detail.removeprefix(f"{name}/")) for one in points]
        words = [
            ", ".join([life(one.remaining_hours), *(MARKS[mark].lower() for mark in marks[place])])
            for one, place in zip(points[:_WORST], places, strict=False)
        ]
        series = {"worst_names": names[:_WORST], "worst_used": used[:_WORST], "worst_words": words}
        series |= {"worst_places": places[:_WORST], "worst_span": [0, max(100, 1.05 * used[0])]}
        yield {"name": f"{machine} {name}", "series": series | _placed(points, names, used, places)}


def _placed(points: list[Result], names: list[str], used: np.ndarray, places: list[int]) -> Series:
    """Seen along the axis on which the points lie closest together, with the worst on top."""
    where = np.array([(one.x, one.y, one.z) for one in points], float)
    is_given = ~np.isnan(where).all(axis=0)
    if not is_given.any():
        return {}
    where[:, ~is_given] = 0
    across, up = sorted(np.argsort(np.nanmin(where, 0) - np.nanmax(where, 0), kind="stable")[:2])
    rest = np.arange(_MOST_DRAWN // 2, len(points), math.ceil(2 * len(points) / _MOST_DRAWN))
    drawn = np.concatenate([np.arange(min(len(points), _MOST_DRAWN // 2)), rest])[::-1]
    smallest = 7 if len(points) < 200 else 4
    return {
        "point_across": where[drawn, across],
        "point_up": where[drawn, up],
        "across_title": "xyz"[across],
        "up_title": "xyz"[up],
        "point_used": used[drawn],
        "point_sizes": smallest * (1 + 2 * np.sqrt(np.minimum(used[drawn] / 100, 1))),
        "point_names": [names[at] for at in drawn],
        "point_places": np.array(places)[drawn],
        "named_across": where[:_NAMED, across],
        "named_up": where[:_NAMED, up],
        "named_texts": [f"{name}<br> " for name in names[:_NAMED]],
    }


def severities(found: Sequence[Result]) -> Iterator[Choice]:
    """Each type's details that enough machines have. A set has only its most urgent point."""
    named: dict[tuple[str | None, str], str] = {}
    for one in found:
        named.setdefault((one.type, one.point_set or one.detail), one.detail)
    groups: dict[tuple[str | None, str], list[Result]] = {}
    for one in found:
        if named[one.type, one.point_set or one.detail] == one.detail:
            groups.setdefault((one.type, one.detail), []).append(one)
    places = {(one.machine, one.detail): place for place, one in enumerate(found)}
    for (kind, detail), some in groups.items():
        if len(some) >= _FEWEST_MACHINES and len(rows := standings(some)) >= _FEWEST_MACHINES:
            yield {"name": f"{kind or 'Every machine'}, {detail}"} | _severity(some, rows, places)


def _severity(
    some: list[Result], rows: list[Standing], places: Mapping[tuple[str, str], int]
) -> Choice:
    what = "Pseudo-damage" if some[0].is_pseudo else "Damage"
    series: Series = {
        "ranked_machines": [label(row.machine) for row in rows],
        "ranked_rates": [_HOURS * row.rate for row in rows],
        "ranked_places": [places[row.machine, row.detail] for row in rows],
        "rate_title": f"{what} in {_HOURS:,} h",
    }
    facts = [("Machines", f"{len(rows):,}")]
    for one in percentiles(some):
        rate, low, high = (_HOURS * value for value in (one.rate, one.rate_low, one.rate_high))
        series[f"rate_{one.percentile}"] = [rate, rate]
        spread = f"95% interval {rough(low)} to {rough(high)}"
        spread = spread if high <= _WIDEST * low else "too few machines for an interval"
        facts.append((f"{one.percentile}th percentile", f"{rough(rate)} ({spread})"))
    if any("95%" in text for _, text in facts):
        facts.append(("The intervals cover", "the scatter between machines, not between days"))
    return {"series": series, "facts": facts}


def crane(one: Assessment) -> Choice:
    """A crane's lifts day by day, and its duty."""
    lifting, work = one.result.lifting, one.ledger and one.ledger.work
    assert lifting is not None
    series: Series = {}
    if work and len(days := np.sort(work.days, order="period")):
        is_dated = bool(is_day(days).all())
        days = days if is_dated else work.days
        when = days["period"].astype("datetime64[D]") if is_dated else np.arange(len(days)) + 1.0
        series = {"lift_days": when, "lift_counts": days["lifts"], "lift_cubes": days["cubes"]}
        series["lift_title"] = "Date" if is_dated else "Log, in order"
        series |= {"lift_step": step} if is_dated and (step := days_step(when)) else {}
    overloads = f"{lifting.overloads:,} above the rated load of {lifting.rated_load:g}"
    if work and len(work.latest_overloads):
        heaviest = work.latest_overloads["load"].max() / lifting.rated_load
        overloads += f"; the latest reach {heaviest:.0%} of it"
    facts = [
        ("Design working period used", percent(lifting.design_period_used)),
        ("Left of it", life(lifting.design_period_hours)),
        ("Logged", f"{counted(lifting.lifts, 'lift')} in {number(lifting.hours, 'h')}"),
        ("Estimated for the other hours", rough(lifting.estimated_lifts or None, "lifts")),
        ("Overloads logged", overloads),
        ("Load spectrum factor", rough(lifting.spectrum_factor)),
        ("Classes as worked (ISO 4301-1)", lifting.crane_class or UNKNOWN),
    ]
    facts = [fact for fact in facts if fact[1] != UNKNOWN]
    return {"name": one.result.machine, "series": series, "facts": facts}

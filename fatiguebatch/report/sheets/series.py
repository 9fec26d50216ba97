"""The numbers behind a detail's figures, by the names that assets/figures.toml uses."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from fatiguebatch.life.result import Assessment, Result
from fatiguebatch.life.tables import daily_columns
from fatiguebatch.report._text import label
from fatiguebatch.report.sheets.forecast import forecast_series
from fatiguebatch.tally import histogram
from fatiguebatch.tally.histogram import Floats, Records
from fatiguebatch.tally.merge import Tally
from fatiguebatch.tally.rule import Rule
from fatiguebatch.usage.modes import modes_of

Series = dict[str, Any]

_LIVES = (1e3, 1e9)  # between which the S-N curve is drawn
_DEPTH = 64  # The spectrum is drawn down to its largest range over this.
_DAY = 86_400_000  # ms
_BARS = 30  # at most
_CELLS = 24  # at most, along each side of the matrix
_MODES = 12  # at most


def detail_series(one: Assessment) -> Series:
    """What can be drawn of a detail. A figure whose numbers are left out is not drawn."""
    if one.ledger is None:
        return {}
    result, tally = one.result, one.ledger.tally
    rule = rule_of(result.settings["curve"], result.settings["mean_stress"])
    series, unit = _crack(result), label(unit_of(result))
    word = "Load" if result.is_pseudo else "Stress"
    series |= {"range_title": f"{word} range, {unit}", "mean_title": f"Mean {word.lower()}, {unit}"}
    if math.isfinite(tally.damage):
        daily = daily_columns(one)
        series |= _daily(daily, result)
        if math.isfinite(result.damage):
            series |= forecast_series(daily, result)
    if 0 < tally.max_range < math.inf:
        series |= _spectrum(tally, result, rule) | _matrix(tally.matrix)
        if 0 < tally.damage < math.inf:
            corrected = " corrected for the mean" if rule.mean_stress else ""
            series["band_title"] = f"{word} range{corrected}, {unit}"
            series |= _shares(tally, rule) | _modes(tally, rule)
    return series


def unit_of(result: Result) -> str:
    """That of its ranges."""
    return (result.unit or "unit of the log") if result.is_pseudo else "MPa"


def days_step(dates: np.ndarray) -> int | None:
    """The step of an axis of a few dates, on which Plotly would mark hours."""
    days = int((dates[-1] - dates[0]).astype(int))
    return _DAY * max(math.ceil(days / 4), 1) if days < 10 else None


@lru_cache(maxsize=256)
def rule_of(curve: str, mean_stress: str | None) -> Rule:
    """A rule that the many details with the same curve share."""
    return Rule(curve, mean_stress)


def _daily(daily: dict[str, Any], result: Result) -> Series:
    dates, done = daily["date"], daily["damage"]
    if len(done) < 2:
        return {}
    word = "Pseudo-damage" if result.is_pseudo else "Damage"
    is_whole = result.estimated_damage == 0
    series = {"period_damage": done, "total_title": f"{word}, {'total' if is_whole else 'logged'}"}
    series["total_damage"] = done.cumsum() + (result.prior_damage if is_whole else 0)
    if not np.isnat(dates).any():
        series |= {"period_step": step} if (step := days_step(dates)) else {}
        return series | {"periods": dates, "period_title": "Date", "period_unit": "Each day"}
    names = [label(log or str(date)) for log, date in zip(daily["log"], dates, strict=True)]
    return series | {
        "periods": np.arange(1.0, len(done) + 1),
        "period_names": names,
        "period_step": math.ceil(len(done) / 10),
        "period_title": "Log, in order",
        "period_unit": "Each log",
    }


def _modes(tally: Tally, rule: Rule) -> Series:
    """Each work mode's share of the logged damage, and of the logged hours."""
    modes = modes_of(tally, rule.sn_curve is not None) if len(tally.states) else []
    if not modes:
        return {}
    shares = 100 * np.array([(mode.damage, mode.hours) for mode in modes])
    shares /= [tally.damage, tally.seconds / 3600 or math.nan]
    names = [label(mode.name) for mode in modes]
    if len(modes) > _MODES:
        names[_MODES - 1 :] = [f"{len(modes) - _MODES + 1} others"]
        shares = np.add.reduceat(shares, np.arange(_MODES))
    return {"mode_names": names, "mode_damage": shares[:, 0], "mode_hours": shares[:, 1]}


def _spectrum(tally: Tally, result: Result, rule: Rule) -> Series:
    series: Series = {}
    series["ranges"], series["exceeded"] = _exceedance(tally.histogram)
    series["ranges"][0] = tally.max_range  # and not the mean of its bin
    if rule.mean_stress and len(tally.corrected) and math.isfinite(tally.damage):
        series["corrected_ranges"], series["corrected_exceeded"] = _exceedance(tally.corrected)
    if result.fit_curve:
        ranges, exceeded = np.array(result.fit_curve)
        poor = ", poor" if "poor-fit" in result.fit_flags else ""
        series |= {"fit_ranges": ranges[exceeded > 0], "fit_exceeded": exceeded[exceeded > 0]}
        series["fit_name"] = f"Fit ({result.fit_model}{poor})"
    if result.is_pseudo:
        return series
    series["curve_lives"], series["curve_ranges"] = _curve(rule)
    series["curve_name"] = "S-N curve" if rule.sn_curve else "Strain-life curve, at zero mean"
    return series


def _exceedance(bins: Records) -> tuple[Floats, Floats]:
    """Falling ranges and the cycles that reach them: each bin of the top octave, then fewer."""
    bins = bins[::-1]
    ranges, exceeded = bins["sum"] / bins["count"], bins["count"].cumsum()
    group = bins["bin"] >> 2
    kept = np.append(group[1:] != group[:-1], True) | (ranges >= ranges[0] / 2)
    kept &= ranges >= ranges[0] / _DEPTH
    # A lone spike must not push the real cycles off the figure.
    kept[: exceeded.searchsorted(100) + 1] = True
    return ranges[kept], exceeded[kept]


@lru_cache(maxsize=256)
def _curve(rule: Rule) -> tuple[Floats, Floats]:
    lives = np.geomspace(*_LIVES, 13)
    if (curve := rule.sn_curve) is not None:
        knees = curve.life([segment.lowest for segment in curve.segments])
        lives = np.union1d(lives, knees[(knees > _LIVES[0]) & (knees < _LIVES[1])])
    return lives, (curve or rule.strain_life).strength(lives)


def _shares(tally: Tally, rule: Rule) -> Series:
    """The shares of the damage and of the cycles in bands of range."""
    bins = tally.corrected if rule.mean_stress else tally.histogram
    ranges, counts = histogram.mean_ranges(bins)
    width = _round_step(float(ranges[-1]) / _BARS)
    # The margin keeps a range that is exactly on an edge in the band above, despite rounding.
    band = (ranges / width + 1e-9).astype(np.intp)
    cycles = np.bincount(band, counts).astype(float)
    if rule.sn_curve is not None:
        damage = np.bincount(band, counts / rule.sn_curve.life(ranges))
    else:  # Strain-life is slow for each cycle, so each band's mean range stands for it.
        occupied = cycles.nonzero()[0]
        typical = np.bincount(band, counts * ranges)[occupied] / cycles[occupied]
        ranges, counts, means = histogram.with_means(typical, cycles[occupied], tally.matrix)
        band = occupied[typical.searchsorted(ranges)]
        damage = np.bincount(band, counts * rule.each(ranges, means), len(cycles))
    if not 0 < damage.sum() < math.inf:
        return {}
    return {
        "band_ranges": (np.arange(len(cycles)) + 0.5) * width,
        "band_width": width,
        "damage_share": 100 * damage / damage.sum(),
        "cycle_share": 100 * cycles / cycles.sum(),
    }


def _round_step(least: float) -> float:
    """The next of 1, 2, 5, 10, 20 and so on."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(step * decade for step in (1, 2, 5, 10, 20) if step * decade >= least)


def _matrix(cells: Records) -> Series:
    low_range, high_range, low_mean, high_mean = histogram.cell_edges(cells)
    range_edges, row = _merged(low_range, high_range)
    mean_edges, column = _merged(low_mean, high_mean)
    rows, columns = len(range_edges) - 1, len(mean_edges) - 1
    counts = np.bincount(row * columns + column, cells["count"], rows * columns)
    counts = np.where(counts > 0, counts, np.nan).reshape(rows, columns)
    return {
        "range_edges": range_edges,
        "mean_edges": mean_edges,
        "cell_counts": counts,
        "cell_decades": np.log10(counts),
    }


def _merged(low: Floats, high: Floats) -> tuple[Floats, Records]:
    """Edges that merge the cells too thin to see on a linear axis, and each cell's new place.

    Stored cells are a power of two wide, so a grid of such a step never cuts through one.
    """
    step = 2.0 ** math.ceil(math.log2((high.max() - low.min()) / _CELLS))
    first = math.floor(low.min() / step)
    starts = np.floor(low / step).astype(np.intp) - first
    is_edge = np.zeros(_CELLS + 3, bool)
    is_edge[starts] = is_edge[np.ceil(high / step).astype(np.intp) - first] = True
    return (is_edge.nonzero()[0] + first) * step, is_edge.cumsum()[starts] - 1


def _crack(result: Result) -> Series:
    if not result.crack_curve or not 0 < result.crack_hours < math.inf:
        return {}
    critical, due = result.crack_critical_depth, result.inspection_hours
    return {
        "crack_hours": np.array(result.crack_curve[0], float),
        "crack_depths": np.array(result.crack_curve[1], float),
        "crack_span": [0, result.crack_hours],
        "critical_depth": [critical, critical],
        "inspection_hours": [due, due],
        "inspection_depths": [0, critical],
    }

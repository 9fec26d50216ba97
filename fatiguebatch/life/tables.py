"""A detail's tables, as columns: its days, worst cycles, spectrum, matrix and health."""

from typing import Any

import numpy as np

from fatiguebatch.job.calendar import iso_time
from fatiguebatch.life.ledger import is_day
from fatiguebatch.life.result import Assessment
from fatiguebatch.tally import histogram
from fatiguebatch.usage.modes import modes_of
from fatiguebatch.usage.work import Work

Columns = dict[str, Any]


def daily_columns(one: Assessment) -> Columns:
    """The columns of `Results.daily` for one detail."""
    assert one.ledger is not None
    periods = one.ledger.periods
    dated = is_day(periods)
    if dated.all():
        periods = periods[np.argsort(periods["period"])]
    days = np.where(dated, periods["period"], np.iinfo(np.int64).min)
    return {
        "date": days.astype("datetime64[D]"),
        "log": [one.paths.get(period) for period in periods["period"].tolist()],
        "damage": periods["damage"],
        "cycles": periods["cycles"],
        "hours": periods["seconds"] / 3600,
    }


def state_columns(one: Assessment) -> Columns:
    """The columns of `Results.states` for one detail. It has no rows unless some mode is known."""
    assert one.ledger is not None
    tally, is_exact = one.ledger.tally, one.result.settings.get("segments") is not None
    modes = modes_of(tally, is_exact) if len(tally.states) else []
    numbers = {
        key: np.array([getattr(m, key) for m in modes], float)
        for key in ("hours", "damage", "cycles")
    }
    rate = numbers["damage"] / np.where(numbers["hours"] > 0, numbers["hours"], np.nan)
    return {"state": [mode.name for mode in modes]} | numbers | {"damage_rate": rate}


def overload_columns(one: Assessment) -> Columns:
    """The columns of `Results.overloads` for one crane."""
    assert one.ledger is not None
    lifts = (one.ledger.work or Work()).latest_overloads
    rated = one.result.lifting.rated_load if one.result.lifting else np.nan
    is_dated = one.result.last_time is not None
    return {
        "time": [iso_time(start) if is_dated else None for start in lifts["start"].tolist()],
        "seconds": lifts["start"],
        "load": lifts["load"],
        "share": lifts["load"] / rated,
    }


def worst_columns(one: Assessment) -> Columns:
    """The columns of `Results.worst` for one detail."""
    assert one.ledger is not None
    worst = one.ledger.tally.worst
    columns: Columns = {name: worst[name] for name in ("range", "mean", "count")}
    columns |= {"damage": np.array(one.result.worst_damages), "suspect": worst["suspect"]}
    is_dated = one.result.last_time is not None
    for side in ("start", "end"):
        seconds = worst[f"{side}_time"]
        columns[f"{side}_log"] = [one.paths.get(log) for log in worst[f"{side}_log"].tolist()]
        columns[f"{side}_row"], columns[f"{side}_seconds"] = worst[f"{side}_row"], seconds
        columns[f"{side}_time"] = [iso_time(t) if is_dated else None for t in seconds.tolist()]
    return columns


def spectrum_columns(one: Assessment) -> Columns:
    """The columns of `Results.spectra` for one detail. `range` is the mean of a bin's cycles."""
    assert one.ledger is not None
    bins = one.ledger.tally.histogram
    (lower, upper), (ranges, counts) = histogram.bin_edges(bins), histogram.mean_ranges(bins)
    return {"range_from": lower, "range_to": upper, "range": ranges, "count": counts}


def matrix_columns(one: Assessment) -> Columns:
    """The columns of `Results.matrices` for one detail."""
    assert one.ledger is not None
    cells = one.ledger.tally.matrix
    names = ("range_from", "range_to", "mean_from", "mean_to")
    return dict(zip(names, histogram.cell_edges(cells), strict=True)) | {"count": cells["count"]}


def health_columns(one: Assessment) -> Columns:
    """The columns of `Results.health` for one detail."""
    assert one.ledger is not None
    findings = one.ledger.findings
    return {"log": [one.paths.get(finding.log) for finding in findings]} | {
        name: [getattr(finding, name) for finding in findings]
        for name in ("channel", "kind", "count", "message")
    }

"""Results as pandas tables. Each table is made when it is first asked for."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fatiguebatch.base.names import nearest
from fatiguebatch.errors import InputError
from fatiguebatch.fleet import histogram
from fatiguebatch.fleet.assess import Assessment, Result, raise_flag
from fatiguebatch.fleet.forecast import is_day
from fatiguebatch.fleet.history import NOTHING_COUNTED
from fatiguebatch.fleet.ledger import Ledger
from fatiguebatch.fleet.machine import Remark
from fatiguebatch.fleet.timeline import iso_time

if TYPE_CHECKING:
    import pandas as pd

# Every result has every one of these, in this order. They are described in docs/results.md.
COLUMNS: dict[str, type] = {
    **dict.fromkeys(("machine", "type", "detail", "channel", "plane"), str),
    **dict.fromkeys(("samples", "missing", "logs"), int),
    **dict.fromkeys(("cycles", "max_range", "min_stress", "max_stress"), float),
    **dict.fromkeys(("damage", "logged_damage", "prior_damage", "previous_damage"), float),
    **dict.fromkeys(("hours", "prior_hours", "life_hours", "life_repeats"), float),
    **dict.fromkeys(("damage_rate", "hours_per_day", "remaining_hours"), float),
    **dict.fromkeys(("remaining_hours_low", "remaining_hours_high"), float),
    **dict.fromkeys(("expected_date", "expected_date_low", "expected_date_high"), str),
    **dict.fromkeys(("equivalent_range", "equivalent_slope", "equivalent_cycles"), float),
    **dict.fromkeys(("flags", "notes", "alerts"), list),
    "suspect_share": float,
    **dict.fromkeys(("error", "first_time", "last_time", "repaired"), str),
    "severity": float,
    **dict.fromkeys(("crane_class", "fit_model", "fit_error"), str),
    "fit_parameters": dict,
    "fit_damage_ratio": float,
    "fit_flags": list,
    **dict.fromkeys(("crack_depth", "crack_length", "crack_critical_depth"), float),
    **dict.fromkeys(("crack_hours", "inspection_hours"), float),
    **dict.fromkeys(("crack_ended_by", "inspection_date", "curve", "unit"), str),
    "modulus": float,
    "settings": dict,
    "basis": str,
    "version": str,
}

Columns = dict[str, Any]


@dataclass(eq=False)
class Results:
    """What a run found, or what a store holds.

    `results` has a row for each detail, least life first. The other tables have `machine` and
    `detail` columns, to join on.
    """

    _found: Sequence[Result]
    _assess: Callable[[Sequence[Result]], Iterator[Assessment]] = field(repr=False)
    _failures: Sequence[Remark] = ()
    _notices: Sequence[Remark] = ()
    files: dict[str, int] = field(default_factory=dict)
    store: str | None = None
    finished_at: str | None = None

    def __post_init__(self) -> None:
        self._found = sorted(self._found, key=_urgency)

    def __repr__(self) -> str:
        return f"<Results: {len(self._found)} details, {len(self._failures)} failures>"

    @cached_property
    def records(self) -> list[dict[str, Any]]:
        """The rows of `results` as dictionaries, with None for what is unknown."""
        return [
            {
                name: _known(result.get(name, [] if kind is list else None))
                for name, kind in COLUMNS.items()
            }
            for result in self._found
        ]

    @property
    def failed(self) -> bool:
        """Whether any log, channel or detail failed."""
        return bool(self._failures)

    @property
    def alerted(self) -> bool:
        """Whether any alert limit is passed."""
        return any(result["alerts"] for result in self._found)

    @cached_property
    def results(self) -> "pd.DataFrame":
        """A row for each detail."""
        import pandas as pd

        kinds = {int: "Int64", float: "float64"}
        table = pd.DataFrame(self.records, columns=list(COLUMNS))
        return table.astype({name: kinds[kind] for name, kind in COLUMNS.items() if kind in kinds})

    @cached_property
    def machines(self) -> "pd.DataFrame":
        """A row for each machine, ranked by the severity of its most severely loaded detail."""
        table = self.results.groupby("machine").agg(
            severity=("severity", "max"),
            damage=("damage", "max"),
            remaining_hours=("remaining_hours", "min"),
            hours=("hours", "max"),
        )
        return table.sort_values("severity", ascending=False).reset_index()

    @cached_property
    def failures(self) -> "pd.DataFrame":
        """What could not be counted or assessed, and why."""
        return _frame(self._failures, Remark._fields)

    @cached_property
    def notices(self) -> "pd.DataFrame":
        """Duplicates, overlaps, and what the readers assumed."""
        return _frame(self._notices, Remark._fields)

    @cached_property
    def daily(self) -> "pd.DataFrame":
        """Damage, cycles and hours by day; by log, where the logs have no dates."""
        return self._table(daily_columns)

    @cached_property
    def worst(self) -> "pd.DataFrame":
        """The most damaging cycles, with the log, row and time of both reversals."""
        return self._table(worst_columns)

    @cached_property
    def spectra(self) -> "pd.DataFrame":
        """The range histograms, with the residues closed."""
        return self._table(spectrum_columns)

    @cached_property
    def matrices(self) -> "pd.DataFrame":
        """The range-mean matrices, with the residues closed."""
        return self._table(matrix_columns)

    @cached_property
    def health(self) -> "pd.DataFrame":
        """The latest health findings of each detail."""
        return self._table(health_columns)

    def select(self, machines: Sequence[str] = (), details: Sequence[str] = ()) -> "Results":
        """The results of some machines and details; of all, where none is named."""
        found, failures, notices = self._found, self._failures, self._notices
        for key, names in (("machine", machines), ("detail", details)):
            known = {result[key] for result in found}
            for name in set(names) - known:
                raise InputError(f"There is no {key} {name!r}. {nearest(name, sorted(known))}")
            if names:
                found = [result for result in found if result[key] in names]
                failures = [one for one in failures if getattr(one, key) in (None, *names)]
                notices = [one for one in notices if getattr(one, key) in (None, *names)]
        return replace(self, _found=found, _failures=failures, _notices=notices)

    def _assessments(self) -> Iterator[Assessment]:
        """Every result with its closed ledger, machine by machine."""
        return self._assess(self._found)

    def _table(self, columns_of: Callable[[Assessment], Columns]) -> "pd.DataFrame":
        import pandas as pd

        parts = []
        for one in [_NOTHING, *self._assessments()]:
            if one.ledger is not None:
                columns = columns_of(one)
                rows = len(next(iter(columns.values())))
                parts.append({key: [one.result[key]] * rows for key in ("machine", "detail")})
                parts[-1] |= columns
        return pd.DataFrame({name: _chain([part[name] for part in parts]) for name in parts[0]})


_NOTHING = Assessment({"machine": "", "detail": "", "worst_damages": []}, Ledger())


def with_failures(
    found: Sequence[Result], failures: Sequence[Remark]
) -> tuple[list[Result], list[Remark]]:
    """Results flagged where a log of theirs failed, and the failures with the refused details."""
    hit = {(failure.machine, failure.detail): failure for failure in failures}
    flagged, refused = [], []
    for result in found:
        machine, detail = _names(result)
        cause = hit.get((machine, detail)) or hit.get((machine, None))
        result = result | {"flags": list(result["flags"]), "notes": list(result["notes"])}
        if result.get("error") == NOTHING_COUNTED and cause:
            result["error"] = cause.message
        elif result.get("error"):
            refused.append(Remark(machine, None, detail, "refused", result["error"]))
        elif cause:
            raise_flag(result, "log-failed", "A log failed, so its damage is not in this result.")
        flagged.append(result)
    return flagged, [*failures, *refused]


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


def worst_columns(one: Assessment) -> Columns:
    """The columns of `Results.worst` for one detail."""
    assert one.ledger is not None
    worst = one.ledger.tally.worst
    columns: Columns = {name: worst[name] for name in ("range", "mean", "count")}
    columns |= {"damage": np.array(one.result["worst_damages"]), "suspect": worst["suspect"]}
    is_dated = one.result.get("last_time") is not None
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
    return {"log": [one.paths.get(finding["log"]) for finding in findings]} | {
        name: [finding[name] for finding in findings]
        for name in ("channel", "kind", "count", "message")
    }


def _urgency(result: Result) -> tuple[Any, ...]:
    """Least life first; then most damage; and last what failed."""
    hours: list[Any] = [result.get(key) for key in ("remaining_hours", "crack_hours")]
    left = min((value for value in hours if _known(value) is not None), default=math.inf)
    return bool(result.get("error")), left, -result.get("damage", 0), *_names(result)


def _names(result: Result) -> tuple[str, str]:
    return result["machine"], result["detail"]


def _known(value: Any) -> Any:
    return None if isinstance(value, float) and math.isnan(value) else value


def _chain(parts: list[Any]) -> Any:
    is_array = isinstance(parts[0], np.ndarray)
    return np.concatenate(parts) if is_array else [item for part in parts for item in part]


def _frame(rows: Sequence[Any], columns: Sequence[str]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(list(rows), columns=list(columns))

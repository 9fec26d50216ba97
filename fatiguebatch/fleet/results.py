"""Results as pandas tables. Each table is made when it is first asked for."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fatiguebatch.base.names import nearest
from fatiguebatch.errors import InputError
from fatiguebatch.fleet.notebook import results_html
from fatiguebatch.life import tables
from fatiguebatch.life.fleet_wide.severity import Percentile, Standing, percentiles, standings
from fatiguebatch.life.ledger import Ledger
from fatiguebatch.life.result import COLUMNS, Assessment, Lifting, Result
from fatiguebatch.manifest.remarks import Remark

if TYPE_CHECKING:
    import pandas as pd

_POINT_COLUMNS = (
    *("machine", "set", "point", "x", "y", "z", "damage", "damage_rate", "remaining_hours"),
    *("life_hours", "max_range", "equivalent_range", "plane", "curve", "flags"),
)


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

    def _repr_html_(self) -> str:
        return results_html(self._found, self._failures, self._notices)

    @cached_property
    def records(self) -> list[dict[str, Any]]:
        """The rows of `results` as dictionaries, with None for what is unknown."""
        return [result.record() for result in self._found]

    @property
    def failed(self) -> bool:
        """Whether any log, channel or detail failed."""
        return bool(self._failures)

    @property
    def alerted(self) -> bool:
        """Whether any alert limit is passed."""
        return any(result.alerts for result in self._found)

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
    def points(self) -> "pd.DataFrame":
        """A row for each point of a ``[points]`` table, with its place, for a post-processor."""
        table = self.results[self.results["point_set"].notna()].rename(columns={"point_set": "set"})
        names = zip(table["detail"], table["set"], strict=True)
        table["point"] = [detail.removeprefix(f"{own}/") for detail, own in names]
        table["flags"] = [" ".join(flags) for flags in table["flags"]]
        return table[list(_POINT_COLUMNS)].reset_index(drop=True)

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
        return self._table(tables.daily_columns)

    @cached_property
    def worst(self) -> "pd.DataFrame":
        """The most damaging cycles, with the log, row and time of both reversals."""
        return self._table(tables.worst_columns)

    @cached_property
    def spectra(self) -> "pd.DataFrame":
        """The range histograms, with the residues closed."""
        return self._table(tables.spectrum_columns)

    @cached_property
    def matrices(self) -> "pd.DataFrame":
        """The range-mean matrices, with the residues closed."""
        return self._table(tables.matrix_columns)

    @cached_property
    def health(self) -> "pd.DataFrame":
        """The latest health findings of each detail."""
        return self._table(tables.health_columns)

    @cached_property
    def states(self) -> "pd.DataFrame":
        """The logged hours and damage of each work mode."""
        return self._table(tables.state_columns)

    @cached_property
    def lifts(self) -> "pd.DataFrame":
        """A row for each crane: its lifts, its class and its design working period."""
        rows = [(one.machine, *astuple(one.lifting)) for one in cranes_of(self) if one.lifting]
        return _frame(rows, ["machine", *(key.name for key in fields(Lifting))])

    @cached_property
    def overloads(self) -> "pd.DataFrame":
        """Each crane's latest lifts above its rated load."""
        return self._table(tables.overload_columns, cranes_of(self)).drop(columns="detail")

    @cached_property
    def severity(self) -> "pd.DataFrame":
        """Each machine's damage an hour among its type's, and over that of the job's reference."""
        return frame_of(standings(self._found), Standing)

    @cached_property
    def percentiles(self) -> "pd.DataFrame":
        """The damage an hour of each type's 50th, 90th and 95th percentile machine."""
        return frame_of(percentiles(self._found), Percentile)

    def select(self, machines: Sequence[str] = (), details: Sequence[str] = ()) -> "Results":
        """The results of some machines and details; of all, where none is named."""
        found, failures, notices = self._found, self._failures, self._notices
        own = [result for result in found if not machines or result.machine in machines]
        sets = {result.point_set for result in own}  # The name of one stands for its points.
        points = [result.detail for result in own if result.point_set in details]
        details = [*(name for name in details if name not in sets), *points]
        for key, names in (("machine", {*machines}), ("detail", {*details})):
            known = {getattr(result, key) for result in found}
            for name in names - known:
                raise InputError(f"There is no {key} {name!r}. {nearest(name, sorted(known))}")
            if names:
                found = [result for result in found if getattr(result, key) in names]
                kept = {None, *names}
                failures = [one for one in failures if getattr(one, key) in kept]
                notices = [one for one in notices if getattr(one, key) in kept]
        return replace(self, _found=found, _failures=failures, _notices=notices)

    def _table(
        self,
        columns_of: Callable[[Assessment], tables.Columns],
        some: Sequence[Result] | None = None,
    ) -> "pd.DataFrame":
        import pandas as pd

        parts = []
        for one in [_NOTHING, *self._assess(self._found if some is None else some)]:
            if one.ledger is not None:
                columns = columns_of(one)
                rows = len(next(iter(columns.values())))
                parts.append(
                    {key: [getattr(one.result, key)] * rows for key in ("machine", "detail")}
                )
                parts[-1] |= columns
        return pd.DataFrame({name: _chain([part[name] for part in parts]) for name in parts[0]})


_NOTHING = Assessment(Result(), Ledger())


def assessments_of(results: Results, some: Sequence[Result] | None = None) -> Iterator[Assessment]:
    """Every result, or some of them, with its closed ledger, machine by machine."""
    return results._assess(results._found if some is None else some)


def frame_of(records: Sequence[Any], kind: Any) -> "pd.DataFrame":
    """Dataclasses of one kind as a table."""
    return _frame(list(map(astuple, records)), [key.name for key in fields(kind)])


def cranes_of(results: Results) -> list[Result]:
    """For each machine that lifts, the result whose logs hold the most of its lifts."""
    lifts = [(one.lifting.lifts, at) for at, one in enumerate(results._found) if one.lifting]
    most = {results._found[at].machine: results._found[at] for _, at in sorted(lifts)}
    return [most[machine] for machine in sorted(most)]


def found_in(results: Results) -> Sequence[Result]:
    """The records behind `Results.results`."""
    return results._found


def failures_of(results: Results) -> Sequence[Remark]:
    """The records behind `Results.failures`."""
    return results._failures


def notices_of(results: Results) -> Sequence[Remark]:
    """The records behind `Results.notices`."""
    return results._notices


def with_remarks(
    results: Results, failures: Sequence[Remark], notices: Sequence[Remark]
) -> Results:
    """The same results, with other failures and notices."""
    return replace(results, _failures=failures, _notices=notices)


def _urgency(result: Result) -> tuple[Any, ...]:
    """Least life first; then most damage; and last what failed."""
    hours = result.remaining_hours, result.crack_hours
    left = min((value for value in hours if not math.isnan(value)), default=math.inf)
    damage = 0.0 if math.isnan(result.damage) else result.damage
    return bool(result.error), left, -damage, result.machine, result.detail


def _chain(parts: list[Any]) -> Any:
    is_array = isinstance(parts[0], np.ndarray)
    return np.concatenate(parts) if is_array else [item for part in parts for item in part]


def _frame(rows: Sequence[Any], columns: Sequence[str]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(list(rows), columns=list(columns))

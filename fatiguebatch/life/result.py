"""A detail's result."""

import math
from dataclasses import dataclass, field, fields
from types import UnionType
from typing import Any, get_args, get_origin

from fatiguebatch.base.records import replace
from fatiguebatch.job.detail import Point
from fatiguebatch.life.ledger import Ledger
from fatiguebatch.strength.families.scatter import LifeScatter
from fatiguebatch.tally.second_count import Verification

_EXTRA = {"is_column": False}


@dataclass(frozen=True, slots=True)
class Operation:
    """A detail's operating hours: `running` + `prior` + `unlogged`."""

    running: float  # logged, with the engine on
    prior: float  # before logging began
    unlogged: float  # since then
    estimated: float  # those whose damage is estimated
    uninspected: float  # those of them since the crack's size was last known
    since_inspection: float  # the same, with the logged ones
    until: float  # the time to which they are known, in seconds since 1970; NaN without dates
    share: float | None = None  # that is logged, where no meter is read
    per_day: float = math.nan  # by the meter
    readings: int = hash(())  # a hash of the rows from the table of readings

    @property
    def hours(self) -> float:
        """All of them."""
        return self.running + self.prior + self.unlogged


@dataclass(frozen=True, slots=True)
class Rates:
    """Damage an operating hour. A spread multiplies and divides a rate to give its 95% interval."""

    recent: float  # for the hours to come
    recent_spread: float  # NaN where one day gives no scatter
    mean: float  # over all sound days, for the hours that were not logged
    mean_spread: float  # with the scatter of those hours themselves
    days: int  # that give the mean


@dataclass(frozen=True, slots=True)
class Lifting:
    """A crane's duty. The fields are the columns of the table of lifts."""

    lifts: int
    overloads: int
    spectrum_factor: float
    design_period_used: float = math.nan
    design_period_hours: float = math.nan  # that are left
    design_period_end: str | None = None
    crane_class: str | None = None
    rated_load: float = math.nan
    hours: float = math.nan  # in which the lifts were counted
    estimated_lifts: float = math.nan  # in the others


@dataclass(frozen=True, kw_only=True)
class Result:
    """What is known of one detail of one machine. None or NaN is unknown.

    The fields are the columns of the results, in their order. docs/results.md describes them.
    """

    machine: str = ""
    type: str | None = None
    detail: str = ""
    channel: str = ""
    plane: str | None = None
    samples: int | None = None
    missing: int | None = None
    logs: int | None = None
    cycles: float = math.nan
    max_range: float = math.nan
    min_stress: float | None = None
    max_stress: float | None = None
    damage: float = math.nan
    logged_damage: float = math.nan
    estimated_damage: float = math.nan
    pseudo_damage: float = math.nan
    prior_damage: float = math.nan
    previous_damage: float | None = None
    allowable_damage: float = math.nan
    failure_probability: float = math.nan
    failure_probability_horizon: float = math.nan
    horizon_days: float = math.nan
    failure_basis: str | None = None
    hours: float = math.nan
    prior_hours: float = math.nan
    operating_hours: float = math.nan
    coverage: float = math.nan
    life_hours: float = math.nan
    life_repeats: float = math.nan
    damage_rate: float = math.nan
    hours_per_day: float = math.nan
    remaining_hours: float = math.nan
    remaining_hours_low: float = math.nan
    remaining_hours_high: float = math.nan
    expected_date: str | None = None
    expected_date_low: str | None = None
    expected_date_high: str | None = None
    equivalent_range: float = math.nan
    equivalent_slope: float = math.nan
    equivalent_cycles: float = math.nan
    flags: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    alerts: tuple[str, ...] = ()
    suspect_share: float = math.nan
    error: str | None = None
    first_time: str | None = None
    last_time: str | None = None
    silent_days: float = math.nan
    repaired: str | None = None
    severity: float = math.nan
    crane_class: str | None = None
    fit_model: str | None = None
    fit_error: str | None = None
    fit_parameters: dict[str, float] | None = None
    fit_damage_ratio: float | None = None
    fit_flags: tuple[str, ...] = ()
    crack_depth: float = math.nan
    crack_length: float | None = None
    crack_critical_depth: float | None = None
    crack_hours: float = math.nan
    inspection_hours: float = math.nan
    crack_ended_by: str | None = None
    inspection_date: str | None = None
    inspection_set_by: str | None = None
    crack_duty: str | None = None
    crack_failure_probability: float = math.nan
    crack_failure_probability_horizon: float = math.nan
    crack_hours_by_probability: dict[str, float] | None = None
    crack_permissible_depth: float = math.nan
    initiation_hours: float = math.nan
    two_stage_hours: float = math.nan
    design_utilisation: float = math.nan
    design_verdict: str | None = None
    curve: str = ""
    unit: str | None = None
    modulus: float | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    basis: str = ""
    version: str = ""
    point_set: str | None = None
    x: float | None = None
    y: float | None = None
    z: float | None = None

    # The damage of each of the ledger's worst cycles; ranges with the fitted cycles above each;
    # and hours with the crack's depths.
    worst_damages: tuple[float, ...] = field(default=(), metadata=_EXTRA)
    fit_curve: tuple[list[float], list[float]] | None = field(default=None, metadata=_EXTRA)
    crack_curve: tuple[list[float], list[float]] | None = field(default=None, metadata=_EXTRA)
    operation: Operation | None = field(default=None, metadata=_EXTRA)
    lifting: Lifting | None = field(default=None, metadata=_EXTRA)
    rates: Rates | None = field(default=None, metadata=_EXTRA)
    scatter: LifeScatter | None = field(default=None, metadata=_EXTRA)
    verify: Verification | None = field(default=None, metadata=_EXTRA)

    def placed(self, point: Point | None) -> "Result":
        """With the set and the coordinates of its point, if it is one."""
        if point is None:
            return self
        return replace(self, point_set=point.set, x=point.x, y=point.y, z=point.z)

    def flagged(self, flag: str, note: str) -> "Result":
        """With a flag, and a sentence that says why."""
        flags = self.flags if flag in self.flags else (*self.flags, flag)
        return replace(self, flags=flags, notes=(*self.notes, note))

    @property
    def is_crane(self) -> bool:
        """Whether crane classes mean anything: by its lifts, its rated range or its type."""
        is_rated = self.lifting is not None or bool(self.settings.get("rated_range"))
        return is_rated or any(word in (self.type or "").casefold() for word in ("crane", "hoist"))

    @property
    def is_pseudo(self) -> bool:
        """Whether it follows a load in its own `unit`, with no stress and no life."""
        return not math.isnan(self.pseudo_damage)

    def record(self) -> dict[str, Any]:
        """The columns as plain data, with None for what is unknown."""
        values = ((name, kind, getattr(self, name)) for name, kind in COLUMNS.items())
        return {
            name: list(value) if kind is list else None if value != value else value
            for name, kind, value in values
        }


def _kind(hint: Any) -> type:
    hint = get_args(hint)[0] if isinstance(hint, UnionType) else hint
    kind: type = get_origin(hint) or hint
    return list if kind is tuple else kind


COLUMNS = {key.name: _kind(key.type) for key in fields(Result) if not key.metadata}


@dataclass(frozen=True, eq=False)
class Assessment:
    """A detail's result, and its ledger with the residue closed. No ledger means no result."""

    result: Result
    ledger: Ledger | None = None
    paths: dict[int, str] = field(default_factory=dict)  # of the logs that the ledger names

"""The job file: where the logs are, and which details each machine has."""

import json
import os
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date
from fnmatch import fnmatchcase
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from fatiguebatch.base.names import choose, nearest
from fatiguebatch.base.toml import as_tables, read_toml, validate
from fatiguebatch.channels.formulas import Formulas
from fatiguebatch.errors import InputError
from fatiguebatch.job.calendar import seconds_at, zoned_periods
from fatiguebatch.job.channels import check_overrides, formulas_of
from fatiguebatch.job.corrected_detail import check_corrections, with_corrections
from fatiguebatch.job.correction import read_corrections
from fatiguebatch.job.database import DIGEST, beside_job, database_digest
from fatiguebatch.job.detail import UNDOES, Alerts, Assessing, Detail
from fatiguebatch.job.detail_keys.calibrated import calibrated_ranges
from fatiguebatch.job.detail_keys.crack_questions import crack_parts
from fatiguebatch.job.detail_keys.pseudo import as_pseudo
from fatiguebatch.job.detail_keys.strengths import JOINT_KEYS, with_curve
from fatiguebatch.job.events import Event
from fatiguebatch.job.locations import check_pattern, is_url
from fatiguebatch.job.points.sets import HELD_POINTS, Maker, PointSets, is_point
from fatiguebatch.job.usage.by_machine import HELD, Usages
from fatiguebatch.logs import ReadOptions
from fatiguebatch.signals import Repair, Stress
from fatiguebatch.tally.rule import Rule

CLOCKS = ("auto", "shared", "restarts")

Table = dict[str, Any]
_Key = tuple[str, ...]

# A detail's keys are the fields of these, and two tables.
_PARTS: dict[str, Any] = {"stress": Stress, "rule": Rule, "repair": Repair, "assessing": Assessing}
_DETAIL_KEYS = [key.name for part in _PARTS.values() for key in fields(part)]
_DETAIL_KEYS += ["alerts", "calibrated", "crack", "skip", *JOINT_KEYS]


@dataclass(frozen=True)
class Logs:
    """The keys of ``[logs]`` that say where the logs are. The others say how to read them."""

    files: str | tuple[str, ...]
    machine: str | None = None  # for paths that name none
    clock: str = "auto"
    settle: float = 0.0  # seconds for which a file must have been left alone

    def __post_init__(self) -> None:
        if not self.patterns or not all(pattern.strip() for pattern in self.patterns):
            raise InputError("`files` is empty.")
        for pattern in self.patterns:
            check_pattern(pattern)
        object.__setattr__(self, "clock", choose("clock", self.clock, CLOCKS))

    @property
    def patterns(self) -> tuple[str, ...]:
        """The one pattern, or the several."""
        return (self.files,) if isinstance(self.files, str) else self.files


@dataclass(frozen=True)
class _Type:
    machines: tuple[str, ...] = ()
    channels: Table = field(default_factory=dict)
    usage: Table = field(default_factory=dict)
    details: dict[str, Table] = field(default_factory=dict)
    points: dict[str, Table] = field(default_factory=dict)


@dataclass(frozen=True)
class _Machine:
    type: str | None = None
    prior_damage: float | None = None
    prior_hours: float | None = None
    channels: Table = field(default_factory=dict)
    usage: Table = field(default_factory=dict)
    details: dict[str, Table] = field(default_factory=dict)
    points: dict[str, Table] = field(default_factory=dict)


@dataclass(frozen=True)
class _File:
    logs: Table
    store: str = "store"
    defaults: Table = field(default_factory=dict)
    channels: Table = field(default_factory=dict)
    usage: Table = field(default_factory=dict)
    details: dict[str, Table] = field(default_factory=dict)
    points: dict[str, Table] = field(default_factory=dict)
    types: dict[str, _Type] = field(default_factory=dict)
    machines: dict[str, _Machine] = field(default_factory=dict)
    events: tuple[Event, ...] = ()
    corrections: tuple[Table, ...] = ()
    alerts: Alerts = field(default_factory=Alerts)


class Job:
    """A job file, checked in full when it is loaded."""

    def __init__(self, data: Table, path: str, now: float | None = None) -> None:
        self.data, self._source = data, path
        self._now = time.time() if now is None else now
        self.path = os.path.abspath(path)
        self.folder = os.path.dirname(self.path)
        self._file = validate(
            _File, {k: v for k, v in data.items() if k not in (DIGEST, HELD, HELD_POINTS)}, path
        )
        given = beside_job(self._file.logs, self.folder)
        self._known_keys(given, [k.name for k in (*fields(Logs), *fields(ReadOptions))], ("logs",))
        self.logs = validate(Logs, _pick(given, Logs), path, ("logs",))
        self.reading = validate(ReadOptions, _pick(given, ReadOptions), path, ("logs",))
        self.corrections = read_corrections(self._file.corrections, path, self.reading.timezone)
        self._database = data.get(DIGEST) or database_digest(self.reading.dbc, path)
        if self._database:
            self.data = data = data | {DIGEST: self._database}
        self._details: dict[str, Detail] = {}
        self.usages = Usages(path, self.folder, self.reading, data.get(HELD, {}))
        maker = Maker(self._detail, _override, _DETAIL_KEYS)
        self._points = PointSets(path, self.folder, data.get(HELD_POINTS, {}), maker)
        self._check()
        if self.usages.readings:  # Workers and the store have no other way to the tables.
            self.data = data | {HELD: self.usages.readings}
        if self._points.held:
            self.data = self.data | {HELD_POINTS: self._points.held}

    @classmethod
    def load(cls, job: str | os.PathLike[str] | Mapping[str, Any]) -> "Job":
        """Read and check a job file, or its tables, as if they were in a file "job" here."""
        if isinstance(job, Mapping):
            return cls(as_tables(job, "job"), "job")
        if not isinstance(job, str | os.PathLike):
            kind = type(job).__name__
            raise InputError(f"A job is a path or a dict, not {kind}. For frames, use `assess`.")
        return cls(read_toml(job), os.fspath(job))

    @cached_property
    def text(self) -> str:
        """The job's tables as JSON."""
        return json.dumps(self.data, default=_dated)

    def __reduce__(self) -> tuple[Any, ...]:
        """A job travels as its text, and each worker checks it and makes its details once."""
        return _received, (self.text, self.path, self._now)

    @property
    def store(self) -> str:
        """Where the job keeps its results."""
        return _located(self._file.store, self.folder)

    @staticmethod
    def store_of(path: str) -> str:
        """A job file's store, found without the tables that the job names."""
        store = validate(_File, read_toml(path), path).store
        return _located(store, os.path.dirname(os.path.abspath(path)))

    @property
    def sole_machine(self) -> str:
        """The name of the machine whose logs' paths name none."""
        return self.logs.machine or Path(self.path).stem

    @property
    def named_machines(self) -> set[str]:
        """The machines that have overrides, events or corrections."""
        corrected = (correction.machine for correction in self.corrections)
        return {*self._file.machines, *(event.machine for event in self._file.events), *corrected}

    def type_of(self, machine: str, from_path: str | None = None) -> str | None:
        """A machine's type: its own key's, else the first that lists it, else its path's."""
        listing = (
            name
            for name, kind in self._file.types.items()
            if any(machine == one or fnmatchcase(machine, one) for one in kind.machines)
        )
        return self._file.machines.get(machine, _Machine()).type or next(listing, from_path)

    def formulas(self, machine: str | None, kind: str | None) -> Formulas:
        """A machine's ``[channels]``."""
        layers = [(level, one.channels) for level, one in self._levels(machine, kind)]
        return formulas_of(layers, self._source)

    def _levels(self, machine: str | None, kind: str | None) -> list[tuple[_Key, Any]]:
        """The fleet's tables, the type's and the machine's, each with its keys."""
        return [
            ((), self._file),
            (("types", str(kind)), self._file.types.get(kind or "", _Type())),
            (("machines", str(machine)), self._file.machines.get(machine or "", _Machine())),
        ]

    def details(self, machine: str | None, kind: str | None) -> list[Detail]:
        """A machine's details: the fleet's, then its type's, then its own, each over the last."""
        own = self._file.machines.get(machine or "", _Machine())
        levels = self._levels(machine, kind)
        layers = [(level, one.details) for level, one in levels]
        formulas = self.formulas(machine, kind)
        prior = {"prior_damage": own.prior_damage, "prior_hours": own.prior_hours}
        details = []
        for name in dict.fromkeys(name for _, tables in layers for name in tables):
            if is_point(name, levels):
                continue
            table = dict(self._file.defaults)
            where: _Key = ("defaults",)
            for level, tables in layers:
                if level[:1] == ("machines",):
                    table |= {key: value for key, value in prior.items() if value is not None}
                if name in tables:
                    table, where = _override(table, tables[name]), (*level, "details", name)
            if not validate(bool, table.pop("skip", False), self._source, (*where, "skip")):
                details.append(self._detail(name, table, where).using(formulas))
        prior = {key: value for key, value in prior.items() if value is not None}
        details += self._points.details(levels, self._file.defaults, prior, formulas)
        if corrections := [one for one in self.corrections if one.machine == machine]:
            details = with_corrections(details, corrections, formulas)
        layers = [(level, one.usage) for level, one in self._levels(machine, kind) if one.usage]
        return self.usages.given_to(details, machine, layers, formulas) if layers else details

    def events(self, machine: str, detail: str) -> list[Event]:
        """The events that befell a detail, in the order of time."""
        point_set = self._points.set_of(detail) if self._file.events else None
        events = [event for event in self._file.events if event.befalls(machine, detail, point_set)]
        return sorted((e for e in events if e not in self.future_events), key=self.seconds_of)

    @cached_property
    def future_events(self) -> list[Event]:
        """Events that are yet to come. A planned repair, or a mistyped year, resets nothing."""
        return [event for event in self._file.events if self.seconds_of(event) > self._now]

    def seconds_of(self, event: Event) -> float:
        """When an event befell."""
        return seconds_at(event.date, self.reading.timezone)

    def _detail(self, name: str, table: Table, where: _Key) -> Detail:
        key = repr((name, table))  # Most machines share their details, and so the checking.
        if key not in self._details:
            source = self._source
            try:
                load = as_pseudo(table, self._file.defaults)
            except InputError as error:
                raise self._error((*where, "curve"), str(error)) from None
            table = load or with_curve(table, source, where)
            if "exclude" in table:
                table = table | {"exclude": zoned_periods(table["exclude"], self.reading.timezone)}
            parts = {
                part: validate(model, _pick(table, model), source, where)
                for part, model in _PARTS.items()
            }
            limits = validate(Alerts, table.get("alerts", {}), source, (*where, "alerts"))
            given = {key: value for key, value in vars(limits).items() if value is not None}
            parts["alerts"] = replace(self._file.alerts, **given)
            if "calibrated" in table:
                at = (*where, "calibrated")
                spans = validate(dict[str, tuple[float, float]], table["calibrated"], source, at)
                try:
                    parts["calibrated"] = calibrated_ranges(spans, parts["stress"].inputs)
                except InputError as error:
                    raise self._error(at, str(error)) from None
            if "crack" in table:
                known = parts["assessing"].yield_strength
                parts |= crack_parts(table["crack"], known, source, (*where, "crack"))
            try:
                self._details[key] = Detail(
                    name, reading=self.reading, database=self._database, is_stress=not load, **parts
                )
            except InputError as error:
                raise self._error(where, str(error)) from None
        return self._details[key]

    def _check(self) -> None:
        file = self._file
        self._known_keys(file.defaults, _DETAIL_KEYS, ("defaults",))
        levels: list[tuple[_Key, Any]] = [((), file)]
        levels += [(("types", name), kind) for name, kind in file.types.items()]
        levels += [(("machines", name), own) for name, own in file.machines.items()]
        layers = [(at, one.details) for at, one in levels]
        shared = [name for at, tables in layers if at[:1] != ("machines",) for name in tables]
        if not any(one.details or one.points for _, one in levels):
            raise self._error((), "there is no detail. Add a table such as [details.boom_foot].")
        for level, tables in layers:
            for name, table in tables.items():
                where = (*level, "details", name)
                self._known_keys(table, _DETAIL_KEYS, where)
                if is_point(name, levels):
                    continue
                if name not in shared and not {"channel", "channels"} & {*table, *file.defaults}:
                    raise self._error(where, f"there is no such detail. {nearest(name, shared)}")
        for name, own in file.machines.items():
            if own.type is not None and own.type not in file.types:
                hint = nearest(own.type, file.types)
                raise self._error(("machines", name, "type"), f"no such type. {hint}")
        for kind in (None, *file.types):
            self.details(None, kind)
        for machine in self.named_machines:
            self._check_machine(machine)
        uses = [self.data, [list(columns) for columns in self._points.held.values()]]
        check_overrides([(at, one.channels) for at, one in levels], uses, self._source)

    def _check_machine(self, machine: str) -> None:
        kinds = [self.type_of(machine)]
        if kinds == [None] and any("{type}" in pattern for pattern in self.logs.patterns):
            tables = self._file.machines.get(machine, _Machine())
            own = {*tables.details, *tables.points, *(n.partition("/")[0] for n in tables.details)}
            kinds = [
                n for n, kind in self._file.types.items() if own & {*kind.details, *kind.points}
            ]
            kinds = kinds or [None, *self._file.types]
        details = [detail for kind in kinds for detail in self.details(machine, kind)]
        check_corrections(details, machine, self.corrections, self._source)
        for number, event in enumerate(self._file.events, 1):
            try:
                if event.machine == machine:
                    event.check_against(details)
            except InputError as error:
                raise self._error((f"events[{number}]",), str(error)) from None

    def _known_keys(self, table: Table, valid: list[str], where: _Key) -> None:
        for key in table:
            if key not in valid:
                raise self._error((*where, key), f"unknown key. {nearest(key, valid)}")

    def _error(self, where: _Key, problem: str) -> InputError:
        return InputError(": ".join(filter(None, (self._source, ".".join(where), problem))))


@lru_cache(maxsize=4)
def _received(text: str, path: str, now: float) -> Job:
    return Job(json.loads(text), path, now)


def _located(store: str, folder: str) -> str:
    return store if is_url(store) else os.path.join(folder, os.path.expanduser(store))


def _dated(value: Any) -> str:
    return value.isoformat() if isinstance(value, date) else str(value)


def _pick(table: Mapping[str, Any], model: Any) -> Table:
    return {key.name: table[key.name] for key in fields(model) if key.name in table}


def _override(table: Table, more: Table) -> Table:
    undone = {key for given in more for key in UNDOES.get(given, ())}
    merged = {key: value for key, value in table.items() if key not in undone}
    for key, value in more.items():
        both = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = merged[key] | value if both else value
    return merged

"""The job file: where the logs are, and which details each machine has."""

import json
import os
import time
from collections.abc import Mapping
from dataclasses import fields
from datetime import date
from fnmatch import fnmatchcase
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from fatiguebatch.base.names import nearest
from fatiguebatch.base.toml import as_tables, read_toml, validate
from fatiguebatch.channels.formulas import Formulas
from fatiguebatch.errors import InputError
from fatiguebatch.job.calendar import seconds_at
from fatiguebatch.job.channels import check_overrides, formulas_of
from fatiguebatch.job.corrected_detail import check_corrections, with_corrections
from fatiguebatch.job.correction import read_corrections
from fatiguebatch.job.database import DIGEST, beside_job, database_digest
from fatiguebatch.job.detail import Detail
from fatiguebatch.job.detail_table import DETAIL_KEYS, DetailReader, override
from fatiguebatch.job.events import Event
from fatiguebatch.job.locations import located
from fatiguebatch.job.points.sets import HELD_POINTS, PointSets, is_point
from fatiguebatch.job.schema import (
    JobTables,
    Keys,
    Logs,
    MachineTable,
    Table,
    TypeTable,
    check_keys,
    key_error,
    pick,
)
from fatiguebatch.job.usage.by_machine import HELD, Usages
from fatiguebatch.logs import ReadOptions


class Job:
    """A job file, checked in full when it is loaded."""

    def __init__(self, data: Table, path: str, now: float | None = None) -> None:
        self.data, self._source = data, path
        self._now = time.time() if now is None else now
        self.path = os.path.abspath(path)
        self.folder = os.path.dirname(self.path)
        self._file = validate(
            JobTables, {k: v for k, v in data.items() if k not in (DIGEST, HELD, HELD_POINTS)}, path
        )
        given = beside_job(self._file.logs, self.folder)
        check_keys(
            given, [k.name for k in (*fields(Logs), *fields(ReadOptions))], self._source, ("logs",)
        )
        self.logs = validate(Logs, pick(given, Logs), path, ("logs",))
        self.reading = validate(ReadOptions, pick(given, ReadOptions), path, ("logs",))
        self.corrections = read_corrections(self._file.corrections, path, self.reading.timezone)
        self._database = data.get(DIGEST) or database_digest(self.reading.dbc, path)
        if self._database:
            self.data = data = data | {DIGEST: self._database}
        self._details: dict[str, Detail] = {}
        self._reader = DetailReader(path, self._file, self.reading, self._database)
        self.usages = Usages(path, self.folder, self.reading, data.get(HELD, {}))
        self._points = PointSets(path, self.folder, data.get(HELD_POINTS, {}), self._detail)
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
        return located(self._file.store, self.folder)

    @staticmethod
    def store_of(path: str) -> str:
        """A job file's store, found without the tables that the job names."""
        store = validate(JobTables, read_toml(path), path).store
        return located(store, os.path.dirname(os.path.abspath(path)))

    @property
    def sole_machine(self) -> str:
        """The name of the machine whose logs' paths name none."""
        return self.logs.machine or Path(self.path).stem

    @property
    def named_machines(self) -> set[str]:
        """The machines that have overrides, events or corrections."""
        corrected = (correction.machine for correction in self.corrections)
        return {*self._file.machines, *(event.machine for event in self._file.events), *corrected}

    def spells(self, escaped: str) -> bool:
        """Whether the job names a machine or a type with the escapes that its path has."""
        listed = (one for kind in self._file.types.values() for one in kind.machines if "%" in one)
        is_listed = any(fnmatchcase(escaped, one) for one in listed)
        return is_listed or escaped in {*self.named_machines, *self._file.types}

    def type_of(self, machine: str, from_path: str | None = None) -> str | None:
        """A machine's type: its own key's, else the first that lists it, else its path's."""
        listing = (
            name
            for name, kind in self._file.types.items()
            if any(machine == one or fnmatchcase(machine, one) for one in kind.machines)
        )
        return self._file.machines.get(machine, MachineTable()).type or next(listing, from_path)

    def formulas(self, machine: str | None, kind: str | None) -> Formulas:
        """A machine's ``[channels]``."""
        layers = [(level, one.channels) for level, one in self._levels(machine, kind)]
        return formulas_of(layers, self._source)

    def _levels(self, machine: str | None, kind: str | None) -> list[tuple[Keys, Any]]:
        """The fleet's tables, the type's and the machine's, each with its keys."""
        return [
            ((), self._file),
            (("types", str(kind)), self._file.types.get(kind or "", TypeTable())),
            (("machines", str(machine)), self._file.machines.get(machine or "", MachineTable())),
        ]

    def details(self, machine: str | None, kind: str | None) -> list[Detail]:
        """A machine's details: the fleet's, then its type's, then its own, each over the last."""
        own = self._file.machines.get(machine or "", MachineTable())
        levels = self._levels(machine, kind)
        layers = [(level, one.details) for level, one in levels]
        formulas = self.formulas(machine, kind)
        prior = {"prior_damage": own.prior_damage, "prior_hours": own.prior_hours}
        prior = {key: value for key, value in prior.items() if value is not None}
        details = []
        for name in dict.fromkeys(name for _, tables in layers for name in tables):
            if is_point(name, levels):
                continue
            table = dict(self._file.defaults)
            where: Keys = ("defaults",)
            for level, tables in layers:
                if level[:1] == ("machines",):
                    table |= prior
                if name in tables:
                    table, where = override(table, tables[name]), (*level, "details", name)
            if not validate(bool, table.pop("skip", False), self._source, (*where, "skip")):
                details.append(self._detail(name, table, where).using(formulas))
        details += self._points.details(levels, self._file.defaults, prior, formulas)
        if corrections := [one for one in self.corrections if one.machine == machine]:
            details = with_corrections(details, corrections, formulas)
        layers = [(level, one.usage) for level, one in levels if one.usage]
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

    def _detail(self, name: str, table: Table, where: Keys) -> Detail:
        key = repr((name, table))  # Most machines share their details, and so the checking.
        if key not in self._details:
            self._details[key] = self._reader.detail(name, table, where)
        return self._details[key]

    def _check(self) -> None:
        file = self._file
        check_keys(file.defaults, DETAIL_KEYS, self._source, ("defaults",))
        levels: list[tuple[Keys, Any]] = [((), file)]
        levels += [(("types", name), kind) for name, kind in file.types.items()]
        levels += [(("machines", name), own) for name, own in file.machines.items()]
        layers = [(at, one.details) for at, one in levels]
        shared = [name for at, tables in layers if at[:1] != ("machines",) for name in tables]
        if not any(one.details or one.points for _, one in levels):
            raise key_error(
                self._source, (), "there is no detail. Add a table such as [details.boom_foot]."
            )
        for level, tables in layers:
            for name, table in tables.items():
                where = (*level, "details", name)
                check_keys(table, DETAIL_KEYS, self._source, where)
                if is_point(name, levels):
                    continue
                if name not in shared and not {"channel", "channels"} & {*table, *file.defaults}:
                    raise key_error(
                        self._source, where, f"there is no such detail. {nearest(name, shared)}"
                    )
        for name, own in file.machines.items():
            if own.type is not None and own.type not in file.types:
                hint = nearest(own.type, file.types)
                raise key_error(self._source, ("machines", name, "type"), f"no such type. {hint}")
        for kind in (None, *file.types):
            self.details(None, kind)
        for machine in self.named_machines:
            self._check_machine(machine)
        uses = [self.data, [list(columns) for columns in self._points.held.values()]]
        check_overrides([(at, one.channels) for at, one in levels], uses, self._source)

    def _check_machine(self, machine: str) -> None:
        kinds = [self.type_of(machine)]
        if kinds == [None] and any("{type}" in pattern for pattern in self.logs.patterns):
            tables = self._file.machines.get(machine, MachineTable())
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
                raise key_error(self._source, (f"events[{number}]",), str(error)) from None


@lru_cache(maxsize=4)
def _received(text: str, path: str, now: float) -> Job:
    return Job(json.loads(text), path, now)


def _dated(value: Any) -> str:
    return value.isoformat() if isinstance(value, date) else str(value)

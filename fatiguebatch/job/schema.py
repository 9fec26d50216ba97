"""The tables of a job file, and the errors that name their keys."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from fatiguebatch.base.names import choose, nearest
from fatiguebatch.errors import InputError
from fatiguebatch.job.detail import Alerts
from fatiguebatch.job.events import Event
from fatiguebatch.job.locations import check_pattern

CLOCKS = ("auto", "shared", "restarts")

Table = dict[str, Any]
Keys = tuple[str, ...]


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
class TypeTable:
    """``[types.NAME]``."""

    machines: tuple[str, ...] = ()
    channels: Table = field(default_factory=dict)
    usage: Table = field(default_factory=dict)
    details: dict[str, Table] = field(default_factory=dict)
    points: dict[str, Table] = field(default_factory=dict)


@dataclass(frozen=True)
class MachineTable:
    """``[machines.NAME]``."""

    type: str | None = None
    prior_damage: float | None = None
    prior_hours: float | None = None
    channels: Table = field(default_factory=dict)
    usage: Table = field(default_factory=dict)
    details: dict[str, Table] = field(default_factory=dict)
    points: dict[str, Table] = field(default_factory=dict)


@dataclass(frozen=True)
class JobTables:
    """The whole file."""

    logs: Table
    store: str = "store"
    defaults: Table = field(default_factory=dict)
    channels: Table = field(default_factory=dict)
    usage: Table = field(default_factory=dict)
    details: dict[str, Table] = field(default_factory=dict)
    points: dict[str, Table] = field(default_factory=dict)
    types: dict[str, TypeTable] = field(default_factory=dict)
    machines: dict[str, MachineTable] = field(default_factory=dict)
    events: tuple[Event, ...] = ()
    corrections: tuple[Table, ...] = ()
    alerts: Alerts = field(default_factory=Alerts)


def pick(table: Mapping[str, Any], model: Any) -> Table:
    """The keys of a table that are fields of a dataclass."""
    return {key.name: table[key.name] for key in fields(model) if key.name in table}


def check_keys(table: Table, valid: list[str], source: str, where: Keys) -> None:
    """Refuse the first key that is not valid."""
    for key in table:
        if key not in valid:
            raise key_error(source, (*where, key), f"unknown key. {nearest(key, valid)}")


def key_error(source: str, where: Keys, problem: str) -> InputError:
    """An error that names the file and the key, for the caller to raise."""
    return InputError(": ".join(filter(None, (source, ".".join(where), problem))))

"""The job's ``[points.NAME]``: a detail for each point of a table of unit-load stresses."""

import csv
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from fatiguebatch.base.names import nearest
from fatiguebatch.base.toml import validate
from fatiguebatch.channels.formulas import Formulas
from fatiguebatch.errors import FatigueError, InputError
from fatiguebatch.job.detail import Detail, Point
from fatiguebatch.job.detail_table import DETAIL_KEYS, override
from fatiguebatch.job.locations import located
from fatiguebatch.job.points.table import Columns, Load, Row, points_in, read_columns
from fatiguebatch.job.schema import Keys, Table, key_error, pick
from fatiguebatch.logs import ReadOptions
from fatiguebatch.logs.headers import words
from fatiguebatch.signals import Stress, mpa_per_unit

Levels = Sequence[tuple[Keys, Any]]  # the tables of the fleet, of a type and of a machine
MakeDetail = Callable[[str, Table, Keys], Detail]  # checks a table, given its name and its place

HELD_POINTS = "held_points"  # the key under which a job carries its tables along
_READING = ("sheet", "encoding", "decimal", "delimiter")
# The table stands in for these.
_OF_GAUGES = ("channel", "weights", "hot_spot", "rosette", "calibrated")
_NO_DEFAULTS = (*_OF_GAUGES, "channels", "unit", "scale", "offset", "measure", "planes")


@dataclass(frozen=True)
class _Source:
    """The keys that a set has beside a detail's."""

    file: str
    sheet: str | int | None = None
    encoding: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    channels: tuple[str, ...] = ()  # the columns that are loads
    measure: str = "plane-scan"  # for points that have components
    planes: int | None = None
    skip: bool = False


class PointSets:
    """Reads each table once, unless the job `held` it already, and makes each detail once."""

    def __init__(
        self, source: str, folder: str, held: dict[str, Columns], make: MakeDetail
    ) -> None:
        self.held = dict(held)
        self._source, self._folder, self._make = source, folder, make
        self._names: set[str] = set()
        self._made: dict[str, list[Detail]] = {}

    def details(
        self, levels: Levels, defaults: Table, prior: Table, formulas: Formulas
    ) -> Iterator[Detail]:
        """A machine's points. A table such as ``[details."boom/P1"]`` changes one of them."""
        for name in dict.fromkeys(name for _, one in levels for name in one.points):
            table = {key: value for key, value in defaults.items() if key not in _NO_DEFAULTS}
            self._names.add(name)
            where: Keys = ()
            own: dict[str, tuple[Table, Keys]] = {}
            for level, one in levels:
                table |= prior if level[:1] == ("machines",) else {}
                if name in one.points:
                    where = (*level, "points", name)
                    self._check_keys(one.points[name], where, [key.name for key in fields(_Source)])
                    table = _override(table, one.points[name])
                for detail, more in one.details.items():
                    if detail.startswith(f"{name}/"):
                        self._check_keys(more, (*level, "details", detail), ["skip"])
                        merged = _override(own.get(detail, ({}, ()))[0], more)
                        own[detail] = merged, (*level, "details", detail)
            key = repr((name, table, own, formulas))
            if key not in self._made:
                self._made[key] = list(self._set(name, table, where, own, formulas))
            yield from self._made[key]

    def set_of(self, detail: str) -> str | None:
        """The set that a detail is a point of, if any."""
        return next((name for name in sorted(self._names) if detail.startswith(f"{name}/")), None)

    def _check_keys(self, table: Table, where: Keys, more: Sequence[str]) -> None:
        valid = [*(key for key in DETAIL_KEYS if key not in (*_OF_GAUGES, "channels")), *more]
        for key in table:
            if key not in valid:
                is_gauge = key in DETAIL_KEYS
                why = (
                    "the table of points says how they are loaded." if is_gauge else "unknown key. "
                )
                raise key_error(
                    self._source, (*where, key), why + nearest(key, valid) * (not is_gauge)
                )

    def _set(
        self, name: str, table: Table, where: Keys, own: dict[str, Any], formulas: Formulas
    ) -> Iterator[Detail]:
        if table.get("skip") is True:
            return
        source = self._source_of(table, where)
        loads, rows = self._read(source, where)
        loads = [replace(load, channel=_as_spelt(load.channel, formulas)) for load in loads]
        names = [f"{name}/{row.name}" for row in rows]
        for detail in own.keys() - set(names):
            raise key_error(
                self._source, own[detail][1], f"there is no such point. {nearest(detail, names)}"
            )
        models: dict[Any, tuple[Detail, list[float]]] = {}
        for detail, row in zip(names, rows, strict=True):
            more, at = own.get(detail, ({}, where))
            if more and validate(bool, more.get("skip", False), self._source, (*at, "skip")):
                continue
            kind = row.curve, len(row.weights), detail if more else None
            if kind not in models:
                keys = _override(table | ({"curve": row.curve} if row.curve else {}), more)
                at = (*at, f"point {row.name}") if row.curve and not more else at
                models[kind] = self._model(name, keys, at, loads, len(row.weights) > 1)
            model, factors = models[kind]
            yield _point(model, detail, row, loads, factors).using(formulas)

    def _source_of(self, table: Table, where: Keys) -> _Source:
        return validate(_Source, pick(table, _Source), self._source, where)

    def _read(self, source: _Source, where: Keys) -> tuple[list[Load], list[Row]]:
        options = {key: getattr(source, key) for key in _READING}
        key, path = json.dumps([source.file, *options.values()]), located(source.file, self._folder)
        try:
            if key not in self.held:
                self.held[key] = read_columns(path, ReadOptions(**options))
        except (FatigueError, OSError, csv.Error) as error:
            raise key_error(self._source, (*where, "file"), str(error)) from None
        try:
            return points_in(self.held[key], source.channels)
        except InputError as error:
            raise key_error(self._source, where, f"{source.file}: {error}") from None

    def _model(
        self, name: str, table: Table, where: Keys, loads: Sequence[Load], has_components: bool
    ) -> tuple[Detail, list[float]]:
        """What some points share, and the MPa for which each load's numbers stand."""
        from fatiguebatch.signals.superposition import UnitLoads

        source = self._source_of(table, where)
        keys = {key: value for key, value in table.items() if key not in vars(source)}
        keys = {"spectrum": "none", "scale": 1.0} | keys
        if has_components:
            keys |= {"channels": ["sx", "sy", "txy"], "rosette": "components"}
            keys |= {"measure": source.measure, "planes": source.planes}
        else:
            keys["channel"] = "stress"
        model = self._make(name, keys, where)
        given: Stress = model.stress
        try:
            factor = 1.0 if "scale" in table else mpa_per_unit(given.unit or "MPa", given.modulus)
        except InputError as error:
            raise key_error(
                self._source, (*where, "unit"), f"{error} It is that of the table."
            ) from None
        stand_in: Table = {"channel": None, "channels": ("load",), "unit": None}
        stress = UnitLoads(**vars(given) | stand_in)
        point = Point(name, None, None, None)
        return replace(model, stress=stress, point=point), [one.factor or factor for one in loads]


def _override(table: Table, more: Table) -> Table:
    kept = {key: table[key] for key in ("measure", "planes") if key in table and key not in more}
    return override(table, more) | kept


def _as_spelt(header: str, formulas: Formulas) -> str:
    """A header finds a formula in any letter case, as it does a channel, but for one's input."""
    alike = [name for name in formulas.table if words(name) == words(header)]
    return alike[0] if len(alike) == 1 and header not in formulas.inputs(alike[0]) else header


def _point(model: Any, name: str, row: Row, loads: Sequence[Load], factors: list[float]) -> Detail:
    """A load that gives a point no stress is none of its channels, nor are its faults."""
    acting = [at for at, own in enumerate(zip(*row.weights, strict=True)) if any(own)]
    acting = acting or list(range(len(loads)))
    weights = tuple(own[at] * factors[at] for own in row.weights for at in acting)
    stress = model.stress.at(tuple(loads[at].channel for at in acting), weights)
    x, y, z = row.place
    point = Point(model.point.set, x, y, z, tuple(loads[at].per for at in acting))
    detail: Detail = replace(model, name=name, stress=stress, point=point)
    return detail


def is_point(name: str, levels: Levels) -> bool:
    """Whether a name under ``[details]`` is that of a point."""
    return any(name.startswith(f"{one}/") for _, tables in levels for one in tables.points)

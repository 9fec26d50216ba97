"""Each machine's ``[usage]``: the fleet's, then its type's, then its own."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fatiguebatch.base.toml import validate
from fatiguebatch.channels.formulas import Formulas
from fatiguebatch.errors import InputError
from fatiguebatch.job.detail import Detail
from fatiguebatch.job.usage.readings import Readings, listed_as, read_readings
from fatiguebatch.logs import ReadOptions
from fatiguebatch.usage.settings import SOURCES_OF_HOURS, Usage

HELD = "readings, as read"  # where a job's data keeps the tables that it names

Layer = tuple[tuple[str, ...], dict[str, Any]]  # a table, after the keys that lead to its owner


@dataclass(eq=False)
class Usages:
    """Checks a job's tables of usage, and reads each table of readings once."""

    source: str
    folder: str
    reading: ReadOptions
    readings: dict[str, Readings]  # by the name that the job gives
    _checked: dict[str, Usage] = field(default_factory=dict)

    def given_to(
        self,
        details: Sequence[Detail],
        machine: str | None,
        layers: Sequence[Layer],
        formulas: Formulas,
    ) -> list[Detail]:
        """A machine's details with its usage. A source of hours undoes those before it."""
        table: dict[str, Any] = {}
        for _, more in layers:
            undone = SOURCES_OF_HOURS if more.keys() & SOURCES_OF_HOURS else ()
            table = {key: value for key, value in table.items() if key not in undone} | more
        where = (*layers[-1][0], "usage")
        if (usage := self._checked.get(repr(table))) is None:
            usage = self._checked[repr(table)] = validate(Usage, table, self.source, where)
        rows: Sequence[list[float]] = ()
        if usage.readings is not None:
            listed = self._table(usage.readings, where)
            rows = listed.get(listed_as(machine or "", listed), ())
        readings = tuple((time, hours) for time, hours in rows)
        used = formulas.used_by(usage.channels.values())
        return [
            replace(detail, usage=usage, usage_formulas=used, readings=readings)
            for detail in details
        ]

    def _table(self, name: str, where: tuple[str, ...]) -> Readings:
        if name not in self.readings:
            try:
                self.readings[name] = read_readings(name, self.folder, self.reading)
            except InputError as error:
                raise InputError(f"{self.source}: {'.'.join(where)}.readings: {error}") from None
        return self.readings[name]

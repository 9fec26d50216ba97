"""A detail's table in the job file: its keys, its overrides, and the `Detail` that it gives."""

from dataclasses import dataclass, fields, replace
from typing import Any

from fatiguebatch.base.toml import validate
from fatiguebatch.errors import InputError
from fatiguebatch.job.calendar import zoned_periods
from fatiguebatch.job.detail import UNDOES, Alerts, Assessing, Detail
from fatiguebatch.job.detail_keys.calibrated import calibrated_ranges
from fatiguebatch.job.detail_keys.crack_questions import crack_parts
from fatiguebatch.job.detail_keys.pseudo import as_pseudo
from fatiguebatch.job.detail_keys.strengths import JOINT_KEYS, with_curve
from fatiguebatch.job.schema import JobTables, Keys, Table, key_error, pick
from fatiguebatch.logs import ReadOptions
from fatiguebatch.signals import Repair, Stress
from fatiguebatch.tally.rule import Rule

# A detail's keys are the fields of these, and two tables.
_PARTS: dict[str, Any] = {"stress": Stress, "rule": Rule, "repair": Repair, "assessing": Assessing}
DETAIL_KEYS = [key.name for part in _PARTS.values() for key in fields(part)]
DETAIL_KEYS += ["alerts", "calibrated", "crack", "skip", *JOINT_KEYS]


@dataclass(frozen=True)
class DetailReader:
    """What all the details of a job share."""

    source: str  # the job file, as errors name it
    tables: JobTables
    reading: ReadOptions
    database: str  # the digest of the CAN database, if there is one

    def detail(self, name: str, table: Table, where: Keys) -> Detail:
        """Check a table that has had its overrides, and make its detail."""
        source = self.source
        try:
            load = as_pseudo(table, self.tables.defaults)
        except InputError as error:
            raise key_error(source, (*where, "curve"), str(error)) from None
        table = load or with_curve(table, source, where)
        if "exclude" in table:
            table = table | {"exclude": zoned_periods(table["exclude"], self.reading.timezone)}
        parts = {
            part: validate(model, pick(table, model), source, where)
            for part, model in _PARTS.items()
        }
        limits = validate(Alerts, table.get("alerts", {}), source, (*where, "alerts"))
        given = {key: value for key, value in vars(limits).items() if value is not None}
        parts["alerts"] = replace(self.tables.alerts, **given)
        if "calibrated" in table:
            at = (*where, "calibrated")
            spans = validate(dict[str, tuple[float, float]], table["calibrated"], source, at)
            try:
                parts["calibrated"] = calibrated_ranges(spans, parts["stress"].inputs)
            except InputError as error:
                raise key_error(source, at, str(error)) from None
        if "crack" in table:
            known = parts["assessing"].yield_strength
            parts |= crack_parts(table["crack"], known, source, (*where, "crack"))
        try:
            return Detail(
                name, reading=self.reading, database=self.database, is_stress=not load, **parts
            )
        except InputError as error:
            raise key_error(source, where, str(error)) from None


def override(table: Table, more: Table) -> Table:
    """`more` over `table`, without the keys that it undoes. Inner tables are merged."""
    undone = {key for given in more for key in UNDOES.get(given, ())}
    merged = {key: value for key, value in table.items() if key not in undone}
    for key, value in more.items():
        both = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = merged[key] | value if both else value
    return merged

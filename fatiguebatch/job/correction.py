"""An entry of ``[[corrections]]``: other settings for some of one machine's logs."""

import datetime as dt
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from fnmatch import fnmatchcase
from typing import Any

from fatiguebatch.base.names import nearest
from fatiguebatch.base.toml import validate
from fatiguebatch.channels.formulas import NO_FORMULAS, Formulas
from fatiguebatch.errors import InputError
from fatiguebatch.job.calendar import iso_time, seconds_at, zoned_periods
from fatiguebatch.logs import ReadOptions
from fatiguebatch.signals import Repair, Stress

# A correction's other keys are the fields of these parts of a detail.
PARTS: dict[str, Any] = {"stress": Stress, "repair": Repair, "reading": ReadOptions}
ROUNDING = 1e-4  # seconds by which a time may differ after it is shifted there and back
_LONGEST_SHIFT = 3.2e11  # seconds: ten thousand years


@dataclass(frozen=True)
class Correction:
    """Its times are seconds since 1970 on the log's own clock; None leaves that end open."""

    number: int  # in the job file, from 1
    machine: str
    detail: str | None
    start: float | None
    end: float | None  # not included
    logs: str | None
    clock_shift: float | None
    keys: dict[str, Any] = field(hash=False)
    formulas: Formulas = NO_FORMULAS  # the machine's, of which a new channel may need some

    def settings(self) -> dict[str, Any]:
        """As JSON data."""
        span = {"from": self.start, "until": self.end}
        given = {key: iso_time(time) for key, time in span.items() if time is not None}
        given |= {key: getattr(self, key) for key in ("number", "logs", "clock_shift")}
        if {"channel", "channels"} & self.keys.keys() and self.formulas:
            given["formulas"] = self.formulas.settings()  # type: ignore[assignment]
        return {key: one for key, one in (given | self.keys).items() if one is not None}

    @property
    def place(self) -> str:
        """As a message names it."""
        return f"corrections[{self.number}]"

    def names(self, path: str) -> bool:
        """Whether its pattern, if it has one, fits a path or the end of it."""
        return self.logs is None or fnmatchcase(f"/{path}", f"*/{self.logs.lstrip('/')}")

    def holds_at(self, time: float | None) -> bool:
        """Whether a time is in its span. A log without dates is in none."""
        if time is None:
            return self.start is None and self.end is None
        start = -math.inf if self.start is None else self.start
        return start <= time + ROUNDING < (math.inf if self.end is None else self.end)


@dataclass(frozen=True)
class _Entry:
    machine: str
    detail: str | None = None
    logs: str | None = None
    clock_shift: float | None = None


def read_corrections(tables: Sequence[dict[str, Any]], source: str, zone: str) -> list[Correction]:
    """The entries of a job file. Their values are checked against the details that they mend."""
    own = [key.name for key in fields(_Entry)]
    others = [key.name for part in PARTS.values() for key in fields(part) if not key.metadata]
    valid, corrections = [*own, "from", "until", *others], []
    for number, table in enumerate(tables, 1):
        place = f"corrections[{number}]"
        at = f"{source}: {place}"
        for key in (key for key in table if key not in valid):
            raise InputError(
                f"{at}.{key}: unknown key. A correction shifts the clock, or changes how logs are "
                f"read, converted or repaired. {nearest(key, valid)}"
            )
        entry = validate(_Entry, {k: table[k] for k in own if k in table}, source, (place,))
        start, end = (_moment(table.get(key), zone, f"{at}.{key}") for key in ("from", "until"))
        keys = {key: table[key] for key in others if key in table}
        if "exclude" in keys:
            keys["exclude"] = zoned_periods(keys["exclude"], zone)
        keys = json.loads(json.dumps(keys, default=str))  # as a worker gets them
        if (start, end) == (None, None) and not entry.logs:
            raise InputError(f'{at}: give `from`, `until` or `logs`. For every log, logs = "*".')
        if start is not None and end is not None and start >= end:
            raise InputError(f"{at}: `until` must be after `from`. A date means its day's start.")
        if not keys and entry.clock_shift is None:
            raise InputError(f"{at}: it changes nothing. Give `clock_shift`, `scale` or the like.")
        if abs(entry.clock_shift or 0) > _LONGEST_SHIFT:
            raise InputError(f"{at}.clock_shift: {entry.clock_shift:g} is too many seconds.")
        logs = entry.logs.replace("\\", "/").removeprefix("./") if entry.logs else None
        logs = logs and logs.replace("**/", "*").replace("{machine}", "*").replace("{type}", "*")
        corrections.append(
            Correction(
                number, entry.machine, entry.detail, start, end, logs, entry.clock_shift, keys
            )
        )
    return corrections


def _moment(given: Any, zone: str, at: str) -> float | None:
    if given is None:
        return None
    try:
        when = dt.datetime.fromisoformat(given) if isinstance(given, str) else given
        if isinstance(when, dt.date):
            return seconds_at(when, zone)
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{at}: must be like 2025-03-08 or 2025-03-08T14:30:00, not {given!r:.80}.")

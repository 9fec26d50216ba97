"""What is doubted of a detail's days, and the correction that would mend it."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from fatiguebatch.job.calendar import moment_at

_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class Verdict:
    """Empty for a sound history."""

    cautions: tuple[tuple[str, str], ...] = ()  # flags with their notes; no flag, a mere note
    faulty: tuple[int, ...] = ()  # the periods that leave the damage rate
    last_time: float | None = None  # where the history's own last time is in doubt

    @classmethod
    def of(cls, parts: Iterable["Verdict"]) -> "Verdict":
        """Several as one."""
        found = [part for part in parts if part != SOUND]
        if not found:
            return SOUND
        return cls(
            tuple(caution for part in found for caution in part.cautions),
            tuple(sorted({period for part in found for period in part.faulty})),
            next((part.last_time for part in found if part.last_time is not None), None),
        )


SOUND = Verdict()


def date_of(day: int) -> date:
    """A day's date, held within the calendar."""
    return _EPOCH + timedelta(days=min(max(int(day), -719_000), 2_932_000))


def moment_of(seconds: float) -> datetime:
    """The whole second at or before a time."""
    return moment_at(seconds // 1)


def to_paste(keys: dict[str, Any]) -> str:
    """An entry for the job file, to end a note with. Keys that are None are left out."""
    lines = [f"{key} = {_toml(value)}" for key, value in keys.items() if value is not None]
    return "\n".join(["add to the job file:", "[[corrections]]", *lines])


def _toml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False)

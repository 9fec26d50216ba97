"""The text of a first job file. What must never be guessed is left as a line to uncomment."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fatiguebatch.errors import InputError
from fatiguebatch.signals import mpa_per_unit

Source = tuple[str, str | None]  # a channel's name and unit

_ASIDES = """
# The three gauges of a rosette are one detail. Scan its planes, so that no cycle is missed:
#
#   [details.web]
#   channels = ["web_0", "web_45", "web_90"]
#   rosette = "45"
#   measure = "plane-scan"

# Machines may differ, and may have worked before they were gauged:
#
#   [machines.EX-101]
#   prior_hours = 2500
#   details.boom_foot.prior_damage = 0.2

# With a limit, the run's exit status is 4 when a detail passes it:
#
#   [alerts]
#   damage = 0.8
"""


def quoted(value: Any) -> str:
    """A TOML value on one line, which is safe in a comment too."""
    if not isinstance(value, str):
        return repr(value)
    text = re.sub(r'["\\]', r"\\\g<0>", value.encode(errors="replace").decode())
    escaped = (
        sign if sign.isprintable() else f"\\U{ord(sign):08X}".replace("\\U0000", "\\u")
        for sign in text
    )
    return f'"{"".join(escaped)}"'


def key_of(name: str) -> str:
    """A TOML key."""
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else quoted(name)


def _is_stress(unit: str | None) -> bool:
    try:
        return bool(mpa_per_unit(unit or ""))
    except InputError:
        return False


@dataclass(frozen=True)
class Choice:
    """A key that the user must fill in before a run, for one detail or for all."""

    key: str
    detail: str | None = None


@dataclass(frozen=True)
class Draft:
    """What was found in the logs, and what the user has chosen already."""

    logs: Mapping[str, Any]  # the keys of ``[logs]``
    machines: Mapping[str, Sequence[Source]]
    is_timed: bool
    curve: str | None
    unit: str | None  # for the channels that have none

    @property
    def details(self) -> list[Source]:
        """The channels to assess. Pressures and the like wait, unless there is nothing else."""
        every = list(dict.fromkeys(one for sources in self.machines.values() for one in sources))
        return [(name, unit) for name, unit in every if not unit or _is_stress(unit)] or every

    def choices(self) -> list[Choice]:
        """The lines that are marked CHOOSE."""
        needs = [] if self.curve else [Choice("curve")]
        for name, unit in self.details:
            if not _is_stress(unit or self.unit):
                needs.append(Choice("scale" if unit else "unit", name))
        return needs

    def text(self) -> str:
        """The whole file."""
        return "\n".join(self._lines()) + "\n" + _ASIDES

    def _lines(self) -> Iterator[str]:
        yield "# A job for `fatiguebatch run`. Paths are relative to this file."
        if self.choices():
            yield "# Before the first run, uncomment and fill in each line marked CHOOSE."
        yield "\n[logs]"
        yield "# {machine} stands for a machine's name. Its logs are one history, in time order."
        yield from (f"{key} = {quoted(value)}" for key, value in self.logs.items())
        if not self.is_timed:
            yield "# Some logs have no usable times. Life in hours needs their rate, in Hz:"
            yield "# sample_rate = 200"
        yield "\n# For each detail that does not say otherwise. See `fatiguebatch curves`."
        yield "[defaults]"
        yield f"curve = {quoted(self.curve)}" if self.curve else '# curve = "bsk:71"   # CHOOSE'
        yield 'spectrum = "auto"   # the model that fits the cycles best'

        first, *rest = self.machines.values()
        shared = dict.fromkeys(one for one in first if all(one in other for other in rest))
        yield from self._tables("details", list(shared))
        groups: dict[tuple[Source, ...], list[str]] = {}
        for machine, sources in self.machines.items():
            if own := tuple(sorted(set(sources) - shared.keys(), key=str)):
                groups.setdefault(own, []).append(machine)
        for number, (own, machines) in enumerate(groups.items(), 1):
            yield "\n# Only these machines have the channels below."
            yield f"[types.type_{number}]"
            # The list takes wildcards, which a name's own signs must not be taken for.
            names = (re.sub(r"[*?[]", r"[\g<0>]", machine) for machine in machines)
            yield f"machines = [{', '.join(map(quoted, names))}]"
            yield from self._tables(f"types.type_{number}.details", own)

    def _tables(self, parent: str, sources: Sequence[Source]) -> Iterator[str]:
        assessed = set(self.details)
        for name, unit in sources:
            table = [f"[{parent}.{key_of(name)}]", f"channel = {quoted(name)}"]
            yield ""
            if (name, unit) not in assessed:
                yield f"# Not assessed: {quoted(unit)} is neither stress nor strain."
                yield from (f"# {line}" for line in table)
                yield f"# scale = 1.0   # MPa for each {quoted(unit)}"
                continue
            yield from table
            if _is_stress(unit):
                yield f"# The logs give the unit, {quoted(unit)}."
            elif unit:
                yield f"# scale = 1.0   # CHOOSE: MPa for each {quoted(unit)}"
            elif self.unit:
                yield f"unit = {quoted(self.unit)}"
            else:
                yield '# unit = "microstrain"   # CHOOSE: or "MPa", or scale = MPa for each unit'

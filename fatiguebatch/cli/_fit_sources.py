"""The spectra that ``fatiguebatch fit`` works on: from logs, tables or a store, or a mix."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.names import choose
from fatiguebatch.cli._fit_tables import Layout, Rows, is_table, read_cycles
from fatiguebatch.cli.options.reading import pop_read_options
from fatiguebatch.cli.options.sources import is_store, load_spectra
from fatiguebatch.errors import InputError
from fatiguebatch.spectra import Duty, Spectrum, mix_duties
from fatiguebatch.strength._numbers import positive

_CONVERSION = ("unit", "scale", "modulus", "scf")


@dataclass(frozen=True, eq=False)
class Measured:
    """One detail's cycles in MPa. `logs` numbers the log of each row, where that is known."""

    detail: str
    source: str  # "logs", "table", "store" or "duties"
    spectrum: Spectrum
    largest: float
    gate: float
    logs: NDArray[Any] | None = None
    hours: float | None = None
    machine: str | None = None
    curve: str | None = None
    flags: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """The detail, after its machine if it has one."""
        return f"{self.machine} {self.detail}" if self.machine else self.detail


_Loaded = tuple[list[Measured], list[str]]  # and a line for each failure


def load(
    paths: Sequence[str],
    hours: Sequence[float],
    shares: Sequence[float],
    layout: Layout,
    options: dict[str, Any],
) -> _Loaded:
    """The sources as one history, or else each as a duty with its share of the hours."""
    if not shares:
        if len(hours) > 1:
            raise InputError("Give --hours once for all the files, or give each a --share.")
        return _load(paths, hours[0] if hours else None, layout, options)
    for option, values in ("--share", shares), ("--hours", hours or shares):
        if len(values) != len(paths):
            raise InputError(f"Give one {option} for each of the {len(paths)} duties.")
    duties, failures = [], []
    for at, path in enumerate(paths):
        found, failed = _load([path], hours[at] if hours else None, layout, options)
        if any(one.hours is None for one in found):
            raise InputError(f"{path} does not say how long it is. Give --hours for each duty.")
        duties.append(found)
        failures += failed
    return _mixed(paths, duties, shares), failures


def _load(
    paths: Sequence[str], hours: float | None, layout: Layout, options: dict[str, Any]
) -> _Loaded:
    reading = pop_read_options(dict(options))
    stored = any(map(is_store, paths))
    if stored and hours is not None:
        raise InputError("--hours is for logs and tables. A store knows its own.")
    by_channel = bool(options["channel"])
    tables = [] if stored else [p for p in paths if is_table(p, layout, reading, by_channel)]
    if hours is not None:
        hours = positive("number of hours", hours)
    if tables:
        if logs := [path for path in paths if path not in tables]:
            raise InputError(f"{tables[0]} is a table of cycles, and {logs[0]} is not.")
        return [replace(one, hours=hours) for one in _from_tables(paths, layout, options)], []
    if any(vars(layout).values()):
        raise InputError("--range-column, --count-column and --amplitudes are for tables.")

    sources = load_spectra(paths, options)
    found = []
    for one in sources.spectra:
        ranges, counts, numbers = one.by_log()
        found.append(
            Measured(
                detail=one.detail,
                source="store" if stored else "logs",
                spectrum=Spectrum(ranges, counts),
                largest=one.largest if len(ranges) else 0.0,
                gate=one.gate,
                logs=numbers,
                hours=hours or one.hours,
                machine=one.machine,
                curve=one.curve,
                flags=one.flags,
            )
        )
    return found, sources.failures


def _from_tables(paths: Sequence[str], layout: Layout, options: dict[str, Any]) -> list[Measured]:
    """Several tables are added up, channel by channel, and each is a log or more."""
    rest = dict(options)
    reading, wanted = pop_read_options(rest), rest.pop("channel")
    gate = positive("gate", rest.pop("gate"), or_zero=True)
    given = {key: value for key, value in rest.items() if value not in (None, (), False, "auto")}
    for key in given.keys() - _CONVERSION:
        raise InputError(f"--{key.replace('_', '-').removesuffix('s')} is not for a table.")

    channels: dict[str, list[Rows]] = {}
    first_log = 0
    for path in dict.fromkeys(paths):
        table = read_cycles(path, layout, reading, given)
        for channel, rows in table.items():
            channels.setdefault(channel, []).append(rows._replace(logs=rows.logs + first_log))
        first_log += 1 + max(int(rows.logs.max()) for rows in table.values())
    found = []
    for name in wanted or channels:
        channel = name if name in channels else choose(f"channel of {paths[0]}", name, channels)
        ranges, counts, logs = map(np.concatenate, zip(*channels[channel], strict=True))
        keep = (ranges >= gate) & (ranges > 0) & (counts > 0)
        spectrum, largest = Spectrum(ranges[keep], counts[keep]), ranges[keep].max(initial=0)
        found.append(Measured(channel, "table", spectrum, float(largest), gate, logs[keep]))
    return found


def _mixed(
    paths: Sequence[str], duties: list[list[Measured]], shares: Sequence[float]
) -> list[Measured]:
    """Details are matched by name, unless each duty has only one."""
    if all(len(duty) == 1 for duty in duties):
        groups = [[duty[0] for duty in duties]]
    else:
        named = [{one.name: one for one in duty} for duty in duties]
        names = list(dict.fromkeys(name for duty in named for name in duty))
        for path, duty in zip(paths, named, strict=True):
            if missing := [name for name in names if name not in duty]:
                raise InputError(f"The duty {path} has no {missing[0]!r}, which another has.")
        groups = [[duty[name] for duty in named] for name in names]
    return [_mix(group, shares) for group in groups]


def _mix(group: list[Measured], shares: Sequence[float]) -> Measured:
    pairs = list(zip(group, shares, strict=True))
    spectrum, hours = mix_duties(Duty(*one.spectrum, one.hours or 0, share) for one, share in pairs)
    curves = {one.curve for one in group} - {None}
    if len(curves) > 1:
        raise InputError(f"The duties of {group[0].detail!r} are stored with different curves.")
    return Measured(
        detail=" + ".join(dict.fromkeys(one.name for one in group)),
        source="duties",
        spectrum=spectrum,
        largest=max(one.largest for one, share in pairs if share),
        gate=max(one.gate for one in group),
        hours=hours,
        curve=next(iter(curves), None),
        flags=tuple(sorted({flag for one in group for flag in one.flags})),
    )

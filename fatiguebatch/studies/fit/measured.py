"""The spectra to fit: from logs, tables or a store, or a mix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.numbers import Floats
from fatiguebatch.errors import InputError, LogError
from fatiguebatch.signals import Stress
from fatiguebatch.spectra import Duty, Spectrum, mix_duties
from fatiguebatch.studies.inputs.sources import counted_spectra, gate_of, kind_of, tabled_cycles


class Matrix(NamedTuple):
    """Rows of range, count and mean."""

    ranges: Floats
    counts: Floats
    means: Floats


@dataclass(frozen=True, eq=False)
class Measured:
    """One detail's cycles in MPa. `logs` numbers the log of each row, where that is known.

    `matrix` holds the same cycles with their means, where those are known.
    """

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
    log_hours: Floats | None = None
    matrix: Matrix | None = None
    unit: str = "MPa"  # or the log's own, for a load that was counted as it is

    @property
    def name(self) -> str:
        """The detail, after its machine if it has one."""
        return f"{self.machine} {self.detail}" if self.machine else self.detail


def topped(ranges: Floats, counts: Floats, largest: float) -> Floats:
    """With the `largest` range in place of a histogram's top bin, whose mean is below it."""
    return np.where(ranges == ranges.max(initial=0, where=counts > 0), largest, ranges)


_Loaded = tuple[list[Measured], list[str]]  # and a line for each failure


def load(
    paths: Sequence[str],
    hours: Sequence[float],
    shares: Sequence[float],
    options: Mapping[str, Any],
) -> _Loaded:
    """The sources as one history, or else each as a duty with its share of the hours."""
    if not shares:
        if len(hours) > 1:
            raise InputError("Give --hours once for all the files, or give each a --share.")
        return _load(paths, hours[0] if hours else None, options)
    for option, values in ("--share", shares), ("--hours", hours or shares):
        if len(values) != len(paths):
            raise InputError(f"Give one {option} for each of the {len(paths)} duties.")
    duties, failures = [], []
    for at, path in enumerate(paths):
        found, failed = _load([path], hours[at] if hours else None, options)
        if any(one.hours is None for one in found):
            raise InputError(f"{path} does not say how long it is. Give --hours for each duty.")
        duties.append(found)
        failures += failed
    return _mixed(paths, duties, shares), failures


def _load(paths: Sequence[str], hours: float | None, options: Mapping[str, Any]) -> _Loaded:
    if (kind := kind_of(paths, options, hours)) == "table":
        return _from_tables(paths, hours, options), []
    spectra, failures = counted_spectra(paths, options)
    found = []
    for one in spectra:
        ranges, counts, numbers, log_hours = one.by_log()
        found.append(
            Measured(
                detail=one.detail,
                source=kind,
                spectrum=Spectrum(ranges, counts),
                largest=one.largest if len(ranges) else 0.0,
                gate=one.gate,
                logs=numbers,
                hours=hours or one.hours,
                machine=one.machine,
                curve=one.curve,
                flags=one.flags,
                log_hours=log_hours,
                matrix=Matrix(*one.with_means()) if one.has_means else None,
                unit=_unit_of(one.result.unit, options),
            )
        )
    return found, failures


def _unit_of(written: str | None, options: Mapping[str, Any]) -> str:
    """A scale of 1 leaves a load, such as a hook's tonnes, in its own unit."""
    is_converted = any(options.get(key) for key in ("unit", "scf", "offset", "weights", "rosette"))
    if written and options.get("scale") == 1 and not is_converted:
        try:
            Stress(channel="load").bind([written])
        except (InputError, LogError):
            return written
    return "MPa"


def _from_tables(
    paths: Sequence[str], hours: float | None, options: Mapping[str, Any]
) -> list[Measured]:
    """Several tables are added up, channel by channel, and each is a log or more."""
    channels: dict[str, list[tuple[NDArray[Any], ...]]] = {}
    first_log = 0
    try:
        tables = tabled_cycles(list(dict.fromkeys(paths)), options, with_means=True)
    except (InputError, LogError):  # Means that cannot be read, as without a unit, stop no fit.
        tables = tabled_cycles(list(dict.fromkeys(paths)), options)
    for table in tables:
        for channel, (ranges, counts, logs, means) in table.items():
            means = np.full(len(ranges), np.nan) if means is None else means
            channels.setdefault(channel, []).append((ranges, counts, logs + first_log, means))
        first_log += 1 + max((int(rows.logs.max()) for rows in table.values()), default=0)
    found, gate = [], gate_of(options)
    for channel, parts in channels.items():
        ranges, counts, logs, means = map(np.concatenate, zip(*parts, strict=True))
        keep = (ranges > 0) & (counts > 0)
        spectrum, largest = Spectrum(ranges[keep], counts[keep]), ranges[keep].max(initial=0)
        matrix = Matrix(*spectrum, means[keep]) if np.isfinite(means[keep]).all() else None
        found.append(
            Measured(
                channel, "table", spectrum, float(largest), gate, logs[keep], hours, matrix=matrix
            )
        )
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
    if len(units := sorted({one.unit for one in group})) > 1:
        raise InputError(f"The duties of {group[0].detail!r} are in {' and '.join(units)}.")
    matrix = None
    if len(matrices := [one.matrix for one in group if one.matrix]) == len(group):
        duties = zip(matrices, pairs, strict=True)
        rows, _ = mix_duties(Duty(*own[:2], one.hours or 0, share) for own, (one, share) in duties)
        matrix = Matrix(*rows, np.concatenate([own.means for own in matrices]))
    return Measured(
        detail=" + ".join(dict.fromkeys(one.name for one in group)),
        source="duties",
        spectrum=spectrum,
        largest=max(one.largest for one, share in pairs if share),
        gate=max(one.gate for one in group),
        hours=hours,
        curve=next(iter(curves), None),
        flags=tuple(sorted({flag for one in group for flag in one.flags})),
        matrix=matrix,
        unit=group[0].unit,
    )

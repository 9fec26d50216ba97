"""A crack's loading: a range, a κ spectrum, a table, logs or a store."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fatiguebatch.base.keys import number, positive
from fatiguebatch.errors import InputError, LogError
from fatiguebatch.fracture import Loading
from fatiguebatch.studies.keywords import refuse, take


@dataclass(frozen=True)
class OwnCrack:
    """A job's crack: its table's keys, its size now, and the hours left until its inspection."""

    keys: dict[str, Any]
    depth: float
    length: float | None
    inspection_hours: float
    recent_hours: float | None = None  # until it is critical, where the recent duty is the worse


@dataclass(frozen=True)
class Load:
    """One detail's loading. `flags` are those of its measurement."""

    loading: Loading
    source: str  # "range", "kappa", "table", "logs" or "store"
    detail: str | None = None
    machine: str | None = None
    flags: tuple[str, ...] = ()
    own_crack: OwnCrack | None = None
    crack_replaced: bool = False  # The job has a crack here, and the flags describe another.
    coarse_means: bool = False

    @property
    def name(self) -> str:
        """The detail, after its machine. It is empty for a stated range."""
        return " ".join(filter(None, (self.machine, self.detail)))


@dataclass(frozen=True)
class _Stated:
    range: float | None = None
    kappa: float | None = None
    spectrum_cycles: float | None = None
    cycles_per_hour: float | None = None


def load(
    paths: Sequence[str], options: dict[str, Any], needs_means: bool
) -> tuple[list[Load], list[str]]:
    """The loading of each detail, and a line for each log or channel that failed."""
    stated, mean, failures = take(_Stated, options), options.pop("mean", None), list[str]()
    if mean is not None:
        number("--mean", mean)
    if paths:
        refuse(vars(stated), "does not go with logs, a table or a store")
        loads, failures = _measured(paths, options, mean, needs_means)
    else:
        loads = [_from_range(stated, mean)]
        refuse(options, "is for logs, a table or a store, not for --range")
    if needs_means and any(one.loading.means is None for one in loads):
        column = ", or a table with a column of means" if paths else ""
        raise InputError(
            f"--not-welded and --initiation need the mean stress. Give --mean{column}."
        )
    return loads, failures


def _from_range(stated: _Stated, mean: float | None) -> Load:
    if stated.range is None:
        raise InputError("Give the loading: --range, or some logs, a table or a store.")
    largest, cycles = number("--range", stated.range, lowest=0), stated.spectrum_cycles
    if (stated.kappa is None) != (cycles is None):
        raise InputError("--kappa and --spectrum-cycles go together.")
    cycles = 1.0 if cycles is None else number("--spectrum-cycles", cycles, lowest=1)
    pace = stated.cycles_per_hour
    hours = None if pace is None else cycles / positive("--cycles-per-hour", pace)
    if stated.kappa is None:
        return Load(Loading(largest, means=mean, hours=hours), "range")
    return Load(Loading.from_kappa(largest, stated.kappa, cycles, mean, hours), "kappa")


def _measured(
    paths: Sequence[str], options: dict[str, Any], mean: float | None, needs_means: bool
) -> tuple[list[Load], list[str]]:
    from fatiguebatch.studies.inputs.sources import counted_spectra, kind_of, tabled_cycles

    hours, loads = options.pop("hours", None), []
    if (kind := kind_of(paths, options, hours)) == "table":
        if len(paths) > 1:
            raise InputError("Give one table of ranges, with no other source.")
        for channel, rows in tabled_cycles(paths, options, with_means=True)[0].items():
            if rows.means is not None and mean is not None:
                raise InputError(f"{paths[0]} has a column of means, so --mean is not for it.")
            if rows.means is not None and not np.isfinite(rows.means).all():
                raise LogError(
                    f"{paths[0]}: every row needs a number for its mean, as for its range."
                )
            own = mean if rows.means is None else rows.means
            loads.append(Load(Loading(rows.ranges, rows.counts, own, hours), kind, channel))
        return loads, []

    refuse({"mean": mean}, "is not for measured cycles, which have their own. See --offset")
    spectra, failures = counted_spectra(paths, options, with_peaks=needs_means)
    for one in spectra:
        result, own_crack = one.result, None
        if (keys := result.settings.get("crack")) and math.isfinite(result.crack_depth):
            size = result.crack_depth, result.crack_length
            recent = result.crack_hours if result.crack_duty == "recent" else None
            own_crack = OwnCrack(keys, *size, result.inspection_hours, recent)
        has_means = needs_means or (keys or {}).get("welded") is False
        if has_means and options.get("mix"):
            raise InputError(
                f"The crack in {one.name} needs mean stresses, which work modes do not keep. "
                "Leave out --mix."
            )
        ranges, counts, means = one.with_means() if has_means else (one.ranges, one.counts, None)
        loading = Loading(ranges, counts, means, hours or one.hours, one.peak_stress)
        # A store's flags on the job's own crack say nothing of the measurement.
        flags = tuple(flag for flag in one.flags if not flag.startswith("crack-"))
        found = Load(loading, kind, one.detail, one.machine, flags, own_crack)
        loads.append(replace(found, coarse_means=has_means and not one.has_peaks))
    return loads, failures

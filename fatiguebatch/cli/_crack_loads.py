"""The loadings of ``fatiguebatch crack``: a range, a κ spectrum, a table, logs or a store."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fatiguebatch.cli._crack_options import refuse, take
from fatiguebatch.errors import InputError
from fatiguebatch.fracture import Loading
from fatiguebatch.fracture._checks import number, positive


@dataclass(frozen=True)
class Load:
    """One detail's loading. `flags` are those of its measurement."""

    loading: Loading
    source: str  # "range", "kappa", "table", "logs" or "store"
    detail: str | None = None
    machine: str | None = None
    flags: tuple[str, ...] = ()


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
    stated, mean, failures = take(_Stated, options), options.pop("mean"), list[str]()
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
    from fatiguebatch.cli._crack_tables import table_loadings
    from fatiguebatch.cli._fit_tables import Layout, is_table
    from fatiguebatch.cli.options.reading import pop_read_options
    from fatiguebatch.cli.options.sources import is_store, load_spectra

    layout = Layout(*(options.pop(key) for key in ("range_column", "count_column", "amplitudes")))
    hours, stored = options.pop("hours"), any(map(is_store, paths))
    if hours is not None:
        hours = positive("--hours", hours)
    reading, by_channel = pop_read_options(dict(options)), bool(options["channel"])
    if not stored and any(is_table(path, layout, reading, by_channel) for path in paths):
        if len(paths) > 1:
            raise InputError("Give one table of ranges, with no other source.")
        loadings = table_loadings(paths[0], layout, options, mean, hours)
        return [Load(loading, "table", name) for name, loading in loadings.items()], []

    refuse(vars(layout), "is for a table of ranges")
    refuse({"mean": mean}, "is not for measured cycles, which have their own. See --offset")
    if stored:
        refuse({"hours": hours}, "is for logs and tables. A store knows its own")
    sources, loads = load_spectra(paths, options), []
    for one in sources.spectra:
        ranges, counts, means = one.with_means() if needs_means else (one.ranges, one.counts, None)
        loading = Loading(ranges, counts, means, hours or one.hours, one.peak_stress)
        # A store's flags on the job's own crack say nothing of the measurement.
        flags = tuple(flag for flag in one.flags if not flag.startswith("crack-"))
        loads.append(Load(loading, "store" if stored else "logs", one.detail, one.machine, flags))
    return loads, sources.failures

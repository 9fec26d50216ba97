"""Range spectra from logs or from a store, for fits and for crack growth."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fatiguebatch.fleet import histogram
from fatiguebatch.fleet.assess import Assessment
from fatiguebatch.fleet.detail import Detail
from fatiguebatch.fleet.histogram import Floats, Records
from fatiguebatch.fleet.ledger import Row
from fatiguebatch.fleet.machine import Remark
from fatiguebatch.fleet.one_off import count_logs
from fatiguebatch.fleet.record import stored_results
from fatiguebatch.fleet.store import slug
from fatiguebatch.fleet.stored import open_store

# Counting wants a curve, though a spectrum does not depend on it.
ANY_CURVE = "basquin:range=100,cycles=2e6,m=3"


@dataclass(frozen=True, eq=False)
class DetailSpectrum:
    """One detail's cycles in MPa, with the residue closed, in bins of 64 to the octave."""

    machine: str | None  # None for logs given by name
    detail: str
    ranges: Floats  # the mean range of each bin
    counts: Floats
    hours: float | None
    largest: float  # the exact largest range
    peak_stress: float  # the highest stress
    gate: float
    curve: str | None  # the detail's own, in a store
    flags: tuple[str, ...]
    _bins: Records
    _matrix: Records
    _rows: Callable[[], Sequence[Row]]

    @property
    def name(self) -> str:
        """The detail, after its machine if it has one."""
        return f"{self.machine} {self.detail}" if self.machine else self.detail

    def gated(self, gate: float) -> "DetailSpectrum":
        """Without the bins below a range."""
        keep = self.ranges >= gate
        ranges, counts = self.ranges[keep], self.counts[keep]
        return replace(self, ranges=ranges, counts=counts, gate=max(gate, self.gate))

    def with_means(self) -> tuple[Floats, Floats, Floats]:
        """Ranges, counts and means. The means come from the coarser range-mean matrix."""
        return histogram.with_means(self.ranges, self.counts, self._matrix)

    def by_log(self) -> tuple[Floats, Floats, Records]:
        """The same ranges and counts, split by log, with a number from 0 for each one's log.

        The few cycles that span logs, or never close, are dealt out among the logs in turn.
        """
        rows = sorted(self._rows(), key=lambda row: (row["start"], row["path"]))
        numbers = {log: at for at, log in enumerate(dict.fromkeys(row["log"] for row in rows))}
        bins = self._bins["bin"]
        counts = np.zeros((max(len(numbers), 1), len(bins)))
        for row in rows:
            own = row["histogram"]
            own = own[np.isin(own["bin"], bins)]
            counts[numbers[row["log"]], bins.searchsorted(own["bin"])] += own["count"]
        if (counts.sum(axis=0) > self._bins["count"]).any():  # Some rows are not in the history.
            counts = np.zeros((1, len(bins)))
        columns = np.arange(len(bins))
        counts[columns % len(counts), columns] += self._bins["count"] - counts.sum(axis=0)
        ranges = histogram.mean_ranges(self._bins)[0]
        logs, at = np.nonzero((counts > 0) & np.isin(ranges, self.ranges))
        return ranges[at], counts[logs, at], logs


def from_logs(
    paths: Sequence[str], details: Sequence[Detail], clock: str
) -> tuple[list[DetailSpectrum], Sequence[Remark]]:
    """The spectrum of each detail in some logs, and the failures."""
    counted = count_logs(paths, details, clock=clock)
    results = counted.results()

    def rows_of(one: Assessment) -> Callable[[], list[Row]]:
        return lambda: _own(counted.rows.values(), one)

    by_name = {one.result["detail"]: one for one in results._assessments() if one.ledger}
    chosen = [by_name[detail.name] for detail in details if detail.name in by_name]
    return [replace(_spectrum(one, rows_of(one)), curve=None) for one in chosen], results._failures


def from_store(
    source: str, machines: Sequence[str], details: Sequence[str]
) -> tuple[list[DetailSpectrum], Sequence[Remark]]:
    """The spectrum of each chosen detail in a store, and the failures."""
    store = open_store(source)
    results = stored_results(store).select(machines, details)

    def rows_of(one: Assessment) -> Callable[[], list[Row]]:
        def load() -> list[Row]:
            manifest = store.manifest(slug(one.result["machine"]))
            rows = _own(store.tallies(manifest, manifest.packs), one)
            # After a repair or a change of settings, the stored tallies are not the ledger's.
            is_plain = not one.result["repaired"] and len({row["settings"] for row in rows}) == 1
            is_reassessed = {"from-histogram", "from-matrix", "log-failed"} & {*one.result["flags"]}
            return rows if is_plain and not is_reassessed else []

        return load

    spectra = [_spectrum(one, rows_of(one)) for one in results._assessments() if one.ledger]
    return spectra, results._failures


def _own(rows: Iterable[Row], one: Assessment) -> list[Row]:
    """A detail's rows in the order of their logs' names, so that neighbours stay together."""
    key = one.result["detail"], one.result["plane"] or ""
    own = [row for row in rows if (row["detail"], row["plane"]) == key]
    return sorted(own, key=lambda row: one.paths.get(row["log"], ""))


def _spectrum(one: Assessment, rows: Callable[[], Sequence[Row]]) -> DetailSpectrum:
    assert one.ledger is not None
    result, tally = one.result, one.ledger.tally
    return DetailSpectrum(
        result["machine"] or None,
        result["detail"],
        *histogram.mean_ranges(tally.histogram),
        hours=result["hours"] if result["hours"] > 0 else None,
        largest=tally.max_range,
        peak_stress=result["max_stress"] or 0.0,
        gate=result["settings"]["gate"],
        curve=result["curve"] if result["settings"]["segments"] else None,
        flags=tuple(result["flags"]),
        _bins=tally.histogram,
        _matrix=tally.matrix,
        _rows=rows,
    )

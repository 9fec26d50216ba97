"""Range spectra from logs or from a store, for fits and for crack growth."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fatiguebatch.errors import InputError
from fatiguebatch.fleet.borrowing import NO_LOGS
from fatiguebatch.fleet.one_off import count_logs
from fatiguebatch.fleet.published import Summaries, stored_results
from fatiguebatch.fleet.results import assessments_of, failures_of
from fatiguebatch.fleet.stored import open_store
from fatiguebatch.job.detail import Detail
from fatiguebatch.life.folding import Fetch
from fatiguebatch.life.result import Assessment, Result
from fatiguebatch.manifest.entries import Manifest
from fatiguebatch.manifest.history import Step
from fatiguebatch.manifest.remarks import Remark
from fatiguebatch.store.journal import Journal
from fatiguebatch.store.packs import Tallies
from fatiguebatch.store.root import slug
from fatiguebatch.tally import histogram, peaks
from fatiguebatch.tally.histogram import Floats, Records
from fatiguebatch.tally.merge import Tally, TallyRow
from fatiguebatch.usage.modes import Mix, mixed, modes_of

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
    result: Result
    _bins: Records
    _matrix: Records
    _peaks: Records
    _rows: Callable[[], Sequence[TallyRow]]  # in the order of time, and else of their logs' names

    @property
    def name(self) -> str:
        """The detail, after its machine if it has one."""
        return f"{self.machine} {self.detail}" if self.machine else self.detail

    @property
    def has_means(self) -> bool:
        """Whether a range-mean matrix was kept."""
        return len(self._matrix) > 0

    def gated(self, gate: float) -> "DetailSpectrum":
        """Without the bins below a range."""
        keep = self.ranges >= gate
        ranges, counts = self.ranges[keep], self.counts[keep]
        return replace(self, ranges=ranges, counts=counts, gate=max(gate, self.gate))

    def with_means(self) -> tuple[Floats, Floats, Floats]:
        """Ranges, counts and means. Without `has_peaks`, the means are upper bounds."""
        found = peaks.with_peaks(self._peaks, self._bins, self._matrix, self.peak_stress)
        ranges, counts, means = (values[found[0] >= self.gate] for values in found)
        return ranges, counts, means

    @property
    def has_peaks(self) -> bool:
        """Whether the cycles' true peaks were kept."""
        return peaks.are_whole(self._peaks, self._bins)

    def by_log(self) -> tuple[Floats, Floats, Records, Floats | None]:
        """The same ranges and counts, split by log, with a number from 0 for each one's log.

        Last come the hours of each log, if they are known.
        The few cycles that span logs, or never close, are dealt out among the logs in turn.
        """
        rows = self._rows()
        numbers = {log: at for at, log in enumerate(dict.fromkeys(row.log for row in rows))}
        bins = self._bins["bin"]
        counts = np.zeros((max(len(numbers), 1), len(bins)))
        hours = np.zeros(len(counts))
        for row in rows:
            hours[numbers[row.log]] += row.tally.seconds / 3600
            own = row.tally.histogram
            own = own[np.isin(own["bin"], bins)]
            counts[numbers[row.log], bins.searchsorted(own["bin"])] += own["count"]
        if (counts.sum(axis=0) > self._bins["count"]).any():  # Some rows are not in the history.
            counts = np.zeros((1, len(bins)))
        columns = np.arange(len(bins))
        counts[columns % len(counts), columns] += self._bins["count"] - counts.sum(axis=0)
        ranges = histogram.mean_ranges(self._bins)[0]
        logs, at = np.nonzero((counts > 0) & np.isin(ranges, self.ranges))
        is_timed = len(hours) == len(counts) and (hours > 0).all()
        return ranges[at], counts[logs, at], logs, hours if is_timed else None


def from_logs(
    paths: Sequence[str], details: Sequence[Detail], clock: str
) -> tuple[list[DetailSpectrum], Sequence[Remark]]:
    """The spectrum of each detail in some logs, and the failures."""
    with count_logs(paths, details, clock=clock) as counted:
        results = counted.results()

    def rows_of(one: Assessment) -> Callable[[], list[TallyRow]]:
        return lambda: _own(counted.machine.manifest, counted.row, one)

    by_name = {one.result.detail: one for one in assessments_of(results) if one.ledger}
    chosen = [by_name[detail.name] for detail in details if detail.name in by_name]
    spectra = [replace(_spectrum(one, rows_of(one)), curve=None) for one in chosen]
    return spectra, failures_of(results)


def from_store(
    source: str, machines: Sequence[str], details: Sequence[str], mix: Mix | None = None
) -> tuple[list[DetailSpectrum], Sequence[Remark]]:
    """Each chosen detail's spectrum in a store, as logged or in a mix of modes, and failures."""
    summaries = Summaries(open_store(source))
    results = stored_results(summaries).select(machines, details)

    def rows_of(one: Assessment) -> Callable[[], list[TallyRow]]:
        def load() -> list[TallyRow]:
            # After a repair or a change of settings, the stored tallies are not the ledger's.
            others = {"from-histogram", "from-matrix", "older-settings", "log-failed"}
            if one.result.repaired or others.intersection(one.result.flags):
                return []
            shelf = summaries.shelves[slug(one.result.machine)].copy()
            manifest = Journal(shelf).load()
            return _own(manifest, Tallies(shelf, {one.result.detail}, {}), one) if manifest else []

        return load

    spectra, failures = [], list(failures_of(results))
    for one in assessments_of(results):
        result = one.result
        if one.ledger is None or result.basis == NO_LOGS or (result.is_pseudo and not details):
            continue
        try:
            if result.is_pseudo:
                raise InputError("it is no stress. Compare it with `status --table severity`.")
            spectrum = _spectrum(one, rows_of(one))
            spectra.append(_in_mix(spectrum, one.ledger.tally, mix) if mix else spectrum)
        except InputError as error:
            failures.append(Remark(result.machine, None, result.detail, "refused", str(error)))
    return spectra, failures


def _in_mix(spectrum: DetailSpectrum, tally: Tally, mix: Mix) -> DetailSpectrum:
    """The modes keep no means, and do not tell their logs."""
    mode = mixed(modes_of(tally), mix)
    ranges, counts = histogram.mean_ranges(mode.bins)
    holds_largest = len(mode.bins) and mode.bins["bin"][-1] == tally.histogram["bin"][-1]
    return replace(
        spectrum,
        ranges=ranges,
        counts=counts,
        hours=mode.hours,
        largest=spectrum.largest if holds_largest else float(ranges.max(initial=0)),
        _bins=mode.bins,
        _matrix=tally.matrix[:0],
        _peaks=tally.peaks[:0],
        _rows=list,
    )


def _own(manifest: Manifest, fetch: Fetch, one: Assessment) -> list[TallyRow]:
    detail, plane = one.result.detail, one.result.plane or ""
    rows = [
        fetch(Step(log, log.counts[detail], piece), detail, plane)
        for log in manifest.logs.values()
        if detail in log.counts
        for piece in range(len(log.counts[detail].pieces))
    ]
    return sorted(rows, key=lambda row: (row.start, manifest.logs[row.log].path))


def _spectrum(one: Assessment, rows: Callable[[], Sequence[TallyRow]]) -> DetailSpectrum:
    assert one.ledger is not None
    result, tally = one.result, one.ledger.tally
    running = result.operation.running if result.operation else result.hours
    return DetailSpectrum(
        result.machine or None,
        result.detail,
        *histogram.mean_ranges(tally.histogram),
        hours=running if running > 0 else None,
        largest=tally.max_range,
        peak_stress=result.max_stress or 0.0,
        gate=result.settings["gate"],
        curve=result.curve if result.settings["segments"] else None,
        flags=result.flags,
        result=result,
        _peaks=tally.peaks,
        _bins=tally.histogram,
        _matrix=tally.matrix,
        _rows=rows,
    )

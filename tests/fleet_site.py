"""A fleet's folder to put logs in, and a count of their histories by the `rainflow` package."""

from collections import Counter
from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import rainflow

import fatiguebatch as fb

CURVE = "basquin:range=100,cycles=2e6,m=3"
MONDAY = datetime(2025, 3, 3, 7, tzinfo=UTC)
RATE = 10  # Hz
JOB = f"""
[logs]
files = "logs/{{machine}}/*"

[defaults]
unit = "MPa"
curve = "{CURVE}"
spectrum = "none"

[details.foot]
channel = "a"
"""
BOTH = JOB + '[details.tip]\nchannel = "b"\n'


def history(seed, samples=2000, level=0.0):
    """Synthetic stress: swings of about 40 MPa with noise, in steps of 0.25 so that ties abound."""
    random = np.random.default_rng(seed)
    swings = np.convolve(random.normal(size=samples + 29), np.hanning(30), "valid")
    return np.round(4 * (12 * swings + random.normal(size=samples) + level)) / 4


def day(number, seconds=0.0):
    return MONDAY + timedelta(days=number, seconds=seconds)


def table(start, **channels):
    rows = len(next(iter(channels.values())))
    if start is None:
        return pa.table(channels)
    micros = round(start.timestamp() * 1e6) + np.arange(rows) * (1_000_000 // RATE)
    return pa.table({"time": pa.array(micros, pa.timestamp("us", "UTC")), **channels})


def cycles_of(*histories):
    """(range, mean, count) of the histories, joined into one."""
    return np.array([cycle[:3] for cycle in rainflow.extract_cycles(np.concatenate(histories))])


def damage_of(*histories, slope=3, strength=100):
    ranges, _, counts = cycles_of(*histories).T
    return float(np.sum(counts * (ranges / strength) ** slope) / 2e6)


def assert_counts(result, *histories):
    """The result is that of one count of the histories, joined."""
    ranges, _, counts = cycles_of(*histories).T
    assert result["error"] is None
    assert result["samples"] == sum(map(len, histories))
    assert result["cycles"] == counts.sum()
    assert result["max_range"] == pytest.approx(ranges.max(), rel=1e-12)
    assert result["logged_damage"] == pytest.approx(damage_of(*histories), rel=1e-9)


def same_numbers(results, others):
    """Two runs found the same."""
    for one, other in zip(results, others, strict=True):
        for key in ("machine", "detail", "samples", "cycles", "max_range", "flags", "logs"):
            assert one[key] == other[key]
        for key in ("damage", "hours", "remaining_hours"):
            assert one[key] == pytest.approx(other[key], rel=1e-9)


class Site:
    def __init__(self, folder):
        self.folder, self.job, self.store = folder, folder / "fleet.toml", folder / "store"
        folder.mkdir(exist_ok=True)
        self.job.write_text(JOB)

    def path(self, name):
        return self.folder / "logs" / name

    def log(self, name, start, **channels):
        path = self.path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        pq.write_table(table(start, **channels), path, row_group_size=700)
        return path

    def days(self, count, machine="M", samples=2000, seed=0):
        """Write a log a day, and return the histories of channel a. Channel b is half of it."""
        histories = [history([seed, n], samples, level=7 * (n % 3)) for n in range(count)]
        for n, a in enumerate(histories):
            self.log(f"{machine}/{n}.parquet", day(n), a=a, b=a / 2)
        return histories

    def run(self, job=None, **options):
        if job is not None:
            self.job.write_text(job, encoding="utf-8")
        return fb.run(self.job, **options)

    def stored_bytes(self):
        return {path: path.read_bytes() for path in self.store.rglob("*") if path.is_file()}


def only(results, **names):
    (found,) = [row for row in results.records if names.items() <= row.items()]
    return found


def kinds(table):
    return Counter(table["kind"])

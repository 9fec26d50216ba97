"""Seeded lives of a logger whose clock goes wrong. Each result is right, or flagged, or fails."""

import os
from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.fleet_site import RATE, assert_counts, day, history, only, table

SEEDS = range(*map(int, os.environ.get("FATIGUEBATCH_SEEDS", "6").split()))
ROWS = 1200
FAULTS = ["reset", "restart", "step back", "far ahead", "stray row", "same name"]
EXPLANATIONS = {"overlap", "time-gap"}  # These flags put no number in doubt.


def write(site, number, start, fault):
    rows = table(start, a=history(number, ROWS, level=9 * (number % 4)))
    if fault == "stray row":
        times = rows["time"].to_pylist()
        times[number * 97 % ROWS] = datetime(1970, 1, 1, tzinfo=UTC)
        rows = rows.set_column(0, "time", pa.array(times, rows["time"].type))
    path = site.path(f"M/{'today' if fault == 'same name' else number}.parquet")
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(rows, path)
    return path


@pytest.mark.parametrize("seed", SEEDS)
def test_no_fault_of_the_clock_is_silent(site, seed):
    random, kind = np.random.default_rng([2, seed]), FAULTS[seed % len(FAULTS)]
    unset, first_bad = datetime(2000, 1, 1, tzinfo=UTC), random.integers(1, 7)
    start, seen, truth = day(0), set(), []
    for number in range(9):
        is_bad = number >= first_bad and (kind == "reset" or random.random() < 0.6)
        fault = kind if is_bad else None
        start = {
            "reset": unset + timedelta(days=int(number - first_bad)),
            "restart": unset,
            "same name": unset,
            "step back": start + timedelta(seconds=ROWS / RATE - 30),
            "far ahead": day(number + 7000),
        }.get(fault, day(number))
        path = write(site, number, start, fault)
        truth.append(history(number, ROWS, level=9 * (number % 4)))
        if old := sorted(seen - {path}) if random.random() < 0.3 else None:
            old[0].unlink()
            seen.remove(old[0])
        if fault != "same name" and number < 8 and random.random() < 0.3:
            continue
        results, seen = site.run(), set(site.path("M").iterdir())
        if not results.failed:
            result = only(results)
            assert result["samples"] == ROWS * len(truth)  # Load that is left out fails the run.
            assert result["hours"] == pytest.approx(ROWS * len(truth) / RATE / 3600, rel=0.01)
            if set(result["flags"]) <= EXPLANATIONS:
                assert_counts(result, *truth)
                assert result["last_time"].startswith("2025")

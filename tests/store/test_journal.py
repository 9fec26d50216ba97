"""A night adds to the store, merges its small files, and reads nothing of the years before."""

import shutil
import subprocess
import sys

import pandas as pd
import pytest

from fatiguebatch import fleet
from fatiguebatch.store.journal import Journal
from tests.fleet_site import BOTH, JOB, assert_counts, day, history, only


def nights(site, first, last):
    """Run once for each new day, and return the last results."""
    for n in range(first, last):
        site.log(f"M/{n}.parquet", day(n), a=history(n, 300 + n))
        results = site.run()
    return results


def days(count):
    return [history(n, 300 + n) for n in range(count)]


@pytest.fixture
def loads(monkeypatch):
    """One entry for each reading of a whole manifest."""
    calls, load = [], Journal.load
    monkeypatch.setattr(Journal, "load", lambda self: calls.append(1) or load(self))
    return calls


def test_small_files_are_merged_and_nothing_is_lost(site):
    assert_counts(only(nights(site, 0, 20)), *days(20))
    assert len(list(site.store.glob("tallies/*/*"))) < 8
    assert len(list(site.store.glob("manifests/*/*"))) < 8
    assert len(pd.read_parquet(site.store / "tallies")) == 20
    shutil.rmtree(site.store / "summaries")
    shutil.rmtree(site.path("M"))
    assert_counts(only(site.run()), *days(20))


def test_new_days_and_archiving_need_no_whole_manifest(site, loads):
    site.job.write_text(JOB + '[[events]]\nmachine = "M"\ndate = 2025-03-04\nkind = "repair"\n')
    nights(site, 0, 7)
    loads.clear()
    for n in range(7, 10):
        site.path(f"M/{n - 7}.parquet").unlink()
        results = nights(site, n, n + 1)
    assert loads == []
    assert_counts(only(results), *days(10)[1:])
    assert [results.files[key] for key in ("read", "unchanged", "archived")] == [1, 6, 3]
    assert list(fleet.stored_logs(site.job)["archived"]) == [True] * 3 + [False] * 7


def test_logs_that_each_overlap_the_last_need_no_whole_manifest(site, loads):
    whole = history(1, 3000)
    for n in range(9):
        site.log(f"M/{n}.parquet", day(0, 30 * n), a=whole[300 * n : 300 * n + 400])
        results = site.run()
    assert len(loads) == 1
    assert_counts(only(results), whole[:2800])
    assert len(pd.read_parquet(site.store / "tallies")) == 9


def test_a_late_log_is_put_in_its_place_among_old_ones(site):
    nights(site, 1, 9)
    assert_counts(only(nights(site, 0, 1)), *days(9))


@pytest.mark.parametrize("lost", ["manifests/*/*", "manifests/*/000003-*"])
def test_a_lost_segment_is_made_good_from_the_packs(site, lost):
    nights(site, 0, 3)
    shutil.rmtree(site.path("M"))
    site.log("M/3.parquet", day(3), a=history(3, 303))
    assert [path.unlink() for path in site.store.glob(lost)]
    assert_counts(only(site.run()), *days(4))
    assert len(pd.read_parquet(site.store / "tallies")) == 4


def test_a_night_needs_no_pandas(site):
    site.days(2)
    site.run(BOTH)
    site.log("M/late.parquet", day(-1), a=history(5), b=history(6))
    script = "import sys, fatiguebatch as fb; fb.run(sys.argv[1]); print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script, site.job], text=True) == "False\n"

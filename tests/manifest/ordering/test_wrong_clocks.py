"""Synthetic logs whose clocks meet, step back or start again."""

import shutil
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.fleet_site import CURVE, JOB, RATE, assert_counts, cycles_of, day, history, kinds, only

UNSET = datetime(2000, 1, 1, tzinfo=UTC)
nightly = pytest.mark.parametrize("nightly", [False, True])


def write(site, name, seconds, a, zone="UTC"):
    time = pa.array(np.rint(seconds * 1e6).astype(np.int64), pa.timestamp("us", zone))
    site.path("M").mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table({"time": time, "a": a}), site.path(f"M/{name}.parquet"))


@nightly
def test_daily_logs_that_hold_both_midnights(site, nightly):
    walk = np.random.default_rng(0).normal(size=8 * 1440 + 1).cumsum()
    for n in range(8):
        rows = np.arange(n * 1440, (n + 1) * 1440 + 1)
        write(site, 7 * n % 8, day(0, -7 * 3600).timestamp() + 60 * rows, walk[rows])
        results = site.run() if nightly or n == 7 else None
    assert_counts(only(results), walk)
    assert only(results)["hours"] == pytest.approx(len(walk) / 60)
    assert not {"overlap", "clash"} & {*only(results)["flags"]}


@nightly
@pytest.mark.parametrize("back", [30, 2.03, 0.5])
def test_a_clock_that_steps_back_between_logs_loses_nothing(site, nightly, back):
    histories = [history(n, 30_000) for n in range(3)]
    for n, a in enumerate(histories):
        site.log(f"M/{9 - n}.parquet", day(0, n * (3000 - back)), a=a)
        results = site.run() if nightly or n == 2 else None
    assert_counts(only(results), *histories)
    assert only(results)["flags"] == ["clash"]
    assert site.run().files["read"] == 0


def test_a_clash_with_a_log_that_has_gone_outlasts_a_change_of_gate(site):
    site.log("M/0.parquet", day(0), a=history(0))
    site.run()
    shutil.rmtree(site.path("M"))
    site.log("M/1.parquet", day(0, 190), a=history(1))
    site.run()
    job = JOB.replace("range=100", "range=90")
    assert only(site.run(job))["samples"] == 4000


@nightly
@pytest.mark.parametrize("name", ["log{}", "today"])
@pytest.mark.parametrize("dated", [True, False])
def test_logs_that_all_start_at_one_time(site, nightly, name, dated):
    histories = [history(n, 2000 + 300 * (n % 3), level=20 * (n % 4)) for n in range(11)]
    for n, a in enumerate(histories):
        times = {} if dated else {"time": np.arange(len(a)) / RATE}
        site.log(f"M/{name.format(n)}.parquet", UNSET if dated else None, **times, a=a)
        results = site.run() if nightly or name == "today" or n == 10 else None
    assert_counts(only(results), *histories)
    assert ("clash" in only(results)["flags"]) == dated
    assert not results.failed


def test_a_growing_log_from_an_unset_clock_replaces_only_itself(site):
    for n, rows in ((0, 1000), (0, 2000), (1, 500), (1, 2000)):
        site.log("M/today.parquet", UNSET, a=history(n)[:rows])
        results = site.run()
    assert_counts(only(results), history(0), history(1))


@nightly
@pytest.mark.parametrize(("minutes", "first"), [(60, 0), (10, 0), (60, 30)])
def test_local_times_through_the_autumn_change(site, nightly, minutes, first):
    site.job.write_text(JOB.replace("[logs]", '[logs]\ntimezone = "Europe/Stockholm"'))
    change = datetime(2025, 10, 26, 1, tzinfo=UTC).timestamp()
    utc, whole = change - 7200 + 60 * first + np.arange(4 * 3600.0), history(0, 4 * 3600)
    local = utc + np.where(utc < change, 7200, 3600)
    for n, rows in enumerate(np.split(np.arange(len(utc)), 240 // minutes)):
        write(site, n, local[rows], whole[rows], zone=None)
        results = site.run() if nightly or rows[-1] == len(utc) - 1 else None
    assert_counts(only(results), whole)
    assert (only(results)["hours"], only(results)["flags"]) == (pytest.approx(4), [])


@pytest.mark.parametrize(
    "shares", [np.arange(6000) % 4, np.random.default_rng(0).integers(0, 4, 6000)]
)
def test_rows_dealt_out_to_several_files_fail_the_run(site, cli_json, shares):
    for n in range(4):
        (rows,) = np.nonzero(shares == n)
        write(site, f"part-{n}", day(0).timestamp() + rows / RATE, history(0, 6000)[rows])
    for n in range(1, 7):
        printed = cli_json("run", site.job, "--no-report", status=3)
        assert "dealt out" in printed["failures"][0]["message"]
        assert "interleaved" in printed["results"][0]["flags"]
        site.log(f"M/{n}.parquet", day(n), a=history(n))


def test_count_and_damage_agree_on_seconds_that_run_on_and_overlap(site, cli_json):
    whole = history(0, 6000)
    paths = [
        site.log(f"M/{a}.parquet", None, time=np.arange(a, b) / RATE, a=whole[a:b])
        for a, b in ((3000, 6000), (0, 3500))
    ]
    (counted,) = cli_json("count", *paths)["results"]
    (damaged,) = cli_json("damage", *paths, "--curve", CURVE, "--unit", "MPa")["results"]
    assert counted["cycles"] == damaged["cycles"] == cycles_of(whole)[:, 2].sum()
    assert kinds(site.run().notices)["overlap"] == 1


@pytest.mark.parametrize("name", ["log{}", "today"])
def test_logs_from_an_unset_clock_that_mostly_stand_still(site, name):
    histories = [np.r_[np.zeros(700), history(n, 100), np.zeros(9000)] for n in range(3)]
    for n, a in enumerate(histories):
        site.log(f"M/{name.format(n)}.parquet", UNSET, a=a)
        results = site.run()
    assert_counts(only(results), *histories)


def test_a_filter_does_not_hide_that_logs_hold_the_same_samples(site):
    whole = history(0, 6000) + np.arange(6000) / 50
    site.log("M/0.parquet", day(0), a=whole[:3100])
    site.log("M/1.parquet", day(0, 300), a=whole[3000:])
    result = only(site.run(JOB + "drift = 60\nlow_pass = 2\n"))
    assert result["samples"] == 6000
    assert "clash" not in result["flags"]

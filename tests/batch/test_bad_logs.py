"""Logs that are cut, corrupt, unsettled or lack a channel."""

import os

import numpy as np
import pytest

from fatiguebatch.batch import reading
from tests.fleet_site import BOTH, JOB, assert_counts, day, history, only


@pytest.mark.parametrize("keep", [0, 3, 0.5, -9])
def test_a_truncated_log_is_named_and_tried_again(site, cli_json, keep):
    first, middle, last = site.days(3)
    path = site.path("M/1.parquet")
    whole = path.read_bytes()
    path.write_bytes(whole[: int(len(whole) * keep) if isinstance(keep, float) else keep])
    for _ in range(2):
        printed = cli_json("run", site.job, "--no-report", status=3)
        assert printed["files"]["failed"] == 1
        assert [failure["path"] for failure in printed["failures"]] == ["logs/M/1.parquet"]
        assert_counts(printed["results"][0], first, last)
        assert "log-failed" in printed["results"][0]["flags"]
    path.write_bytes(whole)
    printed = cli_json("run", site.job, "--no-report")
    assert_counts(printed["results"][0], first, middle, last)
    assert printed["results"][0]["flags"] == []


def test_a_log_with_one_corrupt_row_group_contributes_nothing(site, small_tasks):
    (first,) = site.days(1)
    path = site.log("M/1.parquet", day(1), a=history(1, 7000))
    data = bytearray(path.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 9000] = bytes(9000)
    path.write_bytes(data)
    results = site.run()
    assert_counts(only(results), first)
    assert results.files["failed"] == 1


def test_a_counted_log_that_is_being_uploaded_again_keeps_its_damage(site):
    histories = site.days(2)
    site.run()
    site.path("M/1.parquet").write_bytes(b"PAR1 and no more yet")
    results = site.run()
    assert_counts(only(results), *histories)
    assert results.files["failed"] == 1


def test_a_log_that_changes_while_it_is_read_waits(site, monkeypatch):
    path = site.path("M/live.csv")
    path.parent.mkdir(parents=True)
    path.write_text("a\n0\n50\n0\n")
    open_log = reading.open_log

    def open_and_append(*arguments):
        path.write_text(path.read_text() + "70\n")
        return open_log(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(reading, "open_log", open_and_append)
        assert "uploading" in only(site.run())["error"]
    assert only(site.run())["max_range"] == 70


def test_a_fresh_log_waits_until_it_has_settled(site):
    first, _ = site.days(2)
    os.utime(site.path("M/0.parquet"), (1e9, 1e9))
    results = site.run(JOB.replace("[logs]", "[logs]\nsettle = 600"))
    assert_counts(only(results), first)
    assert results.files["waiting"] == 1


def test_a_missing_channel_is_named_and_never_zero(site, cli):
    site.log("M/0.parquet", day(0), a=history(0), bb=history(1))
    site.log("N/0.parquet", day(0), a=history(2), b=np.full(2000, np.nan))
    results = site.run(BOTH)
    assert_counts(only(results, machine="M", detail="foot"), history(0))
    for machine in "MN":
        assert only(results, machine=machine, detail="tip")["damage"] is None
    printed = cli("run", site.job, "--no-report", status=3).stderr
    assert "logs/M/0.parquet" in printed
    assert "'bb'" in printed
    assert "holds no numbers" in printed


def test_a_unit_is_never_guessed(site):
    site.days(1)
    result = only(site.run(JOB.replace('unit = "MPa"', "")))
    assert result["damage"] is None
    assert "unit" in result["error"]


def test_no_logs_at_all_is_an_error(site, cli):
    assert "logs/{machine}/*" in cli("run", site.job, status=1).stderr
    assert not site.store.exists()

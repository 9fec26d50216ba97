"""Logs whose names and times leave doubt about whether they are one recording or two."""

import os
import shutil
import sys

import numpy as np
import pytest

import fatiguebatch as fb
from fatiguebatch import fleet
from tests.fleet_site import CURVE, JOB, RATE, assert_counts, day, history, kinds, only

WHOLE = history(1, 6000)


def part(site, name, begin, end, dated=True, samples=None):
    """Rows of WHOLE, or other samples at their times."""
    a = WHOLE[begin:end] if samples is None else samples
    if dated:
        return site.log(f"M/{name}.parquet", day(0, begin / RATE), a=a)
    return site.log(f"M/{name}.parquet", None, time=np.arange(begin, end) / RATE, a=a)


@pytest.mark.parametrize("dated", [True, False])
def test_a_reused_name_whose_logs_touch_loses_nothing(site, dated):
    for begin, end in ((0, 2002), (2000, 4002), (4000, 6000)):
        part(site, "today", begin, end, dated)
        results = site.run()
    assert_counts(only(results), WHOLE)


def test_a_rolling_buffer_loses_nothing(site):
    for begin in range(0, 4001, 500):
        part(site, "latest", begin, begin + 2000)
        results = site.run()
    assert_counts(only(results), WHOLE)


def test_a_log_cut_down_replaces_itself(site):
    part(site, "log", 0, 6000)
    site.run()
    part(site, "log", 1000, 6000)
    assert_counts(only(site.run()), WHOLE[1000:])


def test_a_changed_log_without_times_is_said_to_be_replaced(site):
    for n in range(2):
        site.log("M/today.parquet", None, a=history(n))
        results = site.run()
    assert_counts(only(results), history(1))
    assert kinds(results.notices)["replaced"] == 1


def test_one_day_of_a_reused_name_is_forgotten_by_its_digest(site):
    for n in range(3):
        site.log("M/today.parquet", day(n), a=history(n))
        site.run()
    with pytest.raises(fb.InputError, match="names 3 logs"):
        fleet.forget(site.job, ["logs/M/today.parquet"])
    fleet.forget(site.job, [fleet.stored_logs(site.job).sort_values("start")["digest"].iloc[1]])
    assert_counts(only(site.run()), history(0), history(2))


def test_seconds_that_run_on_are_trimmed_even_beside_a_partial_upload(site):
    for name, begin, end in (("a", 0, 3500), ("b", 3000, 6000), ("a-part", 0, 1500), ("c", 0, 2)):
        part(site, name, begin, end, dated=False)
    result = only(site.run())
    assert_counts(result, WHOLE)
    assert result["flags"] == ["overlap"]


def test_seconds_of_other_recordings_are_not_taken_for_an_overlap(site):
    histories = [history(n, 3000) for n in range(3)]
    for n, a in enumerate(histories):
        part(site, n, 400 * n, 400 * n + 3000, dated=False, samples=a)
    assert_counts(only(site.run()), *histories)


def test_dated_logs_of_one_time_with_other_samples_are_flagged(site):
    part(site, "a", 0, 4000)
    part(site, "b", 2000, 6000, samples=history(2, 4000))
    assert "clash" in only(site.run())["flags"]
    part(site, "b", 2000, 6000)
    assert only(site.run())["flags"] == ["overlap"]


def test_a_late_upload_fills_a_hole(site):
    rows = np.r_[:2000, 4000:6000]
    site.log("M/holed.parquet", None, time=1_741_000_000 + rows / RATE, a=WHOLE[rows])
    site.run()
    rows = np.r_[2000:4000]
    site.log("M/late.parquet", None, time=1_741_000_000 + rows / RATE, a=WHOLE[rows])
    assert_counts(only(site.run()), WHOLE)


def test_time_left_to_a_log_that_is_then_forgotten_is_missed(site):
    part(site, "a", 0, 4000)
    part(site, "b", 2000, 6000)
    site.run()
    shutil.rmtree(site.path("M"))
    assert "incomplete" not in only(site.run())["flags"]
    fleet.forget(site.job, ["a.parquet"])
    assert "incomplete" in only(site.run())["flags"]


def test_a_renamed_machine_is_pointed_out_and_can_be_forgotten(site):
    histories = site.days(2, "M")
    site.run()
    site.path("M").rename(site.path("N"))
    assert kinds(site.run().notices)["moved"] == 2
    fleet.forget(site.job, ["M/*"])
    results = site.run()
    assert_counts(only(results), *histories)
    assert not results.failed
    assert results.notices.empty


def test_another_unit_in_a_file_is_flagged(site):
    site.log("M/0.parquet", day(0), **{"a [N/mm2]": history(0)})
    assert only(site.run())["flags"] == []
    site.log("M/1.parquet", day(1), **{"a [ksi]": history(1)})
    assert only(site.run())["flags"] == ["unit-conflict"]
    assert only(site.run(JOB + "scale = 1"))["flags"] == []


def test_one_log_given_twice_counts_once(site, cli_json):
    path = site.log("M/0.parquet", None, a=WHOLE)
    again = f"{path.parent}/./{path.name}"
    printed = cli_json("damage", path, again, "--curve", CURVE, "--unit", "MPa")
    assert printed["results"][0]["samples"] == len(WHOLE)
    assert printed["notices"][0]["kind"] == "duplicate"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems take only valid names")
def test_a_name_that_is_not_utf_8(site, cli_json):
    part(site, "log", 0, 6000).rename(site.path(os.fsdecode(b"M/m\xe4tning.parquet")))
    site.path(os.fsdecode(b"M/b\xe4d.parquet")).write_text("PAR1")
    site.path("M").rename(site.path(os.fsdecode(b"gr\xe4v")))
    assert_counts(cli_json("run", site.job, status=3)["results"][0], WHOLE)


@pytest.mark.parametrize("start", [None, day(0)])
def test_a_log_overwritten_with_other_samples_fails_that_run(site, start):
    for n in range(3):
        site.log("M/today.parquet", start, a=history(n))
        assert kinds(site.run().failures) == ({"overwritten": 1} if n else {})
    results = site.run()
    assert results.failures.empty
    assert_counts(only(results), history(2))


@pytest.mark.parametrize("start", [None, day(0)])
def test_a_log_that_grows_or_loses_a_spike_does_not_fail(site, start):
    spiked = history(0)
    spiked[80] += 300
    for a in (spiked[:900], spiked, history(0)):
        site.log("M/today.parquet", start, a=a)
        assert site.run().failures.empty

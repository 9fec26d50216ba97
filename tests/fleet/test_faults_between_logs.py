"""Faults that only a machine's other logs show; and the corrections that their notes offer."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import fatiguebatch as fb
from fatiguebatch import simulate
from tests.fleet_site import BOTH, JOB, Site, assert_counts, damage_of, day, history, only

REPAIR = '[[events]]\nmachine = "M"\nkind = "repair"\ndate = 2025-03-05\n'
NOISE = np.random.default_rng(0).normal(0, 0.5, (20, 2000))


def write(site, a, b=None, starts=None):
    for n, own in enumerate(a):
        others = {} if b is None else {"b": b[n]}
        site.log(f"M/{n}.parquet", starts[n] if starts else day(n), a=own, **others)


def work(days, seed=0):
    return [history([seed, n]) for n in range(days)]


def digging(days, severity=1.0, seed=0):
    """It rests at 120, where each day begins and ends."""
    options = {"sample_rate": 10, "severity": severity}
    return [
        simulate.history("excavator", 6000, seed=100 * seed + n, **options).astype(float)
        for n in range(days)
    ]


def pasted(result):
    blocks = [note.partition("\n")[2] for note in result["notes"] if "[[corrections]]" in note]
    assert blocks
    return "\n".join([*blocks, ""])


@pytest.mark.parametrize("year", [1970, 2000, 2099])
def test_dates_far_from_the_others_are_flagged_and_mended(site, year):
    days, wrong = work(7), datetime(year, 1, 1, 7, tzinfo=UTC)
    write(site, days, starts=[*map(day, range(4)), *(wrong + timedelta(n) for n in range(3))])
    result = only(site.run(JOB + REPAIR))
    assert result["flags"] == ["stray-date"]
    assert ("too high" if year > 2025 else "too low") in result["notes"][0]
    assert result["last_time"][:10] == "2025-03-06"
    assert result["hours_per_day"] == pytest.approx(200 / 3600)
    mended = only(site.run(JOB + REPAIR + pasted(result)))
    assert_counts(mended, *days[2:])
    assert (mended["flags"], mended["last_time"][:10]) == ([], "2025-03-09")


def test_stray_days_are_put_in_the_hole_that_they_left(site):
    days, starts = work(8), [day(n) for n in range(8)]
    starts[2:5] = [datetime(2000, 1, n, 7, tzinfo=UTC) for n in (1, 2, 3)]
    write(site, days, starts=starts)
    assert_counts(only(site.run(JOB + pasted(only(site.run())))), *days)


def test_a_lay_up_is_no_fault_and_older_dates_can_be_confirmed(site):
    write(site, work(4), starts=[day(-1000), day(-999), day(0), day(1)])
    assert only(site.run())["flags"] == []
    site.log("M/old.parquet", day(-4000), a=history(9))
    assert only(site.run())["flags"] == ["stray-date"]
    confirmed = '[[corrections]]\nmachine = "M"\nuntil = 2020-01-01\nclock_shift = 0\n'
    assert only(site.run(JOB + confirmed))["flags"] == []


@pytest.mark.parametrize(("job", "quiet"), [(BOTH, 2), (JOB, 7)], ids=["witnessed", "alone"])
def test_a_quiet_gauge_is_flagged_and_its_days_leave_the_rate(site, job, quiet):
    days = work(4)
    write(site, [*days, *NOISE[:quiet]], work(4 + quiet, seed=1))
    results = site.run(job)
    result, rate = only(results, detail="foot"), damage_of(*days) / (800 / 3600)
    assert result["flags"] == ["quiet-gauge"]
    assert result["damage_rate"] == pytest.approx(rate, rel=0.05)
    assert sum(len(one["flags"]) for one in results.records) == 1
    site.path("M/4.parquet").unlink()
    mended = only(site.run(job + pasted(result)), detail="foot")
    assert_counts(mended, *days)
    assert mended["flags"] == ["repaired"]


def test_weekends_and_a_logged_lay_up_are_no_fault(site):
    a, b = ([*work(3, seed), *NOISE[:2], *work(2, seed + 2), *NOISE[2:9]] for seed in (0, 1))
    write(site, a[:7], b[:7])
    assert only(site.run())["flags"] == []
    write(site, a, b)
    result = only(site.run(BOTH), detail="foot")
    assert result["flags"] == []
    assert "lay-up" in result["notes"][0]
    assert result["damage_rate"] == pytest.approx(damage_of(*a) / (1400 / 3600), rel=0.05)


@pytest.mark.parametrize("runs", [False, True])
def test_an_hour_meter_tells_a_lone_gauges_rest_from_its_failure(site, runs):
    for n, a in enumerate([*work(3), *NOISE[:6]]):
        hours = np.arange(2000) / 36000 * (runs or n < 3) + (n if runs else min(n, 3)) / 18
        site.log(f"M/{n}.parquet", day(n), a=a, engine=100 + hours)
    result = only(site.run(JOB + '[usage]\nhour_meter = "engine"\n'))
    assert ("quiet-gauge" in result["flags"]) == runs


def test_a_zero_that_jumps_is_flagged_and_mended(site):
    days = digging(8)
    write(site, [*days[:4], *(one + 400 for one in days[4:])])
    result = only(site.run())
    assert "zero-jump" in result["flags"]
    assert result["damage"] > 1.02 * damage_of(*days)
    mended = only(site.run(JOB + pasted(result)))
    assert "zero-jump" not in mended["flags"]
    assert mended["damage"] == pytest.approx(damage_of(*days), rel=1e-3)
    rezero = REPAIR.replace("repair", "rezero").replace("03-05", "03-07")
    assert "zero-jump" not in only(site.run(JOB + rezero))["flags"]


def test_a_zero_that_jumps_between_two_logs_of_a_day(site):
    logs = work(12)
    starts = [day(n // 2, n % 2 * 3600) for n in range(12)]
    write(site, [*logs[:7], *(one + 500 for one in logs[7:])], starts=starts)
    result = only(site.run())
    assert "from = 2025-03-06T08:00:00" in pasted(result)
    mended = only(site.run(JOB + pasted(result)))
    assert mended["flags"] == []
    assert mended["damage"] == pytest.approx(damage_of(*logs), rel=0.01)


@pytest.mark.parametrize(("job", "factor"), [(BOTH, 0.5), (JOB, 2), (JOB, 0.1)])
def test_a_scale_that_jumps_is_flagged_and_mended(site, job, factor):
    days = digging(9)
    write(site, [*days[:4], *(one * factor for one in days[4:])], [-one for one in days])
    results = site.run(job)
    result = only(results, detail="foot")
    assert sum("scale-jump" in one["flags"] for one in results.records) == 1
    assert "scale-jump" in result["flags"]
    assert result["damage_rate"] == pytest.approx(damage_of(*days[:4]) / (2400 / 3600), rel=0.1)
    mended = only(site.run(job + pasted(result)), detail="foot")
    assert_counts(mended, *days)
    assert not {"scale-jump", "zero-jump"} & {*mended["flags"]}


def test_a_change_of_work_is_no_fault(site):
    write(site, [*digging(5), *digging(5, severity=3, seed=1)])
    assert not {"scale-jump", "zero-jump", "quiet-gauge"} & {*only(site.run())["flags"]}


def test_night_by_night_gives_what_one_run_gives(site, tmp_path):
    a, b = work(11), work(11, seed=1)
    a[3:5], a[7:] = NOISE[:2], [one + 600 for one in a[7:]]
    for n in range(len(a)):
        site.log(f"M/{n}.parquet", day(n), a=a[n], b=b[n])
        if n > 1:
            site.path(f"M/{n - 2}.parquet").unlink()
        nightly = only(site.run(BOTH), detail="foot")
    write(other := Site(tmp_path / "other"), a, b)
    once = only(other.run(BOTH), detail="foot")
    assert nightly["flags"] == once["flags"] == ["quiet-gauge", "zero-jump"]
    assert nightly["notes"] == once["notes"]
    assert nightly["remaining_hours"] == pytest.approx(once["remaining_hours"])


def test_logs_after_a_battery_change_are_flagged_without_a_job(site):
    starts = [day(0), day(1), datetime(2000, 1, 1, tzinfo=UTC)]
    paths = [site.log(f"{n}.parquet", start, a=history(n)) for n, start in enumerate(starts)]
    assert only(fb.assess(paths[:2], curve="iiw:90", unit="MPa"))["flags"] == []
    result = only(fb.assess(paths, curve="iiw:90", unit="MPa"))
    assert (result["flags"], result["samples"]) == (["stray-date"], 6000)
    assert "corrections" not in result["notes"][0]

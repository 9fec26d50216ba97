"""Days, events, forecasts, worst cycles and alerts."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from scipy import stats

import fatiguebatch as fb
from fatiguebatch import fleet, strength
from tests.fleet_site import (
    BOTH,
    CURVE,
    JOB,
    RATE,
    assert_counts,
    cycles_of,
    damage_of,
    day,
    history,
    only,
)


def event(kind, when, more=""):
    return f'\n[[events]]\nmachine = "M"\nkind = "{kind}"\ndate = {when}\n{more}\n'


def test_days_add_up_to_the_whole(site):
    histories = site.days(4)
    results = site.run()
    daily = results.daily
    assert list(daily["date"].dt.date) == [day(n).date() for n in range(4)]
    assert daily["damage"].sum() == pytest.approx(damage_of(*histories), rel=1e-9)
    assert daily["cycles"].sum() == only(results)["cycles"]
    assert list(daily["hours"]) == pytest.approx([2000 / RATE / 3600] * 4)


def test_days_follow_the_time_zone(site):
    site.log("M/0.parquet", day(0, 8 * 3600 - 50), a=history(0))  # Midnight in Tokyo.
    assert len(site.run().daily) == 1
    results = site.run(JOB.replace("[logs]", '[logs]\ntimezone = "Asia/Tokyo"'))
    assert list(results.daily["hours"] * 3600) == pytest.approx([50, 150])
    assert_counts(only(results), history(0))


def test_the_forecast_from_the_rate_and_its_scatter(site):
    for n, size in enumerate((90.0, 100, 120, 80, 110)):
        site.log(f"M/{n}.parquet", day(2 * n), a=np.append(np.tile([0, size], 1800), 0))
    results = site.run(JOB + "prior_damage = 0.5\nprior_hours = 1000")
    result, done = only(results), results.daily["damage"].to_numpy()
    hours = 3601 / RATE / 3600
    rate = done.mean() / hours
    assert done.sum() == pytest.approx(1800 * sum(r**3 for r in (0.9, 1, 1.2, 0.8, 1.1)) / 2e6)
    assert result["damage"] == pytest.approx(0.5 + done.sum())
    assert result["damage_rate"] == pytest.approx(rate)
    left = (0.5 - done.sum()) / rate
    spread = np.exp(stats.t.ppf(0.975, 4) * stats.sem(done) / done.mean())
    assert result["remaining_hours"] == pytest.approx(left)
    assert result["remaining_hours_low"] == pytest.approx(left / spread)
    assert result["remaining_hours_high"] == pytest.approx(left * spread)
    expected = day(8, 360) + timedelta(days=left / (5 * hours / 9))
    assert date.fromisoformat(result["expected_date"]) == expected.date()


def test_the_rate_is_that_of_the_recent_days(site):
    for n, size in enumerate((200.0, 50, 50)):
        site.log(f"M/{n}.parquet", day(n), a=np.append(np.tile([0, size], 1800), 0))
    result = only(site.run(JOB + "recent_days = 2"))
    assert result["damage_rate"] == pytest.approx(1800 * 0.125 / 2e6 * 10, rel=0.01)


def test_the_worst_cycles_have_their_logs_and_times(site):
    histories = site.days(3)
    histories[0][700], histories[2][1234] = -300, 400
    for n in (0, 2):
        site.log(f"M/{n}.parquet", day(n), a=histories[n])
    worst = site.run().worst
    assert list(worst["range"]) == sorted(worst["range"], reverse=True)
    top = worst.iloc[0]
    assert (top["range"], top["mean"], top["count"]) == (700, 50, 0.5)
    assert (top["start_log"], top["start_row"]) == ("logs/M/0.parquet", 700)
    assert datetime.fromisoformat(top["end_time"]) == day(2, 123.4)
    for row in worst.itertuples():
        start, end = histories[int(row.start_log[7])], histories[int(row.end_log[7])]
        assert abs(start[row.start_row] - end[row.end_row]) == row.range


@pytest.mark.parametrize("known_at_first", [False, True])
def test_a_repair_resets_the_damage(site, known_at_first):
    histories = site.days(3)
    if not known_at_first:
        site.run(BOTH)
    repair = event("repair", "2025-03-04T07:01:00Z", 'detail = "tip"')
    results = site.run(BOTH + "prior_damage = 0.9" + repair)
    tip = only(results, detail="tip")
    assert_counts(tip, histories[1][600:] / 2, histories[2] / 2)
    assert tip["damage"] == tip["logged_damage"]
    assert_counts(only(results, detail="foot"), *histories)


def test_a_repair_after_the_last_log_leaves_no_damage(site):
    site.days(2)
    result = only(site.run(JOB + event("repair", "2025-03-10")))
    assert (result["damage"], result["cycles"]) == (0, 0)
    assert result["repaired"].startswith("2025-03-10")


def test_a_repair_planned_for_the_future_resets_nothing_yet(site):
    histories = site.days(2)
    results = site.run(JOB + event("repair", "2999-01-01"))
    assert_counts(only(results), *histories)
    assert list(results.notices["kind"]) == ["future-event"]


def test_a_rezeroed_gauge_starts_a_new_history(site):
    before, after = history(0, level=300), history(1)
    site.log("M/0.parquet", day(0), a=before)
    site.log("M/1.parquet", day(1), a=after)
    assert_counts(only(site.run()), before, after)
    result = only(site.run(JOB + event("rezero", "2025-03-04")))
    assert result["damage"] == pytest.approx(damage_of(before) + damage_of(after), rel=1e-9)


def test_dated_events_need_dated_logs(site):
    site.log("M/0.parquet", None, a=history(0))
    result = only(site.run(JOB + event("repair", "2025-03-04")))
    assert result["damage"] is None
    assert "dates" in result["error"]


def test_a_gate_drops_the_small_cycles(site):
    histories = site.days(3)
    ranges, _, counts = cycles_of(*histories).T
    assert only(site.run(JOB + "gate = 10"))["cycles"] == counts[ranges >= 10].sum()


def test_mean_stress_cycle_by_cycle(site, small_tasks):
    histories = [a + 150 for a in site.days(3)]
    ranges, means, counts = cycles_of(*histories).T
    assert means.min() > 0
    result = only(site.run(JOB + 'offset = 150\nmean_stress = "goodman:ultimate=600"'))
    expected = np.sum(counts * (ranges / (1 - means / 600) / 100) ** 3) / 2e6
    assert result["damage"] == pytest.approx(expected, rel=1e-9)


def test_static_failure_is_never_a_small_number(site, cli_json):
    site.days(2)
    site.job.write_text(JOB + 'offset = 600\nmean_stress = "goodman:ultimate=600"')
    for _ in range(2):
        (result,) = cli_json("run", site.job, "--no-report")["results"]
        assert "static-failure" in result["flags"]
        assert (result["damage"], result["remaining_hours"]) == (None, 0)
    assert fleet.status(site.job).results["damage"][0] == np.inf


def test_strain_life_remembers_across_logs(site, small_tasks):
    name = "strain-life:A36-HAZ,kf=3"
    histories = [history(n, level=40 * (n % 2)) for n in range(3)]
    for n in (2, 0, 1):
        site.log(f"M/{n}.parquet", day(n), a=histories[n])
        result = only(site.run(JOB.replace(CURVE, name)))
    whole = strength.strain_life(name).history_damage(np.concatenate(histories), "half")
    assert whole > 0
    assert result["damage"] == pytest.approx(whole, rel=1e-6)


def test_a_scan_finds_the_most_damaged_plane(site):
    histories = [history(n) for n in range(2)]
    cos, sin = np.cos(np.radians(30)), np.sin(np.radians(30))
    for n, a in enumerate(histories):
        site.log(f"M/{n}.parquet", day(n), x=a * cos**2, y=a * sin**2, xy=a * sin * cos)
    scan = 'channels = ["x", "y", "xy"]\nrosette = "components"\nmeasure = "plane-scan"'
    result = only(site.run(JOB.replace('channel = "a"', scan)))
    assert "30" in result["plane"]
    assert result["damage"] == pytest.approx(damage_of(*histories), rel=1e-6)


def test_a_spike_is_flagged_with_its_share_and_can_be_removed(site):
    a = history(0, 20_000)
    clean = damage_of(a)
    a[9000] = 1400
    site.log("M/0.parquet", day(0), a=a)
    result = only(site.run())
    assert {"spike", "suspect-cycle"} <= set(result["flags"])
    assert result["suspect_share"] == pytest.approx(1 - clean / damage_of(a), abs=0.02)
    results = site.run(JOB + "despike = true")
    assert only(results)["damage"] == pytest.approx(clean, rel=1e-3)
    assert "1 sample despiked." in set(results.health["message"])


def test_a_cycle_across_a_jump_is_suspect(site):
    a = history(0, 20_000)
    clean = damage_of(a)
    a[9000:] += 900
    site.log("M/0.parquet", day(0), a=a)
    result = only(site.run())
    assert {"jump", "suspect-cycle"} <= set(result["flags"])
    assert result["suspect_share"] == pytest.approx(1 - clean / damage_of(a), abs=0.02)


def test_logs_whose_dates_are_ambiguous_are_flagged(site):
    site.path("M").mkdir(parents=True)
    for n in (3, 4):
        rows = [f"0{n}/03/2025 07:00:0{second},{50 * (second % 2)}" for second in range(5)]
        site.path(f"M/{n}.csv").write_text("\n".join(["time,a", *rows, ""]))
    assert only(site.run())["flags"] == ["unordered"]
    assert only(site.run(JOB.replace("[logs]", '[logs]\ndate_order = "dmy"')))["flags"] == []


def test_an_excluded_period_is_left_out(site):
    histories = site.days(2)
    period = "exclude = [[2025-03-04T07:00:50Z, 2025-03-04T07:01:40Z]]"
    assert_counts(
        only(site.run(JOB + period)), histories[0], histories[1][:500], histories[1][1000:]
    )


def test_gaps_are_bridged_and_flagged(site):
    a = history(0)
    gappy = a.copy()
    gappy[500:600] = np.nan
    site.log("M/0.parquet", day(0), a=gappy)
    result = only(site.run())
    assert_counts(result, a[:500], a[600:])
    assert result["missing"] == 100
    assert "gap" in result["flags"]


def test_a_dead_channel_is_flagged_and_the_others_go_on(site):
    site.log("M/0.parquet", day(0), a=history(0), b=np.full(2000, 5.0))
    results = site.run(BOTH)
    assert only(results, detail="tip")["flags"]
    assert_counts(only(results, detail="foot"), history(0))


def test_alerts_set_the_exit_status(site, cli, cli_json):
    site.days(2)
    site.job.write_text(BOTH + "prior_damage = 0.7\n[alerts]\ndamage = 0.8")
    cli("run", site.job, "--no-report")
    site.job.write_text(BOTH + "prior_damage = 0.7\n[alerts]\ndamage = 0.6")
    assert "Alert: M tip: damage 0.7" in cli("run", site.job, "--no-report", status=4).stdout
    results = cli_json("status", site.store, status=4)["results"]
    assert [bool(row["alerts"]) for row in results] == [row["detail"] == "tip" for row in results]
    site.path("M/bad.parquet").write_bytes(b"PAR1")
    cli("run", site.job, "--no-report", status=3)


def test_machines_are_ranked_by_severity_and_a_failed_fit_stops_nothing(site):
    for name, factor in (("mild", 0.5), ("hard", 2.0), ("mean", 1.0)):
        site.log(f"{name}/0.parquet", day(0), a=factor * history(0, 20_000))
    site.log("idle/0.parquet", day(0), a=np.zeros(100))
    results = site.run(JOB.replace('"none"', '"weibull"'))
    assert list(results.machines["machine"][:3]) == ["hard", "mean", "mild"]
    assert only(results, machine="hard")["fit_parameters"].keys() >= {"shape", "scale"}
    assert only(results, machine="idle")["fit_error"]
    assert not results.failed


def test_a_result_can_be_traced(site):
    site.days(2)
    result = only(site.run())
    assert result["version"] == fb.__version__
    assert result["settings"]["stress"] == {"channel": "a", "unit": "MPa"}
    trace = fleet.stored_logs(site.job)
    assert sorted(trace["path"]) == ["logs/M/0.parquet", "logs/M/1.parquet"]
    assert set(trace["version"]) == {fb.__version__}


@pytest.mark.parametrize(
    "name", ["results", "machines", "daily", "worst", "health", "spectra", "matrices", "logs"]
)
def test_status_shows_and_writes_each_table(site, cli, cli_json, name, tmp_path):
    a = history(0)
    a[5] = np.nan
    site.log("M/0.parquet", day(0), a=a)
    site.run()
    assert "M" in cli("status", site.job, "--table", name).stdout.splitlines()[1]
    rows = cli_json("status", site.job, "--table", name)[name]
    cli("status", site.job, "--table", name, "--output", tmp_path / "out.csv")
    assert len((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()) == len(rows) + 1

"""Hours that were not logged: prior hours, a stated coverage and a table of readings."""

from datetime import date, timedelta

import numpy as np
import pytest

from fatiguebatch import fleet
from fatiguebatch.errors import InputError
from tests.fleet_site import JOB, day, only

HOURS = 0.1  # of each log
RATE = 1800 / 2e6 / HOURS  # at 100 MPa
READINGS = JOB + '[usage]\nreadings = "meters.csv"\n'
CRACK = '[details.foot.crack]\ninitial = 1\nfinal = 20\nlaw = "paris:C=3e-12,n=3,units=m"\n'


def work(site, sizes, machine="M", every=1):
    for n, size in enumerate(sizes):
        site.log(f"{machine}/{n}.parquet", day(n * every), a=np.tile([0.0, size], 1800))


def read(site, *pairs, machine="M"):
    rows = [f"{machine},{day(n).date()},{hours}" for n, hours in pairs]
    (site.folder / "meters.csv").write_text("\n".join(["machine,date,hours", *rows, ""]))


def near(value):
    return pytest.approx(value, rel=2e-3)


def test_prior_hours_do_damage_unless_their_damage_is_given(site):
    work(site, [100] * 3)
    result = only(site.run(JOB + "prior_hours = 400"))
    assert result["estimated_damage"] == near(400 * RATE)
    assert result["damage"] == result["logged_damage"] + result["estimated_damage"]
    assert (result["remaining_hours"], result["operating_hours"]) == (0, near(400.3))
    for given in (0, 0.25):
        result = only(site.run(JOB + f"prior_hours = 400\nprior_damage = {given}"))
        assert result["damage"] == result["logged_damage"] + given


def test_a_coverage_scales_the_damage_and_the_calendar_and_widens_the_interval(site):
    work(site, [90, 100, 110, 95])
    whole = only(site.run())
    assert (whole["coverage"], whole["estimated_damage"]) == (1, 0)
    widths = []
    for share in (1, 0.1, 0.02):
        result = only(site.run(JOB + f"[usage]\ncoverage = {share}"))
        assert result["damage"] == pytest.approx(whole["damage"] / share)
        assert result["coverage"] == pytest.approx(share)
        assert result["hours_per_day"] == pytest.approx(HOURS / share)
        widths.append(result["remaining_hours_high"] - result["remaining_hours_low"])
    assert widths[0] < widths[1] < widths[2]
    assert fleet.whatif(site.job, factor=0.5)["damage"][0] == near(result["damage"] / 8)


def test_logs_with_no_clock_take_a_coverage_but_give_prior_hours_no_rate(site):
    site.log("M/0.parquet", None, a=np.tile([0.0, 100], 1800))
    result = only(site.run(JOB + "prior_hours = 400\n[usage]\ncoverage = 0.1"))
    assert result["damage"] == pytest.approx(10 * result["logged_damage"])
    assert "few-logs" in result["flags"]


def test_readings_give_the_hours_and_the_dates_from_the_store_alone(site):
    work(site, [20] * 5)
    read(site, (0, 1000), (10, 1080))
    result, rate = only(site.run(READINGS)), RATE / 125
    assert (result["operating_hours"], result["prior_hours"]) == (1080, 1000)
    assert (result["hours_per_day"], result["flags"]) == (8, [])
    assert result["damage"] == near(1080 * rate)
    assert result["coverage"] == near(0.5 / 1080)
    ahead = timedelta(days=result["remaining_hours"] / 8)
    assert date.fromisoformat(result["expected_date"]) == day(10).date() + ahead
    read(site, (0, 1000), (10, 1080), (20, 1160))
    assert only(site.run())["damage"] == near(1160 * rate)
    (site.folder / "meters.csv").unlink()
    for summary in (site.store / "summaries").iterdir():
        summary.unlink()
    assert only(fleet.status(site.store))["damage"] == near(1160 * rate)


def test_a_logger_that_never_stops_dilutes_no_rate(site):
    for n in range(4):
        hour = np.arange(8640) / 360
        a = np.tile([0.0, 100], 4320) * ((hour >= 8) & (hour < 16))
        time = np.datetime64(day(n).date(), "s") + 10 * np.arange(8640)
        site.log(f"M/{n}.parquet", None, time=time, a=a)
    read(site, (0, 0), (10, 80))
    result = only(site.run(READINGS))
    assert result["damage"] == near(10 * 1440 / 2e6)
    assert (result["damage_rate"], result["coverage"]) == (near(180 / 2e6), near(0.4))


def test_an_inspected_crack_grows_only_through_the_hours_since(site):
    work(site, [40] * 8)
    read(site, (0, 1000), (10, 1080))
    event = '[[events]]\nmachine = "M"\ndetail = "foot"\nkind = "inspection"\ndepth = 2\n'
    result = only(site.run(f"{READINGS}{CRACK}{event}date = {day(4).date()}"))
    growth = 3e-12 * (1.12 * 40 * np.sqrt(np.pi)) ** 3 * 18_000 / 2
    assert result["crack_depth"] == near(1e3 * (2e-3**-0.5 - 48 * growth) ** -2)


def test_a_repair_resets_the_hours(site):
    work(site, [20] * 8)
    read(site, (0, 1000), (10, 1080))
    repair = f'[[events]]\nmachine = "M"\nkind = "repair"\ndate = {day(4).date()}'
    result = only(site.run(READINGS + repair))
    assert (result["operating_hours"], result["prior_hours"]) == (48, 0)
    assert result["damage"] == near(48 * RATE / 125)


@pytest.mark.parametrize(
    ("hours", "flag", "total"),
    [
        ((1000, 1080, 30, 110), "meter-replaced", 1240),
        ((1000, 1080, 1020, 1100), "meter-backward", None),
        ((1000, 1080, 116, 1240), "meter-backward", 1240),
        ((1000, 1080, 11600, 1240), "meter-jump", 1240),
        ((1000, 1080, 1080, 1160), "meter-stuck", 1160.1),
    ],
)
def test_a_faulty_meter_is_flagged(site, hours, flag, total):
    work(site, [20] * 5, every=6)
    read(site, *zip((0, 10, 20, 30), hours, strict=True))
    result = only(site.run(READINGS))
    assert flag in result["flags"]
    assert result["operating_hours"] == near(total) if total else result["operating_hours"] > 1099


def test_a_machine_with_no_readings_is_flagged_unless_it_has_a_coverage(site):
    work(site, [20] * 3)
    read(site, (0, 5), machine="other")
    assert only(site.run(READINGS), machine="M")["flags"] == ["no-meter"]
    result = only(site.run(READINGS + "[machines.M.usage]\ncoverage = 0.5"), machine="M")
    assert (result["flags"], result["coverage"]) == ([], 0.5)


def test_a_crack_grows_through_the_unlogged_hours(site):
    work(site, [40] * 3)
    result = only(site.run(JOB + "prior_hours = 100\n" + CRACK + "[usage]\ncoverage = 0.01"))
    growth = 3e-12 * (1.12 * 40 * np.sqrt(np.pi)) ** 3 * 18_000 / 2  # of a^-1/2, an hour
    assert result["crack_depth"] == near(1e3 * (1e-3**-0.5 - 130 * growth) ** -2)
    assert result["crack_hours"] == near((1e-3**-0.5 - 0.02**-0.5) / growth - 130)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("machine,date\nM,2025-03-03", "no 'hours'"),
        ("machine,date,hours\nM,2025-03-03,-4", "row 1"),
        ("machine,date,hours\nM,2025-03-03,4\nM,2025-03-04,", "row 2"),
        ("machine,date,hours\nM,03/04/2025,4", "date_order"),
        ("machine,date,hours\nM,2205-03-04,4", "yet to come"),
        ("machine,date,hours (min)\nM,2025-03-03,4", "in hours"),
    ],
)
def test_a_bad_table_of_readings_is_refused(site, table, words):
    work(site, [20])
    (site.folder / "meters.csv").write_text(table + "\n")
    with pytest.raises(InputError, match=f"usage.readings: .*meters.csv.*{words}"):
        site.run(READINGS)


@pytest.mark.parametrize(
    "dates",
    [
        ("03.03.2025", "13.03.2025"),
        ("3/3/2025", "3/13/2025"),
        ("3 Mar 2025", "13 Mar 2025"),
        (45719, 45729),
    ],
)
def test_readings_are_read_as_spreadsheets_write_them(site, dates):
    work(site, [20] * 3, machine="007")
    rows = f"Hours (h);Machine;Date\n1000,5;007;{dates[0]}\n1080,5;007;{dates[1]}\n"
    (site.folder / "meters.csv").write_text(rows)
    result = only(site.run(READINGS))
    assert (result["operating_hours"], result["hours_per_day"]) == (1080.5, 8)


@pytest.mark.parametrize("keys", ["coverage = 10", "coverage = 0", 'coverage = 1\nreadings = "x"'])
def test_bad_usage_is_refused(site, keys):
    with pytest.raises(InputError, match="usage"):
        site.run(f"{JOB}[usage]\n{keys}")


@pytest.mark.parametrize("spike", [900, -900])
def test_a_spike_shows_on_its_own_day_only(site, spike):
    for n, size in enumerate((50, 52, 50, 56, 50, 58)):
        a = 300 + np.tile([0.0, size, 0, -size], 500)
        a[777] += spike * (n == 2)
        site.log(f"M/{n}.parquet", day(n), a=a)
        daily = site.run().daily["damage"].to_numpy()
    expected = 500 * (2 * np.array([50, 52, 50, 56, 50, 58]) / 100) ** 3 / 2e6
    assert np.delete(daily, 2) == pytest.approx(np.delete(expected, 2), rel=0.01)
    assert daily[2] > 2 * expected[2]

"""Probabilities against SciPy's log-normal law and the handbook, and the plan against the dates."""

import json
import math
import subprocess
import sys
from datetime import date, timedelta

import pandas as pd
import pytest
from click.testing import CliRunner
from pytest import approx
from scipy.stats import lognorm

from fatiguebatch import fleet
from fatiguebatch.cli import main
from fatiguebatch.errors import InputError
from fatiguebatch.strength.families.scatter import life_scatter
from tests.fleet_site import BOTH, CURVE, JOB, day, history, only

CLASS_D = JOB.replace(CURVE, "bs7608:D")


def failed_by(damage, deviation=0.2095, below_mean=2):
    return lognorm(deviation * math.log(10), scale=10 ** (deviation * below_mean)).cdf(damage)


def invoke(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


@pytest.mark.parametrize(
    ("curve", "damage", "expected"),
    [
        ("bs7608:D", 1, 0.02275),
        ("bs7608:D", 3.988 / 1.52, 0.5),  # the mean curve's constant over the design curve's
        ("bs7608:F,deviations=0", 1, 0.5),
        ("bs7608:W1,edition=2014", 0.5, failed_by(0.5, 0.2)),
        ("iiw:90,gamma_f=1.2", 1, 0.02275),
        ("ec3:71,assessment=safe-life,consequence=high", 1.35**3, 0.02275),
        ("strain-life:A36-HAZ,kf=2", 1, 0.5),
        (CURVE, 0, 0),
        (CURVE, math.inf, 1),
    ],
)
def test_the_share_that_has_failed(curve, damage, expected):
    assert life_scatter(curve).probability(damage) == approx(expected, rel=2e-3)


@pytest.mark.parametrize(("gamma", "risk"), [(1, 1e-2), (1.1, 1e-3), (1.21, 1e-4), (1.32, 1e-5)])
def test_the_handbooks_orders_of_magnitude(gamma, risk):
    assert risk < life_scatter(f"bsk:71,gamma_m={gamma}").probability(1) < 4 * risk


def test_the_probability_now_and_at_the_horizon(site):
    site.days(3)
    row = only(site.run(CLASS_D + "prior_damage = 0.6\nhorizon_days = 3000"))
    ahead = row["damage"] + 3000 * row["logged_damage"] / 3
    assert row["failure_probability"] == approx(failed_by(row["damage"]))
    assert row["failure_probability_horizon"] == approx(failed_by(ahead))
    assert not row["flags"] and "unconfirmed" not in row["failure_basis"]


def test_an_alert_on_an_unconfirmed_scatter_says_so(site):
    site.days(2)
    job = JOB + "prior_damage = 0.9\nalerts.failure_probability = 0.005\n"
    assert only(site.run(job))["flags"] == ["unconfirmed"]
    row = only(site.run(job + "curve_scatter = 0.25\ncurve_deviations = 2"))
    assert row["failure_probability"] == approx(failed_by(row["damage"], 0.25))
    assert row["alerts"] and not row["flags"]
    with pytest.raises(InputError, match="between 0 and 1"):
        site.run(job.replace("0.005", "5"))


def test_the_allowable_damage_ends_the_life_everywhere(site):
    site.days(3)
    row = only(site.run(CLASS_D + "prior_damage = 0.2\nallowable_damage = 0.5"))
    assert row["remaining_hours"] == approx((0.5 - row["damage"]) / row["damage_rate"])
    assert row["life_repeats"] == approx(0.5 / row["logged_damage"])
    same = fleet.whatif(site.job).iloc[0]
    for key in "remaining_hours", "life_hours", "failure_probability_horizon":
        assert same[key] == approx(row[key], rel=1e-3)
    other = fleet.whatif(site.job, curve="bs7608:E", allowable_damage=0.1).iloc[0]
    assert other["remaining_hours"] == 0
    assert other["failure_probability"] == approx(failed_by(other["damage"], 0.2509))
    words = "damage", site.path("M/0.parquet"), "--curve", "bsk:71", "--unit", "MPa"
    assert "damage of 1, when 2.3% of such details have cracked" in invoke(*words).stdout
    row = json.loads(invoke(*words, "--allowable-damage", 0.3, "--json").stdout)["results"][0]
    assert row["life_repeats"] == approx(0.3 / row["damage"])


def test_a_detail_is_listed_from_the_day_it_falls_due(site):
    site.days(3)
    row = only(site.run(CLASS_D + "prior_damage = 0.99"))
    days = (date.fromisoformat(row["expected_date"]) - day(2).date()).days
    before = fleet.inspections(site.job, days - 1)
    assert (before.due, before.start) == ((), "2025-03-05")
    assert "2025-03-05" in before.notes[0]
    plan = fleet.inspections(site.job, days)
    assert [(one.status, one.reason, one.due_date) for one in plan.due] == [
        ("due", "damage", row["expected_date"])
    ]
    assert plan.expected_cracked == row["failure_probability"]
    assert plan.expected_cracked_by_end == approx(failed_by(1), rel=0.01)
    late = fleet.inspections(site.job, 0, start=day(2).date() + timedelta(days + 1))
    assert late.due[0].status == "overdue"
    early = fleet.inspections(site.job, days, probability=failed_by(0.995)).due[0]
    assert early.reason == "probability"
    assert early.hours_left == approx((0.995 - row["damage"]) / row["damage_rate"])


def test_nothing_is_dropped_and_the_list_exports(site, tmp_path):
    site.days(2)
    site.log("N/0.parquet", None, a=history(1))
    site.run(BOTH + "[machines.M.details.tip]\nprior_damage = 1.5")
    done = invoke("inspections", site.job, "--days", 1, "--json", "-o", tmp_path / "plan.csv")
    rows = json.loads(done.stdout)["inspections"]
    assert [(row["machine"], row["detail"], row["status"]) for row in rows] == [
        ("M", "tip", "overdue"),
        ("N", "foot", "undated"),
        ("N", "tip", "undated"),
    ]
    assert done.exit_code == 3
    assert list(pd.read_csv(tmp_path / "plan.csv")["status"]) == [row["status"] for row in rows]
    for wrong in ("--days", -1), ("--from", "soon"), ("--probability", 5):
        assert invoke("inspections", site.job, *wrong).exit_code == 2


def test_a_flagged_detail_that_is_not_due_is_still_mentioned(site):
    site.days(2)
    site.run(CLASS_D + "plausible_stress = 10")
    plan = fleet.inspections(site.job, 1)
    assert not plan.due
    assert any("1 detail (implausible" in note for note in plan.notes)


def test_a_plain_job_needs_no_scipy(site):
    site.days(3)
    script = (
        "import sys; from fatiguebatch import fleet\n"
        "fleet.inspections(fleet.run(sys.argv[1], workers=1), probability=0.01)\n"
        "assert not {'scipy.special', 'scipy.stats'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", script, site.job], check=True)

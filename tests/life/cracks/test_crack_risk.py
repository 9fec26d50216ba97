"""A job's crack under constant ranges, where Paris' law has a closed form."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.stats import norm

from fatiguebatch import fleet, strength
from fatiguebatch.errors import InputError
from fatiguebatch.studies import study_crack
from tests.fleet_site import CURVE, JOB, day, only
from tests.life.cracks.test_cracks import event, job

C, CYCLES, PER_HOUR = 2e-10, 1000, 18_000  # m a cycle; cycles a log, and an hour
KEYS = {"initial": 2.0, "final": 20.0, "law": f"paris:C={C},n=3,units=m"}


def speed(stress):
    """The fall in depth ** -0.5 that a cycle makes, with the depth in mm."""
    return C * (1.12 * stress * math.sqrt(math.pi)) ** 3 / 2 / math.sqrt(1000)


def life(depth, stress):
    return (depth**-0.5 - 20**-0.5) / speed(stress)


def upload(site, *stresses, first=0):
    for n, stress in enumerate(stresses, first):
        site.log(f"M/{n}.parquet", day(n), a=np.tile([0.0, stress], CYCLES))


def recent(text, days):
    return text.replace("[defaults]", f"[defaults]\nrecent_days = {days}")


@pytest.mark.parametrize("more", [{}, {"welded": False}])
def test_a_harder_recent_duty_governs(site, tmp_path, more):
    text = recent(job(KEYS | more), 2)
    upload(site, *[40] * 6, 120)
    site.run(text)
    upload(site, 120, first=7)
    row = only(site.run())
    assert row["crack_duty"] == "recent"
    assert row["crack_hours"] == approx(life(row["crack_depth"], 120) / PER_HOUR, rel=0.003)
    assert row["inspection_hours"] < row["crack_hours"] / 2
    assert only(site.run(store=tmp_path / "other"))["crack_hours"] == row["crack_hours"]
    assert "recent-duty" in study_crack(site.job).results[0].outlook.flags


def test_a_mild_spell_does_not_lengthen_the_life(site):
    upload(site, 120, 120, 40, 40)
    row = only(site.run(recent(job(KEYS), 2)))
    mean = ((120**3 + 40**3) / 2) ** (1 / 3)
    assert row["crack_duty"] == "whole"
    assert row["crack_hours"] == approx(life(row["crack_depth"], mean) / PER_HOUR, rel=0.003)


def test_a_probability_sets_the_interval(site):
    upload(site, *[100] * 4)
    row = only(site.run(job(KEYS | {"failure_probability": 0.05})))
    whole = life(2, 100)
    assert row["crack_failure_probability"] == approx(
        norm.cdf(math.log10(4 * CYCLES / whole) / 0.3), rel=0.01
    )
    due = whole * 10 ** (0.3 * norm.ppf(0.05))
    assert row["inspection_hours"] == approx((due - 4 * CYCLES) / PER_HOUR, rel=0.01)
    assert row["inspection_set_by"] == "probability"
    assert "probability" in fleet.inspections(site.job, 30).due[0].note


def test_finding_nothing_lowers_the_probability_by_bayes_rule(site):
    upload(site, *[100] * 8)
    keys = KEYS | {"failure_probability": 0.05}
    before = only(site.run(job(keys)))
    after = only(site.run(job(keys, event(day(5).date(), "inspection", "detectable_depth = 3"))))

    def unfound(z):
        depth = (2**-0.5 - 5 * CYCLES * speed(100) * 10 ** (0.3 * z)) ** -2
        return norm.pdf(z) / (1 + 9 * (depth / 3) ** 2)

    then, now = (math.log10(life(2, 100) / (n * CYCLES)) / 0.3 for n in (5, 8))
    expected = quad(unfound, now, then)[0] / quad(unfound, -8, then)[0]
    assert after["crack_failure_probability"] == approx(expected, rel=0.02)
    assert expected < before["crack_failure_probability"] / 5
    assert after["inspection_hours"] > before["inspection_hours"]
    assert after["crack_depth"] == approx(before["crack_depth"])


def test_only_a_fine_enough_method_puts_the_next_inspection_off(site):
    upload(site, *[100] * 8)

    def cycles_left(*events):
        return only(site.run(job(KEYS, *events)))["inspection_hours"] * PER_HOUR

    fine, coarse = (event(day(7).date(), "inspection", f"detectable_depth = {n}") for n in (4, 15))
    assert cycles_left(coarse) == approx(cycles_left())
    assert cycles_left(fine) == approx(life(4, 100) / 2 - CYCLES, rel=0.003)


def test_the_job_answers_what_the_command_does(site):
    upload(site, 100, 100)
    notch = "strain-life:A36-HAZ,kf=2.5"
    asked = {"monte_carlo": 4000, "required_hours": 1.0, "initiation": notch}
    row = only(site.run(job(KEYS | asked | {"welded": False})))
    for share in 0.1, 0.5:
        hours = life(row["crack_depth"], 100) / PER_HOUR * 10 ** (0.3 * norm.ppf(share))
        assert row["crack_hours_by_probability"][str(share)] == approx(hours, rel=0.05)
    tolerable = (20**-0.5 + PER_HOUR * speed(100)) ** -2
    assert row["crack_permissible_depth"] == approx(tolerable / 2, rel=0.003)
    assert "crack-not-permissible" in row["flags"]
    start = float(strength.strain_life(notch).life(100, 50)) / PER_HOUR
    assert row["initiation_hours"] == approx(start, rel=0.003)
    assert row["two_stage_hours"] - row["initiation_hours"] == approx(
        life(2, 100) / PER_HOUR, rel=0.003
    )
    assert only(fleet.status(site.job)) == row


def test_the_bsk_verdict(site):
    upload(site, 100, 100)
    text = JOB.replace(CURVE, "bsk:71,gamma_m=1.1") + "design_check = true\n"
    text += "alerts.design_utilisation = 1\ndesign_hours = "
    for hours, verdict in (20, "pass"), (40, "fail"):
        row = only(site.run(f"{text}{hours}"))
        assert row["design_utilisation"] == approx(hours * PER_HOUR / 2e6 * (110 / 71) ** 3, 1e-3)
        assert (row["design_verdict"], bool(row["alerts"])) == (verdict, verdict == "fail")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (JOB + "design_check = true", "details.foot: design_check is the BSK"),
        (job(KEYS | {"monte_karlo": 1000}), "monte_carlo"),
        (job(KEYS | {"failure_probability": 5}), "below 1"),
        (job(KEYS | {"scatter_toughness": 0.2}), "needs toughness"),
        (job(KEYS, event("2025-03-04", "inspection", "depth=1\ndetectable_depth=2")), "not both"),
    ],
)
def test_wrong_keys_are_named(site, text, words):
    with pytest.raises(InputError, match=words):
        site.run(text)


def test_a_crack_that_never_grows_has_no_risk(site):
    upload(site, 100)
    row = only(site.run(job(KEYS | {"law": KEYS["law"] + ",threshold=25", "monte_carlo": 200})))
    assert (row["crack_failure_probability"], row["crack_hours_by_probability"]) == (0, None)
    assert not fleet.inspections(site.job).due

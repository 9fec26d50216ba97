"""Logs that have gone: their damage stays, and their histograms answer for them."""

import shutil

import numpy as np
import pytest

import fatiguebatch as fb
from fatiguebatch import fleet, simulate
from tests.fleet_site import BOTH, JOB, assert_counts, damage_of, day, history, only


def test_damage_stays_when_a_log_goes(site):
    histories = site.days(3)
    site.run()
    site.path("M/1.parquet").unlink()
    results = site.run()
    assert_counts(only(results), *histories)
    assert results.files["archived"] == 1
    shutil.rmtree(site.path(""))
    assert_counts(only(site.run()), *histories)


def test_forget_removes_a_log_on_purpose(site, cli, cli_json):
    first, _, last = site.days(3)
    site.run()
    site.path("M/1.parquet").unlink()
    assert cli_json("forget", site.job, "logs/M/1.parquet")["forgotten"][0]["machine"] == "M"
    assert_counts(only(fleet.status(site.store)), first, last)
    assert_counts(only(site.run()), first, last)
    before = site.stored_bytes()
    assert "logs/M/0.parquet" in cli("forget", site.job, "logs/M/0.parqet", status=2).stderr
    assert site.stored_bytes() == before


def test_forget_wants_one_log_or_a_pattern(site):
    site.days(2, "M")
    site.days(2, "N", seed=1)
    site.run()
    with pytest.raises(fb.InputError, match="names 2 logs"):
        fleet.forget(site.job, ["0.parquet"])
    assert [log["machine"] for log in fleet.forget(site.job, ["N/*"])] == ["N", "N"]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ('curve = "basquin:range=80,cycles=2e6,m=5"', {"slope": 5, "strength": 80}),
        ("scf = 1.3", {"strength": 100 / 1.3}),
        ("scale = -2.0", {"strength": 50}),
    ],
)
def test_a_new_curve_or_scale_comes_from_the_histograms(site, change, expected):
    histories = site.days(3)
    site.run()
    site.path("M/1.parquet").unlink()
    site.job.write_text(f"{JOB}{change}\n")
    assert [one["action"] for one in fleet.plan(site.job)] == ["read", "read", "reassess"]
    result = only(site.run())
    assert result["damage"] == pytest.approx(damage_of(*histories, **expected), rel=1e-5)
    assert result["flags"] == ["from-histogram"]
    undone = only(site.run(JOB))
    assert_counts(undone, *histories)
    assert undone["flags"] == []


def test_a_new_mean_stress_correction_comes_from_the_matrix(site):
    histories = site.days(3)
    site.run()
    shutil.rmtree(site.path("M"))
    result = only(site.run(JOB + 'mean_stress = "goodman:ultimate=400"\n'))
    exact = fb.damage(
        np.concatenate(histories), result["curve"], mean_stress="goodman:ultimate=400"
    )
    assert result["damage"] == pytest.approx(exact, rel=0.01)
    assert result["flags"] == ["from-matrix"]


@pytest.mark.parametrize(("change", "key"), [("despike = true", "despike"), ("", "channel")])
def test_what_needs_the_samples_is_refused_by_name(site, change, key):
    histories = site.days(2)
    site.run(BOTH)
    site.path("M/0.parquet").unlink()
    job = BOTH + change if change else BOTH.replace('"b"', '"a"')
    results = site.run(job)
    refused = only(results, detail="tip")
    assert refused["damage"] is None
    assert key in refused["error"]
    assert "logs/M/0.parquet" in refused["error"]
    assert results.failed
    assert_counts(only(results, detail="foot"), *histories)
    kept = only(site.run(job + "\nkeep_archived = true"), detail="tip")
    assert "older-settings" in kept["flags"]
    assert_counts(only(site.run(BOTH), detail="tip"), *(a / 2 for a in histories))


def test_a_new_detail_says_that_it_lacks_the_logs_that_went(site):
    histories = site.days(2)
    site.run()
    site.path("M/0.parquet").unlink()
    result = only(site.run(BOTH), detail="tip")
    assert_counts(result, histories[1] / 2)
    assert "incomplete" in result["flags"]


def test_a_log_brought_back_is_recounted(site, tmp_path):
    histories = site.days(2)
    site.run()
    site.path("M/0.parquet").rename(tmp_path / "kept")
    site.run(JOB + "scf = 2")
    (tmp_path / "kept").rename(site.path("M/0.parquet"))
    result = only(site.run())
    assert_counts(result, *(2 * a for a in histories))
    assert result["flags"] == []


@pytest.mark.parametrize("curve", ["bsk:45", "ec3:71", "ec3:160", "iiw:90", "bs7608:F", "dnv:D"])
@pytest.mark.parametrize("factor", [0.7, 1.0, 1.25])
def test_whatif_is_within_half_a_percent_of_a_recount(site, opened, curve, factor):
    histories = [0.21 * simulate.history("excavator", 60_000, seed=n).astype(float) for n in (1, 2)]
    for n, a in enumerate(histories):
        site.log(f"M/{n}.parquet", day(n), a=a)
    site.run()
    opened.clear()
    before = site.stored_bytes()
    (damage,) = fleet.whatif(site.store, curve=curve, factor=factor)["damage"]
    assert damage == pytest.approx(fb.damage(factor * np.concatenate(histories), curve), rel=0.005)
    assert opened == []
    assert site.stored_bytes() == before


def test_whatif_by_command(site, cli, cli_json):
    site.log("M/0.parquet", day(0), a=history(0))
    site.run(JOB + "prior_damage = 0.25")
    (row,) = cli_json("whatif", site.job, "--factor", 2)["results"]
    assert row["damage"] == pytest.approx(0.25 + 8 * damage_of(history(0)), rel=1e-7)
    assert "from-histogram" in cli("whatif", site.store, "--curve", "bsk:71").stdout
    assert "factor" in cli("whatif", site.job, "--factor", 0, status=2).stderr
    assert "'foot'" in cli("whatif", site.job, "--detail", "fot", status=2).stderr

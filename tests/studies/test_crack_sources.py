"""Cracks from logs and stores: true peaks, the job's own crack, and intervals by probability."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fatiguebatch as fb
from fatiguebatch.errors import InputError
from fatiguebatch.fracture import Crack, Loading, assess_crack
from fatiguebatch.studies import study_crack

BASE_METAL = {"initial": 8, "final": 20, "welded": False}
JOB = """
[logs]
files = "*.parquet"
machine = "A"
[defaults]
channel = "s"
unit = "MPa"
curve = "ec3:71"
[details.plain]
[details.cracked.crack]
initial = 8
final = 20
welded = false
"""


def write(folder, history):
    times = pd.Timestamp("2025-03-01") + pd.to_timedelta(np.arange(len(history)), "s")
    pd.DataFrame({"time": times, "s": np.asarray(history, float)}).to_parquet(folder / "a.parquet")
    (folder / "job.toml").write_text(JOB)
    return folder / "a.parquet", folder / "job.toml"


def life(*sources, **options):
    return study_crack(*sources, **options).results[0].outlook.cycles_to_critical


@pytest.mark.parametrize(("low", "high", "cycles"), [(-165, 35, 1.49e6), (-295, 37, 1.26e6)])
def test_a_small_peak_on_a_large_range_is_kept(tmp_path, low, high, cycles):
    log, job = write(tmp_path, [low, high] * 200)
    assert life(log, unit="MPa", **BASE_METAL) == approx(cycles, rel=0.005)
    fb.run(job)
    assert life(job, detail="plain", **BASE_METAL) == approx(cycles, rel=0.005)


def test_varying_peaks_are_true_where_kept_and_bounded_elsewhere(tmp_path):
    rng = np.random.default_rng(0)
    history = np.ravel([rng.uniform(-300, -150, 3000), rng.uniform(10, 60, 3000)], "F")
    log, job = write(tmp_path, history)
    cycles = fb.count(history)
    exact = Loading(cycles.range, cycles.count, cycles.mean)
    expected = assess_crack(Crack(**BASE_METAL), exact).cycles_to_critical
    assert life(log, unit="MPa", **BASE_METAL) == approx(expected, rel=0.005)
    fb.run(job)
    assert life(job, detail="cracked", **BASE_METAL) == approx(expected, rel=0.005)
    bounded = study_crack(job, detail="plain", **BASE_METAL).results[0].outlook
    assert bounded.cycles_to_critical < expected
    assert "coarse-means" in bounded.flags


def test_a_job_brings_its_own_crack_at_its_present_size(tmp_path):
    _, job = write(tmp_path, [0, 200] * 500)
    night = next(row for row in fb.run(job).records if row["detail"] == "cracked")
    (found,) = study_crack(job).results
    assert found.crack.initial == night["crack_depth"] > 8
    assert found.outlook.hours_to_critical == approx(night["crack_hours"])
    assert found.outlook.inspection_hours == approx(night["inspection_hours"])
    changed = study_crack(job, final=12).crack
    assert (changed.initial, changed.final, changed.welded) == (found.crack.initial, 12, False)
    assert study_crack(job, detail="cracked", initial=3).crack.final == 20
    (other,) = study_crack(job, detail="cracked", initial=3, final=9).results
    assert other.crack.welded
    assert "job-crack-replaced" in other.outlook.flags
    with pytest.raises(InputError, match="the job has no crack"):
        study_crack(job, detail="plain")


def test_an_interval_is_for_a_stated_probability():
    keys = {"range": 80, "cycles_per_hour": 200, "initial": 2, "final": 12, "law": "ssab:mean"}
    (plain,) = study_crack(**keys).results
    assert "mean-law" in plain.outlook.flags
    (sampled,) = study_crack(**keys, monte_carlo=20_000).results
    assert sampled.inspection_probability == approx(0.023, rel=1e-3)
    assert sampled.monte_carlo.before_inspection == approx(0.023, abs=0.003)
    (stated,) = study_crack(**keys, failure_probability=0.001).results
    median = plain.outlook.hours_to_critical
    assert stated.outlook.inspection_hours == approx(median * 10 ** (-0.3 * 3.0902), rel=1e-3)

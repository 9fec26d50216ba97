"""Methods outside their validity are flagged, by `damage` and in a job alike."""

import math
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fatiguebatch as fb
from fatiguebatch import design, fleet, strength
from fatiguebatch.design.joint_curve import JointKeys
from fatiguebatch.errors import InputError
from fatiguebatch.job.detail_keys.strengths import JOINT_KEYS
from fatiguebatch.signals import Stress
from fatiguebatch.tally.plane_check import add_turning, checked_turning, understatement

WAVE = np.append(np.tile((1 - np.cos(np.arange(40) * np.pi / 20)) / 2, 200), 0)  # 200 of 0 to 1
ZERO = 0 * WAVE
PLANE = 'channels = ["a", "b", "c"]\nrosette = "components"\n'
WELD = 'channel = "a"\ncurve = "ec3:71"\n'
FOR_100 = 200 / 2e6 * (100 / 71) ** 3


def job(folder, keys, *columns, unit="MPa", defaults=""):
    times = pd.Timestamp("2025-03-01") + pd.to_timedelta(np.arange(len(columns[0])), "s")
    pd.DataFrame({"time": times, **dict(zip("abc", columns, strict=False))}).to_parquet(
        folder / "log.parquet"
    )
    head = f'[logs]\nfiles = "log.parquet"\n[defaults]\nunit = "{unit}"\nspectrum = "none"\n'
    (folder / "job.toml").write_text(f"{head}{defaults}\n[details.d]\n{keys}")
    return fb.run(folder / "job.toml").records[0]


@pytest.mark.parametrize(
    ("x", "y", "is_flagged"),
    [
        (100 * WAVE, ZERO + 120, True),
        (100 * WAVE, ZERO + 60, True),
        (100 * WAVE, ZERO - 150, True),
        (100 * WAVE, np.linspace(110, 400, len(WAVE)), True),
        (100 * WAVE + 80, ZERO + 60, False),
        (100 * WAVE, 30 * WAVE, False),
        (100 * WAVE - 40, ZERO, False),
    ],
)
def test_the_default_measure_is_flagged_just_where_it_understates(tmp_path, x, y, is_flagged):
    found = job(tmp_path, PLANE + 'curve = "ec3:71"', x, y, ZERO)
    assert ("understated" in found["flags"]) == is_flagged
    assert (found["damage"] != approx(FOR_100, rel=0.01)) == is_flagged
    scanned = job(tmp_path, PLANE + 'curve = "ec3:71"\nmeasure = "plane-scan"', x, y, ZERO)
    assert scanned["damage"] == approx(FOR_100, rel=0.01)
    assert "understated" not in scanned["flags"]


@pytest.mark.parametrize(
    ("x", "y", "is_flagged"),
    [
        (100 * WAVE, ZERO + 120, True),
        (100 * WAVE, ZERO + 60, True),
        (100 * WAVE - 50, ZERO + 120, True),
        (100 * WAVE + 50, 30 * WAVE + 15, False),
    ],
)
def test_tallies_with_the_turning_sums_alone_are_flagged_too(x, y, is_flagged):
    conversion = Stress(channels=(1, 2, 3), rosette="components").bind(["MPa"] * 3)
    (history,), old = conversion.histories([x, y, ZERO]), conversion.turning([x, y, ZERO])
    for sums in old, add_turning([old, checked_turning(conversion, [x, y, ZERO])]):
        note = understatement(sums, "signed-principal", history.min(), history.max())
        assert bool(note) == is_flagged


def test_a_shear_has_no_sign(tmp_path):
    keys = PLANE + 'measure = "shear-scan"\ncurve = "ec3:80,stress=shear"\nmean_stress = '
    expected = 200 / 2e6 * (100 / (1 - 100 / 400) / 80) ** 5
    for columns in (200 * WAVE + 100, ZERO, ZERO), (ZERO, 200 * WAVE + 100, ZERO):
        found = job(tmp_path, keys + '"goodman:ultimate=400"\nplanes = 2', *columns)
        assert found["damage"] == approx(expected)
    assert found["settings"]["mean_stress"] == "goodman:ultimate=400,sign=ignore"
    assert "shear-curve" not in found["flags"]
    wrong = job(tmp_path, PLANE + 'measure = "shear-scan"\ncurve = "bsk:71"', *columns)
    assert "shear-curve" in wrong["flags"]


@pytest.mark.parametrize(
    ("keys", "history", "flag"),
    [
        ("", 900 * WAVE, "beyond-yield"),
        ("", 400 * WAVE, None),
        ("yield_strength = 355", 400 * WAVE, "beyond-yield"),
        ("yield_strength = 355", -400 * WAVE, "beyond-yield"),
        ("yield_strength = 355", 600 * WAVE - 300, "beyond-yield"),
        ("yield_strength = 355", 500 * WAVE - 250, None),
        ("yield_strength = 960", 900 * WAVE, None),
        ('mean_stress = "goodman:ultimate=500"', 300 * WAVE + 250, "static-failure"),
        ('mean_stress = "soderberg:yield=355"', 300 * WAVE + 100, "beyond-yield"),
    ],
)
def test_the_static_check(tmp_path, keys, history, flag):
    flags = {"beyond-yield", "static-failure"} & {*job(tmp_path, WELD + keys, history)["flags"]}
    assert flags == {flag} - {None}


def test_a_curve_that_only_weighs_ranges_has_no_static_limit(tmp_path):
    keys = 'channel = "a"\ncurve = "basquin:range=1,cycles=1,m=3"'
    assert "beyond-yield" not in job(tmp_path, keys, 900 * WAVE)["flags"]


def test_damage_takes_a_yield_strength(tmp_path, cli_json):
    job(tmp_path, WELD, 400 * WAVE)
    options = "--curve", "ec3:71", "--unit", "MPa", "--yield-strength", 355
    found = cli_json("damage", tmp_path / "log.parquet", *options)["results"][0]
    assert "beyond-yield" in found["flags"]


@pytest.mark.parametrize(
    "curve",
    [
        "ec3:71,form=constant",
        "iiw:90,form=constant",
        "bs7608:D,miner=original",
        "basquin:range=71,cycles=2e6,m=3,knee=5e6",
    ],
)
def test_a_fatigue_limit_that_is_passed_is_flagged(tmp_path, curve):
    keys = f'channel = "a"\ncurve = "{curve}"'
    for history, is_flagged in (
        (np.append(45 * WAVE, [100, 0]), True),
        (45 * WAVE, False),
        (100 * WAVE, False),
    ):
        assert ("limit-passed" in job(tmp_path, keys, history)["flags"]) == is_flagged


def test_a_what_if_is_checked_too(tmp_path):
    job(tmp_path, WELD + "yield_strength = 355", np.append(45 * WAVE, [100, 0]))
    (flags,) = fleet.whatif(tmp_path / "job.toml", factor=4)["flags"]
    assert "beyond-yield" in flags
    (flags,) = fleet.whatif(tmp_path / "job.toml", curve="ec3:71,form=constant")["flags"]
    assert {"limit-passed", "beyond-yield"} & {*flags} == {"limit-passed"}


def test_a_credit_for_compression_needs_the_residual_stress(tmp_path):
    for name, is_flagged in ("bsk", True), ("bsk:residual=0", False):
        found = job(tmp_path, WELD + f'mean_stress = "{name}"', -100 * WAVE)
        assert ("residual-unknown" in found["flags"]) == is_flagged


@pytest.mark.parametrize("has_gone", [False, True])
def test_a_shear_that_was_counted_with_its_sign_is_rated_again(tmp_path, monkeypatch, has_gone):
    keys = PLANE + 'measure = "shear-scan"\nplanes = 2\ncurve = "ec3:80,stress=shear"\n'
    with monkeypatch.context() as earlier:
        earlier.setattr("fatiguebatch.job.detail_keys.strengths.SIGNLESS_MEASURES", ())
        wrong = job(
            tmp_path, keys + 'mean_stress = "goodman:ultimate=400"', 200 * WAVE + 100, ZERO, ZERO
        )
    if has_gone:
        (tmp_path / "log.parquet").unlink()
    (found,) = fb.run(tmp_path / "job.toml", archived=has_gone).records
    assert found["damage"] == approx(wrong["damage"] / 0.75**5, rel=0.1 if has_gone else 1e-9)
    assert ("from-matrix" in found["flags"]) == has_gone


@pytest.mark.parametrize(("size", "cycles"), [(0.005, 34_992), (0.02, 448)])
def test_a_strain_measured_at_the_toe_skips_neubers_rule(tmp_path, size, cycles):
    curve = "strain-life:A36-HAZ,strain=local"
    keys = f'channel = "a"\ncurve = "{curve}"\n'
    found = job(tmp_path, keys, 1e6 * size * (WAVE - 0.5), unit="microstrain")
    assert 200 / found["damage"] == approx(cycles, rel=1e-3)
    assert not {"implausible", "beyond-yield", "static-failure"} & {*found["flags"]}
    for mean in "morrow", "swt":
        notch = strength.strain_life(f"{curve},mean={mean}")
        assert notch.life(notch.strength(cycles)) == approx(cycles)
    with pytest.raises(InputError, match="modulus must be its material's 210,000"):
        job(tmp_path, keys + "modulus = 200000", WAVE, unit="microstrain")


@pytest.mark.parametrize(
    ("measure", "criterion"),
    [("plane-scan", "principal"), ("tresca-scan", "shear"), ("octahedral-scan", "octahedral")],
)
def test_the_scans_give_moyar_and_gargs_criteria(tmp_path, measure, criterion):
    keys = f'channels = ["a", "b"]\nrosette = "normal-shear"\nmeasure = "{measure}"\n'
    found = job(tmp_path, keys + 'curve = "ec3:71"', 60 * WAVE, 40 * WAVE)
    expected = strength.biaxial_range(*strength.principal_stresses(60, 40), criterion)
    assert found["max_range"] == approx(expected, rel=0.01)


def test_a_detail_names_its_joint_in_place_of_a_curve(tmp_path):
    keys = 'channel = "a"\njoint = 10\nquality = "WB"\nthickness = 10\nmisalignment = 2\n'
    keys += 'angular_misalignment = 0.5\nspan = 200\nhole_class = 80\ntreatment = "tig"'
    found = job(tmp_path, keys, 50 * WAVE, defaults='curve = "ec3:160"')
    stress = 50 * (1.6 + 1.5 * math.radians(0.5) * 20) * math.sqrt(200 / 80)
    assert found["damage"] == approx(200 / 2e6 * (stress / (112 * 1.5**0.1)) ** 3, rel=1e-5)
    assert "unconfirmed" in found["flags"]
    assert job(tmp_path, WELD, 100 * WAVE, defaults="joint_class = 45")["damage"] == approx(FOR_100)
    assert tuple(key.name for key in fields(JointKeys)) == JOINT_KEYS
    case = design.BSKCase(joint=40, quality="WB", hole_class=80, max_range=1, kappa=1, cycles=1e6)
    assert JointKeys(joint=40, quality="WB", hole_class=80).curve() == case.check().curve


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (WELD + "misalignment = 2", "details.d: misalignment needs joint"),
        (WELD + "joint_class = 71", "not both"),
        ('channel = "a"\njoint = 10', "needs a quality"),
        ('channel = "a"\njoint = 10\nquality = "WA"\ntreatment = "tig"', "already counts on"),
    ],
)
def test_a_joint_that_does_not_fit_is_refused(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        job(tmp_path, keys, WAVE)

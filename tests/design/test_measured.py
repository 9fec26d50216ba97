"""Checks on measured logs, the EN 13001-3-1 proof, angular misalignment and treated toes."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import solve_bvp

import fatiguebatch as fb
from fatiguebatch.design import AWSCase, BSKCase, CombinedRanges, EN13001Case, RangeTable, bsk
from fatiguebatch.errors import FatigueError, InputError
from fatiguebatch.studies import check_case

LOGS = '[logs]\nfiles = "*.parquet"\nunit = "MPa"\nchannel = "s"\ndesign_hours = 500\n'
EN = 'procedure = "EN 13001-3-1"\njoint_class = 71\ngamma_mf = 1.15\n'


@pytest.fixture
def sheet_of(tmp_path):
    """An hour with 200 cycles of 100 MPa and 1,600 of 50, and a shear of 0.4 times that."""
    stress = np.tile([0, 100] + [0, 50] * 8, 200).astype(float)
    times = pd.Timestamp("2025-03-01") + pd.to_timedelta(np.arange(3601), "s")
    stress = np.append(stress, 0)
    pd.DataFrame({"time": times, "s": stress, "t": 0.4 * stress}).to_parquet(tmp_path / "a.parquet")

    def sheet_of(text):
        (tmp_path / "case.toml").write_text(text)
        return check_case(tmp_path / "case.toml")

    return sheet_of


def test_the_en_13001_proof_from_logs_and_from_their_store(sheet_of, tmp_path, cli):
    history = 500 * (200 + 1600 / 8) / 2e6
    limit = 71 / (1.15 * history ** (1 / 3))
    head = '[logs]\nfiles = "a.parquet"\n[details.d]\nchannel = "s"\nunit = "MPa"\ncurve = "ec3:71"'
    (tmp_path / "job.toml").write_text(head)
    fb.run(tmp_path / "job.toml")
    for logs in '[logs]\nfiles = "job.toml"\ndesign_hours = 500', LOGS:
        sheet = sheet_of(EN + logs)
        found = [sheet.value(symbol) for symbol in ("s_m", "delta_sigma_Rd", "T_life")]
        assert found == approx([history, limit, 500 * (limit / 100) ** 3], rel=1e-3)
        assert sheet.utilisation == approx(100 / limit, rel=1e-3)
    assert "Limit design range" in cli("check", tmp_path / "case.toml").output


@pytest.mark.parametrize("slope", [3, 5])
def test_its_utilisation_is_the_root_of_the_miner_sum_on_its_curve(slope):
    load = {"ranges": (150, 90, 20), "counts": (1e4, 3e5, 1e7)}
    sheet = EN13001Case(joint_class=90, slope=slope, **load).check()
    assert sheet.value("gamma_mf") == 1.25
    damage = fb.strength.miner_sum(*load.values(), sheet.curve)
    assert sheet.utilisation == approx(damage ** (1 / slope))
    assert all("unconfirmed" in flag for flag in sheet.flags)
    safe = EN13001Case(joint_class=90, access="accessible", consequence="fail-safe", **load)
    assert safe.check().value("gamma_mf") == 1
    with pytest.raises(InputError, match="must be inspected"):
        EN13001Case(joint_class=90, consequence="fail-safe", **load).check()


def test_normal_and_shear_stress_from_logs_combine_by_4_6_13(sheet_of):
    sheet = sheet_of('procedure = "bsk"\njoint_class = 71\n' + LOGS + 'shear_parallel = "t"')
    across = (500 * 400 / 2e6) ** (1 / 3) * 100 / 71
    combined = math.hypot(across, across * 0.4 / 0.6) / 1.1
    assert sheet.criteria[-1].utilisation == approx(combined, rel=1e-3)
    assert sheet.life is None


def test_constant_spectra_combine_as_stated_ranges_do():
    keys = {"joint": 10, "quality": "WC", "consequence": "serious", "treatment": "ground"}
    further = {"parallel": 50, "shear_parallel": 20, "shear_perpendicular": 10}
    stated = BSKCase(**keys, max_range=60, kappa=1, cycles=1e6, combined=CombinedRanges(**further))
    spectra = {key: RangeTable(ranges=(size,), counts=(1e6,)) for key, size in further.items()}
    counted = BSKCase(**keys, ranges=(60,), counts=(1e6,), spectra=spectra)
    found = [[one.utilisation for one in case.check().criteria[1:]] for case in (stated, counted)]
    assert found[0] == approx(found[1])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (EN + LOGS.replace("design_hours = 500", ""), "logs.design_hours"),
        (EN + LOGS.replace('channel = "s"', ""), "Give logs.channel"),
        (EN + LOGS + "chanel = 1", "Did you mean 'channel'"),
        (EN + LOGS + 'parallel = "t"', "for the bsk procedure"),
        (EN + "repeats = 2\n" + LOGS, "does not apply together"),
        (EN + LOGS.replace("*.", "none."), "none.parquet"),
        (EN + LOGS.replace('"MPa"', "3"), "unit"),
        (EN + LOGS + "clock = 3", "clock"),
        (EN + LOGS + "timezone = 3", "timezone"),
    ],
)
def test_a_wrong_logs_table_is_refused(sheet_of, text, words):
    with pytest.raises(FatigueError, match=words):
        sheet_of(text)


@pytest.mark.parametrize("ends", ["pinned", "fixed"])
def test_angular_misalignment_is_a_kinked_strip_under_a_small_pull(ends):
    half, thickness, pull, slope = 200, 10, 0.01, math.radians(1) / 2
    stiffness = 210e3 * thickness**3 / 12

    def strip(x, w):
        return np.array([w[1], w[2], w[3], pull * thickness * w[2] / stiffness])

    def supports(end, kink):
        shear = stiffness * kink[3] - pull * thickness * (slope + kink[1])
        return (
            np.array([end[0], end[2 if ends == "pinned" else 1], kink[1], shear / stiffness]) * 1e9
        )

    solved = solve_bvp(strip, supports, np.linspace(0, half, 9), np.zeros((4, 9)))
    bending = abs(stiffness * solved.y[2, -1]) * 6 / thickness**2
    assert bsk.angular_factor(1, 2 * half, thickness, ends) == approx(1 + bending / pull, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "at_2e6"),
    [
        ("iiw:80,treatment=ground", 104),
        ("ec3:90,treatment=tig", 112),
        ("bsk:50,treatment=peened", 65),
        ("iiw:71,treatment=peened,improvement=1.5", 106.5),
    ],
)
def test_a_treated_toe_gains_up_to_class_112(name, at_2e6):
    curve = fb.sn_curve(name)
    assert curve.strength(2e6) == approx(at_2e6)
    assert bool(curve.unconfirmed) == ("improvement" not in name)


@pytest.mark.parametrize(
    "name", ["iiw:100", "iiw:80,stress=shear", "bsk:71,environment=corrosive", "dnv:F"]
)
def test_a_treatment_is_refused_where_it_does_not_hold(name):
    with pytest.raises(InputError, match="treatment"):
        fb.sn_curve(f"{name},treatment=ground")


def test_base_metal_in_compression_has_a_further_cap():
    keys = {"min_stress": -55, "max_stress": 55, "static_allowable": 60, "cycles": 1e5}
    sheet = AWSCase(detail="base-compression", steel="a36", **keys).check()
    assert sheet.utilisation == approx(1.375)

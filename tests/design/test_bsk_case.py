"""The BSK procedure, against sums worked from the handbook's table and formulas."""

import math

import pytest
from pytest import approx

import fatiguebatch as fb
from fatiguebatch.design import BSKCase, CombinedRanges, SpotWeld

CONSTANT = {"joint_class": 71, "max_range": 50, "kappa": 1, "cycles": 2e6}
TABLE = {"max_range": None, "kappa": None, "cycles": None}


def check(**changes):
    named = changes.keys() & {"joint", "kt", "curve"}
    return BSKCase(**CONSTANT | ({"joint_class": None} if named else {}) | changes).check()


def test_formula_4_6_11_with_the_printed_tables():
    sheet = check(
        joint=40,
        quality="WB",
        thickness=8,
        weld="fillet",
        consequence="serious",
        gamma_f=1.1,
        max_range=110,
        kappa=0.5,
        cycles=1e6,
    )
    assert sheet.value("f_rk") == approx(147, rel=0.005)
    assert sheet.utilisation == approx(110 * 1.1 / (147 * 1.10 / 1.21), rel=0.005)
    assert sheet.passed
    assert sheet.flags == ()


@pytest.mark.parametrize(
    ("changes", "factor"),
    [
        ({}, 1),
        ({"gamma_m": 1.25, "gamma_f": 1.2}, 1.5),
        ({"stress": "shear"}, 1 / 0.6),
        ({"material_factor": 1.25}, 0.8),
        ({"hole_class": 50}, 2),
        ({"hole_class": 40, "hole_bolted": True}, 2),
        ({"thickness": 15, "weld": "butt", "misalignment": 1.5}, 1),
        ({"thickness": 15, "weld": "butt", "misalignment": 3}, 1.6),
        ({"thickness": 2, "weld": "fillet"}, (4 / 15) ** 0.15),
        ({"interacting": 2}, 71 / 63),
        ({"interacting": 5}, 71 / 56),
        ({"class_steps": 1}, 71 / 80),
        ({"kt": 3, "radius": 0.36}, 71 / 107.5),
        ({"joint": 10, "quality": "WB", "direction": "parallel"}, 71 / 100),
        ({"joint": "b13", "stress": "bolt-shear"}, 71 / (0.9 * 90)),
        ({"curve": "bsk:71,gamma_m=1.25"}, 1.25),
    ],
)
def test_each_factor_reaches_the_verdict_and_the_sheets_curve(changes, factor):
    sheet = check(**changes)
    assert sheet.utilisation == approx(50 / 71 * factor)
    assert fb.sn_curve(sheet.curve).strength(2e6) == approx(71 / factor)
    assert sheet.life == approx(fb.sn_curve(sheet.curve).life(50), rel=1e-5)


def test_the_alternation_factor_stays_out_of_the_curve():
    sheet = check(local_min_stress=-25, local_max_stress=25)
    assert sheet.value("f_rd") == approx(71 * 2 / 1.7)
    assert sheet.curve == "bsk:71"


@pytest.mark.parametrize("kappa", [0, 1 / 3, 1])
def test_the_life_uses_up_the_strength(kappa):
    keys = {"kappa": kappa, "max_range": 180, "consequence": "serious"}
    assert check(**keys, cycles=check(**keys).life).utilisation == approx(1)


def test_the_limit_itself_passes():
    assert check(max_range=71).passed
    assert not check(max_range=71.001).passed


def test_the_fatigue_limit_with_and_without_corrosion():
    limits = [
        check(form="constant", environment=environment, cycles=1e9).value("f_rk")
        for environment in ("air", "corrosive")
    ]
    assert limits == approx([71 * 0.4 ** (1 / 3), 71 * 0.405], rel=1e-3)


def test_a_kind_of_machine_takes_its_most_severe_spectrum():
    assert check(kappa=None, structure="excavator").value("kappa") == approx(2 / 3)
    assert check(kappa=None, cycles=None, structure="ship-bottom").value("n_t") == 1e8


def test_combined_stress_can_fail_where_each_stress_passes():
    others = CombinedRanges(parallel=60, shear_parallel=0.6 * 45)
    sheet = check(joint=10, quality="WB", max_range=81, combined=others)
    each = [0.9, 0.6, 0.3 / 0.6]
    assert [one.utilisation for one in sheet.criteria] == approx([*each, math.hypot(*each) / 1.1])
    assert not sheet.passed


def test_a_weld_may_carry_no_stress_across_it():
    others = CombinedRanges(parallel=60, parallel_class=100, shear_parallel=0.48 * 71)
    assert check(max_range=0, combined=others).utilisation == approx(1 / 1.1)


def test_a_stiffeners_class_already_allows_for_combined_stress():
    sheet = check(joint=44, quality="WB", max_range=70, combined=CombinedRanges(shear_parallel=42))
    assert sheet.passed


def test_a_spot_weld_is_checked_by_its_force():
    spot = SpotWeld(force_range=1200, diameter=20 / math.pi, pitch=30)
    sheet = check(joint=57, max_range=None, spot_weld=spot, thickness=2, weld="spot")
    assert (sheet.value("F_rd"), sheet.utilisation) == approx((1500, 0.8))


def test_the_palmgren_miner_route():
    table = TABLE | {"ranges": [200, 100, 40, 20], "counts": [1, 50, 1e4, 1e7], "repeats": 200}
    sheet = check(**table, gamma_m=1.1, gamma_f=1.2, design_yield=240)
    lives = [2e6 * (71 / (1.32 * stress)) ** 3 for stress in (200, 100, 40)]
    once = 1 / lives[0] + 50 / lives[1] + 1e4 / lives[2]
    assert sheet.value("D_all") == approx(200 * once)
    assert sheet.value("D") == approx(200 * once - 100 / lives[0])
    assert sheet.value("n_low") == 2e9
    assert sheet.life / sum(table["counts"]) == approx((1 + 100 / lives[0]) / once)

    above_yield = check(**table, gamma_m=1.1, gamma_f=1.2, design_yield=239)
    assert above_yield.value("D") == approx(200 * once)
    assert any("100 largest are kept" in flag for flag in above_yield.flags)


def test_formula_4_6_16_below_the_knee():
    sheet = check(**TABLE, ranges=[40], counts=[1e6])
    assert sheet.life == approx(2e6 * (0.4 ** (1 / 3 - 1 / 5) * 71 / 40) ** 5)
    assert check(**TABLE, ranges=[28], counts=[1e6]).life == math.inf


def test_a_class_below_35_and_a_range_beyond_yield_fail():
    assert not check(joint_class=30, max_range=1).passed
    assert not check(kappa=0, max_range=650, cycles=1e4, design_yield=320).passed


@pytest.mark.parametrize(
    ("changes", "flag"),
    [
        ({"thickness": 30, "weld": "butt"}, "1 to 16 mm"),
        ({"kappa": 0.5, "cycles": 1e9}, "end at 1e8"),
        ({"kappa": 0, "cycles": 2e3}, "capped"),
        ({"kappa": 0, "max_range": 600}, "design_yield"),
        ({"gamma_f": 0.9}, "gamma_f"),
        ({"gamma_m": 0.75}, "gamma_m is below"),
        ({"environment": "corrosive"}, "40%"),
        ({"joint": 57}, "4.6.2"),
        ({}, "No consequence"),
    ],
)
def test_what_lies_outside_the_handbook_is_flagged(changes, flag):
    assert any(flag in line for line in check(**changes).flags)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cycles": 999}, "starts at 1,000"),
        ({"cycles": None}, "cycles is missing"),
        ({"kappa": 1.2}, "kappa"),
        ({"max_range": 0}, "above zero"),
        ({"joint_class": 250}, "215"),
        ({"joint_class": 35, "interacting": 2}, "redesign"),
        ({"joint": 14, "quality": "WB"}, "perpendicular"),
        ({"joint": 10, "quality": "WB", "thickness": 4, "weld": "fillet"}, '"butt"'),
        ({"joint": 40, "quality": "WB", "thickness": 40, "weld": "none"}, '"fillet"'),
        ({"joint": 58, "thickness": 1, "weld": "fillet"}, '"spot"'),
        ({"kt": 2, "radius": 3, "thickness": 4, "weld": "butt"}, '"none"'),
        ({"joint": "b13"}, "in shear"),
        ({"joint": 10, "quality": "WB", "stress": "bolt-shear"}, "b13"),
        ({"joint": 7, "quality": "rough", "material_factor": 1.2}, "material_factor"),
        ({"thickness": 8}, "needs weld"),
        ({"consequence": "serious", "gamma_m": 1.1}, "does not apply"),
        ({"form": "constant", "kappa": 0.5}, "kappa = 1"),
        ({"curve": "ec3:71"}, "bsk: curve"),
        ({"ranges": [1], "counts": [1]}, "one of"),
    ],
)
def test_a_case_outside_the_procedure_is_refused(changes, message):
    with pytest.raises(fb.InputError, match=message):
        check(**changes)

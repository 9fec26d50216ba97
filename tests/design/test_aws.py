"""Against Blodgett, "Designing for Fatigue Loads"."""

import numpy as np
import pytest
from pytest import approx

import fatiguebatch as fb
from fatiguebatch.design import AWSCase, CombinedStress
from fatiguebatch.strength import aws

KSI = 6.894757
AS_PRINTED = [2e6, 6e5, 1e5]


def check(**changes):
    keys = {"detail": "butt-tension", "steel": "a36", "cycles": 2e6, "static_allowable": 20 * KSI}
    return AWSCase(**keys | {"min_stress": 0, "max_stress": 80} | changes).check()


def test_problem_1_and_figure_7():
    assert aws.convert_strength(30_000, 1.55e6, 2e6, 0.13) == approx(29_020, abs=5)
    assert aws.convert_life(1.55e6, 30_000, 30_000 * 0.96740, 0.13) == approx(2e6, rel=1e-4)
    assert round(aws.convert_life(1, 100, 75, 0.13)) == 9


@pytest.mark.parametrize(
    ("steel", "detail", "ksi", "slopes"),
    [
        ("a7", "base-tension", [7.5, 10.5, 15], [2 / 3] * 3),
        ("a373", "base-compression", [7.5, 10.5, 15], [2 / 3] * 3),
        ("a36", "butt-tension", [16, 17, 18], [0.8, 0.7, 0.5]),
        ("a36", "butt-compression", [18, 18, 18], [1, 0.8, 0.5]),
        ("a36", "butt-shear", [9, 10, 13], [0.5] * 3),
        ("a36", "fillet", [5.1, 7.1, 8.8], [0.5] * 3),
        ("a441", "base-tension", [7.5, 10.5, 15], [2 / 3] * 3),
        ("a441", "base-compression", [7.5, 10.5, 15], [2 / 3] * 3),
        ("a441", "butt-tension", [16, 19, 24], [0.8, 0.7, 0.5]),
        ("a441", "butt-compression", [24, 24, 24], [1.7, 1, 0.5]),
        ("a441", "butt-shear", [9, 10, 13], [0.5] * 3),
        ("a441", "fillet", [5.1, 7.1, 8.8], [0.5] * 3),
        ("t1", "plate-tension", [29, 33, 39.5], [0.65, 0.6, 0.5]),
        ("t1", "butt-tension", [16.5, 21, 31], [0.8, 0.75, 0.6]),
        ("t1", "fillet", [6.36, 9.9, 14.5], [0.8, 0.75, 0.6]),
    ],
)
def test_tables_1_to_3(steel, detail, ksi, slopes):
    ratios = np.array([[0], [-1]])
    ours = aws.allowable_stress(detail, steel, ratios, AS_PRINTED, static_allowable=1000)
    assert ours / KSI == approx(ksi / (1 - ratios * slopes))


@pytest.mark.parametrize(
    ("steel", "detail", "static", "cap"),
    [
        ("a36", "butt-shear", None, 13),
        ("a36", "fillet", None, 8.8),
        ("t1", "butt-tension", None, 54),
        ("t1", "fillet", None, 26.16),
        ("a441", "butt-compression", 27 * KSI, 27),  # where 1 − 1.7 K is below zero
    ],
)
def test_a_steady_load_is_capped(steel, detail, static, cap):
    assert aws.allowable_stress(detail, steel, 1, AS_PRINTED, static_allowable=static) == approx(
        cap * KSI
    )


def test_lives_between_and_beyond_the_columns():
    lives = [1e3, (6e5 * 2e6) ** 0.5, 2e7]
    ours = aws.allowable_stress("fillet", "a36", 0, lives, exponent=0.18)
    assert ours / KSI == approx([8.8, (7.1 * 5.1) ** 0.5, 5.1 * 0.1**0.18])


def test_the_goodman_relation_in_k_lies_on_the_goodman_line():
    ratios = np.linspace(-1, 1, 9)
    highest = aws.goodman_max(100, 400, ratios)
    assert highest * (1 - ratios) / 2 / 100 + highest * (1 + ratios) / 2 / 400 == approx(1)


def test_the_five_theories():
    x, y, shear = 90, -30, 80
    assert aws.combined_stress("principal", x, y, shear) == approx(130)
    assert aws.combined_stress("shear", x, y, shear) == approx(200)
    assert aws.combined_stress("invariant", x, y, shear) == approx((130**2 + 9100 + 70**2) ** 0.5)
    assert aws.combined_stress("findley", x, 0, shear, strength_ratio=1.5) == approx(150)
    # On Gough's ellipse for strengths of 100 and 50, the equivalent is the first of them.
    assert aws.combined_stress("gough", 60, 40, strength_ratio=2) == approx(100)
    assert aws.combined_stress("shear", 100, 100) == 100


def test_the_curve_passes_through_the_allowable_ranges():
    curve = fb.sn_curve("aws:butt-tension,steel=a36,ratio=-1")
    ranges = 2 * KSI * np.array([16 / 1.8, 17 / 1.7, 18 / 1.5])
    assert curve.strength([*AS_PRINTED, 2e7]) == approx([*ranges, ranges[0] * 0.1**0.13])


def test_a_butt_weld_in_tension_and_in_compression():
    assert check(min_stress=-20).utilisation == approx(80 / (16 * KSI / 1.2))
    squeezed = check(detail="butt-compression", min_stress=-80, max_stress=40)
    assert (squeezed.value("K"), squeezed.utilisation) == approx((-0.5, 80 / (12 * KSI)))


def test_a_fillet_weld_is_checked_by_force():
    """A half-inch leg may carry 2,550 lb/in, which is 446.6 N/mm."""
    forces = {"min_force": 0, "max_force": 450, "leg": 12.7}
    sheet = check(detail="fillet", min_stress=None, max_stress=None, **forces)
    assert (sheet.value("f"), sheet.passed) == (approx(446.6, abs=0.05), False)


@pytest.mark.parametrize(("detail", "low", "high"), [("tension", 0, 60), ("compression", -60, 0)])
def test_combined_stress_raises_the_demand_of_either_sign(detail, low, high):
    other = CombinedStress(theory="principal", shear=40)
    sheet = check(detail=f"butt-{detail}", min_stress=low, max_stress=high, combined=other)
    assert sheet.value("sigma_e") == approx(80)


@pytest.mark.parametrize(
    "changes", [{"cycles": 1e4}, {"cycles": 1e7, "exponent": 0.13}, {"detail": "base-tension"}]
)
def test_what_the_tables_do_not_hold_is_flagged(changes):
    assert check(**changes).flags
    assert not check().flags


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cycles": 1e7}, "end at 2,000,000"),
        ({"static_allowable": None}, "static_allowable"),
        ({"static_allowable": 20_000}, "in MPa"),
        ({"min_stress": -100}, "wrong sign"),
        ({"min_stress": 100}, "max_stress"),
        ({"max_stress": 0}, "zero"),
        ({"detail": "fillet"}, "leg"),
        ({"steel": "t1", "detail": "butt-shear"}, "detail"),
        ({"combined": CombinedStress(theory="findley", shear=5)}, "strength_ratio"),
        ({"combined": CombinedStress(theory="gough", y=-5, strength_ratio=1)}, "two tensile"),
    ],
)
def test_a_wrong_case_is_refused(changes, message):
    with pytest.raises(fb.InputError, match=message):
        check(**changes)

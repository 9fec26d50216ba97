"""The formulas and the catalogue, against the SSAB Sheet Steel Handbook, 4.6."""

import numpy as np
import pytest
from pytest import approx

import fatiguebatch as fb
from fatiguebatch.design import bsk, find_joints, joint


def test_the_thickness_factors_of_figure_4_6_22():
    thicknesses = [1, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 16]
    butt = [1.14, 1.14, 1.12, 1.10, 1.08, 1.06, 1.05, 1.04, 1.03, 1.02, 1.015, 1.01, 0.99]
    fillet = [1.22, 1.22, 1.18, 1.14, 1.12, 1.10, 1.08, 1.06, 1.05, 1.03, 1.02, 1.01, 0.99]
    assert bsk.thickness_factor(thicknesses, "butt") == approx(butt, abs=0.0075)
    assert bsk.thickness_factor(thicknesses, "fillet") == approx(fillet, abs=0.0075)
    assert bsk.thickness_factor(2, "spot") == bsk.thickness_factor(40, "none") == 1


def test_the_alternation_factor_follows_formula_4_6_8():
    ratios = np.array([-0.2, -1, -5])
    assert bsk.alternation_factor(100 * ratios, 100) == approx((1 - ratios) / (1 - 0.7 * ratios))
    assert bsk.alternation_factor([0, 50, -100], [100, 100, -20]).tolist() == approx([1, 1, 1.43])


def test_the_partial_factors_of_figure_4_6_25():
    consequences = ["negligible", "not-very-serious", "serious", "very-serious"]
    assert [bsk.partial_factor(word) for word in consequences] == [1.0, 1.1, 1.21, 1.32]


def test_steps_follow_the_printed_series():
    series = [35, 40, 45, 50, 56, 63, 71, 80, 90, 100, 112, 125, 140, 156, 175, 195]
    assert bsk.step_class(series[:-1], 1).tolist() == series[1:]
    assert bsk.step_class(series[2:], -2).tolist() == series[:-2]
    assert bsk.step_class(60, [-1, 0, 1]).tolist() == [50, 60, 63]


def test_a_notch_runs_from_ground_plate_to_the_full_stress_concentration():
    assert bsk.notch_class(1, 5) == 215
    assert bsk.notch_class(3, [0.36, 1e12]) == approx([215 / 2, 215 / 3], rel=1e-6)


def test_holes_misalignment_and_spot_welds():
    assert bsk.hole_factor(50) == 2
    assert bsk.hole_factor(40, bolted=True) == 2
    assert bsk.misalignment_factor([0, 1], 10) == approx([1, 1.3])
    # Each term of the denominator is 0.1.
    assert bsk.spot_weld_capacity(50, 2, diameter=20 / np.pi, pitch=30) == approx(1500)


def test_formula_4_6_13():
    assert bsk.combined_utilisation(0.55, 0.55, 0.55, [0.55, 0]) == approx([1, 0.75**0.5])


@pytest.mark.parametrize(
    ("design_yield", "expected"),
    [(None, 60 / 31_250 + 1e4 / 2.5e5), (283, 60 / 31_250 + 1e4 / 2.5e5), (284, 9960 / 2.5e5)],
)
def test_the_two_exclusions(design_yield, expected):
    ranges, counts = [142, 28, 284, 900], [1e4, 1e12, 60, 0]
    assert bsk.design_damage(ranges, counts, "bsk:71", design_yield) == approx(expected)


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (bsk.thickness_factor, (0, "butt")),
        (bsk.thickness_factor, (8, "lap")),
        (bsk.alternation_factor, (100, -100)),
        (bsk.step_class, (40, -2)),
        (bsk.step_class, (195, 1)),
        (bsk.step_class, (71, 0.5)),
        (bsk.notch_class, (0.9, 3)),
        (bsk.hole_factor, (300,)),
        (bsk.misalignment_factor, (-1, 10)),
        (bsk.spot_weld_capacity, (50, 1, 6, 5)),
        (bsk.combined_utilisation, (np.nan,)),
        (bsk.design_damage, ([1, 2], [1, 2, 3], "bsk:71")),
    ],
)
def test_input_outside_a_formulas_range_is_refused(function, arguments):
    with pytest.raises(fb.InputError):
        function(*arguments)


@pytest.mark.parametrize(
    ("number", "quality", "across", "along"),
    [
        ("01", None, 215, None),
        (10, "wb", 90, 100),
        (13, "WC", 50, 71),
        (14, "WB", None, 90),
        (21, "WA", 56, 71),
        (40, "WA", 90, None),
        (57, None, 50, None),
        ("B16", "cut", 0.7 * 45, None),
    ],
)
def test_entries_of_figure_4_6_27(number, quality, across, along):
    found = joint(number, quality)
    assert (found.joint_class, found.parallel_class) == approx((across, along))


def test_a_better_weld_never_has_a_lower_class():
    for number in {entry.number for entry in find_joints("WB")}:
        by_level = {entry.quality: entry for entry in find_joints(number)}
        entries = [by_level[level] for level in ("WC", "WB", "WA") if level in by_level]
        for key in ("joint_class", "parallel_class"):
            classes = [getattr(entry, key) or 0 for entry in entries]
            assert classes == sorted(classes), number


@pytest.mark.parametrize(
    ("arguments", "message"), [((30,), "not in the catalogue"), ((10,), "WC"), ((12, "WA"), "WA")]
)
def test_a_joint_that_is_not_listed_is_never_guessed(arguments, message):
    with pytest.raises(fb.InputError, match=message):
        joint(*arguments)

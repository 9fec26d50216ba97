"""Against Stephens et al., Metal Fatigue in Engineering, chapter 12."""

import math

import pytest
from pytest import approx

import fatiguebatch as fb
from fatiguebatch.design import BS7608Case


def check(**changes):
    return BS7608Case(**{"joint_class": "D", "range": 100, "cycles": 5e5} | changes).check()


def test_the_worked_example():
    sheet = check(stress_ratio=-0.5, area=10 * 50)
    assert [round(sheet.value(symbol)) for symbol in ("S_allow", "P_max", "P_min")] == [
        145,
        48,
        -24,
    ]
    assert sheet.life == approx(1.52e12 / 100**3, rel=1e-3)


def test_the_block_spectrum_of_the_chapters_problems_on_class_w():
    ranges, counts = [40, 50, 50, 25], [1e3, 1e4, 1e3, 1e5]
    sheet = check(joint_class="W", range=None, cycles=None, ranges=ranges, counts=counts)
    constant = 10 ** (11.5662 - 2 * 0.1846)
    limit = (constant / 1e7) ** (1 / 3)  # just above 25
    damage = (1e3 * 40**3 + 11e3 * 50**3) / constant + 1e5 / 1e7 * (25 / limit) ** 5
    assert (sheet.utilisation, sheet.life) == approx((damage, sum(counts) / damage))


@pytest.mark.parametrize(
    ("changes", "symbol", "factor", "on_life"),
    [
        ({"thickness": 81}, "k_t", 2 / 3, (2 / 3) ** 3),
        ({"thickness": 352, "correction": "stephens"}, "k_t", 0.5 ** (1 / 3), 0.5),
        ({"thickness": 800, "edition": 2014, "exponent": 0.2}, "k_t", 0.5, 1 / 8),
        ({"environment": "seawater"}, "k_env", 0.5, 0.5),
        ({"environment": "cathodic", "edition": 2014}, "k_env", 0.4, 0.4),
        ({"gamma_m": 1.25, "gamma_f": 1.6}, "gamma", 2, 1 / 8),
        ({"deviations": 0}, "C", 3.988e12, 3.988 / 1.5195),
    ],
)
def test_each_factor_is_shown_and_applied(changes, symbol, factor, on_life):
    sheet = check(**changes)
    assert sheet.value(symbol) == approx(factor, rel=1e-3)
    assert sheet.life == approx(check().life * on_life, rel=1e-3)
    assert fb.sn_curve(sheet.curve).life(100) == approx(sheet.life)


def test_a_constant_range_has_a_fatigue_limit_except_in_seawater():
    assert check(range=53, cycles=1e10).life == math.inf
    assert not check(range=53, cycles=1e10, environment="seawater").passed


@pytest.mark.parametrize(("ratio", "peak"), [(0.8, 500), (-3, 75), (2, 200)])
def test_the_peak_is_checked_against_yield(ratio, peak):
    sheet = check(stress_ratio=ratio, yield_strength=355)
    assert (sheet.value("S_max"), sheet.passed) == (approx(peak), peak < 355)


@pytest.mark.parametrize("changes", [{"range": 600}, {"deviations": 1}, {"gamma_m": 0.9}])
def test_what_lies_outside_the_design_curve_is_flagged(changes):
    assert check(**changes).flags
    assert not check().flags


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"joint_class": "T", "edition": 2014}, "joint_class"),
        ({"edition": 2000}, "1993 or 2014"),
        ({"environment": "cathodic"}, "environment"),
        ({"stress_ratio": 1}, "steady"),
        ({"area": 500}, "stress_ratio"),
        ({"thickness": 30, "exponent": 0.2}, "exponent"),
        ({"range": None, "cycles": None, "ranges": [1, 2], "counts": [1]}, "one length"),
    ],
)
def test_a_wrong_case_is_refused(changes, message):
    with pytest.raises(fb.InputError, match=message):
        check(**changes)

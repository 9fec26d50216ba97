"""Against Shigley's Mechanical Engineering Design (9th edition) and Ning's Fatigue Overview."""

import math

import numpy as np
import pytest
from pytest import approx

import fatiguebatch as fb
from fatiguebatch.design import Loading, ShigleyCase
from fatiguebatch.strength import shigley
from fatiguebatch.strength.shigley import Part

KSI = 6.894757
# The size factor is 1 at this diameter, and other_factor undoes the surface factor.
PLAIN = {"ultimate": 600, "finish": "machined", "diameter": 1.24 ** (1 / 0.107), "fraction": 0.9}
PLAIN["other_factor"] = 1 / (4.51 * 600**-0.265)


def check(**keys):
    loads = {key: keys.pop(key) for key in ("bending", "axial", "torsion") if key in keys}
    loads = {
        key: Loading(min_stress=low, max_stress=high, kf=kf)
        for key, (low, high, kf) in loads.items()
    }
    return ShigleyCase(**{"part": Part(**PLAIN), "yield_strength": 500} | loads | keys).check()


def test_example_6_2():
    a, b = shigley.finite_life_constants(90, 45, 0.86)
    assert (a, b, a * 1e4**b) == approx((133.1, -0.0785, 64.6), rel=1e-3)
    assert (55 / a) ** (1 / b) == approx(77_500, rel=0.002)
    assert shigley.strength_fraction(90 * KSI) == approx(0.86, abs=0.005)


def test_example_6_9():
    moment = 6800 * (550 - 325) / 550 * 250
    stress = moment / (math.pi * 32**3 / 32)
    sheet = ShigleyCase(
        part=Part(ultimate=690, finish="machined", diameter=32),
        yield_strength=580,
        bending=Loading(min_stress=-stress, max_stress=stress, kt=1.65, radius=3),
    ).check()
    printed = {"k_a": 0.798, "k_b": 0.858, "S_e": 236, "Kf_bending": 1.55, "sigma_a": 335.1}
    printed |= {"f": 0.844, "a": 1437, "b": -0.1308}
    assert {symbol: sheet.value(symbol) for symbol in printed} == approx(printed, rel=0.003)
    assert sheet.life == approx(68_000, rel=0.005)
    assert not sheet.passed


@pytest.mark.parametrize(
    ("criterion", "safety"), [("gerber", 3.66), ("asme-elliptic", 3.75), ("goodman", 3.02)]
)
def test_example_6_10(criterion, safety):
    sheet = check(
        part=Part(ultimate=100 * KSI, finish="machined"),
        yield_strength=84 * KSI,
        axial=(0, 16 / (math.pi * 1.5**2 / 4) * KSI, 1.85),
        criterion=criterion,
    )
    ours = [sheet.value(symbol) for symbol in ("S_e", "sigma_a", "sigma_m", "n_f", "n_y")]
    assert ours == approx([33.9 * KSI, 8.38 * KSI, 8.38 * KSI, safety, 5.01], rel=0.002)


@pytest.mark.parametrize(
    ("finish", "edition", "a", "b"),
    [
        ("ground", 9, 1.34, -0.085),
        ("cold-drawn", 9, 2.70, -0.265),
        ("hot-rolled", 9, 14.4, -0.718),
        ("forged", 9, 39.9, -0.995),
        ("ground", 11, 1.21, -0.067),
        ("machined", 11, 2.00, -0.217),
        ("hot-rolled", 11, 11.0, -0.650),
        ("forged", 11, 12.7, -0.758),
    ],
)
def test_surface_factors_against_the_books_constants_in_kpsi(finish, edition, a, b):
    assert shigley.surface_factor(120 * KSI, finish, edition) == approx(a * 120**b, rel=0.003)


def test_the_other_factors_against_the_books_other_forms():
    assert shigley.specimen_endurance_amplitude([600, 2000]).tolist() == [300, 700]
    by_inches = [0.879, 0.91 * 5**-0.157]
    assert shigley.size_factor([25.4, 127]) == approx(by_inches, rel=0.003)
    survival = [0.5, 0.9, 0.95, 0.99, 0.999, 0.9999, 0.99999, 0.999999]
    printed = [1, 0.897, 0.868, 0.814, 0.753, 0.702, 0.659, 0.620]
    assert shigley.reliability_factor(survival) == approx(printed, abs=0.0006)
    celsius = np.array([20, 200, 400])
    by_celsius = 0.99 + 5.9e-4 * celsius - 2.1e-6 * celsius**2
    assert shigley.temperature_factor(celsius) == approx(by_celsius, abs=0.015)
    kpsi = np.array([70, 120, 200])
    fitted = 1.06 - 2.8e-3 * kpsi + 6.9e-6 * kpsi**2
    assert shigley.strength_fraction(kpsi * KSI) == approx(fitted, abs=0.01)
    assert shigley.strength_fraction(300) == 0.9


@pytest.mark.parametrize(
    ("shear", "neuber"),
    [(False, [-2.67e-8, 1.51e-5, -3.08e-3, 0.246]), (True, [-2.67e-8, 1.35e-5, -2.51e-3, 0.190])],
)
def test_notch_sensitivity_against_the_fits_in_kpsi(shear, neuber):
    kpsi = np.array([60, 100, 180])
    expected = 1 / (1 + np.polyval(neuber, kpsi) / 0.1**0.5)
    assert shigley.notch_sensitivity(kpsi * KSI, 2.54, shear=shear) == approx(expected, abs=0.005)


def test_sections_that_do_not_rotate():
    steel = {"ultimate": 600, "finish": "ground"}
    bar, flat = Part(**steel, diameter=100, rotating=False), Part(**steel, width=20, height=80)
    assert [bar.effective_diameter(load) for load in ("bending", "torsion")] == [37, 100]
    assert flat.effective_diameter("bending") == approx(0.808 * 40)


def test_fluctuating_load_by_equations_10_to_17():
    sheet = check(bending=(0, 150, 2))
    assert (sheet.value("S_e"), sheet.value("sigma_rev")) == approx((300, 200))
    assert (sheet.value("n_f"), sheet.value("n_y")) == approx((4 / 3, 500 / 300))
    assert sheet.life == math.inf
    squeezed = check(bending=(-150, 0, 2))
    assert (squeezed.value("n_f"), squeezed.value("n_y")) == approx((2, 500 / 300))
    assert check(bending=(0, 150, 2), criterion="soderberg").value("n_f") == approx(1.25)


@pytest.mark.parametrize("stresses", [(0, 200, 1), (-200, 0, 1)])
def test_torsion_uses_the_strengths_in_shear_whatever_its_sign(stresses):
    sheet = check(torsion=stresses)
    assert sheet.value("n_f") == approx(1 / (100 / (0.59 * 300) + 100 / (0.67 * 600)))
    assert sheet.value("n_y") == approx(0.577 * 500 / 200)


def test_combined_load_by_equations_18_to_20():
    sheet = check(bending=(-40, 40, 2), axial=(3, 37, 1.5), torsion=(20, 60, 1.25))
    amplitude, mean = (110**2 + 3 * 25**2) ** 0.5, (30**2 + 3 * 50**2) ** 0.5
    assert sheet.value("n_f") == approx(1 / (amplitude / 300 + mean / 600))
    assert sheet.value("n_y") == approx(500 / (amplitude + mean))


def test_where_equation_20_fails_the_true_peak_decides():
    sheet = check(bending=(-240, 240, 1), torsion=(180, 180, 1))
    assert sheet.value("n_y") == approx(500 / (240**2 + 3 * 180**2) ** 0.5)


def test_finite_life_with_a_safety_factor():
    halfway = (540 * 300) ** 0.5  # in logarithms, from 1e3 to 1e6 cycles
    sheet = check(bending=(-halfway / 2, halfway / 2, 1), cycles=10**4.5, safety_factor=2)
    assert (sheet.value("n_f"), sheet.life, sheet.utilisation) == approx((2, 10**4.5, 1))


@pytest.mark.parametrize(
    "load", [{"bending": (-50, 280, 2)}, {"axial": (-150, 250, 1.5)}, {"torsion": (-90, 210, 1.3)}]
)
def test_the_sheets_curve_gives_a_history_the_same_life(load):
    part = Part(ultimate=700, finish="machined", diameter=40, rotating=False, reliability=0.9)
    sheet = check(part=part, **load)
    ((low, high, _),) = load.values()
    damage = fb.damage([low, high, low], sheet.curve, mean_stress=sheet.mean_stress)
    assert 1e3 < sheet.life < 1e6
    assert 1 / damage == approx(sheet.life, rel=1e-4)


@pytest.mark.parametrize(
    ("stresses", "flag"),
    [((-550, 550, 1), "below 1,000 cycles"), ((590, 610, 1), "static failure")],
)
def test_no_life_is_given_outside_the_formulas(stresses, flag):
    sheet = check(bending=stresses, cycles=1e4)
    assert (sheet.passed, sheet.life) == (False, None)
    assert any(flag in line for line in sheet.flags)


def test_an_ultimate_strength_in_kpsi_is_flagged():
    part = Part(ultimate=90, finish="ground")
    assert check(part=part, yield_strength=70, axial=(0, 9, 1)).flags


@pytest.mark.parametrize(
    ("part", "case", "message"),
    [
        ({"diameter": 300}, {}, "254"),
        ({"diameter": None}, {}, "diameter"),
        ({"temperature": 600}, {}, "540"),
        ({"reliability": 99}, {}, "reliability"),
        ({"specimen_amplitude": 600}, {}, "below ultimate"),
        ({"fraction": 86}, {}, "fraction"),
        ({"width": 5}, {}, "section"),
        ({}, {"cycles": 500}, "at least 1000"),
        ({}, {"yield_strength": 700}, "cannot exceed"),
        ({}, {"cycles": 1e5, "criterion": "gerber"}, "goodman"),
        ({}, {"bending": (5, 5, 1)}, "varies"),
    ],
)
def test_input_outside_a_formulas_range_is_refused(part, case, message):
    with pytest.raises(fb.InputError, match=message):
        check(**{"part": Part(**PLAIN | part), "bending": (0, 100, 1)} | case)

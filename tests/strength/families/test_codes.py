"""The codes' curves against published values, which are other columns than those we store."""

import math

import fatpack
import numpy as np
import pytest
from pytest import approx

import fatiguebatch as fb
from fatiguebatch.strength import miner_sum
from fatiguebatch.strength.families import FAMILIES

CODE_CURVES = [f"{word}:{label}" for word, family in FAMILIES.items() for label in family.classes]


def strength(name, cycles=2e6):
    return fb.sn_curve(name).strength(cycles)


@pytest.mark.parametrize("option", ["", ",form=constant", ",miner=haibach", ",miner=elementary"])
def test_life_and_strength_are_inverse_on_every_curve(option):
    lives = np.geomspace(1e3, 1e10, 60)
    for name in CODE_CURVES:
        curve = fb.sn_curve(name + option)
        ranges = curve.strength(lives)
        sloping = ranges > curve.cutoff
        assert curve.life(ranges[sloping]) == approx(lives[sloping], rel=1e-9), name
        assert np.all(np.diff(ranges) <= 0), name


def test_bsk_constant_range_rows_of_the_handbook():
    classes = [35, 71, 112, 125, 140, 156, 175, 195]
    printed = {  # Fig. 4.6.24, κ = 1
        1e3: [441, 895, 1410, 1410, 1410, 1410, 1410, 1410],
        1e5: [95.0, 193, 304, 325, 348, 372, 398, 425],
        5e6: [25.8, 52.3, 82.5, 93.3, 106, 120, 136, 154],
    }
    for cycles, row in printed.items():
        assert [strength(f"bsk:{c}", cycles) for c in classes] == approx(row, rel=0.004)
    assert strength("bsk:215", 1e3) == approx(1410)


def test_bsk_limits():
    assert fb.sn_curve("bsk:100").cutoff == approx(40.5, abs=0.05)
    assert fb.sn_curve("bsk:100,form=constant").cutoff == approx(100 * 0.4 ** (1 / 3))
    assert fb.sn_curve("bsk:100,form=constant,environment=corrosive").cutoff == approx(40.5, 1e-3)


@pytest.mark.parametrize(
    ("options", "factor"),
    [
        ("thickness=1,weld=fillet", 1.22),  # Fig. 4.6.22
        ("thickness=4,weld=butt", 1.14),
        ("thickness=8,weld=fillet", 1.10),
        ("thickness=10,weld=butt", 1.04),
        ("thickness=16,weld=fillet", 0.99),
        ("thickness=3,weld=spot", 1),
        ("stress=shear", 0.6),
        ("stress=bolt-shear", 0.9),
        ("consequence=serious", 1 / 1.21),
        ("consequence=very-serious", 1 / 1.32),
        ("gamma_m=1.1,gamma_f=1.2,factor=1.5", 1.5 / 1.32),
    ],
)
def test_bsk_factors(options, factor):
    assert strength(f"bsk:100,{options}") / 100 == approx(factor, abs=0.005)


@pytest.mark.parametrize(
    ("label", "mean_constant", "design_constant", "limit"),
    [
        ("B", 2.343e15, 1.01e15, 100),
        ("C", 1.082e14, 4.23e13, 78),
        ("D", 3.988e12, 1.52e12, 53),
        ("E", 3.29e12, 1.04e12, 47),
        ("F", 1.726e12, 6.32e11, 40),
        ("F2", 1.23e12, 4.31e11, 35),
        ("G", 5.66e11, 2.48e11, 29),
        ("W", 3.68e11, 1.57e11, 25),
        ("T", 4.58e12, 1.46e12, 53),
    ],
)
def test_bs7608_classes(label, mean_constant, design_constant, limit):
    upper, lower = fb.sn_curve(f"bs7608:{label}").segments
    mean = fb.sn_curve(f"bs7608:{label},deviations=0").segments[0]
    assert (mean.constant, upper.constant) == approx((mean_constant, design_constant), rel=0.005)
    assert lower.slope == upper.slope + 2
    assert round(fb.sn_curve(f"bs7608:{label},form=constant").cutoff) == limit


def test_the_worked_example_of_stephens():
    allowed = strength("bs7608:D", 5e5)
    largest_kn = allowed * 500 / 1.5 / 1000
    assert (round(allowed), round(largest_kn), round(-largest_kn / 2)) == (145, 48, -24)


def test_bs7608_1993_thickness_and_seawater():
    air = fb.sn_curve("bs7608:D")
    assert strength("bs7608:D,thickness=12") == air.strength(2e6)
    assert strength("bs7608:D,thickness=256") == approx(air.strength(2e6) / 2)
    by_the_book = fb.sn_curve("bs7608:D,thickness=352,correction=stephens")
    assert by_the_book.life([100, 20]) == approx(air.life([100, 20]) / 2)
    sea = fb.sn_curve("bs7608:D,environment=seawater,form=constant")
    assert sea.life([100, 10]) == approx([1.52e12 / 2e6, 1.52e12 / 2e3], rel=1e-3)


@pytest.mark.parametrize(
    ("label", "unprotected", "protected", "above"),
    [("C", 1.41e13, 1.69e13, 144), ("D", 5.07e11, 6.08e11, 84)],
)
def test_bs7608_2014_in_seawater(label, unprotected, protected, above):
    name = f"bs7608:{label},edition=2014"
    (only,) = fb.sn_curve(f"{name},environment=seawater").segments
    cathodic = fb.sn_curve(f"{name},environment=cathodic")
    assert only.constant == approx(unprotected, rel=0.003)
    assert cathodic.segments[0].constant == approx(protected, rel=0.003)
    assert round(cathodic.segments[0].lowest) == above
    assert cathodic.strength([1e7, 1e9]) == approx(strength(name, [1e7, 1e9]))


def test_bs7608_2014_in_air():
    curve = fb.sn_curve("bs7608:W1,edition=2014")
    assert round(curve.strength(1e7)) == 21
    assert (curve.life(curve.segments[0].lowest), curve.segments[1].slope) == approx((5e7, 5))
    assert strength("bs7608:G2,edition=2014") == approx(strength("bs7608:W"))
    thick = strength("bs7608:D,edition=2014,thickness=800,exponent=0.2")
    assert thick == approx(strength("bs7608:D") / 2)


@pytest.mark.parametrize("category", FAMILIES["ec3"].classes)
def test_eurocode_damage_against_fatpack(category):
    ranges = np.random.default_rng(category).weibull(1.2, 5000) * 40
    theirs = fatpack.TriLinearEnduranceCurve(float(category)).find_miner_sum(ranges)
    assert miner_sum(ranges, 1, f"ec3:{category}") == approx(theirs, rel=1e-12)


def test_eurocode_limits_and_factors():
    limits = ["ec3:100,form=constant", "ec3:100", "ec3:100,stress=shear"]
    assert [fb.sn_curve(name).cutoff for name in limits] == approx([73.7, 40.5, 45.7], abs=0.05)
    assert strength("ec3:100,thickness=800") == approx(50)
    for options, gamma in {
        "damage-tolerant,consequence=low": 1.0,
        "damage-tolerant,consequence=high": 1.15,
        "safe-life,consequence=low": 1.15,
        "safe-life,consequence=high": 1.35,
    }.items():
        assert strength(f"ec3:100,assessment={options}") == approx(100 / gamma)


@pytest.mark.parametrize(
    ("options", "knee_cycles", "slopes"),
    [
        ("", 1e7, [3, 5]),
        ("form=constant", 1e7, [3, 22]),
        ("miner=original", 1e7, [3]),
        ("m=5", 1e7, [5, 9]),
        ("stress=shear", 1e8, [5, 9]),
    ],
)
def test_iiw_forms(options, knee_cycles, slopes):
    curve = fb.sn_curve(f"iiw:100,{options}")
    assert [segment.slope for segment in curve.segments] == slopes
    assert curve.life([100, curve.segments[0].lowest]) == approx([2e6, knee_cycles])


def test_iiw_knee_and_thickness():
    assert strength("iiw:100", 1e7) == approx(58.5, abs=0.05)
    assert strength("iiw:100,thickness=50,exponent=0.3") == approx(100 * 0.5**0.3)


DNV_LIMITS = {
    "B1": 106.97,
    "B2": 93.59,
    "C": 73.10,
    "C1": 65.50,
    "C2": 58.48,
    "D": 52.63,
    "E": 46.78,
    "F": 41.52,
    "F1": 36.84,
    "F3": 32.75,
    "G": 29.24,
    "W1": 26.32,
    "W2": 23.39,
    "W3": 21.05,
}


@pytest.mark.parametrize(("label", "limit"), DNV_LIMITS.items())
def test_dnv_limits_and_knees(label, limit):
    def knee_cycles(options):
        curve = fb.sn_curve(f"dnv:{label},{options}")
        return curve.life(curve.segments[0].lowest)

    assert fb.sn_curve(f"dnv:{label},form=constant").cutoff == approx(limit, rel=1e-3)
    assert knee_cycles("") == approx(1e7, rel=0.01)
    assert knee_cycles("edition=2024") == approx(5e6 if label < "D" else 1e7, rel=0.01)
    for edition in 2016, 2024:
        assert knee_cycles(f"edition={edition},environment=cathodic") == approx(1e6, rel=0.01)
    # Free corrosion leaves a third of the life in air, on a slope of 3 through 2e6 cycles.
    corroding = fb.sn_curve(f"dnv:{label},environment=seawater")
    assert corroding.life(strength(f"dnv:{label}")) == approx(2e6 / 3, rel=0.01)
    assert corroding.life(1) < math.inf


@pytest.mark.parametrize(
    ("name", "exponent"),
    [("B1", 0), ("C", 0.05), ("C,environment=seawater", 0.15), ("D", 0.2), ("W3", 0.25)],
)
def test_dnv_thickness(name, exponent):
    assert strength(f"dnv:{name},thickness=50") == approx(strength(f"dnv:{name}") / 2**exponent)
    assert strength(f"dnv:{name},thickness=10") == strength(f"dnv:{name}")

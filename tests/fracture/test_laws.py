import math

import numpy as np
import pytest
from pytest import approx

from fatiguebatch import InputError
from fatiguebatch.fracture import charpy_toughness, growth_law, plane_strain_size

N_MM = math.sqrt(0.001)  # One N/mm^1.5 in MPa√m.
KSI_IN = 1.098843


def test_paris_is_the_same_in_three_unit_systems():
    # Formula 4.7.10: log C(m) = log C(mm) + 1.5 n − 3.
    in_mm = 10 ** (math.log10(2.4e-12) - 1.5 * 3.14 + 3)
    in_inches = 2.4e-12 / 0.0254 * KSI_IN**3.14
    for constant, units in ((2.4e-12, "m"), (in_mm, "mm"), (in_inches, "in")):
        law = growth_law(f"paris:C={constant},n=3.14,units={units}")
        assert law.rate(20) == approx(1000 * 2.4e-12 * 20**3.14, rel=1e-5)


def test_a_users_threshold_is_in_the_units_of_the_constants():
    assert growth_law("paris:C=3e-13,n=3,units=mm,threshold=63").threshold() == approx(63 * N_MM)


def test_nothing_grows_at_the_threshold_itself():
    rates = growth_law("ssab:mean,threshold=6").rate([6, 6.000001])
    assert rates == approx([0, 3.9e-9 * 216], rel=1e-5)


@pytest.mark.parametrize(
    ("ratio", "threshold"), [(-1, 170), (0, 170), (0.25, 116.5), (0.5, 63), (0.9, 63)]
)
def test_pd6493_threshold(ratio, threshold):
    for name in ("pd6493:air", "pd6493:seawater", "ssab:95", "bs7910:air"):
        assert growth_law(name).threshold(ratio) == approx(threshold * N_MM)


@pytest.mark.parametrize(
    ("name", "rate"),
    [
        ("pd6493:air", 3e-13 * 500**3),
        ("pd6493:seawater", 2.3e-12 * 500**3),
        ("pd6493:air,modulus=69000", 3e-13 * 500**3 * 27),
        ("bs7910:air", 5.21e-13 * 500**3),
        ("bs7910:marine", 2.3e-12 * 500**3),
        ("ssab:mean", 3.9e-9 * (500 * N_MM) ** 3),
        ("ssab:95", 12.2e-9 * (500 * N_MM) ** 3),
        ("ssab:99.5", 23.4e-9 * (500 * N_MM) ** 3),
        ("ssab:95,steel=DOCOL-800", 6.9e-9 * (500 * N_MM) ** 2.82),
    ],
)
def test_published_rates(name, rate):
    assert growth_law(name).rate(500 * N_MM) == approx(rate)


def test_other_metals_scale_the_threshold_by_modulus():
    assert growth_law("pd6493:air,modulus=69000").threshold(0.6) == approx(21 * N_MM)


def test_bs7910_has_no_threshold_in_free_corrosion():
    assert growth_law("bs7910:marine").threshold() == 0


@pytest.mark.parametrize(
    ("environment", "ratio", "transitions"),
    [
        ("air", 0.1, (363, 315)),
        ("air", 0.5, (196, 144)),
        ("marine", 0.1, (1336, 993)),
        ("marine", 0.5, (1098, 748)),
        ("cp850", 0.1, (462, 434)),
        ("cp850", 0.5, (323, 290)),
        ("cp1100", 0.1, (576, 514)),
        ("cp1100", 0.5, (517, 415)),
    ],
)
def test_bs7910_stages_meet_at_the_published_transitions(environment, ratio, transitions):
    deltas = np.arange(100, 1500, 0.25)
    for deviations, transition in zip((0, 2), transitions, strict=True):
        law = growth_law(f"bs7910:{environment},stages=2,deviations={deviations},threshold=0")
        slopes = np.diff(np.log(law.rate(deltas * N_MM, ratio))) / np.diff(np.log(deltas))
        assert deltas[np.argmin(np.diff(slopes)) + 1] == approx(transition, abs=0.7)


def test_walker():
    law = growth_law("walker:C=1e-11,n=3,gamma=0.5,units=m")
    assert law.rate(10, [0, 0.75]) == approx([1e-5, 8e-5])


def test_forman_in_both_unit_systems():
    for name in (
        "forman:C=1e-9,n=3,Kc=80,units=m",
        f"forman:C={1e-9 * 1000 * N_MM**2},n=3,Kc={80 / N_MM},units=mm",
    ):
        assert growth_law(name).rate([20, 41], 0.5) == approx([1e-6 * 8000 / 20, math.inf])


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("paris:C=3.9e-12,n=3", "units= is missing"),
        ("paris:C=3.9e-12,units=m", "n= is missing"),
        ("paris:C=-1,n=3,units=m", "C must be"),
        ("paris:C=1e-12,n=300,units=m", "n must be"),
        ("pari:C=1", "Did you mean 'paris'"),
        ("ssab", "percentile"),
        ("ssab:95,steel=s355n", "only the mean"),
        ("bs7910:air,threshold=63", "MPa√m"),
        ("bs7910:air,deviations=0", "stages=2"),
        ("bs7910:cp850,stages=1", "two-stage"),
        ("pd6493:air,modulus=70", "in MPa"),
    ],
)
def test_wrong_names_are_refused(name, words):
    with pytest.raises(InputError, match=words):
        growth_law(name)


def test_both_charpy_branches_give_about_145_at_45_joules():
    assert [charpy_toughness(45), charpy_toughness(45.001)] == approx([145, 145], rel=0.01)
    assert charpy_toughness(100) == approx(54.40 * 10**0.52)


def test_plane_strain_size():
    assert plane_strain_size(50, 500) == approx(25)

"""Against Moyar and Garg, "Biaxial fatigue design procedure applied to welded plate structures"."""

import numpy as np
import pytest
from pytest import approx

import fatiguebatch as fb
from fatiguebatch.strength import biaxial_range, fit_sn_curve, mean_stress, principal_stresses

CRITERIA = ["principal", "shear", "octahedral"]

# Table 1: millions of cycles to failure, and the principal stresses in ksi.
TYPE_C = np.array(
    [
        (0.9113, 22.3, -12.54),
        (0.6493, 26.2, -11.03),
        (0.8642, 22.6, -12.72),
        (1.9025, 17.42, -11.07),
        (1.7527, 17.71, -11.25),
        (1.0487, 17.99, -11.43),
        (2.8323, 17.65, -7.28),
        (4.6082, 17.39, -7.18),
    ]
)
TYPE_B = np.array([(30.71, -9.77), (34.89, -8.45), (34.76, -8.42), (24.76, -7.89), (22.08, -9.18)])


@pytest.mark.parametrize(
    ("criterion", "strength", "k", "table_2"),
    [
        ("principal", 18.60, 0.19, [0.1426, 0.0731, 0.0744, 0.4438, 0.8111]),
        ("shear", 28.20, 0.22, [0.3868, 0.2836, 0.2884, 1.0261, 1.2522]),
        ("octahedral", 24.86, 0.22, [0.3456, 0.2355, 0.2399, 0.9188, 1.1994]),
    ],
)
def test_the_fitted_constants_and_the_predictions_of_table_2(criterion, strength, k, table_2):
    millions, first, second = TYPE_C.T
    fit = fit_sn_curve(biaxial_range(first, second, criterion), millions * 1e6, method="stress")
    assert fit.range == approx(strength, abs=0.025)
    assert round(1 / fit.slope, 2) == k
    predicted = fit.curve(deviations=0).life(biaxial_range(*TYPE_B.T, criterion))
    assert predicted / 1e6 == approx(table_2, rel=0.03)


@pytest.mark.parametrize("m", [1, 0.7, 0])
@pytest.mark.parametrize("shear", [0, 30, -80])
def test_equations_13_to_15_for_bending_and_shear(m, shear):
    eta, k = 2 * shear / 100, (1 - m) / (1 + m)
    expected = {
        "principal": (1 + np.sqrt(1 + eta**2)) / (1 + m),
        "shear": np.sqrt(1 + eta**2) + k,
        "octahedral": np.sqrt(1 + 0.75 * eta**2) + k,
    }
    for criterion, ratio in expected.items():
        counted = mean_stress(f"biaxial:criterion={criterion},shear={shear / 100},m={m}")
        assert counted.equivalent_range(100, 50) == approx(100 * ratio)
        assert biaxial_range(*principal_stresses(100, shear), criterion, m=m) == approx(100 * ratio)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_uniaxial_stress_follows_the_aar_line(criterion):
    ratios = np.array([-3, -1, 0, 0.5])
    on_line = mean_stress("aar:m=0.6").equivalent_range(100 * (1 - ratios), 50 * (1 + ratios))
    assert biaxial_range(100, 0, criterion, m=0.6, stress_ratio=ratios) == approx(on_line)


def test_stresses_of_one_sign_do_not_cancel():
    assert [biaxial_range(100, 100, criterion) for criterion in CRITERIA] == [100, 100, 100]
    assert biaxial_range([-100, 20], [-60, -100], "principal").tolist() == [100, 100]


def test_a_proportional_history_is_assessed_cycle_by_cycle():
    history = np.random.default_rng(2).normal(20, 40, 2000)
    biaxial = fb.damage(history, "bsk:71", mean_stress="biaxial:criterion=shear,ratio=-0.4")
    assert biaxial == approx(fb.damage(history - (-0.4 * history), "bsk:71"))


@pytest.mark.parametrize("wrong", [{"m": 1.2}, {"m": -1}, {"criterion": "x"}, {"second": np.nan}])
def test_wrong_input_is_refused(wrong):
    with pytest.raises(fb.InputError):
        biaxial_range(**{"first": 1, "second": 1, **wrong})

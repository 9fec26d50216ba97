import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import fatiguebatch as fb
from fatiguebatch.strength import SNFit, fit_sn_curve


def synthetic_tests(size, seed=0):
    """Class 90 on average, with a slope of 3 and a deviation of 0.2 in log life."""
    random = np.random.default_rng(seed)
    ranges = random.uniform(60, 250, size)
    return ranges, 2e6 * (90 / ranges) ** 3 * 10 ** random.normal(0, 0.2, size)


def test_regression_in_both_directions_against_scipy():
    ranges, lives = synthetic_tests(20)
    of_life = stats.linregress(np.log10(ranges), np.log10(lives))
    fit = fit_sn_curve(ranges, lives)
    assert (fit.method, fit.slope) == ("life", approx(-of_life.slope))
    assert fit.curve(0).life(100) == approx(10 ** (of_life.intercept + 2 * of_life.slope), 1e-4)
    assert fit.scatter == approx(of_life.stderr * np.log10(ranges).std() * np.sqrt(20))
    of_stress = stats.linregress(np.log10(lives), np.log10(ranges))
    assert fit_sn_curve(ranges, lives, method="stress").slope == approx(-1 / of_stress.slope)


def test_a_censored_fit_removes_the_bias_of_stopped_tests():
    ranges, lives = synthetic_tests(4000)
    results = ranges, np.minimum(lives, 1e6), lives > 1e6
    fit = fit_sn_curve(*results, method="censored")
    assert (fit.range, fit.slope, fit.scatter) == approx((90, 3, 0.2), rel=0.025)
    assert fit_sn_curve(*results, method="life").slope < 2.8


def test_a_censored_fit_of_fixed_slope_against_scipy():
    ranges, lives = synthetic_tests(40)
    stopped, lives = lives > 2e6, np.minimum(lives, 2e6)
    constants = np.log10(lives * ranges**3)
    mean, deviation = stats.norm.fit(stats.CensoredData.right_censored(constants, stopped))
    fit = fit_sn_curve(ranges, lives, stopped, method="censored", slope=3)
    assert (fit.range, fit.scatter) == approx(((10**mean / 2e6) ** (1 / 3), deviation), rel=1e-3)


def test_the_fit_with_a_fatigue_limit_against_pylife(public_data):
    from pylife.materialdata.woehler import MaxLikeFull
    from pylife.utils.functions import std_to_scattering_range

    table = pd.read_csv(public_data / "pylife_sn_fractures.csv")
    table.columns = ["load", "cycles", "outcome"]
    table["fracture"] = table.outcome == "Failure"
    theirs = MaxLikeFull(table).analyze()
    fit = fit_sn_curve(table.load, table.cycles, ~table.fracture)
    ours = {
        "k_1": fit.slope,
        "SD": fit.limit,
        "ND": 2e6 * (fit.range / fit.limit) ** fit.slope,
        "TN": std_to_scattering_range(fit.scatter),
        "TS": std_to_scattering_range(fit.limit_scatter),
    }
    assert ours == approx({key: theirs[key] for key in ours}, rel=1e-4)
    assert fit.curve(2, "original").cutoff == approx(
        fit.limit / 10 ** (2 * fit.limit_scatter), 1e-5
    )
    assert fit.curve().cutoff == 0


def test_run_outs_clear_of_the_fractures_show_no_limit():
    results = [200, 150, 100, 50], [2e5, 3e5, 2e6, 1e7], [0, 0, 0, 1]
    assert fit_sn_curve(*results).method == "censored"
    with pytest.raises(fb.InputError, match="censored"):
        fit_sn_curve(*results, method="limit")


def test_the_characteristic_curve_and_the_joint_class():
    fit = fit_sn_curve(*synthetic_tests(5000), slope=3)
    assert fit.curve().strength(2e6) == approx(90 * 10 ** (-0.4 / 3), rel=0.01)  # 66
    assert fb.sn_curve(fit.curve().name) == fit.curve()
    classes = [fit.joint_class(code) for code in ("bsk", "ec3", "bs7608", "dnv")]
    assert classes == ["bsk:63", "ec3:63", "bs7608:F2", "dnv:F1"]
    assert fit.joint_class("bsk", deviations=8) is None


@pytest.mark.parametrize(
    ("tests", "survival", "confidence", "tabulated"),
    [(10, 0.95, 0.95, 2.911), (20, 0.99, 0.95, 3.295), (5, 0.95, 0.75, 2.463)],
)
def test_one_sided_tolerance_factors(tests, survival, confidence, tabulated):
    fit = SNFit("life", range=90, slope=3, scatter=0.2, fractures=tests, runouts=0)
    assert fit.deviations(survival, confidence) == approx(tabulated, abs=0.001)


@pytest.mark.parametrize(
    ("results", "message"),
    [
        (([], []), "at least 3"),
        (([100, 200], [1e6, 1e5]), "at least 3"),
        (([100] * 3, [1e5, 2e5, 3e5]), "one stress"),
        (([100, 200, 300], [1e5, 2e5, 3e5]), "does not fall"),
        (([100, 200, 300], [1e5] * 3), "does not fall"),
        (([100, 200, 300], [3e5, 2e5]), "each test"),
        (([100, 200, 0], [3e5, 2e5, 1e5]), "above zero"),
        (([100, 200, np.nan], [3e5, 2e5, 1e5]), "finite"),
        (([100, 200, 300], [3e5, 2e5, 1e5], [1, 1, 1]), "has 0"),
        (([100, 200, 300], [3e5, 2e5, 1e5], [0, 2, 0]), "True"),
    ],
)
def test_results_that_give_no_curve_are_refused(results, message):
    with pytest.raises(fb.InputError, match=message):
        fit_sn_curve(*results)

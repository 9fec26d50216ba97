"""The model "auto", and the flag on a fit that is wrong on a steeper slope."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import fatiguebatch as fb
from fatiguebatch import spectra

SERIES = Path(__file__).resolve().parents[4] / "shared/data/rfcnt_long_series.csv"


def valve(seed):
    random = np.random.default_rng(seed)
    work = np.minimum(220 * random.weibull(2, 600), 300) + random.normal(0, 4, 600)
    return abs(np.append(work, 8 * random.weibull(1.5, 3000)))


def three_duties(seed):
    random = np.random.default_rng(seed)
    humps = [random.normal(*hump) for hump in ((200, 8, 20), (120, 15, 60), (60, 4, 100))]
    return np.concatenate([*humps, 8 * random.weibull(0.8, 400)])


def ratios(fit, ranges, counts=1):
    return [
        fit.damage(f"basquin:range=1,cycles=1,m={m}") / np.sum(counts * ranges**m)
        for m in (3, 5, 8)
    ]


@pytest.mark.parametrize("curve", [None, "bsk:71"])
@pytest.mark.parametrize(
    "ranges", [draw(seed) for draw in (valve, three_duties) for seed in (0, 1)]
)
def test_humps_hold_the_damage_on_every_slope(ranges, curve):
    fit = fb.fit_spectrum(ranges, model="auto", curve=curve)
    assert ratios(fit, ranges) == pytest.approx([1, 1, 1], abs=0.05)
    assert fit.goodness > 0.9
    assert "poor-fit" not in fit.flags
    assert len(fit.parameters) <= 14
    assert all(low <= fit.parameters[name] <= high for name, (low, high) in fit.intervals.items())
    assert fit.intervals.keys() == fit.parameters.keys()


def test_a_measured_series():
    if not SERIES.exists():
        pytest.skip("The public logs are not in ../shared/data.")
    cycles = fb.count(np.loadtxt(SERIES))
    fit = fb.fit_spectrum(cycles, model="auto")
    assert ratios(fit, cycles.range, cycles.count) == pytest.approx([1, 1, 1], abs=0.05)
    assert fit.goodness > 0.9


@pytest.mark.parametrize("gate", [0, 25])
@pytest.mark.parametrize("size", [1000, 50_000])
@pytest.mark.parametrize(
    ("model", "law"),
    [
        ("weibull", stats.weibull_min(2, scale=30)),
        ("weibull", stats.weibull_min(1.4, scale=60)),
        ("kappa", stats.expon(100, 10)),
        ("lognormal", stats.lognorm(0.4, scale=50)),
    ],
)
def test_one_law_is_fitted_as_itself(model, law, size, gate):
    ranges = law.rvs(size, random_state=np.random.default_rng(0))
    chosen, named = (
        fb.fit_spectrum(ranges, model=name, gate=gate, intervals=False) for name in ("auto", model)
    )
    assert chosen.model == model
    assert chosen.parameters == pytest.approx(named.parameters, rel=2e-3)
    assert "poor-fit" not in chosen.flags


def test_humps_are_redrawn_from_their_stored_numbers():
    named = {"share_1": 0.1, "shape_1": 9, "scale_1": 200, "shape_2": 2, "scale_2": 50}
    at, laws = np.array([60, 150, 220]), (stats.weibull_min(9, 0, 200), stats.weibull_min(2, 0, 50))
    high, low = (law.sf(at) / law.sf(40) for law in laws)
    drawn = spectra.exceedance("mixture-2", named, at, cycles=1000, gate=40)
    assert drawn == pytest.approx(100 * high + 900 * low)


@pytest.mark.parametrize("model", ["kappa", "weibull", "rayleigh", "lognormal", "mixture"])
@pytest.mark.parametrize("estimator", ["auto", "likelihood", "least-squares"])
def test_under_a_relief_valve_a_fit_is_right_or_flagged(model, estimator):
    ranges = valve(0)
    fit = fb.fit_spectrum(ranges, model=model, estimator=estimator, intervals=False)
    assert fit.slope_ratios["8"] == pytest.approx(ratios(fit, ranges)[2], rel=2e-3)
    assert abs(fit.slope_ratios["8"] - 1) <= 0.1 or "poor-fit" in fit.flags


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.floats(1e-3, 2e3), st.floats(0.01, 1e9)), min_size=1, max_size=12),
    st.sampled_from([None, "bsk:71"]),
)
def test_any_table_gets_a_fit_that_owns_up_to_its_error(rows, curve):
    fit = fb.fit_spectrum(*np.transpose(rows), "auto", curve=curve)
    assert np.isfinite(list(fit.parameters.values())).all()
    assert fit.exceedance(fit.gate) == pytest.approx(fit.cycles)
    assert 0.7 < fit.damage_ratio < 1.4 or {"poor-fit", "few-cycles"} & {*fit.flags}

"""Fits against SciPy's distributions, and against spectra whose parameters are known."""

import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

import fatiguebatch as fb
from fatiguebatch import spectra

ESTIMATORS = ["likelihood", "least-squares", "damage"]
LAWS = {
    "weibull": (stats.weibull_min(1.5, scale=30), {"shape": 1.5, "scale": 30}),
    "rayleigh": (stats.rayleigh(scale=30), {"scale": 30}),
    "lognormal": (stats.lognorm(0.4, scale=30), {"sigma": 0.4, "median": 30}),
    "kappa": (stats.expon(100, 100 / np.log(1e5)), {"kappa": 0.5, "max_range": 200}),
}


def draw(law, size=100_000, seed=0):
    return law.rvs(size, random_state=np.random.default_rng(seed))


def work_and_noise(seed=0, work=2000, scale=90):
    random = np.random.default_rng(seed)
    return np.concatenate([scale * random.weibull(3, work), 3 * random.weibull(1.5, 20 * work)])


@pytest.mark.parametrize("kappa", [0, 1 / 6, 1 / 3, 1 / 2, 2 / 3, 5 / 6, 1])
def test_kappa_is_recovered_within_002(kappa):
    exceeded = np.random.default_rng(1).uniform(1, 1e5, 100_000)
    fit = fb.fit_spectrum(200 * (1 - (1 - kappa) * np.log(exceeded) / np.log(1e5)))
    assert fit.parameters["kappa"] == pytest.approx(kappa, abs=0.02)
    assert fit.damage_ratio == pytest.approx(1, abs=0.03)
    assert fit.flags == ()


@pytest.mark.parametrize("shape", [0.6, 0.8, 1, 2, 5])
def test_weibull_shape_is_recovered_within_2_percent(shape):
    fit = fb.fit_spectrum(draw(stats.weibull_min(shape, scale=30)), model="weibull")
    assert fit.parameters == pytest.approx({"shape": shape, "scale": 30}, rel=0.02)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("model", LAWS)
def test_every_estimator_finds_every_model(model, estimator):
    law, truth = LAWS[model]
    fit = fb.fit_spectrum(draw(law), model=model, estimator=estimator)
    assert fit.estimator == estimator
    assert fit.parameters == pytest.approx(truth, rel=0.03)
    assert all(low < fit.parameters[name] < high for name, (low, high) in fit.intervals.items())
    assert fit.intervals.keys() == truth.keys()
    assert fit.goodness > 0.97


def test_a_mixture_parts_work_from_vibration():
    fit = fb.fit_spectrum(work_and_noise(work=10_000), model="mixture", intervals=False)
    assert list(fit.parameters.values()) == pytest.approx([1 / 21, 3, 90, 1.5, 3], rel=0.03)


def test_a_histogram_agrees_with_scipy_on_the_cycles_behind_it():
    ranges = draw(stats.weibull_min(0.8, scale=30))
    bins = np.unique(ranges.view(np.int64) >> 46, return_inverse=True)[1]
    counts = np.bincount(bins)
    fit = fb.fit_spectrum(np.bincount(bins, ranges) / counts, counts, "weibull")
    shape, _, scale = stats.weibull_min.fit(ranges, floc=0)
    assert fit.parameters == pytest.approx({"shape": shape, "scale": scale}, rel=0.005)


def test_a_coarse_table_is_taken_as_classes():
    edges = np.arange(0, 161, 20)
    counts = 1e6 * np.diff(LAWS["weibull"][0].cdf(edges))
    fit = fb.fit_spectrum(edges[1:] - 10, counts, "weibull")
    assert fit.parameters == pytest.approx(LAWS["weibull"][1], rel=0.002)


def test_the_likelihood_is_truncated_at_the_gate():
    ranges = draw(LAWS["weibull"][0])
    kept = ranges[ranges >= 25]

    def cost(point):
        law = stats.weibull_min(point[0], scale=point[1])
        return law.logsf(25) - law.logpdf(kept).mean()

    best = optimize.minimize(cost, [1.5, 30], method="Nelder-Mead").x
    fit = fb.fit_spectrum(ranges, model="weibull", gate=25)
    assert list(fit.parameters.values()) == pytest.approx(best, rel=0.005)
    assert fit.cycles == len(kept)
    assert fit.exceedance([0, 25]) == pytest.approx([len(kept)] * 2)


def test_counts_are_weights_and_order_does_not_matter():
    ranges, counts = np.unique(draw(LAWS["weibull"][0], 5000).round() + 1, return_counts=True)
    single = np.random.default_rng(0).permutation(np.repeat(ranges, counts))
    assert asdict(fb.fit_spectrum(single)) | {"damage_ratio": 0} == asdict(
        fb.fit_spectrum(ranges, counts)
    ) | {"damage_ratio": 0}


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_shape_does_not_depend_on_the_unit(unit):
    ranges = draw(LAWS["weibull"][0], 5000)
    plain, scaled = (fb.fit_spectrum(ranges * k, model="weibull").parameters for k in (1, unit))
    assert [scaled["shape"], scaled["scale"] / unit] == pytest.approx([*plain.values()], rel=2e-3)


@pytest.mark.parametrize("model", LAWS)
def test_damage_and_exceedance_match_quadrature(model):
    law, truth = LAWS[model]
    fit = spectra.Fit(model, "likelihood", truth, {}, None, 1e5, 10.0, 200.0, 1.0, 1.0, ())
    curve = fb.sn_curve("bsk:160")
    knees = [segment.lowest for segment in curve.segments]
    mean = integrate.quad(lambda x: law.pdf(x) / curve.life(x), 10, 1000, points=[*knees, 100])[0]
    assert fit.damage(curve) == pytest.approx(1e5 * mean / law.sf(10), rel=1e-5)
    assert fit.exceedance([40, 120]) == pytest.approx(1e5 * law.sf([40, 120]) / law.sf(10))


def test_the_damage_ratio_is_on_the_chosen_curve():
    ranges, curve = work_and_noise(), fb.sn_curve("bsk:71")
    fit = fb.fit_spectrum(ranges, estimator="likelihood", curve=curve)
    assert fit.damage_ratio == pytest.approx(fit.damage(curve) / np.sum(1 / curve.life(ranges)))
    assert fit.damage_ratio > 1.1


def test_the_default_follows_the_work_cycles_and_not_the_noise():
    fit = fb.fit_spectrum(work_and_noise(), model="weibull")
    assert (fit.estimator, fit.flags) == ("damage", ("noise-omitted",))
    assert fit.parameters == pytest.approx({"shape": 3, "scale": 90}, rel=0.08)
    assert fit.damage_ratio == pytest.approx(0.99, abs=0.001)


def test_a_poor_fit_says_so():
    fit = fb.fit_spectrum(work_and_noise(), estimator="likelihood", omit=0)
    assert "poor-fit" in fit.flags
    assert fit.goodness < 0.2


def test_few_cycles_and_no_damage_say_so():
    assert "few-cycles" in fb.fit_spectrum(draw(LAWS["weibull"][0], 30)).flags
    harmless = fb.fit_spectrum(draw(stats.rayleigh(scale=2), 5000), curve="bsk:71")
    assert "no-damage" in harmless.flags
    assert np.isnan(harmless.damage_ratio)


def test_a_constant_range_has_kappa_1():
    fit = fb.fit_spectrum(fb.count([0, 80] * 500 + [0]), curve="bsk:71")
    assert fit.parameters == pytest.approx({"kappa": 1, "max_range": 80})
    assert fit.damage_ratio == pytest.approx(1)


def test_intervals_hold_their_level():
    fits = [
        fb.fit_spectrum(draw(LAWS["rayleigh"][0], 500, seed), model="rayleigh")
        for seed in range(200)
    ]
    covered = np.mean([low < 30 < high for low, high in (fit.intervals["scale"] for fit in fits)])
    assert 0.90 <= covered <= 0.98


def test_intervals_resample_whole_logs():
    scales = np.array([27, 28, 29, 30, 30, 31, 32, 33])
    ranges = np.concatenate(
        [draw(stats.rayleigh(scale=s), 5000, at) for at, s in enumerate(scales)]
    )
    logs = np.repeat(list("abcdefgh"), 5000)
    by_log, by_cycle = (fb.fit_spectrum(ranges, model="rayleigh", logs=one) for one in (logs, None))
    assert (by_log.resampled, by_cycle.resampled) == ("logs", "cycles")
    expected = 2 * stats.t.ppf(0.975, 7) * stats.sem(scales)
    assert np.ptp(by_log.intervals["scale"]) == pytest.approx(expected, rel=0.15)
    assert np.ptp(by_cycle.intervals["scale"]) < expected / 5


def test_comparison_puts_the_true_model_first():
    candidates = spectra.compare_fits(draw(LAWS["lognormal"][0], 50_000))
    assert len({(one.model, one.estimator) for one in candidates}) == 16
    assert candidates[0].model == "lognormal"
    assert candidates[0].held_out_ratio == pytest.approx(1, abs=0.02)
    assert candidates[-1].error > 3 * candidates[0].error


def test_comparison_names_what_cannot_be_fitted():
    last = spectra.compare_fits([100, 80, 60, 40], [100, 1000, 10_000, 100_000])[-1]
    assert (last.model, last.fit) == ("mixture", None)
    assert "at least 6 different ranges" in last.problem


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([],), {}, "no cycles"),
        (([0, 0],), {}, "no cycles"),
        (([1, 2],), {"gate": 3}, "gate of 3"),
        (([1, np.nan],), {}, "ranges"),
        (([1, -2],), {}, "ranges"),
        (([1, 2], [1, -1]), {}, "counts"),
        (([1, 2], [1]), {}, "2 ranges, but 1 counts"),
        (([[1, 2]],), {}, "one column"),
        (([1, 2],), {"model": "weibul"}, "Did you mean 'weibull'"),
        (([1, 2],), {"estimator": "best"}, "Unknown estimator"),
        (([1, 2],), {"omit": 5}, "below 1"),
        (([1, 2],), {"logs": [1]}, "one for each range"),
        (([1, 2],), {"model": "weibull"}, "at least 3 different ranges"),
    ],
)
def test_bad_input_is_named(arguments, options, message):
    with pytest.raises(fb.InputError, match=message):
        fb.fit_spectrum(*arguments, **options)


@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.floats(1e-3, 2e3), st.floats(0.01, 1e9)), min_size=1, max_size=12),
    st.sampled_from([*LAWS, "mixture"]),
    st.sampled_from(["auto", *ESTIMATORS]),
    st.sampled_from([None, "bsk:71"]),
)
def test_any_table_gets_a_fit_that_owns_up_to_its_error(rows, model, estimator, curve):
    try:
        fit = fb.fit_spectrum(
            *np.transpose(rows), model, estimator=estimator, curve=curve, intervals=False
        )
    except fb.InputError:
        assert model != "kappa" or estimator != "auto"
        return
    assert np.isfinite(list(fit.parameters.values())).all()
    assert 0.7 < fit.damage_ratio < 1.4 or {"poor-fit", "few-cycles"} & {*fit.flags}


def test_the_nightly_fit_imports_nothing_slow():
    code = (
        "import sys; from fatiguebatch import spectra; r = range(1, 300)\n"
        "spectra.fit_spectrum(r, curve='bsk:71', intervals=False); spectra.severity(r)\n"
        "spectra.fit_spectrum([1, 2, 3, 4, 90, 100], [9e4, 4e4, 9e3, 900, 50, 9], 'auto')\n"
        "assert not {'scipy.stats', 'scipy.optimize', 'scipy.special', 'pandas'} & {*sys.modules}"
    )
    subprocess.run([sys.executable, "-c", code], check=True)

"""Bounded tails, limits, intervals and means in the spectrum of a life."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

import fatiguebatch as fb
from fatiguebatch import spectra

SLOPE_8 = "basquin:range=1,cycles=1,m=8"


@pytest.mark.parametrize("seed", range(3))
def test_a_relief_valve_is_found(seed):
    random = np.random.default_rng(seed)
    work = np.minimum(220 * random.weibull(2, 600), 300) + random.normal(0, 4, 600)
    ranges = abs(np.append(work, 8 * random.weibull(1.5, 3000)))
    life = spectra.extrapolate(ranges, factor=1e4, curve=SLOPE_8)
    assert 308 < life.largest <= life.bound < 335  # Of 1e6 at the valve, the largest is 319.
    assert life.damage == pytest.approx(1e4 * np.sum(ranges**8), rel=0.05)


def test_a_hook_load_stays_within_its_limit():
    tonnes = np.minimum(8 * np.random.default_rng(0).lognormal(0, 0.35, 200), 19.5)
    free, limited = (spectra.extrapolate(tonnes, factor=5000, limit=x) for x in (None, 22))
    assert (free.largest > 22, free.flags) == (True, ("no-limit",))
    assert limited.ranges.max() <= limited.largest_interval[1] == 22
    assert limited.counts.sum() == pytest.approx(1e6)


def test_a_limit_lowers_no_measured_range():
    life = spectra.extrapolate(np.arange(1, 101), factor=10, limit=90)
    assert (life.largest, life.flags) == (100, ("above-limit",))


def test_the_intervals_cover_an_unbounded_life():
    random, covered = np.random.default_rng(0), []
    damage = 1000 * 600 * 100**3 * special.gamma(1 + 3 / 2)
    for _ in range(30):
        ranges = 100 * random.weibull(2, 600)
        life = spectra.extrapolate(ranges, factor=1000, curve="basquin:range=1,cycles=1,m=3")
        largest = 100 * np.sqrt(np.log(6e5) + random.gumbel())
        pairs = (life.largest_interval, largest), (life.damage_interval, damage)
        covered.append([low <= truth <= high for (low, high), truth in pairs])
    assert np.mean(covered, axis=0).min() >= 0.85


def test_cycles_keep_their_means_into_the_programme():
    random = np.random.default_rng(0)
    ranges = np.append(40 * random.weibull(3, 3000), 100 + 30 * random.weibull(2, 300))
    means = np.repeat([-50.0, 200.0], [3000, 300])
    life = spectra.extrapolate(ranges, factor=100, means=means)
    assert life.counts[life.means == 200].sum() == pytest.approx(30_000)
    assert (life.means[life.ranges > 100] == 200).all()

    curve, goodman = "basquin:range=1,cycles=1,m=3", "goodman:ultimate=600"
    options = {"means": life.means, "curve": curve, "mean_stress": goodman, "omit": 0}
    programme = spectra.block_programme(life.ranges, life.counts, **options)
    done, owed = (
        each.counts @ (each.ranges / (1 - each.means.clip(0) / 600)) ** 3
        for each in (programme, life)
    )
    assert programme.means[[0, -1]] == pytest.approx([200, -50])
    assert done == pytest.approx(owed, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"limit": 0}, "limit"), ({"means": [1]}, "one for each"), ({"mean_stress": "swt"}, "mean")],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(fb.InputError, match=message):
        spectra.extrapolate([1, 2], factor=2, **options)


@settings(max_examples=40)
@given(st.lists(st.tuples(st.floats(1e-3, 2e3), st.floats(0.01, 1e9)), min_size=1, max_size=12))
def test_any_table_keeps_its_cycles_and_its_largest_range(rows):
    ranges, counts = np.transpose(rows)
    life = spectra.extrapolate(ranges, counts, factor=50, curve="bsk:71")
    assert life.counts.sum() == pytest.approx(50 * counts.sum())
    assert ranges.max() * 0.999 <= life.largest < np.inf

import math
import pickle

import fatpack
import numpy as np
import pytest
from pytest import approx

import fatiguebatch as fb
from fatiguebatch.strength import mean_stress
from fatiguebatch.strength.mean import CORRECTIONS

RANGES, MEANS = np.random.default_rng(1).uniform(1, 300, (2, 1000))
AMPLITUDES = RANGES / 2


@pytest.mark.parametrize(
    ("name", "amplitudes"),
    [
        ("goodman:ultimate=600", AMPLITUDES / (1 - MEANS / 600)),
        ("goodman:ultimate=600,residual=90", AMPLITUDES / (1 - (MEANS + 90) / 600)),
        ("gerber:ultimate=600", AMPLITUDES / (1 - (MEANS / 600) ** 2)),
        ("soderberg:yield=355", AMPLITUDES / (1 - MEANS / 355)),
        ("morrow:sf=945", AMPLITUDES / (1 - MEANS / 945)),
        ("swt", np.sqrt((MEANS + AMPLITUDES) * AMPLITUDES)),
        ("walker:gamma=0.7", (MEANS + AMPLITUDES) ** 0.3 * AMPLITUDES**0.7),
        ("walker:gamma=1", AMPLITUDES),
        ("none", AMPLITUDES),
    ],
)
def test_the_textbook_formulas(name, amplitudes):
    assert mean_stress(name).equivalent_range(RANGES, MEANS) == approx(2 * amplitudes, rel=1e-12)


def test_against_fatpack():
    for name, theirs in {
        "goodman:ultimate=600": fatpack.find_goodman_equivalent_stress(RANGES, MEANS, 600),
        "swt": fatpack.find_swt_equivalent_stress(RANGES, MEANS),
        "walker:gamma=0.6": fatpack.find_walker_equivalent_stress(RANGES, MEANS, 0.6),
    }.items():
        assert mean_stress(name).equivalent_range(RANGES, MEANS) == approx(theirs, rel=1e-12)


def test_every_cycle_on_the_aar_line_is_equally_damaging():
    b, m = 180, 0.8
    lowest = np.linspace(-b / (1 + m), 300, 9)
    highest = b + m * lowest
    ranges = mean_stress("aar:m=0.8").equivalent_range(highest - lowest, (highest + lowest) / 2)
    assert ranges == approx(2 * b / (1 + m))


@pytest.mark.parametrize(
    ("highest", "lowest", "factor"),
    [(100, 20, 1), (100, 0, 1), (100, -100, 2 / 1.7), (50, -200, 5 / 3.8), (-10, -90, 1.43)],
)
def test_the_bsk_alternation_factor(highest, lowest, factor):
    corrected = mean_stress("bsk").equivalent_range(highest - lowest, (highest + lowest) / 2)
    assert corrected == approx((highest - lowest) / factor)


@pytest.mark.parametrize("family", sorted(set(CORRECTIONS) - {"bsk"}))
def test_compression_earns_no_credit(family):
    correction = mean_stress(CORRECTIONS[family])
    at_zero = correction.equivalent_range(RANGES, 0)
    assert correction.equivalent_range(RANGES, -3 * MEANS) == approx(at_zero)
    assert np.all(at_zero >= RANGES * (1 - 1e-12))


@pytest.mark.parametrize(
    "name",
    [
        "goodman:ultimate=600",
        "goodman:ultimate=700,residual=100",
        "gerber:ultimate=600",
        "soderberg:yield=600",
        "morrow:sf=945,ultimate=600",
        "swt:ultimate=600",
        "bsk:ultimate=600",
    ],
)
def test_a_mean_at_the_ultimate_strength_is_static_failure(name):
    ranges = mean_stress(name).equivalent_range([10, 0, 10, 10], [599, 600, 600, 900])
    assert 0 < ranges[0] < math.inf
    assert ranges[1:].tolist() == [math.inf] * 3
    assert fb.damage([590, 610, 590], "bsk:71", mean_stress=name) == math.inf


@pytest.mark.parametrize("name", CORRECTIONS.values())
def test_shapes_zero_ranges_and_wrong_cycles(name):
    correction = pickle.loads(pickle.dumps(mean_stress(name)))
    assert mean_stress(correction) is correction
    assert correction.equivalent_range([], []).shape == (0,)
    assert correction.equivalent_range(0, 0) == 0
    flat = correction.equivalent_range(RANGES, MEANS)
    turned = correction.equivalent_range(RANGES.reshape(20, 50).T, MEANS.reshape(20, 50).T)
    assert turned.T.ravel() == approx(flat)
    for cycle in (-1, 0), (math.nan, 0), (1, math.nan), ([1, 2], [1, 2, 3]), ("high", 0):
        with pytest.raises(fb.InputError):
            correction.equivalent_range(*cycle)

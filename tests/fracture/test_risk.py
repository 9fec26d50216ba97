"""The probability of failure by integration, against a closed form and against sampling."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from fatiguebatch.fracture import (
    Crack,
    CrackState,
    Detection,
    Loading,
    Scatter,
    crack_risk,
    sample_lives,
)

CRACK = Crack(initial=1, final=10, law="paris:C=3.9e-12,n=3,units=m")
LOADING = Loading(100, counts=1000, hours=1)
LIFE = 1417.418


@pytest.mark.parametrize("chance", [1e-6, 0.023, 0.5, 0.99])
def test_with_scatter_of_the_rate_alone_the_life_is_log_normal(chance):
    risk, hours = crack_risk(CRACK, LOADING), LIFE * 10 ** (0.3 * norm.ppf(chance))
    assert risk.time_to(chance) == approx(hours, rel=1e-3)
    assert risk.probability(hours) == approx(chance, rel=5e-3)


def test_all_three_scatters_agree_with_sampling():
    crack = Crack(initial=2, toughness=70, yield_strength=355, law="ssab:mean")
    scatter, hours = Scatter(initial=0.4, toughness=0.2), [100, 300, 1000]
    sampled = sample_lives(crack, LOADING, scatter, samples=40_000).failure_probability(hours=hours)
    assert crack_risk(crack, LOADING, scatter).probability(hours) == approx(sampled, abs=0.006)


def test_inspections_that_find_nothing_agree_with_sampled_closed_forms():
    rng, detection = np.random.default_rng(1), Detection(3.0)
    pace = 10 ** (0.3 * rng.standard_normal(400_000)) * (1 - 10**-0.5) / LIFE
    start = np.exp(math.sqrt(math.log1p(0.3**2)) * rng.standard_normal(pace.size)) ** -0.5
    lives, weights = (start - 10**-0.5) / pace, np.ones(pace.size)
    for hours in 400, 800:
        depths = np.maximum(start - pace * hours, 1e-9) ** -2
        weights *= (lives > hours) / (1 + 9 * (depths / 3) ** 2)
    looks = [(400, detection), (800, detection)]
    risk = crack_risk(CRACK, LOADING, Scatter(initial=0.3), inspections=looks)
    expected = [weights[lives <= hours].sum() / weights.sum() for hours in (800, 1200, 3000)]
    assert risk.probability([800, 1200, 3000]) == approx(expected, rel=0.04, abs=1e-9)
    unseen = crack_risk(CRACK, LOADING, Scatter(initial=0.3))
    assert risk.probability(1200) < unseen.probability(1200, survived=800) / 5


def test_survival_is_conditioned_on():
    risk = crack_risk(CRACK, LOADING)
    assert risk.probability([LIFE / 2, LIFE * 10**0.3], survived=LIFE) == approx([0, 0.6827], 1e-3)
    assert risk.time_to(0.6827, survived=LIFE) == approx(LIFE * 10**0.3, rel=1e-3)


def test_cracks_that_never_grow_and_that_are_critical():
    idle = crack_risk(Crack(initial=1, final=10), Loading(5), inspections=[(9, Detection(2))])
    assert (idle.unit, idle.time_to(0.01), idle.probability(1e12)) == ("cycles", math.inf, 0)
    gone = CrackState(10, None, "final size")
    risk = crack_risk(CRACK, LOADING, state=gone, inspections=[(9, Detection(2))])
    assert (risk.time_to(0.01), risk.probability(0), risk.probability(9, survived=5)) == (9, 1, 1)

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from fatiguebatch import InputError
from fatiguebatch.fracture import (
    Crack,
    Loading,
    Scatter,
    assess_crack,
    crack_lives,
    sample_lives,
    two_stage_life,
)
from fatiguebatch.strength import strain_life

CRACK = Crack(initial=1, final=10, law="ssab:mean")


@pytest.mark.parametrize("law", ["bs7910:air,stages=2", "forman:C=1e-9,n=3,Kc=90,units=m"])
def test_many_details_at_once_are_as_each_alone(law):
    crack = Crack(
        initial=1, length=5, geometry="surface:thickness=20", law=law, toughness=50, welded=False
    )
    ranges, counts = np.outer([0, 0.1, 1, 2, 3], [100, 30, 10]), [1, 50, 900]
    initial, toughness = [1, 1, 2, 3, 19], [50, 50, 30, 60, 20]
    loading = Loading(ranges, counts, means=40, hours=2)
    lives = crack_lives(crack, loading, initial=initial, toughness=toughness, rate_factor=4)
    for at, row in enumerate(ranges):
        single = replace(crack, toughness=toughness[at])
        alone = assess_crack(single, Loading(row, counts, 40, 2), single.start(initial[at]))
        assert lives.cycles[at] == approx(alone.cycles_to_critical / 4)
        assert lives.hours[at] == approx(alone.hours_to_critical / 4)
        assert lives.ended_by[at] == alone.ended_by


def test_the_default_scatter_gives_the_handbooks_percentiles():
    lives = sample_lives(CRACK, Loading(100), samples=20_000)
    for percentile, share in (("mean", 0.5), ("95", 0.05), ("99.5", 0.005)):
        cycles = assess_crack(replace(CRACK, law=f"ssab:{percentile}"), Loading(100)).cycles[-1]
        error = 3 * math.sqrt(share / 20_000)
        assert lives.failure_probability(cycles=cycles) == approx(share, abs=error)


def test_scatter_of_size_and_toughness_gives_the_chance_of_breaking_at_once():
    # K is proportional to √a, so log(K / toughness) is normal.
    crack = Crack(initial=2, toughness=60, peak_stress=500)
    margin = math.log(60 / (560 * math.sqrt(math.pi * 0.002)))
    spread = math.sqrt(math.log(1 + 0.5**2) / 4 + math.log(1 + 0.2**2))
    lives = sample_lives(crack, Loading(5, hours=1), Scatter(initial=0.5, toughness=0.2))
    assert lives.failure_probability(hours=0) == approx(norm.sf(margin / spread), abs=0.01)


def test_the_seed_decides_the_sample():
    first, again, other = (sample_lives(CRACK, Loading(90), samples=9, seed=s) for s in (1, 1, 2))
    assert first.cycles.tolist() == again.cycles.tolist() != other.cycles.tolist()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: crack_lives(CRACK, Loading([[1], [2]]), initial=[1, 2, 3]), "one length"),
        (lambda: crack_lives(CRACK, Loading(99)).failure_probability(hours=1), "has hours"),
        (lambda: sample_lives(CRACK, Loading(1), samples=0), "samples"),
        (lambda: sample_lives(CRACK, Loading(1), seed=-1), "seed"),
        (lambda: sample_lives(CRACK, Loading(1), Scatter(toughness=0.1)), "needs toughness"),
        (lambda: Scatter(rate=-1), "scatter of rate"),
        (lambda: two_stage_life(CRACK, Loading(1), "strain-life:A36-HAZ"), "means"),
    ],
)
def test_wrong_arguments_are_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_two_stage_life_is_initiation_plus_growth():
    notch = strain_life("strain-life:A36-HAZ,kf=2.5")
    loading = Loading([200, 150], [1, 9], means=[100, 50], hours=0.5)
    life = two_stage_life(replace(CRACK, residual_stress=0), loading, notch.name)
    initiation = 10 / (1 / notch.life(200, 100) + 9 / notch.life(150, 50))
    assert life.initiation_cycles == approx(initiation)
    assert life.cycles == approx(initiation + assess_crack(CRACK, loading).cycles_to_critical)
    assert life.hours == approx(life.cycles / 20)
    stressed = two_stage_life(replace(CRACK, residual_stress=300), loading, notch)
    assert stressed.initiation_cycles < life.initiation_cycles

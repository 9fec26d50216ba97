import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad, solve_ivp

import fatiguebatch as fb
from fatiguebatch import simulate
from fatiguebatch.fracture import (
    Crack,
    Loading,
    assess_crack,
    crack_geometry,
    grow_by_cycle,
    growth_law,
)

PARIS = "paris:C=3.9e-12,n=3,units=m"
TOE = "surface:thickness=20,width=400,bending=0.3,mk=bs7910,attachment=30"


def closed_form(first, last, stress=112.0, constant=3.9e-12, exponent=3.0):
    """The cycles between two depths in mm, where Y·Δσ is `stress`."""
    first, last, power = first / 1000, last / 1000, 1 - exponent / 2
    integral = math.log(last / first) if exponent == 2 else (last**power - first**power) / power
    return integral / (constant * (stress * math.sqrt(math.pi)) ** exponent)


def depth_at(intensity, stress):
    return 1000 * (intensity / stress) ** 2 / math.pi


def life(loading, **crack):
    return assess_crack(Crack(**crack), loading).cycles_to_critical


@pytest.mark.parametrize("exponent", [1, 2, 2.000001, 3, 4.19, 8])
@pytest.mark.parametrize(("initial", "final"), [(1, 10), (0.01, 500), (2, 2.001)])
def test_closed_form(exponent, initial, final):
    law = f"paris:C=3.9e-12,n={exponent},units=m"
    cycles = life(Loading(100), initial=initial, final=final, law=law)
    assert cycles == approx(closed_form(initial, final, exponent=exponent), rel=1e-6)


def test_the_life_is_the_same_in_both_unit_systems():
    laws = PARIS + ",threshold=2", f"paris:C={3.9e-12 / 1000**0.5},n=3,units=mm,threshold=63.24555"
    lives = [life(Loading([100, 20], [1, 500]), initial=1, final=10, law=law) for law in laws]
    assert lives[0] == approx(lives[1], rel=1e-6)


def test_the_growth_curve_follows_the_closed_form():
    outlook = assess_crack(Crack(initial=1, final=10, law=PARIS), Loading(100, 500, hours=2))
    assert outlook.depths[[0, -1]] == approx([1, 10])
    assert outlook.cycles == approx([closed_form(1, depth) for depth in outlook.depths], rel=1e-5)
    assert outlook.hours == approx(outlook.cycles / 250)
    assert outlook.inspection_hours == approx(closed_form(1, 10) / 250 / 2)


@pytest.mark.parametrize("small", [18, 23.7, 31, 44])
def test_small_cycles_set_in_as_the_crack_grows(small):
    onset = depth_at(3, 1.12 * small)
    both = 1.12 * (100**3 + 999 * small**3) ** (1 / 3)
    passes = closed_form(1, onset) + closed_form(onset, 10, both)
    cycles = life(Loading([100, small], [1, 999]), initial=1, final=10, law=PARIS + ",threshold=3")
    assert cycles == approx(1000 * passes, rel=1e-6)


def test_two_stage_law_in_closed_form():
    def in_metres(constant, exponent):
        return constant * 1000 ** (exponent / 2 - 1), exponent

    knee = depth_at((1.29e-12 / 2.10e-17) ** (1 / 2.22) / 1000**0.5, 56)
    expected = closed_form(1, knee, 56, *in_metres(2.10e-17, 5.10))
    expected += closed_form(knee, 10, 56, *in_metres(1.29e-12, 2.88))
    cycles = life(Loading(50), initial=1, final=10, law="bs7910:air,stages=2")
    assert cycles == approx(expected, rel=1e-6)


def test_forman_in_closed_form_ends_at_its_own_instability():
    # 1 / rate is (1 − R)·Kc / (C·ΔK³) − 1 / (C·ΔK²), with R = 0.5.
    critical = depth_at(80, 224)
    expected = 40 * closed_form(1, critical, 112, 1e-9) - closed_form(1, critical, 112, 1e-9, 2)
    crack = Crack(initial=1, law="forman:C=1e-9,n=3,Kc=80,units=m", welded=False)
    outlook = assess_crack(crack, Loading(100, means=150))
    assert outlook.cycles_to_critical == approx(expected, rel=1e-6)
    assert (outlook.critical_size, outlook.ended_by) == (approx(critical), "fracture")


def test_a_weld_has_its_peak_at_yield():
    law = "walker:C=3.9e-12,n=3,gamma=0.5,units=m"
    cycles = life(Loading(100, means=-500), initial=1, final=10, law=law, yield_strength=400)
    assert cycles == approx(closed_form(1, 10, 224), rel=1e-6)


@pytest.mark.parametrize(
    ("mean", "residual", "stress"), [(200, 0, 112), (0, 0, 56), (-25, 0, 28), (-25, 25, 56)]
)
def test_other_details_drop_the_compressive_part(mean, residual, stress):
    crack = {"initial": 1, "final": 10, "law": PARIS, "welded": False, "residual_stress": residual}
    assert life(Loading(100, means=mean), **crack) == approx(closed_form(1, 10, stress), rel=1e-6)


def test_a_crack_that_is_held_shut_never_grows():
    assert life(Loading(100, means=-60), initial=1, final=10, law=PARIS, welded=False) == math.inf


@pytest.mark.parametrize(
    "name", ["edge:width=20", "centre:width=30", "edge:width=20,mk=ssab,attachment=20,bending=0.5"]
)
def test_varying_geometry_against_quadrature(name):
    geometry, law = crack_geometry(name), growth_law(PARIS)

    def pace(depth):
        return 1 / law.rate(100 * geometry.factor(depth) * math.sqrt(math.pi * depth / 1000))

    end = geometry.largest_depth
    expected = quad(pace, 0.5, end, points=[1, 2, 4, 10], epsrel=1e-9)[0]
    outlook = assess_crack(Crack(initial=0.5, law=PARIS, geometry=name), Loading(100))
    assert outlook.cycles_to_critical == approx(expected, rel=1e-6)
    assert (outlook.critical_size, outlook.ended_by) == (approx(end), "break-through")


def test_a_surface_crack_against_scipys_integrator():
    geometry, law = crack_geometry("surface:thickness=20"), growth_law(PARIS)

    def slopes(depth, state):
        factors = [geometry.factor(depth, state[0]), geometry.end_factor(depth, state[0])]
        deep, ends = law.rate(100 * np.array(factors) * math.sqrt(math.pi * depth / 1000))
        return 2 * ends / deep, 1 / deep

    length, cycles = solve_ivp(slopes, (1, 15), [10, 0], method="DOP853", rtol=1e-9).y[:, -1]
    crack = Crack(initial=1, length=10, final=15, law=PARIS, geometry=geometry.name)
    outlook = assess_crack(crack, Loading(100))
    assert (outlook.lengths[-1], outlook.cycles_to_critical) == approx((length, cycles), rel=1e-6)


@pytest.mark.parametrize("kind", ["excavator", "crane"])
@pytest.mark.parametrize(
    "options",
    [
        {"law": "pd6493:air", "geometry": "edge:width=20"},
        {"law": "bs7910:air,stages=2", "geometry": TOE, "length": 10, "yield_strength": 700},
        {"law": "bs7910:air,stages=2", "geometry": "centre:width=60", "welded": False},
        {"law": "forman:C=1e-9,n=3,Kc=90,units=m,threshold=pd6493", "welded": False},
    ],
)
def test_spectrum_integration_matches_cycle_by_cycle_on_a_simulated_log(kind, options):
    cycles = fb.count(0.21 * simulate.history(kind, 60_000, seed=3), gate=5)
    loading = Loading(cycles.range, cycles.count, cycles.mean)
    crack = Crack(initial=3, final=9, **options)
    outlook = assess_crack(crack, loading)
    state, applied = grow_by_cycle(crack, loading, passes=10**6)
    assert applied == approx(outlook.cycles_to_critical, rel=0.005)
    assert state.ended_by == outlook.ended_by
    assert state.length is None or state.length == approx(outlook.lengths[-1], rel=0.005)


def test_a_crack_that_runs_into_falling_stress_stops():
    crack = Crack(initial=1, law=PARIS + ",threshold=3", geometry="table:1/1,5/0.1,9/0.1")
    outlook = assess_crack(crack, Loading(100))
    depth = outlook.depths[-1]
    assert (outlook.cycles_to_critical, outlook.ended_by) == (math.inf, None)
    assert "arrested" in outlook.flags
    assert 100 * (1.225 - 0.225 * depth) * math.sqrt(math.pi * depth / 1000) == approx(3)


def test_a_crack_that_slides_along_its_threshold_matches_cycle_by_cycle():
    geometry = "surface:thickness=10,width=80,bending=1"
    crack = Crack(
        initial=4, length=16, law="paris:C=2e-9,n=3,units=m,threshold=5", geometry=geometry
    )
    outlook = assess_crack(crack, Loading(80))
    state, applied = grow_by_cycle(crack, Loading(80), passes=10**6)
    assert outlook.cycles_to_critical == approx(applied, rel=0.005)
    assert outlook.critical_size == approx(state.depth, rel=0.005)


def test_cycle_by_cycle_takes_half_cycles_and_stops_after_its_passes():
    state, applied = grow_by_cycle(Crack(initial=1, final=10, law=PARIS), Loading(100, 2.5), 4000)
    assert (applied, state.ended_by) == (10_000, None)
    assert closed_form(1, state.depth) == approx(10_000, rel=1e-5)

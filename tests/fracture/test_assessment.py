"""The failure assessment diagram, toughness from other tests, and the corner crack at a hole."""

import math

import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from fatiguebatch.errors import InputError
from fatiguebatch.fracture import (
    Crack,
    Loading,
    assess_crack,
    charpy_toughness,
    crack_geometry,
    ctod_toughness,
    grow_by_cycle,
    two_stage_life,
)

PLATE = {"initial": 5, "geometry": "centre:width=400", "welded": False, "yield_strength": 355}
PULL = Loading(280, means=140)


def line(load_ratio, ultimate=None):
    if load_ratio > 1:
        n = 0.3 * (1 - 355 / ultimate)
        return line(1) * load_ratio ** ((n - 1) / (2 * n))
    decay = math.exp(-210 / 355 * load_ratio**6)
    return (0.3 + 0.7 * decay) / math.sqrt(1 + load_ratio**2 / 2)


def test_the_diagram_is_the_default_and_the_handbook_is_there_by_name():
    on_diagram = assess_crack(Crack(**PLATE, toughness=104), PULL)
    apart = assess_crack(Crack(**PLATE, toughness=104, assessment="handbook"), PULL)
    assert (on_diagram.critical_size, on_diagram.flags) == (approx(21.4, abs=0.05), ())
    assert (apart.critical_size, apart.flags) == (approx(41.7, abs=0.05), ("ductile",))


@pytest.mark.parametrize(
    ("toughness", "residual", "ultimate"), [(60, 0, None), (104, 200, None), (300, 0, 510)]
)
def test_the_critical_size_lies_on_the_line(toughness, residual, ultimate):
    def margin(a):
        y = float(crack_geometry("centre:width=400").factor(a))
        k = (280 + residual) * y * math.sqrt(math.pi * a / 1000)
        return k / toughness - line(280 / (1 - a / 200) / 355, ultimate)

    crack = Crack(**PLATE, toughness=toughness, residual_stress=residual, ultimate=ultimate)
    expected = brentq(margin, 1, 70 if ultimate else 42)
    assert assess_crack(crack, PULL).critical_size == approx(expected)
    assert grow_by_cycle(crack, PULL, 10**6)[0].depth == approx(expected, rel=1e-3)


def test_without_a_tensile_strength_the_diagram_stops_at_yield():
    outlook = assess_crack(Crack(**PLATE, toughness=300), PULL)
    assert outlook.critical_size == approx(200 * (1 - 280 / 355))
    assert outlook.ended_by == "net-section yield"


def test_toughness_from_charpy_and_ctod():
    assert charpy_toughness(27, "lower-bound") == approx(62.35, abs=0.01)
    assert charpy_toughness(27, "lower-bound", 400) == approx(20 + 42.354 / 2, abs=0.01)
    assert ctod_toughness(0.2, 355) == approx(math.sqrt(1.5 * 355 * 2e-4 * 210e3 / 0.91))
    thick = PLATE | {"geometry": "centre:width=400,thickness=400"}
    for keys, toughness in (
        ({"ctod": 0.2}, 156.77),
        ({"charpy": 27, "charpy_correlation": "lower-bound"}, 41.177),
        ({"charpy": 27}, 103.53),
    ):
        outlook = assess_crack(Crack(**thick, **keys), PULL)
        direct = assess_crack(Crack(**thick, toughness=toughness), PULL)
        assert outlook.critical_size == approx(direct.critical_size, rel=1e-3)
        assert "toughness-estimated" in outlook.flags


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"ctod": 0.2}, "ctod needs yield_strength"),
        ({"ctod": 0.2, "charpy": 27, "yield_strength": 355}, "not both"),
        ({"toughness": 60, "assessment": "fad"}, "needs a toughness and yield_strength"),
        ({"toughness": 60, "charpy_correlation": "lower-bound"}, "needs charpy"),
        ({"toughness": 60, "yield_strength": 355, "ultimate": 300}, "above yield_strength"),
        ({"geometry": "corner:thickness=20,hole=40", "length": 1}, "needs width="),
        ({"geometry": "corner:thickness=20,hole=40,width=60", "length": 11}, "10 mm wide beside"),
    ],
)
def test_what_does_not_fit_together_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        Crack(initial=1, **keys)


def test_a_small_corner_crack_sees_the_concentration_of_its_hole():
    """A quarter circle at a plate's corner has Y = 0.722 at its ends, and a hole K_t = 3."""
    hole = crack_geometry("corner:thickness=20,hole=40,pin=0")
    for factor in hole.factor, hole.end_factor:
        assert float(factor(0.2, 0.2)) == approx(3 * 0.722, rel=0.1)


@pytest.mark.parametrize("width", [100, 160, 200])
def test_a_pin_raises_it_as_it_raises_the_concentration(width):
    """Heywood's factors on the net stress: a lug with a close pin, and an open hole."""
    x = 40 / width
    lug, open_hole = 0.85 + 0.95 / x, 2 + (1 - x) ** 3
    name = f"corner:thickness=20,hole=40,width={width}"
    ratio = crack_geometry(name).factor(0.1, 0.1) / crack_geometry(name + ",pin=0").factor(0.1, 0.1)
    assert float(ratio) == approx(lug / open_hole, rel=0.1)


def test_a_corner_crack_grows_as_an_independent_integration_does():
    name = "corner:thickness=20,hole=40,width=160"
    lug = crack_geometry(name)

    def rates(a, state):
        c, root = state[0], 40 * math.sqrt(math.pi * a / 1000)
        deep, face = (3.9e-9 * float(y(a, c) * root) ** 3 for y in (lug.factor, lug.end_factor))
        return [face / deep, 1 / deep]

    length, cycles = solve_ivp(rates, (1, 15), [1, 0], rtol=1e-9).y[:, -1]
    law = "paris:C=3.9e-12,n=3,units=m"
    outlook = assess_crack(
        Crack(initial=1, length=1, final=15, geometry=name, law=law), Loading(40)
    )
    assert (outlook.lengths[-1], outlook.cycles_to_critical) == approx((length, cycles), rel=1e-5)
    assert "unconfirmed" in outlook.flags


@pytest.mark.parametrize(
    ("keys", "is_flagged"),
    [
        ({}, True),
        ({"geometry": "surface:thickness=20", "length": 6}, True),
        ({"geometry": "constant:1.12,mk=none"}, False),
        ({"geometry": "constant:1.12,thickness=20,mk=bs7910,attachment=40"}, False),
        ({"geometry_factor": 2}, False),
        ({"welded": False}, False),
    ],
)
def test_a_weld_with_no_toe_magnification_says_so(keys, is_flagged):
    for size in 100, 30:
        outlook = assess_crack(Crack(initial=1, final=12, **keys), Loading(size, means=size))
        assert ("no-mk" in outlook.flags) == is_flagged


def test_initiation_at_a_weld_never_leaves_out_the_residual_stress():
    def life(**keys):
        crack = Crack(initial=0.25, final=10, **keys)
        return two_stage_life(crack, Loading(150, means=75), "strain-life:A36-HAZ,kf=2.5")

    assumed, given = life(), life(yield_strength=355)
    assert given.cycles == approx(1.66e6, rel=0.01)
    assert 0.8 * given.cycles < assumed.cycles <= given.cycles
    assert "residual-assumed" in assumed.growth.flags
    assert "residual-assumed" not in given.growth.flags

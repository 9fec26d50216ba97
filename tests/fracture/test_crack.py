import math
import pickle

import numpy as np
import pytest
from pytest import approx

from fatiguebatch import InputError
from fatiguebatch.fracture import Crack, CrackState, Loading, assess_crack

SURFACE = Crack(initial=2, length=10, geometry="surface:thickness=20", final=12)
RANGES, COUNTS = np.geomspace(5, 150, 200), np.geomspace(2e6, 200, 200)


def test_log_by_log_gives_the_size_of_all_the_logs_at_once():
    state = SURFACE.start()
    for _ in range(50):
        state = SURFACE.advance(state, RANGES, COUNTS / 50)
    at_once = SURFACE.advance(SURFACE.start(), RANGES, COUNTS)
    assert state.depth > 2.2
    assert (state.depth, state.length) == approx((at_once.depth, at_once.length), rel=1e-5)


def test_advancing_uses_up_the_outlooks_hours():
    state = SURFACE.start()
    before = SURFACE.outlook(state, RANGES, COUNTS, None, 100, 200)
    after = SURFACE.outlook(SURFACE.advance(state, RANGES, COUNTS), RANGES, COUNTS, None, 100, 200)
    assert before.hours_to_critical - after.hours_to_critical == approx(100, rel=1e-3)


def test_a_single_cycle_adds_its_own_growth():
    crack = Crack(initial=1, final=10, law="ssab:mean")
    growth = crack.advance(crack.start(), [100], [1]).depth - 1
    assert growth == approx(3.9e-9 * (112 * math.sqrt(math.pi / 1000)) ** 3, rel=1e-5)


@pytest.mark.parametrize("welded", [True, False])
def test_an_empty_log_changes_nothing(welded):
    crack = Crack(initial=1, final=10, welded=welded)
    assert crack.advance(crack.start(), [], []) == crack.start()
    assert crack.outlook(crack.start(), [], [], None, 0, 0).hours_to_critical == math.inf


def test_a_critical_crack_stays_critical_and_says_why():
    crack = Crack(initial=2, toughness=40)
    broken = crack.advance(crack.start(), [10], [1], peak_stress=500)
    assert broken == CrackState(2, None, "fracture")
    assert crack.advance(broken, [1], [1]) == broken
    outlook = crack.outlook(broken, [1], [1], None, 1, 1)
    assert (outlook.hours_to_critical, outlook.ended_by) == (0, "fracture")


def test_growth_stops_at_the_end_of_life():
    state = SURFACE.advance(SURFACE.start(), RANGES, COUNTS * 1e6)
    assert (state.depth, state.ended_by) == (approx(12), "final size")


def test_an_inspection_resets_the_size():
    assert SURFACE.start(4) == CrackState(4, 20)
    assert SURFACE.start(4, 9) == CrackState(4, 9)
    with pytest.raises(InputError, match="25 mm deep does not fit"):
        SURFACE.start(25)


def test_a_crack_survives_the_trip_to_a_worker():
    assert pickle.loads(pickle.dumps(SURFACE)) == SURFACE


@pytest.mark.parametrize(
    ("options", "size", "ended_by"),
    [
        ({"toughness": 60}, 1000 * (60 / 224) ** 2 / math.pi, "fracture"),
        (
            {"toughness": 60, "yield_strength": 400, "assessment": "handbook"},
            1000 * (60 / 672) ** 2 / math.pi,
            "fracture",
        ),
        ({"toughness": 60, "residual_stress": 100}, 1000 * (60 / 336) ** 2 / math.pi, "fracture"),
        ({"charpy": 27}, 1000 * (11.76 * 27**0.66 / 224) ** 2 / math.pi, "fracture"),
        ({"geometry": "centre:width=100", "yield_strength": 500}, 30, "net-section yield"),
        # In bending the plastic moment is 1.5 times the elastic one.
        (
            {"geometry": "edge:width=10,bending=1", "yield_strength": 300},
            10 / 3,
            "net-section yield",
        ),
        ({"geometry": "surface:thickness=8", "length": 4}, 8, "break-through"),
        ({"geometry": "embedded:thickness=8", "length": 4}, 4, "break-through"),
        ({"geometry": "table:0/1,7/2"}, 7, "end of geometry"),
        ({"toughness": 60, "final": 5}, 5, "final size"),
    ],
)
def test_what_ends_the_life(options, size, ended_by):
    outlook = assess_crack(Crack(initial=1, **options), Loading(100, peak_stress=200))
    assert (outlook.critical_size, outlook.ended_by) == (approx(size), ended_by)


def test_the_peak_is_the_highest_of_the_loading_and_the_crack():
    def size(loading, **options):
        return assess_crack(Crack(initial=1, toughness=60, **options), loading).critical_size

    expected = size(Loading(100, peak_stress=300))
    assert size(Loading([100, 900], [1, 0], means=250)) == approx(expected)
    assert size(Loading(100, means=0), peak_stress=300) == approx(expected)
    assert size(Loading(100, means=250), peak_stress=10) == approx(expected)
    assert size(Loading(300)) == approx(expected)


@pytest.mark.parametrize(
    ("initial", "cycles", "flag"), [(30, 0, "critical"), (1, math.inf, "no-growth")]
)
def test_a_crack_that_does_not_grow_still_has_a_critical_size(initial, cycles, flag):
    outlook = assess_crack(Crack(initial=initial, toughness=60, peak_stress=200), Loading(10))
    assert outlook.cycles_to_critical == outlook.hours_to_critical == cycles
    assert outlook.critical_size == approx(1000 * (60 / 224) ** 2 / math.pi)
    assert outlook.flags[0] == flag


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"final": 5}, ()),
        ({"geometry": "surface:thickness=8", "length": 4}, ("outside-formula", "no-toughness")),
        ({"toughness": 60}, ("peak-assumed", "validity-unchecked", "no-residual-stress")),
        (
            {"toughness": 60, "yield_strength": 400, "peak_stress": 50, "assessment": "handbook"},
            ("ductile",),
        ),
        ({"toughness": 30, "yield_strength": 900, "peak_stress": 50, "residual_stress": 0}, ()),
        (
            {"final": 5, "initial": 0.5, "law": "ssab:mean,threshold=6"},
            ("no-growth", "short-crack"),
        ),
    ],
)
def test_flags(options, flags):
    outlook = assess_crack(Crack(**{"initial": 1} | options), Loading(100))
    assert tuple(flag for flag in outlook.flags if flag != "no-mk") == flags
    assert len(outlook.notes) == len(outlook.flags)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"initial": 0}, "initial must be above zero"),
        ({"initial": "2"}, "initial must be a number"),
        ({"initial": math.nan}, "initial must be finite"),
        ({"initial": 10**400}, "initial"),
        ({"final": None}, "Nothing ends"),
        ({"toughness": 3000}, "toughness must be at most"),
        ({"toughness": 60, "charpy": 27}, "not both"),
        ({"welded": "yes"}, "true or false"),
        ({"safety_factor": 0.5}, "safety_factor"),
        ({"geometry_factor": -1}, "geometry_factor"),
        ({"length": 5}, "takes no length"),
        ({"geometry": "surface:thickness=5"}, "needs the crack's length"),
        ({"geometry": "surface:thickness=5,width=9", "length": 10}, "10 mm long does not fit"),
        ({"geometry": "centre:width=1.5"}, "does not fit"),
        ({"law": "walker:C=1e-11,n=3,gamma=0.5,units=m"}, "yield_strength"),
        ({"law": 3}, "named by text"),
    ],
)
def test_impossible_cracks_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        Crack(**{"initial": 1, "final": 10} | options)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([1, math.nan],), "ranges must be finite"),
        (([-1],), "ranges must be at least 0"),
        (([1e8],), "ranges must be at most"),
        (([1, 2], [1, 2, 3]), "counts has shape"),
        (([1], [-1]), "counts must be at least 0"),
        (([1], [1], None, 0), "hours must be above zero"),
        ((["many"],), "ranges"),
        (([[1], [2]], 1, 0), "one spectrum"),
        (([100],), "needs the cycles' means"),
    ],
)
def test_impossible_loadings_are_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        assess_crack(Crack(initial=1, final=10, welded=False), Loading(*arguments))

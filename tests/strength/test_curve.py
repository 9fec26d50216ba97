import math
import pickle
import subprocess
import sys

import fatpack
import numpy as np
import pytest
from pytest import approx

import fatiguebatch as fb
from fatiguebatch.strength import Segment, SNCurve, miner_sum

BASQUIN = "basquin:range=100,cycles=2e6,m=3"


def test_one_number_gives_a_float_and_an_array_keeps_its_shape():
    curve = fb.sn_curve(BASQUIN)
    assert type(curve.life(100)) is type(curve.strength(2e6)) is float
    assert curve.life([[100, 200], [50, 0]]).tolist() == [[2e6, 2.5e5], [1.6e7, math.inf]]
    assert curve.life([]).shape == curve.strength([]).shape == (0,)


def test_the_ends_of_a_curve():
    curve = fb.sn_curve("ec3:71")
    assert curve.life([0, -0.0, math.inf]).tolist() == [math.inf, math.inf, 0]
    assert curve.strength([0, 1e9, math.inf]).tolist() == [math.inf, curve.cutoff, curve.cutoff]
    assert fb.sn_curve(BASQUIN).life(-0.0) == math.inf


@pytest.mark.parametrize("wrong", [-1, math.nan, [1, math.nan], "much", None, 1j, [[1], [1, 2]]])
def test_wrong_ranges_and_lives_are_refused(wrong):
    curve = fb.sn_curve(BASQUIN)
    for evaluate in curve.life, curve.strength:
        with pytest.raises(fb.InputError):
            evaluate(wrong)


def test_a_range_on_a_knee_or_the_cutoff_belongs_to_the_segment_above():
    stepped = SNCurve("stepped", [(100, 3, 1e12), (50, 3, 4e12)])
    ranges = [100, np.nextafter(100, 0), 50, np.nextafter(50, 0)]
    assert stepped.life(ranges) == approx([1e6, 4e6, 3.2e7, math.inf])
    assert [miner_sum(range_, 1, stepped) for range_ in ranges] == approx(1 / stepped.life(ranges))
    assert stepped.strength(2e6) == 100


def test_scaling_moves_the_knee_and_the_cutoff_too():
    curve = fb.sn_curve("ec3:100")
    ranges = np.geomspace(10, 500, 50)
    assert curve.scaled(0.71).life(ranges) == approx(fb.sn_curve("ec3:71").life(ranges))
    assert curve.scaled(life=0.5).life(ranges) == approx(curve.life(ranges) / 2)
    assert curve.scaled(0.5, 2).name == "ec3:100, strength x 0.5, life x 2"


@pytest.mark.parametrize(
    ("rule", "life_at_half_the_limit"),
    [("original", math.inf), ("elementary", 1e6 * 2**4), ("haibach", 1e6 * 2**7)],
)
def test_miner_rules_differ_only_below_the_limit(rule, life_at_half_the_limit):
    curve = fb.sn_curve(f"basquin:range=100,cycles=1e6,m=4,knee=1e6,miner={rule}")
    assert curve.life([200, 100, 50]) == approx([1e6 / 16, 1e6, life_at_half_the_limit])


def test_the_cutoff_can_be_moved_or_removed():
    assert fb.sn_curve("ec3:71,cutoff=0").life(10) == approx(5e6 * (52.3132 / 10) ** 5, rel=1e-4)
    raised = fb.sn_curve("ec3:71,cutoff=71")
    assert raised.life([71, 70.9]) == approx([2e6, math.inf])
    assert raised.name == "ec3:71,cutoff=71"


@pytest.mark.parametrize(
    "segments",
    [
        [],
        None,
        [(0, 3)],
        [(0, -3, 1e12)],
        [(0, 3, math.inf)],
        [(math.nan, 3, 1e12)],
        [(50, 3, 1e12), (60, 3, 1e12)],
        [(50, 3, 1e12), (0, 3, 1e11)],
    ],
)
def test_impossible_segments_are_refused_by_name(segments):
    with pytest.raises(fb.InputError, match="mine"):
        SNCurve("mine", segments)


def test_a_curve_can_be_sent_to_a_worker_and_used_as_a_key():
    curve = SNCurve("mine", [Segment(0, 3, 1e12)])
    assert {curve: 1}[pickle.loads(pickle.dumps(curve))] == 1
    assert fb.sn_curve(curve) is curve


def test_amplitudes_are_doubled_only_when_named():
    assert fb.sn_curve("basquin:amplitude=50,cycles=2e6,m=3").life(100) == approx(2e6)
    assert fb.sn_curve("points:200@1e4,50@2e6,given=amplitudes").life(100) == approx(2e6)


def test_points_are_joined_in_any_order_and_the_last_slope_goes_on():
    curve = fb.sn_curve("points:100@1e6,1000@1e3,10@1e11")
    assert curve.life([2000, 1000, 200, 100, 10, 1]) == approx([125, 1e3, 1.25e5, 1e6, 1e11, 1e16])


@pytest.mark.parametrize("end", ["63@1e9", "miner=original"])
def test_points_can_end_in_a_fatigue_limit(end):
    curve = fb.sn_curve(f"points:400@1e4,63@3e6,{end}")
    assert curve.life([63, 62.999]) == approx([3e6, math.inf])


@pytest.mark.parametrize("kind", ["Linear", "BiLinear", "TriLinear"])
def test_fatpack_curves_are_accepted_with_their_own_constants(kind):
    theirs = getattr(fatpack, f"{kind}EnduranceCurve")(90.0)
    theirs.Nc, theirs.m, theirs.m1, theirs.m2, theirs.Nd = 1e7, 4, 3.5, 6, 2e6
    ours = fb.sn_curve(theirs)
    ranges, lives = np.geomspace(1, 900, 200), np.geomspace(1e3, 1e10, 200)
    assert ours.life(ranges) == approx(theirs.get_endurance(ranges), rel=1e-12)
    assert ours.strength(lives) == approx(theirs.get_stress(lives), rel=1e-12)
    assert fb.sn_curve(ours.name).segments == ours.segments


def test_a_fatpack_subclass_with_other_lives_is_refused():
    class Halved(fatpack.LinearEnduranceCurve):
        def get_endurance(self, ranges):
            return super().get_endurance(ranges) / 2

    with pytest.raises(fb.InputError, match="Halved"):
        fb.sn_curve(Halved(90.0))


def test_naming_a_curve_loads_no_heavy_library():
    code = "import sys, fatiguebatch as fb; fb.sn_curve('bsk:71'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy", "fatpack", "numba", "pandas"} & set(loaded)

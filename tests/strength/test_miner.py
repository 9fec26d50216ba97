import math

import fatpack
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fatiguebatch as fb
from fatiguebatch import simulate
from fatiguebatch.counting.histories import BATCH
from fatiguebatch.strength import equivalent_range, miner_sum
from fatiguebatch.strength.curve import Segment
from tests.counting import textbook
from tests.counting.textbook import ASTM_EXAMPLE, RULES, tie_heavy

CUBES = "basquin:range=1,cycles=1,m=3"  # on which damage is Σ count · range³


def close(expected, rel=1e-12):
    """Damage is small, so pytest's absolute tolerance would pass anything."""
    return pytest.approx(expected, rel=rel, abs=0)


def test_the_astm_example():
    assert fb.damage(ASTM_EXAMPLE, CUBES) == (27 + 3 * 64 + 216 + 2 * 512 + 729) / 2
    assert fb.damage(ASTM_EXAMPLE, CUBES, residue="repeat") == 27 + 64 + 343 + 729


@pytest.mark.parametrize("slope", [0.5, 1, 2, 3, 3.5, 4, 5, 6, 7, 8, 9, 13.7, 22])
def test_a_constant_range_on_any_slope(slope):
    history = np.tile([-20.0, 60.0], BATCH + 7)
    damage = fb.damage(history, f"basquin:range=100,cycles=2e6,m={slope}", residue="repeat")
    assert damage == close((BATCH + 7) / 2e6 * 0.8**slope, rel=1e-10)


@given(st.floats(1e-6, 1e6), st.floats(0.5, 25))
def test_powers_are_as_good_as_pow(size, slope):
    assert miner_sum([size], [1], f"basquin:range=1,cycles=1,m={slope!r}") == close(size**slope)


@pytest.mark.parametrize(("method", "residue"), RULES)
@given(history=tie_heavy(np.nan, most=50), gate=st.sampled_from([0, 3]))
def test_damage_is_the_sum_over_the_textbooks_cycles(method, residue, history, gate):
    history = [*history, 0]
    cycles = textbook.count(history, method, residue, gate)
    expected = sum(count * abs(a - b) ** 3 for (a, _), (b, _), count in cycles)
    assert fb.damage(history, CUBES, method=method, residue=residue, gate=gate) == expected
    assert fb.damage(fb.count(history, method, residue), CUBES, gate=gate) == expected


@pytest.mark.parametrize(
    "kind",
    [fatpack.LinearEnduranceCurve, fatpack.BiLinearEnduranceCurve, fatpack.TriLinearEnduranceCurve],
)
def test_fatpacks_miner_sum(kind):
    stress = 0.21 * simulate.history("excavator", 300_000).astype(float)
    cycles, curve = fb.count(stress), kind(71)
    expected = curve.find_miner_sum(np.column_stack((cycles.range, cycles.count)))
    assert fb.damage(stress, curve) == close(expected, rel=1e-9)
    assert miner_sum(cycles.range, cycles.count, curve) == close(expected, rel=1e-9)


def test_a_rayleigh_spectrum_has_its_closed_form():
    """For ranges with a Rayleigh distribution of scale s, the mean of range^m is
    (√2 s)^m Γ(1 + m/2)."""
    ranges, step = np.linspace(0, 400, 40_001, retstep=True)
    counts = 1e6 * ranges / 30**2 * np.exp(-(ranges**2) / (2 * 30**2)) * step
    moment = (math.sqrt(2) * 30) ** 3.5 * math.gamma(1 + 3.5 / 2)
    curve = "basquin:range=100,cycles=2e6,m=3.5"
    assert miner_sum(ranges, counts, curve) == close(1e6 * moment / (2e6 * 100**3.5), rel=1e-9)
    assert equivalent_range(ranges, counts, 3.5, 1e6) == close(moment ** (1 / 3.5), rel=1e-9)


def test_a_range_on_the_knee_or_the_cutoff_belongs_to_the_segment_above():
    curve = fb.SNCurve("stepped", (Segment(50, 3, 1e12), Segment(20, 5, 5e15)))
    assert fb.damage([0, 50, 0], curve) == close(50**3 / 1e12)
    assert fb.damage([0, np.nextafter(50, 0), 0], curve) == close(50**5 / 5e15)
    assert fb.damage([0, 20, 0], curve) == close(20**5 / 5e15)
    assert fb.damage([0, np.nextafter(20, 0), 0], curve) == 0


def test_goodman_raises_each_range_by_its_own_mean():
    history = [0, 300, 200, 260, 0]  # 300 about 150, and 60 about 230
    expected = (300 / (1 - 150 / 600)) ** 3 + (60 / (1 - 230 / 600)) ** 3
    assert fb.damage(history, CUBES, mean_stress="goodman:ultimate=600") == close(expected)


def test_a_static_failure_is_infinite_damage():
    assert fb.damage([600, 700, 600], "bsk:71", mean_stress="goodman:ultimate=600") == math.inf


@pytest.mark.parametrize("slope", [3, 3.5])
@pytest.mark.parametrize("history", [[], [7], [7, 7, 7]], ids=len)
def test_no_cycles_do_no_damage(history, slope):
    damage = fb.damage(history, f"basquin:range=100,cycles=2e6,m={slope}")
    assert (type(damage), damage) == (float, 0.0)


def test_a_gap_is_bridged():
    assert fb.damage([0, 5, np.nan, -5, 0], CUBES) == (125 + 1000 + 125) / 2


def test_integers_do_not_overflow():
    assert fb.damage(np.array([-30_000, 30_000, -30_000], np.int16), CUBES) == 60_000**3


@pytest.mark.parametrize("history", [[np.nan] * 3, np.zeros((4, 2)), ["a"], None])
def test_what_cannot_be_counted_is_never_zero_damage(history):
    with pytest.raises(fb.InputError, match="history"):
        fb.damage(history, CUBES)


def test_the_equivalent_range_does_the_same_damage():
    ranges, counts = [120, 60, 0, 30], [1e3, 1e5, 9, 1e7]
    curve = "basquin:range=90,cycles=2e6,m=5"
    same = equivalent_range(ranges, counts, slope=5, cycles=1e7)
    assert miner_sum(same, 1e7, curve) == close(miner_sum(ranges, counts, curve))
    assert equivalent_range([], []) == 0


@pytest.mark.parametrize(
    ("ranges", "counts"),
    [
        ([-1], [1]),
        ([1], [-1]),
        ([np.nan], [1]),
        ([1], [np.nan]),
        ([0], [np.inf]),
        ([1, 2], [1, 2, 3]),
        (["a"], [1]),
        ([[1], [2]], [1, 2]),
        (np.ma.masked_equal([1, 99], 99), [1, 1]),
    ],
)
def test_a_bad_spectrum_is_refused(ranges, counts):
    with pytest.raises(fb.InputError):
        miner_sum(ranges, counts, CUBES)
    with pytest.raises(fb.InputError):
        equivalent_range(ranges, counts)


@pytest.mark.parametrize("options", [{"slope": 0}, {"slope": "3"}, {"cycles": np.nan}])
def test_a_bad_reference_is_refused(options):
    with pytest.raises(fb.InputError, match="above zero"):
        equivalent_range([1], [1], **options)


@pytest.mark.parametrize("rule", [{"residue": "repeat"}, {"method": "range-pair"}])
def test_cycles_already_counted_cannot_be_given_another_rule(rule):
    with pytest.raises(fb.InputError, match="already counted"):
        fb.damage(fb.count(ASTM_EXAMPLE), CUBES, **rule)

import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pylife.materiallaws.notch_approximation_law import ExtendedNeuber
from pytest import approx
from scipy.optimize import brentq

import fatiguebatch as fb
from fatiguebatch.counting import reversals
from fatiguebatch.strength import strain_life, weld_material
from fatiguebatch.strength.local_strain.materials import WELD_MATERIALS

RULES = ["morrow", "swt", "none"]
RESIDUES = ["half", "repeat", "none"]
STEP, KF = 50, 2
histories = st.lists(st.integers(-8, 8), max_size=30).map(lambda levels: STEP * np.array(levels))
STEEL = weld_material("E60S-weld")


def notch(rule="morrow"):
    return strain_life(f"strain-life:E60S-weld,kf={KF},mean={rule}")


def neuber_stress(nominal):
    def excess(stress):
        return (
            stress * (stress / 210e3 + (stress / 1010) ** (1 / 0.155)) - (KF * nominal) ** 2 / 210e3
        )

    return brentq(excess, 0, 5000, xtol=1e-12)


def sliders(history):
    """Iwan's model: springs with sliders give Masing's rule and memory with no stack at all."""
    reach = np.arange(1, 17) * STEP / 2
    stresses = np.array([neuber_stress(nominal) for nominal in reach])
    backbones = np.array([stresses, STEEL.strain(stresses)])
    stiffness = -np.diff(np.diff(backbones, prepend=0) / (STEP / 2), append=0)
    stretch, response = np.zeros(len(reach)), []
    for change in np.diff(history, prepend=0):
        stretch = np.clip(stretch + change, -reach, reach)
        response.append(stiffness @ stretch)
    return np.reshape(response, (-1, 2)).T


@pytest.mark.parametrize("name", WELD_MATERIALS)
def test_the_curves_are_solved_both_ways(name):
    material = weld_material(name)
    stresses, lives = np.linspace(-900, 900, 37), np.geomspace(1, 1e14, 30)
    assert material.stress(material.strain(stresses)) == approx(stresses, rel=1e-12)
    assert material.life(material.strain_amplitude(lives)) == approx(lives, rel=1e-10)


@pytest.mark.parametrize(
    ("name", "cyclic_yield"),
    list(zip(WELD_MATERIALS, [400, 385, 365, 600, 940, 650, 600, 290, 270], strict=True))[:-1],
)
def test_table_12_1_gives_its_own_cyclic_yield_strengths(name, cyclic_yield):
    """The table's row for 5183 weld metal does not: its K′ and n′ give 326 MPa, not 270."""
    material = weld_material(name)
    assert material.k * 0.002**material.n == approx(cyclic_yield, rel=0.04)


def test_morrow_and_swt_meet_their_equations():
    strain, mean = 0.003, 150
    turns = 2 * STEEL.life(strain, mean, "morrow")
    assert (900 - mean) / 210e3 * turns**-0.075 + 0.61 * turns**-0.55 == approx(strain)
    turns = 2 * STEEL.life(strain, mean, "swt")
    product = 900**2 / 210e3 * turns**-0.15 + 900 * 0.61 * turns**-0.625
    assert product == approx((mean + STEEL.stress(strain)) * strain)
    assert STEEL.life(strain, mean, "none") == STEEL.life(strain)
    assert STEEL.life([0, 0.001, 0.001], [0, -400, 710], "swt").tolist() == [math.inf, math.inf, 0]


def test_neuber_against_pylife():
    nominal = np.array([100.0, -200, 300, -450])  # Each is the largest yet.
    theirs = ExtendedNeuber(E=210e3, K=1010, n=0.155, K_p=1e6).stress(KF * nominal)
    assert notch().local_response(nominal)[0] == approx(theirs, rel=1e-6)


@given(histories)
def test_memory_against_springs_and_sliders(history):
    expected = sliders(history)[:, reversals(history)]
    assert np.array(notch().local_response(history)) == approx(expected, abs=1e-8)


@given(histories, st.sampled_from(RULES))
def test_closed_loops_are_the_counted_cycles(history, rule):
    stress, strain = sliders(history)
    cycles = fb.count(history, residue="none")
    amplitudes = np.abs(strain[cycles.start] - strain[cycles.end]) / 2
    lives = STEEL.life(amplitudes, (stress[cycles.start] + stress[cycles.end]) / 2, rule)
    assert notch(rule).history_damage(history, "none") == approx(np.sum(1 / lives), 1e-7, 1e-30)


@given(histories, histories, st.sampled_from(RULES), st.sampled_from(RESIDUES))
def test_a_history_can_be_carried_on_from_its_residue(earlier, later, rule, residue):
    points = reversals(earlier)
    closed = fb.count(earlier, residue="none")
    left = earlier[np.setdiff1d(points, np.concatenate((closed.start, closed.end)))]
    damage = notch(rule).history_damage
    in_steps = damage(earlier, "none") + damage(np.concatenate((left, later)), residue)
    assert in_steps == approx(damage(np.concatenate((earlier, later)), residue), 1e-9, 1e-30)


@given(histories, st.sampled_from(RULES))
def test_a_repeated_history_that_starts_at_its_largest_is_the_steady_state(history, rule):
    block = np.append(-400, history)
    damage = notch(rule).history_damage
    one_more = damage(np.tile(block, 3)) - damage(np.tile(block, 2))
    assert damage(block, "repeat") == approx(one_more, 1e-7, 1e-16)


@pytest.mark.parametrize("residue", RESIDUES)
def test_an_elastic_notch_follows_basquin_with_the_residue_rules_of_count(residue):
    history = np.random.default_rng(3).normal(0, 50, 300)
    elastic = strain_life(
        "strain-life:modulus=2e5,k=1e5,n=0.1,sf=900,b=-0.2,ef=1e-5,c=-3,mean=none"
    )
    expected = fb.damage(history, "basquin:amplitude=900,cycles=0.5,m=5", residue=residue)
    assert elastic.history_damage(history, residue) == approx(expected, rel=1e-9)


@pytest.mark.parametrize("mean", [-150, 0, 150])
def test_constant_amplitude_life_is_that_of_a_history(mean):
    history = [mean + 100, mean - 100]
    assert notch().life(200, mean) == approx(1 / notch().history_damage(history, "repeat"))


@pytest.mark.parametrize("rule", RULES)
def test_nominal_life_and_strength_are_inverse(rule):
    lives = np.geomspace(10, 1e12, 12)
    assert notch(rule).life(notch(rule).strength(lives)) == approx(lives, rel=1e-9)


def test_an_overload_leaves_a_residual_stress_of_the_other_sign():
    def damage_after(overload):
        return notch().history_damage([overload, 0, *[150, 0] * 10, 1], "none")

    assert damage_after(400) < damage_after(150) < damage_after(-400)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", WELD_MATERIALS)
def test_the_negligible_range_is_harmless_at_any_mean(name, rule):
    method = strain_life(f"strain-life:{name},kf=2.5,mean={rule}")
    lives = method.life(method.negligible_range, np.linspace(-3000, 3000, 601))
    assert method.negligible_range > 1
    assert lives[lives > 0].min() >= 0.999e12


def test_edges_of_a_history():
    damage = pickle.loads(pickle.dumps(notch())).history_damage
    assert [damage(history, "repeat") for history in ([], [5], [7, 7, 7])] == [0, 0, 0]
    assert damage([0, 90, 200, math.nan, 200, -200]) == damage([0, 200, -200])
    assert damage(np.array([-30000, 30000], np.int16)) == damage([-30000.0, 30000.0]) > 1
    assert damage([5000, 4990, 5000]) == damage([0, 1e300]) == math.inf
    for wrong in [math.nan], [[1, 2]], "text":
        with pytest.raises(fb.InputError):
            damage(wrong)

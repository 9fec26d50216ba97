"""The handbook's evaluation, extrapolation, duty mixes, block programmes and crane classes."""

import numpy as np
import pytest
from scipy import integrate, stats

import fatiguebatch as fb
from fatiguebatch import spectra
from fatiguebatch.design import BSKCase
from fatiguebatch.strength import miner_sum


def standard(kappa, largest, cycles):
    """Each cycle of the handbook's spectrum, from the largest down."""
    return largest * (1 - (1 - kappa) * np.log(np.arange(1, cycles + 1)) / np.log(cycles))


def weibull(size, seed=0):
    return 30 * np.random.default_rng(seed).weibull(1.5, size)


@pytest.mark.parametrize("sixths", range(1, 7))
def test_a_standard_spectrum_is_evaluated_as_itself(sixths):
    found = spectra.design_spectrum(standard(sixths / 6, 400, 100_000), curve="bsk:71")
    assert found.kappa == pytest.approx(sixths / 6, abs=0.001)
    assert (found.standard_kappa, found.max_range, found.cycles) == (sixths / 6, 400, 1e5)
    assert found.damage_ratio == pytest.approx(1, abs=0.005)


def test_a_measured_spectrum_at_the_handbooks_strength_just_meets_the_check():
    # Fig. 4.6.24 gives 230 MPa for C = 71, κ = 1/3 and 1e6 cycles.
    found = spectra.design_spectrum(standard(1 / 3, 230, 1_000_000), curve="bsk:71")
    load = {"max_range": found.max_range, "kappa": found.standard_kappa, "cycles": found.cycles}
    assert BSKCase(joint_class=71, **load).check().utilisation == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("options", "largest", "ignored", "below"),
    [
        ({}, 300, 0, 1e7),
        ({"yield_strength": 300}, 200, 100, 1e7),
        ({"yield_strength": 299}, 300, 0, 1e7),
        ({"yield_strength": 320, "load_factor": 1.2}, 300, 0, 0),
    ],
)
def test_the_two_exclusions(options, largest, ignored, below):
    ranges, counts = [300, 200, 100, 25], [0.6, 10, 1000, 1e5]  # The cut-off is 28.7 MPa.
    found = spectra.design_spectrum(ranges, counts, curve="bsk:71", factor=100, **options)
    assert (found.max_range, found.ignored_largest, found.below_cutoff) == (largest, ignored, below)
    assert found.cycles == pytest.approx(100 * sum(counts) - ignored - below)


@pytest.mark.parametrize("shape", [0.8, 1.5, 4])
def test_the_standard_kappa_is_safe(shape):
    ranges = 60 * np.random.default_rng(0).weibull(shape, 20_000)
    found = spectra.design_spectrum(ranges, curve="bsk:71", factor=20)
    replaced = standard(found.standard_kappa, found.max_range, int(found.cycles))
    ratio = miner_sum(replaced, np.ones(len(replaced)), "bsk:71") / miner_sum(
        ranges, np.full(len(ranges), 20.0), "bsk:71"
    )
    assert found.standard_kappa >= found.kappa - 0.005
    assert found.damage_ratio == pytest.approx(ratio, rel=0.005)
    assert ratio >= 0.99


def test_nothing_is_left_to_check_below_the_cut_off():
    found = spectra.design_spectrum([10, 20], curve="bsk:71", factor=5)
    assert (found.cycles, found.below_cutoff) == (0, 10)


def test_the_largest_range_of_a_life_follows_extreme_value_theory():
    law = stats.weibull_min(1.5, scale=30)
    expected = integrate.quad(lambda x: -np.expm1(-1e7 * law.sf(x)), 0, 500, points=[190])[0]
    lives = [spectra.extrapolate(weibull(100_000, seed), factor=100) for seed in range(10)]
    assert np.mean([life.largest for life in lives]) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("factor", [0.5, 1, 3, 1e4])
def test_extrapolation_keeps_the_cycles_and_never_lowers_the_damage(factor):
    ranges = np.append(weibull(5000), 400)
    life = spectra.extrapolate(ranges, factor=factor)
    assert life.counts.sum() == pytest.approx(factor * len(ranges))
    assert life.largest == life.ranges.max() >= 400 * (1 - 1e-12)
    assert 1 - 1e-6 < life.counts @ life.ranges**3 / (factor * np.sum(ranges**3)) < 1.2


def test_a_short_table_is_only_repeated():
    life = spectra.extrapolate([50, 100], [10, 1], factor=1000)
    assert (life.tail, life.largest, life.counts.tolist()) == (None, 100, [10_000, 1000])


def test_duties_mix_by_their_share_of_hours():
    duties = [
        spectra.Duty([90], [120], hours=1, share=0.6),
        spectra.Duty([40], [3000], hours=2, share=0.3),
        spectra.Duty(fb.count([0, 60, 0]), None, hours=0.01, share=0.1),
    ]
    mixed, hours = spectra.mix_duties(duties, hours=1000)
    assert mixed.counts @ mixed.ranges**3 == pytest.approx(
        600 * 120 * 90**3 + 300 * 1500 * 40**3 + 100 * 100 * 60**3
    )
    assert (hours, spectra.mix_duties(duties)[1]) == pytest.approx((1000, 0.1))
    with pytest.raises(fb.InputError, match="add up to 1"):
        spectra.mix_duties(duties[:2])


@pytest.mark.parametrize("omit", [0, 0.01, 0.1])
@pytest.mark.parametrize("curve", ["bsk:71", "bs7608:D"])
def test_a_programme_does_the_damage_that_is_not_omitted(curve, omit):
    ranges, counts = weibull(20_000), np.full(20_000, 100.0)
    programme = spectra.block_programme(ranges, counts, curve=curve, blocks=6, omit=omit)
    total, small = miner_sum(ranges, counts, curve), ranges < programme.gate
    done = miner_sum(programme.ranges, programme.counts, curve) / total
    assert miner_sum(ranges[small], counts[small], curve) / total == pytest.approx(omit, abs=1e-4)
    assert done == pytest.approx(programme.damage_ratio)
    assert 1 - omit - 1e-9 <= done < 1 - omit + 1e-3
    assert (len(programme.ranges), programme.ranges[0]) == (6, ranges.max())


def test_a_programme_needs_damage_and_blocks():
    with pytest.raises(fb.InputError, match="nothing to test"):
        spectra.block_programme([5], curve="bsk:71")
    with pytest.raises(fb.InputError, match="blocks"):
        spectra.block_programme([50], blocks=0)


def test_crane_classes_by_hand():
    duty = spectra.severity([200, 100, 20], [10, 40, 50], hours=2, design_hours=10_000)
    factor = 0.1 + 0.4 * 0.5**3 + 0.5 * 0.1**3
    assert (duty.spectrum_factor, duty.cycles) == pytest.approx((factor, 5e5))
    assert duty.history_parameter == pytest.approx(factor * 5e5 / 2e6)
    assert duty.equivalent_range == pytest.approx(200 * (factor / 4) ** (1 / 3))
    assert (duty.q_class, duty.u_class, duty.s_class) == ("Qp3", "U5", "S3")


@pytest.mark.parametrize(
    ("cycles", "edition", "classes"),
    [
        (2e6, "2016", ("Qp2", "U7", "S4")),
        (2.001e6, "2016", ("Qp2", "U8", "S5")),
        (31_800, "2016", ("Qp2", "U2", "S02")),
        (31_800, "1986", ("Q1", "U1", "S02")),
        (1e8, "2016", ("Qp2", "above U9", "above S9")),
        (1e3, "1986", ("Q1", "U0", "below S02")),
    ],
)
def test_a_limit_belongs_to_the_class_below(cycles, edition, classes):
    duty = spectra.severity([50], [cycles], largest=100, edition=edition)
    assert (duty.q_class, duty.u_class, duty.s_class) == classes


def test_noise_is_not_taken_for_working_cycles():
    random = np.random.default_rng(0)
    ranges = np.concatenate([random.normal(100, 10, 1000), random.weibull(1.5, 100_000)])
    gated, whole = spectra.severity(ranges), spectra.severity(ranges, gate=0)
    assert (gated.cycles, whole.cycles) == (pytest.approx(1000, rel=0.1), 101_000)
    assert gated.history_parameter == whole.history_parameter

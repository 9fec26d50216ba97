import numpy as np
import pytest
from pytest import approx

from fatiguebatch import InputError
from fatiguebatch.fracture import Crack, Loading, assess_crack, fit_paris


def measure(constant, **crack):
    law = f"paris:C={constant},n=3.4,units=m"
    return assess_crack(Crack(initial=1, final=12, law=law, **crack), Loading(90))


def test_a_few_widely_spaced_readings_give_the_law_back():
    test = measure(2e-12, geometry="edge:width=20")
    fit = fit_paris(test.cycles[::10], test.depths[::10], 90, "edge:width=20")
    assert (fit.exponent, fit.constant * 1e12) == approx((3.4, 2), rel=1e-4)
    again = assess_crack(
        Crack(initial=1, final=12, law=fit.law, geometry="edge:width=20"), Loading(90)
    )
    assert again.cycles_to_critical == approx(test.cycles_to_critical, rel=1e-4)


def test_a_surface_crack_is_fitted_with_its_lengths():
    test = measure(2e-12, geometry="surface:thickness=20", length=8)
    fit = fit_paris(test.cycles, test.depths, 90, "surface:thickness=20", lengths=test.lengths)
    assert (fit.exponent, fit.constant * 1e12) == approx((3.4, 2), rel=5e-3)


def test_specimens_share_n_and_scatter_in_c():
    tests = [measure(constant) for constant in (1e-12, 1e-11, 1e-10)]
    cycles, depths = np.hstack([[test.cycles, test.depths] for test in tests])
    fit = fit_paris(cycles[::-1], depths[::-1], 90, specimens=np.repeat(["a", "b", "c"], 31))
    assert (fit.exponent, fit.constant * 1e11, fit.scatter) == approx((3.4, 1, 1), rel=1e-4)


def test_a_reading_that_shrinks_is_passed_over():
    test = measure(2e-12)
    test.depths[5] = 0.9
    fit = fit_paris(test.cycles, test.depths)
    assert (fit.exponent, fit.constant, fit.intervals) == (approx(3.4, rel=1e-4), None, 29)


def test_virklers_tests(public_data):
    specimen, kilocycles, depth = np.loadtxt(
        public_data / "virkler.csv", delimiter=",", skiprows=1
    ).T
    fit = fit_paris(1000 * kilocycles, depth, geometry="centre:width=152.4", specimens=specimen)
    # The secant method of ASTM E647, with one line for each specimen.
    slopes, lives = [], []
    for label in np.unique(specimen):
        cycles, sizes = kilocycles[specimen == label], depth[specimen == label]
        middles = (sizes[1:] + sizes[:-1]) / 2
        deltas = np.sqrt(middles / np.cos(np.pi * middles / 152.4))
        slopes.append(np.polyfit(np.log(deltas), np.log(np.diff(sizes) / np.diff(cycles)), 1)[0])
        lives.append(np.ptp(np.interp([10, 25], sizes, cycles)))
    assert fit.specimens == 68
    assert fit.exponent == approx(np.mean(slopes), rel=0.02)
    assert fit.scatter == approx(np.log10(lives).std(ddof=1), rel=0.15)


@pytest.mark.parametrize(
    ("cycles", "depths", "words"),
    [
        ([], [], "three readings"),
        ([0, 1], [1, 2], "three readings"),
        ([0, 1, 2], [1, 1, 1], "three readings"),
        ([0, 1, 1], [1, 2, 3], "same cycles"),
        ([0, 1, 2], [1, 2], "one length"),
        ([0, 1, 100], [1, 2, 3], "no Paris law"),
    ],
)
def test_readings_that_fit_nothing_are_refused(cycles, depths, words):
    with pytest.raises(InputError, match=words):
        fit_paris(cycles, depths)

import math

import numpy as np
import pytest
from pytest import approx
from scipy.special import ellipe

from fatiguebatch import InputError
from fatiguebatch.fracture import crack_geometry
from fatiguebatch.fracture.kernels import weld_toe


@pytest.mark.parametrize(
    ("name", "depths", "factors"),
    [
        ("centre:width=100", [15, 25], [1.0575, 1.1862]),
        ("edge:width=100", [30, 50], [1.655, 2.827]),
        ("edge:width=100,bending=1", [30, 50], [1.098, 1.475]),
        ("edge:width=100,bending=0.5", [50], [(2.827 + 1.475) / 2]),
        ("table:1/1.1,5/1.3,9/2", [0.5, 3, 8, 9], [1.1, 1.2, 1.825, 2]),
    ],
)
def test_tabulated_factors(name, depths, factors):
    assert crack_geometry(name).factor(depths) == approx(factors, abs=6e-4)


def test_finite_width_agrees_with_the_other_published_fits():
    x = np.linspace(0.01, 0.6, 30)
    tension = np.polyval([30.39, -21.72, 10.55, -0.231, 1.12], x)
    bending = np.polyval([14.0, -13.08, 7.33, -1.40, 1.122], x)
    secant = np.cos(np.pi * x / 2) ** -0.5
    assert crack_geometry("edge:width=1").factor(x) == approx(tension, rel=0.015)
    assert crack_geometry("edge:width=1,bending=1").factor(x) == approx(bending, rel=0.025)
    assert crack_geometry("centre:width=2").factor(x) == approx(secant, rel=0.003)


@pytest.mark.parametrize(
    ("aspect", "depth", "span", "q", "f", "h"),
    [
        (1.0, 0.2, 1e-5, 2.4640, (1.0479, 1.1674), (0.7308, 0.9100)),
        (0.4, 0.2, 0.1, 1.3228, (1.1324, 0.7978), (0.7520, 0.9232)),
        (0.2, 0.6, 1e-5, 1.1029, (1.6395, 0.8989), (0.3537, 0.7828)),
    ],
)
def test_newman_raju(aspect, depth, span, q, f, h):
    length = 2 * depth / aspect

    def factors(bending):
        geometry = crack_geometry(f"surface:thickness=1,width={length / span},bending={bending}")
        return np.array([geometry.factor(depth, length), geometry.end_factor(depth, length)])

    assert factors(0) * math.sqrt(q) == approx(f, abs=1e-4)
    assert factors(1) / factors(0) == approx(h, abs=1e-4)


def test_newman_raju_stress_intensity():
    factor = crack_geometry("surface:thickness=10,width=100").factor(2, 10)
    assert factor * 150 * math.sqrt(math.pi * 0.002) == approx(11.707, abs=1e-3)


@pytest.mark.parametrize(
    "name", ["surface:thickness=10", "surface:thickness=10,bending=1", "embedded:thickness=20"]
)
def test_the_branches_for_deep_and_long_cracks_meet_at_the_circle(name):
    geometry = crack_geometry(name)
    for factor in (geometry.factor, geometry.end_factor):
        assert factor(5, 9.9999) == approx(factor(5, 10), rel=3e-3)


def test_a_deep_surface_crack():
    # Worked from the formulas for a/c = 2 and a/t = 0.5: Q = 1.46649, M = 0.72394.
    geometry = crack_geometry("surface:thickness=10")
    assert geometry.factor(5, 5) == approx(0.72394 * 0.5**0.5 / 1.46649**0.5, rel=1e-4)
    assert geometry.end_factor(5, 5) == approx(0.72394 * 1.14375 / 1.46649**0.5, rel=1e-4)


@pytest.mark.parametrize("aspect", [0.1, 0.3, 0.6, 1.0])
def test_a_small_embedded_crack_follows_irwins_exact_solution(aspect):
    geometry, exact = crack_geometry("embedded:thickness=1000"), 1 / ellipe(1 - aspect**2)
    assert geometry.factor(1, 2 / aspect) == approx(exact, rel=2e-3)
    assert geometry.end_factor(1, 2 / aspect) == approx(exact * aspect**0.5, rel=2e-3)


def test_a_long_embedded_crack_is_a_centre_crack():
    depths = [1, 3, 5, 7]
    long = crack_geometry("embedded:thickness=20").factor(depths, 1e5)
    assert long == approx(crack_geometry("centre:width=20").factor(depths), rel=0.035)


def toe(source, span, bending=0):
    return crack_geometry(
        f"constant:1,thickness=1000,mk={source},attachment={1000 * span},bending={bending}"
    )


@pytest.mark.parametrize(
    ("span", "depth", "tension", "bending"),
    [
        (0.2, 0.001, 2.811, 2.732),
        (0.5, 0.02, 1.423, 1.309),
        (1.0, 0.05, 1.301, 1.202),
        (2.0, 0.1, 1.335, 1.054),
        (5.0, 0.2, 1.146, 1.0),
        (9.0, 0.7, 1.0, 1.0),
    ],
)
def test_the_handbooks_weld_toe_table(span, depth, tension, bending):
    factors = [toe("ssab", span, share).factor(1000 * depth) for share in (0, 1)]
    assert factors == approx([tension, bending])


@pytest.mark.parametrize("bending", [0, 1])
def test_the_bs7910_formula_reproduces_every_cell_of_the_handbooks_table(bending):
    # One cell lies on the border between the formula's branches, and has the deeper one's value.
    depths = 1000.001 * np.array(weld_toe.SSAB_DEPTHS)
    for span in weld_toe.SSAB_ATTACHMENTS:
        table = toe("ssab", span, bending).factor(depths)
        assert toe("bs7910", span, bending).factor(depths) == approx(table, abs=2e-3)


def test_bs7910_is_level_below_its_shallowest_depth_and_scales_for_a_throat():
    plain = crack_geometry("constant:1,thickness=20,mk=bs7910,attachment=100")
    assert plain.factor([0.01, 0.15]) == approx(0.615 * (0.15 / 20) ** -0.31)
    loaded = crack_geometry("constant:1,thickness=20,mk=bs7910,throat=5")
    assert loaded.factor(1) == approx(2 * plain.factor(1))


def test_the_ends_of_a_toe_crack_keep_the_magnification_of_the_surface():
    plain = crack_geometry("surface:thickness=20")
    welded = crack_geometry("surface:thickness=20,mk=bs7910,attachment=100")
    assert welded.factor(4, 20) / plain.factor(4, 20) == approx(0.83 * 0.2**-0.2)
    assert welded.end_factor(4, 20) / plain.end_factor(4, 20) == approx(0.615 * 0.0075**-0.31)


def test_leaving_the_formulas_range_is_reported():
    geometry = crack_geometry("surface:thickness=10,width=100")
    assert geometry.problems(2, 10) == ()
    assert geometry.problems(9, 60) == ("depth above 8 mm", "length above half the width")
    assert geometry.problems(3, 2) == ("depth above the length (a/c > 2)",)
    assert crack_geometry("table:1/1,2/2").problems(0.5) == ("depth below 1 mm",)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("surface", "thickness= is missing"),
        ("edge:width=-3", "width must be"),
        ("edge:width=10,bending=2", "from 0 to 1"),
        ("centre:width=10,bending=1", "unknown option 'bending'"),
        ("surface:thickness=10,mk=ssab", "attachment="),
        ("surface:thickness=10,attachment=5", "needs mk="),
        ("constant:1.12,mk=ssab,attachment=5", "thickness="),
        ("table:1/1", "two rows"),
        ("table:2/1,1/1", "must rise"),
        ("table:1,2", "depth/factor"),
        ("surfce:thickness=1", "Did you mean 'surface'"),
    ],
)
def test_wrong_names_are_refused(name, words):
    with pytest.raises(InputError, match=words):
        crack_geometry(name)

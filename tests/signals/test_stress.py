import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fatiguebatch.errors import InputError
from fatiguebatch.signals import Stress, turning_angle, turning_warning

ABC = ("a", "b", "c")
PHASE = np.linspace(0, 20 * np.pi, 2000, endpoint=False)
ZERO = np.zeros_like(PHASE)


def in_mpa(stress, units, columns):
    conversion = stress.bind(units)
    return [conversion.scale * x + conversion.offset for x in conversion.histories(columns)]


def gauges(xx, yy, xy, degrees, modulus=210_000, poisson=0.3):
    """Microstrain along some directions, by Hooke's law and the strain tensor."""
    exx, eyy = (xx - poisson * yy) / modulus, (yy - poisson * xx) / modulus
    exy = (1 + poisson) * xy / modulus
    directions = [(np.cos(angle), np.sin(angle)) for angle in np.radians(degrees)]
    return [1e6 * (exx * c * c + eyy * s * s + 2 * exy * c * s) for c, s in directions]


def test_one_channel_is_counted_as_it_is():
    column = np.array([-30_000, 30_000], np.int16)
    conversion = Stress(channel="a", scf=1.5, offset=10).bind(["µm/m"])
    assert conversion.histories([column])[0] is column
    assert conversion.scale == pytest.approx(0.315)
    assert (conversion.labels, conversion.offset, conversion.modulus) == (("",), 10, 210_000)


def test_scale_beats_unit_and_unit_beats_the_file():
    assert Stress(channel=2, unit="MPa").bind(["µε"]).scale == 1
    conversion = Stress(channel=2, unit="bar", scale=-0.4).bind(["µε"])
    assert (conversion.scale, conversion.modulus, conversion.unit) == (-0.4, None, "bar")


@pytest.mark.parametrize("unit", [None, "", "kN"])
def test_a_unit_is_never_guessed(unit):
    with pytest.raises(InputError, match=r"'b'.*`scale`"):
        Stress(channels=["a", "b"], weights=[1, 1]).bind(["MPa", unit])


def test_weighted_sum_converts_each_channel_and_cannot_overflow():
    stress = Stress(channels=["a", "b"], weights=[2, -0.5], scf=2, offset=7)
    columns = [np.array([30_000, 0], np.int16), np.array([1000.0, np.nan], np.float32)]
    (result,) = in_mpa(stress, ["MPa", "µε"], columns)
    assert_allclose(result, [2 * (60_000 - 105) + 7, np.nan])


@pytest.mark.parametrize(
    ("rule", "points"),
    [
        ("a-fine", [0.4, 1.0]),
        ("a-quadratic", [0.4, 0.9, 1.4]),
        ("a-coarse", [0.5, 1.5]),
        ("b-fine", [4, 8, 12]),
        ("b-coarse", [5, 15]),
    ],
)
def test_hot_spot_rules_extrapolate_a_polynomial_to_the_toe(rule, points):
    field = np.polynomial.Polynomial([180, -9, 0.3][: len(points)])
    stress = Stress(channels=ABC[: len(points)], hot_spot=rule, unit="MPa")
    assert_allclose(in_mpa(stress, [None] * len(points), [[field(x)] for x in points]), [[180]])


@pytest.mark.parametrize("rosette", [45, "60", "components"])
def test_measures_agree_with_the_stress_tensor(rosette):
    xx, yy, xy = components = np.random.default_rng(1).normal(0, 100, (3, 200))
    tensors = np.array([[xx, xy], [xy, yy]]).transpose(2, 0, 1)
    low, high = np.linalg.eigvalsh(tensors).T
    principal = np.where(abs(low) > abs(high), low, high)
    columns, unit = components, "MPa"
    if rosette != "components":
        columns, unit = gauges(*components, int(rosette) * np.arange(3), 70_000, 0.33), "ue"

    def measure(name, **more):
        keys = {"rosette": rosette, "measure": name, "modulus": 70_000, "poisson": 0.33}
        return in_mpa(Stress(channels=ABC, **keys, **more), [unit] * 3, columns)

    def traction(degrees, towards):
        normal, along = ([np.cos(a), np.sin(a)] for a in np.radians([degrees, degrees + towards]))
        return tensors @ normal @ along

    mises = np.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2)
    assert_allclose(measure(None), [principal])
    assert_allclose(measure("signed von Mises"), [np.sign(principal) * mises])
    assert_allclose(measure("shear"), [np.sign(principal) * (high - low) / 2])
    assert_allclose(measure("plane-scan"), [traction(a, 0) for a in range(0, 180, 10)])
    assert_allclose(measure("shear-scan", planes=3), [traction(a, 90) for a in (0, 30, 60)])


def test_planes_are_labelled_by_angle():
    stress = Stress(channels=ABC, rosette="45", measure="plane-scan", planes=8)
    assert stress.bind(["ue"] * 3).labels[:3] == ("0°", "22.5°", "45°")


@pytest.mark.parametrize(("rosette", "unit"), [("45", "MPa"), ("components", "µε")])
def test_gauges_and_components_are_not_confused(rosette, unit):
    with pytest.raises(InputError, match="Channel 'a' is in"):
        Stress(channels=ABC, rosette=rosette).bind([unit] * 3)


def turning(columns, measure=None):
    conversion = Stress(channels=ABC, rosette="components", measure=measure).bind(["MPa"] * 3)
    return conversion.turning(columns)


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        (np.outer([100, 30, 40], 0.2 + np.sin(PHASE)), None),
        ([100 * np.sin(PHASE), 100 * np.sin(PHASE), np.cos(PHASE)], None),
        ([ZERO + 0.1, ZERO + 7, ZERO + 3.3], None),
        ([ZERO, ZERO, ZERO], None),
        ([100 * np.sin(PHASE), ZERO, 50 * np.cos(PHASE)], "turns"),
        ([ZERO + 300, ZERO, 30 * np.sin(PHASE)], "turns"),
        ([np.cos(PHASE), ZERO, 100 * np.sin(PHASE)], "pure shear"),
    ],
    ids=["proportional", "equibiaxial", "static", "none", "out of phase", "preload", "torsion"],
)
def test_turning_warns_where_a_signed_measure_misleads(columns, warning):
    message = turning_warning(turning(columns))
    assert warning in message if warning else message is None
    assert turning_warning(turning(columns, "plane-scan")) is None


def test_a_sign_that_flips_under_a_standing_shear_is_warned_of():
    columns = [50 * np.sin(PHASE), 50 * np.sin(PHASE), np.full_like(PHASE, 80)]
    (history,) = Stress(channels=ABC, rosette="components").bind(["MPa"] * 3).histories(columns)
    assert np.ptp(history) == pytest.approx(260)  # though no plane sees more than 100
    assert "changes sign" in turning_warning(turning(columns))


def test_turning_adds_up_over_blocks_and_skips_gaps():
    columns = 100 * np.array([np.cos(PHASE) ** 2, np.sin(PHASE) ** 2, np.sin(2 * PHASE) / 2])
    gap = np.array([[1.0], [2.0], [np.nan]])
    parts = turning(columns[:, :77]) + turning(np.hstack([gap, columns[:, 77:]]))
    assert_allclose(parts, turning(columns), atol=1e-6)
    assert turning_angle(parts) == pytest.approx(22.5)  # half the variance lies across any line


def test_histories_do_not_depend_on_the_block():
    columns = np.random.default_rng(2).normal(0, 300, (3, 100)).astype(np.float32)
    conversion = Stress(channels=ABC, rosette=60).bind(["ue"] * 3)
    rows = [conversion.histories(columns[:, [row]])[0] for row in range(100)]
    assert_array_equal(np.concatenate(rows), conversion.histories(columns)[0])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "either `channel` or `channels`"),
        ({"channel": "a", "channels": ["b"]}, "either `channel` or `channels`"),
        ({"channel": 0}, "column from 1"),
        ({"channels": "abc"}, "`channels` must be a list"),
        ({"channels": ["a", "a"], "weights": [1, 1]}, "twice"),
        ({"channels": ABC}, "one of `weights`"),
        ({"channels": ABC, "rosette": 45, "hot_spot": "b-fine"}, "one of `weights`"),
        ({"channels": ABC, "weights": [1, 2]}, "needs 2 `channels`, not 3"),
        ({"channels": ABC, "weights": [0, 0, 0]}, "all zero"),
        ({"channels": ABC, "weights": [1, 1, "2"]}, "`weights` must be a number"),
        ({"channels": ABC, "hot_spot": "b-fin"}, "Did you mean 'b-fine'"),
        ({"channels": ABC, "rosette": 90}, "Unknown rosette"),
        ({"channels": ABC, "rosette": 45, "planes": 6}, "`planes` needs"),
        ({"channels": ABC, "rosette": 45, "measure": "plane-scan", "planes": 0}, "from 1 to"),
        ({"channel": "a", "measure": "shear"}, "needs a `rosette`"),
        ({"channel": "a", "unit": "bar"}, "`scale`"),
        ({"channel": "a", "scale": 0}, "`scale` is zero"),
        ({"channel": "a", "scf": -1}, "`scf`"),
        ({"channel": "a", "poisson": 3}, "`poisson`"),
        ({"channel": "a", "offset": float("inf")}, "`offset`"),
        ({"channel": "a", "modulus": 210}, "GPa"),
    ],
)
def test_wrong_keys_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        Stress(**keys)

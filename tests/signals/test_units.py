import pytest

from fatiguebatch.errors import InputError
from fatiguebatch.signals import is_strain, mpa_per_unit

MICROSTRAIN = [
    *("microstrain", "Micro Strain", "micro-strain", "microstrains", "µstrain", "uStrain"),
    *("µm/m", "μm/m", "um/m", "UM/M", "[µm/m]", " µm / m ", "Âµm/m", "\ufffdm/m", "µin/in"),
    *("µε", "με", "ue", "uE", "µE", "uST", "µS", "mu_epsilon", "10^-6 strain", "ÂµE"),
]


@pytest.mark.parametrize("unit", MICROSTRAIN)
def test_spellings_of_microstrain(unit):
    assert is_strain(unit)
    assert mpa_per_unit(unit) == pytest.approx(0.21)


@pytest.mark.parametrize(
    ("unit", "mpa"),
    [
        *((unit, 1) for unit in ("MPa", "Mpa", "N/mm2", "N/mm²", "N/mm^2", "N·mm⁻²")),
        *(("Pa", 1e-6), ("N/m²", 1e-6), ("kPa", 1e-3), ("GPa", 1e3)),
        *(("ksi", 6.894757), ("psi", 6.894757e-3), ("kgf/mm2", 9.80665)),  # NIST SP 811
    ],
)
def test_units_of_stress(unit, mpa):
    assert not is_strain(unit)
    assert mpa_per_unit(unit, modulus=70_000) == pytest.approx(mpa, rel=1e-7)


@pytest.mark.parametrize(("unit", "mpa"), [("strain", 70_000), ("mm/m", 70), ("% strain", 700)])
def test_strain_is_multiplied_by_the_modulus(unit, mpa):
    assert mpa_per_unit(unit, modulus=70_000) == pytest.approx(mpa)


@pytest.mark.parametrize("unit", ["", "-", "%", "bar", "kN", "mV/V", "µm", "mm", "m/s", "e"])
def test_other_units_point_to_scale(unit):
    assert not is_strain(unit)
    with pytest.raises(InputError, match="`scale`"):
        mpa_per_unit(unit)


@pytest.mark.parametrize(
    ("modulus", "message"),
    [(210, "like GPa"), (2.1e11, "like Pa"), (0, "above zero"), (float("nan"), "above zero")],
)
def test_a_modulus_in_another_unit_is_refused(modulus, message):
    with pytest.raises(InputError, match=message):
        mpa_per_unit("strain", modulus)

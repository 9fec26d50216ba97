"""Units of stress and strain, as loggers spell them."""

import re
import unicodedata

from fatiguebatch.errors import InputError
from fatiguebatch.signals._checks import number

STEEL_MODULUS = 210_000.0  # MPa

_PSI = 0.45359237 * 9.80665 / 25.4**2  # MPa, by the definitions of the pound-force and the inch

# MPa in one unit → its spellings, in the form that `_fold` gives.
_STRESS_SPELLINGS = {
    1.0: "mpa megapascal n/mm2 nmm-2 mn/m2",
    1e-6: "pa pascal n/m2",
    1e-3: "kpa kilopascal kn/m2",
    1e3: "gpa gigapascal kn/mm2",
    10.0: "kn/cm2 dan/mm2",
    9.80665: "kgf/mm2 kp/mm2",
    _PSI: "psi lbf/in2 lb/in2",
    1e3 * _PSI: "ksi kpsi kip/in2 kips/in2",
}
# Strain in one unit → its spellings.
_STRAIN_SPELLINGS = {
    1.0: "strain ε eps epsilon m/m mm/mm in/in",
    1e-2: "%strain strain% percentstrain %ε",
    1e-3: "millistrain mm/m mε",
    1e-6: "ustrain ustr ust us ue uε ueps uepsilon um/m umm-1 umm/mm uin/in udef "
    "1e-6strain 10-6strain 1e-6m/m 10-6m/m",
}
_STRESS = {word: size for size, words in _STRESS_SPELLINGS.items() for word in words.split()}
_STRAIN = {word: size for size, words in _STRAIN_SPELLINGS.items() for word in words.split()}

# The ways to write "micro", among them µ after a trip through the wrong code page.
_MICRO = re.compile("^(micro-?|mikro|mu-?|u-|μ-?|âμ|î1⁄4|\ufffd)")
_ORNAMENT = re.compile(r"[\s_^*·()\[\]]")
_PLURAL = re.compile("(strain|pascal)s$")


def _fold(unit: str) -> str:
    """One form for all letter cases, brackets, superscripts and micro signs."""
    if not isinstance(unit, str):
        raise InputError(f"`unit` must be text such as 'MPa' or 'microstrain', not {unit!r}.")
    word = unicodedata.normalize("NFKC", unit).casefold().replace("−", "-").replace("ɛ", "ε")
    return _PLURAL.sub(r"\1", _MICRO.sub("u", _ORNAMENT.sub("", word)))


def check_modulus(modulus: float) -> float:
    """A Young's modulus in MPa. One that no structural material has is in another unit."""
    modulus = number("modulus", modulus, positive=True)
    if modulus < 1_000:
        raise InputError(
            f"`modulus` is in MPa, and {modulus:g} looks like GPa. Write {modulus * 1e3:g}."
        )
    if modulus > 1_500_000:
        raise InputError(
            f"`modulus` is in MPa, and {modulus:g} looks like Pa or psi. "
            f"For steel, write {STEEL_MODULUS:g}."
        )
    return modulus


def is_strain(unit: str) -> bool:
    """Whether a unit is one of strain, so that its conversion needs a modulus."""
    return _fold(unit) in _STRAIN


def mpa_per_unit(unit: str, modulus: float = STEEL_MODULUS) -> float:
    """The stress in MPa that one unit stands for. Strain is multiplied by `modulus`, in MPa.

    >>> mpa_per_unit("µm/m"), mpa_per_unit("N/mm²")
    (0.21, 1.0)
    """
    word, modulus = _fold(unit), check_modulus(modulus)
    if word in _STRESS:
        return _STRESS[word]
    if word in _STRAIN:
        return modulus * _STRAIN[word]
    raise InputError(
        f"{unit!r} is not a unit of stress or strain (MPa, N/mm2, Pa, kPa, GPa, psi, ksi, strain, "
        f"microstrain). Give `scale`, the MPa that one unit of the channel stands for."
    )

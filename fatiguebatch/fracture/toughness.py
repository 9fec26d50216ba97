"""Fracture toughness in MPa√m, from the tests that stand in for it."""

import math

from fatiguebatch.base.keys import positive
from fatiguebatch.base.names import choose

STEEL_MODULUS = 210_000.0
CORRELATIONS = ("handbook", "lower-bound")
REFERENCE_THICKNESS = 25.0
_POISSON = 0.3


def charpy_toughness(
    energy: float, correlation: str = "handbook", thickness: float = REFERENCE_THICKNESS
) -> float:
    """An estimate of K_c from the Charpy V energy in J at the lowest temperature of service.

    "handbook" is the SSAB handbook's Formula 4.7.8. "lower-bound" is BS 7910's for the lower shelf
    and the transition, which falls with the `thickness` in mm; its constants are unconfirmed.

    >>> round(charpy_toughness(27)), round(charpy_toughness(27, "lower-bound"))
    (104, 62)
    """
    energy = positive("charpy", energy)
    if choose("charpy_correlation", correlation, CORRELATIONS) == "handbook":
        return 11.76 * energy**0.66 if energy <= 45 else 54.40 * energy**0.26
    reference = 12 * math.sqrt(energy)
    size_effect = (REFERENCE_THICKNESS / positive("thickness", thickness)) ** 0.25
    return reference if reference <= 20 else 20 + (reference - 20) * size_effect


def ctod_toughness(
    ctod: float, yield_strength: float, modulus: float = STEEL_MODULUS, constraint: float = 1.5
) -> float:
    """K_mat = √(m·σ_y·δ·E/(1 − ν²)), from the critical crack tip opening δ in mm.

    The `constraint` m of 1.5 is the usual one for steel, and is unconfirmed.

    >>> round(ctod_toughness(0.1, 355))
    111
    """
    work = positive("constraint", constraint) * positive("yield_strength", yield_strength)
    work *= positive("ctod", ctod) / 1000
    return math.sqrt(work * positive("modulus", modulus) / (1 - _POISSON**2))


def plane_strain_size(toughness: float, yield_strength: float) -> float:
    """The least depth and thickness in mm for linear fracture mechanics (SSAB handbook, 4.7.3).

    >>> round(plane_strain_size(60, 600), 6)
    25.0
    """
    ratio = positive("toughness", toughness) / positive("yield_strength", yield_strength)
    return 2.5 * ratio**2 * 1000

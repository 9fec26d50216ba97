"""Fracture toughness, after section 4.7 of the SSAB Sheet Steel Handbook."""

from fatiguebatch.fracture._checks import positive


def charpy_toughness(energy: float) -> float:
    """An estimate of K_c in MPa√m, from the Charpy V energy in J (Formula 4.7.8).

    The energy must be that at the lowest temperature of service.

    >>> round(charpy_toughness(27))
    104
    """
    energy = positive("charpy", energy)
    return 11.76 * energy**0.66 if energy <= 45 else 54.40 * energy**0.26


def plane_strain_size(toughness: float, yield_strength: float) -> float:
    """The least crack depth and thickness in mm for linear fracture mechanics (Formula 4.7.3).

    >>> round(plane_strain_size(60, 600), 6)
    25.0
    """
    ratio = positive("toughness", toughness) / positive("yield_strength", yield_strength)
    return 2.5 * ratio**2 * 1000

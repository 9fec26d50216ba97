"""The stress-life method for steel machine parts, from Shigley's Mechanical Engineering Design.

Stresses are in MPa and lengths in mm. As in the book, strengths here are amplitudes; only the S-N
curve is in ranges. Every numerical argument of a function may be an array.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from fatiguebatch.base.names import choose
from fatiguebatch.base.numbers import above_zero, finite, positive, together, unwrap, within
from fatiguebatch.errors import InputError

__all__ = [
    "Part",
    "fatigue_notch_factor",
    "finite_life_constants",
    "notch_sensitivity",
    "reliability_factor",
    "safety_factor",
    "size_factor",
    "specimen_endurance_amplitude",
    "strength_fraction",
    "surface_factor",
    "temperature_factor",
]

EDITION = "Shigley's Mechanical Engineering Design, as set out in Ning's Fatigue Overview"
CRITERIA = ("goodman", "gerber", "asme-elliptic", "soderberg")
ULTIMATE_IN_SHEAR, YIELD_IN_SHEAR = 0.67, 0.577

# Under combined loading, the von Mises stress takes the place of the load factor.
LOAD_FACTORS = {"bending": 1.0, "axial": 0.85, "torsion": 0.59, "combined": 1.0}

SURFACES = {  # a and b of a · ultimate^b, by edition
    "ground": {9: (1.58, -0.085), 11: (1.38, -0.067)},
    "machined": {9: (4.51, -0.265), 11: (3.04, -0.217)},
    "cold-drawn": {9: (4.51, -0.265), 11: (3.04, -0.217)},
    "hot-rolled": {9: (57.7, -0.718), 11: (38.6, -0.650)},
    "forged": {9: (272.0, -0.995), 11: (54.9, -0.758)},
}

# Polynomials, from the constant term up.
_BY_FAHRENHEIT = (0.975, 0.432e-3, -0.115e-5, 0.104e-8, -0.595e-12)
_NEUBER_NORMAL = (1.24, -2.25e-3, 1.60e-6, -4.11e-10)  # √mm, for 340 to 1,700 MPa
_NEUBER_SHEAR = (0.958, -1.83e-3, 1.43e-6, -4.11e-10)  # √mm, for 340 to 1,500 MPa


def specimen_endurance_amplitude(ultimate: ArrayLike) -> Any:
    """S_e', the endurance limit of a polished steel specimen: half the ultimate, up to 700."""
    return unwrap(np.minimum(above_zero("ultimate strength", ultimate) / 2, 700))


def surface_factor(ultimate: ArrayLike, finish: str, edition: int = 9) -> Any:
    """k_a, at most 1: "ground", "machined", "cold-drawn", "hot-rolled" or "forged".

    >>> round(surface_factor(690, "machined"), 3)
    0.798
    """
    editions = SURFACES[choose("finish", finish, SURFACES)]
    if edition not in editions:
        raise InputError(f"The edition must be 9 (the 10th is the same) or 11, not {edition!r}.")
    a, b = editions[edition]
    return unwrap(np.minimum(a * above_zero("ultimate strength", ultimate) ** b, 1))


def size_factor(diameter: ArrayLike) -> Any:
    """k_b, for a round bar of 2.79 to 254 mm in torsion or rotating bending.

    >>> round(size_factor(32), 3)
    0.856
    """
    d = within("effective diameter in mm", diameter, 2.79, 254)
    return unwrap(np.where(d <= 51, 1.24 * d**-0.107, 1.51 * d**-0.157))


def temperature_factor(celsius: ArrayLike) -> Any:
    """k_d, from 20 to 540 °C."""
    fahrenheit = within("temperature in degrees Celsius", celsius, 20, 540) * 1.8 + 32
    return unwrap(np.asarray(polyval(fahrenheit, _BY_FAHRENHEIT), float))


def reliability_factor(reliability: ArrayLike) -> Any:
    """k_e = 1 − 0.08 z, for a probability of survival from 0.5 to 0.999999.

    >>> round(reliability_factor(0.99), 3)
    0.814
    """
    survival = within("reliability", reliability, 0.5, 0.999999)
    return unwrap(1 - 0.08 * np.vectorize(NormalDist().inv_cdf, otypes=[float])(survival))


def notch_sensitivity(ultimate: ArrayLike, radius: ArrayLike, *, shear: bool = False) -> Any:
    """q = 1 / (1 + √a / √r), for steels of 340 to 1,700 MPa (1,500 in shear)."""
    highest, neuber = (1500, _NEUBER_SHEAR) if shear else (1700, _NEUBER_NORMAL)
    strengths, radii = together(
        "strengths and radii",
        within("ultimate strength, for notch sensitivity,", ultimate, 340, highest),
        above_zero("notch radius", radius),
    )
    return unwrap(1 / (1 + polyval(strengths, neuber) / np.sqrt(radii)))


def fatigue_notch_factor(kt: ArrayLike, sensitivity: ArrayLike) -> Any:
    """K_f = 1 + q (K_t − 1) (Ning, Eqs. 2 and 3).

    >>> round(fatigue_notch_factor(1.65, notch_sensitivity(690, radius=3)), 2)
    1.55
    """
    factors, q = together(
        "kt and the sensitivity",
        within("stress concentration kt", kt, 1),
        within("notch sensitivity", sensitivity, 0, 1),
    )
    return unwrap(1 + q * (factors - 1))


def strength_fraction(ultimate: ArrayLike) -> Any:
    """f, the strength at 1,000 cycles over the ultimate (Fig. 6-18), for up to 1,400 MPa.

    >>> round(strength_fraction(690), 3)
    0.844
    """
    strengths = above_zero("ultimate strength", ultimate)
    if np.any(strengths > 1400):
        raise InputError("The strength fraction is charted up to 1,400 MPa: give its value.")
    strengths = np.maximum(strengths, 400)  # The fraction is 0.9 for every weaker steel.
    fracture = strengths + 345
    exponent = -np.log(fracture / (strengths / 2)) / math.log(2e6)
    return unwrap(np.minimum(fracture / strengths * 2e3**exponent, 0.9))


def finite_life_constants(
    ultimate: ArrayLike, endurance_amplitude: ArrayLike, fraction: ArrayLike
) -> tuple[Any, Any]:
    """a and b of the amplitude S_f = a · N^b, from 1e3 to 1e6 cycles (Ning, Eqs. 5 and 7).

    >>> [round(constant, 4) for constant in finite_life_constants(90, 45, 0.86)]
    [133.128, -0.0785]
    """
    strengths, limits, fractions = together(
        "strengths",
        above_zero("ultimate strength", ultimate),
        above_zero("endurance limit", endurance_amplitude),
        within("strength fraction", fraction, 0.5, 0.9),
    )
    at_1e3 = fractions * strengths
    if np.any(at_1e3 <= limits):
        raise InputError("The endurance limit must be below the strength at 1,000 cycles.")
    return unwrap(at_1e3**2 / limits), unwrap(-np.log10(at_1e3 / limits) / 3)


def safety_factor(
    amplitude: ArrayLike,
    mean: ArrayLike,
    endurance_amplitude: ArrayLike,
    static_strength: ArrayLike,
    criterion: str = "goodman",
) -> Any:
    """n_f for infinite life (Ning, Eqs. 14 and 15). A compressive mean counts as zero.

    `static_strength` is the ultimate for "goodman" and "gerber", and the yield strength for
    "asme-elliptic" and "soderberg".

    >>> safety_factor(amplitude=50, mean=[-150, 150], endurance_amplitude=200, static_strength=600)
    array([4., 2.])
    """
    criterion = choose("criterion", criterion, CRITERIA)
    amplitudes, means, limits, strengths = together(
        "stresses and strengths",
        within("amplitude", amplitude, 0),
        finite("mean", mean),
        above_zero("endurance limit", endurance_amplitude),
        above_zero("static strength", static_strength),
    )
    alternating, steady = amplitudes / limits, np.maximum(means, 0) / strengths
    if criterion == "gerber":
        used = alternating / 2 + np.hypot(alternating / 2, steady)
    elif criterion == "asme-elliptic":
        used = np.hypot(alternating, steady)
    else:
        used = alternating + steady
    with np.errstate(divide="ignore"):
        return unwrap(1 / used)


@dataclass(frozen=True, kw_only=True)
class Part:
    """A steel part, as the Marin equation sees it (Ning, Eq. 1).

    Bending and torsion need the section: `diameter`, or for a rectangle in bending, `width` and
    `height`. `specimen_amplitude` (S_e') and `fraction` (f) replace the book's estimates.

    >>> round(Part(ultimate=690, finish="machined", diameter=32).endurance_amplitude("bending"))
    236
    """

    ultimate: float
    finish: str
    diameter: float | None = None
    rotating: bool = True
    width: float | None = None
    height: float | None = None
    temperature: float | None = None
    reliability: float = 0.5
    other_factor: float = 1.0
    specimen_amplitude: float | None = None
    fraction: float | None = None
    edition: int = 9

    def __post_init__(self) -> None:
        object.__setattr__(self, "finish", choose("finish", self.finish, SURFACES))
        for key in ("ultimate", "other_factor"):
            positive(key, getattr(self, key))
        for key in ("diameter", "width", "height", "specimen_amplitude", "fraction"):
            if getattr(self, key) is not None:
                positive(key, getattr(self, key))
        if (self.width is None) != (self.height is None) or (self.width and self.diameter):
            raise InputError("Give the section as diameter, or as width and height.")
        if self.specimen_amplitude and self.specimen_amplitude >= self.ultimate:
            raise InputError("specimen_amplitude must be below ultimate.")
        within("strength fraction", self.fraction or 0.9, 0.5, 0.9)
        self.marin_factors("axial")

    def marin_factors(self, load: str) -> dict[str, float]:
        """k_a to k_f, under "bending", "axial", "torsion" or "combined" load."""
        load = choose("load", load, LOAD_FACTORS)
        return {
            "k_a": surface_factor(self.ultimate, self.finish, self.edition),
            "k_b": 1.0 if load == "axial" else size_factor(self.effective_diameter(load)),
            "k_c": LOAD_FACTORS[load],
            "k_d": 1.0 if self.temperature is None else temperature_factor(self.temperature),
            "k_e": reliability_factor(self.reliability),
            "k_f": self.other_factor,
        }

    def endurance_amplitude(self, load: str) -> float:
        """S_e: the specimen's endurance limit times the Marin factors."""
        specimen = self.specimen_amplitude or specimen_endurance_amplitude(self.ultimate)
        return float(specimen * math.prod(self.marin_factors(load).values()))

    def effective_diameter(self, load: str) -> float:
        """The diameter of the rotating bar that has the same size factor."""
        load = choose("load", load, LOAD_FACTORS)
        if self.width and self.height and load != "torsion":
            return 0.808 * math.sqrt(self.width * self.height)
        if self.diameter is None:
            raise InputError(f"The size factor under {load} load needs the part's diameter.")
        return 0.370 * self.diameter if load == "bending" and not self.rotating else self.diameter

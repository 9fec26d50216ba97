"""Cyclic stress-strain and strain-life properties."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.names import choose
from fatiguebatch.base.numbers import finite, not_negative, positive, together, unwrap
from fatiguebatch.errors import InputError
from fatiguebatch.strength.local_strain import _kernels


@dataclass(frozen=True)
class CyclicMaterial:
    """A material's cyclic curve and Coffin-Manson curve. Stresses are in MPa.

    The cyclic curve is ε = σ / `modulus` + (σ / `k`)^(1 / `n`), and the strain amplitude that is
    endured for N cycles is `sf` / `modulus` · (2N)^`b` + `ef` · (2N)^`c`. A mean stress at or above
    `ultimate` or `sf` is static failure.

    >>> round(weld_material("A36-HAZ").life(strain_amplitude=0.01))
    448
    """

    modulus: float
    k: float
    n: float
    sf: float
    b: float
    ef: float
    c: float
    ultimate: float = math.inf

    def __post_init__(self) -> None:
        for key, (lowest, highest) in _BOUNDS.items():
            value = getattr(self, key)
            if not (isinstance(value, Real) and lowest <= float(value) <= highest):
                raise InputError(
                    f"The material's {key} must be from {lowest:g} to {highest:g}, not {value!r}."
                )
        if self.ultimate != math.inf:
            positive("ultimate strength", self.ultimate)

    def strain(self, stress: ArrayLike) -> Any:
        """The strain on the cyclic curve (Ramberg-Osgood)."""
        stresses = finite("stress", stress)
        plastic = np.sign(stresses) * np.abs(stresses / self.k) ** (1 / self.n)
        return unwrap(stresses / self.modulus + plastic)

    def stress(self, strain: ArrayLike) -> Any:
        """The stress on the cyclic curve."""
        strains = finite("strain", strain)
        stresses = _kernels.cyclic_stresses(strains.ravel(), kernel_constants(self, "none"))
        return unwrap(stresses.reshape(strains.shape))

    def strain_amplitude(self, cycles: ArrayLike) -> Any:
        """The fully reversed strain amplitude that is endured for each number of cycles."""
        reversals = 2 * not_negative("number of cycles", cycles)
        with np.errstate(divide="ignore"):
            return unwrap(self.sf / self.modulus * reversals**self.b + self.ef * reversals**self.c)

    def life(self, strain_amplitude: ArrayLike, mean: ArrayLike = 0.0, rule: str = "morrow") -> Any:
        """The cycles to a small crack, at a local strain amplitude and mean stress.

        The `rule` for the mean is "morrow" (on the elastic term), "swt" or "none". Static failure
        gives a life of zero.
        """
        strains, means = together(
            "strain amplitudes and means",
            not_negative("strain amplitude", strain_amplitude),
            finite("mean stress", mean),
        )
        stresses = self.stress(strains.ravel())
        constants = kernel_constants(self, rule)
        damages = _kernels.loop_damages(strains.ravel(), stresses, means.ravel(), constants)
        with np.errstate(divide="ignore", over="ignore"):
            return unwrap(1 / damages.reshape(strains.shape))


def kernel_constants(material: CyclicMaterial, rule: str) -> _kernels.Constants:
    """A material and a mean-stress rule, as the kernels take them."""
    return _kernels.Constants(
        **{key: float(getattr(material, key)) for key in _BOUNDS},
        failing_mean=float(min(material.ultimate, material.sf)),
        rule=_kernels.MEAN_RULES.index(choose("mean-stress rule", rule, _kernels.MEAN_RULES)),
        is_local=False,
    )


# Wide enough for any metal, and narrow enough to catch GPa, Pa, or an exponent of the wrong sign.
_BOUNDS = {
    "modulus": (1e3, 1e6),
    "k": (10, 1e5),
    "n": (0.005, 1),
    "sf": (10, 1e5),
    "b": (-1, -0.005),
    "ef": (1e-5, 1e3),
    "c": (-3, -0.05),
}

# From tests by Higashida, Burk and Lawrence. The table has no modulus: these are the usual values.
WELD_MATERIALS_SOURCE = "Stephens et al., Metal Fatigue in Engineering, Table 12.1"
_STEEL, _ALUMINIUM = 210_000.0, 70_000.0
WELD_MATERIALS = {
    "A36-HAZ": CyclicMaterial(_STEEL, 1490, 0.215, 720, -0.070, 0.22, -0.49, 667),
    "E60S-weld": CyclicMaterial(_STEEL, 1010, 0.155, 900, -0.075, 0.61, -0.55, 710),
    "E60-weld": CyclicMaterial(_STEEL, 1235, 0.197, 1030, -0.090, 0.60, -0.57, 580),
    "A514-base": CyclicMaterial(_STEEL, 1090, 0.091, 1305, -0.080, 0.97, -0.70, 938),
    "A514-HAZ": CyclicMaterial(_STEEL, 1765, 0.103, 2000, -0.087, 0.78, -0.71, 1408),
    "E110S-weld": CyclicMaterial(_STEEL, 2020, 0.177, 1890, -0.115, 0.85, -0.73, 1035),
    "E110-weld": CyclicMaterial(_STEEL, 1670, 0.166, 1410, -0.079, 0.59, -0.59, 910),
    "5083-base": CyclicMaterial(_ALUMINIUM, 580, 0.114, 710, -0.122, 0.40, -0.69, 294),
    "5183-weld": CyclicMaterial(_ALUMINIUM, 510, 0.072, 640, -0.107, 0.58, -0.89, 299),
}


def weld_material(name: str) -> CyclicMaterial:
    """One of the nine materials of Stephens et al., Table 12.1, such as ``A36-HAZ``."""
    return WELD_MATERIALS[choose("weld material", name, WELD_MATERIALS)]

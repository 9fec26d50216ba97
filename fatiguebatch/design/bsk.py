"""The formulas of BSK design, numbered as in the SSAB Sheet Steel Handbook, 4.6.

Stresses are ranges in MPa and lengths are in mm. Every numerical argument may be an array.
"""

from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.names import choose
from fatiguebatch.base.numbers import Floats, above_zero, finite, positive, together, unwrap, within
from fatiguebatch.errors import InputError
from fatiguebatch.strength.families import tables
from fatiguebatch.strength.mean import mean_stress
from fatiguebatch.strength.miner import miner_sum

__all__ = [
    "TYPICAL_SPECTRA",
    "TypicalSpectrum",
    "alternation_factor",
    "angular_factor",
    "combined_utilisation",
    "design_damage",
    "hole_factor",
    "misalignment_factor",
    "notch_class",
    "partial_factor",
    "spot_weld_capacity",
    "step_class",
    "thickness_factor",
]

_CLASSES = np.array(tables.BSK_CLASSES, float)
ENDS = {"pinned": 1.0, "fixed": 0.5}
_GROUND_CLASS = 215
_COMBINED_LIMIT = 1.10
_IGNORED_CYCLES = 100


class TypicalSpectrum(NamedTuple):
    """The usual κ of a structure, and its usual life where that does not depend on its use."""

    lowest_kappa: float
    highest_kappa: float
    cycles: float | None


TYPICAL_SPECTRA = MappingProxyType(  # Fig. 4.6.18
    {
        "bridge": TypicalSpectrum(1 / 3, 1 / 3, 2e6),
        "steel-building": TypicalSpectrum(1 / 2, 1 / 2, None),
        "mobile-crane-hook": TypicalSpectrum(0.0, 1 / 2, None),  # Its life is illegible.
        "mobile-crane-chassis": TypicalSpectrum(0.0, 1 / 2, None),
        "steelworks-crane": TypicalSpectrum(2 / 3, 1.0, None),
        "container-crane": TypicalSpectrum(2 / 3, 2 / 3, None),
        "ship-bottom": TypicalSpectrum(0.0, 0.0, 1e8),
        "excavator": TypicalSpectrum(1 / 2, 2 / 3, None),
        "dumper-frame": TypicalSpectrum(2 / 3, 2 / 3, 2e6),
        "forestry-machine-frame": TypicalSpectrum(1 / 2, 2 / 3, None),
        "forklift-fork": TypicalSpectrum(1 / 3, 1 / 3, 2e6),
        "wheel-loader-heavy": TypicalSpectrum(1 / 6, 1 / 3, None),
        "wheel-loader-normal": TypicalSpectrum(0.0, 1 / 6, None),
    }
)


def thickness_factor(thickness: ArrayLike, weld: str) -> Any:
    """φ_t (Formula 4.6.7), for a "fillet" or "butt" weld; it is 1 for "spot" and "none".

    It is constant below 4 mm. The handbook tabulates it up to 16 mm.

    >>> round(thickness_factor(8, "fillet"), 2)
    1.1
    """
    exponents = tables.BSK_THICKNESS_EXPONENTS
    exponent = exponents[choose("weld", weld, exponents)]
    return unwrap((15 / np.maximum(above_zero("thickness", thickness), 4)) ** exponent)


def alternation_factor(min_stress: ArrayLike, max_stress: ArrayLike) -> Any:
    """φ_e (Formula 4.6.8), from the local stresses of a cycle, residual stress included.

    It is 1 for a cycle in tension, and 1.43 for one in compression. Use it only where the
    residual stress is known.

    >>> round(alternation_factor(-100, 100), 3)
    1.176
    """
    low, high = together(
        "stresses", finite("lowest stress", min_stress), finite("highest stress", max_stress)
    )
    ranges = above_zero("highest stress less the lowest", high - low)
    return unwrap(ranges / mean_stress("bsk").equivalent_range(ranges, (low + high) / 2))


def partial_factor(consequence: str) -> float:
    """γ_mn (Fig. 4.6.25), for "negligible", "not-very-serious", "serious" or "very-serious"."""
    factors = tables.BSK_PARTIAL_FACTORS
    return factors[choose("consequence", consequence, factors)]


def step_class(joint_class: ArrayLike, steps: ArrayLike) -> Any:
    """The joint class that lies `steps` higher in the series, or lower if `steps` is negative.

    A class between two of the series steps from the lower one.

    >>> step_class(71, -2)
    56.0
    """
    classes, moves = together(
        "classes and steps",
        within("joint class", joint_class, _CLASSES[0], _CLASSES[-1]),
        within("number of steps", steps, -len(_CLASSES), len(_CLASSES)),
    )
    if np.any(moves % 1):
        raise InputError("The number of steps must be a whole number.")
    places = np.searchsorted(_CLASSES, classes, side="right") - 1 + moves.astype(int)
    if np.any(places < 0):
        raise InputError("The joint class falls below 35: raise the weld quality, or redesign.")
    if np.any((moves > 0) & (places >= len(_CLASSES) - 1)):
        raise InputError("The series of joint classes ends at 195.")
    return unwrap(np.where(moves == 0, classes, _CLASSES[places]))


def notch_class(kt: ArrayLike, radius: ArrayLike) -> Any:
    """The joint class of a machined notch with stress concentration `kt` (Formulae 4.6.3, 4.6.4).

    >>> round(notch_class(kt=3, radius=9), 1)
    80.6
    """
    factors, radii = together(
        "kt and the radius", within("stress concentration kt", kt, 1), above_zero("radius", radius)
    )
    return unwrap(_GROUND_CLASS / (1 + (factors - 1) / (1 + 0.6 / np.sqrt(radii))))


def hole_factor(hole_class: ArrayLike, bolted: bool = False) -> Any:
    """√(200 / C), the factor on stress for a hole whose edge is within its diameter of a weld.

    A normally tightened bolt raises the class of the hole by two steps.

    >>> round(hole_factor(80), 2), round(hole_factor(80, bolted=True), 2)
    (1.58, 1.41)
    """
    classes = within("class of the hole", hole_class, 35, 195)
    return unwrap(np.sqrt(200 / np.asarray(step_class(classes, 2 if bolted else 0))))


def misalignment_factor(offset: ArrayLike, thickness: ArrayLike) -> Any:
    """K_t = 1 + 3e/t, for plates offset by e (4.6.1). The joint classes include up to 1.3.

    >>> misalignment_factor(offset=2, thickness=10)
    1.6
    """
    offsets, thicknesses = together(
        "offset and thickness", within("offset", offset, 0), above_zero("thickness", thickness)
    )
    return unwrap(1 + 3 * offsets / thicknesses)


def angular_factor(
    degrees: ArrayLike, span: ArrayLike, thickness: ArrayLike, ends: str = "pinned"
) -> Any:
    """K_t for plates that meet at an angle α, midway along a free `span` L between supports.

    The kink lies αL/4 off the line of the force, so K_t = 1 + 1.5·α·L/t with "pinned" ends, and
    half that bending with "fixed" ones. Tension straightens the joint, which is not credited.

    >>> round(angular_factor(degrees=1, span=400, thickness=10), 2)
    2.05
    """
    angles, spans, thicknesses = together(
        "angle, span and thickness",
        within("angle in degrees", degrees, 0, 10),
        above_zero("span", span),
        above_zero("thickness", thickness),
    )
    share = ENDS[choose("ends", ends, ENDS)]
    return unwrap(1 + share * 1.5 * np.radians(angles) * spans / thicknesses)


def spot_weld_capacity(
    strength: ArrayLike, thickness: ArrayLike, diameter: ArrayLike, pitch: ArrayLike
) -> Any:
    """The range of shear force in N that one spot weld in a single row endures (Formula 4.6.2).

    `strength` is the fatigue strength of joint 57, and `diameter` that of the nugget.

    >>> round(spot_weld_capacity(50, thickness=1, diameter=5, pitch=50))
    801
    """
    strengths, thicknesses, diameters, pitches = together(
        "spot weld's dimensions",
        above_zero("strength", strength),
        above_zero("thickness", thickness),
        above_zero("nugget diameter", diameter),
        above_zero("pitch", pitch),
    )
    if np.any(pitches < diameters):
        raise InputError("The pitch of spot welds must be at least their nugget diameter.")
    return unwrap(3 * strengths * thicknesses / (2 / (np.pi * diameters) + 3 / pitches))


def combined_utilisation(
    parallel: ArrayLike = 0.0,
    perpendicular: ArrayLike = 0.0,
    shear_parallel: ArrayLike = 0.0,
    shear_perpendicular: ArrayLike = 0.0,
) -> Any:
    """The left side of Formula 4.6.13 over its limit of 1.10, from each stress's own utilisation.

    Each of those must also be at most 1 by itself.

    >>> round(combined_utilisation(perpendicular=0.88, shear_parallel=0.66), 6)
    1.0
    """
    parts = (parallel, perpendicular, shear_parallel, shear_perpendicular)
    arrays = together("utilisations", *(within("utilisation", part, 0) for part in parts))
    return unwrap(np.linalg.norm(arrays, axis=0) / _COMBINED_LIMIT)


def design_damage(
    ranges: ArrayLike, counts: ArrayLike, curve: Any, design_yield: float | None = None
) -> float:
    """The Miner sum of a whole life's cycles, with the handbook's two exclusions (4.6.14).

    Ranges below the curve's cut-off do no damage. The 100 largest cycles are left out if
    `design_yield` is given and no range exceeds it. The design factors belong in the curve's
    name. This is a rule for design: do not use it to monitor a machine.

    >>> round(design_damage([20, 142], [1e9, 250_100], "bsk:71", design_yield=320), 9)
    1.0
    """
    levels, cycles = together(
        "ranges and counts", within("ranges", ranges, 0), within("counts", counts, 0)
    )
    levels, cycles = levels[cycles > 0], cycles[cycles > 0]
    if design_yield is not None and np.all(levels <= positive("design yield", design_yield)):
        levels, cycles = _without_largest(levels, cycles)
    return miner_sum(levels, cycles, curve)


def _without_largest(ranges: Floats, counts: Floats) -> tuple[Floats, Floats]:
    falling = np.argsort(-ranges)
    reached = np.cumsum(counts[falling])
    return ranges[falling], np.clip(reached - _IGNORED_CYCLES, 0, counts[falling])

"""Allowable fatigue stresses from Blodgett, "Designing for Fatigue Loads".

Tables 1 and 2 there follow the AWS bridge specifications, and Table 3 is for T-1 steel. Stresses
are in MPa, and are the largest of a cycle, not its range. `ratio` is K, the numerically smaller
stress of the cycle over the larger. Every numerical argument may be an array.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.names import choose
from fatiguebatch.base.numbers import Floats, above_zero, finite, positive, together, unwrap, within
from fatiguebatch.errors import InputError

__all__ = ["allowable_stress", "combined_stress", "convert_life", "convert_strength", "goodman_max"]

EDITION = "Blodgett, Designing for Fatigue Loads"
PSI = 0.006894757293168361  # MPa
LIVES = (1e5, 6e5, 2e6)
THEORIES = ("principal", "shear", "invariant", "findley", "gough")

BUTT_EXPONENT, PLATE_EXPONENT = 0.13, 0.18


class Row(NamedTuple):
    """The allowable a / (1 − b·K) at each of `LIVES`, and its cap, with a and the cap in psi.

    A cap of None is the member's static allowable. For fillet welds, the stress is the force on a
    unit of length over the leg size.
    """

    a: tuple[float, float, float]
    b: tuple[float, float, float]
    cap: float | None = None


_BASE = Row((15_000, 10_500, 7_500), (2 / 3, 2 / 3, 2 / 3))
_BUTT_SHEAR = Row((13_000, 10_000, 9_000), (0.5, 0.5, 0.5), 13_000)
_FILLET = Row((8_800, 7_100, 5_100), (0.5, 0.5, 0.5), 8_800)

TABLES = {
    "a36": {  # Table 1, also for A7 and A373
        "base-tension": _BASE,
        "base-compression": _BASE,
        "butt-tension": Row((18_000, 17_000, 16_000), (0.5, 0.7, 0.8)),
        "butt-compression": Row((18_000, 18_000, 18_000), (0.5, 0.8, 1.0)),
        "butt-shear": _BUTT_SHEAR,
        "fillet": _FILLET,
    },
    "a441": {  # Table 2
        "base-tension": _BASE,
        "base-compression": _BASE,
        "butt-tension": Row((24_000, 19_000, 16_000), (0.5, 0.7, 0.8)),
        "butt-compression": Row((24_000, 24_000, 24_000), (0.5, 1.0, 1.7)),
        "butt-shear": _BUTT_SHEAR,
        "fillet": _FILLET,  # The cap is that for SAW-1 welds; the general one is illegible.
    },
    "t1": {  # Table 3
        "plate-tension": Row((39_500, 33_000, 29_000), (0.5, 0.6, 0.65), 54_000),
        "butt-tension": Row((31_000, 21_000, 16_500), (0.6, 0.75, 0.8), 54_000),
        "fillet": Row((14_500, 9_900, 6_360), (0.6, 0.75, 0.8), 26_160),
    },
}
STEELS = {"a7": "a36", "a373": "a36", **{steel: steel for steel in TABLES}}


def table_row(detail: str, steel: str) -> Row:
    """The row of a detail in a steel's table."""
    table = TABLES[STEELS[choose("steel", steel, STEELS)]]
    return table[choose(f"{steel} detail", detail, table)]


def uncapped(row: Row, ratio: ArrayLike) -> list[Floats]:
    """The formula's value in MPa at each of `LIVES`: infinite where b·K reaches 1."""
    ratios = within("stress ratio K", ratio, -1, 1)
    with np.errstate(divide="ignore"):
        return [a * PSI / np.maximum(1 - b * ratios, 0) for a, b in zip(row.a, row.b, strict=True)]


def allowable_stress(
    detail: str,
    steel: str,
    ratio: ArrayLike,
    cycles: ArrayLike,
    *,
    static_allowable: float | None = None,
    exponent: float | None = None,
) -> Any:
    """The largest stress that Tables 1 to 3 allow in a cycle.

    Between the tabulated lives it is interpolated in log-log axes, and below 1e5 cycles it is that
    of 1e5. Beyond 2e6 it needs the `exponent` of `convert_strength`. The rows that the tables cap
    at P_t or P_c need that `static_allowable`. Base metal in compression is also capped at
    P_c / (1 − K/2).

    >>> round(allowable_stress("butt-shear", "a36", ratio=-1, cycles=2e6) / PSI)
    6000
    """
    row = table_row(detail, steel)
    if row.cap is None and static_allowable is None:
        raise InputError(f"The {detail} row is capped by the member's static_allowable: give it.")
    cap = math.inf if row.cap is None else row.cap * PSI
    if static_allowable is not None:
        cap = min(cap, positive("static allowable", static_allowable))
    ratios, lives = together(
        "ratios and cycles", finite("stress ratio K", ratio), above_zero("cycles", cycles)
    )
    columns = uncapped(row, ratios)
    caps = np.full(ratios.shape, cap)
    if detail.strip().casefold() == "base-compression":
        caps = np.minimum(cap, cap / (1 - ratios / 2))

    # Interpolation is a weighted mean of logarithms, with weights that fall linearly in log N.
    weights = [np.interp(np.log(lives), np.log(LIVES), one) for one in np.eye(len(LIVES))]
    capped = np.minimum(columns, caps)
    allowable = np.prod(capped ** np.array(weights), axis=0)
    if np.any(lives > LIVES[-1]):
        if exponent is None:
            raise InputError(
                "The tables end at 2,000,000 cycles. To convert to a longer life, give the "
                f"exponent: {BUTT_EXPONENT} for butt welds, {PLATE_EXPONENT} for plate."
            )
        converted = columns[-1] * convert_strength(1.0, LIVES[-1], lives, exponent)
        allowable = np.where(lives > LIVES[-1], np.minimum(converted, caps), allowable)
    return unwrap(allowable)


def convert_strength(
    strength: ArrayLike, cycles: ArrayLike, new_cycles: ArrayLike, exponent: ArrayLike
) -> Any:
    """The fatigue strength at another life (section 4). k is 0.13 for butt welds, 0.18 for plate.

    >>> round(convert_strength(30_000, 1.55e6, 2e6, exponent=0.13))
    29022
    """
    strengths, old, new, k = together(
        "strengths, lives and exponents",
        above_zero("strength", strength),
        above_zero("cycles", cycles),
        above_zero("cycles", new_cycles),
        within("exponent k", exponent, 0.01, 1),
    )
    return unwrap(strengths * (old / new) ** k)


def convert_life(
    cycles: ArrayLike, strength: ArrayLike, new_strength: ArrayLike, exponent: ArrayLike
) -> Any:
    """The life at another stress: the inverse of `convert_strength`.

    >>> round(convert_life(1, 100, 75, exponent=0.13))
    9
    """
    lives, old, new, k = together(
        "lives, strengths and exponents",
        above_zero("cycles", cycles),
        above_zero("strength", strength),
        above_zero("strength", new_strength),
        within("exponent k", exponent, 0.01, 1),
    )
    return unwrap(lives * (old / new) ** (1 / k))


def goodman_max(reversed_amplitude: ArrayLike, ultimate: ArrayLike, ratio: ArrayLike) -> Any:
    """The largest stress on the Goodman line at a ratio K (section 3).

    `reversed_amplitude` is the fatigue strength under complete reversal.

    >>> goodman_max(100, 400, [-1, 0, 1]).tolist()
    [100.0, 160.0, 400.0]
    """
    fatigue, static, k = together(
        "strengths and ratios",
        above_zero("reversed amplitude", reversed_amplitude),
        above_zero("ultimate strength", ultimate),
        within("stress ratio K", ratio, -1, 1),
    )
    if np.any(fatigue > static):
        raise InputError("The reversed amplitude cannot exceed the ultimate strength.")
    return unwrap(2 * fatigue * static / (static + fatigue - k * (static - fatigue)))


def combined_stress(
    theory: str,
    x: ArrayLike,
    y: ArrayLike = 0.0,
    shear: ArrayLike = 0.0,
    *,
    strength_ratio: float | None = None,
) -> Any:
    """The stress in the x direction that is equivalent to a plane stress (section 6).

    The theories are "principal", "shear", "invariant", "findley" (bending with torsion) and
    "gough" (two tensions). The last two need `strength_ratio`: the fatigue strength in x over that
    in torsion, or over that in y.

    The printed shear theory sees only shear in the plane, which is zero for two equal tensions.
    Here it is the largest shear on any plane, which is the same where the principal stresses
    differ in sign.

    >>> combined_stress("shear", x=60, shear=40)
    100.0
    """
    theory = choose("theory", theory, THEORIES)
    sx, sy, txy = together("stresses", *(finite("stress", part) for part in (x, y, shear)))
    if (theory in ("findley", "gough")) != (strength_ratio is not None):
        raise InputError("The findley and gough theories need strength_ratio, and no other does.")
    centre, radius = (sx + sy) / 2, np.hypot((sx - sy) / 2, txy)
    if theory == "principal":
        return unwrap(centre + radius)
    if theory == "shear":
        return unwrap(radius + np.maximum(radius, np.abs(centre)))
    if theory == "invariant":
        return unwrap(np.sqrt(sx**2 - sx * sy + sy**2 + 3 * txy**2))

    weight = positive("strength ratio", strength_ratio)
    if theory == "findley":
        if np.any(sy != 0):
            raise InputError("Findley's theory is for bending with torsion: y must be zero.")
        return unwrap(np.hypot(sx, weight * txy))
    if np.any((txy != 0) | (sx < 0) | (sy < 0)):
        raise InputError("Gough's theory is for two tensile stresses, with no shear.")
    return unwrap(np.hypot(sx, weight * sy))

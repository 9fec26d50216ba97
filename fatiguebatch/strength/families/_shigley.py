"""The ``shigley:`` curves."""

import math
from typing import Any

from fatiguebatch.base.names import Name
from fatiguebatch.base.numbers import within
from fatiguebatch.strength.curve import SNCurve, polyline
from fatiguebatch.strength.shigley import (
    EDITION,
    LOAD_FACTORS,
    SURFACES,
    ULTIMATE_IN_SHEAR,
    Part,
    fatigue_notch_factor,
    finite_life_constants,
    notch_sensitivity,
    strength_fraction,
)


def curve(name: Name) -> SNCurve:
    """A part's fully reversed nominal ranges: ``shigley:ultimate=690,finish=machined,diameter=32``.

    The options are the fields of `Part`, ``load=``, and a notch: ``kf=``, or ``kt=`` and
    ``radius=``.
    """
    load = name.choice("load", LOAD_FACTORS, "bending")
    part = _named_part(name)
    notch = _named_notch(name, part.ultimate, shear=load == "torsion")
    ultimate = part.ultimate * (ULTIMATE_IN_SHEAR if load == "torsion" else 1)
    fraction = part.fraction or strength_fraction(part.ultimate)
    limit = part.endurance_amplitude(load)
    _, exponent = finite_life_constants(ultimate, limit, fraction)

    # Below 1,000 cycles the line runs to the ultimate strength at one cycle.
    low_cycle_slope = -3 / math.log10(fraction)
    bends = [(1e3, -1 / exponent), (1e6, None)]
    segments = polyline(2 * ultimate / notch, 1, low_cycle_slope, bends)
    notes = (
        f"Fully reversed, {load}: S_e = {limit:.4g} MPa (amplitude), K_f = {notch:.4g}.",
        f"For mean stress, add the correction goodman:ultimate={ultimate / notch:.6g}.",
    )
    return SNCurve(name.text, segments, EDITION, notes)


def _named_part(name: Name) -> Part:
    keys = ("diameter", "width", "height", "reliability", "other_factor")
    numbers = {key: name.optional(key) for key in (*keys, "specimen_amplitude", "fraction")}
    numbers["temperature"] = name.optional("temperature", positive=False)
    given: dict[str, Any] = {key: value for key, value in numbers.items() if value is not None}
    return Part(
        ultimate=name.number("ultimate"),
        finish=name.choice("finish", SURFACES),
        rotating=name.choice("rotating", ("true", "false"), "true") == "true",
        edition=int(name.choice("edition", ("9", "11"), "9")),
        **given,
    )


def _named_notch(name: Name, ultimate: float, shear: bool) -> float:
    kf, kt, radius = name.optional("kf"), name.optional("kt"), name.optional("radius")
    if kt is None and radius is None:
        return float(within("fatigue notch factor kf", kf or 1, 1))
    if kf is not None or kt is None or radius is None:
        raise name.error("give a notch as kf=, or as kt= and radius=.")
    return float(fatigue_notch_factor(kt, notch_sensitivity(ultimate, radius, shear=shear)))

"""Curves that the user defines: by a slope, by points, or as a fatpack object."""

import math
import sys
from itertools import pairwise
from typing import Any

import numpy as np

from fatiguebatch.base.names import Name
from fatiguebatch.errors import InputError
from fatiguebatch.strength.curve import SNCurve, polyline

_EDITION = "The user's own"


def basquin(name: Name, form: str) -> SNCurve:
    """One slope through a point. At `knee` cycles it turns to the slope `m2`, or else ends."""
    range_, amplitude = name.optional("range"), name.optional("amplitude")
    if range_ is None and amplitude is not None:
        range_ = 2 * amplitude
    elif range_ is None or amplitude is not None:
        raise name.error("give one of range= and amplitude=, as in range=100,cycles=2e6,m=3.")
    cycles, slope = name.number("cycles"), name.number("m")
    knee, second_slope = name.optional("knee"), name.optional("m2")
    if second_slope is not None and (knee is None or form != "variable"):
        raise name.error("m2= is the slope beyond knee= cycles: it needs knee=, and no miner=.")
    if knee is not None and knee < cycles:
        raise name.error("knee= is a number of cycles, and must not be below cycles=.")
    bends = [] if knee is None else [(knee, second_slope)]
    return SNCurve(name.text, polyline(range_, cycles, slope, bends), _EDITION)


def points(name: Name, form: str) -> SNCurve:
    """Straight lines through points written ``stress@cycles``; a level end is a fatigue limit."""
    given = name.choice("given", ("ranges", "amplitudes"), "ranges")
    to_range = 2 if given == "amplitudes" else 1
    corners = []
    while point := name.argument("point", ""):
        stress, at, cycles = point.partition("@")
        if not at:
            raise name.error(f"write each point as stress@cycles, not as {point!r}.")
        life = name.to_number("a point's cycles", cycles)
        corners.append((life, to_range * name.to_number("a point's stress", stress)))
    corners.sort()
    ends_level = len(corners) > 2 and corners[-1][1] == corners[-2][1]
    if ends_level:
        corners.pop()
    if len(corners) < 2:
        raise name.error("give at least two points, as in points:400@1e4,100@2e6.")

    slopes = []
    for (shorter, higher), (longer, lower) in pairwise(corners):
        if not (shorter < longer and higher > lower):
            raise name.error("the stress must fall from each point to the next longer life.")
        slopes.append(math.log(longer / shorter) / math.log(higher / lower))
    bends: list[tuple[float, float | None]] = [
        (life, slope) for (life, _), slope in zip(corners[1:-1], slopes[1:], strict=True)
    ]
    notes = [f"The first slope is extended above {corners[0][1]:g} MPa."]
    if ends_level or form != "variable":
        bends.append((corners[-1][0], None))
    else:
        notes.append(f"The last slope is extended below {corners[-1][1]:g} MPa.")
    segments = polyline(corners[0][1], corners[0][0], slopes[0], bends)
    if ends_level or form != "variable":  # The limit is the user's number, not a rounding of it.
        segments = (*segments[:-1], segments[-1]._replace(lowest=corners[-1][1]))
    return SNCurve(name.text, segments, _EDITION, tuple(notes))


def fatpack_name(curve: Any) -> str | None:
    """The ``basquin:`` name of a fatpack endurance curve, or None for any other object."""
    fatpack = sys.modules.get("fatpack")  # Whoever holds such a curve has imported it.
    if fatpack is None:
        return None
    if isinstance(curve, fatpack.LinearEnduranceCurve):
        attributes = {"range": "Sc", "cycles": "Nc", "m": "m"}
    elif isinstance(curve, fatpack.BiLinearEnduranceCurve):
        attributes = {"range": "Sd", "cycles": "Nd", "m": "m1", "knee": "Nd", "m2": "m2"}
        if isinstance(curve, fatpack.TriLinearEnduranceCurve):
            attributes["cutoff"] = "Sl"
    else:
        return None
    try:
        options = [f"{key}={float(getattr(curve, own))!r}" for key, own in attributes.items()]
    except (TypeError, ValueError, ArithmeticError) as error:
        raise InputError(f"The fatpack curve has a wrong constant: {error}") from None
    return f"basquin:{','.join(options)}"


def check_against_fatpack(ours: SNCurve, theirs: Any) -> None:
    """Refuse a subclass, or an altered curve, whose lives do not follow from its constants."""
    ranges = float(theirs.Sc) * np.geomspace(0.011, 97, 41)
    if not np.allclose(ours.life(ranges), theirs.get_endurance(ranges), rtol=1e-9, atol=0):
        raise InputError(
            f"This {type(theirs).__name__} does not follow its own slopes and knees. "
            "Give it as a points: curve instead."
        )

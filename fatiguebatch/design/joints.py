"""The joint catalogue of the SSAB Sheet Steel Handbook, Fig. 4.6.27.

Joints 8, 22 to 27, 30 to 35, 56, b1 to b9 and b12 are illegible in the copy used, and left out.
Joint 3, sand-blasted plate, takes the class of joints 2 and 4 to 7.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from fatiguebatch.base.names import choose
from fatiguebatch.errors import InputError


class Row(NamedTuple):
    """`classes` and `parallel` give the joint class at each quality."""

    number: str
    description: str
    classes: Mapping[str, float]
    parallel: Mapping[str, float] = {}
    remark: str = ""


def _levels(wc: float | None, wb: float | None, wa: float | None) -> dict[str, float]:
    """The classes at the weld quality levels of SS 06 61 01, from the lowest level up."""
    levels = {"WC": wc, "WB": wb, "WA": wa}
    return {level: value for level, value in levels.items() if value is not None}


_SEALED = "Root sealed; if not, two steps lower across the weld and one along it."
_BUTT = _levels(63, 90, 112), _levels(80, 100, 112)
_LOW = _levels(None, 45, 50)
_ATTACHED = _levels(45, 50, 56), _levels(50, 56, 71)
_CUT = {"GB": 156, "GA": 175}
_ROLLED = {"good": 175, "moderate": 156, "weathering": 140}
_CUT_REMARK = "By workmanship class; GA has chamfered edges."
_ROLLED_REMARK = "By surface quality; weathering is bare, slow-rusting steel."
_DRESSED = "WA needs the end weld and the nearest 100 mm of the side welds dressed."
_AT_STIFFENER = "Welds carried round the ends. Take the range at the stiffener's edge."
_FITTED = "For close-tolerance fits."

# fmt: off
ROWS = (
    Row("1", "Unwelded plate, ground", {"ground": 215}),
    Row("2", "Unwelded plate, as rolled", _ROLLED, remark=_ROLLED_REMARK),
    Row("4", "Unwelded plate, hot-dip galvanised", {"zinc": 156}),
    Row("5", "Unwelded plate, sawn edge", _CUT, remark=_CUT_REMARK),
    Row("6", "Unwelded plate, sheared edge", _CUT, remark=_CUT_REMARK),
    Row("7", "Thermally cut edge", {"rough": 90, "smooth": 112},
        remark="Roughness under 0.3 mm; smooth is under 0.2 mm, with 2 mm chamfers."),
    Row("9", "Welded stud", {"flash": 63},
        remark="Machine flash-welded to the Swedish road authority's rules."),
    Row("10", "Double-V butt weld", *_BUTT),
    Row("11", "Single-V butt weld, root sealed", *_BUTT,
        "Or welded on a backing that is then taken off."),
    Row("12", "Single-V butt weld, root not sealed", _levels(50, 71, None), _levels(71, 90, None),
        "The root must meet the quality level too."),
    Row("13", "Single-V butt weld on a permanent backing strip",
        _levels(50, 56, None), _levels(71, 90, None)),
    Row("14", "Partial-penetration butt weld", {}, _levels(71, 90, None)),
    Row("15", "Butt weld between unequal thicknesses, first form",
        _levels(56, 71, 90), _levels(71, 90, 100), _SEALED),
    Row("16", "Butt weld between unequal thicknesses, second form",
        _levels(63, 80, 100), _levels(80, 100, 112), _SEALED),
    Row("17", "Butt weld between unequal widths", _levels(63, 80, 100), remark=_SEALED),
    Row("18", "Butt-welded girder splice", _levels(63, 80, 100),
        remark=f"WA only in a welded girder, whose other welds need their own check. {_SEALED}"),
    Row("19", "Butt-welded splice in a rolled girder, with cope holes", _levels(63, 80, 90),
        remark=f"Holes drilled or ground, and dressed for WA. {_SEALED}"),
    Row("20", "Longitudinal attachment, butt-welded, first form", _LOW, _LOW, "Root sealed."),
    Row("21", "Longitudinal attachment, butt-welded, second form", *_ATTACHED, "Root sealed."),
    Row("28", "Longitudinal attachment, T-butt-welded, first form", _LOW, _LOW),
    Row("29", "Longitudinal attachment, T-butt-welded, second form", *_ATTACHED),
    Row("36", "Longitudinal attachment, fillet-welded, loaded across", _levels(45, 50, 56),
        remark="Holds for the weld metal too."),
    Row("37", "Longitudinal cleat, fillet-welded", _levels(45, 50, 63),
        remark="One step higher if at most 100 mm long."),
    Row("38", "Transverse cleat, fillet-welded", _levels(45, 50, 63),
        remark="One step higher if under half the plate's width. Over 100 mm long, use joint 48."),
    Row("39", "Transverse attachment, fillet welds stopped at its ends", _levels(45, 56, 80)),
    Row("40", "Transverse attachment, fillet welds carried round its ends", _levels(45, 63, 90)),
    Row("41", "Longitudinal attachment, fillet-welded", _levels(45, 50, 63)),
    Row("42", "Crane rail held to its girder by intermittent fillet welds", _levels(50, 56, None),
        remark="The rail must bear well on the flange."),
    Row("43", "Stiffeners over an inner support of a continuous beam", _levels(50, 63, 80),
        remark=_AT_STIFFENER),
    Row("44", "Web stiffeners in a beam's span or over its end supports", _levels(56, 71, 90),
        remark=_AT_STIFFENER),
    Row("45", "Stiffeners in a box girder", _levels(56, 63, 71),
        remark="Welds carried round the ends."),
    Row("46", "Longitudinal web stiffeners, welded by hand", _levels(63, 71, 90)),
    Row("47", "Longitudinal web stiffeners, welded by machine", _levels(71, 80, 90)),
    Row("48", "End of a beam's cover plate, end weld optional for WB", _LOW, remark=_DRESSED),
    Row("49", "End of a beam's cover plate, with an end weld", _LOW, remark=_DRESSED),
    Row("50", "End of a beam's cover plate, end weld dressed to 1:3 or flatter", {"WA": 63},
        remark="Dress the nearest 100 mm of the side welds too."),
    Row("51", "Beam with a cover plate, a flange width or more from its end", _levels(80, 90, 100)),
    Row("52", "Member attached by fillet welds, first form", _levels(45, 50, 56)),
    Row("53", "Member attached by fillet welds, second form", _LOW),
    Row("54", "Symmetrical lap joint, fillet-welded, first form", _levels(50, 56, 63)),
    Row("55", "Symmetrical lap joint, fillet-welded, second form", _levels(45, 50, 56)),
    Row("57", "Spot weld in shear", {"WB": 50}, remark="Formula 4.6.2 gives the force."),
    Row("58", "Hat section closed by spot welds", {"WB": 112}),
    Row("59", "Box section whose spot welds carry no load", {"WB": 125}),
    Row("60", "Box section whose spot welds carry load", {"WB": 60}),
    Row("61", "Plug weld", _levels(71, 90, 100)),
    Row("b10", "Bolted cover plate, a flange width or more from its end",
        {"drilled": 80, "punched": 71}, remark="Bolts in single shear."),
    Row("b11", "Beam flange with a bolt hole for a brace", {"drilled": 80, "punched": 71},
        remark="Bolt in single shear, normally tightened."),
    Row("b13", "Bolt or other fastener in single shear", {"fitted": 90}, remark=_FITTED),
    Row("b14", "Bolt or other fastener in several shear planes", {"fitted": 112}, remark=_FITTED),
    Row("b15", "Bolt in tension", {"tightened": 45},
        remark="Class 8.8 or better. If it is not tightened, use joint b16."),
    Row("b16", "Threaded part", {"rolled": 40.5, "cut": 31.5},
        remark="By the kind of thread: 90% and 70% of class 45."),
)
# fmt: on

# The joints that neither welding nor thermal cutting has heated.
UNHEATED = {"1", "2", "4", "5", "6", "b10", "b11", "b13", "b14", "b15", "b16"}

# The kind of weld, which sets the thickness factor, wherever the catalogue leaves no choice.
WELDS = {
    **dict.fromkeys((*UNHEATED, "7"), "none"),
    **dict.fromkeys(map(str, (*range(10, 22), 28, 29)), "butt"),
    **dict.fromkeys(map(str, (36, 37, 38, 41, 42, 52, 53, 54, 55)), "fillet"),
    **dict.fromkeys(map(str, range(57, 61)), "spot"),
}

SPOT_WELD_IN_SHEAR = "57"
FASTENERS_IN_SHEAR = {"b13", "b14"}

# The joints whose class already allows for multiaxial stress.
MULTIAXIAL = {str(number) for number in range(43, 51)}


@dataclass(frozen=True)
class Joint:
    """One joint at one quality.

    `joint_class` is for stress across the weld, or in the one direction that the handbook draws,
    and `parallel_class` for stress along it. None means that the catalogue has no value. The
    numbers of joints with fasteners (Fig. 4.6.27 b) begin with "b".
    """

    number: str
    quality: str
    joint_class: float | None
    parallel_class: float | None
    description: str
    remark: str
    heat_affected: bool


_JOINTS = tuple(
    Joint(
        row.number,
        quality,
        row.classes.get(quality),
        row.parallel.get(quality),
        row.description,
        row.remark,
        heat_affected=row.number not in UNHEATED,
    )
    for row in ROWS
    for quality in row.classes or row.parallel
)


def find_joints(words: str = "") -> tuple[Joint, ...]:
    """The joints that match every word, by number, quality or the start of a word of their text.

    >>> [joint.joint_class for joint in find_joints("box girder")]
    [56, 63, 71]
    """
    if not isinstance(words, str):
        raise InputError(f"Search the joints with text, not with {words!r}.")
    wanted = _words(words)
    return tuple(joint for joint in _JOINTS if all(_matches(joint, word) for word in wanted))


def joint(number: int | str, quality: str | None = None) -> Joint:
    """The joint with this number. `quality` may be left out where there is only one.

    >>> joint(10, "WB").joint_class
    90
    """
    wanted = str(number).strip().casefold().lstrip("0")
    by_quality = {joint.quality: joint for joint in _JOINTS if joint.number == wanted}
    if not by_quality:
        raise InputError(
            f"Joint {number!r} is not in the catalogue, which `fatiguebatch joints` lists. "
            "Give its joint class instead."
        )
    if quality is None and len(by_quality) > 1:
        raise InputError(f"Joint {number} needs a quality: {', '.join(by_quality)}.")
    if quality is None:
        return next(iter(by_quality.values()))
    return by_quality[choose(f"quality of joint {number}", quality, by_quality)]


def _words(text: str) -> list[str]:
    return re.findall(r"\w+", text.casefold())


def _matches(joint: Joint, word: str) -> bool:
    if re.fullmatch(r"b?\d+", word):
        return word.lstrip("0") == joint.number
    text = _words(f"{joint.description} {joint.remark} {joint.quality}")
    stem = word.removesuffix("s") if len(word) > 3 else word
    return any(candidate.startswith(stem) for candidate in text)

"""The joint catalogue of the SSAB Sheet Steel Handbook (Fig. 4.6.27), as far as it is legible."""

import re
from dataclasses import dataclass

from fatiguebatch.base.names import choose
from fatiguebatch.design import _catalogue
from fatiguebatch.errors import InputError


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
        heat_affected=row.number not in _catalogue.UNHEATED,
    )
    for row in _catalogue.ROWS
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

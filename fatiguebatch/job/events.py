"""Dated events in a detail's life."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from fatiguebatch.base.keys import number, positive
from fatiguebatch.base.names import choose, nearest
from fatiguebatch.errors import InputError
from fatiguebatch.job.detail import Detail

KINDS = ("repair", "rezero", "inspection")


@dataclass(frozen=True)
class Event:
    """An entry of ``[[events]]``.

    A repair resets the damage and the crack, a re-zeroed gauge starts a new history, and an
    inspection sets the crack's size, or finds nothing. A date alone means the start of that day.
    """

    machine: str
    date: dt.datetime | dt.date
    kind: str
    detail: str | None = None  # every detail of the machine, unless given
    depth: float | None = None  # mm, found by an inspection
    length: float | None = None
    note: str = ""
    detectable_depth: float | None = None  # mm, which a search finds 9 times in 10
    detection_steepness: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", choose("kind", self.kind, KINDS))
        if not 1900 < self.date.year < 3000:
            raise InputError(f"The date {self.date} is out of range.")
        found = (self.depth, self.length) != (None, None)
        searched = (self.detectable_depth, self.detection_steepness) != (None, None)
        if self.kind != "inspection":
            if found or searched:
                raise InputError("Only an inspection has a `depth`, a `length` or a detection.")
        elif self.detail is None or (self.depth is None and self.detectable_depth is None):
            raise InputError(
                "An inspection needs its `detail`, and the `depth` found or assumed; or, if it "
                "found nothing, its `detectable_depth`."
            )
        elif found and searched:
            raise InputError("Give the `depth` found, or else the `detectable_depth`, not both.")
        if self.detectable_depth is not None:
            positive("detectable_depth", self.detectable_depth)
        if self.detection_steepness is not None:
            number("detection_steepness", self.detection_steepness, 0.1, 20)

    def befalls(self, machine: str, detail: str, point_set: str | None = None) -> bool:
        """Whether this event is one of that detail's."""
        return self.machine == machine and self.detail in (None, detail, point_set)

    def check_against(self, details: Sequence[Detail]) -> None:
        """Refuse an event that its machine's details cannot take."""
        named = [detail for detail in details if detail.answers_to(self.detail)]
        if self.detail is not None and not named:
            hint = nearest(self.detail, [detail.name for detail in details])
            raise InputError(f"{self.machine} has no detail {self.detail!r}. {hint}")
        for detail in named if self.kind == "inspection" else ():
            if detail.crack is None:
                raise InputError(f"The detail {self.detail!r} has no crack table to reset.")
            detail.crack.start(self.depth, self.length)

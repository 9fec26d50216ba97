"""The job file's ``[usage]``: what tells a machine's hours, its work modes and its lifts."""

from dataclasses import dataclass

from fatiguebatch.base.keys import number, positive
from fatiguebatch.errors import InputError

SOURCES_OF_HOURS = ("hour_meter", "readings", "coverage")


@dataclass(frozen=True)
class Usage:
    """The keys of ``[usage]``. Channels may be formulas."""

    hour_meter: str | None = None  # a channel
    readings: str | None = None  # a table's path
    coverage: float | None = None  # the share of the operating hours that is logged
    state: str | None = None  # a channel
    hook_load: str | None = None  # a channel
    rated_load: float | None = None  # in that channel's unit
    least_lift: float | None = None  # the same; by default, 3% of the rated load
    design_class: str | None = None  # of ISO 4301-1, for which the crane was built
    duty_factor: float = 1.2  # of ISO 12482, on the lifts that are estimated
    reference: str | None = None  # the machine that the others are compared with

    def __post_init__(self) -> None:
        if len(given := [key for key in SOURCES_OF_HOURS if getattr(self, key) is not None]) > 1:
            raise InputError(f"Give one source of hours, not {' and '.join(given)}.")
        if self.coverage is not None and not 1e-9 <= self.coverage <= 1:
            raise InputError(f"coverage is a share above 0 and up to 1, not {self.coverage:g}.")
        for key, value in vars(self).items():
            if isinstance(value, str) and not value.strip():
                raise InputError(f"`{key}` is empty.")
            if isinstance(value, float):
                positive(key, value)
        if self.design_class is not None:
            from fatiguebatch.spectra.crane_classes import design_cycles

            design_cycles(self.design_class)
        number("duty_factor", self.duty_factor, lowest=1)

    @property
    def channels(self) -> dict[str, str]:
        """What is read from the logs, by key."""
        return {
            key: name
            for key in ("hour_meter", "state", "hook_load")
            if (name := getattr(self, key))
        }

    @property
    def gives_hours(self) -> bool:
        """Whether anything tells the hours that were not logged."""
        return any(getattr(self, key) is not None for key in SOURCES_OF_HOURS)

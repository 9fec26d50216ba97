"""What is asked of a spectrum study."""

from dataclasses import dataclass

from fatiguebatch.base.numbers import positive
from fatiguebatch.errors import InputError
from fatiguebatch.spectra.fitting.fitter import check_choice
from fatiguebatch.spectra.fitting.sample import share_to_omit
from fatiguebatch.strength import mean_stress, sn_curve
from fatiguebatch.studies.fit.handbook import Design, design_from_case, design_from_curve
from fatiguebatch.studies.fit.measured import Measured
from fatiguebatch.studies.keywords import flag


@dataclass(frozen=True)
class Request:
    """The options, checked before any log is read."""

    model: str = "kappa"
    estimator: str = "auto"
    curve: str | None = None
    omit: float = 0.01
    compare: bool = False
    design_hours: float | None = None
    repeats: float | None = None
    handbook: bool = False
    case: str | None = None
    design_yield: float | None = None
    blocks: int | None = None
    rated_range: float | None = None
    crane_edition: str = "2016"
    limit: float | None = None
    mean_stress: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "handbook", self.handbook or bool(self.case))
        check_choice(self.model, self.estimator)
        share_to_omit(self.omit)
        for key in ("design_hours", "repeats", "design_yield", "rated_range", "limit"):
            if getattr(self, key) is not None:
                positive(f"value of {flag(key)}", getattr(self, key))
        if self.curve is not None:
            sn_curve(self.curve)
        if self.design_hours and self.repeats:
            raise InputError("Give the design life as --design-hours or as --repeats, not both.")
        if self.case and self.curve:
            raise InputError("--case gives the curve: leave out --curve.")
        if self.handbook and not (self.design_hours or self.repeats):
            raise InputError("The handbook's evaluation needs --design-hours or --repeats.")
        if self.limit and not (self.design_hours or self.repeats):
            raise InputError("--limit is for the design life: add --design-hours or --repeats.")
        if self.mean_stress is not None:
            mean_stress(self.mean_stress)
            if not (self.design_hours or self.repeats or self.blocks):
                raise InputError("--mean-stress is for the design life's damage, or for --blocks.")
        if self.design_yield and not self.handbook:
            raise InputError("--design-yield is for the handbook's evaluation: add --handbook.")

    def design(self) -> Design | None:
        """The detail to check, unless each detail brings its own curve."""
        if self.case:
            return design_from_case(self.case, self.design_yield)
        if self.handbook and self.curve:
            return design_from_curve(self.curve, self.design_yield)
        return None

    def factor(self, measured: Measured) -> float | None:
        """The design life over the measured time, if a life is given."""
        if self.design_hours is None:
            return self.repeats
        if measured.hours is None:
            raise InputError(
                f"--design-hours needs the hours in which {measured.name!r} was measured. Give "
                "--hours, or give the life as --repeats."
            )
        return self.design_hours / measured.hours

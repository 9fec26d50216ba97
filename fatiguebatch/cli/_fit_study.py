"""All that ``fatiguebatch fit`` works out for one detail. A part that fails stops no other."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from fatiguebatch import spectra
from fatiguebatch.base.names import choose
from fatiguebatch.cli import _fit_handbook
from fatiguebatch.cli._fit_handbook import Design
from fatiguebatch.cli._fit_sources import Measured
from fatiguebatch.design import Sheet
from fatiguebatch.errors import InputError
from fatiguebatch.spectra._estimators import ESTIMATORS
from fatiguebatch.spectra._models import MODELS
from fatiguebatch.spectra._sample import share_to_omit
from fatiguebatch.strength import miner_sum, sn_curve
from fatiguebatch.strength._numbers import positive

_DESIGN_HOURS = 10_000.0  # for the crane classes where no life is given, as in a fleet job


@dataclass(frozen=True)
class Request:
    """The command's options, checked before any log is read."""

    model: str
    estimator: str
    curve: str | None
    omit: float
    compare: bool
    design_hours: float | None
    repeats: float | None
    handbook: bool
    case: str | None
    design_yield: float | None
    blocks: int | None
    rated_range: float | None
    crane_edition: str

    def __post_init__(self) -> None:
        choose("spectrum model", self.model, MODELS)
        choose("estimator", self.estimator, ["auto", *ESTIMATORS])
        share_to_omit(self.omit)
        for key in ("design_hours", "repeats", "design_yield", "rated_range"):
            if getattr(self, key) is not None:
                positive(f"value of --{key.replace('_', '-')}", getattr(self, key))
        if self.curve is not None:
            sn_curve(self.curve)
        if self.design_hours and self.repeats:
            raise InputError("Give the design life as --design-hours or as --repeats, not both.")
        if self.case and self.curve:
            raise InputError("--case gives the curve: leave out --curve.")
        if self.handbook and not (self.design_hours or self.repeats):
            raise InputError("The handbook's evaluation needs --design-hours or --repeats.")
        if self.design_yield and not self.handbook:
            raise InputError("--design-yield is for the handbook's evaluation: add --handbook.")

    def design(self) -> Design | None:
        """The detail to check, unless each detail brings its own curve."""
        if self.case:
            return _fit_handbook.design_from_case(self.case, self.design_yield)
        if self.handbook and self.curve:
            return _fit_handbook.design_from_curve(self.curve, self.design_yield)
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


@dataclass(eq=False)
class Study:
    """One detail's findings. What was not asked for, or failed, is None."""

    measured: Measured
    curve: str | None
    factor: float | None
    design_hours: float | None
    fit: spectra.Fit | None = None
    comparison: list[spectra.Candidate] | None = None
    severity: spectra.Severity | None = None
    life: spectra.Extrapolation | None = None
    handbook: spectra.DesignSpectrum | None = None
    sheet: Sheet | None = None
    programme: spectra.Programme | None = None
    failures: list[str] = field(default_factory=list)

    @contextmanager
    def part(self, title: str) -> Iterator[None]:
        """Note a failure, and go on."""
        try:
            yield
        except InputError as error:
            self.failures.append(f"{self.measured.name}, {title}: {error}")

    def as_dict(self) -> dict[str, Any]:
        """The detail's entry in the JSON results."""
        measured = self.measured
        return {
            "machine": measured.machine,
            "detail": measured.detail,
            "source": measured.source,
            "hours": measured.hours,
            "cycles": float(measured.spectrum.counts.sum()),
            "max_range": measured.largest,
            "curve": self.curve,
            "damage": self._damage(measured.spectrum),
            "flags": measured.flags,
            "design_hours": self.design_hours,
            "fit": self.fit and asdict(self.fit),
            "comparison": self.comparison and [asdict(one) for one in self.comparison],
            "severity": self.severity and asdict(self.severity),
            "life": self.life_summary(),
            "handbook": self.handbook and asdict(self.handbook),
            "check": self.sheet and self.sheet.to_dict(),
            "programme": self.programme and asdict(self.programme),
        }

    def life_summary(self) -> dict[str, Any] | None:
        """The numbers of the extrapolated life."""
        if self.life is None:
            return None
        return {
            "repeats": self.factor,
            "cycles": float(self.life.counts.sum()),
            "max_range": self.life.largest,
            "damage": self._damage(spectra.Spectrum(self.life.ranges, self.life.counts)),
            "tail": self.life.tail and asdict(self.life.tail),
        }

    def _damage(self, spectrum: spectra.Spectrum) -> float:
        return miner_sum(*spectrum, self.curve) if self.curve else math.nan


def study(measured: Measured, request: Request, design: Design | None) -> Study:
    """Work out what is asked for."""
    curve = design.curve if design else request.curve or measured.curve
    factor, hours = request.factor(measured), measured.hours
    design_hours = (request.design_hours or _DESIGN_HOURS) if hours else None
    if request.repeats:
        design_hours = hours and hours * request.repeats
    found = Study(measured, curve, factor, design_hours)
    if not measured.largest:
        found.failures.append(f"{measured.name}: There are no cycles to fit.")
        return found

    _fit(found, request)
    if life_over_measured := (design_hours / hours if design_hours and hours else factor):
        with found.part("crane classes"):
            found.severity = spectra.severity(
                *measured.spectrum,
                design_hours=life_over_measured,
                largest=max(measured.largest, request.rated_range or 0),
                edition=request.crane_edition,
            )
    if factor:
        with found.part("extrapolation"):
            life = spectra.extrapolate(*measured.spectrum, factor=factor)
            found.life = replace(life, largest=max(life.largest, measured.largest))
    if factor and request.handbook:
        with found.part("handbook"):
            design = design or _fit_handbook.design_from_curve(curve, request.design_yield)
            found.handbook = _fit_handbook.evaluate(measured, factor, design)
            if found.handbook.cycles:
                found.sheet = _fit_handbook.check(found.handbook, design)
    if request.blocks and (tested := found.life if factor else measured.spectrum):
        with found.part("block programme"):
            found.programme = spectra.block_programme(
                tested.ranges, tested.counts, curve=curve, blocks=request.blocks, omit=request.omit
            )
    return found


def _fit(found: Study, request: Request) -> None:
    measured = found.measured
    shared: dict[str, Any] = {"curve": found.curve, "gate": measured.gate, "omit": request.omit}
    with found.part("fit"):
        found.fit = spectra.fit_spectrum(
            *measured.spectrum,
            request.model,
            estimator=request.estimator,
            largest=measured.largest,
            logs=measured.logs,
            **shared,
        )
    if request.compare:
        with found.part("comparison"):
            found.comparison = spectra.compare_fits(
                *measured.spectrum, largest=measured.largest, logs=measured.logs, **shared
            )


def ranked(studies: list[Study]) -> list[Study]:
    """The most severe first. Those without a severity come last, in their own order."""
    return sorted(studies, key=lambda one: -one.severity.equivalent_range if one.severity else 0)


def machine_ranking(studies: list[Study]) -> list[dict[str, Any]]:
    """Each machine with its most severely loaded detail, from `ranked` studies."""
    rows: dict[str, dict[str, Any]] = {}
    for one in studies:
        if (machine := one.measured.machine) and one.severity:
            row = {"detail": one.measured.detail, "severity": one.severity.equivalent_range}
            rows.setdefault(machine, {"machine": machine, **row})
    return list(rows.values())

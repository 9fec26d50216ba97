"""All that is worked out for one detail's spectrum. A part that fails stops no other."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from fatiguebatch import spectra
from fatiguebatch.design import Sheet
from fatiguebatch.errors import InputError
from fatiguebatch.spectra.fitting.sample import guiding_curve
from fatiguebatch.spectra.scatter import damage_reach
from fatiguebatch.strength import miner_sum
from fatiguebatch.studies.fit import handbook
from fatiguebatch.studies.fit.cautions import fit_cautions, life_cautions
from fatiguebatch.studies.fit.measured import Measured, topped
from fatiguebatch.studies.fit.request import Request
from fatiguebatch.studies.fit.settling import Settling, settling

_DESIGN_HOURS = 10_000.0  # for the crane classes where no life is given, as in a fleet job


@dataclass(frozen=True, eq=False)
class Findings:
    """One detail's findings. What was not asked for, or failed, is None.

    `factor` is the design life over the measured time. A damage is NaN without a curve.
    """

    measured: Measured
    curve: str | None
    factor: float | None
    design_hours: float | None
    damage: float
    fit: spectra.Fit | None = None
    comparison: list[spectra.Candidate] | None = None
    severity: spectra.Severity | None = None
    life: spectra.Extrapolation | None = None
    handbook: spectra.DesignSpectrum | None = None
    sheet: Sheet | None = None
    programme: spectra.Programme | None = None
    failures: tuple[str, ...] = ()
    settling: Settling | None = None
    cautions: tuple[str, ...] = ()


def examine(measured: Measured, request: Request, design: handbook.Design | None) -> Findings:
    """Work out what is asked for."""
    curve = design.curve if design else request.curve or measured.curve
    factor, hours, cycles = request.factor(measured), measured.hours, measured.spectrum
    design_hours = (request.design_hours or _DESIGN_HOURS) if hours else None
    if request.repeats:
        design_hours = hours and hours * request.repeats
    found = Findings(measured, curve, factor, design_hours, _damage(cycles, curve))
    if not measured.largest:
        return replace(found, failures=(f"{measured.name}: There are no cycles to fit.",))
    failures = []

    @contextmanager
    def part(title: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            failures.append(f"{measured.name}, {title}: {error}")

    shared: dict[str, Any] = {"curve": curve, "gate": measured.gate, "omit": request.omit}
    shared |= {"largest": measured.largest, "logs": measured.logs}
    with part("fit"):
        fit = spectra.fit_spectrum(*cycles, request.model, estimator=request.estimator, **shared)
        found = replace(found, fit=fit, cautions=tuple(fit_cautions(fit, request.model)))
    if request.compare:
        with part("comparison"):
            found = replace(found, comparison=spectra.compare_fits(*cycles, **shared))
            found = replace(found, settling=settling(measured, found.fit, curve))
    if life_over_measured := (design_hours / hours if design_hours and hours else factor):
        with part("crane classes"):
            severity = spectra.severity(
                *cycles,
                design_hours=life_over_measured,
                largest=measured.largest,
                rated=request.rated_range,
                edition=request.crane_edition,
            )
            found = replace(found, severity=severity)
    if factor:
        with part("extrapolation"):
            life = _life(measured, request, factor, curve)
            cautions = (*found.cautions, *life_cautions(life))
            found = replace(found, life=life, cautions=cautions)
    if factor and request.handbook:
        with part("handbook"):
            design = design or handbook.design_from_curve(curve, request.design_yield)
            standard = handbook.evaluate(measured, factor, design)
            found = replace(found, handbook=standard)
            if standard.cycles:
                found = replace(found, sheet=handbook.check(standard, design))
    if request.blocks and (tested := found.life if factor else measured.matrix or cycles):
        with part("block programme"):
            programme = spectra.block_programme(
                tested.ranges,
                tested.counts,
                curve=curve,
                blocks=request.blocks,
                omit=request.omit,
                means=getattr(tested, "means", None),
                mean_stress=request.mean_stress,
            )
            found = replace(found, programme=programme)
    return replace(found, failures=tuple(failures))


def _life(
    measured: Measured, request: Request, factor: float, curve: str | None
) -> spectra.Extrapolation:
    """The life's range-mean matrix where the means are known, and else its ranges."""
    if request.mean_stress and not curve and not request.blocks:
        raise InputError("--mean-stress needs a --curve.")
    matrix = measured.matrix
    ranges, counts = matrix[:2] if matrix else measured.spectrum
    # The matrix does not tell its logs apart, so their scatter comes from the ranges alone.
    damages = 1 / guiding_curve(curve).life(measured.spectrum.ranges)
    reach = damage_reach(measured.spectrum.counts, damages, measured.logs, measured.log_hours)
    return spectra.extrapolate(
        topped(ranges, counts, measured.largest),
        counts,
        factor=factor,
        limit=request.limit,
        means=matrix.means if matrix else None,
        curve=curve,
        mean_stress=request.mean_stress,
        scatter=reach / total if (total := float(measured.spectrum.counts @ damages)) else 0.0,
    )


def _damage(cycles: spectra.Spectrum, curve: str | None) -> float:
    return miner_sum(cycles.ranges, cycles.counts, curve) if curve else math.nan

"""The spectra of some details, fitted and ranked."""

import os
from dataclasses import dataclass
from typing import Any

from fatiguebatch.errors import FatigueError, InputError
from fatiguebatch.studies.fit.findings import Findings, examine
from fatiguebatch.studies.fit.measured import load
from fatiguebatch.studies.fit.request import Request
from fatiguebatch.studies.keywords import given, several, take


@dataclass(frozen=True)
class MachineSeverity:
    """A machine's most severely loaded detail, and the range that does its damage in 2e6 cycles."""

    machine: str
    detail: str
    severity: float


@dataclass(frozen=True, eq=False)
class SpectrumStudy:
    """Details and machines, the most severe first, and a line for each failure."""

    results: tuple[Findings, ...]
    machines: tuple[MachineSeverity, ...]
    failures: tuple[str, ...]


def study_spectra(*sources: str | os.PathLike[str], **options: Any) -> SpectrumStudy:
    """Fit, extrapolate and classify the spectra of logs, tables of cycles, or a store.

    The keywords are the options of ``fatiguebatch fit``, with `shares` and `weights` in the plural.
    """
    paths, options = [os.fspath(one) for one in sources], given(options)
    request = take(Request, options)
    design = request.design()
    hours, shares = several(options.pop("hours", ())), several(options.pop("shares", ()))
    measured, failures = load(paths, hours, shares, options)
    if not measured:
        raise FatigueError("\n".join(failures) or f"{paths[0]} holds no spectrum.")
    if request.handbook and not design and not any(one.curve for one in measured):
        raise InputError("The handbook's evaluation needs a --curve such as bsk:71, or a --case.")

    results = [examine(one, request, design) for one in measured]
    results.sort(key=lambda one: -one.severity.equivalent_range if one.severity else 0)
    machines: dict[str, MachineSeverity] = {}
    for one in results:
        failures += one.failures
        if (machine := one.measured.machine) and one.severity:
            worst = MachineSeverity(machine, one.measured.detail, one.severity.equivalent_range)
            machines.setdefault(machine, worst)
    return SpectrumStudy(tuple(results), tuple(machines.values()), tuple(failures))

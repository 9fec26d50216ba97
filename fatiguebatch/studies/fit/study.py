"""The spectra of some details, fitted and ranked."""

import math
import os
from dataclasses import dataclass, replace
from typing import Any

from fatiguebatch.base.notebook import Shown
from fatiguebatch.batch.spreading import spreader
from fatiguebatch.errors import FatigueError, InputError
from fatiguebatch.studies.fit.benchmark import Benchmark, benchmark
from fatiguebatch.studies.fit.findings import Findings, examine
from fatiguebatch.studies.fit.handbook import Design
from fatiguebatch.studies.fit.measured import Measured, load
from fatiguebatch.studies.fit.request import Request
from fatiguebatch.studies.keywords import given, in_keywords, several, take


@dataclass(frozen=True)
class MachineSeverity:
    """A machine's most severely loaded detail, and the range that does its damage in 2e6 cycles."""

    machine: str
    detail: str
    severity: float


@dataclass(frozen=True, eq=False)
class SpectrumStudy(Shown):
    """Details and machines, the most severe first, and a line for each failure.

    `benchmark` ranks the fits over all the details, if they were compared.
    """

    results: tuple[Findings, ...]
    machines: tuple[MachineSeverity, ...]
    failures: tuple[str, ...]
    request: Request
    sources: tuple[str, ...]
    benchmark: Benchmark | None


@dataclass(frozen=True, eq=False)
class _Examining:
    """The task of one detail."""

    measured: Measured
    request: Request
    design: Design | None

    @property
    def weight(self) -> int:
        return 500 if self.request.compare else 30

    def __call__(self) -> Findings:
        return examine(self.measured, self.request, self.design)

    def failed(self, error: Exception) -> Findings:
        failure = f"{self.measured.name}: a worker failed: {error}"
        return Findings(self.measured, None, None, None, math.nan, failures=(failure,))


@in_keywords
def study_spectra(*sources: str | os.PathLike[str], **options: Any) -> SpectrumStudy:
    """Fit, extrapolate and classify the spectra of logs, tables of cycles, or a store.

    Parameters
    ----------
    *sources : path
        Logs, tables of cycles, or one store.
    **options
        Those of ``fatiguebatch fit``, with `shares` and `weights` in the plural.

    Returns
    -------
    SpectrumStudy
    """
    paths, options = [os.fspath(one) for one in sources], given(options)
    request = take(Request, options)
    design = request.design()
    scheduler, workers = options.pop("scheduler", None), options.pop("workers", None)
    hours, shares = several(options.pop("hours", ())), several(options.pop("shares", ()))
    measured, failures = load(paths, hours, shares, options)
    if not measured:
        raise FatigueError("\n".join(failures) or f"{paths[0]} holds no spectrum.")
    if request.handbook and not design and not any(one.curve for one in measured):
        raise InputError("The handbook's evaluation needs a --curve such as bsk:71, or a --case.")
    if request.curve or design or request.mean_stress:  # They take the load for a stress.
        measured = [replace(one, unit="MPa") for one in measured]

    tasks = [_Examining(one, request, design) for one in measured]
    done: dict[int, Findings] = {}
    if request.compare or scheduler or workers:
        with spreader(scheduler, workers) as pool:
            pool.spread(tasks, done.__setitem__)
    # A fit alone takes less time than starting Dask.
    results = [done.get(at) or task() for at, task in enumerate(tasks)]
    results.sort(key=lambda one: -one.severity.equivalent_range if one.severity else 0)
    machines: dict[str, MachineSeverity] = {}
    for one in results:
        failures += one.failures
        if (machine := one.measured.machine) and one.severity:
            worst = MachineSeverity(machine, one.measured.detail, one.severity.equivalent_range)
            machines.setdefault(machine, worst)
    found = tuple(results), tuple(machines.values()), tuple(failures)
    return SpectrumStudy(*found, request, tuple(paths), benchmark(results))

"""All that is worked out for a crack under one detail's loading."""

import math
from dataclasses import dataclass, replace

from fatiguebatch import fracture
from fatiguebatch.errors import InputError
from fatiguebatch.fracture import Crack, Loading, Outlook
from fatiguebatch.fracture.problem import in_force, largest_range, peak_stresses
from fatiguebatch.studies.crack.loads import Load
from fatiguebatch.studies.crack.monte_carlo import MonteCarlo, Sampling, inspected_by_risk, sample

_MOST_SINGLE_CYCLES = 1e8  # Up to a minute's work.


@dataclass(frozen=True)
class Questions:
    """What is asked beyond the life."""

    required_cycles: float | None = None
    required_hours: float | None = None
    diagram: bool = False
    initiation: str | None = None
    by_cycle: bool = False


@dataclass(frozen=True)
class ByCycle:
    """The size in mm after one pass, and the life where there is one that ends soon enough."""

    depth_after_pass: float
    length_after_pass: float | None
    cycles: float | None = None
    ended_by: str | None = None


@dataclass(frozen=True, eq=False)
class Findings:
    """One detail's findings, with stresses in MPa. What was not asked for is None."""

    load: Load
    max_range: float
    peak_stress: float
    outlook: Outlook
    tolerance: fracture.Tolerance
    diagram: fracture.ToleranceDiagram | None
    two_stage: fracture.TwoStageLife | None
    by_cycle: ByCycle | None
    monte_carlo: MonteCarlo | None
    crack: Crack
    inspection_probability: float | None  # Of failure before the inspection.

    @property
    def toughness(self) -> float:
        """That in force, in MPa√m."""
        return in_force(self.crack)[1]

    @property
    def plane_strain_size(self) -> float | None:
        """The least depth and thickness in mm for linear fracture mechanics, where it is known."""
        if math.isinf(self.toughness) or self.crack.yield_strength is None:
            return None
        return fracture.plane_strain_size(self.toughness, self.crack.yield_strength)

    @property
    def urgency(self) -> tuple[float, float]:
        """The shortest life sorts first: in hours where they are known, and else in cycles."""
        hours = self.outlook.hours_to_critical
        return math.inf if math.isnan(hours) else hours, self.outlook.cycles_to_critical


def examine(crack: Crack, load: Load, asked: Questions, sampling: Sampling | None) -> Findings:
    """Answer every question for one loading."""
    loading, notch = load.loading, asked.initiation
    if asked.required_hours is not None and not loading.hours:
        option = "--hours" if load.detail else "--cycles-per-hour"
        raise InputError(f"--required-hours needs a loading with hours. Give {option}.")
    two_stage = None if notch is None else fracture.two_stage_life(crack, loading, notch)
    outlook = two_stage.growth if two_stage else fracture.assess_crack(crack, loading)
    outlook, chance = _of_the_job(outlook, load, crack), None
    if sampling:
        outlook, chance = inspected_by_risk(crack, loading, sampling, outlook)
    required = {"cycles": asked.required_cycles, "hours": asked.required_hours}
    largest, sampled = largest_range(loading), None
    if sampling and sampling.monte_carlo:
        sampled = sample(crack, loading, sampling, outlook, required)
    return Findings(
        load=load,
        max_range=largest,
        peak_stress=float(peak_stresses(crack, loading)[0]),
        outlook=outlook,
        tolerance=fracture.defect_tolerance(crack, loading, **required),
        diagram=fracture.tolerance_diagram(crack, loading) if asked.diagram and largest else None,
        two_stage=two_stage,
        by_cycle=_by_cycle(crack, loading, outlook) if asked.by_cycle else None,
        monte_carlo=sampled,
        crack=crack,
        inspection_probability=chance,
    )


def _of_the_job(outlook: Outlook, load: Load, crack: Crack) -> Outlook:
    """With what a store adds: its own inspection falls due no later for being asked about."""
    remarks = {}
    own, loading = load.own_crack, load.loading
    if own and loading.hours and own.inspection_hours < outlook.inspection_hours * (1 - 1e-6):
        cycles = own.inspection_hours * float(loading.cycles) / loading.hours
        outlook = replace(outlook, inspection_hours=own.inspection_hours, inspection_cycles=cycles)
    if own and own.recent_hours is not None:
        remarks["recent-duty"] = (
            "This life is for the whole history's spectrum. The recent duty is harder: at that, "
            f"the job's crack is critical in {own.recent_hours:,.0f} h."
        )
    if load.crack_replaced:
        remarks["job-crack-replaced"] = (
            "The flags describe a whole crack, so nothing of the job's own is used. Leave out "
            "--initial to use it."
        )
    if load.coarse_means and crack.needs_means:
        remarks["coarse-means"] = (
            "The store lacks these cycles' peaks, so each mean is the highest that its coarse "
            "matrix allows, and the life may be too short. The logs themselves give the true one."
        )
    flags, notes = (*outlook.flags, *remarks), (*outlook.notes, *remarks.values())
    return replace(outlook, flags=flags, notes=notes)


def _by_cycle(crack: Crack, loading: Loading, outlook: Outlook) -> ByCycle:
    if loading.cycles > _MOST_SINGLE_CYCLES:
        raise InputError("--by-cycle is for loadings of up to 1e8 cycles.")
    first, _ = fracture.grow_by_cycle(crack, loading)
    if outlook.cycles_to_critical > _MOST_SINGLE_CYCLES:
        return ByCycle(first.depth, first.length)
    passes = math.ceil(min(2 * _MOST_SINGLE_CYCLES / max(float(loading.cycles), 1.0), 1e15))
    last, cycles = fracture.grow_by_cycle(crack, loading, passes)
    return ByCycle(first.depth, first.length, cycles if last.ended_by else None, last.ended_by)

"""The answers of ``fatiguebatch crack`` for one detail, as the JSON that it prints."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fatiguebatch import fracture
from fatiguebatch.cli._crack_loads import Load
from fatiguebatch.cli._crack_options import refuse
from fatiguebatch.errors import InputError
from fatiguebatch.fracture import Crack, Lives, Loading, Outlook, Scatter
from fatiguebatch.fracture._problem import peak_stresses

Summary = dict[str, Any]

_MOST_SINGLE_CYCLES = 1e8  # Up to a minute's work.
_PROBABILITIES = (1e-5, 1e-4, 0.001, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9)
_FEWEST_FAILURES = 10  # among the samples, for a probability to be given


@dataclass(frozen=True)
class Questions:
    """What is asked beyond the life."""

    required_cycles: float | None = None
    required_hours: float | None = None
    diagram: bool = False
    initiation: str | None = None
    by_cycle: bool = False
    monte_carlo: int | None = None
    scatter_rate: float = Scatter.rate
    scatter_initial: float = Scatter.initial
    scatter_toughness: float = Scatter.toughness
    seed: int = 0

    def __post_init__(self) -> None:
        if self.monte_carlo is None:
            keys = "scatter_rate", "scatter_initial", "scatter_toughness", "seed"
            refuse(dict.fromkeys(keys), "belongs to --monte-carlo N")
        elif not _FEWEST_FAILURES * 10 <= self.monte_carlo <= 10**7:
            raise InputError(f"--monte-carlo takes 100 to 1e7 samples, not {self.monte_carlo}.")


@dataclass(frozen=True)
class Study:
    """A summary, and what the plots need."""

    load: Load
    outlook: Outlook
    lives: Lives | None
    summary: Summary

    @property
    def urgency(self) -> tuple[float, float]:
        """The shortest life sorts first: in hours where they are known, and else in cycles."""
        hours = self.outlook.hours_to_critical
        return math.inf if math.isnan(hours) else hours, self.outlook.cycles_to_critical


def name_of(summary: Summary) -> str:
    """The detail, after its machine. It is empty for a stated range."""
    return " ".join(filter(None, (summary["machine"], summary["detail"])))


def study(crack: Crack, load: Load, asked: Questions) -> Study:
    """Answer every question for one loading."""
    loading, lives = load.loading, None
    if asked.required_hours is not None and not loading.hours:
        option = "--hours" if load.detail else "--cycles-per-hour"
        raise InputError(f"--required-hours needs a loading with hours. Give {option}.")
    outlook = fracture.assess_crack(crack, loading)
    required = {"cycles": asked.required_cycles, "hours": asked.required_hours}
    tolerance = fracture.defect_tolerance(crack, loading, **required)
    summary = _life(crack, load, outlook)
    summary["tolerance"] = asdict(tolerance) | {f"required_{k}": v for k, v in required.items()}
    if asked.diagram and loading._largest_range:
        summary["diagram"] = asdict(fracture.tolerance_diagram(crack, loading))
    if asked.initiation is not None:
        both = vars(fracture.two_stage_life(crack, loading, asked.initiation))
        summary["two_stage"] = {key: value for key, value in both.items() if key != "growth"}
    if asked.by_cycle:
        summary["by_cycle"] = _by_cycle(crack, loading, outlook)
    if asked.monte_carlo is not None:
        scatter = Scatter(
            rate=asked.scatter_rate,
            initial=asked.scatter_initial,
            toughness=asked.scatter_toughness,
        )
        sampling = {"samples": asked.monte_carlo, "seed": asked.seed}
        lives = fracture.sample_lives(crack, loading, scatter, **sampling)
        chances = _probabilities(lives, outlook, required)
        summary["monte_carlo"] = {**sampling, "scatter": asdict(scatter), **chances}
    return Study(load, outlook, lives, summary)


def _life(crack: Crack, load: Load, outlook: Outlook) -> Summary:
    loading, toughness = load.loading, crack._toughness
    has_validity = math.isfinite(toughness) and crack.yield_strength is not None
    return {
        "machine": load.machine,
        "detail": load.detail,
        "cycles": outlook.cycles_to_critical,
        "hours": outlook.hours_to_critical,
        "critical_size": outlook.critical_size,
        "ended_by": outlook.ended_by,
        "inspection_cycles": outlook.inspection_cycles,
        "inspection_hours": outlook.inspection_hours,
        "toughness": toughness,
        "plane_strain_size": (
            fracture.plane_strain_size(toughness, crack.yield_strength or 0)
            if has_validity
            else None
        ),
        "flags": list(outlook.flags),
        "notes": list(outlook.notes),
        "loading": {
            "source": load.source,
            "cycles": float(loading.cycles),
            "hours": loading.hours,
            "max_range": loading._largest_range,
            "peak_stress": float(peak_stresses(crack, loading)[0]),
            "flags": list(load.flags),
        },
        "growth": {key: getattr(outlook, key) for key in ("cycles", "hours", "depths", "lengths")},
    }


def _by_cycle(crack: Crack, loading: Loading, outlook: Outlook) -> Summary:
    """The size after one pass, and the life where there is one that ends soon enough."""
    if loading.cycles > _MOST_SINGLE_CYCLES:
        raise InputError("--by-cycle is for loadings of up to 1e8 cycles.")
    first, _ = fracture.grow_by_cycle(crack, loading)
    summary = {"depth_after_pass": first.depth, "length_after_pass": first.length}
    if outlook.cycles_to_critical > _MOST_SINGLE_CYCLES:
        return summary | {"cycles": None, "ended_by": None}
    passes = math.ceil(min(2 * _MOST_SINGLE_CYCLES / max(float(loading.cycles), 1.0), 1e15))
    last, cycles = fracture.grow_by_cycle(crack, loading, passes)
    return summary | {"cycles": cycles if last.ended_by else None, "ended_by": last.ended_by}


def _probabilities(lives: Lives, outlook: Outlook, required: dict[str, float | None]) -> Summary:
    def within(**time: float | None) -> float | None:
        is_known = any(value is not None and value < math.inf for value in time.values())
        return float(lives.failure_probability(**time)) if is_known else None

    order = np.argsort(lives.cycles)
    points = [
        {"probability": chance, "cycles": float(lives.cycles[at]), "hours": float(lives.hours[at])}
        for chance in _PROBABILITIES
        if (failures := round(chance * order.size)) >= _FEWEST_FAILURES
        for at in [order[failures - 1]]
    ]
    return {
        "at_once": within(cycles=0.0),
        "before_inspection": within(cycles=outlook.inspection_cycles),
        "within_required_life": within(**required),
        "points": points,
    }


def write_page(path: Path, crack: Crack, studies: list[Study]) -> None:
    """Draw the growth of every detail, and the diagram and the probability of the first."""
    from fatiguebatch.report import cracks

    first = studies[0]
    name, loading = name_of(first.summary), first.load.loading
    figures = [cracks.growth_figure({name_of(one.summary): one.outlook for one in studies})]
    if largest := loading._largest_range:
        diagram = fracture.tolerance_diagram(crack, loading)
        figures.append(cracks.tolerance_figure(diagram, (largest, crack.initial), name))
    if first.lives is not None:
        figures.append(cracks.probability_figure(first.lives, name))
    cracks.write_cracks_page(path, figures)

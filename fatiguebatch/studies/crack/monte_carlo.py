"""A crack's probability of failure, from sampled lives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fatiguebatch.errors import InputError
from fatiguebatch.fracture import Crack, Lives, Loading, Outlook, Scatter, crack_risk, sample_lives
from fatiguebatch.studies.keywords import keys_of, pop, refuse, take

_PROBABILITIES = (1e-5, 1e-4, 0.001, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9)
_FEWEST_FAILURES = 10  # among the samples, for a probability to be given


@dataclass(frozen=True)
class Sampling:
    """The scatter, the probability that sets the inspection, and how many lives to sample."""

    monte_carlo: int | None = None
    failure_probability: float = 0.023  # That of a design curve, two deviations below the mean.
    scatter_rate: float = Scatter.rate
    scatter_initial: float = Scatter.initial
    scatter_toughness: float = Scatter.toughness
    seed: int = 0

    def __post_init__(self) -> None:
        if not 1e-9 <= self.failure_probability < 1:
            given = self.failure_probability
            raise InputError(f"--failure-probability takes 1e-9 to below 1, not {given:g}.")
        if self.monte_carlo is not None and not _FEWEST_FAILURES * 10 <= self.monte_carlo <= 10**7:
            raise InputError(f"--monte-carlo takes 100 to 1e7 samples, not {self.monte_carlo}.")

    @property
    def scatter(self) -> Scatter:
        """As the library takes it."""
        return Scatter(
            rate=self.scatter_rate, initial=self.scatter_initial, toughness=self.scatter_toughness
        )


def sampling_of(options: dict[str, Any]) -> Sampling | None:
    """Take out the options on probability. None where none is asked for."""
    if "monte_carlo" not in options:
        refuse(pop(["seed"], options), "belongs to --monte-carlo N")
        if "failure_probability" not in options:
            why = "belongs to --monte-carlo N or --failure-probability P"
            refuse(pop(keys_of(Sampling), options), why)
            return None
    return take(Sampling, options)


def inspected_by_risk(
    crack: Crack, loading: Loading, asked: Sampling, outlook: Outlook
) -> tuple[Outlook, float]:
    """With the inspection no later than the stated probability, and the probability by then."""
    risk = crack_risk(crack, loading, asked.scatter)
    per_cycle = loading.hours / float(loading.cycles) if loading.hours and loading.cycles else 1.0
    cycles = min(outlook.inspection_cycles, risk.time_to(asked.failure_probability) / per_cycle)
    if cycles < outlook.inspection_cycles:
        hours = cycles * per_cycle if loading.hours else math.nan
        outlook = replace(outlook, inspection_cycles=cycles, inspection_hours=hours)
    kept = [at for at, flag in enumerate(outlook.flags) if flag != "mean-law"]
    flags, notes = (tuple(each[at] for at in kept) for each in (outlook.flags, outlook.notes))
    chance = float(risk.probability(min(cycles * per_cycle, 1e300)))
    return replace(outlook, flags=flags, notes=notes), chance


@dataclass(frozen=True)
class Quantile:
    """The life within which the crack fails with some probability."""

    probability: float
    cycles: float
    hours: float


@dataclass(frozen=True, eq=False)
class MonteCarlo:
    """Probabilities of failure within three times. Each is None where its time is not finite."""

    samples: int
    seed: int
    scatter: Scatter
    at_once: float | None
    before_inspection: float | None
    within_required_life: float | None
    points: tuple[Quantile, ...]
    lives: Lives


def sample(
    crack: Crack,
    loading: Loading,
    asked: Sampling,
    outlook: Outlook,
    required: Mapping[str, float | None],
) -> MonteCarlo:
    """Sample the lives. `required` holds the required life, as `cycles` or `hours`."""
    assert asked.monte_carlo is not None
    scatter = asked.scatter
    lives = sample_lives(crack, loading, scatter, samples=asked.monte_carlo, seed=asked.seed)

    def within(**time: float | None) -> float | None:
        is_known = any(value is not None and value < math.inf for value in time.values())
        return float(lives.failure_probability(**time)) if is_known else None

    order = np.argsort(lives.cycles)
    points = tuple(
        Quantile(chance, float(lives.cycles[at]), float(lives.hours[at]))
        for chance in _PROBABILITIES
        if (failures := round(chance * order.size)) >= _FEWEST_FAILURES
        for at in [order[failures - 1]]
    )
    chances = within(cycles=0.0), within(cycles=outlook.inspection_cycles), within(**required)
    return MonteCarlo(asked.monte_carlo, asked.seed, scatter, *chances, points, lives)

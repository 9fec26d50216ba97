"""A crack's probability of failure, from sampled lives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fatiguebatch.errors import InputError
from fatiguebatch.fracture import Crack, Lives, Loading, Outlook, Scatter, sample_lives

_PROBABILITIES = (1e-5, 1e-4, 0.001, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9)
_FEWEST_FAILURES = 10  # among the samples, for a probability to be given


@dataclass(frozen=True)
class Sampling:
    """How many lives to sample, and with what scatter."""

    monte_carlo: int
    scatter_rate: float = Scatter.rate
    scatter_initial: float = Scatter.initial
    scatter_toughness: float = Scatter.toughness
    seed: int = 0

    def __post_init__(self) -> None:
        if not _FEWEST_FAILURES * 10 <= self.monte_carlo <= 10**7:
            raise InputError(f"--monte-carlo takes 100 to 1e7 samples, not {self.monte_carlo}.")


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
    scatter = Scatter(
        rate=asked.scatter_rate, initial=asked.scatter_initial, toughness=asked.scatter_toughness
    )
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

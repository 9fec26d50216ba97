"""How the intervals of an extrapolated life cover, on machines with and without a relief valve.

    python -m benchmarks.spectrum_tails [--trials 50]

A trial measures 600 synthetic work cycles and 3,000 small ones, and foresees a life 1,000 times as
long. That life's largest range is drawn anew for each trial, and its damage is on a slope of 5.
"""

import argparse
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks._measure import print_table
from fatiguebatch import spectra

WORK, FACTOR = 600, 1000
CURVE = "basquin:range=1,cycles=1,m=5"
Draw = Callable[[np.random.Generator, int], Any]


def valve(setting: float) -> Draw:
    return lambda random, size: abs(
        np.minimum(220 * random.weibull(2, size), setting) + random.normal(0, 4, size)
    )


MACHINES: list[tuple[str, Draw, float | None]] = [
    ("No valve, Weibull 2", lambda random, size: 220 * random.weibull(2, size), None),
    ("No valve, Weibull 1", lambda random, size: 60 * random.weibull(1, size), None),
    ("No valve, log-normal", lambda random, size: random.lognormal(5, 0.3, size), None),
    ("Tapers to 300", lambda random, size: 300 * random.beta(2, 2, size), None),
    ("Valve at 300, met by 16%", valve(300), None),
    ("Valve at 480, met by 0.9%", valve(480), None),
    ("Valve at 600, seldom met", valve(600), None),
    ("The same, limit=620", valve(600), 620),
]


def row(title: str, draw: Draw, limit: float | None, trials: int) -> list[str]:
    random, scores = np.random.default_rng(0), []
    for _ in range(trials):
        measured = np.concatenate([draw(random, WORK), 8 * random.weibull(1.5, 5 * WORK)])
        life = spectra.extrapolate(measured, factor=FACTOR, curve=CURVE, limit=limit)
        lived = draw(random, WORK * FACTOR)
        largest, damage = lived.max(), np.sum(np.square(np.square(lived)) * lived)
        scores.append(
            [
                life.bound is not None,
                life.largest / largest,
                life.largest_interval[0] <= largest <= life.largest_interval[1],
                life.damage / damage,
                life.damage_interval[0] <= damage <= life.damage_interval[1],
            ]
        )
    means, medians = np.mean(scores, axis=0), np.median(scores, axis=0)
    return [title, *(f"{medians[at]:.2f}" if at % 2 else f"{means[at]:.0%}" for at in range(5))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=50)
    trials = parser.parse_args().trials
    headings = ["Machine", "Found bounded", "Largest range", "Covered", "Damage", "Covered"]
    print_table(headings, (row(*machine, trials) for machine in MACHINES))


if __name__ == "__main__":
    main()

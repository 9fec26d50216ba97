"""Integration over crack size against the cycle-by-cycle kernel, and the time for many details.

python -m benchmarks.crack_growth [--life 1e8] [--details 10000]
"""

import argparse
import time
from functools import partial
from typing import Any

import numpy as np

import fatiguebatch as fb
from benchmarks._measure import best_time, hardware, print_table
from benchmarks.fit_speed import histogram
from fatiguebatch import simulate
from fatiguebatch.fracture import (
    Crack,
    Detection,
    Loading,
    Scatter,
    assess_crack,
    crack_lives,
    crack_risk,
    grow_by_cycle,
    sample_lives,
)

TOE = "surface:thickness=20,mk=bs7910,attachment=30"
CRACKS = {
    "Constant factor, simple law": Crack(initial=1, final=10),
    "Surface crack at a weld toe, two-stage law": Crack(
        initial=1, length=10, final=10, geometry=TOE, law="bs7910:air,stages=2"
    ),
}


def scale_for(crack: Crack, loading: Loading, life: float) -> float:
    """The factor on the stresses that gives this life."""
    low, high = 0.01, 100.0
    for _ in range(30):
        middle = (low * high) ** 0.5
        lasts = crack_lives(crack, loading.scaled(middle)).cycles[0] > life
        low, high = (middle, high) if lasts else (low, middle)
    return high


def against_cycle_by_cycle(cycles: Any, life: float) -> None:
    """The kernel takes the counted cycles in order, and the integration their stored histogram."""
    counted = Loading(cycles.range, cycles.count)
    binned = Loading(*histogram(cycles.range, cycles.count))
    rows = []
    for name, crack in CRACKS.items():
        scale = scale_for(crack, binned, life)
        ours = partial(assess_crack, crack, binned.scaled(scale))
        grow_by_cycle(crack, counted)
        start = time.perf_counter()
        _, stepped = grow_by_cycle(crack, counted.scaled(scale), passes=10**9)
        slow, fast = time.perf_counter() - start, best_time(ours)
        times = f"{slow:.2f} s", f"{1e3 * fast:.2f} ms", f"{slow / fast:,.0f}x"
        rows.append(
            [name, f"{stepped:.3g}", *times, f"{ours().cycles_to_critical / stepped - 1:.3%}"]
        )
    headings = ["Life, cycles", "Cycle by cycle", "Integrated, with the curve", "Speed"]
    print_table(["Crack", *headings, "Difference in life"], rows)


def risks(crack: Crack, fleet: Loading) -> None:
    """Each detail's time to a probability of failure, after an inspection that found nothing."""
    for ranges, counts in zip(fleet.ranges, fleet.counts, strict=True):
        crack_risk(crack, Loading(ranges, counts), inspections=[(1e5, Detection(3))]).time_to(0.01)


def many(cycles: Any, details: int) -> None:
    ranges, counts = histogram(cycles.range, cycles.count)
    scales = np.random.default_rng(0).lognormal(0, 0.3, (details, 1))
    fleet, one = Loading(scales * ranges, counts), Loading(ranges, counts)
    rows = []
    for name, crack in CRACKS.items():
        sampling = partial(sample_lives, crack, one, Scatter(initial=0.3), samples=details)
        works = partial(crack_lives, crack, fleet), sampling, partial(risks, crack, fleet)
        rows.append([name, *(f"{best_time(work, 1):.2f} s" for work in works)])
    each = f"{details:,} details, {ranges.size} bins each"
    print_table(["Crack", each, f"{details:,} Monte Carlo samples", "Risk of each"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--life", type=float, default=1e8)
    parser.add_argument("--details", type=int, default=10_000)
    arguments = parser.parse_args()
    print(f"{hardware()}. One thread; an hour of a synthetic excavator, repeated.\n")
    cycles = fb.count(0.21 * simulate.history("excavator", 360_000).astype(float), gate=5)
    against_cycle_by_cycle(cycles, arguments.life)
    many(cycles, arguments.details)


if __name__ == "__main__":
    main()

"""Counting and damage beside other packages, on one core: python -m benchmarks.counting

It needs the `bench` extra. A result is *correct* if its Σ count · range³ is that of the
`rainflow` package (ASTM E1049) to within the rounding of float32.
"""

import argparse
import os
import time
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import NamedTuple

# Before any library starts its threads.
os.environ.update(RAYON_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import rainflow

import fatiguebatch as fb
from benchmarks._measure import best_time, hardware, print_table
from benchmarks._peers import CUBES, PEERS, pylife_cycles
from benchmarks._signals import SIGNALS, Signal, dying, growing

TOLERANCE = 1e-7
SECONDS_EACH = 2.0  # spent on repeats; slow packages get one timed run
OURS = "`fb.damage`"


class Result(NamedTuple):
    seconds: float
    error: float  # relative

    @property
    def correct(self) -> bool:
        return abs(self.error) <= TOLERANCE


def seconds(work: Callable[[], object]) -> float:
    """The best time of as many runs as fit the allowance, up to 20."""
    work()
    start = time.perf_counter()
    work()
    once = time.perf_counter() - start
    repeats = min(int(SECONDS_EACH / once), 20)
    return min(once, best_time(work, repeats)) if repeats else once


def race(history: Signal) -> dict[str, Result]:
    """Time and check us and every peer."""
    cycles = rainflow.extract_cycles(history.tolist())
    expected = sum(count * size**3 for size, _, count, _, _ in cycles)
    routes = {OURS: partial(fb.damage, history, CUBES)}
    for peer in PEERS:
        routes[peer.name] = partial(peer.cubes, history.astype(peer.dtype, copy=False))
    errors = {name: work() / expected - 1 for name, work in routes.items()}
    return {name: Result(seconds(work), errors[name]) for name, work in routes.items()}


def print_speeds(races: list[dict[str, Result]], samples: int) -> None:
    def cell(result: Result) -> str:
        speed = f"{samples / result.seconds / 1e6:,.1f}"
        return speed if result.correct else f"{speed} (off by {100 * result.error:+.2g}%)"

    versions = {peer.name: version(peer.distribution) for peer in PEERS} | {OURS: fb.__version__}
    print_table(
        ["Million samples a second", "Version", *SIGNALS],
        ([name, versions[name], *(cell(results[name]) for results in races)] for name in races[0]),
    )


def print_ratios(races: list[dict[str, Result]], histories: list[Signal]) -> None:
    over_correct, over_open, over_pylife = [], [], []
    for results, history in zip(races, histories, strict=True):
        times = {name: result.seconds / results[OURS].seconds for name, result in results.items()}
        correct = [peer.name for peer in PEERS if results[peer.name].correct]
        fastest = min(correct, key=times.__getitem__)
        over_correct.append(f"{times[fastest]:.1f} ({fastest})")
        over_open.append(f"{times['OpenRainflow']:.1f}")
        pylife, ours = (seconds(partial(count, history)) for count in (pylife_cycles, fb.count))
        over_pylife.append(f"{pylife / ours:.1f}")
    print_table(
        ["Times as fast", *SIGNALS],
        [
            [f"{OURS} over the fastest correct peer", *over_correct],
            [f"{OURS} over OpenRainflow", *over_open],
            ["`fb.count` over pyLife", *over_pylife],
        ],
    )


def print_curves(field: Signal) -> None:
    basquin = "basquin:range=100,cycles=2e6,m="
    cases = {
        "Slope 3": partial(fb.damage, field, basquin + "3"),
        "Slope 3.5": partial(fb.damage, field, basquin + "3.5"),
        "Slope 3.5 with Goodman": partial(
            fb.damage, field, basquin + "3.5", mean_stress="goodman:ultimate=600"
        ),
    }
    times = {name: seconds(work) for name, work in cases.items()}
    print_table(
        ["Field signal", "Million samples a second", "Time over slope 3"],
        (
            [name, f"{len(field) / taken / 1e6:,.1f}", f"{taken / times['Slope 3']:.2f}"]
            for name, taken in times.items()
        ),
    )


def print_oscillations(samples: int) -> None:
    """Linear time shows as a level row; quadratic time would grow fourfold at each step."""
    sizes = [samples // 16, samples // 4, samples]
    rows = []
    for make in (growing, dying):
        times = [seconds(partial(fb.damage, make(size), CUBES)) / size for size in sizes]
        rows.append([make.__name__.capitalize(), *(f"{1e9 * taken:.1f}" for taken in times)])
    print_table(["Never closing, ns a sample", *(f"{size:,} samples" for size in sizes)], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=float, default=1e7)
    parser.add_argument("--fastest", action="store_true", help="leave the slow peers out")
    given = parser.parse_args()
    samples = int(given.samples)
    if given.fastest:
        PEERS[:] = [peer for peer in PEERS if peer.module not in ("fatpack", "rfcnt", "typhoon")]
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print(f"{samples:,} float64 samples, one thread. {hardware()}\n")

    histories = {name: make(samples) for name, make in SIGNALS.items()}
    races = [race(history) for history in histories.values()]
    print_speeds(races, samples)
    if not all(results[OURS].correct for results in races):
        raise SystemExit("Our own result is wrong.")
    print_ratios(races, list(histories.values()))
    print_curves(histories["Field"])
    print_oscillations(samples)


if __name__ == "__main__":
    main()

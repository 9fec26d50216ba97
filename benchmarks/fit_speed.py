"""The time of a spectrum fit from a stored histogram, against SciPy's on the cycles behind it.

python -m benchmarks.fit_speed [--cycles 1000000]
"""

import argparse
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import fatiguebatch as fb
from benchmarks._measure import best_time, hardware, print_table
from fatiguebatch import simulate

MODELS = ("kappa", "weibull", "rayleigh", "lognormal", "mixture")
ESTIMATORS = ("auto", "likelihood", "least-squares", "damage")


def histogram(ranges: Any, counts: Any) -> tuple[Any, Any]:
    """Each occupied bin's mean range and count, at 64 bins an octave, as a store keeps them."""
    bins = np.unique(ranges.view(np.int64) >> 46, return_inverse=True)[1]
    totals = np.bincount(bins, counts)
    return np.bincount(bins, counts * ranges) / totals, totals


def against_scipy(cycles: int) -> None:
    rows = []
    for shape in 0.8, 1.5, 3.0:
        ranges = 30 * np.random.default_rng(0).weibull(shape, cycles)
        theirs = partial(stats.weibull_min.fit, ranges, floc=0)
        ours = partial(fb.fit_spectrum, *histogram(ranges, np.ones(cycles)), "weibull")
        their_shape, _, their_scale = theirs()
        ratios = np.divide(list(ours().parameters.values()), [their_shape, their_scale])
        their_time = best_time(theirs, 2)
        times = [best_time(partial(ours, intervals=wanted), 20) for wanted in (False, True)]
        cells = [f"{1e3 * time:.1f} ms ({their_time / time:.0f}x)" for time in times]
        rows.append([shape, f"{1e3 * their_time:.0f} ms", *cells, f"{abs(ratios - 1).max():.4%}"])
    headings = ["Weibull shape", "SciPy, location fixed", "Ours", "Ours with intervals"]
    print_table([*headings, "Largest difference"], rows)


def each_estimator() -> None:
    cycles = fb.count(0.21 * simulate.history("excavator", 8 * 360_000).astype(float))
    stored, curve = histogram(cycles.range, cycles.count), fb.sn_curve("bsk:71")
    print(f"8 h of a synthetic excavator, {len(stored[0])} bins: ms without / with intervals.\n")
    rows = []
    for model in MODELS:
        row = [model]
        for estimator in ESTIMATORS:
            fit = partial(fb.fit_spectrum, *stored, model, estimator=estimator, curve=curve)
            times = [best_time(partial(fit, intervals=wanted)) for wanted in (False, True)]
            row.append(" / ".join(f"{1e3 * time:.1f}" for time in times))
        rows.append(row)
    fit = partial(fb.fit_spectrum, *stored, "auto", curve=curve)
    times = [best_time(partial(fit, intervals=wanted)) for wanted in (False, True)]
    rows.append(["auto", " / ".join(f"{1e3 * time:.1f}" for time in times), "", "", ""])
    print_table(["Model", *ESTIMATORS], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cycles", type=int, default=1_000_000)
    print(hardware(), end="\n\n")
    against_scipy(parser.parse_args().cycles)
    each_estimator()


if __name__ == "__main__":
    main()

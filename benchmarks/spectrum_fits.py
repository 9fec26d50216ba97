"""Which spectrum fit to trust: bias, scatter, coverage and damage error of each estimator.

    python -m benchmarks.spectrum_fits [--trials 50]

It takes about a minute of one core. Every draw is seeded.
True damages come from SciPy's distributions and quadrature.
"""

import argparse
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import integrate, stats

import fatiguebatch as fb
from benchmarks._measure import print_table
from fatiguebatch import simulate, spectra, strength

ESTIMATORS = ("auto", "likelihood", "least-squares", "damage")
SIZES = (10**3, 10**7)
DRAWN_SINGLY_UP_TO = 10**5
SLOPE_8 = "basquin:range=100,cycles=2e6,m=8"
MPA_PER_MICROSTRAIN = 0.21


@dataclass(frozen=True)
class Known:
    """A spectrum, as SciPy distributions and their shares, and the parameter to recover."""

    title: str
    model: str
    parameter: str
    truth: float
    parts: Callable[[int], list[tuple[float, Any]]]
    gate: float = 0.0
    estimators: tuple[str, ...] = ("auto",)
    sizes: tuple[int, ...] = (10**4,)


def handbook(kappa: float) -> Callable[[int], list[tuple[float, Any]]]:
    def parts(cycles: int) -> list[tuple[float, Any]]:
        span = math.log(cycles)
        return [(1.0, stats.truncexpon(span, 200 * kappa, 200 * (1 - kappa) / span))]

    return parts


def weibull(shape: float) -> Callable[[int], list[tuple[float, Any]]]:
    return lambda cycles: [(1.0, stats.weibull_min(shape, scale=30))]


KNOWN = (
    Known("κ = 1/2", "kappa", "kappa", 0.5, handbook(0.5), estimators=ESTIMATORS, sizes=SIZES),
    Known("Weibull 0.8", "weibull", "shape", 0.8, weibull(0.8), estimators=ESTIMATORS, sizes=SIZES),
    Known("κ = 0", "kappa", "kappa", 0.0, handbook(0.0)),
    Known("κ = 5/6", "kappa", "kappa", 5 / 6, handbook(5 / 6)),
    Known("Weibull 1.5, gate 15", "weibull", "shape", 1.5, weibull(1.5), gate=15),
    Known("Rayleigh", "rayleigh", "scale", 30, lambda _: [(1.0, stats.rayleigh(scale=30))]),
    Known(
        "Log-normal 0.4", "lognormal", "sigma", 0.4, lambda _: [(1.0, stats.lognorm(0.4, 0, 30))]
    ),
    Known(
        "Mixture, 10% work",
        "mixture",
        "work_shape",
        3.0,
        lambda _: [(0.1, stats.weibull_min(3, scale=90)), (0.9, stats.weibull_min(1.5, scale=8))],
    ),
)


def draws(known: Known, cycles: int, trials: int) -> Iterator[tuple[Any, Any]]:
    """Single cycles, or for a long life the counts in classes 0.2% wide."""
    random = np.random.default_rng([cycles, KNOWN.index(known)])
    shares, laws = zip(*known.parts(cycles), strict=True)
    edges = np.geomspace(1e-4, 1e4, 9200)
    if known.gate:
        edges *= known.gate / edges[edges.searchsorted(known.gate)]
    below = sum(share * law.cdf(edges) for share, law in zip(shares, laws, strict=True))
    chances = np.maximum(np.diff(below[1:], prepend=0), 0)
    for _ in range(trials):
        if cycles <= DRAWN_SINGLY_UP_TO:
            sizes = random.multinomial(cycles, shares)
            drawn = [law.ppf(random.random(size)) for law, size in zip(laws, sizes, strict=True)]
            yield np.concatenate(drawn), None
        else:
            yield (edges[1:] + edges[:-1]) / 2, random.multinomial(cycles, chances / chances.sum())


def true_cubes(known: Known, cycles: int) -> float:
    """The expected Σ range³ at or above the gate."""
    total = 0.0
    for share, law in known.parts(cycles):
        lowest = max(known.gate, law.support()[0])
        cube = integrate.quad(lambda x, law=law: x**3 * law.pdf(x), lowest, law.isf(1e-14))[0]
        total += share * cube
    return cycles * total


def rms(errors: Any) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def covers(fit: spectra.Fit, name: str, truth: float) -> bool:
    low, high = fit.intervals.get(name, (math.nan, math.nan))
    return low <= truth <= high


def known_rows(chosen: Sequence[Known], trials: int) -> Iterator[list[str]]:
    for known in chosen:
        for cycles in known.sizes:
            fits: dict[str, list[spectra.Fit]] = {name: [] for name in known.estimators}
            for ranges, counts in draws(known, cycles, trials):
                for name, found in fits.items():
                    if name != "auto" and fits["auto"][-1].estimator == name:
                        found.append(fits["auto"][-1])  # It is the same fit.
                        continue
                    options = {"estimator": name, "gate": known.gate}
                    found.append(fb.fit_spectrum(ranges, counts, known.model, **options))
            cubes = true_cubes(known, cycles)
            for name, found in fits.items():
                yield [
                    known.title,
                    f"1e{math.log10(cycles):.0f}",
                    name,
                    *score(known, found, cubes),
                ]


def score(known: Known, fits: list[spectra.Fit], cubes: float) -> list[str]:
    errors = np.array([fit.parameters[known.parameter] for fit in fits]) - known.truth
    sizes = (errors.mean(), rms(errors))
    if known.parameter == "kappa":
        bias, scatter = f"{sizes[0]:+.4f}", f"{sizes[1]:.4f}"
    else:
        bias, scatter = f"{sizes[0] / known.truth:+.2%}", f"{sizes[1] / known.truth:.2%}"
    coverage = np.mean([covers(fit, known.parameter, known.truth) for fit in fits])
    damages = np.array([fit.damage("basquin:range=1,cycles=1,m=3") for fit in fits])
    return [bias, scatter, f"{coverage:.0%}", f"{rms(damages / cubes - 1):.2%}"]


def machine_logs(kind: str, number: int) -> list[spectra.Spectrum]:
    """One-hour logs whose working loads differ by 5% from one to the next."""
    severities = np.random.default_rng(1).lognormal(0, 0.05, number)
    found = []
    for seed, severity in enumerate(severities):
        history = simulate.history(kind, 3600 * 50, sample_rate=50, seed=seed, severity=severity)
        cycles = fb.count(history)
        ranges, level = np.unique(cycles.range, return_inverse=True)
        found.append(
            spectra.Spectrum(ranges * MPA_PER_MICROSTRAIN, np.bincount(level, cycles.count))
        )
    return found


def joined(some: list[spectra.Spectrum]) -> tuple[Any, Any, Any]:
    """Ranges, counts and the log of each."""
    labels = np.repeat(np.arange(len(some)), [len(each.ranges) for each in some])
    return *map(np.concatenate, zip(*some, strict=True)), labels


def machine_rows(kind: str, pool: list[spectra.Spectrum], trials: int) -> Iterator[list[str]]:
    """Fits to ten logs drawn from the pool, judged against the whole pool."""
    random = np.random.default_rng(2)
    samples = [
        joined([pool[at] for at in random.integers(len(pool), size=10)]) for _ in range(trials)
    ]
    whole = joined(pool)[:2]
    curves = (fb.sn_curve("bsk:71"), fb.sn_curve(SLOPE_8))
    truths = [strength.miner_sum(*whole, curve) * 10 / len(pool) for curve in curves]
    ways = [("auto", {}), ("weibull", {}), ("kappa", {})]
    ways += [("kappa", {"estimator": "likelihood", "omit": omit}) for omit in (0.01, 0)]
    for model, more in ways:
        name = None if more else {"kappa": "kappa", "weibull": "shape"}.get(model)
        options = {"model": model, "curve": curves[0], "intervals": bool(name), **more}
        fits = [fb.fit_spectrum(*each[:2], logs=each[2], **options) for each in samples]
        row = [kind, model, "likelihood, omit={omit}".format(**more) if more else "auto"]
        for curve, truth in zip(curves, truths, strict=True):
            row.append(f"{rms([fit.damage(curve) / truth - 1 for fit in fits]):.0%}")
        row.append(f"{np.mean(['poor-fit' in fit.flags for fit in fits]):.0%}")
        if name is None:
            yield [*row, ""]
            continue
        long_run = fb.fit_spectrum(whole[0], whole[1] * 10 / len(pool), **options)
        yield [
            *row,
            f"{np.mean([covers(fit, name, long_run.parameters[name]) for fit in fits]):.0%}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=50)
    arguments = parser.parse_args()

    headings = ["Spectrum", "Cycles", "Estimator", "Bias", "RMS error", "Coverage", "Damage error"]
    print_table(headings, known_rows(KNOWN, arguments.trials))

    pools = {kind: machine_logs(kind, 60) for kind in ("excavator", "crane")}
    headings = ["Machine", "Model", "Estimator", "Damage error", "On slope 8", "Flagged poor"]
    print_table(
        [*headings, "Coverage"],
        (row for item in pools.items() for row in machine_rows(*item, arguments.trials)),
    )
    print(f"{time.process_time():.0f} s of processor time.")


if __name__ == "__main__":
    main()

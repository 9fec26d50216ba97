"""The model "auto" beside SciPy's and scikit-learn's fits: on measured logs, and on plain laws.

    python -m benchmarks.spectrum_peers [--trials 50] [--data FOLDER]

Every fit gets the same cycles, and is judged by the same arithmetic on its exceedance.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

import fatiguebatch as fb
from benchmarks._measure import print_table
from fatiguebatch import logs

MEASURED = (
    ("Munich bridge", "bridge_munich_strain.csv", "DMS_CN"),
    ("catman gauge", "catman_ascii_head.asc", "FTG1"),
    ("rfcnt series", "rfcnt_long_series.csv", 1),
    ("LabVIEW m_1", "labview_multi_ch.lvm", "m_1"),
    ("nCode force", "ncode_test1.rsp", 1),
    ("qats load cell", "qats_loadcell.tdms", "Load Cell 4040. 1"),
)
SLOPES = np.array([3, 5, 8])[:, None]
Exceedance = Callable[[Any], Any]


def ours(model: str) -> Callable[[Any, Any], Exceedance]:
    return lambda *cycles: fb.fit_spectrum(*cycles, model, intervals=False).exceedance


def singly(ranges: Any, counts: Any, weights: Any) -> Any:
    """The peers take no weights, so they get as many single ranges, spread by the weights."""
    size, order = int(counts.sum()), np.argsort(ranges)
    running = weights[order].cumsum()
    return ranges[order][running.searchsorted((np.arange(size) + 0.5) / size * running[-1])]


def scipy_weibull(ranges: Any, counts: Any) -> Exceedance:
    law = stats.weibull_min(*stats.weibull_min.fit(singly(ranges, counts, counts), floc=0))
    return lambda at: counts.sum() * law.sf(at)


def sklearn_mixture(slope: int) -> Callable[[Any, Any], Exceedance]:
    """One to five log-normals, chosen by BIC, for cycles weighted by range to this power."""

    def fit(ranges: Any, counts: Any) -> Exceedance:
        weights = counts * ranges**slope
        column = np.log(singly(ranges, counts, weights))[:, None]
        fits = (GaussianMixture(size, random_state=0).fit(column) for size in range(1, 6))
        best = min(fits, key=lambda one: one.bic(column))
        variances = best.covariances_.ravel()
        means = best.means_.ravel() - slope * variances  # which undoes the weighting
        cycles = weights.sum() * best.weights_ / np.exp(slope * means + slope**2 * variances / 2)
        return lambda at: stats.norm.sf(np.log(at)[:, None], means, variances**0.5) @ cycles

    return fit


FITS = {
    "auto": ours("auto"),
    "kappa": ours("kappa"),
    "SciPy, Weibull": scipy_weibull,
    "scikit-learn": sklearn_mixture(0),
    "scikit-learn, by damage": sklearn_mixture(3),
}


def damages(exceedance: Exceedance, largest: float) -> tuple[Any, Any]:
    """A fine grid of ranges, and the damage in each step of it on each slope."""
    edges = largest * np.geomspace(1e-4, 1e3, 40_000)
    return edges[:-1], -np.diff(exceedance(edges)) * (edges[1:] * edges[:-1]) ** (SLOPES / 2)


def judged(exceedance: Exceedance, ranges: Any, counts: Any) -> tuple[float, float]:
    """The goodness, halfway between all counted ranges, and the worst damage ratio on a slope."""
    grid, fitted = damages(exceedance, ranges.max())
    levels, level_of = np.unique(ranges, return_inverse=True)
    counted = np.bincount(level_of, counts) * levels**SLOPES
    above = np.interp((levels[1:] + levels[:-1]) / 2, grid, fitted[0][::-1].cumsum()[::-1])
    misplaced = np.abs(above - counted[0][::-1].cumsum()[::-1][1:]).max() / counted[0].sum()
    ratios = fitted.sum(axis=1) / counted.sum(axis=1)
    return max(1 - misplaced, 0), ratios[np.abs(np.log(ratios + 1e-300)).argmax()]


def measured_rows(folder: Path) -> Iterator[list[str]]:
    seconds: dict[str, list[float]] = {name: [] for name in FITS}
    for title, file, channel in MEASURED:
        with logs.open_log(str(folder / file), logs.ReadOptions()) as log:
            blocks = log.blocks([logs.find_channel(log, channel)])
            cycles = fb.count(np.concatenate([block.columns[0] for block in blocks]))
        row = [title, f"{cycles.count.sum():,.0f}"]
        for name, fit in FITS.items():
            for _ in range(2):  # The first call may import.
                started = time.process_time()
                exceedance = fit(cycles.range, cycles.count)
            seconds[name].append(time.process_time() - started)
            row.append("{:.2f}; {:.3g}".format(*judged(exceedance, cycles.range, cycles.count)))
        yield row
    ratios = (np.median(np.divide(own, seconds["auto"])) for own in seconds.values())
    yield ["Processor time over auto's", "", *(f"{ratio:.2g}" for ratio in ratios)]


def plain_rows(trials: int) -> Iterator[list[str]]:
    """How often the true law is chosen, and the RMS error in its own damage on each slope."""
    random = np.random.default_rng(0)
    for size in 500, 10_000:
        span = np.log(size)
        for title, model, law in (
            ("Weibull 0.8", "weibull", stats.weibull_min(0.8, scale=30)),
            ("Weibull 2", "weibull", stats.weibull_min(2, scale=30)),
            ("κ = 1/2", "kappa", stats.truncexpon(span, 100, 100 / span)),
        ):
            samples = [law.rvs(size, random_state=random) for _ in range(trials)]
            fits = {
                name: [fb.fit_spectrum(each, model=name, intervals=False) for each in samples]
                for name in ("auto", model)
            }
            row = [title, f"{size:,}", f"{np.mean([f.model == model for f in fits['auto']]):.0%}"]
            truth = size * law.expect(lambda x: x**5)
            for found in fits.values():
                ratios = np.array([f.damage("basquin:range=1,cycles=1,m=5") for f in found]) / truth
                row.append(f"{np.sqrt(np.mean((ratios - 1) ** 2)):.1%}")
            yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=50)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="measured logs")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        if arguments.data.is_dir():
            print_table(["Log", "Cycles", *FITS], measured_rows(arguments.data))
        else:
            print(f"No measured logs in {arguments.data}.")
        headings = ["Spectrum", "Cycles", "Chosen", "Error of auto", "Of the true model"]
        print_table(headings, plain_rows(arguments.trials))


if __name__ == "__main__":
    main()

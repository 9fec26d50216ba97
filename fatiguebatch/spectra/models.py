"""The table of spectrum models.

The solver sees a model through its *point*: coordinates that are free or simply bounded, for
ranges divided by a *unit* of about their own size. Users see its named parameters.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from fatiguebatch.base.numbers import Floats
from fatiguebatch.spectra._laws import (
    LOGNORMAL,
    NODE_HAZARDS,
    NODE_SHARES,
    SHIFTED_EXPONENTIAL,
    WEIBULL,
    Law,
    damage_moments,
)
from fatiguebatch.spectra._levels import Classes, negligible

Parameters = Mapping[str, float]
_Part = tuple[Floats | float, Floats, Floats]  # a share of the cycles, and its law's coordinates

# Every other parameter is above zero.
FRACTIONS = ("kappa", "work_share", "share_1", "share_2", "share_3", "share_4")
_SHAPES = (math.log(0.1), math.log(500))
_FREE = (-600.0, 600.0)


@dataclass(frozen=True)
class Model:
    """One law, or a mixture of it, and the ways between its point and its parameters.

    `sizes` are the coordinates that the damage estimator moves; the last of them sets the scale.
    """

    names: tuple[str, ...]
    law: Law
    parts: Callable[[Floats], list[_Part]]
    bounds: Callable[[float], list[tuple[float, float]]]
    guesses: Callable[[Classes], Iterator[list[float]]]
    to_values: Callable[[Floats, float, float], tuple[float, ...]]
    to_point: Callable[[Parameters, float], list[float]]
    sizes: tuple[int, ...]

    def log_shares(self, points: Floats, ranges: Floats) -> Floats:
        """The log of the share at or above each range, of the cycles at or above the first."""
        logs = []
        for share, p, q in self.parts(points):
            hazards = self.law.hazard(p, q, ranges)
            logs.append(np.log(share) + (hazards[:, :1] - hazards))
        return logs[0] if len(logs) == 1 else np.logaddexp.reduce(logs)

    def moments(self, points: Floats, gate: float, segments: Floats) -> Floats:
        """The `damage_moments` of each point."""
        terms = [
            np.ravel(share) * damage_moments(self.law, p, q, gate, segments)
            for share, p, q in self.parts(points)
        ]
        return sum(terms[1:], terms[0])

    def mean_powers(self, point: Floats, gate: float, slopes: Floats) -> Floats:
        """The mean of range to the power of each slope, over the cycles at or above the gate."""
        means = np.zeros(len(slopes))
        for share, p, q in self.parts(point[None]):
            hazards = self.law.hazard(p, q, np.array([gate])) + NODE_HAZARDS
            ranges = self.law.range_at(p, q, hazards)
            means += np.ravel(share) * (ranges ** slopes[:, None] @ NODE_SHARES)
        return means


def _single(points: Floats) -> list[_Part]:
    return [(1.0, points[:, :1], points[:, 1:])]


def _mean_and_deviation(values: Floats, counts: Floats) -> tuple[float, float]:
    shares = counts / counts.sum()
    mean = float(shares @ values)
    return mean, max(math.sqrt(shares @ (values - mean) ** 2), 1e-6)


# The handbook's spectrum starts at κ·σ_max, and falls by a factor e for each (1 − κ)·σ_max / ln n.


def _kappa_guesses(classes: Classes) -> Iterator[list[float]]:
    counts, border = classes.counts, classes.edges[1]
    above = counts[1:].sum()
    spread = counts[1:] @ (classes.ranges[1:] - border) / above
    start = border + spread * math.log(above / counts.sum())
    if start < classes.edges[0]:
        start = classes.edges[0]
        spread = counts @ classes.ranges / counts.sum() - start
    yield [start, math.log(spread)]


def _log_cycles(cycles: float) -> float:
    return math.log(max(cycles, 2.0))


def _kappa_values(point: Floats, unit: float, cycles: float) -> tuple[float, ...]:
    largest = point[0] + math.exp(point[1]) * _log_cycles(cycles)
    return point[0] / largest, largest * unit


def _kappa_point(parameters: Parameters, cycles: float) -> list[float]:
    kappa, largest = parameters["kappa"], parameters["max_range"]
    spread = max(1 - kappa, 1e-30) * largest / _log_cycles(cycles)
    return [kappa * largest, math.log(spread)]


def weibull_point(shape: float, scale: float) -> list[float]:
    return [math.log(shape), -shape * math.log(scale)]


def weibull_values(point: Floats, unit: float) -> tuple[float, float]:
    shape = math.exp(point[0])
    return shape, unit * math.exp(min(max(-point[1] / shape, -600), 600))


def _weibull_guess(ranges: Floats, counts: Floats, gate: float) -> list[float]:
    """The shape from the scatter of log range, and the likeliest scale for that shape."""
    deviation = _mean_and_deviation(np.log(ranges), counts)[1]
    shape = min(math.pi / math.sqrt(6) / deviation, 30.0)
    return [math.log(shape), _likeliest_log_hazard(shape, ranges, counts, gate)]


def _likeliest_log_hazard(shape: float, ranges: Floats, counts: Floats, gate: float) -> float:
    return -float(np.log(counts @ (ranges**shape - gate**shape) / counts.sum()))


def _weibull_guesses(classes: Classes) -> Iterator[list[float]]:
    gate = classes.edges[0]
    yield _weibull_guess(classes.ranges, classes.counts, gate)
    if gate > 0:  # Truncation narrows the scatter, and the first shape is then far too high.
        yield [0.0, _likeliest_log_hazard(1.0, classes.ranges, classes.counts, gate)]


def _rayleigh_guesses(classes: Classes) -> Iterator[list[float]]:
    yield [_likeliest_log_hazard(2.0, classes.ranges, classes.counts, classes.edges[0])]


def _lognormal_guesses(classes: Classes) -> Iterator[list[float]]:
    mean, deviation = _mean_and_deviation(np.log(classes.ranges), classes.counts)
    yield [math.log(deviation), mean]


def _mixture_parts(points: Floats) -> list[_Part]:
    odds = np.exp(points[:, :1])
    return [
        (odds / (1 + odds), points[:, 1:2], points[:, 2:3]),
        (1 / (1 + odds), points[:, 3:4], points[:, 4:5]),
    ]


def _mixture_guesses(classes: Classes) -> Iterator[list[float]]:
    """Vibration is taken to end where the small cycles have done a few shares of Σ range³."""
    ranges, counts, gate = classes.ranges, classes.counts, classes.edges[0]
    splits = {negligible(counts * ranges**3, share) for share in (0.001, 0.02, 0.2, 0.6)}
    for split in sorted({min(max(split, 2), len(counts) - 2) for split in splits}):
        yield [
            float(np.log(counts[split:].sum() / counts[:split].sum())),
            *_weibull_guess(ranges[split:], counts[split:], gate),
            *_weibull_guess(ranges[:split], counts[:split], gate),
        ]


def _mixture_values(point: Floats, unit: float, cycles: float) -> tuple[float, ...]:
    share = 1 / (1 + math.exp(-point[0]))
    return share, *weibull_values(point[1:3], unit), *weibull_values(point[3:], unit)


def _mixture_point(parameters: Parameters, cycles: float) -> list[float]:
    share = min(max(parameters["work_share"], 1e-15), 1 - 1e-15)
    return [
        math.log(share / (1 - share)),
        *weibull_point(parameters["work_shape"], parameters["work_scale"]),
        *weibull_point(parameters["vibration_shape"], parameters["vibration_scale"]),
    ]


def work_first(point: Floats, gate: float) -> Floats:
    """A mixture's point, ordered so that the work cycles are those of the larger mean range³."""
    cube = np.array([[0.0, 3.0, 1.0]])
    first, second = damage_moments(WEIBULL, point[[1, 3], None], point[[2, 4], None], gate, cube)[0]
    return point if first >= second else np.array([-point[0], *point[3:], *point[1:3]])


MODELS = {
    "kappa": Model(
        names=("kappa", "max_range"),
        law=SHIFTED_EXPONENTIAL,
        parts=_single,
        bounds=lambda gate: [(gate, math.inf), (-30.0, 30.0)],
        guesses=_kappa_guesses,
        to_values=_kappa_values,
        to_point=_kappa_point,
        sizes=(0, 1),
    ),
    "weibull": Model(
        names=("shape", "scale"),
        law=WEIBULL,
        parts=_single,
        bounds=lambda gate: [_SHAPES, _FREE],
        guesses=_weibull_guesses,
        to_values=lambda point, unit, cycles: weibull_values(point, unit),
        to_point=lambda named, cycles: weibull_point(named["shape"], named["scale"]),
        sizes=(0, 1),
    ),
    "rayleigh": Model(
        names=("scale",),
        law=WEIBULL,
        parts=lambda points: [(1.0, np.full(points.shape, math.log(2)), points)],
        bounds=lambda gate: [_FREE],
        guesses=_rayleigh_guesses,
        # The share above x is exp(−x² / 2·scale²).
        to_values=lambda point, unit, cycles: (unit * math.exp(-point[0] / 2) / math.sqrt(2),),
        to_point=lambda named, cycles: [-math.log(2) - 2 * math.log(named["scale"])],
        sizes=(0,),
    ),
    "lognormal": Model(
        names=("sigma", "median"),
        law=LOGNORMAL,
        parts=_single,
        bounds=lambda gate: [(math.log(1e-4), math.log(3)), (-60.0, 60.0)],
        guesses=_lognormal_guesses,
        to_values=lambda point, unit, cycles: (math.exp(point[0]), unit * math.exp(point[1])),
        to_point=lambda named, cycles: [math.log(named["sigma"]), math.log(named["median"])],
        sizes=(0, 1),
    ),
    "mixture": Model(
        names=("work_share", "work_shape", "work_scale", "vibration_shape", "vibration_scale"),
        law=WEIBULL,
        parts=_mixture_parts,
        bounds=lambda gate: [(-30.0, 30.0), _SHAPES, _FREE, _SHAPES, _FREE],
        guesses=_mixture_guesses,
        to_values=_mixture_values,
        to_point=_mixture_point,
        sizes=(1, 2),
    ),
}

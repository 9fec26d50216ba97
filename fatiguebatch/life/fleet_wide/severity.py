"""How hard the machines of a type are worked: their damage an hour, set against each other."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fatiguebatch.life.result import Result
from fatiguebatch.life.steps.forecast import CONFIDENCE

PERCENTILES = (50, 90, 95)
Group = tuple[str | None, str]  # a type and a detail


@dataclass(frozen=True)
class Standing:
    """One machine's detail among those of its type."""

    type: str | None
    detail: str
    machine: str
    hours: float  # logged, with the engine on
    rate: float  # damage, or pseudo-damage, an operating hour
    percentile: float
    ratio: float  # of the rate to the reference's
    reference: str


@dataclass(frozen=True)
class Percentile:
    """The rate that a share of a type's machines stay below, with its 95% interval."""

    type: str | None
    detail: str
    machines: int
    percentile: int
    machine: str  # the nearest to it
    rate: float
    rate_low: float
    rate_high: float


def standings(
    found: Sequence[Result],
    reference: str | None = None,
    rates: Mapping[Group, float] | None = None,
) -> list[Standing]:
    """Each machine, the hardest worked first, against a reference.

    That is the one with the given `rates`; else the machine named; else the one that its job names;
    else the median of its type.
    """
    rows, groups = [], _groups(found)
    own = {(one.machine, one.detail): rate for some in groups.values() for rate, one in some}
    for group, some in groups.items():
        values = np.array([rate for rate, _ in some])
        median = _quantile(values, 0.5)
        for rate, one in some[::-1]:
            name = reference or (one.settings.get("usage") or {}).get("reference")
            base = own.get((name, one.detail), math.nan) if name else median
            base = base if rates is None else rates.get(group, math.nan)
            rank = values.searchsorted(rate, "left") + values.searchsorted(rate, "right")
            assert one.operation is not None
            numbers = one.operation.running, rate, 50 * float(rank) / len(values)
            ratio = rate / base if base else math.nan
            rows.append(Standing(*group, one.machine, *numbers, ratio, name or "median"))
    return rows


def percentiles(found: Sequence[Result]) -> list[Percentile]:
    """The 50th, 90th and 95th percentile of each type's detail."""
    rows = []
    for group, some in _groups(found).items():
        values = np.array([rate for rate, _ in some])
        for percentile in PERCENTILES:
            rate = _quantile(values, percentile / 100)
            low, high = _interval(values, percentile / 100)
            machine = some[math.floor(percentile / 100 * (len(values) - 1) + 0.5)][1].machine
            ends = float(np.minimum(low, rate)), float(np.maximum(high, rate))
            rows.append(Percentile(*group, len(values), percentile, machine, rate, *ends))
    return rows


def _groups(found: Sequence[Result]) -> dict[Group, list[tuple[float, Result]]]:
    """The results that have a rate of their own, with it, in rising order."""
    groups: dict[Group, list[tuple[float, Result]]] = {}
    for one in sorted(found, key=lambda one: (one.type or "", one.detail, one.machine)):
        if (
            one.rates
            and one.rates.days
            and one.rates.mean < math.inf
            and "borrowed-rate" not in one.flags
        ):
            groups.setdefault((one.type, one.detail), []).append((one.rates.mean, one))
    return {group: sorted(some, key=lambda pair: pair[0]) for group, some in groups.items()}


def _quantile(values: np.ndarray, share: float) -> float:
    return float(np.quantile(values, share))


def _interval(rising: np.ndarray, share: float) -> tuple[float, float]:
    """From the ranks, where there are enough machines. Else as if the rates were lognormal."""
    from scipy import special

    n, tail = len(rising), (1 - CONFIDENCE) / 2
    below = special.bdtr(np.arange(n), n, share)  # the chance that the quantile is below each
    low, high = below.searchsorted(tail, "right") - 1, below.searchsorted(1 - tail)
    if low >= 0 and high < n:
        return float(rising[low]), float(rising[high])
    if n < 2 or rising[0] <= 0:
        return math.nan, math.nan
    logs, centre = np.log(rising), special.ndtri(share) * math.sqrt(n)
    factors = special.nctdtrit(n - 1, centre, [tail, 1 - tail]) / math.sqrt(n)
    ends = np.exp(np.minimum(logs.mean() + factors * logs.std(ddof=1), 700))
    return float(ends[0]), float(ends[1])

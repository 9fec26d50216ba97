"""Which fit to trust on a fleet: models and estimators ranked over all its details."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from fatiguebatch.spectra import Candidate
from fatiguebatch.spectra.fitting.comparing import is_tie, mean_and_reach
from fatiguebatch.studies.fit.findings import Findings

_FEWEST_MACHINES = 3  # whose scatter gives a usable interval
_MOST_COUNTED = 10.0  # an error of 1,000%, so that one wild fit leaves the mean readable


@dataclass(frozen=True)
class Standing:
    """One model and estimator over all details. Errors are held-out, and shares: 0.1 is 10%.

    Those that the data cannot tell apart share a `rank`. A `reach` is half a 95% interval. A detail
    that could not be fitted counts among `failed`, and as an error of 100%.
    """

    rank: int
    model: str
    estimator: str
    damage_error: float
    damage_reach: float
    largest_error: float
    largest_reach: float
    goodness: float
    poor: int
    failed: int
    seconds: float


@dataclass(frozen=True)
class Benchmark:
    """The standings, best first, over so many `details` of so many `machines`.

    `resampled` names what the intervals and ties take as independent: "machines", "details", or
    the held-out "parts" of a single detail. The hours are those that nine details in ten need.
    """

    standings: tuple[Standing, ...]
    details: int
    machines: int
    resampled: str
    damage_hours: float | None
    parameter_hours: float | None
    warnings: tuple[str, ...]

    def columns(self) -> dict[str, list[Any]]:
        """The standings as a table."""
        rows = [asdict(standing) for standing in self.standings]
        return {key: [row[key] for row in rows] for key in rows[0]}


def benchmark(results: Sequence[Findings]) -> Benchmark | None:
    """Rank the results' comparisons. None if there are none."""
    compared = [one for one in results if one.comparison and one.comparison[0].fit]
    if not compared:
        return None
    # The details of one machine do the same work, and so are not independent.
    machines = np.unique([one.measured.machine or "" for one in compared], return_inverse=True)[1]
    groups, resampled = machines, "machines"
    if machines.max() + 1 < _FEWEST_MACHINES:
        groups, resampled = np.arange(len(compared)), "details" if len(compared) > 1 else "parts"
    ways: dict[tuple[str, str], list[Candidate]] = {}
    for one in compared:
        for candidate in one.comparison or ():
            ways.setdefault((candidate.model, candidate.estimator), []).append(candidate)

    def by_group(errors: Sequence[float]) -> Any:
        counted = np.minimum(np.nan_to_num(errors, nan=1.0, posinf=_MOST_COUNTED), _MOST_COUNTED)
        return np.bincount(groups, counted) / np.bincount(groups)

    def damage_errors(own: list[Candidate]) -> Any:
        if resampled == "parts" and own[0].errors:
            return np.minimum(own[0].errors, _MOST_COUNTED)
        return by_group([one.error if one.fit else 1.0 for one in own])

    errors = {way: damage_errors(own) for way, own in ways.items()}
    standings: list[Standing] = []
    leader, rank = None, 1
    for place, way in enumerate(sorted(ways, key=lambda way: errors[way].mean()), 1):
        if leader is None or not is_tie(errors[way], errors[leader]):
            leader, rank = way, place
        fitted = [one for one in ways[way] if one.fit]
        fits = [one.fit for one in fitted if one.fit]
        standings.append(
            Standing(
                rank,
                *way,
                *mean_and_reach(errors[way]),
                *mean_and_reach(by_group([one.largest_error for one in ways[way]])),
                goodness=_median([fit.goodness for fit in fits]),
                poor=sum("poor-fit" in fit.flags for fit in fits),
                failed=len(compared) - len(fits),
                seconds=_median([one.seconds for one in fitted]),
            )
        )
    settled = [one.settling for one in compared if one.settling]
    return Benchmark(
        tuple(standings),
        details=len(compared),
        machines=int(machines.max()) + 1,
        resampled=resampled,
        damage_hours=_for_most([one.damage_hours for one in settled]),
        parameter_hours=_for_most([one.parameter_hours for one in settled]),
        warnings=tuple(_warnings(compared)),
    )


def _median(values: list[float]) -> float:
    return float(np.median(values)) if values else math.nan


def _for_most(hours: list[float | None]) -> float | None:
    known = [each for each in hours if each is not None]
    return float(np.quantile(known, 0.9, method="higher")) if known else None


def _warnings(compared: list[Findings]) -> list[str]:
    doubts = {
        "have no separate logs to hold out, so their errors and hours are too low": [
            one for one in compared if one.measured.logs is None or not np.ptp(one.measured.logs)
        ],
        "have too few damaging cycles to tell fits apart": [
            one for one in compared if one.fit and "few-cycles" in one.fit.flags
        ],
        "come from flagged measurements": [one for one in compared if one.measured.flags],
    }
    return [
        f"{len(some)} of {len(compared)} details {what}." for what, some in doubts.items() if some
    ]

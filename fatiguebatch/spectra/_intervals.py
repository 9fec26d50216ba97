"""95% intervals by the grouped jackknife: refit without each part of the cycles in turn.

With Student's t it holds its level from a handful of logs, where a bootstrap's percentiles are too
narrow, and it needs 20 refits where a bootstrap needs hundreds.
"""

import numpy as np

from fatiguebatch.errors import InputError
from fatiguebatch.spectra._estimators import Estimator, Problem
from fatiguebatch.spectra._models import FRACTIONS
from fatiguebatch.spectra._parts import without_each
from fatiguebatch.strength._numbers import Floats

MOST_PARTS = 20

# The 97.5% point of Student's t for 1 to 19 degrees of freedom.
STUDENT = (
    *(12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228),
    *(2.201, 2.179, 2.160, 2.145, 2.131, 2.120, 2.110, 2.101, 2.093),
)


def jackknife(
    problem: Problem, estimator: Estimator, point: Floats, parts: Floats
) -> dict[str, tuple[float, float]]:
    """Each parameter's interval, or none at all where some refit fails."""
    try:
        refits = [estimator(problem.recounted(rest), point) for rest in without_each(parts)]
    except InputError:
        return {}
    samples = np.array([problem.values(refit) for refit in refits]).T
    factor = STUDENT[len(parts) - 2] * np.sqrt(len(parts) - 1)
    intervals = {}
    for name, value, sample in zip(
        problem.model.names, problem.values(point), samples, strict=True
    ):
        if name in FRACTIONS:
            reach = factor * sample.std()
            low, high = max(value - reach, 0.0), min(value + reach, 1.0)
        else:
            reach = np.exp(min(factor * np.log(sample).std(), 50))
            low, high = value / reach, value * reach
        intervals[name] = (float(low), float(high))
    return intervals

"""Whether a rosette's signed measure misses what a plane sees.

Under a standing stress across the working one, the largest principal stress hides the other's
cycles, though no direction turns. So each block is also counted on a few planes, and the sums are
kept after those of `Conversion.turning`.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch import strength
from fatiguebatch.signals import Conversion, rosette
from fatiguebatch.tally.histogram import Floats

_CUBES = "basquin:range=1,cycles=1,m=3"
_TOLERATED = 1.05  # on the range
# The least that each measure's range can be of a plane's, under proportional loading.
_LEAST = {"signed-principal": 1.0, "signed-von-mises": math.sqrt(0.75), "shear": 1.0}


def checked_turning(conversion: Conversion, columns: Sequence[ArrayLike]) -> Floats:
    """Turning sums, then the rows, the measure's two moments, and Σ range³ of it and a plane."""
    measure = conversion.measure
    if measure is None or measure not in rosette.SIGNED_MEASURES:
        return np.zeros(rosette.TURNING_SIZE)
    circle = replace(conversion, measure=None).histories(columns)
    if not (complete := np.isfinite(circle[0])).all():
        circle = [row[complete] for row in circle]
    if not len(circle[0]):
        return np.zeros(rosette.TURNING_SIZE + 5)
    with np.errstate(invalid="ignore", over="ignore"):
        sums, counted = rosette.turning_sums(*circle), rosette.signed(measure, *circle)
        along = _main_change(sums)[0]
        scan, turns = ("shear-scan", (45, 0)) if measure == "shear" else ("plane-scan", (0, 90))
        planes = [rosette.on_plane(scan, along + turn, *circle) for turn in turns]
        own, *others = (strength.damage(history, _CUBES) for history in (counted, *planes))
        moments = counted.sum(), np.einsum("i,i", counted, counted)
    return np.array([*sums, sums[0], *moments, own, max(others)])


def add_turning(parts: Iterable[Floats]) -> Floats:
    """The sum of some tallies' sums. Older tallies have fewer."""
    held = list(parts)
    total = np.zeros(max(map(len, held)))
    for part in held:
        total[: len(part)] += part
    return total


def understatement(sums: Floats, measure: str, lowest: float, highest: float) -> str | None:
    """Why the measure understates, if it does. The extremes are its own, without an offset."""
    if measure not in _LEAST or len(sums) < rosette.TURNING_SIZE or not sums[0] > 0:
        return None
    scan = "shear-scan" if measure == "shear" else "plane-scan"
    advice = f"The damage is too low, and may be far too low: use the measure {scan!r}."
    limit = _TOLERATED / _LEAST[measure]
    _, centre, radius = _main_change(sums)
    size = math.sqrt(sums[4:7].sum() / sums[0])
    plane = radius if measure == "shear" else math.hypot(centre, radius)  # at least
    if not plane > 1e-5 * size:
        return None
    rows, total, squares, own, seen = add_turning([sums[rosette.TURNING_SIZE :], np.zeros(5)])
    is_hidden = seen > limit**3 * own
    if rows == sums[0]:  # Cycles longer than a block show only in the variance.
        is_hidden |= plane**2 > limit**2 * (squares / rows - (total / rows) ** 2)
    if is_hidden:
        return f"A plane sees larger cycles than the measure {measure!r} does. {advice}"
    if rows < sums[0] and _may_hide(sums, lowest, highest):
        return (
            f"A standing stress may hide cycles from the measure {measure!r}, so the damage may "
            f"be far too low. Use the measure {scan!r}."
        )
    return None


def _main_change(sums: Floats) -> tuple[float, float, float]:
    """The direction in degrees that changes most, and the deviations of centre and radius."""
    means, products = sums[1:4] / sums[0], sums[4:8] / sums[0]
    centre, half, shear = np.maximum(products[:3] - means**2, 0)
    covariance = products[3] - means[1] * means[2]
    largest = (half + shear) / 2 + math.hypot((half - shear) / 2, covariance)
    degrees = math.degrees(math.atan2(2 * covariance, half - shear)) / 4
    return degrees, math.sqrt(centre), math.sqrt(largest)


def _may_hide(sums: Floats, lowest: float, highest: float) -> bool:
    """For tallies with the turning sums alone: whether the loading is not proportional.

    If it is, the mean stress is a multiple of the change, and the measure moves as much as they do.
    """
    _, centre, radius = _main_change(sums)
    change = math.hypot(centre, radius)
    mean_centre, mean_radius = abs(sums[1]) / sums[0], math.hypot(*sums[2:4]) / sums[0]
    aside = abs(mean_centre * radius - mean_radius * centre) / change
    least = 2 * change / (math.hypot(mean_centre, mean_radius) + 2 * change)
    is_still = highest - lowest < 0.9 * least * max(highest, -lowest)
    return bool(aside > 0.25 * change or is_still)

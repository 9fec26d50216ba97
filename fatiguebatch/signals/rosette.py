"""Plane stress from three channels, and the histories that can be counted from it.

A state of plane stress is held as Mohr's circle, in three rows: the centre (σx + σy)/2, the half
difference (σx − σy)/2, and τxy. The x axis lies along the first gauge, and angles run from it
towards the second.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

ROSETTES = ("45", "60", "components", "normal-shear")
SIGNED_MEASURES = ("signed-principal", "signed-von-mises", "shear")
# The degrees after which ranges repeat.
SCANS = {"plane-scan": 180.0, "shear-scan": 90.0, "tresca-scan": 270.0, "octahedral-scan": 180.0}
SHEAR_MEASURES = ("shear", "shear-scan")
SIGNLESS_MEASURES = ("shear-scan", "tresca-scan", "octahedral-scan")  # whose means have no sign
MEASURES = (*SIGNED_MEASURES, *SCANS)

TURNING_SIZE = 8
_TURNING_LIMIT = 10.0  # degrees, root mean square
_PURE_SHEAR = 0.15  # the circle's centre over its radius, below which the sign is arbitrary

Rows = NDArray[np.float64]


def circle_weights(rosette: str, poisson: float) -> Rows:
    """The matrix that turns three channels into Mohr's circle. Gauges give modulus × strain.

    A gauge at the angle θ reads ``p + q·cos 2θ + r·sin 2θ``. Three gauges give p, q and r, and
    Hooke's law for plane stress divides p by 1 − ν and the others by 1 + ν.
    """
    if rosette == "components":
        return np.array([[0.5, 0.5, 0.0], [0.5, -0.5, 0.0], [0.0, 0.0, 1.0]])
    if rosette == "normal-shear":
        return np.array([[0.5, 0.0], [0.5, 0.0], [0.0, 1.0]])
    if rosette == "45":
        strain = np.array([[1, 0, 1], [1, 0, -1], [-1, 2, -1]]) / 2
    else:
        strain = np.array([[1, 1, 1], [2, -1, -1], [0, math.sqrt(3), -math.sqrt(3)]]) / 3
    return strain / np.array([[1 - poisson], [1 + poisson], [1 + poisson]])


def plane_angles(measure: str, planes: int) -> list[float]:
    """The angles in degrees between the x axis and the normals of a scan's planes."""
    return [SCANS[measure] * plane / planes for plane in range(planes)]


def on_plane(measure: str, degrees: float, centre: Rows, half: Rows, shear: Rows) -> Rows:
    """What a scan counts on one of its planes.

    Tresca's is twice the shear: up to 180° on the planes that dip into the surface at 45°, where
    that is the normal stress, and then on those that stand upright. The octahedral scan looks
    from each direction at the point (σ, √3·τ), whose distance is the von Mises stress.
    """
    if measure == "octahedral-scan":
        angle = math.radians(degrees)
        return (centre + half) * math.cos(angle) + shear * (math.sqrt(3) * math.sin(angle))
    cos, sin = math.cos(math.radians(2 * degrees)), math.sin(math.radians(2 * degrees))
    if measure == "shear-scan":
        return shear * cos - half * sin
    if measure == "tresca-scan" and degrees >= 180:
        return 2 * (shear * cos - half * sin)
    return centre + half * cos + shear * sin


def signed(measure: str, centre: Rows, half: Rows, shear: Rows) -> Rows:
    """A measure with the sign of the principal stress that is largest in magnitude."""
    radius_squared = half * half + shear * shear
    if measure == "signed-principal":
        size = np.abs(centre) + np.sqrt(radius_squared)
    elif measure == "signed-von-mises":
        size = np.sqrt(centre * centre + 3 * radius_squared)
    else:
        size = np.sqrt(radius_squared)
    return np.where(centre < 0, -size, size)


def turning_sums(centre: Rows, half: Rows, shear: Rows) -> Rows:
    """The number of complete rows, and the first and second moments of their circles."""
    complete = np.isfinite(centre)
    if not complete.all():
        centre, half, shear = centre[complete], half[complete], shear[complete]
    products = [(centre, centre), (half, half), (shear, shear), (half, shear)]
    second = [np.einsum("i,i", left, right) for left, right in products]  # no BLAS threads
    return np.array([len(centre), centre.sum(), half.sum(), shear.sum(), *second])


def turning_angle(sums: ArrayLike) -> float:
    """How far the changes of stress stray from the main principal direction, in degrees.

    `sums` is the sum of `Conversion.turning` over blocks and logs. With fixed principal
    directions the point (half difference, τxy) moves along one line through the origin. The
    share of its variance that lies across that line is sin² 2φ, and φ is returned: 0 for
    proportional loading, and 22.5 for a stress that rotates steadily.
    """
    rows, *totals = np.asarray(sums, dtype=np.float64)[:TURNING_SIZE]
    if rows == 0:
        return 0.0
    centre, half, shear, centre2, half2, shear2, product = np.array(totals) / rows
    line = math.atan2(2 * product, half2 - shear2) / 2
    cos, sin = math.cos(line), math.sin(line)
    half_variance, shear_variance = half2 - half**2, shear2 - shear**2
    covariance = product - half * shear
    across = half_variance * sin**2 - 2 * covariance * sin * cos + shear_variance * cos**2
    # Where the centre moves most, every direction sees the same ranges and turning is harmless.
    variance = max(half_variance + shear_variance, centre2 - centre**2)
    if not variance > 1e-10 * (centre2 + half2 + shear2):  # constant, but for rounding
        return 0.0
    return math.degrees(math.asin(math.sqrt(min(max(across / variance, 0.0), 1.0))) / 2)


def turning_warning(sums: ArrayLike) -> str | None:
    """Why a signed measure misleads, from the sum of `Conversion.turning`; None if it does not."""
    advice = "Use the measure 'plane-scan' or 'shear-scan'."
    angle = turning_angle(sums)
    if angle > _TURNING_LIMIT:
        return (
            f"The principal direction turns by {angle:.0f}° (root mean square), so a signed "
            f"measure misses cycles and invents others. {advice}"
        )
    centre2, half2, shear2 = np.asarray(sums, dtype=np.float64)[4:7]
    if centre2 < _PURE_SHEAR**2 * (half2 + shear2):
        return f"The stress is nearly pure shear, so a signed measure's sign is arbitrary. {advice}"
    if _flips(np.asarray(sums, dtype=np.float64)):
        return (
            "The largest principal stress changes sign under a standing shear, so a signed "
            f"measure leaps and invents cycles. {advice}"
        )
    return None


def _flips(sums: Rows) -> bool:
    """Whether the circle's centre passes through zero while its radius is still large."""
    if sums[0] == 0:
        return False
    means = sums[1:4] / sums[0]
    variances = np.maximum(sums[4:7] / sums[0] - means**2, 0)
    centre, spread = abs(means[0]), math.sqrt(variances[0])
    if centre >= 2 * spread:
        return False
    # The least radius that can be left there: under proportional loading, none.
    radius = math.hypot(*means[1:]) - math.sqrt(variances[1:].sum()) * centre / spread
    return bool(radius > math.sqrt(variances.sum()) / 2)

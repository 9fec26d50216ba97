"""The model "auto": one plain law where the cycles may well come from it, or else some humps."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from fatiguebatch.errors import InputError
from fatiguebatch.spectra.fitting.found import FEWEST_LEVELS, Found, estimate, judged
from fatiguebatch.spectra.fitting.humps import Humps
from fatiguebatch.spectra.fitting.quality import coarseness
from fatiguebatch.spectra.fitting.sample import Sample
from fatiguebatch.spectra.mixtures import HUMPS

# One more hump must be worth these errors: in the damage above any range, where the cycles are
# many and where they are few, and in the damage on any slope.
_MISPLACED, _ON_A_SLOPE = (0.03, 0.05), 0.03
_NEAR, _FAR_OFF = 0.15, 0.9  # of the damage, misplaced
_STEPS, _STEPS_WITH_GATE = 6, 12


def choose_model(sample: Sample, omit: float) -> Found:
    """The model with the least misfit plus a penalty for its size."""
    if len(sample.levels.ranges) == 1:
        return estimate(sample, "kappa", "damage")
    plain = _likeliest_law(sample)
    lawful = plain is not None and plain.quality.plausible
    if plain and (
        (lawful and plain.quality.adequate(coarseness(sample.levels, sample.damages)))
        or _misfit(plain) < 1
    ):
        return plain
    best, least = None, math.inf
    for size, found in _sized(sample.for_every_slope(omit)):
        # Where chance may have made a few cycles large, more humps would only follow those.
        if size == 1 and lawful and found.quality.plausible and found.quality.misplaced < _NEAR:
            return found
        if (score := _misfit(found) + size) < least:
            best, least = found, score
        if least <= size + 1:  # No larger model can win.
            break
    return best or estimate(sample.without_noise(omit, 1, 1), "kappa", "damage")


def _likeliest_law(sample: Sample) -> Found | None:
    """Each law has two parameters, so that any information criterion picks the likeliest."""
    if len(sample.levels.ranges) < FEWEST_LEVELS:
        return None
    laws: list[Found] = []
    # A true law is found in a few steps, and a wrong one is not worth more.
    steps = _STEPS_WITH_GATE if sample.gate else _STEPS
    for name in "weibull", "kappa", "lognormal":
        if name == "kappa" and sample.outruns_kappa():
            continue
        # Where two laws miss the damage altogether, the third is not worth importing SciPy for.
        if name != "lognormal" or any(law.quality.misplaced < _FAR_OFF for law in laws):
            with suppress(InputError):
                laws.append(estimate(sample, name, "likelihood", steps=steps))
    return max(laws, key=Found.log_likelihood, default=None)


def _sized(sample: Sample) -> Iterator[tuple[int, Found]]:
    """Fits of one hump, of two, and so on."""
    humps = Humps(sample)
    for point in humps.fits(len(HUMPS) + 1):
        size = len(point) // 3
        name = "weibull" if size == 1 else f"mixture-{size}"
        yield size, judged(sample, name, humps, point)


def _misfit(found: Found) -> float:
    """The sum of the squared errors, each as a multiple of what a hump is worth."""
    quality = found.quality
    allowed = min(max(quality.sampling, _MISPLACED[0]), _MISPLACED[1])
    on_slopes = max(np.abs(np.log(found.slope_ratios)).max(), abs(quality.log_ratio))
    return float((quality.misplaced / allowed) ** 2 + (on_slopes / _ON_A_SLOPE) ** 2)

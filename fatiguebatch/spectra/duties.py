"""Mixing kinds of work by their shares of the hours."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.numbers import positive
from fatiguebatch.counting import Cycles
from fatiguebatch.errors import InputError
from fatiguebatch.spectra._levels import Spectrum, checked


@dataclass(frozen=True, eq=False)
class Duty:
    """Cycles counted in `hours` of one kind of work, which takes `share` of a machine's hours."""

    ranges: ArrayLike | Cycles
    counts: ArrayLike | None
    hours: float
    share: float


def mix_duties(duties: Iterable[Duty], hours: float | None = None) -> tuple[Spectrum, float]:
    """The spectrum of `hours` of mixed work, and those hours. The shares must add up to 1.

    By default the hours are the most that repeat no measurement, so that no cycle counts more
    than once, and a fit to the mixture does not overrate its own certainty.

    >>> digging, travel = Duty([90], [100], hours=1, share=0.6), Duty([40], [500], 2, 0.4)
    >>> spectrum, hours = mix_duties([digging, travel], hours=1000)
    >>> spectrum.counts.tolist()
    [60000.0, 100000.0]
    """
    duties = list(duties)
    if not duties or not all(isinstance(duty, Duty) for duty in duties):
        raise InputError("Give one or more duties, each as a Duty(ranges, counts, hours, share).")
    shares = [positive("share of a duty", duty.share, or_zero=True) for duty in duties]
    if not math.isclose(sum(shares), 1, abs_tol=1e-3):
        raise InputError(f"The duties' shares must add up to 1, not to {sum(shares):g}.")
    rates = [
        share / sum(shares) / positive("hours of a duty", duty.hours)
        for duty, share in zip(duties, shares, strict=True)
    ]
    hours = 1 / max(rates) if hours is None else positive("number of hours", hours)
    spectra = [checked(duty.ranges, duty.counts) for duty in duties]
    counts = [hours * rate * each.counts for each, rate in zip(spectra, rates, strict=True)]
    ranges = [each.ranges for each in spectra]
    return Spectrum(np.concatenate(ranges), np.concatenate(counts)), hours

"""How many hours must be logged before a detail's damage rate and parameters settle."""

import math
from dataclasses import dataclass

import numpy as np

from fatiguebatch.spectra import Fit
from fatiguebatch.spectra.fitting.sample import guiding_curve
from fatiguebatch.spectra.models import FRACTIONS
from fatiguebatch.spectra.scatter import damage_reach
from fatiguebatch.studies.fit.measured import Measured

WITHIN = 0.1  # of the value, at 95%; for κ and for shares, 0.1 itself


@dataclass(frozen=True)
class Settling:
    """The logged hours that bring the damage rate, and the slowest `parameter`, within 10%.

    An interval narrows as the root of the hours, if later logs scatter as these do. Hours that
    cannot be found are None.
    """

    damage_hours: float | None
    parameter_hours: float | None
    parameter: str | None


def settling(measured: Measured, fit: Fit | None, curve: str | None) -> Settling | None:
    """From the scatter between the logs. None where the measured hours are not known."""
    if not (hours := measured.hours):
        return None
    ranges, counts = measured.spectrum
    damages = 1 / guiding_curve(curve).life(ranges)
    damage_hours = None
    if total := float(counts @ damages):
        reach = damage_reach(counts, damages, measured.logs, measured.log_hours) / total
        damage_hours = hours * (reach / WITHIN) ** 2
    reaches = {
        name: (high - low) / 2 if name in FRACTIONS else float(np.log(high / low)) / 2
        for name, (low, high) in (fit.intervals if fit else {}).items()
    }
    slowest = max(reaches, key=reaches.__getitem__, default=None)
    if slowest is None or not math.isfinite(reaches[slowest]):
        return Settling(damage_hours, None, None)
    return Settling(damage_hours, hours * (reaches[slowest] / WITHIN) ** 2, slowest)

"""Fatigue damage and remaining life from measured load histories."""

from typing import TYPE_CHECKING

from fatiguebatch.base.lazy import lazy_exports
from fatiguebatch.base.version import __version__
from fatiguebatch.errors import FatigueError, InputError, LogError, StoreError

if TYPE_CHECKING:
    from fatiguebatch.counting import Counter, Cycles, count
    from fatiguebatch.design import spectrum_strength
    from fatiguebatch.fleet import run
    from fatiguebatch.spectra import fit_spectrum
    from fatiguebatch.strength import SNCurve, damage, sn_curve
    from fatiguebatch.studies.assessment import assess

__all__ = [
    "Counter",
    "Cycles",
    "FatigueError",
    "InputError",
    "LogError",
    "SNCurve",
    "StoreError",
    "__version__",
    "assess",
    "count",
    "damage",
    "fit_spectrum",
    "run",
    "sn_curve",
    "spectrum_strength",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "Counter": "counting",
        "Cycles": "counting",
        "count": "counting",
        "spectrum_strength": "design",
        "run": "fleet",
        "fit_spectrum": "spectra",
        "SNCurve": "strength",
        "damage": "strength",
        "sn_curve": "strength",
        "assess": "studies.assessment",
    },
)

"""Fitting a model to counted cycles."""

from typing import Any

from numpy.typing import ArrayLike

from fatiguebatch.base.names import choose
from fatiguebatch.counting import Cycles
from fatiguebatch.spectra._estimators import ESTIMATORS
from fatiguebatch.spectra._fitter import Fitter
from fatiguebatch.spectra._levels import checked
from fatiguebatch.spectra._models import MODELS
from fatiguebatch.spectra._sample import guiding_curve, share_to_omit
from fatiguebatch.spectra.fitted import Fit
from fatiguebatch.strength._numbers import positive


def fit_spectrum(
    ranges: ArrayLike | Cycles,
    counts: ArrayLike | None = None,
    model: str = "kappa",
    *,
    estimator: str = "auto",
    curve: Any = None,
    gate: float = 0.0,
    omit: float = 0.01,
    largest: float | None = None,
    logs: ArrayLike | None = None,
    intervals: bool = True,
) -> Fit:
    """Fit a spectrum to cycles, or to a histogram whose ranges are the middles of its classes.

    `model` is "kappa", "weibull", "rayleigh", "lognormal" or "mixture". `estimator` is
    "likelihood", "least-squares", "damage" or "auto". Damage is taken on `curve`, or else on one
    slope of 3. Ranges below `gate` are dropped, and the model is truncated there.

    Maximum likelihood is tried first. Where it holds the counted damage, "auto" keeps it. Where it
    does not, "auto" is "damage", and for every estimator the gate rises past the small cycles that
    together do the share `omit` of the damage.

    `largest` is the exact largest range behind a histogram. `logs` names the log of each range,
    so that the intervals resample whole logs, and not single cycles.

    >>> import numpy as np
    >>> exceeded = np.arange(0.5, 100_000)
    >>> ranges = 200 * (1 - 0.5 * np.log(exceeded) / np.log(100_000))
    >>> {name: round(value, 2) for name, value in fit_spectrum(ranges).parameters.items()}
    {'kappa': 0.5, 'max_range': 200.0}
    """
    model = choose("spectrum model", model, MODELS)
    estimator = choose("estimator", estimator, ["auto", *ESTIMATORS])
    gate, omit = positive("gate", gate, or_zero=True), share_to_omit(omit)
    fitter = Fitter(checked(ranges, counts), model, guiding_curve(curve), gate, omit)
    return fitter.fit(estimator, largest, logs, intervals)

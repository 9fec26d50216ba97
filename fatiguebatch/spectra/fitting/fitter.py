"""Fitting a model: choosing the cycles to follow and the estimator, and judging the result."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.names import choose
from fatiguebatch.base.numbers import positive
from fatiguebatch.counting import Cycles
from fatiguebatch.errors import InputError
from fatiguebatch.spectra._levels import Spectrum, checked, gated, occurring
from fatiguebatch.spectra.fitted import Fit
from fatiguebatch.spectra.fitting import jackknife
from fatiguebatch.spectra.fitting.choosing import choose_model
from fatiguebatch.spectra.fitting.estimators import ESTIMATORS
from fatiguebatch.spectra.fitting.found import FEWEST_LEVELS, Found, estimate
from fatiguebatch.spectra.fitting.quality import SLOPES, coarseness
from fatiguebatch.spectra.fitting.sample import Sample, guiding_curve, share_to_omit
from fatiguebatch.spectra.mixtures import CHOICES
from fatiguebatch.spectra.models import MODELS
from fatiguebatch.strength import SNCurve
from fatiguebatch.strength.miner import segment_table, sum_damage

_FEW_CYCLES = 100  # that are fitted
_WITH_VIBRATION = 5  # times the work cycles, that a mixture keeps when noise is left out
_UNCERTAIN = 2.0  # the factor between fitted and counted damage on a steep slope


class Fitter:
    """One model for some cycles. Its estimators share their start, which is most of the work."""

    def __init__(
        self, given: Spectrum, model: str, curve: SNCurve, gate: float, omit: float
    ) -> None:
        self._given, self._spectrum = given, gated(given, gate)
        self._name, self._curve, self._omit = model, curve, omit
        self._fewest = 1 if model in ("kappa", "auto") else len(MODELS[model].names) + 1
        with np.errstate(all="ignore"):
            self._sample = Sample.of(self._spectrum, curve, gate)

    def fit(
        self,
        estimator: str,
        largest: float | None = None,
        logs: ArrayLike | None = None,
        intervals: bool = False,
    ) -> Fit:
        """The arguments are those of `fit_spectrum`."""
        given, spectrum, sample = self._given, self._spectrum, self._sample
        numbers = None if logs is None else jackknife.log_numbers(logs, len(given.ranges))
        largest = float(spectrum.ranges.max()) if largest is None else positive("largest", largest)
        with np.errstate(all="ignore"):
            found = self._search(estimator)
            bounds, resampled = _find_intervals(found, given, numbers) if intervals else ({}, None)
            counted = sum_damage(*spectrum, segment_table(self._curve))
            ratio = found.damage(self._curve) / counted if counted > 0 else math.nan
            ratios, quality, problem = found.slope_ratios, found.quality, found.problem
            # A law that may well have given every cycle knows its tail better than they do.
            lawful = (
                quality.plausible and found.sample is sample and found.estimator == "likelihood"
            )
            wrong = not lawful and quality.wrong_when_steeper(
                ratios, coarseness(found.sample.levels, found.sample.damages)
            )
            uncertain = lawful and np.abs(np.log(ratios)).max() > math.log(_UNCERTAIN)
        raised = {
            "poor-fit": quality.poor or wrong,
            "few-cycles": problem.cycles < _FEW_CYCLES or sample.few_damaging or uncertain,
            "noise-omitted": found.sample is not sample,
            "no-damage": counted == 0,
            "no-intervals": intervals and not bounds,
        }
        return Fit(
            model=found.model,
            estimator=found.estimator,
            parameters=dict(zip(problem.model.names, problem.values(found.point), strict=True)),
            intervals=bounds,
            resampled=resampled if bounds else None,
            cycles=found.problem.cycles,
            gate=found.sample.gate,
            largest=largest,
            damage_ratio=ratio,
            goodness=max(0.0, 1 - found.quality.misplaced),
            flags=tuple(flag for flag, holds in raised.items() if holds),
            slope_ratios={f"{m:g}": r for m, r in zip(SLOPES, ratios.tolist(), strict=True)},
        )

    def _search(self, estimator: str) -> Found:
        if self._name == "auto":
            return choose_model(self._sample, self._omit)
        levels = len(self._sample.levels.ranges)
        if levels < self._fewest:
            raise InputError(
                f"The {self._name} model needs cycles of at least {self._fewest} different ranges, "
                f"and there {'is 1' if levels == 1 else f'are {levels}'}. The kappa model fits any "
                "number."
            )
        if self._adequate:
            if estimator in ("auto", "likelihood"):
                return self._adequate
            sample = self._sample
        else:
            estimator = "damage" if estimator == "auto" else estimator
            if estimator == "likelihood":
                return self._likeliest_work
            sample = self._work
        if (self._name, estimator) == ("kappa", "damage"):  # Its own guess is as good a start.
            return estimate(sample, self._name, estimator)
        start = (self._adequate or self._likeliest_work).point
        return estimate(sample, self._name, estimator, start)

    @cached_property
    def _adequate(self) -> Found | None:
        """The likeliest fit to all the cycles, if it holds their damage."""
        sample = self._sample
        if len(sample.levels.ranges) < FEWEST_LEVELS or (
            self._name == "kappa" and sample.outruns_kappa()
        ):
            return None
        found = estimate(sample, self._name, "likelihood")
        return found if found.quality.adequate(coarseness(sample.levels, sample.damages)) else None

    @cached_property
    def _work(self) -> Sample:
        times = _WITH_VIBRATION if self._name == "mixture" else 1
        return self._sample.without_noise(self._omit, self._fewest, times)

    @cached_property
    def _likeliest_work(self) -> Found:
        return estimate(self._work, self._name, "likelihood")


def _find_intervals(
    found: Found, given: Spectrum, logs: Any
) -> tuple[dict[str, tuple[float, float]], str]:
    """The intervals, and what was resampled for them."""
    classes, problem = found.sample.classes, found.problem
    if found.is_constant:
        values = zip(problem.model.names, problem.values(found.point), strict=True)
        return {name: (value, value) for name, value in values}, "cycles"
    parts = np.empty(0)
    if logs is not None:
        rows = occurring(given, found.sample.gate)
        shape = (jackknife.MOST_PARTS, len(classes.counts))
        columns = classes.index(given.ranges[rows])
        parts = jackknife.by_log(columns, given.counts[rows], logs[rows], shape)
    resampled = "logs" if len(parts) > 1 else "cycles"
    if resampled == "cycles":
        parts = jackknife.at_random(classes.ranges, classes.counts, jackknife.MOST_PARTS)
    return jackknife.intervals_of(found, parts), resampled


def check_choice(model: str, estimator: str) -> tuple[str, str]:
    """The names of a model and an estimator, checked."""
    model = choose("spectrum model", model, CHOICES)
    estimator = choose("estimator", estimator, ["auto", *ESTIMATORS])
    if model == "auto" and estimator != "auto":
        raise InputError(f"The model auto chooses its estimator. Name a model for {estimator}.")
    return model, estimator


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

    Parameters
    ----------
    ranges : array_like or Cycles
        In MPa.
    counts : array_like, optional
        The cycles at each range. By default, one.
    model : {"kappa", "auto", "weibull", "rayleigh", "lognormal", "mixture"}
        "auto" takes one law where the cycles may well come from it, and otherwise up to five
        Weibull humps that hold the damage on slopes of 3, 5 and 8.
    estimator : {"auto", "likelihood", "least-squares", "damage"}
        "auto" keeps maximum likelihood where that holds the counted damage, and else is "damage".
    curve : str or SNCurve, optional
        For the damage. By default it has one slope of 3.
    gate : float
        In MPa. Smaller ranges are dropped, and the model is truncated there.
    omit : float
        Where maximum likelihood misses the damage, the gate of every estimator rises past the small
        cycles that together do this share of it.
    largest : float, optional
        The exact largest range behind a histogram, in MPa.
    logs : array_like, optional
        The log of each range, so that the intervals resample whole logs, and not single cycles.
    intervals : bool
        Whether to work out the intervals.

    Returns
    -------
    Fit

    Examples
    --------
    >>> import numpy as np
    >>> exceeded = np.arange(0.5, 100_000)
    >>> ranges = 200 * (1 - 0.5 * np.log(exceeded) / np.log(100_000))
    >>> {name: round(value, 2) for name, value in fit_spectrum(ranges).parameters.items()}
    {'kappa': 0.5, 'max_range': 200.0}
    """
    model, estimator = check_choice(model, estimator)
    gate, omit = positive("gate", gate, or_zero=True), share_to_omit(omit)
    fitter = Fitter(checked(ranges, counts), model, guiding_curve(curve), gate, omit)
    return fitter.fit(estimator, largest, logs, intervals)

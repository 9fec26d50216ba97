"""Curves by name or fitted to tests, with the lives and ranges that are asked of them."""

import os
from dataclasses import dataclass
from typing import Any

from fatiguebatch.base.notebook import Shown
from fatiguebatch.errors import InputError
from fatiguebatch.strength import SNCurve, StrainLife, sn_curve, strain_life
from fatiguebatch.strength.families import FAMILIES
from fatiguebatch.strength.fitting import CODES, SNFit, Specimens, fit_sn_curve
from fatiguebatch.studies.keywords import given, in_keywords, refuse, several

USUAL_LIVES = (1e4, 1e5, 1e6, 2e6, 5e6, 1e7, 1e8)


@dataclass(frozen=True)
class Point:
    """A range in MPa, and its life."""

    range: float
    cycles: float


@dataclass(frozen=True)
class Tabulated:
    """A curve, and the points that were asked of it."""

    curve: SNCurve | StrainLife
    points: tuple[Point, ...]


@dataclass(frozen=True, eq=False)
class FittedTests:
    """Test results, their curves, and the joint class that they reach in each design code."""

    specimens: Specimens
    fit: SNFit
    deviations: float
    mean_curve: SNCurve
    characteristic_curve: SNCurve
    joint_class: dict[str, str | None]


@dataclass(frozen=True, eq=False)
class CurveStudy(Shown):
    """The fitted curves, if there were tests, and then the named ones."""

    tests: FittedTests | None
    curves: tuple[Tabulated, ...]


@in_keywords
def study_curves(
    *names: str,
    fit: str | os.PathLike[str] | None = None,
    ranges: Any = (),
    cycles: Any = (),
    **options: Any,
) -> CurveStudy:
    """Read lives and strengths off S-N curves, as ``fatiguebatch curves`` does.

    Parameters
    ----------
    *names : str
        Curves, such as "iiw:90".
    fit : path, optional
        A table of S-N tests to fit curves to.
    ranges : float or list of float
        In MPa, to give the life at.
    cycles : float or list of float
        Lives to give the range for.
    **options
        Those of ``fatiguebatch curves --fit``.

    Returns
    -------
    CurveStudy

    Examples
    --------
    >>> round(study_curves("bsk:71", cycles=2e6).curves[0].points[0].range)
    71
    """
    if fit is None:
        refuse(options, "belongs to --fit FILE")
    curves = [curve for name in names for curve in _curves_of(name)]
    tests = None if fit is None else _fit(os.fspath(fit), **given(options))
    if tests:
        curves = [tests.mean_curve, tests.characteristic_curve, *curves]
    ranges = several(ranges)
    lives = several(cycles) or (() if ranges else USUAL_LIVES)

    def tabulated(curve: SNCurve | StrainLife) -> Tabulated:
        points = [Point(range_, curve.life(range_)) for range_ in ranges]
        return Tabulated(curve, (*points, *(Point(curve.strength(life), life) for life in lives)))

    return CurveStudy(tests, tuple(map(tabulated, curves)))


def _curves_of(name: str) -> list[SNCurve | StrainLife]:
    """A design code's word alone stands for all its classes."""
    word, _, rest = name.casefold().replace(" ", "").partition(":")
    if word == "strain-life":
        return [strain_life(name)]
    if not rest and word in FAMILIES and FAMILIES[word].classes:
        return [sn_curve(f"{word}:{label}") for label in FAMILIES[word].classes]
    return [sn_curve(name)]


def _fit(
    table: str,
    method: str | None = None,
    slope: float | None = None,
    deviations: float | None = None,
    confidence: float | None = None,
    **reading: Any,
) -> FittedTests:
    from fatiguebatch.studies.curves.specimens import read_specimens

    if deviations is not None and confidence is not None:
        raise InputError("--confidence sets the deviations; give only one of them.")
    specimens = read_specimens(table, **reading)
    fit = fit_sn_curve(*specimens, method=method, slope=slope)
    if deviations is None:
        deviations = 2.0 if confidence is None else fit.deviations(confidence=confidence)
    classes = {code: fit.joint_class(code, deviations) for code in CODES}
    return FittedTests(specimens, fit, deviations, fit.curve(0), fit.curve(deviations), classes)

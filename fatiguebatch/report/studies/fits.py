"""Exceedance diagrams: counted cycles, and the spectra fitted to them."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from fatiguebatch.base.names import counted
from fatiguebatch.report._frame import Tile
from fatiguebatch.report._text import label, number, percent
from fatiguebatch.report.figures import restyled
from fatiguebatch.report.studies.page import Transcript, write_study
from fatiguebatch.spectra import Fit, Spectrum

if TYPE_CHECKING:
    from fatiguebatch.studies.fit.study import SpectrumStudy

_SHOWN_AT_FIRST = 4  # fits; a click on the legend shows the others
_POINTS = 400
_RAREST = 0.1  # cycles


def fits_figure(title: str, counted: Spectrum, fits: Sequence[Fit], unit: str = "MPa") -> go.Figure:
    """Range against the number of cycles that reach it. Give the best fits first."""
    figure = go.Figure()
    hover = "%{y:.4g} " + label(unit) + " is reached %{x:,.4~r} times"
    ranges, exceeded = _exceedance(counted)
    figure.add_scatter(
        x=exceeded,
        y=ranges,
        name="Counted",
        mode="lines",
        line={"color": "#222", "width": 3, "shape": "vh"},
        hovertemplate=hover,
    )
    top = 1.3 * ranges[0]
    for rank, fit in enumerate(fits):
        drawn = np.linspace(fit.gate, top, _POINTS)
        cycles = fit.exceedance(drawn)
        poor = ", poor fit" if "poor-fit" in fit.flags else ""
        figure.add_scatter(
            x=cycles[cycles > 0],
            y=drawn[cycles > 0],
            name=f"{fit.model}, {fit.estimator}{poor}",
            mode="lines",
            line={"dash": "dot" if poor else "solid"},
            visible=True if rank < _SHOWN_AT_FIRST else "legendonly",
            hovertemplate=hover,
        )
    figure.update_xaxes(
        type="log",
        title="Cycles at or above the range",
        exponentformat="power",
        dtick=1,
        range=np.log10([min(_RAREST, exceeded[0]), 2 * exceeded[-1]]),
    )
    axis = "Stress range, MPa" if unit == "MPa" else f"Range, {label(unit)}"
    figure.update_yaxes(title=axis, range=[0, top])
    return restyled(figure, label(title), height=520)


def write_fits_page(path: str, study: "SpectrumStudy", transcript: Transcript) -> None:
    """Write the page, with a `fits_figure` for each detail."""
    figures = []
    for one in study.results:
        fits = [each.fit for each in one.comparison] if one.comparison else [one.fit]
        if (measured := one.measured).largest:
            made = list(filter(None, fits))
            figures.append(fits_figure(measured.name, measured.spectrum, made, measured.unit))
    cautions = [
        (one.measured.name * (len(study.results) > 1), caution)
        for one in study.results
        for caution in (*one.cautions, *(one.sheet.flags if one.sheet else ()))
    ]
    write_study(path, "Spectrum fits", list(_verdict(study)), figures, transcript, cautions)


def _verdict(study: "SpectrumStudy") -> Iterator[Tile]:
    results = study.results
    fits = [one.fit for one in results if one.fit]
    poor = sum("poor-fit" in fit.flags for fit in fits)
    if len(results) == 1 and fits:
        about = f"Model {fits[0].model}. Goodness {fits[0].goodness:.2f}; above 0.9 is good."
        yield Tile("Verdict", "Poor fit" if poor else "Fitted", about, "doubt" * poor)
        yield Tile("Damage ratio", number(fits[0].damage_ratio), "Fitted over counted")
    else:
        about, is_short = f"{poor:,} poorly", bool(poor) or len(fits) < len(results)
        yield Tile("Fitted", f"{len(fits):,} of {len(results):,}", about, "doubt" * is_short)
    if len(results) == 1 and (whole := results[0].life):
        about = "Extrapolated to the design life"
        yield Tile(
            "Largest range to expect", number(whole.largest, results[0].measured.unit), about
        )
    if study.benchmark and study.benchmark.standings:
        best = study.benchmark.standings[0]
        about = f"By {best.estimator}: {percent(best.damage_error)} error in held-out damage"
        ties = sum(one.rank == best.rank for one in study.benchmark.standings) - 1
        about += f". It ties with {counted(ties, 'other fit')}." * bool(ties)
        yield Tile("Ranked first", best.model, about)
    if sheets := [one.sheet for one in results if one.sheet]:
        failed = not all(sheet.passed for sheet in sheets)
        about = f"Utilisation {number(max(sheet.utilisation for sheet in sheets))}"
        yield Tile("BSK check", "Fails" if failed else "Passes", about, "alert" * failed)


def _exceedance(spectrum: Spectrum) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Falling ranges and their exceedance, thinned evenly along both axes."""
    occurs = spectrum.counts > 0
    falling = np.argsort(-spectrum.ranges[occurs])
    ranges, exceeded = spectrum.ranges[occurs][falling], spectrum.counts[occurs][falling].cumsum()
    along_x = exceeded.searchsorted(np.geomspace(exceeded[0], exceeded[-1], _POINTS))
    along_y = (-ranges).searchsorted(np.linspace(-ranges[0], -ranges[-1], _POINTS))
    kept = np.unique(np.clip([along_x, along_y - 1, along_y], 0, len(ranges) - 1))
    return ranges[kept], exceeded[kept]

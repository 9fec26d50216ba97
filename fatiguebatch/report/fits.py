"""Exceedance diagrams: counted cycles, and the spectra fitted to them."""

from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from fatiguebatch.logs.files import replacing
from fatiguebatch.report._plain_page import write_figures
from fatiguebatch.spectra import Fit, Spectrum

if TYPE_CHECKING:
    from fatiguebatch.studies.fit.study import SpectrumStudy

_SHOWN_AT_FIRST = 4  # fits; a click on the legend shows the others
_POINTS = 400
_RAREST = 0.1  # cycles
_HOVER = "%{y:.4g} MPa is reached %{x:,.4~r} times"


def fits_figure(title: str, counted: Spectrum, fits: Sequence[Fit]) -> go.Figure:
    """Range against the number of cycles that reach it. Give the best fits first."""
    figure = go.Figure()
    ranges, exceeded = _exceedance(counted)
    figure.add_scatter(
        x=exceeded,
        y=ranges,
        name="Counted",
        mode="lines",
        line={"color": "#222", "width": 3, "shape": "vh"},
        hovertemplate=_HOVER,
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
            hovertemplate=_HOVER,
        )
    figure.update_xaxes(
        type="log",
        title="Cycles at or above the range",
        exponentformat="power",
        dtick=1,
        range=np.log10([min(_RAREST, exceeded[0]), 2 * exceeded[-1]]),
    )
    figure.update_yaxes(title="Stress range, MPa", range=[0, top])
    figure.update_layout(
        title=escape(title, quote=False),  # Plotly reads tags in a label.
        template="plotly_white",
        height=560,
        hoverlabel={"namelength": -1},
    )
    return figure


def write_fits_page(path: str, study: "SpectrumStudy") -> None:
    """Write a `fits_figure` for each detail that has cycles, as one page that needs no network."""
    figures = []
    for one in study.results:
        fits = [each.fit for each in one.comparison] if one.comparison else [one.fit]
        if (measured := one.measured).largest:
            figures.append(fits_figure(measured.name, measured.spectrum, list(filter(None, fits))))
    with replacing(path) as temporary:
        write_figures(Path(temporary), "Spectrum fits", figures)


def _exceedance(spectrum: Spectrum) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Falling ranges and their exceedance, thinned evenly along both axes."""
    occurs = spectrum.counts > 0
    falling = np.argsort(-spectrum.ranges[occurs])
    ranges, exceeded = spectrum.ranges[occurs][falling], spectrum.counts[occurs][falling].cumsum()
    along_x = exceeded.searchsorted(np.geomspace(exceeded[0], exceeded[-1], _POINTS))
    along_y = (-ranges).searchsorted(np.linspace(-ranges[0], -ranges[-1], _POINTS))
    kept = np.unique(np.clip([along_x, along_y - 1, along_y], 0, len(ranges) - 1))
    return ranges[kept], exceeded[kept]

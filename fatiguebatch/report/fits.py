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
    from fatiguebatch.studies.fit.benchmark import Benchmark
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


def ranking_figure(benchmark: "Benchmark") -> go.Figure:
    """The standings as a table, with the hours that the details need and the warnings below it."""
    rows = benchmark.standings
    ranks = [row.rank for row in rows]
    columns = {
        "Rank": [f"{rank}{'=' * (ranks.count(rank) > 1)}" for rank in ranks],
        "Model": [row.model for row in rows],
        "Estimator": [row.estimator for row in rows],
        "Error in damage": [_percent(row.damage_error, row.damage_reach) for row in rows],
        "In largest range": [_percent(row.largest_error, row.largest_reach) for row in rows],
        "Goodness": [f"{row.goodness:.2f}" for row in rows],
        "Poor fits": [row.poor for row in rows],
        "Failed": [row.failed for row in rows],
        "Time, ms": [f"{1e3 * row.seconds:.1f}" for row in rows],
    }
    needs = {"damage rate": benchmark.damage_hours, "parameters": benchmark.parameter_hours}
    notes = [
        f"Logged hours that settle the {what} of nine details in ten within 10%: {hours:,.3g}"
        for what, hours in needs.items()
        if hours is not None
    ]
    table = go.Table(header={"values": list(columns)}, cells={"values": list(columns.values())})
    figure = go.Figure(table)
    figure.add_annotation(
        text="<br>".join([*notes, *benchmark.warnings]),
        x=0,
        y=0,
        yanchor="top",
        align="left",
        showarrow=False,
    )
    title = f"Held-out errors, ± 95% between {benchmark.resampled}; = marks a tie"
    return figure.update_layout(title=title, template="plotly_white", height=600, margin={"b": 120})


def _percent(share: float, reach: float) -> str:
    return f"{share:.1%}" if np.isnan(reach) else f"{100 * share:.1f} ± {reach:.1%}"


def write_fits_page(path: str, study: "SpectrumStudy") -> None:
    """Write any ranking, and a `fits_figure` for each detail, as a page that needs no network."""
    figures = [ranking_figure(study.benchmark)] if study.benchmark else []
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

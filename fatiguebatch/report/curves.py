"""S-N diagrams: curves and test results in log-log axes."""

from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from fatiguebatch.report._plain_page import write_figures
from fatiguebatch.strength import SNCurve, StrainLife
from fatiguebatch.strength.fitting import Specimens

if TYPE_CHECKING:
    from fatiguebatch.studies.curves.study import CurveStudy

_SHORTEST_LIFE, _LONGEST_LIFE = 1e3, 1e9
_HOVER = "%{y:.4g} MPa at %{x:.3e} cycles"


def curves_figure(
    curves: Sequence[SNCurve | StrainLife], specimens: Specimens | None = None
) -> go.Figure:
    """Range against life. A strain-life curve is drawn in nominal stress, at a mean of zero."""
    figure = go.Figure()
    for curve in curves:
        lives = _lives_to_draw(curve)
        # Plotly reads tags in a label, so the user's text is escaped.
        name, edition = escape(curve.name, quote=False), escape(curve.edition, quote=False)
        figure.add_scatter(
            x=lives,
            y=curve.strength(lives),
            name=f"{name}<br><sub>{edition}</sub>",
            mode="lines",
            hovertemplate=_HOVER,
        )
    if specimens is not None:
        _add_specimens(figure, specimens, ~specimens.runouts, "Fracture", "circle")
        _add_specimens(figure, specimens, specimens.runouts, "Run-out", "triangle-right-open")
    figure.update_xaxes(type="log", title="Life, cycles", exponentformat="power", dtick=1)
    figure.update_yaxes(type="log", title="Stress range, MPa")
    figure.update_layout(
        title="S-N curves",
        template="plotly_white",
        showlegend=True,
        legend={"x": 1, "xanchor": "right"},
        hoverlabel={"namelength": -1},
    )
    return figure


def write_curves_page(path: Path, study: "CurveStudy") -> None:
    """Write `curves_figure` as a page that needs no network."""
    curves = [one.curve for one in study.curves]
    specimens = study.tests.specimens if study.tests else None
    write_figures(path, "S-N curves", [curves_figure(curves, specimens)])


def _lives_to_draw(curve: SNCurve | StrainLife) -> NDArray[np.float64]:
    """Points to hover over, and the knees themselves so that no corner is cut."""
    lives = np.geomspace(_SHORTEST_LIFE, _LONGEST_LIFE, 121)
    if isinstance(curve, SNCurve):
        lives = np.union1d(lives, curve.life([segment.lowest for segment in curve.segments]))
    return lives[(lives >= _SHORTEST_LIFE) & (lives <= _LONGEST_LIFE)]


def _add_specimens(
    figure: go.Figure, specimens: Specimens, chosen: NDArray[np.bool_], label: str, symbol: str
) -> None:
    if chosen.any():
        figure.add_scatter(
            x=specimens.cycles[chosen],
            y=specimens.ranges[chosen],
            name=label,
            mode="markers",
            marker={"symbol": symbol, "color": "#222", "size": 8},
            hovertemplate=_HOVER,
        )

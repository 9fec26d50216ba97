"""S-N diagrams: curves and test results in log-log axes."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from fatiguebatch.report._frame import Tile
from fatiguebatch.report._text import label, number
from fatiguebatch.report.figures import restyled
from fatiguebatch.report.studies.page import Transcript, write_study
from fatiguebatch.strength import SNCurve, StrainLife
from fatiguebatch.strength.fitting import Specimens

if TYPE_CHECKING:
    from fatiguebatch.studies.curves.study import CurveStudy

_SHORTEST_LIFE, _LONGEST_LIFE = 1e3, 1e9
_MOST_TILES = 4
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_HOVER = "%{y:.4g} MPa at %{x:.3e} cycles"


def curves_figure(
    curves: Sequence[SNCurve | StrainLife], specimens: Specimens | None = None
) -> go.Figure:
    """Range against life. A strain-life curve is drawn in nominal stress, at a mean of zero."""
    figure = go.Figure()
    for at, curve in enumerate(curves):
        lives = _lives_to_draw(curve)
        # Plotly reads tags in a label, so the user's text is escaped.
        name, edition = label(curve.name), label(curve.edition)
        figure.add_scatter(
            x=lives,
            y=curve.strength(lives),
            name=f"{name}<br><sub>{edition}</sub>",
            mode="lines",
            line={"dash": _DASHES[at % len(_DASHES)]},
            hovertemplate=_HOVER,
        )
    if specimens is not None:
        _add_specimens(figure, specimens, ~specimens.runouts, "Fracture", "circle")
        _add_specimens(figure, specimens, specimens.runouts, "Run-out", "triangle-right-open")
    figure.update_xaxes(type="log", title="Life, cycles", exponentformat="power", dtick=1)
    figure.update_yaxes(type="log", title="Stress range, MPa", dtick="D2", tickformat=",.3~r")
    return restyled(figure, "Stress range against life", showlegend=True, height=520)


def write_curves_page(path: Path, study: "CurveStudy", transcript: Transcript) -> None:
    """Write the page."""
    curves, tests = [one.curve for one in study.curves], study.tests
    names, verdict = {}, []
    if tests:
        names = {tests.mean_curve.name: "The tests' mean curve"}
        names[tests.characteristic_curve.name] = "Their characteristic curve"
        first, *others = (name or f"none in {code}" for code, name in tests.joint_class.items())
        verdict = [Tile("Joint class", first, ", ".join(others))]
    for curve in curves[:_MOST_TILES]:
        strength = number(float(curve.strength(2e6)), "MPa")
        verdict.append(Tile("At 2 million cycles", strength, names.get(curve.name, curve.name)))
    figure = curves_figure(curves, tests.specimens if tests else None)
    write_study(path, "S-N curves", verdict, [figure], transcript)


def _lives_to_draw(curve: SNCurve | StrainLife) -> NDArray[np.float64]:
    """Points to hover over, and the knees themselves so that no corner is cut."""
    lives = np.geomspace(_SHORTEST_LIFE, _LONGEST_LIFE, 121)
    if isinstance(curve, SNCurve):
        lives = np.union1d(lives, curve.life([segment.lowest for segment in curve.segments]))
    return lives[(lives >= _SHORTEST_LIFE) & (lives <= _LONGEST_LIFE)]


def _add_specimens(
    figure: go.Figure, specimens: Specimens, chosen: NDArray[np.bool_], name: str, symbol: str
) -> None:
    if chosen.any():
        figure.add_scatter(
            x=specimens.cycles[chosen],
            y=specimens.ranges[chosen],
            name=name,
            mode="markers",
            marker={"symbol": symbol, "color": "#222", "size": 8},
            hovertemplate=_HOVER,
        )

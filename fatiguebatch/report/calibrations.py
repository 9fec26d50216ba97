"""A calibration's figures: the measured gauge against its held-out prediction."""

from pathlib import Path

import numpy as np
import plotly.graph_objects as go

from fatiguebatch.report._plain_page import write_figures
from fatiguebatch.report._text import label
from fatiguebatch.report.figures import styled
from fatiguebatch.report.histories import history_figure
from fatiguebatch.studies.calibrate.study import Calibration

_POINTS = 4000


def write_calibration(found: Calibration, path: Path) -> None:
    """Write the page."""
    write_figures(path, "Calibration", calibration_figures(found))


def calibration_figures(found: Calibration) -> list[go.Figure]:
    """Predicted against measured, and both against time."""
    unit, measured, predicted = (
        label(found.unit or "unit of the log"),
        found.measured,
        found.predicted,
    )
    # An even sample, with the extremes and the largest errors, which it would miss.
    errors = np.abs(predicted - measured).argsort()[-_POINTS // 40 :]
    even = np.arange(0, len(measured), max(len(measured) // _POINTS, 1))
    shown = np.unique([*even, *errors, measured.argmin(), measured.argmax()])
    dots = {"x": measured[shown], "y": predicted[shown], "mode": "markers", "name": "Samples"}
    ends = [measured.min(), measured.max()]
    equal = {"x": ends, "y": ends, "mode": "lines", "name": "Equal", "line": {"color": "#555"}}
    axes = {"xaxis": {"title": f"Measured, {unit}"}, "yaxis": {"title": f"Predicted, {unit}"}}
    title = f"{label(found.gauge)}: held-out damage ratio {found.damage_ratio:.3f}"
    scatter = styled([dots | {"marker": {"size": 3, "color": "#0072b2"}}, equal], axes, title)
    rate = 1 / found.step if found.step else None
    both, other = (
        history_figure(one, unit=unit, sample_rate=rate) for one in (measured, predicted)
    )
    both.update_traces(name="Measured")
    both.add_traces(other.update_traces(name="Predicted", line_color="#d55e00").data)
    return [scatter, both.update_layout(title_text="Measured and predicted", showlegend=True)]

"""A calibration's figures: the measured gauge against its held-out prediction."""

import numpy as np
import plotly.graph_objects as go

from fatiguebatch.report._frame import Tile
from fatiguebatch.report._text import label
from fatiguebatch.report.figures import styled
from fatiguebatch.report.histories import history_figure
from fatiguebatch.report.studies.page import Transcript, write_study
from fatiguebatch.studies.calibrate.study import Calibration

_POINTS = 4000


def write_calibration(path: str, found: Calibration, transcript: Transcript) -> None:
    """Write the page."""
    flags = ", ".join(found.flags)
    held_out = f"Predicted over measured, on held-out {found.held_out}. 0.9 to 1.1 is good."
    verdict = [
        Tile("Verdict", "In doubt", flags, "doubt")
        if flags
        else Tile("Verdict", "Good fit", f"The channels can stand in for {found.gauge}"),
        Tile("Damage ratio", f"{found.damage_ratio:.2f}", held_out),
        Tile("R²", f"{found.r_squared:.3f}", "The share of the gauge's variance that is explained"),
    ]
    write_study(path, "Calibration", verdict, calibration_figures(found), transcript)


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
    title = f"{label(found.gauge)}: predicted against measured"
    scatter = styled([dots | {"marker": {"size": 3, "color": "#0072b2"}}, equal], axes, title)
    rate = 1 / found.step if found.step else None
    both, other = (
        history_figure(one, unit=unit, sample_rate=rate) for one in (measured, predicted)
    )
    both.update_traces(name="Measured")
    both.add_traces(
        other.update_traces(name="Predicted", line={"color": "#d55e00", "dash": "dot"}).data
    )
    return [scatter, both.update_layout(title_text="Measured and predicted", showlegend=True)]

"""Figures one below the other, as a page that needs no network."""

from collections.abc import Sequence
from pathlib import Path

import plotly.graph_objects as go

# Naming the buttons leaves out any that would send a figure to a server.
_CONFIG = {"displaylogo": False, "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d", "toImage"]]}


def write_figures(path: Path, title: str, figures: Sequence[go.Figure]) -> None:
    """Write the page. The title is our own text, and is not escaped."""
    head = f'<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8"><title>{title}</title><body>'
    parts = [
        figure.to_html(
            full_html=False, include_plotlyjs=at == 0, config=_CONFIG, default_height="95vh"
        )
        for at, figure in enumerate(figures)
    ]
    path.write_text("\n".join([head, *parts, "</body></html>"]), encoding="utf-8")

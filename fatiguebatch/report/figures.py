"""The report's figures, as Plotly figures for a notebook."""

from typing import Any

import plotly.graph_objects as go

from fatiguebatch.errors import InputError
from fatiguebatch.fleet.results import Results, assessments_of
from fatiguebatch.report._assets import templates
from fatiguebatch.report._text import label
from fatiguebatch.report.overview.map import map_series
from fatiguebatch.report.overview.urgency import urgency_of
from fatiguebatch.report.sheets.series import Series, detail_series


def detail_figures(results: Results, machine: str, detail: str) -> dict[str, go.Figure]:
    """A detail's figures by name: forecast, damage, spectrum, ranges, matrix, modes, crack.

    One that has nothing to show is left out, such as `crack` for a detail without a crack.
    """
    (one,) = assessments_of(results.select([machine]).select(details=[detail]))
    if one.ledger is None:
        raise InputError(f"{machine} {detail} has no result: {one.result.error}")
    series, subject = detail_series(one), label(f"{machine} {detail}".strip())
    figures = {name: _figure(name, series, f"{subject}: ") for name in templates()["figures"]}
    return {name: figure for name, figure in figures.items() if figure is not None}


def map_figure(results: Results) -> go.Figure:
    """Machines against details, with the life left, coloured by when a limit is reached."""
    figure = _figure("map", map_series(results.records, urgency_of(results)))
    if figure is None:
        raise InputError("No detail has a result, so there is no map.")
    return figure


def styled(data: list[Any], layout: dict[str, Any], title: str) -> go.Figure:
    """A figure in the report's style, with room for a title."""
    return restyled(go.Figure(data, layout), title)


def restyled(figure: go.Figure, title: str, **layout: Any) -> go.Figure:
    """The same for a figure that is drawn already. The title must have been through `label`."""
    figure.layout.template = {"layout": templates()["style"]}
    return figure.update_layout(
        title={"text": title, "x": 0.01, "y": 0.97}, margin={"t": 80}, **layout
    )


def _figure(name: str, series: Series, prefix: str = "") -> go.Figure | None:
    template = templates()["figures"][name]
    traces = [trace for trace in _filled(template["data"], series) if {"x", "y"} <= trace.keys()]
    if not traces:
        return None
    return styled(traces, _filled(template["layout"], series), prefix + template["title"])


def _filled(part: Any, series: Series) -> Any:
    """A part of a template, with each "$name" replaced by its series."""
    if isinstance(part, dict):
        filled = {key: _filled(value, series) for key, value in part.items()}
        return {key: value for key, value in filled.items() if value is not None}
    if isinstance(part, list):
        return [_filled(value, series) for value in part]
    return series.get(part[1:]) if isinstance(part, str) and part.startswith("$") else part

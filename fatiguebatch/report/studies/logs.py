"""A log's channels one above the other, with what the health checks found marked on them."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from fatiguebatch.base.names import counted
from fatiguebatch.channels.extended_log import with_formulas
from fatiguebatch.channels.formulas import Formulas
from fatiguebatch.logs import Channel, Log, ReadOptions, open_log
from fatiguebatch.logs.times.mended import read_mended
from fatiguebatch.report._frame import Tile
from fatiguebatch.report._text import label, number
from fatiguebatch.report.figures import styled
from fatiguebatch.report.histories import Thinned, thinned
from fatiguebatch.report.studies.page import Transcript, write_study
from fatiguebatch.studies.keywords import given
from fatiguebatch.studies.log_survey import ChannelSurvey, LogSurvey

_ALL_POINTS = 240_000  # of all channels, which leaves room to zoom
_FEWEST_POINTS, _MOST_POINTS = 2_000, 40_000  # of one
_TOGETHER = 12  # channels in one figure
_AROUND = 100  # rows on each side of a finding, which are all drawn
_MOST_MARKS = 20  # of one finding
_PANEL, _AXES = 135, 80  # px

Panel = tuple[ChannelSurvey, Thinned]


def write_log_page(
    path: str | os.PathLike[str], survey: LogSurvey, transcript: Transcript, **options: Any
) -> None:
    """Read the log again, with the `options` of its survey, and write the page."""
    options.pop("channel", None)
    formulas = Formulas.from_options(options.pop("formula", ()))
    with open_log(survey.log, ReadOptions(**given(options))) as opened:
        panels = read_mended(opened, lambda log: _panels(with_formulas(log, formulas), survey))
    figures = []
    for title in dict.fromkeys(line.time_title for _, line in panels):
        alike = [panel for panel in panels if panel[1].time_title == title]
        figures += [_figure(alike[at : at + _TOGETHER]) for at in range(0, len(alike), _TOGETHER)]
    faulty = [one for one in survey.channels if one.findings]
    kinds = dict.fromkeys(finding.kind for one in faulty for finding in one.findings)
    hours = max(filter(None, (one.extent.hours for one in survey.channels)), default=None)
    verdict = [
        Tile("Sensor faults", counted(len(faulty), "channel"), ", ".join(kinds), "doubt")
        if faulty
        else Tile("Sensor faults", "None found"),
        Tile("Channels", f"{len(survey.channels):,}", survey.format),
        Tile("Logged time", number(hours, "h"), "" if hours else "The sample rate is unknown"),
    ]
    write_study(path, "Log inspection", verdict, figures, transcript)


def _panels(log: Log, survey: LogSurvey) -> list[Panel]:
    points = min(max(_ALL_POINTS // max(len(survey.channels), 1), _FEWEST_POINTS), _MOST_POINTS)
    groups: dict[int, list[ChannelSurvey]] = {}
    for one in survey.channels:
        groups.setdefault(log.time_base(one.channel), []).append(one)
    lines: dict[Channel, Thinned] = {}
    for some in groups.values():
        channels = [one.channel for one in some]
        whole = [[(row - _AROUND, row + _AROUND) for row, _ in _marks(one)] for one in some]
        lines |= zip(channels, thinned(log, channels, points // 2, whole=whole), strict=False)
    return [(one, lines[one.channel]) for one in survey.channels if one.channel in lines]


def _marks(one: ChannelSurvey) -> list[tuple[int, str]]:
    """The first and last row of each stretch that a finding names, with its kind."""
    return [
        (row, finding.kind)
        for finding in one.findings
        for ends in finding.rows[:_MOST_MARKS]
        for row in dict.fromkeys(ends)
    ]


def _figure(panels: Sequence[Panel]) -> go.Figure:
    data: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"height": _PANEL * len(panels) + _AXES, "showlegend": False}
    for at, (one, line) in enumerate(panels):
        axis, top = str(at + 1) if at else "", 1 - at / len(panels)
        times = line.times
        if times.dtype.kind == "M":  # as milliseconds, which take less room than text
            times = times.astype(np.int64) / 1000
        place = {"yaxis": f"y{axis}", "name": label(one.channel.name)}
        trace = {"x": times, "y": line.values, "customdata": line.rows, "mode": "lines"}
        trace |= {"hovertemplate": "%{y:.5~g} at %{x}, row %{customdata:,}"}
        data.append(place | trace | {"line": {"color": "#0072b2", "width": 1}})
        if marks := _marks(one):
            rows, kinds = zip(*marks, strict=True)
            kept = line.rows.searchsorted(rows).clip(max=len(times) - 1)
            heights = np.where(np.isfinite(line.values[kept]), line.values[kept], one.health.mean)
            dots = {"x": times[kept], "y": heights, "hovertext": kinds, "mode": "markers"}
            marker = {"symbol": "diamond-open", "size": 12, "color": "#d55e00", "line_width": 2}
            data.append(place | dots | {"marker": marker, "cliponaxis": False})
        found = ", ".join(finding.kind for finding in one.findings)
        heading = f"<b>{label(one.channel.name)}</b>" + f"  ◇ {found}" * bool(found)
        words = {"text": heading, "showarrow": False, "xanchor": "left", "yanchor": "bottom"}
        where = {"x": 0, "xref": "paper", "y": 1, "yref": f"y{axis} domain"}
        layout.setdefault("annotations", []).append(words | where)
        domain = [max(top - 1 / len(panels), 0), top - 0.22 / len(panels)]
        layout[f"yaxis{axis}"] = {"domain": domain, "title": label(one.channel.unit or "no unit")}
    kind, title = "date" if line.times.dtype.kind == "M" else "linear", line.time_title
    layout["xaxis"] = {"title": title, "type": kind, "anchor": f"y{axis}"}
    about = "Channels as recorded, thinned with every peak kept. Drag across one to zoom them all."
    return styled(data, layout, about)

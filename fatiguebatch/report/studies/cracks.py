"""A crack's growth curve, its defect tolerance diagram and its probability of failure."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import plotly.graph_objects as go

from fatiguebatch.fracture import Lives, Outlook, ToleranceDiagram, tolerance_diagram
from fatiguebatch.report._frame import Tile
from fatiguebatch.report._text import cut, label, life, number, percent, rough
from fatiguebatch.report.figures import restyled
from fatiguebatch.report.studies.page import Transcript, write_study

if TYPE_CHECKING:
    from fatiguebatch.studies.crack.study import CrackStudy

_SHOWN_AT_FIRST = 8  # details; a click on the legend shows the others
_POINTS = 300
_DARK = "#222"
_PLAIN_LOG = {"type": "log", "dtick": "D2", "tickformat": ",.3~r"}


def growth_figure(outlooks: Mapping[str, Outlook]) -> go.Figure:
    """Depth against hours, or against cycles where any hours are unknown. Give the worst first."""
    in_hours = not any(np.isnan(outlook.hours).any() for outlook in outlooks.values())
    unit = "hours" if in_hours else "cycles"
    figure = go.Figure()
    for rank, (name, outlook) in enumerate(outlooks.items()):
        ending = outlook.ended_by or "never critical"
        figure.add_scatter(
            x=getattr(outlook, unit),
            y=outlook.depths,
            name=f"{label(name) or 'Depth'} ({ending})",
            mode="lines" if outlook.depths.size > 1 else "markers",
            visible=True if rank < _SHOWN_AT_FIRST else "legendonly",
            hovertemplate=f"%{{y:.4g}} mm after %{{x:,.4~r}} {unit}",
        )
    name, worst = next(iter(outlooks.items()))
    whose = f" ({label(name)})" if len(outlooks) > 1 else ""
    if math.isfinite(worst.critical_size):
        figure.add_hline(
            worst.critical_size,
            line={"color": _DARK, "dash": "dash", "width": 1},
            annotation={"text": f"Critical: {worst.critical_size:.4g} mm{whose}"},
            annotation_position="top left",
        )
    if 0 < (due := getattr(worst, f"inspection_{unit}")) < math.inf:
        figure.add_vline(
            due,
            line={"color": _DARK, "dash": "dot", "width": 1},
            annotation={"text": f"Inspect{whose}"},
            annotation_position="bottom right",
        )
    figure.update_xaxes(title=f"From now, {unit}", rangemode="tozero")
    figure.update_yaxes(title="Depth, mm", rangemode="tozero")
    return _titled(figure, "Crack growth, without overload retardation", "")


def tolerance_figure(
    diagram: ToleranceDiagram, crack: tuple[float, float] | None = None, name: str = ""
) -> go.Figure:
    """Tolerable depth against range. `crack` marks a largest range in MPa and a depth in mm."""
    lines = [("Critical at once", diagram.critical_sizes, {"color": _DARK, "width": 3})]
    for cycles, sizes in zip(diagram.lives, diagram.tolerable_sizes, strict=True):
        lines.append((f"Lasts {cycles:,.0f} cycles", sizes, {}))
    lines.append(("Does not grow", diagram.threshold_sizes, {"color": _DARK, "dash": "dash"}))
    figure, hover = go.Figure(), "%{y:.4g} mm at %{x:.4g} MPa"
    for words, sizes, line in lines:
        drawn = (sizes > 0) & np.isfinite(sizes)
        if drawn.any():
            x, y = diagram.ranges[drawn], sizes[drawn]
            figure.add_scatter(x=x, y=y, name=words, mode="lines", line=line, hovertemplate=hover)
    if crack is not None:
        figure.add_scatter(
            x=crack[:1],
            y=crack[1:],
            name="This crack",
            mode="markers",
            marker={"color": _DARK, "size": 11, "symbol": "x"},
            hovertemplate=hover,
        )
    figure.update_xaxes(title="Largest stress range, MPa", **_PLAIN_LOG)
    figure.update_yaxes(type="log", title="Depth of defect, mm", dtick=1, exponentformat="none")
    return _titled(figure, "Defect tolerance, with no safety factor", name)


def probability_figure(lives: Lives, name: str = "") -> go.Figure:
    """The share of the sampled cracks that have failed, against hours or else cycles."""
    unit = "cycles" if np.isnan(lives.hours).any() else "hours"
    times = np.sort(getattr(lives, unit))
    # Evenly along the log axis, so that the rare early failures are all drawn.
    failed = np.unique(np.geomspace(1, times.size, _POINTS).round().astype(int))
    failed = failed[np.isfinite(times[failed - 1]) & (times[failed - 1] > 0)]
    figure = go.Figure()
    figure.add_scatter(
        x=times[failed - 1],
        y=lives.failure_probability(**{unit: times[failed - 1]}),
        name=f"{times.size:,} samples<br>{np.mean(times == 0):.2%} fail at once"
        f"<br>{np.mean(np.isinf(times)):.2%} never fail",
        mode="lines+markers",
        marker={"size": 3},
        hovertemplate=f"%{{y:.3~%}} within %{{x:,.4~r}} {unit}",
    )
    figure.update_xaxes(title=f"From now, {unit}", **_PLAIN_LOG)
    figure.update_yaxes(type="log", title="Probability of failure", dtick=1, tickformat="~%")
    return _titled(figure, "Probability of failure", name)


def write_cracks_page(path: Path, study: "CrackStudy", transcript: Transcript) -> None:
    """Draw the growth of every detail, and the diagram and the probability of the first."""
    first, crack = study.results[0], study.crack
    figures = [growth_figure({one.load.name: one.outlook for one in study.results})]
    if first.max_range:
        diagram = first.diagram or tolerance_diagram(crack, first.load.loading)
        figures.append(tolerance_figure(diagram, (first.max_range, crack.initial), first.load.name))
    if first.monte_carlo:
        figures.append(probability_figure(first.monte_carlo.lives, first.load.name))
    cautions = [
        (one.load.name * (len(study.results) > 1), note)
        for one in study.results
        for note in one.outlook.notes
    ]
    write_study(path, "Crack assessment", _verdict(study), figures, transcript, cautions)


def _verdict(study: "CrackStudy") -> list[Tile]:
    found, asked = study.results[0], study.asked
    outlook, tolerance = found.outlook, found.tolerance
    left = _time(outlook.cycles_to_critical, outlook.hours_to_critical)
    due = _time(outlook.inspection_cycles, outlook.inspection_hours)
    basis = f"With a safety factor of {found.crack.safety_factor:g} on the life"
    if found.inspection_probability is not None:
        basis = f"When the probability of failure is {percent(found.inspection_probability)}"
    tiles = [Tile("Inspect within", due, basis), Tile("Critical after", left, found.load.name)]
    if outlook.cycles_to_critical == 0:
        tiles = [Tile("Verdict", "Critical now", found.load.name or "No life is left", "alert")]
    elif math.isinf(outlook.cycles_to_critical):
        tiles = [Tile("Verdict", "Never critical", "Under this loading, and by this law")]
    if math.isfinite(outlook.critical_size):
        ending = f"Set by {outlook.ended_by}. " if outlook.ended_by else ""
        now = f"{ending}The crack is {number(found.crack.initial, 'mm')} deep now."
        tiles.append(Tile("Critical depth", number(outlook.critical_size, "mm"), now))
    if 0 < tolerance.tolerable_size < math.inf:
        required = (asked.required_cycles, asked.required_hours) != (None, None)
        remark = f"For {'the required' if required else 'an unlimited'} life. "
        remark += f"The crack is {'within' if tolerance.accepted else 'beyond'} it."
        size, mark = rough(cut(tolerance.permissible_size), "mm"), "alert" * required
        tiles.append(Tile("Permissible defect", size, remark, "" if tolerance.accepted else mark))
    return tiles


def _time(cycles: float, hours: float) -> str:
    return rough(cut(cycles), "cycles") if math.isnan(hours) else life(hours)


def _titled(figure: go.Figure, title: str, name: str) -> go.Figure:
    return restyled(figure, f"{title}: {label(name)}" if name else title, showlegend=True)

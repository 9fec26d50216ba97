"""Time plots of long histories, thinned so that no peak is lost."""

import math
import os
from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.errors import InputError
from fatiguebatch.logs import Channel, Clock, Log, ReadOptions, find_channel, open_log
from fatiguebatch.logs.times.mended import read_mended
from fatiguebatch.report._text import label
from fatiguebatch.report.figures import styled

_POINTS = 4000
_DEFAULTS = ReadOptions()


def history_figure(
    history: ArrayLike, *, unit: str, sample_rate: float | None = None, points: int = _POINTS
) -> go.Figure:
    """A history against time, or against the sample's number where there is no `sample_rate`.

    It is cut into `points` / 2 equal stretches, whose highest and lowest samples are drawn.
    """
    values = np.asarray(history)
    if values.ndim != 1 or values.dtype.kind not in "iuf" or not len(values):
        raise InputError("A history to draw is a one-dimensional array of numbers, not empty.")
    if sample_rate is not None and not 0 < sample_rate < math.inf:
        raise InputError(f"The sample rate must be above zero, not {sample_rate}.")
    kept = _extremes(values, np.linspace(0, len(values), _stretches(points) + 1))
    times, title = (kept, "Sample") if sample_rate is None else (kept / sample_rate, "Time, s")
    return _figure(times, title, values[kept], label(unit), "History")


def log_figure(
    path: str | os.PathLike[str],
    channel: str | int,
    *,
    rows: tuple[int, int] | None = None,
    options: ReadOptions = _DEFAULTS,
    points: int = _POINTS,
) -> go.Figure:
    """A log's channel as it was recorded, thinned like `history_figure` while it is read.

    `rows` are the first and the last row to draw, counted from 0 as in the worst events.
    """
    stretches, (first, last) = _stretches(points), rows or (0, math.inf)

    def thinned(log: Log) -> tuple[Channel, Clock, list[tuple[np.ndarray, ...]]]:
        found, seen = find_channel(log, channel), 0
        clock = log.clock(found)
        parts: list[tuple[np.ndarray, ...]] = []
        for block in log.blocks([found]):
            if block.row > last:
                break
            start = max(first - block.row, 0)
            values = block.columns[0][start : min(last + 1 - block.row, len(block.columns[0]))]
            if len(values):
                seen += len(values)
                # Finer than the figure needs even if the log ends here, and ever coarser.
                count = math.ceil(4 * stretches * len(values) / seen)
                kept = _extremes(values, np.linspace(0, len(values), count + 1))
                at = block.row + start + kept
                ticks = at if block.ticks is None else block.ticks[start + kept]
                parts.append((at, clock.seconds(ticks), values[kept]))
        return found, clock, parts

    with open_log(path, options) as log:
        found, clock, parts = read_mended(log, thinned)
    if not parts:
        raise InputError(f"{path} has no rows" + (f" from {first:,} to {last:,}." if rows else "."))
    at, seconds, values = map(np.concatenate, zip(*parts, strict=True))
    kept = _extremes(values, at.searchsorted(np.linspace(at[0], at[-1] + 1, stretches + 1)))
    times, title = (at, "Row") if clock.kind == "none" else (seconds, "Time, s")
    if clock.kind == "absolute":
        times, title = np.round(seconds * 1e6).astype("datetime64[us]"), "Time, UTC"
    name = label(f"{found.name}, {found.unit or 'in the unit of the log'}")
    figure = _figure(times[kept], title, values[kept], name, label(os.fspath(path)))
    return figure.update_traces(
        customdata=at[kept], hovertemplate="%{y} at %{x}, row %{customdata:,}"
    )


def _stretches(points: int) -> int:
    if not isinstance(points, int) or points < 2:
        raise InputError(f"A time plot needs a whole number of points from 2, not {points!r}.")
    return points // 2


def _extremes(values: NDArray[Any], edges: NDArray[Any]) -> NDArray[np.intp]:
    """The places of the lowest and the highest sample between each two edges, in order.

    A stretch with no finite sample keeps its first, which breaks the line there.
    """
    kept = set()
    bounds = np.unique(edges.astype(np.intp)).tolist()
    for start, end in pairwise(bounds):
        some = values[start:end]
        low, high = some.argmin(), some.argmax()
        if not (math.isfinite(some[low]) and math.isfinite(some[high])):
            finite = np.isfinite(some)
            low = np.where(finite, some, np.inf).argmin()
            high = np.where(finite, some, -np.inf).argmax()
        kept |= {start + low, start + high}
    return np.array(sorted(kept), np.intp)


def _figure(
    times: NDArray[Any], time_title: str, values: NDArray[Any], value_title: str, title: str
) -> go.Figure:
    trace = {"x": times, "y": values, "name": "", "line": {"color": "#0072b2", "width": 1}}
    layout = {"xaxis": {"title": time_title}, "yaxis": {"title": value_title}}
    return styled([trace | {"mode": "lines"}], layout, title)

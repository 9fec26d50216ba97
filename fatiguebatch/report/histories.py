"""Time plots of long histories, thinned so that no peak is lost."""

import math
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.errors import InputError
from fatiguebatch.logs import Channel, Log, ReadOptions, find_channel, open_log
from fatiguebatch.logs.times.mended import read_mended
from fatiguebatch.report._text import label
from fatiguebatch.report.figures import styled

Span = tuple[int, int]  # the first row and the last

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
    stretches = _stretches(points)

    def read(log: Log) -> tuple[Channel, list[Thinned]]:
        found = find_channel(log, channel)
        return found, thinned(log, [found], stretches, rows)

    with open_log(path, options) as log:
        found, lines = read_mended(log, read)
    if not lines:
        span = f" from {rows[0]:,} to {rows[1]:,}" if rows else ""
        raise InputError(f"{path} has no rows{span}.")
    line, name = lines[0], label(f"{found.name}, {found.unit or 'in the unit of the log'}")
    figure = _figure(line.times, line.time_title, line.values, name, label(os.fspath(path)))
    return figure.update_traces(
        customdata=line.rows, hovertemplate="%{y} at %{x}, row %{customdata:,}"
    )


class Thinned(NamedTuple):
    """The samples of a channel that are drawn."""

    rows: NDArray[Any]
    times: NDArray[Any]
    values: NDArray[Any]
    time_title: str


def thinned(
    log: Log,
    channels: Sequence[Channel],
    stretches: int,
    rows: Span | None = None,
    whole: Sequence[Sequence[Span]] = (),
) -> list[Thinned]:
    """Read channels of one time base, and keep the extremes of so many stretches of each.

    `whole` has spans of rows for each channel, in which every sample is kept. No rows give no list.
    """
    (first, last), clock, seen = rows or (0, math.inf), log.clock(channels[0]), 0
    whole = whole or [()] * len(channels)
    parts: list[list[tuple[np.ndarray, ...]]] = [[] for _ in channels]
    for block in log.blocks(channels):
        if block.row > last:
            break
        start, end = max(first - block.row, 0), min(last + 1 - block.row, len(block.columns[0]))
        if end <= start:
            continue
        at = block.row + np.arange(start, end)
        seen += len(at)
        ticks = at if block.ticks is None else block.ticks[start:end]
        # Finer than the figure needs even if the log ends here, and ever coarser.
        edges = np.linspace(0, len(at), math.ceil(4 * stretches * len(at) / seen) + 1)
        for own, column, spans in zip(parts, block.columns, whole, strict=True):
            kept = _with_spans(_extremes(column[start:end], edges), at, spans)
            own.append((at[kept], clock.seconds(ticks[kept]), column[start:end][kept]))
    lines = []
    for own, spans in zip(parts if seen else (), whole, strict=False):
        at, seconds, values = map(np.concatenate, zip(*own, strict=True))
        kept = _extremes(values, at.searchsorted(np.linspace(at[0], at[-1] + 1, stretches + 1)))
        kept = _with_spans(kept, at, spans)
        times, title = (at, "Row") if clock.kind == "none" else (seconds, "Time, s")
        if clock.kind == "absolute":
            times, title = np.round(seconds * 1e6).astype("datetime64[us]"), "Time, UTC"
        lines.append(Thinned(at[kept], times[kept], values[kept], title))
    return lines


def _with_spans(kept: NDArray[np.intp], rows: NDArray[Any], spans: Sequence[Span]) -> Any:
    more = [np.arange(*rows.searchsorted([first, last + 1])) for first, last in spans]
    return np.unique(np.concatenate([kept, *more])) if more else kept


def _stretches(points: int) -> int:
    if not isinstance(points, int) or points < 2:
        raise InputError(f"A time plot needs a whole number of points from 2, not {points!r}.")
    return points // 2


def _extremes(values: NDArray[Any], edges: NDArray[Any]) -> NDArray[np.intp]:
    """The places of the lowest and the highest sample between each two edges, in order.

    A stretch with no finite sample keeps its first, which breaks the line there.
    """
    bounds = np.unique(edges.astype(np.intp))
    some, finite = values[: bounds[-1]], np.isfinite(values[: bounds[-1]])
    kept = []
    for extreme, blank in ((np.minimum, np.inf), (np.maximum, -np.inf)):
        known = some if finite.all() else np.where(finite, some, blank)
        reached = np.repeat(extreme.reduceat(known, bounds[:-1]), np.diff(bounds))
        places = np.flatnonzero(known == reached)
        kept.append(places[places.searchsorted(bounds[:-1])])
    return np.union1d(*kept)


def _figure(
    times: NDArray[Any], time_title: str, values: NDArray[Any], value_title: str, title: str
) -> go.Figure:
    trace = {"x": times, "y": values, "name": "", "line": {"color": "#0072b2", "width": 1}}
    layout = {"xaxis": {"title": time_title}, "yaxis": {"title": value_title}}
    return styled([trace | {"mode": "lines"}], layout, title)

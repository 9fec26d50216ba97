"""A table of ranges and counts as a crack's loading: what `fit` reads, and the means."""

from typing import Any

import numpy as np

from fatiguebatch.base.names import choose
from fatiguebatch.cli._crack_options import refuse
from fatiguebatch.cli._fit_tables import Layout, read_cycles
from fatiguebatch.cli.options.reading import pop_read_options
from fatiguebatch.errors import InputError, LogError
from fatiguebatch.fracture import Loading
from fatiguebatch.fracture._checks import Floats, number
from fatiguebatch.logs import ReadOptions, read_table
from fatiguebatch.logs.headers import split_header, words
from fatiguebatch.signals import Stress

_CONVERSION = ("unit", "scale", "modulus", "scf")
_MEANS = ("mean", "means", "mean stress", "mean strain", "mean min", "mean max")


def table_loadings(
    path: str, layout: Layout, options: dict[str, Any], mean: float | None, hours: float | None
) -> dict[str, Loading]:
    """The loading of each chosen channel, with its cycles in the table's order."""
    reading, wanted = pop_read_options(options), options.pop("channel")
    gate = number("--gate", options.pop("gate"), lowest=0)
    conversion = {key: value for key in _CONVERSION if (value := options.pop(key)) is not None}
    refuse(options, "is not for a table of ranges")

    channels, loadings = read_cycles(path, layout, reading, conversion), {}
    for name in wanted or channels:
        channel = name if name in channels else choose(f"channel of {path}", name, channels)
        ranges, counts = channels[channel].ranges, channels[channel].counts
        means = _means(path, reading, conversion, channel if len(channels) > 1 else None)
        if means is not None and mean is not None:
            raise InputError(f"{path} has a column of means, so --mean is not for it.")
        if means is not None and means.shape != ranges.shape:
            raise LogError(f"{path}: every row needs a number for its mean, as for its range.")
        counts = np.where(ranges >= gate, counts, 0.0)
        loadings[channel] = Loading(ranges, counts, mean if means is None else means, hours)
    return loadings


def _means(
    path: str, reading: ReadOptions, conversion: dict[str, Any], channel: str | None
) -> Floats | None:
    """In MPa. A matrix has two columns, the edges of each cell, and the middle is taken."""
    table = read_table(path, reading)
    by_name = {words(split_header(header)[0]): header for header in table}
    headers = [by_name[name] for name in _MEANS if name in by_name]
    if not headers:
        return None
    if any(table[header].dtype.kind != "f" for header in headers):
        raise LogError(f"{path}: column {headers[0]!r} must hold only numbers.")
    means = np.mean([table[header] for header in headers], axis=0)
    keep = np.isfinite(means)
    if channel is not None:
        labels = table[by_name["channel"]]
        keep &= labels == float(channel) if labels.dtype.kind == "f" else labels == channel
    unit = split_header(headers[0])[1]
    if "unit" in by_name and keep.any():
        unit = str(table[by_name["unit"]][keep][0])
    if not unit and not conversion.keys() & {"unit", "scale"}:
        raise InputError(f"{path}: column {headers[0]!r} has no unit. Give --unit MPa, or --scale.")
    return means[keep] * Stress(channel=headers[0], **conversion).bind([unit]).scale

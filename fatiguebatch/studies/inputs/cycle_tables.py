"""Tables of ranges and counts, and files of cycles: telling them from logs, and reading them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.numbers import Floats
from fatiguebatch.errors import InputError, LogError
from fatiguebatch.logs import ReadOptions
from fatiguebatch.logs.headers import is_time_name, split_header, words
from fatiguebatch.logs.opening import opened_tables
from fatiguebatch.signals import Stress
from fatiguebatch.studies.inputs.columns import Column, Columns, bare_name

_RANGE = re.compile(r"(?:stress |strain )?(?:range|amplitude)s?|(?:delta ?|δ ?)(?:sigma|stress|σ)")
_COUNT = re.compile(r"(?:cycle )?counts?|(?:(?:number|no) of |n )?cycles|n ?i?|occurrences")
_CUMULATIVE = re.compile(r"cumul|exceed")
_CLASS_EDGES = ("range min", "range max")  # as `count --matrix range-mean` writes them
_MEANS = ("mean", "means", "mean stress", "mean strain", "mean min", "mean max")


@dataclass(frozen=True)
class Layout:
    """What the user says of a table's columns."""

    range_column: Column = None
    count_column: Column = None
    amplitudes: bool = False


class Rows(NamedTuple):
    """One channel's ranges in MPa, their counts, a number for the log of each, and their means."""

    ranges: Floats
    counts: Floats
    logs: NDArray[np.int64]
    means: Floats | None


def is_table(path: str, layout: Layout, reading: ReadOptions, names_channels: bool) -> bool:
    """Whether a file holds counted cycles. Counting a table as a log would give a wrong number."""
    if layout.range_column or layout.count_column:
        return True
    try:
        with opened_tables(path, reading) as (source, tables), source.resources:
            names = [bare_name(column.header) for column in tables[0].columns]
    except LogError:
        return False  # Counting will report it, and go on with the other logs.
    has_range = any(map(_RANGE.fullmatch, names)) or _CLASS_EDGES[0] in names
    has_count = any(_COUNT.fullmatch(name) or _CUMULATIVE.search(name) for name in names)
    if has_range and has_count:
        return True
    if names_channels or any(map(is_time_name, names)):
        return False
    if has_count:
        raise InputError(
            f"{path} may be a table of counts, or a log. For a table give --range-column, and "
            "for a log give --channel."
        )
    return has_range


def read_cycles(
    path: str,
    layout: Layout,
    reading: ReadOptions,
    conversion: Mapping[str, Any],
    with_means: bool = False,
) -> dict[str, Rows]:
    """The rows of each channel. A table without a channel column has one, named for its ranges.

    `conversion` holds any of unit, scale, modulus and scf. A mean that is missing is NaN.
    """
    table = Columns(path, reading)
    if layout.range_column is None and all(edge in table.headers for edge in _CLASS_EDGES):
        range_headers = [table.headers[edge] for edge in _CLASS_EDGES]
    else:
        range_headers = [table.find("range", layout.range_column, table.matching(_RANGE))]
    header = range_headers[0]
    if "amplitude" in bare_name(header) and not layout.amplitudes:
        raise InputError(f"{path}: fits take ranges, so column {header!r} needs --amplitudes.")
    count_headers = _count_headers(table, range_headers, layout.count_column)
    rows = _checked_rows(table, range_headers + count_headers)

    def labels(name: str, default: str) -> tuple[list[str], NDArray[np.int64]]:
        if name not in table.headers:
            return [default], np.zeros(len(rows), np.int64)
        distinct, which = np.unique(table.cells[table.headers[name]][rows], return_inverse=True)
        return [_text(label) or default for label in distinct.tolist()], which

    def stresses(headers: Sequence[str]) -> Floats:
        """In MPa. A matrix has two columns, the edges of each cell, and the middle is taken."""
        values = table.numbers(headers)[:, rows].mean(axis=0)
        units, unit_of = labels("unit", split_header(headers[0])[1] or "")
        return values * np.array([_scale(path, headers[0], u, conversion) for u in units])[unit_of]

    ranges = abs(stresses(range_headers)) * (2 if layout.amplitudes else 1)
    counts = table.numbers(count_headers)[0, rows] if count_headers else np.ones(len(rows))
    mean_headers = [table.headers[name] for name in _MEANS if name in table.headers]
    means = stresses(mean_headers) if with_means and mean_headers else None
    logs = labels("start log", path)[1]
    channels, channel_of = labels("channel", "range")
    return {
        channel: Rows(ranges[own], counts[own], logs[own], None if means is None else means[own])
        for at, channel in enumerate(channels)
        for own in [channel_of == at]
    }


def _count_headers(table: Columns, range_headers: list[str], named: Column) -> list[str]:
    """The column of counts, or none where each row is one cycle."""
    others = [key for key in table.cells if key not in range_headers and bare_name(key) != "mean"]
    if named == "none" or (named is None and not others):
        return []
    path, header = table.path, table.find("count", named, table.matching(_COUNT))
    if header in range_headers:
        raise InputError(f"{path}: column {header!r} cannot hold both ranges and counts.")
    if _CUMULATIVE.search(words(header)):
        raise InputError(f"{path}: {header!r} is cumulative. Give the cycles at each range.")
    return [header]


def _checked_rows(table: Columns, headers: list[str]) -> NDArray[np.intp]:
    """The rows that are not blank, each of which must have a number in all of some columns."""
    path, rows = table.path, table.filled(headers)
    for header, column in zip(headers, table.numbers(headers)[:, rows], strict=True):
        for at in np.flatnonzero(~((column >= 0) & np.isfinite(column)))[:1]:
            found = "no number" if np.isnan(column[at]) else f"{column[at]:g}"
            raise LogError(
                f"{path}: row {rows[at] + 1} has {found} for {header!r}, which must be a number "
                "of zero or more."
            )
    if not len(rows):
        raise LogError(f"{path} has no rows.")
    return rows


def _text(label: Any) -> str:
    if isinstance(label, float):
        return "" if np.isnan(label) else f"{label:g}"
    return str(label).strip()


def _scale(path: str, header: str, unit: str, conversion: Mapping[str, Any]) -> float:
    if not unit and not conversion.keys() & {"unit", "scale"}:
        raise InputError(f"{path}: column {header!r} has no unit. Give --unit MPa, or --scale.")
    try:
        return Stress(channel=header, **conversion).bind([unit or None]).scale
    except (InputError, LogError) as error:
        raise InputError(f"{path}: {error}") from None

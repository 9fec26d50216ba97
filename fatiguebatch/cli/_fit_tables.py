"""Tables of ranges and counts, and files of cycles: telling them from logs, and reading them."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.names import choose
from fatiguebatch.errors import InputError, LogError
from fatiguebatch.logs import ReadOptions, read_table
from fatiguebatch.logs.headers import is_time_name, split_header, words
from fatiguebatch.logs.opening import opened_tables
from fatiguebatch.signals import Stress
from fatiguebatch.strength._numbers import Floats

_Table = dict[str, NDArray[Any]]

_RANGE = re.compile(r"(?:stress |strain )?(?:range|amplitude)s?|(?:delta ?|δ ?)(?:sigma|stress|σ)")
_COUNT = re.compile(r"(?:cycle )?counts?|(?:(?:number|no) of |n )?cycles|n ?i?|occurrences")
_CUMULATIVE = re.compile(r"cumul|exceed")
_CLASS_EDGES = ("range min", "range max")  # as `count --matrix range-mean` writes them


@dataclass(frozen=True)
class Layout:
    """What the user says of a table's columns."""

    range_column: str | None
    count_column: str | None
    amplitudes: bool


class Rows(NamedTuple):
    """One channel's ranges in MPa, their counts, and a number for the log of each."""

    ranges: Floats
    counts: Floats
    logs: NDArray[np.int64]


def _name(header: str) -> str:
    return words(split_header(header)[0])


def is_table(path: str, layout: Layout, reading: ReadOptions, names_channels: bool) -> bool:
    """Whether a file holds counted cycles. Counting a table as a log would give a wrong number."""
    if layout.range_column or layout.count_column:
        return True
    try:
        with opened_tables(path, reading) as (source, tables), source.resources:
            names = [_name(column.header) for column in tables[0].columns]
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
    path: str, layout: Layout, reading: ReadOptions, conversion: dict[str, Any]
) -> dict[str, Rows]:
    """The rows of each channel. A table without a channel column has one, named for its ranges.

    `conversion` holds any of unit, scale, modulus and scf.
    """
    table = read_table(path, reading)
    by_name = {_name(header): header for header in table}
    if layout.range_column is None and all(edge in by_name for edge in _CLASS_EDGES):
        range_headers = [by_name[edge] for edge in _CLASS_EDGES]
    else:
        range_headers = [_column(path, table, "range", layout.range_column, _RANGE)]
    header = range_headers[0]
    if "amplitude" in _name(header) and not layout.amplitudes:
        raise InputError(f"{path}: fits take ranges, so column {header!r} needs --amplitudes.")
    count_headers = _count_headers(path, table, range_headers, layout.count_column)

    rows, columns = _numbers(path, table, range_headers + count_headers)
    ranges = columns[: len(range_headers)].mean(axis=0) * (2 if layout.amplitudes else 1)
    counts = columns[-1] if count_headers else np.ones(len(rows))

    def labels(name: str, default: str) -> tuple[list[str], NDArray[np.int64]]:
        if name not in by_name:
            return [default], np.zeros(len(rows), np.int64)
        distinct, which = np.unique(table[by_name[name]][rows], return_inverse=True)
        return [_text(label) or default for label in distinct.tolist()], which

    units, unit_of = labels("unit", split_header(header)[1] or "")
    ranges *= np.array([_scale(path, header, unit, conversion) for unit in units])[unit_of]
    logs = labels("start log", path)[1]
    channels, channel_of = labels("channel", "range")
    return {
        channel: Rows(ranges[own], counts[own], logs[own])
        for at, channel in enumerate(channels)
        for own in [channel_of == at]
    }


def _column(path: str, table: _Table, role: str, named: str | None, hint: re.Pattern[str]) -> str:
    if named is not None:
        known = {str(number): header for number, header in enumerate(table, 1)}
        known |= {split_header(header)[0]: header for header in table}
        return known.get(named) or choose(f"column of {path}", named, table)
    likely = [header for header in table if hint.fullmatch(_name(header))]
    if len(likely) != 1:
        headers = ", ".join(map(repr, likely or table))
        raise InputError(f"{path}: which of {headers} holds the {role}s? Give --{role}-column.")
    return likely[0]


def _count_headers(
    path: str, table: _Table, range_headers: list[str], named: str | None
) -> list[str]:
    """The column of counts, or none where each row is one cycle."""
    others = [key for key in table if key not in range_headers and _name(key) != "mean"]
    if named == "none" or (named is None and not others):
        return []
    header = _column(path, table, "count", named, _COUNT)
    if header in range_headers:
        raise InputError(f"{path}: column {header!r} cannot hold both ranges and counts.")
    if _CUMULATIVE.search(words(header)):
        raise InputError(f"{path}: {header!r} is cumulative. Give the cycles at each range.")
    return [header]


def _numbers(path: str, table: _Table, headers: list[str]) -> tuple[NDArray[np.intp], Floats]:
    """The rows that are not blank, and their numbers in some columns."""
    for header in headers:
        if table[header].dtype.kind != "f":
            raise LogError(f"{path}: column {header!r} must hold only numbers.")
    columns = np.array([table[header] for header in headers])
    rows = np.flatnonzero(~np.isnan(columns).all(axis=0))
    columns = columns[:, rows]
    for header, column in zip(headers, columns, strict=True):
        for at in np.flatnonzero(~((column >= 0) & np.isfinite(column)))[:1]:
            found = "no number" if np.isnan(column[at]) else f"{column[at]:g}"
            raise LogError(
                f"{path}: row {rows[at] + 1} has {found} for {header!r}, which must be a number "
                "of zero or more."
            )
    if not len(rows):
        raise LogError(f"{path} has no rows.")
    return rows, columns


def _text(label: Any) -> str:
    if isinstance(label, float):
        return "" if np.isnan(label) else f"{label:g}"
    return str(label).strip()


def _scale(path: str, header: str, unit: str, conversion: dict[str, Any]) -> float:
    if not unit and not conversion.keys() & {"unit", "scale"}:
        raise InputError(f"{path}: column {header!r} has no unit. Give --unit MPa, or --scale.")
    try:
        return abs(Stress(channel=header, **conversion).bind([unit or None]).scale)
    except (InputError, LogError) as error:
        raise InputError(f"{path}: {error}") from None

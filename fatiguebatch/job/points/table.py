"""A table of unit-load stresses: a row for each point, and a column for each load."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from fatiguebatch.base.names import nearest
from fatiguebatch.errors import InputError
from fatiguebatch.job.points.names import cell_text, is_number, typed_names
from fatiguebatch.logs import ReadOptions
from fatiguebatch.logs.headers import fold, split_header
from fatiguebatch.signals.units import mpa_per_unit

Columns = dict[str, list[Any]]  # by header; a cell is a number, a text, or None

COMPONENTS = ("sx", "sy", "txy")
_SPELLINGS = {"sxx": "sx", "syy": "sy", "sxy": "txy", "σx": "sx", "σy": "sy", "τxy": "txy"}
_ROLES = ("point", "component", "curve", "x", "y", "z")
_REMARKS = re.compile(r"(note|comment|remark|description)s?")
_NO_VALUE = re.compile(r"#.*[!?A]|n/?a|tb[dc]|\?+", re.IGNORECASE)
_PER = re.compile(r"(.+?)\s*(?:/|\bper\b)\s*(.+)")


@dataclass(frozen=True)
class Load:
    """A column of stresses."""

    channel: str
    header: str
    factor: float | None = None  # to MPa, where the header names the stresses' unit
    per: str | None = None  # the channel's unit, where the header names it


@dataclass(frozen=True)
class Row:
    """A point. Its `weights` are by load: one list, or one for each of `COMPONENTS`."""

    name: str
    weights: list[list[float]]
    curve: str | None
    place: tuple[float | None, ...]  # x, y and z


def read_columns(path: str, options: ReadOptions) -> Columns:
    """A table as plain data, which can travel with the job."""
    from fatiguebatch.logs import read_table

    columns = {
        header: [_cell(value) for value in values.tolist()]
        for header, values in read_table(path, options).items()
    }
    key = next((header for header in columns if fold(header) == "point"), None)
    if key is not None and (names := typed_names(path, options)) is not None:
        others = zip(*(cells for header, cells in columns.items() if header != key), strict=True)
        rows = [at for at, cells in enumerate(others) if any(map(is_number, cells))]
        if len(rows) != len(names):
            raise InputError(
                f"{path}: {len(names):,} rows hold numbers, but {len(rows):,} could be read. "
                "Take out comments, and begin no name with #."
            )
        for at, name in zip(rows, names, strict=True):
            if not isinstance(columns[key][at], str):
                columns[key][at] = name
    return columns


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return None if math.isnan(value) else value if math.isfinite(value) else str(value)
    return None if value is None else str(value).strip() or None


def points_in(columns: Columns, chosen: Sequence[str]) -> tuple[list[Load], list[Row]]:
    """The loads and the points of a table. Unless some are `chosen`, every number is a load's."""
    roles: dict[str, list[Any]] = {}
    loads = []
    for header, cells in columns.items():
        role = fold(split_header(header)[0])
        if role in _ROLES and header not in chosen:
            if roles.setdefault(role, cells) is not cells:
                raise InputError(f"it has two columns `{role}`.")
        elif chosen or not _is_remark(header, cells):
            loads.append(_load(header))
    if "point" not in roles:
        raise InputError(f"it has no column `point`, only {', '.join(list(columns)[:12])}.")
    loads = [_chosen(name, loads) for name in chosen] or loads
    if not loads or len({load.channel for load in loads}) < len(loads):
        raise InputError("it needs one column of stresses for each load channel.")
    blank = [None] * len(roles["point"])
    labels = zip(*(roles.get(role, blank) for role in _ROLES), strict=True)
    stresses = zip(*(columns[load.header] for load in loads), strict=True)
    found: dict[str, dict[str | None, Row]] = {}
    name = None
    for (label, component, curve, *place), own in zip(labels, stresses, strict=True):
        if label is None and all(cell is None for cell in (component, *own)):
            continue
        if label is None and (name is None or component is None):  # as under a merged cell
            raise InputError(f"the row {f'after {name!r}' if name else 'on top'} has no `point`.")
        name = name if label is None else cell_text(label)
        assert name is not None
        weights = [_number(c, name, load.header) for c, load in zip(own, loads, strict=True)]
        axes = zip(place, "xyz", strict=True)
        at = tuple(None if value is None else _number(value, name, axis) for value, axis in axes)
        row = Row(name, [weights], None if curve is None else cell_text(curve), at)
        if found.setdefault(name, {}).setdefault(_component(component, name), row) is not row:
            raise InputError(f"point {name!r} stands twice{f' as {component}' * bool(component)}.")
    if not found:
        raise InputError("it has no points.")
    return loads, [_joined(name, rows) for name, rows in found.items()]


def _is_remark(header: str, cells: list[Any]) -> bool:
    """Words alone. A load's column with a word in it, or with nothing, must be refused."""
    if _REMARKS.fullmatch(fold(header)):
        return True
    if re.fullmatch(r"column \d+", header) and cells in ([None] * len(cells), [*range(len(cells))]):
        return True  # empty, or the index that pandas writes
    given = [cell for cell in cells if cell is not None]
    return bool(given) and not any(is_number(cell) or _NO_VALUE.fullmatch(cell) for cell in given)


def _load(header: str) -> Load:
    """``force (MPa/kN)`` names the stresses' unit, and ``force (kN)`` is the channel's header."""
    name, unit = split_header(header)
    if parts := _PER.fullmatch(unit or ""):
        with suppress(InputError):
            per = parts[2].strip("() ")
            return Load(name, header, mpa_per_unit(parts[1]), None if per == "unit" else per)
    return Load(name, header, 1.0) if unit == "MPa" else Load(header, header)


def _chosen(name: str, loads: Sequence[Load]) -> Load:
    for load in loads:
        if fold(name) in (fold(load.header), fold(split_header(load.header)[0])):
            return load
    raise InputError(f"it has no column {name!r}. {nearest(name, [one.header for one in loads])}")


def _number(cell: Any, point: str, header: str) -> float:
    if isinstance(cell, float):
        return cell
    with suppress(TypeError, ValueError):  # In a column that a word has made text.
        if math.isfinite(number := float(cell)):
            return number
    found = "nothing" if cell is None else repr(cell)
    raise InputError(
        f"point {point!r} needs a number under {header!r}, and has {found}. Write 0 for no "
        "stress; or if that column is no load, list those that are in `channels`."
    )


def _component(cell: Any, point: str) -> str | None:
    if cell is None:
        return None
    word = re.sub(r"[\s_]", "", fold(str(cell)))
    if (word := _SPELLINGS.get(word, word)) not in COMPONENTS:
        raise InputError(f"point {point!r} has the component {cell!r}. Write sx, sy or txy.")
    return word


def _joined(name: str, rows: dict[str | None, Row]) -> Row:
    if rows.keys() == {None}:
        return rows[None]
    if rows.keys() != set(COMPONENTS):
        raise InputError(
            f"point {name!r} needs a row for each of sx, sy and txy, or one with no component."
        )
    shared = []
    cells = zip(*((row.curve, *row.place) for row in rows.values()), strict=True)
    for role, values in zip(_ROLES[2:], cells, strict=True):
        if len(given := set(values) - {None}) > 1:
            raise InputError(f"the rows of point {name!r} differ in `{role}`.")
        shared.append(next(iter(given), None))
    return Row(name, [rows[one].weights[0] for one in COMPONENTS], shared[0], tuple(shared[1:]))

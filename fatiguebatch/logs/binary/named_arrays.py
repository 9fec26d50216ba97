"""What HDF5 and MATLAB files share: a tree of named arrays, which is read as tables.

Arrays of one length in one group make a table. Units, rates and starts are taken from attributes,
and from single values beside an array or further up.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fatiguebatch.errors import LogError
from fatiguebatch.logs._table import Column, Notes, Table, Values, array_column, check_width
from fatiguebatch.logs.arrow_arrays import countable
from fatiguebatch.logs.binary.ranges import RangeTable, valid_step
from fatiguebatch.logs.files import Source
from fatiguebatch.logs.headers import SECONDS, bare_unit, fold, is_time_name
from fatiguebatch.logs.options import ReadOptions
from fatiguebatch.logs.text.encoding import decode_utf8
from fatiguebatch.logs.times.clocks import parse_start

MAX_NODES = 50_000

_UNIT = r"(?:y|engineering)?units?|unitstring"
_RATE = r"fs|sampl(?:e|ing)(?:rate|freq|frequency)(?:hz)?|ratehz"
_STEP = r"dt|deltat|wfincrement|timestep|sampl(?:e|ing)(?:interval|period)"
_START = r"t0|starttime|wfstarttime|start"
_NAMES = r"(?:channel|column)(?:s|names)|names"
_BARE_NAMES = ("data", "values", "value", "y", "samples")
_FIRST_EPOCH_SECOND, _LAST_EPOCH_SECOND = 6e8, 3e9


@dataclass
class Node:
    """A group, or an array: anything with a shape and a dtype that can be sliced."""

    name: str
    facts: dict[str, Any] = field(default_factory=dict)
    array: Any = None
    children: list["Node"] = field(default_factory=list)


@dataclass(frozen=True)
class _Found:
    group: str
    rows: int
    column: Column
    read: Callable[[int, int], Values]


def tables_of(
    source: Source, name: str, root: Node, options: ReadOptions, notes: Notes
) -> list[Table]:
    """The tables in a tree. `name` is the format's."""
    found = list(_walk(source, root, "", {}, options, notes))
    check_width(source.path, len(found))
    if not found:
        raise LogError(" ".join([f"{source.path} has no array of numbers.", *notes[:3]]))
    names = Counter(one.column.name for one in found)
    alike = defaultdict(list)
    for one in found:
        if names[one.column.name] > 1 and one.group:
            header = f"{one.group}{one.column.header}"
            one = replace(one, column=replace(one.column, header=header))
        alike[one.group, one.rows].append(one)

    def table(group: str, rows: int) -> Table:
        members = list(alike[group, rows])
        while group and not any(is_time_name(one.column.name) for one in members):
            group = re.sub("[^/]*/$", "", group)  # Times may stand further up.
            members += [one for one in alike.get((group, rows), ()) if _is_time(one.column)]

        def read(places: Sequence[int], start: int, stop: int) -> list[Values]:
            return [members[place].read(start, stop) for place in places]

        return RangeTable(source.path, name, [one.column for one in members], notes, rows, read)

    return [table(*key) for key in alike]


def _is_time(column: Column) -> bool:
    return is_time_name(column.name) and fold(column.unit or "s") in SECONDS


def _fact(facts: Mapping[str, Any], pattern: str) -> list[Any]:
    """The values of the last fact whose name fits, as numbers and text."""
    for key in reversed(list(facts)):
        if re.fullmatch(pattern, re.sub(r"[\W_]", "", key).lower()):
            values = np.ravel(facts[key]).tolist()
            return [decode_utf8(one) if isinstance(one, bytes) else one for one in values]
    return []


def _number(facts: Mapping[str, Any], pattern: str) -> float | None:
    try:
        (value,) = _fact(facts, pattern)
        return float(value)
    except (TypeError, ValueError):
        return None


def _timing(facts: Mapping[str, Any], options: ReadOptions) -> dict[str, float]:
    rate, start = _number(facts, _RATE), _number(facts, _START)
    step = valid_step(1 / rate if rate else _number(facts, _STEP) or 0.0)
    if start is None:
        start = next((parse_start(str(text), options) for text in _fact(facts, _START)), None)
    elif not _FIRST_EPOCH_SECOND < start < _LAST_EPOCH_SECOND:
        start = None
    return {key: value for key, value in (("step", step), ("start", start)) if value}


def _walk(
    source: Source,
    node: Node,
    group: str,
    above: dict[str, Any],
    options: ReadOptions,
    notes: Notes,
) -> Iterator[_Found]:
    timing = above | _timing(node.facts, options)
    arrays = [child for child in node.children if child.array is not None]
    signals = [child for child in arrays if not is_time_name(child.name)]
    for child in arrays:
        name, facts = child.name, child.facts
        if len(signals) == 1 and child is signals[0]:  # The group describes its one signal.
            facts = node.facts | facts
            if name.lower() in _BARE_NAMES and node.name:
                name = node.name
        own = timing | _timing(child.facts, options)
        if (found := list(_columns(child.array, name, facts, group, own))) == []:
            notes.add(f"{group + child.name!r} is no row or table of numbers, and is left out.")
        source.check_unpacked(child.array.size * child.array.dtype.itemsize)
        yield from found
    for child in node.children:
        if child.array is None:
            yield from _walk(source, child, f"{group}{child.name}/", timing, options, notes)


def _columns(
    array: Any, name: str, facts: Mapping[str, Any], group: str, timing: Mapping[str, Any]
) -> Iterator[_Found]:
    """An array's channels. In a matrix, time runs along the longer side."""
    shape, fields = array.shape, array.dtype.names
    if len(shape) not in ((1,) if fields else (1, 2)) or not array.size:
        return
    rows, is_lying = max(shape), shape[0] < shape[-1]
    width = len(fields) if fields else array.size // rows
    check_width(name, width)
    names, units = list(fields or _fact(facts, _NAMES)), _fact(facts, _UNIT)
    if len(names) != width:
        names = [name] if width == 1 else [f"{name}_{place + 1}" for place in range(width)]
    units = units if len(units) == width else units * width if len(units) == 1 else [""] * width
    # netCDF's conventions, which many plain files follow
    blank = _number(facts, "fillvalue|missingvalue")
    factor, offset = _number(facts, "scalefactor"), _number(facts, "addoffset")

    def reader(place: int) -> Callable[[int, int], Values]:
        def read(start: int, stop: int) -> Values:
            span = slice(start, stop)
            index = span if len(shape) == 1 else (place, span) if is_lying else (span, place)
            values = countable(array[index][fields[place]] if fields else array[index])
            if blank is not None:
                values = np.where(values == blank, np.nan, values)
            if factor is not None or offset is not None:
                values = values * (1.0 if factor is None else factor) + (offset or 0.0)
            return values

        return read

    for place in range(width):
        dtype = array.dtype[place] if fields else array.dtype
        if dtype.kind in "iuf":
            unit = bare_unit(units[place]) if isinstance(units[place], str) else None
            column = array_column(str(names[place]).strip(), dtype, unit, **timing)
            yield _Found(group, rows, column, reader(place))

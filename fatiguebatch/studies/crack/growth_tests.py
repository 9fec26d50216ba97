"""Paris constants from a test's table of depths against cycles."""

import os
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from fatiguebatch.base.names import choose
from fatiguebatch.base.notebook import Shown
from fatiguebatch.base.numbers import Floats
from fatiguebatch.errors import InputError, LogError
from fatiguebatch.fracture import ParisFit, crack_geometry, fit_paris
from fatiguebatch.logs import ReadOptions
from fatiguebatch.logs.headers import split_header
from fatiguebatch.studies.inputs.columns import Column, Columns, bare_name
from fatiguebatch.studies.keywords import in_keywords, refuse, take

_HEADERS = {
    "cycles": re.compile(r"(kilo ?|k ?|number of )?cycles?( count)?|n"),
    "depth": re.compile(r"(crack )?(depth|size)|a"),
    "length": re.compile(r"(crack )?length|2 ?c"),
    "specimen": re.compile(r"(specimen|test|sample)( (id|no|number))?|id"),
}
_MILLIMETRES = {"mm": 1.0, "um": 1e-3, "µm": 1e-3, "m": 1e3, "in": 25.4, "inch": 25.4}


@dataclass(frozen=True)
class GrowthTest(Shown):
    """The fitted law, with the geometry and the stress range in MPa that it rests on."""

    fit: ParisFit
    geometry: str
    range: float | None


@in_keywords
def fit_growth_test(
    table: str | os.PathLike[str],
    *,
    range: float | None = None,
    geometry: str | None = None,
    geometry_factor: float | None = None,
    cycles_column: Column = None,
    depth_column: Column = None,
    length_column: Column = None,
    specimen_column: Column = None,
    size_unit: str | None = None,
    **options: Any,
) -> GrowthTest:
    """Fit the Paris law's C and n, as ``fatiguebatch crack --fit`` does.

    Parameters
    ----------
    table : path
        Readings of depth against cycles.
    range : float, optional
        The test's constant stress range, in MPa.
    geometry : str, optional
        As for `fracture.crack_geometry`.
    geometry_factor : float, optional
        Multiplies Y.
    cycles_column, depth_column, length_column, specimen_column : str or int, optional
        Names or 1-based numbers, where the headers do not tell.
    size_unit : str, optional
        Of the depths and lengths, such as "mm".
    **options
        Those of `ReadOptions`.

    Returns
    -------
    GrowthTest
    """
    path, reading = os.fspath(table), take(ReadOptions, options)
    refuse(options, "does not go with --fit")
    if geometry is not None and geometry_factor is not None:
        raise InputError("With --fit, give --geometry or --geometry-factor, not both.")
    geometry = geometry or f"constant:{1.12 if geometry_factor is None else geometry_factor}"
    named = {"cycles": cycles_column, "depth": depth_column}
    if crack_geometry(geometry).has_length:
        named["length"] = length_column
    else:
        refuse({"length_column": length_column}, "is for a surface or an embedded crack")

    columns = Columns(path, reading)
    headers = [columns.find(role, named[role], columns.matching(_HEADERS[role])) for role in named]
    rows, specimens = columns.filled(headers[:2]), None
    likely = columns.matching(_HEADERS["specimen"])
    if specimen_column is not None or len(likely) == 1:
        specimens = columns.cells[columns.find("specimen", specimen_column, likely)][rows]
    try:
        scales = [_cycles(headers[0]), *(_millimetres(one, size_unit) for one in headers[1:])]
        cycles, depths, *lengths = np.c_[scales] * _readings(columns, headers, rows)
        length = lengths[0] if lengths else None
        fit = fit_paris(cycles, depths, range, geometry, lengths=length, specimens=specimens)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return GrowthTest(fit, geometry, range)


def _cycles(header: str) -> float:
    """The cycles in a column's unit."""
    unit = (split_header(header)[1] or "-").casefold()
    if re.search(r"\bk(ilo)? ?cycles?\b", f"{bare_name(header)} {unit}"):
        return 1000.0
    if unit not in ("-", "1", "n", "cycles"):
        raise InputError(f"column {header!r} must be in cycles or kilocycles.")
    return 1.0


def _millimetres(header: str, unit: str | None) -> float:
    if not (unit := unit or split_header(header)[1]):
        raise InputError(f"column {header!r} has no unit. Give --size-unit mm.")
    return _MILLIMETRES[choose("unit of size", unit, _MILLIMETRES)]


def _readings(columns: Columns, headers: list[str], rows: np.ndarray) -> Floats:
    values = columns.numbers(headers)[:, rows]
    for at, row in np.argwhere(np.isnan(values))[:1]:
        raise LogError(f"{columns.path}: row {rows[row] + 1} has no number for {headers[at]!r}.")
    return values

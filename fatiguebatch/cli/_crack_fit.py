"""``fatiguebatch crack --fit``: Paris constants from a table of depths against cycles."""

import re
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from fatiguebatch.base.names import choose
from fatiguebatch.cli._crack_options import refuse, take
from fatiguebatch.cli.options.reading import pop_read_options
from fatiguebatch.cli.printing.output import cell, say
from fatiguebatch.errors import InputError, LogError
from fatiguebatch.fracture import crack_geometry, fit_paris
from fatiguebatch.logs import ReadOptions, read_table
from fatiguebatch.logs.headers import split_header, words

_HEADERS = {
    "cycles": re.compile(r"(kilo ?|k ?|number of )?cycles?( count)?|n"),
    "depth": re.compile(r"(crack )?(depth|size)|a"),
    "length": re.compile(r"(crack )?length|2 ?c"),
    "specimen": re.compile(r"(specimen|test|sample)( (id|no|number))?|id"),
}
_MILLIMETRES = {"mm": 1.0, "um": 1e-3, "µm": 1e-3, "m": 1e3, "in": 25.4, "inch": 25.4}


@dataclass(frozen=True)
class Readings:
    """What the user says of the table."""

    cycles_column: str | None = None
    depth_column: str | None = None
    length_column: str | None = None
    specimen_column: str | None = None
    size_unit: str | None = None


def fit_table(path: str, options: dict[str, Any]) -> dict[str, Any]:
    """The fit, as the JSON that is printed."""
    said, reading = take(Readings, options), pop_read_options(options)
    stress_range, geometry, factor = map(options.pop, ("range", "geometry", "geometry_factor"))
    refuse(options, "does not go with --fit")
    if geometry is not None and factor is not None:
        raise InputError("With --fit, give --geometry or --geometry-factor, not both.")
    geometry = geometry or f"constant:{1.12 if factor is None else factor}"
    has_length = crack_geometry(geometry).has_length
    if not has_length:
        refuse({"length_column": None}, "is for a surface or an embedded crack")

    table = _Table(path, reading, said)
    cycles, depth = table.required("cycles"), table.required("depth")
    length = table.required("length") if has_length else None
    specimen = table.header("specimen")
    rows = table.filled(cycles, depth)
    try:
        fit = fit_paris(
            table.cycles(cycles, rows),
            table.sizes(depth, rows),
            stress_range,
            geometry,
            lengths=None if length is None else table.sizes(length, rows),
            specimens=None if specimen is None else table.columns[specimen][rows],
        )
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    return {**asdict(fit), "law": fit.law, "geometry": geometry, "range": stress_range}


class _Table:
    def __init__(self, path: str, reading: ReadOptions, said: Readings) -> None:
        self.path, self.said, self.columns = path, said, read_table(path, reading)
        self.names = {header: words(split_header(header)[0]) for header in self.columns}
        self.units = {header: split_header(header)[1] for header in self.columns}

    def header(self, role: str) -> str | None:
        if (named := getattr(self.said, f"{role}_column")) is not None:
            known = {str(number): header for number, header in enumerate(self.columns, 1)}
            known |= {name: header for header, name in self.names.items()}
            return known.get(named) or choose(f"column of {self.path}", named, self.columns)
        likely = [header for header, name in self.names.items() if _HEADERS[role].fullmatch(name)]
        return likely[0] if len(likely) == 1 else None

    def required(self, role: str) -> str:
        if (header := self.header(role)) is None:
            headers = ", ".join(map(repr, self.columns))
            raise InputError(
                f"{self.path}: which of {headers} is the {role}? Give --{role}-column."
            )
        if self.columns[header].dtype.kind != "f":
            raise LogError(f"{self.path}: column {header!r} must hold only numbers.")
        return header

    def filled(self, *headers: str) -> np.ndarray:
        """The rows that are not blank."""
        return np.flatnonzero(~np.isnan([self.columns[header] for header in headers]).all(axis=0))

    def cycles(self, header: str, rows: np.ndarray) -> np.ndarray:
        label = f"{self.names[header]} {self.units[header] or ''}".casefold()
        if re.search(r"\bk(ilo)? ?cycles?\b", label):
            return 1000 * self._numbers(header, rows)
        if (self.units[header] or "-").casefold() not in ("-", "1", "n", "cycles"):
            raise InputError(f"{self.path}: column {header!r} must be in cycles or kilocycles.")
        return self._numbers(header, rows)

    def sizes(self, header: str, rows: np.ndarray) -> np.ndarray:
        unit = self.said.size_unit or self.units[header]
        if not unit:
            raise InputError(f"{self.path}: column {header!r} has no unit. Give --size-unit mm.")
        return _MILLIMETRES[choose("unit of size", unit, _MILLIMETRES)] * self._numbers(
            header, rows
        )

    def _numbers(self, header: str, rows: np.ndarray) -> np.ndarray:
        values = self.columns[header][rows]
        for row in rows[np.isnan(values)][:1]:
            raise LogError(f"{self.path}: row {row + 1} has no number for {header!r}.")
        return values


def print_fit(fit: dict[str, Any]) -> None:
    """Print the constants, and the name that gives them to --law."""
    specimens = f" of {fit['specimens']:,} specimens" if fit["specimens"] > 1 else ""
    say(f"Fitted {fit['intervals']:,} growth rates{specimens}, with geometry {fit['geometry']}.")
    say(f"n = {cell(fit['exponent'])}")
    if fit["law"] is None:
        say("C is unknown without the test's stress range. Give --range.")
    else:
        say(f"C = {cell(fit['constant'])} m/cycle, for a stress intensity range in MPa m^0.5")
        say(f"Use it as: --law {fit['law']}")
    if fit["scatter"] is not None:
        say(f"Standard deviation of log10 C between specimens: {cell(fit['scatter'])}")

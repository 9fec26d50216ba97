"""Finding the columns of a table by what the user says, or else by their headers."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.names import choose
from fatiguebatch.base.numbers import Floats
from fatiguebatch.errors import InputError, LogError
from fatiguebatch.logs import ReadOptions, read_table
from fatiguebatch.logs.headers import split_header, words

Column = str | int | None  # a name or a 1-based number, if the user gives one


def bare_name(header: str) -> str:
    """A header's words in lower case, without the unit."""
    return words(split_header(header)[0])


class Columns:
    """A table's `cells` by header, and its `headers` by bare name."""

    def __init__(self, path: str, reading: ReadOptions) -> None:
        self.path, self.cells = path, read_table(path, reading)
        self.headers = {bare_name(header): header for header in self.cells}

    def matching(self, hint: re.Pattern[str]) -> list[str]:
        """The headers whose bare name fits."""
        return [header for header in self.cells if hint.fullmatch(bare_name(header))]

    def find(self, role: str, named: Column, likely: Sequence[str]) -> str:
        """The header that is named, or else the only likely one."""
        if named is not None:
            known = {str(number): header for number, header in enumerate(self.cells, 1)}
            known |= self.headers | {split_header(header)[0]: header for header in self.cells}
            return known.get(str(named)) or choose(f"column of {self.path}", str(named), self.cells)
        if len(likely) != 1:
            headers = ", ".join(map(repr, likely or self.cells))
            raise InputError(
                f"{self.path}: which of {headers} is the {role} column? Give --{role}-column."
            )
        return likely[0]

    def numbers(self, headers: Sequence[str]) -> Floats:
        """A row for each of some columns, with NaN for an empty cell."""
        for header in headers:
            if self.cells[header].dtype.kind != "f":
                raise LogError(f"{self.path}: column {header!r} must hold only numbers.")
        return np.array([self.cells[header] for header in headers])

    def filled(self, headers: Sequence[str]) -> NDArray[np.intp]:
        """The rows that have a number in any of some columns."""
        return np.flatnonzero(~np.isnan(self.numbers(headers)).all(axis=0))

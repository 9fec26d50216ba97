"""Text → numbers, with either decimal mark, and without guessing what ``1,234`` means."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from fatiguebatch.errors import LogError
from fatiguebatch.logs import arrow_arrays
from fatiguebatch.logs._table import Table
from fatiguebatch.logs.options import option
from fatiguebatch.logs.states import word_as_nan
from fatiguebatch.logs.text.cell_kinds import is_missing, plain_number

_OTHER = {".": ",", ",": "."}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_SMALL_WHOLE = re.compile(r"[+-]?[1-9]\d{0,2}")
_FEW_CELLS = 64


def _shown_mark(number: str) -> str | None:
    """The decimal mark that a number proves, if it proves any."""
    point, comma = number.rfind("."), number.rfind(",")
    if point == comma or _EITHER.fullmatch(number):
        return None
    last = "." if point > comma else ","
    return _OTHER[last] if number.count(last) > 1 else last


@dataclass
class NumberReader:
    """Reads the cells of one column."""

    table: Table
    place: int
    decimal: str
    certain: bool  # the user or the column itself has shown the decimal mark

    def read(self, cells: pa.Array) -> NDArray[np.float64]:
        """The numbers in a string array, with NaN for whatever is none."""
        import pyarrow.compute as pc

        if not self.certain:
            self._learn(cells)
        _, data = arrow_arrays.string_bytes(cells)
        plain = pc.ascii_trim_whitespace(cells)
        if self.decimal == ",":
            if (data == ord(".")).any():  # Arrow would take a point for the decimal mark.
                plain = pc.replace_substring(plain, ".", "'")
            plain = pc.replace_substring(plain, ",", ".")
        return self._cast(plain, cells)

    def _learn(self, cells: pa.Array) -> None:
        """A column that began with whole numbers shows its decimal mark later."""
        if (arrow_arrays.string_bytes(cells)[1] == ord(_OTHER[self.decimal])).any():
            marks = (_shown_mark(plain_number(cell) or "") for cell in arrow_arrays.strings(cells))
            if mark := next(filter(None, marks), None):
                self.decimal, self.certain = mark, True

    def _cast(self, plain: pa.Array, cells: pa.Array) -> NDArray[np.float64]:
        """Leave to Arrow all but the short stretches in which it finds fault."""
        try:
            return arrow_arrays.numbers(plain.cast(pa.float64()))
        except pa.ArrowInvalid:
            if len(cells) <= _FEW_CELLS:
                return np.array([self._number(cell) for cell in arrow_arrays.strings(cells)])
        size = max(_FEW_CELLS, len(cells) // 16)
        starts = range(0, len(cells), size)
        return np.concatenate(
            [self._cast(plain.slice(at, size), cells.slice(at, size)) for at in starts]
        )

    def _number(self, cell: str) -> float:
        label = self.table.label(self.place)
        number = plain_number(cell.removesuffix(label.unit or "").strip())
        if number is None:
            if re.fullmatch(r"[+-]?inf(inity)?", cell, re.IGNORECASE | re.ASCII):
                return float(cell)
            if not is_missing(cell):
                self.table.notes.add(
                    f"Cells of {label.name!r} that are not numbers count as gaps; the first is "
                    f"{cell[:40]!r}.",
                    topic=("junk", self.place),
                )
                return word_as_nan(cell, self.table.notes.labels)
            return math.nan
        mark = _shown_mark(number) or self.decimal
        if _OTHER[mark] in number and _EITHER.fullmatch(number):
            if not self.certain:
                raise _ambiguous(self.table, self.place, number)
            self.table.notes.add(
                f"In {label.name!r}, {_OTHER[mark]!r} is taken to mark thousands, as in {cell!r}.",
                topic=("thousands", self.place),
            )
        return float(number.replace(_OTHER[mark], "").replace(",", "."))


def number_readers(
    table: Table,
    samples: Mapping[int, Sequence[str]],
    given: str | None,
    *,
    points_may_group: bool = False,
) -> dict[int, NumberReader]:
    """A reader for each column, from some of its cells.

    A column's own cells show its decimal mark, or else its neighbours' do. `points_may_group` is
    for files of the kind written where ``1.234`` is a whole number.
    """
    if given:
        return {place: NumberReader(table, place, given, True) for place in samples}
    numbers = {
        place: list(filter(None, map(plain_number, cells))) for place, cells in samples.items()
    }
    own = {
        place: next(filter(None, map(_shown_mark, cells)), None) for place, cells in numbers.items()
    }
    shown = list(filter(None, own.values()))
    common = max(".,", key=shown.count)
    for place, cells in numbers.items():
        doubtful = None if own[place] else next(filter(None, map(_EITHER.fullmatch, cells)), None)
        if doubtful is None:
            continue
        # Decimals written to three places would not leave some numbers without any.
        looks_grouped = points_may_group and any(map(_SMALL_WHOLE.fullmatch, cells))
        if doubtful[1] != common or (looks_grouped and not shown):
            raise _ambiguous(table, place, doubtful[0])
    return {
        place: NumberReader(table, place, mark or common, mark is not None)
        for place, mark in own.items()
    }


def _ambiguous(table: Table, place: int, number: str) -> LogError:
    return LogError(
        f"{table.path}: {number!r} in {table.label(place).name!r} could have thousands or "
        f"decimals. Give the decimal mark with {option('decimal')}."
    )

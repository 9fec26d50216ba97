"""Telling rows of data from names, units and preamble, once the usual row is known."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fatiguebatch.errors import LogError
from fatiguebatch.logs.headers import fold, is_time_name, is_unit, split_header
from fatiguebatch.logs.options import option
from fatiguebatch.logs.text.cell_kinds import column_kind
from fatiguebatch.logs.text.delimiter import (
    BLANKS,
    ONE_COLUMN,
    count_values,
    is_comment,
    kinds,
    split,
)

_LABEL = re.compile(r"[^\W\d]{2}")


def are_units(cells: Sequence[str]) -> bool:
    filled = list(filter(None, cells))
    units = [cell for cell in filled if is_unit(cell) and cell.lower() != "count"]  # also a name
    return bool(filled) and 2 * len(units) >= len(filled)


def _has_time_name(cells: Sequence[str]) -> bool:
    return any(is_time_name(split_header(cell)[0]) for cell in cells if not is_unit(cell))


@dataclass(frozen=True)
class FirstLines:
    """Lines whose delimiter and usual row are known."""

    path: str
    lines: Sequence[str]
    delimiter: str
    width: int
    value_places: dict[int, str]

    def cells(self, at: int) -> list[str]:
        """The cells of a line that may be a header, even a commented one."""
        line = self.lines[at]
        if is_comment(line) and not re.match(r"[#%] *[,;\t]", line):
            line = line.lstrip(" ").lstrip("#%/")
        cells = split(line, self.delimiter)
        if self.delimiter != BLANKS or len(cells) == self.width:
            return cells
        spaced = re.split(r"\t\s*| \s+", line.strip())
        if len(spaced) == self.width:
            return spaced
        return re.findall(r'[^\s"]+(?:\s*[(\[][^()\[\]]{0,40}[)\]])?', line.strip())

    def _held(self, at: int) -> list[str]:
        """What a line holds in the columns of values. A value of the wrong kind is a word."""
        found = kinds(split(self.lines[at], self.delimiter))
        return [
            found[place] if found[place] in (usual, "missing") else "word"
            for place, usual in self.value_places.items()
            if place < len(found)
        ]

    def _is_full(self, at: int) -> bool:
        return len(split(self.lines[at], self.delimiter)) >= self.width

    def _is_data(self, at: int) -> bool:
        held = self._held(at)
        return self._is_full(at) and "word" not in held and ("number" in held or "time" in held)

    def _is_wordy(self, at: int) -> bool:
        """Whether a line could be names or units: it has words where the data have values."""
        cells = self.cells(at)
        held = kinds([cells[place] for place in self.value_places if place < len(cells)])
        return held.count("word") > held.count("number") + held.count("time")

    def _is_time_header(self, at: int) -> bool:
        cells = self.cells(at)
        return len(cells) >= self.width and _has_time_name(cells[:1]) and "time" not in kinds(cells)

    def first_row(self, numbers: Sequence[int], header_line: int | None) -> int:
        """The line at which the data begin."""
        data = (index for index, at in enumerate(numbers) if self._is_data(at))
        index = next(data, None)
        if index is None:
            raise LogError(f"{self.path} has no row with a number in each column of numbers.")
        if header_line is None:
            index = self._past_numeric_preamble(numbers, index)
        # Rows above that lack values or hold junk are data too, if they begin like data.
        while index and self._is_flawed_row(numbers[index - 1]):
            index -= 1
        first = numbers[index]
        # pandas numbers the columns that have no names.
        cells = split(self.lines[first], self.delimiter)
        named = cells[1:] if cells[0] == "" else cells
        if header_line is None and not index and len(numbers) > 1:
            numbered = named == [str(number) for number in range(len(named))]
            if numbered and (len(named) > 2 or not cells[0]) and "." in self.lines[numbers[1]]:
                return numbers[1]
        return first

    def _past_numeric_preamble(self, numbers: Sequence[int], index: int) -> int:
        """Skip a few rows of settings that look like data, if the real header follows them."""
        seen = {self.lines[at] for at in numbers[:index]}
        has_header = any(self._is_time_header(at) for at in numbers[:index])
        for later in range(index + 1, min(index + 12, len(numbers) - 1)):
            at = numbers[later]
            if has_header or self.lines[at] in seen:
                break
            if self._is_wordy(at) and self._is_time_header(at):
                data = (row for row in range(later, len(numbers)) if self._is_data(numbers[row]))
                return next(data, index)
        return index

    def _is_flawed_row(self, at: int) -> bool:
        held = self._held(at)
        cells = split(self.lines[at], self.delimiter)
        if "word" not in (*held, *kinds(cells)) and len(cells) == self.width:
            return not are_units(cells) and not re.fullmatch(r"[\W_]+", self.lines[at])
        if self.value_places.get(0) and _LABEL.match(cells[0]) and held[0] == "word":
            return False  # a setting for each channel, as in ``Range, 5000, 5000``
        begins_like_data = "number" in held or "time" in held
        return begins_like_data and len(cells) == self.width and not self._is_wordy(at)

    def header_lines(self, first: int, rows: Sequence[list[str]]) -> tuple[int | None, int | None]:
        """The lines of the names and of the units."""
        above = [at for at in range(first) if re.search(r"\w", self.lines[at])][::-1]
        plain = [at for at in above if not is_comment(self.lines[at])]
        for candidates in (plain, above):
            wordy = [at for at in candidates if self._could_name(at, rows)]
            if not wordy:
                continue
            timed = [at for at in wordy if _has_time_name(self.cells(at))]
            header = (timed or [at for at in wordy if not are_units(self.cells(at))] or wordy)[0]
            below = [at for at in above if at > header][::-1]
            beside = below + [at for at in wordy if at == header - 1]
            units = [at for at in beside if self._could_give_units(at)]
            return header, next(iter(units), None)
        if plain and self.delimiter != BLANKS:
            cells = self.cells(plain[0])
            if not count_values(cells) and len(list(filter(None, cells))) > 1:
                raise LogError(
                    f"{self.path}: line {plain[0] + 1} names {len(cells)} columns, but the rows "
                    f"have {self.width}. Decimal commas need another delimiter; otherwise check "
                    f"{option('delimiter')} and {option('header_line')}."
                )
        return None, None

    def _could_name(self, at: int, rows: Sequence[list[str]]) -> bool:
        names = self.names(at, rows)
        if len(names) < self.width and any(
            column_kind(cells) != "text" and any(cells)
            for cells in list(zip(*rows, strict=True))[len(names) :]
        ):
            return False
        if self.delimiter == BLANKS and len(names) > self.width:
            return False
        if is_comment(self.lines[at]) and re.search("[:=]", self.lines[at]):
            return False
        if self.width > 1 and self._is_data(at) and not is_comment(self.lines[at]):
            return True  # pandas' numbers for columns
        return self._is_wordy(at) or (self._is_time_header(at) and self.width > 1)

    def _could_give_units(self, at: int) -> bool:
        cells = self.cells(at)
        if len(cells) > self.width and any(cells[self.width + 1 :]):
            return False
        begins_with_seconds = fold(cells[0] if cells else "") in ("s", "ms", "sec")
        return not count_values(cells) and (are_units(cells) or begins_with_seconds)

    def names(self, at: int, rows: Sequence[list[str]]) -> list[str]:
        """The names in a line, moved along if the rows have a column that it leaves out."""
        if self.width == 1 and self.delimiter in (ONE_COLUMN, BLANKS):
            return [self.lines[at].lstrip("#%/ ").strip().strip('"')]
        names = self.cells(at)
        if len(names) == self.width - 1 and rows:
            if self.delimiter == BLANKS and kinds(rows[0][:2]) == ["time", "time"]:
                return ["date", *names]
            labels = [row[0] for row in rows]
            if len(rows) > 2 and labels == [str(n + 1) for n in range(len(rows))] and rows[0][-1]:
                return ["", *names]  # R numbers its rows, and gives that column no name.
        return names

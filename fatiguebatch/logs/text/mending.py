"""Mending the lines that Arrow's reader cannot take, or would take for data when they are not."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from fatiguebatch.errors import LogError
from fatiguebatch.logs._table import Table
from fatiguebatch.logs.headers import bare_unit, fold, is_time_name, is_unit, split_header
from fatiguebatch.logs.options import option
from fatiguebatch.logs.text.delimiter import (
    BLANKS,
    count_values,
    is_blank,
    is_comment,
    kinds,
    split,
)
from fatiguebatch.logs.text.layout import Layout

_EMPTY_LINE = re.compile(rb"\n(?:[ \t,;|\r]*|[ \t]*#[ \t#][^\n]*[a-z][^\n]*)(?=\n)")
_TOTAL = re.compile(r"(?:grand |sub)?(?:totals?|sum|summe|summa|gesamt):?")
_TOTAL_STEMS = (b"otal", b"OTAL", b"sum", b"Sum", b"SUM", b"esamt")  # quicker to find than that
_TOTAL_CELL = re.compile(rf'(?:^|[\t,;|"]) *{_TOTAL.pattern} *[\t,;|"\r\n]'.encode(), re.I | re.M)
_STATISTIC = re.compile(r"(?:mean|average|avg|median|min|minimum|max|maximum|std|stdev|rms):?")
_ENDINGS = tuple(map(re.compile, (r"[.,eE]", r"[eE]", r"[eE].\d\d", r"[eE].\d\d\d")))
_WORD_FIRST = re.compile(rb'\n"?[A-Za-z\x80-\xff]')
_FIXED_SETTINGS = ("Delta_X", "Y_Unit_Label")  # Each of LabVIEW's segments restates them.
_ENOUGH_ROWS = 30  # to show how a logger writes its numbers
_FOOTER_LINES = 100
_MAX_CELL_LINES = 20


def tidy(chunk: bytes, delimiter: str) -> bytes:
    """A chunk without empty lines and plain comments, and with single spaces between cells."""
    chunk = _EMPTY_LINE.sub(b"", b"\n" + chunk)
    if delimiter != BLANKS:
        return chunk[1:]
    text = np.frombuffer(chunk.replace(b"\t", b" ") + b"\n", np.uint8)
    # Drop each space that another blank follows, then those that begin a line.
    keep = (text[:-1] != ord(" ")) | (text[1:] > ord(" "))
    return text[:-1][keep].tobytes().replace(b"\n ", b"\n")[1:]


def _setting(cells: Sequence[str]) -> list[str]:
    return list(filter(None, cells[1:]))


class RowMender:
    """Goes through lines one by one. Whatever it skips or fills is noted."""

    def __init__(self, table: Table, layout: Layout, preamble: Sequence[str], key: int) -> None:
        self._table, self._layout, self._key = table, layout, key
        self._preamble = {line.strip() for line in preamble}
        self._names = [fold(name) for name in layout.names]
        # Joined files repeat the preamble with other values, as in ``Samples, 8192``.
        firsts = [cell for line in preamble for cell in split(line, layout.delimiter)[:1]]
        is_label = table.columns[0].kind != "text"
        self._labels = {cell for cell in firsts if is_label and kinds([cell]) == ["word"]}
        # Arrow takes any words in a column of text, and so would take a row of totals for data.
        labels = [at for at, one in enumerate(table.columns) if one.kind == "text"]
        usual = (cell for row in layout.rows[:-1] for at in labels for cell in row[at : at + 1])
        self._may_hide_totals = bool(labels) and not any(map(_TOTAL.fullmatch, map(fold, usual)))
        # Nor does it see a repeated header's words in a first column that it does not read.
        self._may_hide_header = bool(key and self._labels)
        fixed = _FIXED_SETTINGS if self._labels else ()
        settings = (split(line, layout.delimiter) for line in preamble if line.startswith(fixed))
        self._settings = {cells[0]: _setting(cells) for cells in settings}
        if not key:  # The rows have their own times.
            self._settings.pop("Delta_X", None)

    def has_other_lines(self, chunk: bytes) -> bool:
        """Whether a chunk has a header or a row of totals that Arrow would not stumble over."""
        if self._may_hide_header and (chunk[:1].isalpha() or _WORD_FIRST.search(chunk)):
            return True
        may = self._may_hide_totals and any(stem in chunk for stem in _TOTAL_STEMS)
        return may and bool(_TOTAL_CELL.search(chunk))

    def rows(self, chunk: bytes) -> list[list[str]]:
        """The rows of data in a chunk, each with a cell for every column."""
        count, layout = len(self._table.columns), self._layout
        rows, misfits = [], []
        for line in self._records([line.decode() for line in chunk.splitlines()]):
            cells = self._cells(line)
            if cells is None:
                continue
            # Text in the last column may hold delimiters, unless a number has been pushed there.
            ends_in_text = self._table.columns[-1].kind == "text"
            is_long = any(cells[count:]) and (not ends_in_text or count_values([cells[count - 1]]))
            if is_long or (len(cells) < layout.width and self._cannot_pad(cells)):
                misfits.append(line)
                self._drop("Rows with too many or too few cells are skipped", line)
                continue
            if len(cells) < layout.width and any(layout.rows[0][len(cells) :]):
                self._note("The cells that short rows lack count as gaps", line)
            rows.append((cells + [""] * count)[:count])
        if len(misfits) > max(10, len(rows) // 10):
            raise LogError(
                f"{self._table.path}: many rows, such as {misfits[0][:60]!r}, do not have "
                f"{layout.width} cells as the first ones do. Check {option('delimiter')}."
            )
        return rows

    def without_footer(self, chunk: bytes) -> bytes:
        """The file's last chunk without totals, closing words, or a row that was cut short."""
        body, *lines = chunk.rsplit(b"\n", _FOOTER_LINES)
        if len(lines) < _FOOTER_LINES:
            body, lines = b"", [body, *lines]
        if self._is_cut_in_number(last := lines[-1].decode()):
            self._drop("A last row that is cut short is skipped", last)
            lines.pop()
        while lines and self._is_footer([line.decode().rstrip("\r") for line in lines[-2:]]):
            lines.pop()
        return b"\n".join([body, *lines, b""] if body else [*lines, b""])

    def _is_cut_in_number(self, unended: str) -> bool:
        """Whether a file's last number lacks a part that all others have, as 12 of 123.4 does."""
        cells = [] if "\r" in unended else split(unended, self._layout.delimiter)
        if len(cells) != self._layout.width or kinds(cells[-1:]) != ["number"]:
            return False
        others = [row[-1] for row in self._layout.rows[:-1] if kinds(row[-1:]) == ["number"]]
        return len(others) >= _ENOUGH_ROWS and any(
            not ending.search(cells[-1]) and all(map(ending.search, others)) for ending in _ENDINGS
        )

    def _is_footer(self, last_two: Sequence[str]) -> bool:
        line, layout = last_two[-1], self._layout
        if "\r" in "".join(last_two):
            return False
        cells = self._cells(line)
        if cells is None:
            return True
        before = split(last_two[0], layout.delimiter) if len(last_two) > 1 else layout.rows[0]
        lacks_values = any(layout.rows[0][len(cells) :]) and len(cells) != len(before)
        if lacks_values and '"' not in line.rstrip()[-1:] + "".join(cells):
            self._drop("A last row that is cut short is skipped", line)
            return True
        key = self._table.columns[self._key]
        is_timed = key.kind == "time" or is_time_name(key.name)
        has_time = count_values(cells[self._key : self._key + 1])
        beside_text = [
            cell
            for cell, column in zip(cells, self._table.columns, strict=False)
            if column.kind != "text" or len(cells) != layout.width
        ]
        is_prose = not count_values(cells) and "word" in kinds(beside_text)
        if is_prose or (is_timed and not has_time and count_values(before[: self._key + 1])):
            self._note("Lines that are not data are skipped", line)
            return True
        return False

    def _cells(self, line: str) -> list[str] | None:
        """The cells of a line, unless it is not data."""
        if is_blank(line) or is_comment(line):
            return None
        cells = split(line, self._layout.delimiter)
        if not any(cells) and len(cells) > 1:
            return None
        if cells[0] in self._settings and _setting(cells) != self._settings[cells[0]]:
            raise LogError(
                f"{self._table.path}: {cells[0]} changes at the line {line[:60]!r}. "
                "Split the file there."
            )
        is_unused = self._table.columns[0].kind == "other"
        is_setting = cells[0] in self._labels or (is_unused and kinds(cells[:1]) == ["word"])
        is_full = len(cells) >= self._layout.width and count_values(cells[self._key :][:1])
        if is_full and not is_setting:
            may_be_total = self._key or self._may_hide_totals
            return None if may_be_total and self._is_total(cells, line) else cells
        if line.strip("\ufeff \t") in self._preamble or is_setting:
            self._check_names(cells, line)
            self._table.notes.add("The header is repeated further down, and skipped there.")
            return None
        if self._is_total(cells, line):
            return None
        if not count_values(cells):
            self._check_names(cells, line)
            if len(cells) != self._layout.width and "word" in kinds(cells):
                self._note("Lines that are not data are skipped", line)
                return None
        return cells

    def _is_total(self, cells: Sequence[str], line: str) -> bool:
        for place, (cell, column) in enumerate(zip(cells, self._table.columns, strict=False)):
            if column.kind == "text":
                is_new = all(row[place : place + 1] != [cell] for row in self._layout.rows[:-1])
                is_total = is_new and _TOTAL.fullmatch(fold(cell))
            else:
                is_total = _TOTAL.fullmatch(fold(cell)) or _STATISTIC.fullmatch(fold(cell))
            if is_total:
                self._note("Rows of totals are skipped", line)
                return True
        return False

    def _check_names(self, cells: Sequence[str], line: str) -> None:
        """Refuse a second header that differs from the first, since all below would be misread."""
        names = [name for name in self._names if name]
        found = [fold(cell) for cell in cells if cell]
        is_header = len(names) > 1 and not count_values(cells) and set(found) & set(names)
        differs = (is_header and len(found) > 1 and found != names) or self._has_other_unit(cells)
        if differs and line.strip() not in self._preamble:
            raise LogError(
                f"{self._table.path}: the columns change at the line {line[:60]!r}. "
                "Split the file there."
            )

    def _has_other_unit(self, cells: Sequence[str]) -> bool:
        """Whether a line of names or units gives a channel another unit than it has."""
        for cell, column in zip(cells, self._table.columns, strict=False):
            name, unit = split_header(cell)
            if fold(name) != fold(column.name):
                unit = bare_unit(cell) if any(self._layout.units) else None
            is_new = unit and column.unit and fold(unit) != fold(column.unit)
            if is_new and column.kind == "number" and is_unit(unit or ""):
                return True
        return False

    def _cannot_pad(self, cells: Sequence[str]) -> bool:
        """Between blanks, nothing shows which cell is missing."""
        lacking = self._table.columns[len(cells) : self._layout.width]
        return self._layout.delimiter == BLANKS and any(one.kind != "text" for one in lacking)

    def _records(self, lines: list[str]) -> Iterator[str]:
        """Lines, joined where a quoted cell runs over several. A stray quote joins nothing."""
        at = 0
        while at < len(lines):
            stop = at + 1
            if lines[at].count('"') % 2:
                later = range(stop, min(at + _MAX_CELL_LINES, len(lines)))
                end = next((end for end in later if '"' in lines[end]), at)
                widths = (len(split(lines[row], self._layout.delimiter)) for row in later)
                if all(next(widths) < self._layout.width for _ in range(at, end)):
                    stop = end + 1
            yield " ".join(lines[at:stop])
            at = stop

    def _drop(self, what: str, line: str) -> None:
        self._table.notes.dropped_row = self._table.notes.dropped_row or line
        self._note(what, line)

    def _note(self, what: str, line: str) -> None:
        self._table.notes.add(f"{what}; the first is {line[:60]!r}.", topic=what)

"""Splitting lines into cells, and finding the sign that does it."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from fatiguebatch.logs.text.cell_kinds import CellKind, cell_kind

BLANKS = " "  # As a delimiter, any run of spaces and tabs.
ONE_COLUMN = ";"  # Leaves a lone number whole, with any decimal mark.

_COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?]|N/A|NV\b|#+\s*$|#+[,;\t])|%|//|```)")
_short_cell_kind = lru_cache(maxsize=4096)(cell_kind)


def is_comment(line: str) -> bool:
    """Whether a line is a comment. A spreadsheet's ``#N/A`` does not begin one."""
    return bool(_COMMENT.match(line))


def is_blank(line: str) -> bool:
    """Whether a line has nothing but delimiters."""
    return not line.strip(" \t,;|\x1a\x0c\xa0\ufeff")


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells, unquoted and trimmed."""
    if delimiter == BLANKS:
        return [cell.strip('"').strip() for cell in re.findall(r'"[^"]*"|[^ \t]+', line)]
    cells = line.split(delimiter)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def kinds(cells: Sequence[str]) -> list[CellKind]:
    """What each cell holds."""
    return [_short_cell_kind(cell) if len(cell) < 400 else "word" for cell in cells]


def count_values(cells: Sequence[str]) -> int:
    """How many cells are numbers or times."""
    return sum(kind in ("number", "time") for kind in kinds(cells))


def usual_width(rows: Sequence[Sequence[str]]) -> int:
    """The number of cells in the rows that hold the most values; 0 if none holds any."""
    values: Counter[int] = Counter()
    for row in rows:
        values[len(row)] += count_values(row)
    return max(+values, key=values.__getitem__, default=0)


def find_delimiter(lines: Sequence[str]) -> str:
    """The delimiter of some lines that are mostly data."""
    lines = [line for line in lines if re.search(r"\d", line)]
    # Numbers hold commas and times hold spaces, so the rarer signs have the first claim.
    for sign in "\t;|":
        rows = [split(line, sign) for line in lines if sign in line]
        rows = [row for row in rows if count_values(row)]
        follows_comma = any(re.fullmatch(r"[-+.\deE]+[,;]", row[0]) for row in rows)
        is_padding = sign == "\t" and any(_spaced_numbers(cell) for row in rows for cell in row)
        others = sum(count_values(split(line, ",")) for line in lines if sign not in line)
        if not (follows_comma or is_padding) and sum(map(count_values, rows)) > others:
            return sign
    return max((ONE_COLUMN, ",", BLANKS), key=lambda sign: _fit(lines, sign))


def _spaced_numbers(cell: str) -> bool:
    parts = cell.split(" ")
    return kinds([cell]) == ["word"] and count_values(parts) == len(list(filter(None, parts))) > 1


def _fit(lines: Sequence[str], sign: str) -> tuple[float, bool]:
    """The share of the characters that end up in values; commas win a tie."""
    read = total = 0
    values = ("number",) if sign == ONE_COLUMN else ("number", "time")  # 07:00:00,5 is two cells.
    for line in lines:
        cells = split(line, sign)
        for cell, kind in zip(cells, kinds(cells), strict=True):
            size = len(cell) - cell.count(" ") - cell.count(",")
            total += size
            read += size if kind in values else 0
    has_comma = 2 * sum("," in line for line in lines) > len(lines)
    splits = sign == "," and has_comma and not any(" " in line.strip() for line in lines[-3:])
    return round(read / max(total, 1), 1), splits

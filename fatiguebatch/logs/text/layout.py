"""Where the names, the units and the numbers are in the first lines of a text file.

The last of those lines are surely data, and show what a row looks like. The data begin at the first
line that looks the same, and the names and units are in the lines just above.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fatiguebatch.errors import LogError
from fatiguebatch.logs._table import HEAD_ROWS, Notes, check_width
from fatiguebatch.logs.options import ReadOptions, option
from fatiguebatch.logs.text.cell_kinds import plain_number
from fatiguebatch.logs.text.delimiter import (
    BLANKS,
    ONE_COLUMN,
    count_values,
    find_delimiter,
    is_blank,
    is_comment,
    kinds,
    split,
    usual_width,
)
from fatiguebatch.logs.text.header_lines import FirstLines, are_units

MAX_PREAMBLE_LINES = 1000
SAMPLE_LINES = MAX_PREAMBLE_LINES + 200

_BEGINS_AS_NUMBER = re.compile(r"\s*[-+]?\d")
_LAST_LINES = 40
_SAMPLE_CELLS = 6000  # Python looks at each, which must not outlast Arrow on a wide file.


@dataclass(frozen=True)
class Layout:
    """The shape of a text table."""

    delimiter: str
    width: int  # cells in a usual row; there can be more names than that
    first: int  # 0-based line at which the data begin
    header: int | None  # 0-based line of the names
    names: list[str]  # one for each column, perhaps empty
    units: list[str]
    rows: list[list[str]]  # the first usual rows


def find_layout(path: str, lines: Sequence[str], options: ReadOptions, notes: Notes) -> Layout:
    """The layout of a file that begins with `lines`."""
    numbers = [at for at, line in enumerate(lines) if not (is_blank(line) or is_comment(line))]
    numbers = [at for at in numbers if at >= (options.header_line or 0)]
    longest = max((len(lines[at]) for at in numbers[-_LAST_LINES:]), default=0)
    last = [lines[at] for at in numbers[-min(_LAST_LINES, 3 + 20_000 // (longest + 1)) :]]
    delimiter = options.delimiter or _delimiter(path, lines, last, options, notes)
    last_rows = [split(line, delimiter) for line in last]
    check_width(path, max(map(len, last_rows), default=0))
    width = usual_width(last_rows)
    if not width:
        where = f" in its first {len(lines):,} lines" if len(lines) > 100 else ""
        raise LogError(
            f"{path} has no rows of numbers{where}. If it should, give {option('delimiter')} or "
            f"{option('encoding')}."
        )
    top = FirstLines(path, lines, delimiter, width, _value_places(last_rows, width))
    first = top.first_row(numbers, options.header_line)
    rows: list[list[str]] = []
    preamble = set(lines[:first])  # Joined files repeat it.
    for at in numbers[numbers.index(first) :]:
        row = split(lines[at], delimiter)
        if len(row) == width and not (rows and lines[at] in preamble):
            rows.append(row)
        if len(rows) >= min(HEAD_ROWS, 8 + _SAMPLE_CELLS // width):
            break
    if options.header_line is None:
        header, units = top.header_lines(first, rows)
    else:
        header = options.header_line - 1 if options.header_line else None
        below = numbers[0] if header is not None and numbers[0] < first else None
        units = below if below is not None and are_units(top.cells(below)) else None
    names = [] if header is None else top.names(header, rows)
    while len(names) > width and not names[-1]:
        names.pop()
    check_width(path, len(names))
    count = max(width, len(names))
    unit_cells = [] if units is None else top.cells(units)
    if delimiter == BLANKS and len(unit_cells) != count and units is not None:
        notes.add(f"The units in line {units + 1} do not match the columns, and are not used.")
        unit_cells = []
    names, unit_cells = ((cells + [""] * count)[:count] for cells in (names, unit_cells))
    return Layout(delimiter, width, first, header, names, unit_cells, rows)


def _delimiter(
    path: str, lines: Sequence[str], last: Sequence[str], options: ReadOptions, notes: Notes
) -> str:
    """Like `find_delimiter`, but ``12,5`` on every line can be one column or two."""
    if declared := re.fullmatch(r'"?sep=([\t,;|])"?[ ,;]*', lines[0] if lines else ""):
        return declared[1]
    delimiter = find_delimiter(last)
    with_commas = [line.strip() for line in lines if "," in line and _BEGINS_AS_NUMBER.match(line)]
    if delimiter not in (",", ONE_COLUMN) or not with_commas or options.decimal == ".":
        return delimiter
    if not all(map(plain_number, with_commas[-HEAD_ROWS:])):
        return delimiter
    above = [line for line in lines if not is_blank(line) and not count_values(split(line, ","))]
    if above and len(split(above[-1], ",")) > 1:
        return ","
    if options.decimal or (above and not is_comment(above[-1])):
        notes.add(f"Lines such as {with_commas[0]!r} are read as one number each.")
        return ONE_COLUMN
    if any("." in line for line in with_commas):
        return ","
    raise LogError(
        f"{path}: {with_commas[0]!r} could be one number or two. Set {option('decimal')} to ',' "
        "for one, or to '.' for two."
    )


def _value_places(rows: Sequence[list[str]], width: int) -> dict[int, str]:
    """The columns that hold numbers or times in the data at the end of `rows`, and which."""
    data: list[list[str]] = []
    for row in reversed([row for row in rows if len(row) == width]):
        if count_values(row):
            data.append(row)
        elif len(data) > 1 and "word" in kinds(row):
            break
    places = {}
    for place, cells in enumerate(zip(*data, strict=True)):
        found: Counter[str] = Counter(kinds(cells))
        usual = "time" if found["time"] > found["number"] else "number"
        if found[usual] >= max(1, found["word"]):
            places[place] = usual
    return places

"""What a cell of text holds: a number, a time, a mark for a missing value, or words."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import Literal

from fatiguebatch.logs._table import Kind
from fatiguebatch.logs.headers import is_time_name, is_unit, split_header, words
from fatiguebatch.logs.times.written_dates import match_time

CellKind = Literal["number", "time", "missing", "word"]

MISSING = ("", "NA", "N/A", "n/a", "#N/A", "null", "NULL", "None", "-", "--", "---", "?")

_MISSING = re.compile(
    r"[+-]?(?:nan|nat|inf|infinity|1[.,]#[a-z]+\d*|over|overflow|overload|ovf|under|err|error)"
    r"|#[a-z/0]+[!?]|#nv|n[./]?a\.?|null|none|nil|missing|invalid|[-–—?*#.]*",
    re.IGNORECASE,
)
_NUMBER = re.compile(
    r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+"
    r"|\d{1,3}(?:,\d{3})+(?:\.\d*)?|\d{1,3}(?:\.\d{3})+(?:,\d*)?)(?:[eE][+-]?\d+)?",
    re.ASCII,
)
_PADDED_SIGN = re.compile(r"^([+-]) +(?=[\d.,])")
# Fortran marks a double's exponent with D, and leaves out the letter before three digits.
_FORTRAN = re.compile(
    r"([+-]?(?:\d+[.,]\d*|[.,]\d+|\d+(?=[dD][+-])))"
    r"(?:(?:[dDqQ]|[eEdD] (?=\d))([+-]?\d{1,3})|(?<=\d{3})([+-]\d{3}))"
)
_GROUPED_BY_SPACES = re.compile(r"[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?")
_REMARKS = re.compile(r"(?:comment|note|remark|event|marker|label|message|kommentar|bemerkung)s?")


def plain_number(cell: str) -> str | None:
    """A number in ASCII with its sign in front, or None. Points and commas stay as they are."""
    if len(cell) > 400:
        return None
    if _NUMBER.fullmatch(cell):
        return None if cell.endswith(",") else cell
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").strip()
    if fortran := _FORTRAN.fullmatch(cell := _PADDED_SIGN.sub(r"\1", cell)):
        cell = f"{fortran[1]}e{fortran[2] or fortran[3]}"
    elif cell.endswith(("-", "+")):
        cell = cell[-1] + cell[:-1].rstrip()
    elif cell.startswith("(") and cell.endswith(")"):
        cell = "-" + cell[1:-1]
    if _GROUPED_BY_SPACES.fullmatch(cell):
        cell = re.sub("[ '’]", "", cell)
    return cell if _NUMBER.fullmatch(cell) and not cell.endswith(",") else None


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or one of the marks that stand for no value."""
    return bool(_MISSING.fullmatch(cell))


def cell_kind(cell: str) -> CellKind:
    """What a trimmed cell holds."""
    if plain_number(cell):
        return "number"
    if is_missing(cell):
        return "missing"
    return "time" if match_time(cell) else "word"


def column_kind(cells: Sequence[str], header: str = "") -> Kind:
    """What a column holds, judged by some of its cells. Junk does not make a channel text."""
    name, unit = split_header(header)
    counts = Counter(cell_kind(cell.removesuffix(f" {unit}") if unit else cell) for cell in cells)
    if counts["time"] > counts["number"] and 3 * counts["time"] >= counts["word"]:
        return "time"
    if _REMARKS.fullmatch(words(name)):
        return "text"
    if 3 * counts["number"] >= counts["word"]:
        return "number"
    return "number" if unit and is_unit(unit) and not is_time_name(name) else "text"

"""What every format is first read as: typed columns in batches, with no notion of a channel."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from fatiguebatch.base.names import nearest
from fatiguebatch.errors import LogError
from fatiguebatch.logs.headers import split_header
from fatiguebatch.logs.lookup import match
from fatiguebatch.logs.model import Channel

BLOCK_ROWS = 1 << 19  # Long blocks spare the work that holds the GIL.
BLOCK_CELLS = 5 << 20  # Blocks of many channels are shorter, so that their size has a bound.
HEAD_ROWS = 256
MAX_COLUMNS = 20_000

Kind = Literal["number", "time", "text", "other"]

# Numbers are a NumPy array and text is an Arrow string array. Times are datetime64, timedelta64
# or text.
Values = Any


@dataclass(frozen=True)
class Column:
    """A column, and what the file says about it."""

    header: str
    name: str
    unit: str | None
    kind: Kind
    time_type: str | None = None  # the NumPy type of its times, where the file fixes one
    zoned: bool = False  # its datetime64 values are UTC, not a wall clock's
    is_index: bool = False  # the file says that it only labels the rows
    step: float | None = None  # seconds between rows
    offset: float = 0.0  # seconds from `start` to the first row, where there is a step
    start: float | None = None  # when recording began, in seconds since 1970 UTC


def named_column(header: str, kind: Kind, unit: str | None = None, **facts: Any) -> Column:
    """A column whose unit, unless the file gives it apart, is taken from its header."""
    name, appended = split_header(header)
    if unit and appended and appended != unit:
        name = header.strip()
    return Column(header, name, unit or appended, kind, **facts)


def array_column(header: str, dtype: np.dtype, unit: str | None = None, **facts: Any) -> Column:
    """The column for a NumPy array of some type."""
    if dtype.kind in "mM":
        return named_column(header, "time", unit, time_type=dtype.str[1:], **facts)
    return named_column(header, "number" if dtype.kind in "iuf" else "other", unit, **facts)


class Notes(list[str]):
    """What was assumed or skipped, each thing once however often the file is read."""

    def __init__(self) -> None:
        super().__init__()
        self._topics: set[object] = set()
        self.labels: dict[int, str] = {}  # the texts that have been read, by their codes
        self.dropped_row: str | None = None  # the first that was skipped for its flaws

    def add(self, text: str, topic: object = None) -> None:
        """Add a note, unless there is one on its topic."""
        if (topic or text) not in self._topics:
            self._topics.add(topic or text)
            self.append(text)


class Table(ABC):
    """Columns of equal length."""

    path: str
    format: str
    columns: Sequence[Column]
    notes: Notes
    part_rows: Sequence[int] = ()
    has_header: bool = True

    @abstractmethod
    def batches(self, wanted: Sequence[int], parts: range | None = None) -> Iterator[list[Values]]:
        """Stream distinct columns, given by their 0-based places."""

    @abstractmethod
    def head(self, place: int) -> Values:
        """The first few values of a column."""

    def begins_filled(self, place: int) -> bool:
        """Whether a column is known, without reading it, to lack none of its first values."""
        return False

    def signature(self) -> Hashable | None:
        """What tables with the same columns share. None once a value has been looked at."""
        return None

    def label(self, place: int) -> Channel:
        """A column as users refer to it."""
        column = self.columns[place]
        name = column.name or f"column {place + 1}"
        return Channel(name, column.unit, column.header or name, place + 1)

    def place(self, key: str, wanted: str | int) -> int:
        """The place of the column that the option `key` names."""
        labels = [self.label(place) for place in range(len(self.columns))]
        if found := match(self.path, labels, wanted):
            return found.column - 1
        hint = nearest(str(wanted), (label.name for label in labels))
        raise LogError(f"{self.path} has no column {wanted!r} to take as {key}. {hint}")


def block_rows(columns: int) -> int:
    """The rows in a block of so many columns."""
    return max(1024, min(BLOCK_ROWS, BLOCK_CELLS // max(columns, 1)))


def check_width(path: str, columns: int) -> None:
    """Refuse a table that is wider than any log."""
    if columns > MAX_COLUMNS:
        raise LogError(
            f"{path} has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "A log has a column for each channel and a row for each sample."
        )


@dataclass
class SlicedTable(Table):
    """A table whose library can read any rows of a column, as ``read(place, start, stop)``."""

    path: str
    format: str
    columns: Sequence[Column]
    notes: Notes
    rows: int
    read: Callable[[int, int, int], Values]
    has_header: bool = True

    def batches(self, wanted: Sequence[int], parts: range | None = None) -> Iterator[list[Values]]:
        size = block_rows(len(wanted))
        for start in range(0, self.rows, size):
            yield [self.read(place, start, min(start + size, self.rows)) for place in wanted]

    def head(self, place: int) -> Values:
        return self.read(place, 0, min(HEAD_ROWS, self.rows))

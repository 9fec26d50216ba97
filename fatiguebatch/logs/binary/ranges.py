"""Tables of which any range of rows can be read, and what their readers share."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import IO

from fatiguebatch.errors import LogError
from fatiguebatch.logs._table import HEAD_ROWS, Column, Notes, Table, Values, block_rows
from fatiguebatch.logs.files import Source
from fatiguebatch.logs.options import ReadOptions, parse_zone

NEVER_CLOSED = (
    "The file was never closed, as when power is lost at key-off, or is still being written. It "
    "is read as far as it is whole."
)
FIRST_REAL_YEAR = 1981  # A logger without a clock starts in 1899, 1904, 1970 or 1980.


@dataclass
class RangeTable(Table):
    """A table that reads several columns at once, as ``read(places, start, stop)``."""

    path: str
    format: str
    columns: Sequence[Column]
    notes: Notes
    rows: int
    read: Callable[[Sequence[int], int, int], list[Values]]
    has_header: bool = True
    _heads: dict[int, Values] = field(default_factory=dict, init=False)

    def batches(self, wanted: Sequence[int], parts: range | None = None) -> Iterator[list[Values]]:
        size = block_rows(len(wanted))
        for start in range(0, self.rows, size):
            yield self.read(wanted, start, min(start + size, self.rows))

    def head(self, place: int) -> Values:
        if place not in self._heads:
            self._heads[place] = self.read([place], 0, min(HEAD_ROWS, self.rows))[0]
        return self._heads[place]


def time_column(start: float | None, header: str = "time") -> Column:
    """A column of seconds from `start`."""
    return Column(header, "time", "s", "number", start=start)


def valid_step(seconds: float) -> float | None:
    """A header's time between samples, if it can be one."""
    return seconds if 1e-12 < seconds < 1e9 else None


def wall_clock(epoch: datetime, seconds: float, options: ReadOptions) -> float | None:
    """A time on the logger's own clock as seconds since 1970 UTC, or None if it was not set."""
    if not (math.isfinite(seconds) and abs(seconds) < 1e10):
        return None
    shown = epoch + timedelta(seconds=seconds)
    if not FIRST_REAL_YEAR <= shown.year < 2200:
        return None
    return shown.replace(tzinfo=parse_zone(options.timezone)).timestamp()


def open_bytes(source: Source) -> tuple[IO[bytes], int]:
    """The unpacked file, which stays open with the log, and its size."""
    file = source.resources.enter_context(open(source.local_path(), "rb"))  # noqa: SIM115
    return file, file.seek(0, 2)


def cut_short(path: str) -> LogError:
    """The error for a file that does not hold what its header promises."""
    return LogError(f"{path} is damaged, cut short or still being written.")


def bytes_at(file: IO[bytes], at: int, size: int, path: str) -> bytes:
    """Exactly `size` bytes from the place `at`."""
    if at < 0 or size < 0 or at + size > file.seek(0, 2):
        raise cut_short(path)
    file.seek(at)
    return file.read(size)

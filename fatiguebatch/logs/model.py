"""What every reader gives: a log's channels, its clock, and its samples in blocks."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Channel:
    """A numeric column other than time."""

    name: str  # without the unit that the header appends
    unit: str | None  # as the file spells it
    header: str  # as in the file
    column: int  # 1-based, among all the file's columns


Indexes = dict[int, dict[object, list[Channel]]]  # for each way to spell a name, who is so spelt


@dataclass(frozen=True)
class Clock:
    """How a block's ticks become seconds: ``origin + tick * ticks``.

    An *absolute* clock gives seconds since 1970 UTC, and a *relative* one seconds since an unknown
    start. With *none*, nothing is known of time and ticks are row numbers. Where the log
    has times that cannot be used, `problem` says why, for whoever needs them to raise.
    """

    kind: Literal["absolute", "relative", "none"]
    tick: float = 1.0
    origin: float = 0.0
    problem: str | None = None

    def seconds(self, ticks: NDArray[Any]) -> NDArray[np.float64]:
        """The times of some ticks; NaN where there is no clock."""
        if self.kind == "none":
            return np.full(len(ticks), np.nan)
        per_second = round(1 / self.tick)
        if per_second and 1 / per_second == self.tick:  # Keeps whole seconds whole.
            return self.origin + ticks / per_second
        return self.origin + ticks * self.tick


@dataclass(frozen=True)
class Block:
    """Consecutive rows of a log."""

    row: int  # 0-based number of the first row
    columns: Sequence[NDArray[Any]]  # as asked for; contiguous, in the file's type; NaN if missing
    ticks: NDArray[Any] | None  # int64 or float64, never NaN; None means the row numbers


class Log(ABC):
    """An open log. Close it, or use it in a ``with`` statement."""

    path: str
    format: str
    channels: Sequence[Channel]
    others: Sequence[tuple[Channel, str]] = ()  # the remaining columns, and what each is instead
    labels: dict[int, str]  # the texts that have been read, by the codes that `blocks` gives
    notes: Sequence[str] = ()  # what was assumed or skipped; may grow while reading
    part_rows: Sequence[int] = ()  # rows of each part that can be read alone; empty if none can

    @abstractmethod
    def clock(self, channel: Channel) -> Clock:
        """The clock of a channel."""

    @abstractmethod
    def blocks(self, channels: Sequence[Channel], parts: range | None = None) -> Iterator[Block]:
        """Stream channels of one time base, from all parts or from some."""

    @property
    def texts(self) -> Sequence[Channel]:
        """The columns of text, such as a work mode. `blocks` streams them as codes."""
        return ()

    def time_base(self, channel: Channel) -> int:
        """Channels with the same number here share their rows, and can be read together."""
        return 0

    def close(self) -> None:  # noqa: B027
        """Release the file."""

    @cached_property
    def _indexes(self) -> Indexes:
        """What `find_channel` has worked out so far."""
        return {}

    def __enter__(self) -> "Log":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

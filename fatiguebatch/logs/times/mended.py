"""A log of any format, with each channel on its own clock and its rows in the order of time.

Nearly all logs are sound, so a log is read as it is, and watched. At the first sign of trouble the
cause is looked into, and the reading starts again.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.errors import LogError
from fatiguebatch.logs._table import block_rows
from fatiguebatch.logs.model import Block, Channel, Clock, Log
from fatiguebatch.logs.times.blanks import Rhythm, find_rhythm, own_rows
from fatiguebatch.logs.times.disorder import FAR, Mending, jitter_of, mend, steadied

T = TypeVar("T")

_MOST_ROWS = 1 << 24  # whose times are held in memory to be mended
_MOST_CELLS = 1 << 26  # that are held in memory to be sorted
_JITTER_NOTE = "Its times jitter by more than a step. The rows are taken in the order of the file."


class NeedsWholeError(Exception):
    """Some parts of a log were asked for, but its times can only be mended as a whole."""


class _Again(Exception):
    """What has been read so far does not hold."""


def read_mended(log: Log, read: Callable[[Log], T]) -> T:
    """Call `read` with the mended log. It may be broken off, and called again from the start."""
    mended = _MendedLog(log)
    while True:
        try:
            return read(mended)
        except _Again:
            continue


class _MendedLog(Log):
    def __init__(self, log: Log) -> None:
        self._log, self.path, self.format = log, log.path, log.format
        self.channels, self.others, self.part_rows = log.channels, log.others, log.part_rows
        self._indexes, self.labels = log._indexes, log.labels
        self._notes: list[str] = []
        self._rhythms: dict[int, Rhythm] = {}  # by column
        self._bases: dict[tuple[int, Rhythm], int] = {}
        self._mendings: dict[int, Mending | None] = {}  # by time base; None if it is too long

    @property
    def notes(self) -> Sequence[str]:  # type: ignore[override]
        return list(dict.fromkeys([*self._log.notes, *self._notes]))

    @property
    def texts(self) -> Sequence[Channel]:
        return self._log.texts

    def clock(self, channel: Channel) -> Clock:
        mending = self._mendings and self._mendings.get(self._log.time_base(channel))
        return mending.clock if mending else self._log.clock(channel)

    def time_base(self, channel: Channel) -> int:
        base = self._log.time_base(channel)
        if rhythm := self._rhythms.get(channel.column):
            return self._bases.setdefault((base, rhythm), -1 - len(self._bases))
        return base

    def blocks(self, channels: Sequence[Channel], parts: range | None = None) -> Iterator[Block]:
        base = self._log.time_base(channels[0])
        blocks: Iterator[Block] = (
            b for b in self._log.blocks(channels, parts) if len(b.columns[0])
        )
        if base not in self._mendings:
            blocks = self._watch_times(blocks, channels, parts)
        elif mending := self._mendings[base]:
            blocks = _mended(blocks, mending)
        if rhythm := self._rhythms.get(channels[0].column):
            return own_rows(blocks, rhythm, self.clock(channels[0]).kind != "none")
        return self._watch_blanks(blocks, channels, parts)

    def _watch_blanks(
        self, blocks: Iterator[Block], channels: Sequence[Channel], parts: range | None
    ) -> Iterator[Block]:
        for block in blocks:
            found = {
                channel: rhythm
                for channel, values in zip(channels, block.columns, strict=True)
                if (rhythm := find_rhythm(values, block.ticks))
            }
            if found:
                self._need_whole(parts)
                for channel, rhythm in found.items():
                    self._rhythms[channel.column] = rhythm
                    self._notes.append(
                        f"{channel.name!r} is blank between its samples, and has its own rate."
                    )
                raise _Again
            yield block

    def _watch_times(
        self, blocks: Iterator[Block], channels: Sequence[Channel], parts: range | None
    ) -> Iterator[Block]:
        far, jitter, previous = FAR / self._log.clock(channels[0]).tick, 0.0, None
        for block in blocks:
            if (ticks := block.ticks) is None:
                yield block
                continue
            if (goes_back := _goes_back(ticks, previous)) and (
                jitter := jitter or jitter_of(ticks)
            ):
                ticks = steadied(ticks, jitter, previous)
                goes_back = _goes_back(ticks, previous)
                self._notes.append(_JITTER_NOTE)
            if goes_back or _leaps(ticks, previous, far):
                self._need_whole(parts)
                self._mendings[self._log.time_base(channels[0])] = self._mending(channels)
                raise _Again
            previous = ticks.item(-1)
            yield block if ticks is block.ticks else Block(block.row, block.columns, ticks)

    def _need_whole(self, parts: range | None) -> None:
        if parts is not None:
            raise NeedsWholeError(f"{self.path} cannot be read in parts.")

    def _mending(self, channels: Sequence[Channel]) -> Mending | None:
        ticks, signal = [], []
        for block in self._log.blocks(channels):
            assert block.ticks is not None
            if block.row + len(block.ticks) > _MOST_ROWS:
                return None
            ticks.append(block.ticks)
            signal.append(_blend(block.columns))
        clock = self._log.clock(channels[0])
        mending = mend(self.path, clock, np.concatenate(ticks), np.concatenate(signal))
        if mending.is_sorted and len(mending.ticks) * len(channels) > _MOST_CELLS:
            raise LogError(
                f"{self.path}: its rows are not in the order of time, and are too many to sort "
                "here. Sort them by time."
            )
        self._notes += mending.notes
        return mending


def _goes_back(ticks: NDArray[Any], previous: float | None) -> bool:
    return (previous is not None and ticks[0] < previous) or bool((ticks[1:] < ticks[:-1]).any())


def _leaps(ticks: NDArray[Any], previous: float | None, far: float) -> bool:
    return ticks.item(-1) - (ticks.item(0) if previous is None else previous) > far


def _blend(columns: Sequence[NDArray[Any]]) -> NDArray[np.float64]:
    """One number for each row, which differs where any column does."""
    blend = np.zeros(len(columns[0]))
    for at, column in enumerate(columns):
        blend += np.where(np.isfinite(column), column, 0).astype(float) / np.sqrt(at + np.pi)
    return blend


def _mended(blocks: Iterator[Block], mending: Mending) -> Iterator[Block]:
    rows, ticks = mending.rows, mending.ticks
    if rows is not None and mending.is_sorted:
        columns = [np.concatenate(one) for one in zip(*(b.columns for b in blocks), strict=True)]
        size = block_rows(len(columns))
        for row in range(0, len(rows), size):
            some = slice(row, row + size)
            yield Block(row, [column[rows[some]] for column in columns], ticks[some])
        return
    for block in blocks:
        begin, end, kept = block.row, block.row + len(block.columns[0]), block.columns
        if rows is not None:
            begin, end = rows.searchsorted([begin, end]).tolist()
            kept = [column[rows[begin:end] - block.row] for column in kept]
        if end > begin:
            yield Block(begin, kept, ticks[begin:end])

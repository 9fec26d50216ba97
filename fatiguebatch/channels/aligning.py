"""Channels at different rates, brought onto the times of the fastest."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.numbers import Floats
from fatiguebatch.errors import LogError
from fatiguebatch.logs.model import Block, Channel, Log

Watch = Callable[[Sequence[Channel], Block], None]

_RATE_ROWS = 256  # the first rows, which give a channel's usual step
_GAP = 1.75  # usual steps: more than jitter, and less than one lost sample
_STRIDE = 256  # samples between the knots of a `RowMap`, where they come evenly


class RowMap:
    """Where a slower channel's samples lie among the rows of the fastest, to within a row."""

    def __init__(self) -> None:
        self._knots: list[NDArray[np.intp]] = []

    def add(self, own: NDArray[np.intp], rows: NDArray[np.intp]) -> None:
        """Note the next samples. Those that lie on a line between others are not kept."""
        if len(own):
            kept = np.arange(len(own)) % _STRIDE == 0
            kept[-1] = True
            stray = np.abs(np.interp(own, own[kept], rows[kept]) - rows) > 1
            kept |= np.isin(np.arange(len(own)) // _STRIDE, np.flatnonzero(stray) // _STRIDE)
            self._knots.append(np.stack([own[kept], rows[kept]]))

    def reach(self, first: int, last: int) -> tuple[int, int]:
        """The first and the last row whose value some of the channel's own samples bear on."""
        if not self._knots:
            return 0, -1
        low, high = np.interp([first - 1, last + 1], *np.hstack(self._knots))
        return math.floor(low), math.ceil(high)


class TimeBase:
    """Some channels that share their times, read only as far as they are needed."""

    def __init__(self, log: Log, channels: Sequence[Channel], watch: Watch | None) -> None:
        self.channels, self.clock, self.rows = channels, log.clock(channels[0]), RowMap()
        self._watch, self._path = watch, log.path
        rest, first = (block for block in log.blocks(channels) if len(block.columns[0])), []
        for block in rest:
            first.append(block)
            if sum(len(one.columns[0]) for one in first) >= _RATE_ROWS:
                break
        self.blocks: Iterator[Block] = map(self._watched, chain(first, rest))
        ticks = np.concatenate([_ticks(block)[:_RATE_ROWS] for block in first] or [np.zeros(0)])
        steps = np.diff(ticks[:_RATE_ROWS]) * self.clock.tick
        steps = np.sort(steps[steps > 0])
        quartiles = np.arange(1, 4) * (len(steps) - 1) // 4
        low, usual, high = steps[quartiles].tolist() if len(steps) else [math.inf] * 3
        self.step: float = usual
        self._longest = _GAP * high
        # A state that is logged only when it changes has no usual step, and so no gap.
        self._is_even = len(steps) > 3 and high < 1.5 * low
        self.start = float(self.clock.seconds(ticks[:1])[0]) if len(ticks) else 0.0
        self._zero, self._latest, self._slack = 0.0, -math.inf, 0.0
        self._times: Floats = np.empty(0)
        self._values: list[Floats] = [np.empty(0) for _ in channels]
        self._row = self._mapped = 0  # of the first sample kept, and of the first not yet mapped
        self._has_ended = False

    def follow(self, fastest: "TimeBase") -> None:
        """Measure time from the start of the fastest, so that nanoseconds are not rounded away."""
        self._zero = fastest.start
        self._slack = fastest.step * 1e-3 if math.isfinite(fastest.step) else 0.0

    def seconds(self, block: Block) -> Floats:
        """The times of the next block. A small step back stands still, and a large one fails."""
        clock = self.clock
        shift = round((self._zero - clock.origin) / clock.tick)
        rest = (clock.origin - self._zero) + shift * clock.tick
        times = (_ticks(block) - shift) * clock.tick + rest
        rising: Floats = np.maximum(np.maximum.accumulate(times), self._latest)
        if (back := rising - times > max(self._longest, 1.0)).any():
            raise LogError(
                f"{self._path}: the time of {self.channels[0].name!r} jumps back at row "
                f"{block.row + int(back.argmax()):,}, so it cannot be matched with a channel at "
                "another rate. Sort the log by time, or split it there."
            )
        self._latest = rising[-1]
        return rising

    def at(self, times: Floats, row: int, asked: Sequence[tuple[int, bool]]) -> list[Floats]:
        """Some channels, each held or not, at the times of the fastest's rows from `row` on."""
        self._read(times[0], times[-1] + self._slack)
        own = self._times
        if not len(own):
            return [np.full(len(times), np.nan) for _ in asked]
        left = own.searchsorted(times + self._slack, "right") - 1
        is_early, left = left < 0, np.maximum(left, 0)
        right = np.minimum(left + 1, len(own) - 1)
        since, width = times - own[left], own[right] - own[left]
        # At either end of the log, the nearest sample stands for one step.
        is_near = np.abs(since) <= (self.step if math.isfinite(self.step) else 0) + self._slack
        is_outside = is_early | (left == right)
        is_on = (np.abs(since) <= self._slack) | (is_outside & is_near)
        is_bridged = ~is_outside & (width <= self._longest)
        share = np.divide(since, width, out=np.full(len(times), np.nan), where=is_bridged)
        lasts = is_bridged | is_near if self._is_even else ~is_early | is_on
        columns = []
        for place, is_held in asked:
            before = self._values[place][left]
            if is_held:
                columns.append(np.where(lasts, before, np.nan))
            else:
                with np.errstate(invalid="ignore"):
                    between = before + share * (self._values[place][right] - before)
                columns.append(np.where(is_on, before, between))
        passed = np.arange(max(self._mapped - self._row, 0), 0 if is_early[-1] else left[-1] + 1)
        self.rows.add(passed + self._row, times.searchsorted(own[passed] - self._slack) + row)
        self._mapped = self._row + int(passed[-1]) + 1 if len(passed) else self._mapped
        return columns

    def finish(self, rows: int) -> None:
        """Read on to the end, for whoever watches."""
        self.rows.add(np.array([self._mapped]), np.array([rows]))
        for _ in self.blocks:
            pass

    def _read(self, start: float, end: float) -> None:
        """Keep the samples from the last before `start` to the first after `end`."""
        while True:
            first = max(int(self._times.searchsorted(start, "right")) - 1, 0)
            self._times, self._row = self._times[first:], self._row + first
            self._values = [values[first:] for values in self._values]
            if self._has_ended or (len(self._times) and self._times[-1] > end):
                return
            if (block := next(self.blocks, None)) is None:
                self._has_ended = True
            else:
                self._times = np.concatenate((self._times, self.seconds(block)))
                pairs = zip(self._values, block.columns, strict=True)
                self._values = [np.concatenate(pair, dtype=np.float64) for pair in pairs]

    def _watched(self, block: Block) -> Block:
        if self._watch is not None:
            self._watch(self.channels, block)
        return block


def _ticks(block: Block) -> NDArray[Any]:
    if block.ticks is None:
        return np.arange(block.row, block.row + len(block.columns[0]))
    return block.ticks


def fastest_of(bases: Sequence[TimeBase]) -> TimeBase:
    """The base whose times the others take. Of those within 1% of each other, the first."""
    least = min(base.step for base in bases)
    fastest = next(base for base in bases if base.step <= 1.01 * least)
    for base in bases:
        base.follow(fastest)
    return fastest

"""A log with formulas among its channels, for the commands that show or copy channels."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fatiguebatch.channels.formulas import Formulas
from fatiguebatch.channels.streaming import Signal, Stream, find_signal
from fatiguebatch.logs.model import Block, Channel, Clock, Log
from fatiguebatch.logs.times.mended import read_mended


def with_formulas(log: Log, formulas: Formulas) -> Log:
    """The log with each formula as one more channel, in place of any that has its name."""
    return _Extended(log, formulas) if formulas else log


def with_own_clocks(log: Log, formulas: Formulas) -> Log:
    """The same, of the mended log, for a reader that cannot start again. It costs one more read."""

    def read_through(mended: Log) -> Log:
        extended = with_formulas(mended, formulas)
        bases: dict[int, list[Channel]] = {}
        for channel in extended.channels:
            bases.setdefault(extended.time_base(channel), []).append(channel)
        for channels in bases.values():
            deque(extended.blocks(channels), maxlen=0)
        return extended

    return read_mended(log, read_through) if formulas else log


class _Extended(Log):
    def __init__(self, log: Log, formulas: Formulas) -> None:
        self._log, self.path, self.format = log, log.path, log.format
        self.others, self.notes, self.labels = log.others, log.notes, log.labels
        own = [channel for channel in log.channels if channel.name not in formulas]
        self._signals = {channel: Signal(channel, ((channel, False),)) for channel in own}
        last = max(one.column for one in (*log.channels, *(other for other, _ in log.others)))
        for column, name in enumerate(filter(formulas.inputs, formulas.table), last + 1):
            signal = find_signal(log, name, formulas)
            self._signals[replace(signal.channel, name=name, header=name, column=column)] = signal
        self.channels = list(self._signals)
        kept = enumerate(
            (one for one in log.texts if one.name not in formulas), last + len(formulas.table) + 1
        )
        self._texts = {replace(one, column=at): Signal(one, ((one, True),)) for at, one in kept}
        self._signals |= self._texts
        self._bases: dict[frozenset[int], int] = {}
        self._clocks: dict[Channel, Clock] = {}

    @property
    def texts(self) -> Sequence[Channel]:
        return list(self._texts)

    def clock(self, channel: Channel) -> Clock:
        if channel not in self._clocks:  # Telling the fastest input costs a read.
            self._clocks[channel] = Stream(self._log, [self._signals[channel]]).clock
        return self._clocks[channel]

    def time_base(self, channel: Channel) -> int:
        bases = frozenset(self._log.time_base(raw) for raw, _ in self._signals[channel].inputs)
        return self._bases.setdefault(bases, len(self._bases))

    def blocks(self, channels: Sequence[Channel], parts: range | None = None) -> Iterator[Block]:
        return iter(Stream(self._log, [self._signals[channel] for channel in channels], parts))

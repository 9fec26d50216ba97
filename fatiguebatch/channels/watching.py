"""The health of the raw inputs behind a stream's columns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from fatiguebatch.base.names import counted
from fatiguebatch.channels.aligning import RowMap
from fatiguebatch.channels.locating import RowTimes, located
from fatiguebatch.channels.streaming import Signal, Stream
from fatiguebatch.logs.model import Block, Channel, Log
from fatiguebatch.signals import Finding, Health, Monitor

_OF_STATES = ("gap", "sentinel")  # A state jumps and stands still by its nature.


class Source(NamedTuple):
    """A raw input of a column that was worked out or interpolated."""

    name: str
    place: int  # of its health
    is_state: bool
    rows: RowMap | None
    unit: str | None


class WatchedStream:
    """A `Stream` whose raw inputs are checked, each once, on their own rows."""

    def __init__(self, log: Log, signals: Sequence[Signal], parts: range | None) -> None:
        first_row = sum(log.part_rows[: parts.start]) if parts else 0
        self.first_row = first_row
        self._raw = {one: Monitor(first_row) for signal in signals for one, _ in signal.inputs}
        self.stream = Stream(log, signals, parts, partial(_watch, self._raw))
        self._monitors = [self._raw[signal.inputs[0][0]] for signal in signals]
        self.sources: dict[int, tuple[Source, ...]] = {}  # by column, unless that is itself raw
        places = {channel: at for at, channel in enumerate(self._raw, len(signals))}
        for at, signal in enumerate(signals):
            if signal.steps or signal.channel not in self.stream.fast:
                self._monitors[at] = Monitor(first_row)
                measured = {channel for channel, is_held in signal.inputs if not is_held}
                self.sources[at] = tuple(
                    Source(
                        one.name,
                        places[one],
                        one not in measured,
                        self.stream.rows_of(one),
                        one.unit,
                    )
                    for one in dict(signal.inputs)
                )

    def __iter__(self) -> Iterator[Block]:
        for block in self.stream:
            for at in self.sources:
                self._monitors[at].feed(block.columns[at])
            yield block

    def health(self) -> list[Health]:
        """Of each column, and then of the raw inputs that `sources` name."""
        monitors = [*self._monitors, *(self._raw.values() if self.sources else ())]
        summaries = {monitor: monitor.summary() for monitor in set(monitors)}
        return [summaries[monitor] for monitor in monitors]


def _watch(monitors: Mapping[Channel, Monitor], channels: Sequence[Channel], block: Block) -> None:
    """No method: a stream that held its owner would keep the log in memory until a collection."""
    for channel, column in zip(channels, block.columns, strict=True):
        monitors[channel].feed(column)


def source_findings(
    name: str,
    own: Health,
    sources: Sequence[Source],
    health: Mapping[int, Health],
    lost: int,
    scale: float | None,
    times: RowTimes,
) -> Iterator[tuple[str, Finding]]:
    """What is wrong with a column's inputs, with their suspect samples as the column's rows.

    `scale` is the MPa per unit of the column, and `times` are those of its rows.
    """
    for source in sources:
        for finding in health[source.place].findings(scale if source.name == name else None):
            own_times = times if source.rows is None else None
            finding = located(finding, source.unit, own_times, own.rows)
            if source.rows is not None:
                finding = replace(finding, rows=tuple(source.rows.reach(*r) for r in finding.rows))
            is_told = finding.kind == "gap" and source.name == name  # by the column's own
            if not is_told and (not source.is_state or finding.kind in _OF_STATES):
                yield source.name, finding
    told = [health[source.place].missing for source in sources if source.rows is None]
    if own.missing > max(told, default=0):
        gaps = (finding for finding in own.findings() if finding.kind == "gap")
        yield from ((name, located(gap, None, times, own.rows)) for gap in gaps)
    if lost:
        message = (
            f"The formula has no value in {counted(lost, 'row')}: it divides by zero, takes the "
            "root of a negative number, or runs off an `interp` table."
        )
        yield name, Finding("no-value", lost, message)

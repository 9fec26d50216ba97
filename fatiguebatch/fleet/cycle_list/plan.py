"""A first look at the logs: their order, and where each channel is in each of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fatiguebatch.errors import FatigueError, InputError, LogError
from fatiguebatch.fleet.cycle_list.request import Request
from fatiguebatch.logs import Channel, Log, ReadOptions, find_channel, open_log
from fatiguebatch.signals import mpa_per_unit


class Source(NamedTuple):
    """A channel of one log, and the factor that its samples are counted with."""

    channel: Channel
    scale: float = 1.0

    @property
    def mpa_per_unit(self) -> float | None:
        """For the health checks; None where the channel's stress is unknown."""
        try:
            return abs(self.scale) if self.scale != 1 else mpa_per_unit(self.channel.unit or "")
        except InputError:
            return None


@dataclass
class Wanted:
    """A channel of the whole history."""

    name: str
    unit: str | None = None  # of the counts
    modulus: float | None = None  # where strain is converted
    sources: dict[str, Source] = field(default_factory=dict)  # by log


@dataclass
class Plan:
    """The logs in order, the channels that all of them have, and why the others fail."""

    paths: list[str]
    dated: bool  # whether every log has absolute times
    channels: list[Wanted]
    failed: dict[str, FatigueError]


def make_plan(
    paths: Sequence[str], channels: Sequence[str], request: Request, reading: ReadOptions
) -> Plan:
    """Order the logs by time if all are dated, and otherwise as given.

    With no `channels`, those of the first log given are counted.
    """
    if len(set(paths)) < len(paths):
        twice = next(path for path in paths if paths.count(path) > 1)
        raise InputError(f"{twice} is given twice.")
    wanted: dict[str, Wanted] = {name: Wanted(name) for name in channels}
    failed: dict[str, FatigueError] = {}
    starts = {}
    for path in paths:
        with open_log(path, reading) as log:
            if not log.channels:
                raise LogError(f"{path} has no numeric channel.")
            if not wanted and not failed:
                wanted = {name: Wanted(name) for name in _names(log.channels)}
            for key in list(wanted):
                try:
                    _add_source(wanted[key], path, log, key, request)
                except FatigueError as error:
                    failed[wanted.pop(key).name] = error
            starts[path] = _start(log, need_time=len(paths) > 1)
    dated = not any(map(math.isnan, starts.values()))
    ordered = sorted(paths, key=starts.__getitem__) if dated else list(paths)
    distinct = {one.sources[paths[0]].channel: one for one in wanted.values()}
    return Plan(ordered, dated, list(distinct.values()), failed)


def _names(channels: Sequence[Channel]) -> list[str]:
    """Each channel's name, or its column number where the name is not its own."""
    names = [channel.name for channel in channels]
    return [one.name if names.count(one.name) == 1 else str(one.column) for one in channels]


def _add_source(wanted: Wanted, path: str, log: Log, key: str, request: Request) -> None:
    channel = find_channel(log, key)
    if not wanted.sources:
        shared = sum(other.name == channel.name for other in log.channels) > 1
        wanted.name = f"{channel.name} (column {channel.column})" if shared else channel.name
        wanted.unit = channel.unit
    if stress := request.stress(channel.name):
        conversion = stress.bind([channel.unit])
        wanted.unit, wanted.modulus = "MPa", conversion.modulus
        wanted.sources[path] = Source(channel, conversion.scale)
    elif _same_unit(channel.unit, wanted.unit):
        wanted.sources[path] = Source(channel)
    else:
        raise LogError(
            f"{path}: channel {channel.name!r} is in {channel.unit or 'no unit'}, but in "
            f"{wanted.unit or 'no unit'} in {next(iter(wanted.sources))}."
        )


def _same_unit(one: str | None, other: str | None) -> bool:
    try:
        return one == other or mpa_per_unit(one or "") == mpa_per_unit(other or "")
    except InputError:
        return False


def _start(log: Log, need_time: bool) -> float:
    """The time of a log's first row, or NaN if the log is not dated."""
    if any(log.clock(channel).kind != "absolute" for channel in log.channels):
        return math.nan
    for block in log.blocks(log.channels[:1]) if need_time else ():
        if len(block.columns[0]):
            ticks = np.array([block.row]) if block.ticks is None else block.ticks[:1]
            return float(log.clock(log.channels[0]).seconds(ticks)[0])
    return math.inf

"""What a log holds, and how healthy it is."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from fatiguebatch.base.notebook import Shown
from fatiguebatch.channels.extended_log import with_formulas
from fatiguebatch.channels.formulas import Formulas
from fatiguebatch.channels.locating import RowTimes, located
from fatiguebatch.errors import InputError
from fatiguebatch.job.calendar import moment_at
from fatiguebatch.job.detail import Assessing
from fatiguebatch.logs import Channel, Clock, Log, ReadOptions, open_log
from fatiguebatch.logs.times.mended import read_mended
from fatiguebatch.signals import Finding, Health, Monitor, TimeMonitor, Timing, mpa_per_unit
from fatiguebatch.studies.inputs.channels import chosen_groups
from fatiguebatch.studies.keywords import given, in_keywords, several


@dataclass(frozen=True)
class Extent:
    """A time base's rate in Hz and its span. What its clock cannot tell is None."""

    sample_rate: float | None
    hours: float | None
    start_seconds: float
    end_seconds: float
    start_time: datetime | None
    end_time: datetime | None


@dataclass(frozen=True)
class ChannelSurvey:
    """A channel's statistics in its own unit, and what is wrong with it or with its clock."""

    channel: Channel
    extent: Extent
    health: Health
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class LogSurvey(Shown):
    """A log's channels in the order of their columns, and each other column with its role."""

    log: str
    format: str
    channels: tuple[ChannelSurvey, ...]
    others: tuple[tuple[Channel, str], ...]
    notes: tuple[str, ...]


@in_keywords
def inspect_log(log: str | os.PathLike[str], *, channel: Any = (), **options: Any) -> LogSurvey:
    """Read a log to its end and check its health, as ``fatiguebatch inspect`` does.

    Parameters
    ----------
    log : path or URL
    channel : str or list of str, optional
        By default, all.
    **options
        `formula`, and those of `ReadOptions`, such as `sample_rate` in Hz.

    Returns
    -------
    LogSurvey
        Values are in each channel's own unit.
    """
    formulas = Formulas.from_options(options.pop("formula", ()))
    with open_log(log, ReadOptions(**given(options))) as opened:
        return read_mended(opened, partial(_survey_all, os.fspath(log), several(channel), formulas))


def _survey_all(path: str, asked: Sequence[str], formulas: Formulas, mended: Log) -> LogSurvey:
    log = with_formulas(mended, formulas)
    found = [one for group in chosen_groups(log, asked) for one in _survey(log, group)]
    found.sort(key=lambda one: one.channel.column)
    return LogSurvey(path, log.format, tuple(found), tuple(log.others), tuple(log.notes))


def _survey(log: Log, channels: Sequence[Channel]) -> Iterator[ChannelSurvey]:
    """Read channels of one time base to their end."""
    monitors, ticks = [Monitor() for _ in channels], TimeMonitor()
    for block in log.blocks(channels):
        if block.ticks is not None:
            ticks.feed(block.ticks)
        for monitor, values in zip(monitors, block.columns, strict=True):
            monitor.feed(values)
    clock, timing = log.clock(channels[0]), ticks.summary()
    of_clock, times = timing.findings(clock.tick), RowTimes(clock, timing)
    for channel, monitor in zip(channels, monitors, strict=True):
        health = monitor.summary()
        own = _findings(health, channel.unit)
        findings = (*(located(one, channel.unit, times, health.rows) for one in own), *of_clock)
        yield ChannelSurvey(channel, _extent(clock, timing, health.rows), health, findings)


def _findings(health: Health, unit: str | None) -> list[Finding]:
    """What is wrong with a channel. More can be said of one whose unit gives its stress."""
    try:
        scale = mpa_per_unit(unit or "")
    except InputError:
        return health.findings()
    findings = health.findings(scale)
    reach, limit = scale * max(-health.minimum, health.maximum), Assessing().plausible_stress
    if reach > limit:
        shown = f"{reach:,.0f}" if reach < 1e9 else f"{reach:.4g}"
        message = f"The stress reaches {shown} MPa, beyond the plausible {limit:,.0f} MPa."
        findings.append(Finding("implausible", 1, message))
    return findings


def _extent(clock: Clock, timing: Timing, rows: int) -> Extent:
    """The rate and the extent of a time base. Without ticks, its rows are evenly spaced."""
    ends, step = [timing.earliest, timing.latest], timing.coverage(clock.tick).step * clock.tick
    if not timing.rows:
        ends, step = [0, rows - 1], clock.tick
    is_known = clock.kind != "none" and step > 0
    start, end = clock.seconds(np.array(ends)).tolist()
    rate, hours = (float(f"{1 / step:.9g}"), rows * step / 3600) if is_known else (None, None)
    return Extent(rate, hours, start, end, _moment(clock, start), _moment(clock, end))


def _moment(clock: Clock, seconds: float) -> datetime | None:
    if clock.kind != "absolute":
        return None
    try:
        return moment_at(seconds)
    except OverflowError:  # A damaged time can lie beyond the calendar.
        return None

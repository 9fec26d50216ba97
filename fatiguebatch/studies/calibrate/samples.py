"""A prototype's gauge and inputs on one time base, in the stretches that are held out in turn."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fatiguebatch.channels.formulas import Formulas
from fatiguebatch.channels.streaming import stream
from fatiguebatch.errors import InputError, LogError
from fatiguebatch.logs import Channel, Log, ReadOptions, open_log
from fatiguebatch.logs.times.mended import read_mended
from fatiguebatch.signals import Finding, Monitor
from fatiguebatch.studies.calibrate.fitting import Samples

_FOLDS = 5
_LEAST_ROWS = 20  # for each input and fold


@dataclass(frozen=True, eq=False)
class Prototype:
    """The rows in which the gauge and every input have a value."""

    channels: list[Channel]  # the gauge first
    stretches: list[Samples]
    by_log: bool  # each stretch is one or more whole logs
    step: float | None  # seconds between rows
    findings: list[tuple[str, str, Finding]]  # with their logs and channels
    notes: list[str]


def read_prototype(
    paths: Sequence[str], names: Sequence[str], formulas: Formulas, reading: ReadOptions
) -> Prototype:
    """Read logs, in the order given."""
    logs: list[Prototype] = []
    for path in paths:
        with open_log(path, reading) as log:
            logs.append(read_mended(log, partial(_read, names, formulas)))
        for now, first in zip(logs[-1].channels, logs[0].channels, strict=True):
            if now.unit != first.unit:
                raise LogError(
                    f"{path}: channel {now.name!r} is in {now.unit or 'no unit'}, but in "
                    f"{first.unit or 'no unit'} in {paths[0]}."
                )
    whole = np.hstack([log.stretches[0] for log in logs])
    rows = np.array([log.stretches[0].shape[1] for log in logs])
    if rows.sum() < _LEAST_ROWS * _FOLDS * len(names):
        raise LogError(f"Only {rows.sum():,} rows have the gauge and every input: too few to fit.")
    for channel, values in zip(logs[0].channels, whole, strict=True):
        if values.min() == values.max():
            raise InputError(f"Channel {channel.name!r} is constant, so it cannot be in the fit.")
    # Whole logs are held out, unless one of them has most of the rows.
    by_log = bool(len(logs) > 1 and rows.max() < 0.8 * rows.sum())
    borders = rows.sum() * np.arange(1, _FOLDS) // _FOLDS
    if by_log:
        ends = rows.cumsum()[:-1]
        borders = np.unique(ends[np.abs(ends - borders[:, None]).argmin(axis=1)])
    return Prototype(
        logs[0].channels,
        [stretch for stretch in np.split(whole, borders, axis=1) if stretch.size],
        by_log,
        logs[0].step,
        [finding for log in logs for finding in log.findings],
        [note for log in logs for note in log.notes],
    )


def _read(names: Sequence[str], formulas: Formulas, log: Log) -> Prototype:
    signals = stream(log, names, formulas)
    if len(set(signals.channels)) < len(names):
        raise InputError("The gauge and each --channel must be another channel.")
    monitors, blocks, step = (
        [Monitor() for _ in names],
        [np.empty((len(names), 0), np.float32)],
        None,
    )
    for block in signals:
        for monitor, column in zip(monitors, block.columns, strict=True):
            monitor.feed(column)
        samples = np.array(block.columns, np.result_type(np.float32, *block.columns))
        blocks.append(samples[:, np.isfinite(samples).all(axis=0)])
        if step is None and signals.clock.kind != "none" and samples.shape[1] > 1:
            ticks = np.arange(2) if block.ticks is None else block.ticks[:1000]
            step = float(np.median(np.diff(ticks))) * signals.clock.tick
    findings = [
        (log.path, channel.name, finding)
        for channel, monitor in zip(signals.channels, monitors, strict=True)
        for finding in monitor.summary().findings()
    ]
    notes = [f"{log.path}: {note}" for note in log.notes]
    return Prototype(signals.channels, [np.hstack(blocks)], False, step, findings, notes)

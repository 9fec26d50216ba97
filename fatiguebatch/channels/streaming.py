"""Any channels and formulas of an open log, block by block on one time base."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.names import nearest
from fatiguebatch.channels.aligning import RowMap, TimeBase, Watch, fastest_of
from fatiguebatch.channels.formulas import NO_FORMULAS, Formulas, Step, is_formula
from fatiguebatch.channels.operations import OPERATIONS, finite
from fatiguebatch.errors import InputError, LogError
from fatiguebatch.logs.lookup import find_channel
from fatiguebatch.logs.model import Block, Channel, Log

Input = tuple[Channel, bool]  # and whether it is a state, which is held between its samples


@dataclass(frozen=True, eq=False)
class Signal:
    """A channel of one log, or a formula of its channels."""

    channel: Channel  # a formula has no unit, and the column 0
    inputs: tuple[Input, ...]
    steps: tuple[Step, ...] = ()  # none for a plain channel


def stream(
    log: Log,
    names: Sequence[str | int],
    formulas: Formulas = NO_FORMULAS,
    held: Container[str | int] = (),
) -> "Stream":
    """Channels and formulas on the times of the fastest input. Those in `held` are states."""
    return Stream(log, [find_signal(log, name, formulas, name in held) for name in names])


def find_signal(
    log: Log, name: str | int, formulas: Formulas = NO_FORMULAS, is_held: bool = False
) -> Signal:
    """What a name stands for: a named formula, else a channel, else a formula written out."""
    if name not in formulas:
        try:
            channel = find_channel(log, name)
        except LogError as error:
            if isinstance(name, str) and is_formula(name):
                try:
                    return _formula(log, name, formulas, is_held)
                except (LogError, InputError):
                    pass
            raise _with_hint(error, log, str(name), formulas) from None
        return Signal(channel, ((channel, is_held),))
    return _formula(log, str(name), formulas, is_held)


def _formula(log: Log, name: str, formulas: Formulas, is_held: bool) -> Signal:
    steps = list(formulas.steps(name, is_held))
    for at, step in enumerate(steps):
        if step.kind == "input":
            try:
                steps[at] = Step("input", (find_channel(log, step.value[0]), step.value[1]))
            except LogError as error:
                hinted = _with_hint(error, log, step.value[0], formulas)
                raise LogError(f"{hinted} The formula {name!r} needs it.") from None
    inputs = tuple(dict.fromkeys(step.value for step in steps if step.kind == "input"))
    if not inputs:
        raise InputError(f"{name!r} is a constant: it uses no channel of the log.")
    if len(steps) == 1:  # Another name for a channel, which keeps its unit.
        return Signal(inputs[0][0], inputs)
    return Signal(Channel(name, None, name, 0), inputs, tuple(steps))


def _with_hint(error: LogError, log: Log, name: str, formulas: Formulas) -> LogError:
    if not formulas or "has no channel" not in str(error):
        return error
    known = [*formulas.table, *(channel.name for channel in log.channels)]
    return LogError(f"{log.path} has no channel {name!r}. {nearest(name, known)}")


class Stream:
    """Iterate over it once, for `Block`s with a column for each signal, NaN where it has no value.

    `watch` is shown every block of the raw inputs, on their own rows. `parts` is for inputs that
    share one time base.
    """

    def __init__(
        self,
        log: Log,
        signals: Sequence[Signal],
        parts: range | None = None,
        watch: Watch | None = None,
    ) -> None:
        self.channels = [signal.channel for signal in signals]
        self.lost: Counter[int] = Counter()  # by column: rows with every input, but no value
        self._log, self._signals, self._parts, self._watch = log, signals, parts, watch
        self._inputs = list(dict.fromkeys(one for signal in signals for one in signal.inputs))
        groups: dict[int, list[Channel]] = {}
        for channel in dict.fromkeys(channel for channel, _ in self._inputs):
            groups.setdefault(log.time_base(channel), []).append(channel)
        self._slower: list[TimeBase] = []
        self._fastest: TimeBase | None = None
        self.fast = next(iter(groups.values()))  # the inputs whose rows these are
        if len(groups) > 1:
            _check_clocks(log, [group[0] for group in groups.values()], parts)
            bases = [TimeBase(log, groups[base], watch) for base in sorted(groups)]
            self._fastest = fastest_of(bases)
            self._slower = [base for base in bases if base is not self._fastest]
            self.fast = list(self._fastest.channels)
        self.clock = log.clock(self.fast[0])
        self._steps, self._results = _merged(signals)
        self._last_use = {at: n for n, step in enumerate(self._steps) for at in step.arguments}

    def rows_of(self, channel: Channel) -> RowMap | None:
        """Where a slower input's samples lie among the rows. None if they are the rows."""
        return next((base.rows for base in self._slower if channel in base.channels), None)

    def __iter__(self) -> Iterator[Block]:
        for block, inputs in self._aligned() if self._fastest else self._plain():
            values = self._worked_out(inputs) if self._steps else {}
            columns = [
                inputs[signal.inputs[0]] if at is None else values[at]
                for signal, at in zip(self._signals, self._results, strict=True)
            ]
            for place, signal in enumerate(self._signals if values else ()):
                if signal.steps and not np.isfinite(columns[place]).all():
                    columns[place] = finite(columns[place])
                    self.lost[place] += _lost(signal, columns[place], inputs)
            yield Block(block.row, columns, block.ticks)

    def _plain(self) -> Iterator[tuple[Block, dict[Input, NDArray[Any]]]]:
        at = {channel.column: place for place, channel in enumerate(self.fast)}
        places = [at[channel.column] for channel, _ in self._inputs]
        for block in self._log.blocks(self.fast, self._parts):
            if len(block.columns[0]):
                if self._watch is not None:
                    self._watch(self.fast, block)
                columns = [block.columns[place] for place in places]
                yield block, dict(zip(self._inputs, columns, strict=True))

    def _aligned(self) -> Iterator[tuple[Block, dict[Input, NDArray[Any]]]]:
        assert self._fastest is not None
        rows = 0
        for block in self._fastest.blocks:
            times, rows = self._fastest.seconds(block), block.row + len(block.columns[0])
            own = dict(zip(self.fast, block.columns, strict=True))
            inputs = {one: own[one[0]] for one in self._inputs if one[0] in own}
            for base in self._slower:
                some = [one for one in self._inputs if one[0] in base.channels]
                asked = [(base.channels.index(channel), is_held) for channel, is_held in some]
                inputs.update(zip(some, base.at(times, block.row, asked), strict=True))
            yield block, inputs
        for base in self._slower:
            base.finish(rows)

    def _worked_out(self, inputs: dict[Input, NDArray[Any]]) -> dict[int, Any]:
        values: dict[int, Any] = {}
        with np.errstate(all="ignore"):
            for at, (kind, value, arguments) in enumerate(self._steps):
                if kind == "input":
                    values[at] = finite(np.asarray(inputs[value], np.float64))
                elif kind in ("number", "list"):
                    values[at] = np.array(np.nan if value is None else value)
                else:
                    values[at] = OPERATIONS[kind].apply(*(values[one] for one in arguments))
                for one in set(arguments):
                    if self._last_use[one] == at and one not in self._results:
                        del values[one]
        return values


def _merged(signals: Sequence[Signal]) -> tuple[list[Step], list[int | None]]:
    """The steps of all the formulas, each once, and the one that gives each signal."""
    places: dict[Step, int] = {}
    results: list[int | None] = []
    for signal in signals:
        own: list[int] = []
        for step in signal.steps:
            shared = step._replace(arguments=tuple(own[at] for at in step.arguments))
            own.append(places.setdefault(shared, len(places)))
        results.append(own[-1] if own else None)
    return list(places), results


def _lost(signal: Signal, values: NDArray[Any], inputs: dict[Input, NDArray[Any]]) -> int:
    if Step("number") in signal.steps:  # It says `nan` itself, to leave rows out.
        return 0
    is_lost = np.isnan(values)
    for one in signal.inputs:
        is_lost &= np.isfinite(inputs[one])
    return int(is_lost.sum())


def _check_clocks(log: Log, channels: Sequence[Channel], parts: range | None) -> None:
    kinds = {log.clock(channel).kind for channel in channels}
    if len(kinds) > 1 or kinds == {"none"} or parts is not None:
        names = ", ".join(repr(channel.name) for channel in channels)
        raise LogError(
            f"{log.path}: the channels {names} are not sampled at the same times, and have no "
            "clock in common to match them by."
        )

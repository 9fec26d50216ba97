"""The samples around the reversals of the worst cycles, which tell a spike from an overload.

A trace belongs to a reversal, and is found by its log and row. So it stays with a point of the
residue until that closes a cycle, and is dropped when the cycle is no longer among the worst.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.jit import allocating_kernel, kernel
from fatiguebatch.tally.histogram import Floats, Records, concatenate

SIDE = 16  # samples before a reversal, and after it
_WIDTH = 2 * SIDE + 1
_OPEN = 32  # the most points of a residue that are traced: those around its largest range
_LEVELS, _NO_SAMPLE = 127, -128
_FLOATS = np.dtype(np.float32), np.dtype(np.float64)

# `levels` are signed bytes: a sample is ``stress + level * size``. `step` is in seconds.
TRACE = np.dtype(
    {
        "names": ["log", "row", "stress", "size", "step", "levels"],
        "formats": ["i8", "i8", "f4", "f4", "f4", f"V{_WIDTH}"],
    }
)
NO_TRACES = np.empty(0, TRACE)
_PACKED = np.dtype([*TRACE.descr[:-1], ("levels", "i1", _WIDTH)])  # as a kernel can write it


@dataclass(frozen=True, eq=False)
class Trace:
    """The stress around one reversal, which is the middle sample, to 0.4% of its excursion.

    It is NaN where a sample is missing, or lies beyond the piece of the log that was counted.
    """

    stress: Floats
    step: float  # the usual seconds between samples; NaN without a clock


def traces_of(worst: Records, traces: Records) -> list[tuple[Trace | None, Trace | None]]:
    """For each of a tally's worst cycles, the traces of its start and its end, if they are kept."""
    places = {key: at for at, key in enumerate(traces[["log", "row"]].tolist())}
    levels = np.frombuffer(traces["levels"].tobytes(), np.int8).reshape(-1, _WIDTH)
    stresses = np.where(levels == _NO_SAMPLE, np.nan, levels) * traces["size"][:, None]
    stresses += traces["stress"][:, None]

    def trace(log: int, row: int) -> Trace | None:
        at = places.get((log, row))
        return None if at is None else Trace(stresses[at], float(traces["step"][at]))

    ends = worst[["start_log", "start_row", "end_log", "end_row"]].tolist()
    return [(trace(*one[:2]), trace(*one[2:])) for one in ends]


def still_needed(parts: Sequence[Records], worst: Records, residue: Records) -> Records:
    """Those of some tallies' traces that belong to these cycles or points."""
    traces = concatenate(parts, TRACE)
    if not len(traces) or not len(worst) + len(residue):
        return NO_TRACES
    # Logs are numbered by their digests, so two keys all but never clash, and then one is spare.
    ends = [worst[f"{side}_log"] ^ worst[f"{side}_row"] for side in ("start", "end")]
    wanted = np.sort(np.concatenate((*ends, residue["log"] ^ residue["row"])))
    keys = traces["log"] ^ traces["row"]
    kept: Records = traces[wanted.take(wanted.searchsorted(keys), mode="clip") == keys]
    return kept


def rescaled(traces: Records, factor: float, shift: float) -> Records:
    """The traces of ``factor * stress + shift``."""
    traces = traces.copy()
    traces["stress"], traces["size"] = traces["stress"] * factor + shift, traces["size"] * factor
    return traces


class Tracer:
    """Keeps the samples around the points that matter so far, across the borders of blocks."""

    def __init__(self, traced: Sequence[bool], worst: int) -> None:
        self._places = list(accumulate(map(int, traced)))
        self._traced, size = traced, self._places[-1]
        self._rows: NDArray[np.int64] = np.full((size, 2 * worst + _OPEN), -1)
        self._samples = np.empty((*self._rows.shape, _WIDTH), np.float32)
        self._tails = np.full((size, SIDE), np.nan, np.float32)

    def feed(
        self,
        at: int,
        history: NDArray[Any],
        first: int,
        conversion: tuple[float, float],
        worst: NDArray[np.int64],
        residue: tuple[Floats, NDArray[np.int64]],
    ) -> None:
        """Take a block that starts at row `first`, once it is counted."""
        if self._traced[at]:
            block, flags = history, history.flags
            if flags.writeable or not flags.c_contiguous or history.dtype not in _FLOATS:
                kind = np.float32 if np.can_cast(history.dtype, np.float32) else np.float64
                block = np.ascontiguousarray(history, kind).view()
                block.flags.writeable = False  # Numba compiles apart for arrays that are not.
            kept: Any = self._places[at] - 1, self._rows, self._samples, self._tails
            _follow(block, first, *conversion, worst, *residue, *kept)

    def finish(self, log: int) -> list[Records]:
        """Each history's traces, but for their steps."""
        packed, ends = np.empty(self._rows.size, _PACKED), np.empty(len(self._rows) + 1, np.int64)
        _pack(self._rows, self._samples, log, packed, ends)
        traces = np.frombuffer(bytearray(packed[: ends[-1]].view(np.uint8)), TRACE)
        own = (traces[begin:end] for begin, end in pairwise(ends.tolist()))
        return [next(own) if is_traced else NO_TRACES for is_traced in self._traced]


@allocating_kernel
def _follow(
    block: NDArray[Any],
    first: int,
    scale: float,
    offset: float,
    worst: NDArray[np.int64],
    open_stresses: Floats,
    open_rows: NDArray[np.int64],
    at: int,
    all_rows: NDArray[np.int64],
    all_samples: NDArray[np.float32],
    tails: NDArray[np.float32],
) -> None:
    """Free the places of points that no longer matter, seat the new ones, and fill in the block."""
    rows, samples, tail = all_rows[at], all_samples[at], tails[at]
    low, high = 0, len(open_rows) - 2  # A residue's ranges grow and then shrink.
    while low < high:
        middle = (low + high) // 2
        a, b, c = open_stresses[middle], open_stresses[middle + 1], open_stresses[middle + 2]
        low, high = (middle + 1, high) if abs(a - b) < abs(b - c) else (low, middle)
    begin = max(0, min(low - _OPEN // 2, len(open_rows) - _OPEN))
    wanted = np.empty(len(rows), np.int64)
    for place in range(len(rows)):
        point = begin + place - worst.size
        if place < worst.size:
            wanted[place] = worst[place // 2, place % 2]
        else:
            wanted[place] = open_rows[point] if point < len(open_rows) else -1
    for place in range(len(rows)):
        is_wanted = False
        for other in range(len(rows) if rows[place] >= 0 else 0):
            is_wanted |= wanted[other] == rows[place]
        if not is_wanted:
            rows[place] = -1
    free = 0
    for row in wanted:
        if row >= first:
            while rows[free] >= 0:
                free += 1
            rows[free] = row
            for sample in range(_WIDTH):
                before = row - first + sample
                samples[free, sample] = tail[before] if before < SIDE else np.nan
    for place in range(len(rows)):
        if rows[place] >= 0:
            start = rows[place] - SIDE - first
            for sample in range(max(0, -start), min(_WIDTH, len(block) - start)):
                samples[place, sample] = block[start + sample] * scale + offset
    for sample in range(SIDE):
        index = len(block) - SIDE + sample
        tail[sample] = block[index] * scale + offset if index >= 0 else tail[index + SIDE]


@kernel
def _pack(
    rows: NDArray[np.int64],
    samples: NDArray[np.float32],
    log: int,
    packed: Records,
    ends: NDArray[np.int64],
) -> None:
    """Write the traces side by side, and where each history's end."""
    size = ends[0] = 0
    for at in range(len(rows)):
        for place in range(rows.shape[1]):
            if rows[at, place] < 0:
                continue
            trace, middle, most = packed[size], samples[at, place, SIDE], np.float32(0)
            size += 1
            for sample in range(_WIDTH):
                away = abs(samples[at, place, sample] - middle)
                most = away if most < away < np.inf else most
            trace["log"], trace["row"], trace["step"] = log, rows[at, place], np.nan
            trace["stress"], trace["size"] = middle, most / _LEVELS
            levels, per_level = trace["levels"], _LEVELS / most if most > 0 else 0.0
            for sample in range(_WIDTH):
                level = (samples[at, place, sample] - middle) * per_level
                levels[sample] = np.rint(level) if abs(level) < np.inf else _NO_SAMPLE
        ends[at + 1] = size

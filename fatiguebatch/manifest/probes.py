"""A few samples of each log, which tell whether two logs of one time are one recording.

They are taken at the multiples of a power of two seconds, so that logs of any length share some.
A short overlap may hold none of those. So there are more at both ends of a log, and at both ends of
the time that it leaves to another, which is where that other begins or ends.
A log without times is probed at fixed rows, whose numbers from 1 stand for the times.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.logs.model import Clock
from fatiguebatch.manifest.spans import JITTER, Span
from fatiguebatch.tally.histogram import Floats

Probe = tuple[float, float]  # a time and a stress

_MOST = 12
_NEAR_ENDS = (2.0**-4, 0.5, 4.0)  # seconds, whose multiples next to an end are probed
_ROWS = 3 ** np.arange(20, dtype=np.int64) - 1
_TOLERANCE = 0.002  # of the largest stress: more than the rounding of a text export


def _spacing(seconds: float) -> float:
    return 2.0 ** math.ceil(math.log2(max(seconds, JITTER) / _MOST))


def _near_ends(start: float, end: float) -> set[float]:
    times = {start, end}
    for step in _NEAR_ENDS:
        if (first := math.ceil(start / step) * step) <= end:
            times.update((first, math.floor(end / step) * step))
    return times


def places(
    clock: Clock, ticks: NDArray[Any] | range, start: float, end: float
) -> tuple[Floats, NDArray[np.intp]]:
    """The times to probe in some rows, which run from `start` to `end`, and each one's row."""
    if clock.kind == "none":
        own = _ROWS[(ticks[0] <= _ROWS) & (ticks[-1] >= _ROWS)]
        return own.astype(np.float64) + 1, (own - ticks[0]).astype(np.intp)
    step = _spacing(end - start)
    grid = [at * step for at in range(math.ceil(start / step), math.floor(end / step) + 1)]
    times = np.array(sorted(_near_ends(start, end).union(grid)))
    wanted = (times - JITTER - clock.origin) / clock.tick
    if isinstance(ticks, range):
        rows = np.ceil(wanted).astype(np.intp) - ticks.start
    else:
        wanted = np.ceil(wanted) if ticks.dtype.kind == "i" else wanted
        rows = ticks.searchsorted(wanted.astype(ticks.dtype))
    return times, np.minimum(np.maximum(rows, 0), len(ticks) - 1)


def thinned(
    times: Floats, stresses: Floats, extent: Span, skipped: Iterable[Span] = ()
) -> list[list[Probe]]:
    """The few to keep of a log, for each row of `stresses`."""
    step = _spacing(extent[1] - extent[0])
    ends = {time for span in (extent, *skipped) for time in _near_ends(*span)}
    kept: dict[float, int] = {}
    for at, time in enumerate(times.tolist()):
        if time % step == 0 or time in ends:
            kept.setdefault(time, at)
    moments, stresses = list(kept), stresses.take(list(kept.values()), 1)
    with np.errstate(all="ignore"):
        step = 10.0 ** (4 - np.floor(np.log10(np.maximum(np.abs(stresses), 1e-30))))
        rounded = np.rint(stresses * step) / step  # to five digits
    probes = [list(zip(moments, row, strict=True)) for row in rounded.tolist()]
    if np.isfinite(rounded).all():
        return probes
    return [[probe for probe in some if math.isfinite(probe[1])] for some in probes]


def agree(some: Sequence[Probe], others: Sequence[Probe]) -> bool | None:
    """Whether two logs hold the same samples where they share time; None if that cannot be told."""
    theirs = {probe[0]: probe[1] for probe in others}
    pairs = [(stress, theirs[time]) for time, stress in some if time in theirs]
    if not pairs:
        return None
    allowed = _TOLERANCE * max(abs(stress) for _, stress in (*some, *others))
    # A standstill or a lone sample can match by chance, so each level that matches counts once.
    matching = sorted(a for a, b in pairs if abs(a - b) <= allowed)
    levels = bool(matching) + sum(high - low > allowed for low, high in pairwise(matching))
    if 3 * (len(pairs) - len(matching)) > levels:
        return False
    return True if len({a for a, _ in pairs}) > 1 else None

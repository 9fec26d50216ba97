"""What the health checks remember of a channel: one record of fixed size.

Apart from the mean and the scatter, which no finding reads, every field is a count, an extreme or
a list of the worst. So the order in which windows are added and records merged changes nothing.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Evidence = NDArray[np.void]  # an array of one record, as Numba takes it

LISTED = 64  # the worst events of a kind whose rows are kept
OCTAVES = 128  # sizes are counted by powers of two, from 2**-64 up
BINS = 128  # stretches of the log, for its envelope
NO_ROW = np.iinfo(np.int64).max
SPIKE, JUMP, SENTINEL = range(3)  # the kinds of event
TOP, BOTTOM = range(2)  # Values at the bottom are negated, so that higher is further out.

# What loggers write for "no reading", with either sign. So is everything from HUGE up.
_MARKS = np.array(
    [
        *(999, 999.25, 999.9, 999.99, 6999, 7999, 9999, 9999.9, 9999.99, 99_999, 999_999),
        *(1e6, 9_999_999, 1e9, 2**15 - 1, 2**15, 2**16 - 1, 2**31 - 1, 2**31, 2**32 - 1),
    ]
)
MARKS = np.array(sorted({*_MARKS.tolist(), *_MARKS.astype(np.float32).tolist()}))
HUGE = 1e18

# name, type, shape, value when empty, and how two values merge (None: by a rule of its own)
_FIELDS: list[tuple[str, Any, tuple[int, ...], float, Any]] = [
    ("samples", np.int64, (), 0, np.add),
    ("mean", np.float64, (), 0, None),
    ("scatter", np.float64, (), 0, None),
    ("low", np.float64, (), math.inf, np.minimum),
    ("high", np.float64, (), -math.inf, np.maximum),
    ("resolution", np.float64, (), math.inf, np.minimum),  # the smallest step
    # The extremes of the calm windows, which no spike, jump or sentinel has widened.
    ("calm", np.float64, (2,), -math.inf, np.maximum),
    ("envelope", np.float64, (BINS, 2), -math.inf, None),
    ("bin_shift", np.int64, (), 0, None),  # a bin is 2**bin_shift windows
    # Calm windows by the octave of their range: all, the jagged, and the jagged that are no noise.
    ("windows", np.int64, (OCTAVES, 3), 0, np.add),
    ("gap_starts", np.int64, (), 0, np.add),
    ("first_gap", np.float64, (), math.inf, np.minimum),
    ("freezes", np.int64, (2,), 0, np.add),  # starts and ends
    ("first_freeze", np.int64, (2,), NO_ROW, np.minimum),
    ("frozen_levels", np.float64, (2,), -math.inf, np.maximum),
    ("flat_windows", np.int64, (), 0, np.add),
    ("turning_windows", np.int64, (), 0, np.add),  # those that both rise and fall
    # The outermost level at which peaks are cut off, and the holds at that level.
    ("clip_level", np.float64, (2,), -math.inf, None),
    ("clip_holds", np.int64, (2,), 0, None),
    ("clip_samples", np.int64, (2,), 0, None),
    ("clip_row", np.int64, (2,), NO_ROW, None),
    ("marks", np.int64, (), 0, np.add),  # sentinels that stand apart from their neighbours
    ("lone_marks", np.int64, (), 0, np.add),  # those that have no neighbours to judge by
    ("event_counts", np.int64, (3, OCTAVES), 0, np.add),
    ("events", np.float64, (3, LISTED, 4), 0, None),  # size, first row, last row, value
]
_RECORD = np.dtype([field[:3] for field in _FIELDS], align=True)
_EMPTY = np.zeros(1, _RECORD)
for _name, _, _, _value, _ in _FIELDS:
    _EMPTY[_name] = _value


def copy(evidence: Evidence = _EMPTY) -> Evidence:
    """A copy of a record, or an empty one. Copying bytes is far quicker than copying fields."""
    return np.frombuffer(bytearray(evidence.tobytes()), _RECORD)


def merge(left: Evidence, right: Evidence) -> Evidence:
    """The record of the windows of two records."""
    merged, right = copy(left), copy(right)
    a, b = merged[0], right[0]
    samples = a["samples"] + b["samples"]
    if b["samples"]:
        with np.errstate(over="ignore", invalid="ignore"):
            shift, share = b["mean"] - a["mean"], b["samples"] / samples
            a["scatter"] += b["scatter"] + shift * share * a["samples"] * shift
            a["mean"] += shift * share
    for name, _, _, _, combine in _FIELDS:
        if combine is not None:
            a[name] = combine(a[name], b[name])

    _coarsen(a, b["bin_shift"])
    _coarsen(b, a["bin_shift"])
    a["envelope"] = np.maximum(a["envelope"], b["envelope"])

    for side in (TOP, BOTTOM):
        if b["clip_level"][side] > a["clip_level"][side]:
            for name in ("clip_level", "clip_holds", "clip_samples", "clip_row"):
                a[name][side] = b[name][side]
        elif b["clip_level"][side] == a["clip_level"][side]:
            a["clip_holds"][side] += b["clip_holds"][side]
            a["clip_samples"][side] += b["clip_samples"][side]
            a["clip_row"][side] = min(a["clip_row"][side], b["clip_row"][side])

    for kind in (SPIKE, JUMP, SENTINEL):
        _list_worst(a, kind, b["events"][kind])
    return merged


def calm_range(record: Any) -> float:
    """From the lowest to the highest sample of the calm windows; negative if there are none."""
    top, bottom = record["calm"].tolist()
    return top + bottom


def octave(size: Any) -> Any:
    """The number of the bin that holds the sizes from one power of two up to the next."""
    return np.clip(np.frexp(size)[1] - 1 + OCTAVES // 2, 0, OCTAVES - 1)


def _coarsen(record: Any, bin_shift: int) -> None:
    """Merge the bins of the envelope, if need be, until each is ``2**bin_shift`` windows."""
    more = int(bin_shift - record["bin_shift"])
    if more > 0:
        envelope = record["envelope"]
        merged = envelope.reshape(max(BINS >> more, 1), -1, 2).max(axis=1)
        envelope[: len(merged)], envelope[len(merged) :] = merged, -math.inf
        record["bin_shift"] = bin_shift


def add_events(record: Any, kind: int, events: NDArray[np.float64]) -> None:
    """Count some events, and list those that are among the largest."""
    if len(events):
        record["event_counts"][kind] += np.bincount(octave(events[:, 0]), minlength=OCTAVES)
        _list_worst(record, kind, events)


def _list_worst(record: Any, kind: int, events: NDArray[np.float64]) -> None:
    """Of equals, the earlier wins."""
    events = np.concatenate([record["events"][kind], events])
    record["events"][kind] = events[np.lexsort((events[:, 1], -events[:, 0]))[:LISTED]]

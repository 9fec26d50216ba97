"""A trail: every reversal of a stretch of history, in a temporary file.

Whatever needs more than a tally holds, such as the list of all cycles, follows the trails.
"""

import os
import uuid
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.tally.histogram import Floats, Records

REVERSAL = np.dtype([("stress", "f8"), ("time", "f8"), ("row", "i8")])
_CHUNK = 1 << 17


def turning_rows(history: NDArray[Any]) -> NDArray[np.intp]:
    """Where a history's ends and turning points are, by NumPy alone. NaN is bridged."""
    rows = np.flatnonzero(np.isfinite(history))
    values = history[rows] if len(rows) < len(history) else history
    moves = np.concatenate(([True], values[1:] != values[:-1]))[: len(values)]
    rows, values = rows[moves], values[moves]
    if len(rows) < 3:
        return rows
    rises = values[1:] > values[:-1]
    return rows[np.concatenate(([True], rises[1:] != rises[:-1], [True]))]


def new_trail(folder: str) -> str:
    """The name of a trail that is yet to be written."""
    return os.path.join(folder, uuid.uuid4().hex)


def extend_trail(
    trail: str, stress: Floats, first_row: int, seconds: Callable[[NDArray[np.int64]], Floats]
) -> None:
    """Add the reversals of the next rows."""
    rows = turning_rows(stress)
    points = np.empty(len(rows), REVERSAL)
    points["stress"], points["row"] = stress[rows], rows + first_row
    points["time"] = seconds(rows + first_row)
    with open(trail, "ab") as stream:
        stream.write(points.tobytes())


def follow(trails: Sequence[str]) -> Iterator[Records]:
    """The reversals of some trails, a chunk at a time."""
    for trail in trails:
        with open(trail, "rb") as stream:
            while data := stream.read(_CHUNK * REVERSAL.itemsize):
                yield np.frombuffer(data, REVERSAL)

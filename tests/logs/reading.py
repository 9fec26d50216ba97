"""What the tests of the readers share."""

from datetime import UTC, datetime

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from fatiguebatch.logs import ReadOptions, open_log

START = datetime(2025, 3, 14, 8, tzinfo=UTC)
VALUES = [1.5, -2.25, 1.234]


def read(path, **options):
    """A whole log: its values by name, units by name, the first channel's times, and its notes."""
    values, units, seconds = {}, {}, []
    with open_log(path, ReadOptions(**options)) as log:
        for channel in log.channels:
            blocks = list(log.blocks([channel]))
            values[channel.name] = np.concatenate([block.columns[0] for block in blocks])
            units[channel.name] = channel.unit
            ticks = [
                block.row + np.arange(len(block.columns[0])) if block.ticks is None else block.ticks
                for block in blocks
            ]
            seconds.append(log.clock(channel).seconds(np.concatenate(ticks)))
        return Whole(values, units, seconds[0], " ".join(log.notes))


class Whole:
    def __init__(self, values, units, seconds, notes):
        self.values, self.units, self.seconds, self.notes = values, units, seconds, notes


def saved(folder, content, name="log.csv"):
    """Write text or bytes exactly as they are."""
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def check(log):
    """A log holds `VALUES` in MPa, half a second apart from `START`."""
    assert log.units == {"boom": "MPa"}
    assert_array_equal(log.values["boom"], VALUES)
    assert_allclose(log.seconds - START.timestamp(), [0, 0.5, 1], atol=1e-6)

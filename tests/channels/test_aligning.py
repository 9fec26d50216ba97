import numpy as np
import pytest

from fatiguebatch.channels.formulas import Formulas
from fatiguebatch.channels.streaming import stream
from fatiguebatch.errors import LogError
from fatiguebatch.logs import Block, Channel, Clock, Log

START = 1_741_000_000 * 10**9
FAST, SLOW = np.arange(3000) * 20, np.arange(120) * 500  # ms
VALUES = np.random.default_rng(1).normal(size=120).round(2)


class Rates(Log):
    """A channel for each pair of times in ms and values, in blocks of one size."""

    path = format = "rates"

    def __init__(self, size, **series):
        self.size, self.series = size, series
        self.channels = [Channel(name, None, name, at) for at, name in enumerate(series, 1)]

    def clock(self, channel):
        return Clock("absolute", 1e-9)

    def time_base(self, channel):
        return channel.column

    def blocks(self, channels, parts=None):
        times, values = self.series[channels[0].name]
        for row in range(0, len(times), self.size):
            rows = slice(row, row + self.size)
            yield Block(row, [values[rows]], START + times[rows] * 10**6)


def aligned(times, values, size=100, name="slow", **options):
    log = Rates(size, slow=(times, values), fast=(FAST, np.ones(len(FAST))))
    blocks = list(stream(log, [name, "fast"], **options))
    assert np.array_equal(np.concatenate([one.ticks for one in blocks]), START + FAST * 10**6)
    return np.concatenate([block.columns[0] for block in blocks])


@pytest.mark.parametrize("lag", [0, 7, 310, -130])
def test_a_slow_channel_is_interpolated_alike_in_any_chunks(lag):
    whole = aligned(SLOW + lag, VALUES, 10**6)
    inside = SLOW[-1] + lag + 500 >= FAST
    np.testing.assert_allclose(
        whole[inside], np.interp(FAST, SLOW + lag, VALUES)[inside], atol=1e-9
    )
    assert np.isnan(whole[~inside]).all()
    for size in (1, 7, 256, 1000):
        np.testing.assert_array_equal(aligned(SLOW + lag, VALUES, size), whole)


@pytest.mark.parametrize("size", [3, 5000])
def test_nothing_is_made_up_across_a_gap(size):
    kept, values = np.r_[:40, 50:120], np.where(SLOW == 40_000, np.nan, VALUES)
    missing = np.isnan(aligned(SLOW[kept], values[kept], size))
    expected = ((FAST > 19_500) & (FAST < 25_000)) | ((FAST > 39_500) & (FAST < 40_500))
    assert np.array_equal(missing, expected)
    missing = np.isnan(aligned(SLOW[kept], VALUES[kept], size, held={"slow"}))
    assert np.array_equal(missing, (FAST > 20_000) & (FAST < 25_000))


@pytest.mark.parametrize(
    "text", ["hold(slow)", "where(slow == 2, 2, 0)", "where(slow, 2, 0)", "2 * (slow and fast)"]
)
def test_states_are_held(text):
    states = 2.0 * (VALUES > 0)
    found = aligned(SLOW, states, name="it", formulas=Formulas.of({"it": text}))
    assert np.array_equal(found, np.repeat(states, 25))


def test_a_state_logged_on_change_lasts_until_the_next():
    times = np.array([0, 400, 1000, 9000, 9600, 30_000])
    found = aligned(times, np.arange(6.0), held={"slow"})
    assert np.array_equal(found, times.searchsorted(FAST, "right") - 1)


def test_a_clock_that_jumps_back_is_refused():
    with pytest.raises(LogError, match="'slow' jumps back at row 60"):
        aligned(np.r_[SLOW[:60], SLOW[:60]], VALUES)

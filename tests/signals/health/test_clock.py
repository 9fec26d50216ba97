from functools import reduce
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fatiguebatch.errors import InputError
from fatiguebatch.signals import TimeMonitor, Timing

ROWS = np.arange(10_000)
EPOCH = 1_740_000_000 * 10**9 + 1  # in nanoseconds: more digits than a float holds


def timing(ticks, first_row=0):
    monitor = TimeMonitor(first_row)
    monitor.feed(ticks)
    return monitor.summary()


@pytest.mark.parametrize(
    ("ticks", "step"),
    [
        (EPOCH + ROWS * 10**7, 1e7),
        (1.7e9 + ROWS * 0.005, 0.005),
        (ROWS // 100, 0.01),
        (np.rint(ROWS * 1.25), 1.25),
        (ROWS + np.random.default_rng(0).uniform(0, 0.9, len(ROWS)), 1),
    ],
    ids=["nanoseconds", "seconds", "coarse ticks", "rounded ticks", "jitter"],
)
def test_a_sound_clock(ticks, step):
    summary = timing(ticks)
    assert summary.findings() == []
    assert summary.step == pytest.approx(step, rel=0.01)
    assert summary.logged == pytest.approx(len(ROWS) * step, rel=0.01)
    assert (summary.first, summary.last) == (ticks[0].item(), ticks[-1].item())


def test_gaps_and_steps_backwards_are_found_and_left_out():
    ticks = ROWS * 10
    ticks[512:] += 59_990
    ticks[7000:] -= 200_010
    summary = timing(ticks)
    gap, backwards = summary.findings(0.001)
    assert gap.message == "1 gap in time, of 60 s in all, the first before row 512."
    assert (backwards.kind, backwards.count) == ("time-backwards", 1)
    assert "by 200 s in all, first at row 7,000" in backwards.message
    assert (summary.step, summary.logged) == (10, 100_000)
    assert (summary.earliest, summary.latest) == (ticks.min(), ticks.max())


@pytest.mark.parametrize("ticks", [[], [5], [5, 5]])
def test_a_clock_that_never_advances_has_no_step(ticks):
    assert np.isnan(timing(ticks).step)
    assert (timing(ticks).logged, timing(ticks).findings()) == (0, [])


@given(st.integers(0, 2**32), st.lists(st.integers(0, 3000), max_size=8))
def test_any_split_gives_the_same_summary(seed, cuts):
    random = np.random.default_rng(seed)
    steps = random.integers(1000, random.choice([1001, 1010, 1500]), 3000)
    steps[random.integers(0, 3000, 4)] = random.choice([0, -9000, 3000, 10**6], 4)
    ticks, monitor, parts = EPOCH + steps.cumsum(), TimeMonitor(), []
    for begin, end in pairwise([0, *sorted(cuts), 3000]):
        monitor.feed(ticks[begin:end])
        parts.append(timing(ticks[begin:end], begin))
    for other in (monitor.summary(), reduce(Timing.join, parts)):
        assert (other.findings(), other.step) == (timing(ticks).findings(), timing(ticks).step)
        assert (other.earliest, other.latest) == (ticks.min(), ticks.max())


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_ticks_must_be_finite(bad):
    with pytest.raises(InputError, match="finite"):
        timing([0, bad, 2])


@given(st.integers(0, 2**32), st.lists(st.integers(0, 3000), max_size=8))
def test_any_split_of_coarse_stamps_and_changing_rates_gives_the_same_hours(seed, cuts):
    random = np.random.default_rng(seed)
    steps = np.repeat(random.choice([10, 100, 1000], 3), 1000)
    steps[random.integers(0, 3000, 2)] = 10**6
    ticks = steps.cumsum() // (coarse := random.choice([1, 1000, 6000])) * coarse
    borders = pairwise([0, *sorted(cuts), 3000])
    joined = reduce(Timing.join, (timing(ticks[begin:end], begin) for begin, end in borders))
    assert joined.coverage(0.001) == timing(ticks).coverage(0.001)


def test_stamps_that_jitter_by_two_steps_cover_their_time():
    ticks = ROWS + np.random.default_rng(0).uniform(-2, 2, len(ROWS))
    assert timing(ticks).logged == pytest.approx(len(ROWS), rel=0.001)


@pytest.mark.parametrize("size", [1e-30, 1e-3, 0.93, 1, 1.9, 59.9, 6e7, 1e17])
def test_the_longest_step_bounds_every_step_until_time_runs_back(size):
    monitor = TimeMonitor()
    monitor.feed(np.arange(2000) * (size / 1000))
    monitor.feed([2.999 * size])  # a step between two blocks
    assert size <= monitor.longest_step <= max(2.3 * size, 1e-18)
    monitor.feed([2.9 * size])
    assert monitor.longest_step == np.inf

import collections
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fatiguebatch as fb
from fatiguebatch.counting import level_crossings, peaks, simple_ranges
from fatiguebatch.counting.astm import Tracker
from fatiguebatch.counting.histories import BATCH
from tests.counting import textbook
from tests.counting.textbook import ASTM_EXAMPLE, as_rows, by_range, rows, tie_heavy


def as_dict(counts):
    return dict(zip(counts.value.tolist(), counts.count.tolist(), strict=True))


def test_level_crossings_of_astm_figure_2():
    history = [-0.8, 1.3, 0.7, 3.4, 0.7, 2.5, -1.4, -0.5, -2.3, -2.2, -2.6, -2.4, -3.3]
    history += [1.5, 0.6, 3.4, -0.5]
    assert as_dict(level_crossings(history, 1)) == {3: 2, 2: 3, 1: 5, 0: 2, -1: 2, -2: 1, -3: 1}


def test_peaks_of_astm_figure_3():
    history = [0, 1.5, 0.5, 3.5, 0.5, 2.5, -1.5, -0.5, -2.5, -2, -2.7, -2.5, -3.5]
    history += [1.5, 0.5, 3.5, -0.5]
    assert as_dict(peaks(history)) == {3.5: 2, 2.5: 1, 1.5: 2, -1.5: 1, -2.5: 1, -2.7: 1, -3.5: 1}


def test_simple_ranges_of_the_astm_example():
    assert by_range(simple_ranges(ASTM_EXAMPLE)) == {3: 0.5, 4: 1, 6: 1, 7: 0.5, 8: 1}


@given(tie_heavy(np.nan), st.sampled_from([0.5, 1, 2]), st.sampled_from([-1, 0, 0.25, 9]))
def test_level_crossings_sample_by_sample(history, step, reference):
    history = [*history, 0]
    expected = collections.Counter()
    for a, b in pairwise(sample for sample in history if sample == sample):
        for level in reference + step * np.arange(-40, 40):
            if (a < level <= b) if level >= reference else (a > level >= b):
                expected[level] += 1
    assert as_dict(level_crossings(history, step, reference)) == expected


def test_decimal_levels_are_reached_exactly():
    assert as_dict(level_crossings([0.1, 0.3, -0.3], 0.1, reference=0.2)) == {
        level / 10: 1 for level in range(-3, 4)
    }


@given(tie_heavy(np.nan), st.sampled_from([-1, 0, 0.5]))
def test_peaks_one_by_one(history, reference):
    history = [*history, 0]
    turns = [value for value, _ in textbook.reversals(history)]
    expected = collections.Counter(
        b for a, b in pairwise(turns[:-1]) if (b >= reference if b > a else b < reference)
    )
    assert as_dict(peaks(history, reference)) == expected


@given(tie_heavy(np.nan), st.sampled_from([0, 2]))
def test_simple_ranges_join_neighbouring_reversals(history, gate):
    history = [*history, 0]
    expected = as_rows((a, b, 0.5) for a, b in pairwise(textbook.reversals(history)))
    cycles = simple_ranges(history, gate)
    assert rows(cycles) == [row for row in expected if row[2] >= gate]
    assert cycles.missing == np.isnan(history).sum()


@given(st.lists(tie_heavy(np.nan, most=6)))
def test_paths_in_any_chunks_join_up_to_the_reversals(chunks):
    tracker = Tracker()
    paths = [path for chunk in chunks for path in tracker.feed(chunk)] + [tracker.open]
    moves = [move for path in paths for move in pairwise(zip(*path, strict=True))]
    history = [sample for chunk in chunks for sample in chunk]
    assert moves == list(pairwise(textbook.reversals(history)))


def test_a_history_of_several_batches():
    history = np.tile([0, 1, 2, 1, 0, -1, -1], BATCH // 3)
    assert as_dict(peaks(history)) == {2: BATCH // 3, -1: BATCH // 3 - 1}
    assert as_dict(level_crossings(history, 2)) == {2: BATCH // 3, 0: BATCH // 3 - 1}


def test_an_empty_history_counts_nothing():
    assert (
        as_dict(peaks([])) == as_dict(level_crossings([], 1)) == by_range(simple_ranges([])) == {}
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: level_crossings([0, 1], 0), "above zero"),
        (lambda: level_crossings([0, 1e7], 1), "10,000,000 levels"),
        (lambda: level_crossings([0, 1e300], 1e-30), "out of reach"),
        (lambda: peaks([], np.nan), "reference level"),
        (lambda: peaks([np.nan]), "finite number"),
        (lambda: simple_ranges([], -1), "gate"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(fb.InputError, match=message):
        call()

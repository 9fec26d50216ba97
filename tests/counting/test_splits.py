"""Any split of a history gives the same cycles, whether it is streamed or merged."""

from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fatiguebatch as fb
from fatiguebatch.counting._scratch import BLOCK
from fatiguebatch.counting.detector import split
from tests.counting.textbook import RULES, rows, tie_heavy, totals


def streamed(chunks, *rule):
    counter = fb.Counter(*rule)
    for chunk in chunks:
        counter.feed(chunk)
    return counter.cycles()


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=40)
@given(history=tie_heavy(np.nan, most=30), gate=st.sampled_from([0, 2]))
def test_a_split_at_every_position(rule, history, gate):
    history = [*history, 0]
    whole = fb.count(history, *rule, gate)
    for at in range(len(history) + 1):
        parts = streamed([history[:at], history[at:]], *rule, gate)
        assert (rows(parts), parts.missing) == (rows(whole), whole.missing)


@given(tie_heavy())
def test_one_sample_at_a_time(history):
    assert rows(streamed([sample] for sample in history)) == rows(fb.count(history))


@settings(max_examples=25)
@given(st.lists(st.integers(0, 3 * BLOCK), max_size=6), st.integers(0, 99))
def test_long_chunks_of_changing_type(cuts, seed):
    history = np.random.default_rng(seed).integers(-4, 5, 3 * BLOCK)
    types = ["f4", "i2", "f8", "i8"]
    chunks = np.split(history, sorted(cuts))
    chunks = [chunk.astype(types[at % 4]) for at, chunk in enumerate(chunks)]
    assert rows(streamed(chunks)) == rows(fb.count(history))


@given(tie_heavy(most=20))
def test_asking_for_the_cycles_does_not_end_the_count(history):
    counter = fb.Counter()
    for end, sample in enumerate(history, 1):
        counter.feed([sample])
        for rule in (("rainflow", "repeat"), ("range-pair", "half")):
            assert rows(counter.cycles(*rule)) == rows(fb.count(history[:end], *rule))


def test_a_chunks_buffer_may_be_reused():
    buffer, counter = np.empty(3), fb.Counter()
    for chunk in ([-2, 1, -3], [5, -1, 3], [-4, 4, -2]):
        buffer[:] = chunk
        counter.feed(buffer)
    assert rows(counter.cycles()) == rows(fb.count([-2, 1, -3, 5, -1, 3, -4, 4, -2]))


def summary(history):
    closed, residue = split(np.array(history, float))
    cycles = [(size, mean, 1) for size, mean in zip(closed.range, closed.mean, strict=True)]
    return cycles, [history[row] for row in residue]


def merge(left, right):
    cycles, residue = summary(left[1] + right[1])
    return left[0] + right[0] + cycles, residue


@settings(max_examples=300)
@given(st.lists(tie_heavy(most=25), min_size=3, max_size=5))
def test_merging_residues_is_associative_and_exact(stretches):
    cycles, residue = summary([sample for stretch in stretches for sample in stretch])
    parts = [summary(stretch) for stretch in stretches]
    from_left = reduce(merge, parts)
    from_right = reduce(lambda right, left: merge(left, right), reversed(parts))
    for merged in (from_left, from_right):
        assert (totals(merged[0]), merged[1]) == (totals(cycles), residue)

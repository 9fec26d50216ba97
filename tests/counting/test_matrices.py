import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fatiguebatch as fb
from fatiguebatch.counting import from_to_matrix, histogram, range_mean_matrix
from tests.counting.textbook import ASTM_EXAMPLE, tie_heavy


def cells(matrix):
    places = zip(matrix.row.tolist(), matrix.column.tolist(), strict=True)
    return dict(zip(places, matrix.count.tolist(), strict=True))


def test_the_astm_example_by_range_and_mean():
    matrix = range_mean_matrix(fb.count(ASTM_EXAMPLE), 2)
    assert cells(matrix) == {(2, -2): 0.5, (4, -2): 0.5, (4, 0): 1, (6, 0): 0.5, (8, 0): 1.5}


def test_from_and_to_keep_each_cycles_direction():
    matrix = from_to_matrix(fb.count(ASTM_EXAMPLE, residue="repeat"), ASTM_EXAMPLE, 1)
    assert cells(matrix) == {(-1, 3): 1, (-2, 1): 1, (4, -3): 1, (5, -4): 1}


@pytest.mark.parametrize("width", [0.1, 0.05, 0.7, 2.5, 1e-3])
def test_a_value_on_a_decimal_edge_is_in_the_bin_above(width):
    edges = np.round(np.arange(-500, 500) * width, 6)
    assert histogram(edges, np.ones(1000), width).value.tolist() == edges.tolist()
    just_below = np.nextafter(edges[1:], -np.inf)
    assert histogram(just_below, np.ones(999), width).value.tolist() == edges[:-1].tolist()


def test_edges_stay_where_they_were_when_the_history_grows():
    history = [0.3, 7.7, 1.1, 5.2, -0.4, 8.1]
    before = range_mean_matrix(fb.count(history, residue="none"), 0.5)
    after = range_mean_matrix(fb.count([*history, -900, 1000, -2000], residue="none"), 0.5)
    assert cells(before) == {(4.0, 3.0): 1}
    assert cells(before).items() <= cells(after).items()


@given(tie_heavy(), st.sampled_from([0.5, 1 / 3, 2]))
def test_the_dense_form_is_numpys_histogram(history, width):
    cycles = fb.count([-7, *history, 7])
    counts, *edges = range_mean_matrix(cycles, width).dense()
    expected, *_ = np.histogram2d(cycles.range, cycles.mean, edges, weights=cycles.count)
    assert np.array_equal(counts, expected)
    assert counts.sum() == cycles.count.sum()


@given(tie_heavy(), tie_heavy())
def test_matrices_add_cell_by_cell(first, second):
    a, b = (range_mean_matrix(fb.count(history), 0.7) for history in (first, second))
    places = cells(a) | cells(b)
    assert cells(a + b) == {at: cells(a).get(at, 0) + cells(b).get(at, 0) for at in places}


def test_no_cycles_give_an_empty_matrix():
    assert range_mean_matrix(fb.count([]), 1).dense()[0].shape == (0, 0)
    assert cells(from_to_matrix(fb.count([]), [], 1)) == {}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda cycles: range_mean_matrix(cycles, -1), "bin width"),
        (lambda cycles: range_mean_matrix(cycles, 1e-12), "out of reach"),
        (lambda cycles: range_mean_matrix(cycles, 1e-5).dense(), "wider bins"),
        (lambda cycles: range_mean_matrix(cycles, 1) + range_mean_matrix(cycles, 2), "same axes"),
        (lambda cycles: from_to_matrix(cycles, [0, 1], 1), "longer history"),
        (lambda cycles: histogram([np.nan], [1], 1), "nan"),
        (lambda cycles: histogram([1, 2], [1], 1), "2 values, but 1 counts"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(fb.InputError, match=message):
        call(fb.count(ASTM_EXAMPLE))

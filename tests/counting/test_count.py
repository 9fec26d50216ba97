"""Worked examples, and the inputs on which counters are known to go wrong."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import fatiguebatch as fb
from fatiguebatch.counting import reversals
from tests.counting.textbook import ASTM_EXAMPLE, RULES, by_range, rows, totals


@pytest.mark.parametrize(
    ("method", "residue", "expected"),
    [
        ("rainflow", "half", {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}),
        ("rainflow", "repeat", {3: 1, 4: 1, 7: 1, 9: 1}),
        ("rainflow", "none", {4: 1}),
        ("range-pair", "half", {3: 1, 4: 1, 6: 1, 8: 1}),
    ],
)
def test_the_astm_example(method, residue, expected):
    assert by_range(fb.count(ASTM_EXAMPLE, method, residue)) == expected


def test_each_cycle_says_where_it_comes_from():
    assert rows(fb.count(ASTM_EXAMPLE)) == [
        (0, 1, 3, -0.5, 0.5),
        (1, 2, 4, -1, 0.5),
        (2, 3, 8, 1, 0.5),
        (3, 6, 9, 0.5, 0.5),
        (4, 5, 4, 1, 1),
        (6, 7, 8, 0, 0.5),
        (7, 8, 6, 1, 0.5),
    ]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("history", [[], [3], [3, 3], np.full(20_000, 3)], ids=len)
def test_no_cycles_come_in_the_usual_shape_and_type(history, rule):
    empty, usual = fb.count(history, *rule).to_frame(), fb.count(ASTM_EXAMPLE).to_frame()
    assert len(empty) == 0
    assert empty.dtypes.to_dict() == usual.dtypes.to_dict()


@pytest.mark.parametrize("method", ["rainflow", "range-pair"])
@pytest.mark.parametrize("history", [[0, 9], [9, 0], range(10), np.linspace(0, 9, 20_000)], ids=len)
def test_a_ramp_is_one_half_cycle(history, method):
    assert rows(fb.count(history, method)) == [(0, len(history) - 1, 9, 4.5, 0.5)]


def test_a_repeat_joins_the_end_to_the_start():
    assert by_range(fb.count([10, 0, 1], residue="repeat")) == {10: 1}


@pytest.mark.parametrize("history", [[0, 5, 2, 4, 0], [1, 6, 2, 4, 2], [3, 0, 5, 1, 3], [2, 0, 2]])
def test_a_repeat_is_the_history_rotated_to_its_maximum(history):
    top = np.argmax(history)
    rotated = history[top:] + history[: top + 1]
    assert totals(rows(fb.count(history, residue="repeat"))) == totals(rows(fb.count(rotated)))


def test_a_flat_peak_is_one_reversal_at_its_first_sample():
    counter = fb.Counter()
    counter.feed([0, 5, 5])
    counter.feed([5, 1, 1])
    assert rows(counter.cycles()) == [(0, 1, 5, 2.5, 0.5), (1, 4, 4, 3, 0.5)]
    assert reversals([0, 1, 1, 2, 2, 0]).tolist() == [0, 3, 5]


@pytest.mark.parametrize(
    "history",
    [
        [0, 5, np.nan, -5, 0],
        [0, 5, np.inf, -5, 0],
        [0, 5, -np.inf, -5, 0],
        [0, 5, None, -5, 0],
        np.ma.masked_equal([0, 5, 99, -5, 0], 99),
        pd.Series([0, 5, None, -5, 0], dtype="Int64"),
        pd.Series([0, 5, None, -5, 0], dtype="float32[pyarrow]"),
        pa.array([0, 5, None, -5, 0]),
    ],
    ids=["NaN", "inf", "-inf", "None", "masked", "nullable", "Arrow Series", "Arrow"],
)
def test_a_gap_is_bridged_and_reported(history):
    cycles = fb.count(history)
    assert rows(cycles) == [(0, 1, 5, 2.5, 0.5), (1, 3, 10, 0, 0.5), (3, 4, 5, -2.5, 0.5)]
    assert cycles.missing == 1


@pytest.mark.parametrize(
    "history", [np.array([-30_000, 30_000, -30_000], "i2"), np.array([60_000, 0, 60_000], "u2")]
)
def test_integers_do_not_wrap(history):
    assert by_range(fb.count(history)) == {60_000: 1}


PLAIN = np.array(ASTM_EXAMPLE, float)
CONTAINERS = {
    "tuple": tuple(ASTM_EXAMPLE),
    "float index": pd.Series(PLAIN, index=np.arange(9)[::-1] / 10),
    "date index": pd.Series(PLAIN, index=pd.date_range("2025-01-01", periods=9)),
    "strided": np.repeat(PLAIN, 3)[::3],
    "reversed": PLAIN[::-1].copy()[::-1],
    "read-only": np.frombuffer(PLAIN.tobytes()),
    "unaligned": np.frombuffer(b"." + PLAIN.tobytes(), offset=1),
    "masked": np.ma.array(PLAIN),
    "big-endian": PLAIN.astype(">f4"),
    "long double": PLAIN.astype(np.longdouble),
    "objects": PLAIN.astype(object),
    "chunked": pa.chunked_array([PLAIN[:4], PLAIN[4:]]),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_any_container_counts_like_the_plain_array(name):
    assert rows(fb.count(CONTAINERS[name])) == rows(fb.count(PLAIN))


def test_the_history_is_left_as_it_was():
    history = np.array([0, 5, np.nan, -5, 0])
    fb.count(history, residue="repeat")
    np.testing.assert_array_equal(history, [0, 5, np.nan, -5, 0])
    assert history.flags.writeable


def test_one_more_sample_leaves_the_reversals_at_their_true_values():
    history = [0.123, 7.77, 1.01, 5.3, -0.4]
    assert rows(fb.count([*history, 1e6], residue="none")) == [(2, 3, 5.3 - 1.01, 6.31 / 2, 1)]


def test_a_range_on_the_gate_is_kept():
    assert by_range(fb.count(ASTM_EXAMPLE, gate=4)) == {4: 1.5, 6: 0.5, 8: 1, 9: 0.5}
    assert by_range(fb.count(ASTM_EXAMPLE, gate=np.nextafter(4, 5))) == {6: 0.5, 8: 1, 9: 0.5}


@pytest.mark.parametrize(
    ("history", "options", "message"),
    [
        (np.zeros((3, 2)), {}, r"2-D with shape \(3, 2\)"),
        (5.0, {}, "one-dimensional"),
        (["a", "b"], {}, "real numbers"),
        ([1, [2, 3]], {}, "only numbers"),
        ([1j, 2], {}, "real numbers"),
        (pd.date_range("2025-01-01", periods=3), {}, "real numbers"),
        ([np.nan, np.inf], {}, "None of the history's 2 samples"),
        ([0, 1], {"gate": -1}, "gate"),
        ([0, 1], {"gate": np.nan}, "gate"),
        ([0, 1], {"gate": "2"}, "gate"),
        ([0, 1], {"method": "rainflo"}, "Did you mean 'rainflow'"),
        ([0, 1], {"residue": None}, "residue rule"),
    ],
)
def test_what_cannot_be_counted_is_refused_by_name(history, options, message):
    with pytest.raises(fb.InputError, match=message):
        fb.count(history, **options)

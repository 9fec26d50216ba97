"""The kernel against the textbook loop, row for row, wherever its words, blocks and batches end."""

import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from llvmlite.binding import get_host_cpu_features

import fatiguebatch as fb
from fatiguebatch.base.vectors import WORD
from fatiguebatch.counting import reversals
from fatiguebatch.counting._scratch import BLOCK, FULL
from fatiguebatch.counting.detector import Detector
from fatiguebatch.counting.histories import BATCH
from tests.counting import textbook
from tests.counting.textbook import RULES, as_rows, rows, tie_heavy, totals

GAPS = (np.nan, np.inf, -np.inf)
seeds = st.integers(0, 2**32)


def assert_textbook(history, gate=0.0):
    expected = textbook.count(np.asarray(history).tolist(), gate=gate)
    assert rows(fb.count(history, gate=gate)) == as_rows(expected)


def oscillation(amplitudes):
    return np.asarray(amplitudes, float) * (-1.0) ** np.arange(len(amplitudes))


def patchwork(seed, size):
    """Stretches of what a kernel finds hard, of lengths from a sample to more than a block."""
    random = np.random.default_rng(seed)
    makers = (
        lambda n: random.integers(-2, 3, n),
        lambda n: random.integers(-40, 41, n),
        lambda n: np.cumsum(random.integers(-1, 2, n)),
        lambda n: np.full(n, random.integers(-2, 3)),
        lambda n: np.repeat(random.integers(-3, 4, n // 30 + 1), 60)[:n],
        lambda n: np.arange(n) // 3 * random.choice([-1, 1]),
        lambda n: oscillation(np.full(n, 2)),
        lambda n: oscillation(np.arange(n) // random.integers(1, 6)),
        lambda n: oscillation(np.arange(n)[::-1] // random.integers(1, 6)),
        lambda n: np.full(n, random.choice(GAPS) if seed % 2 else 0),
    )
    parts, total = [np.zeros(1)], 1
    while total < size:
        parts.append(makers[random.integers(len(makers))](int(2 ** random.uniform(0, 13.5))))
        total += len(parts[-1])
    return np.concatenate(parts)[:size]


@settings(max_examples=300)
@given(tie_heavy(*GAPS), st.sampled_from([0, 1, 2, 3.5]))
def test_cycles_and_their_rows_are_the_textbook_loops(history, gate):
    assert_textbook([*history, 0], gate)


@pytest.mark.parametrize(("method", "residue"), RULES)
@given(history=tie_heavy(np.nan, most=60), gate=st.sampled_from([0, 2, 3]))
def test_closing_the_residue_equals_the_rule_on_the_whole_history(method, residue, history, gate):
    history = [*history, 0]
    cycles = fb.count(history, method, residue, gate)
    assert totals(rows(cycles)) == totals(as_rows(textbook.count(history, method, residue, gate)))
    values = np.array(history, float)
    assert np.array_equal(np.abs(values[cycles.start] - values[cycles.end]), cycles.range)


@given(st.lists(st.floats(-1e30, 1e30, allow_subnormal=False).filter(lambda x: abs(x) > 1e-200)))
def test_floats_of_any_size_are_compared_exactly(history):
    assert_textbook(history)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_neighbouring_floats_are_told_apart(dtype):
    steps = np.random.default_rng(0).integers(0, 4, 3000)
    assert_textbook(oscillation(1 + steps * float(np.finfo(dtype).eps)).astype(dtype))


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "?"])
def test_every_type_is_counted_to_its_limits(dtype):
    if dtype == "?":
        levels = [False, True]
    else:
        limits = np.finfo(dtype) if dtype[0] == "f" else np.iinfo(dtype)
        levels = [limits.min, limits.min + 1, 0, 1, limits.max - 1, limits.max]
    assert_textbook(np.random.default_rng(1).choice(np.array(levels, dtype), BLOCK + 500))


@settings(max_examples=60)
@given(tie_heavy(np.nan, most=40), st.sampled_from([WORD, 2 * WORD, BLOCK, 2 * BLOCK]))
def test_a_pattern_counts_the_same_at_every_offset_from_a_border(pattern, border):
    pattern = np.array([0, *pattern], float)
    expected = as_rows(textbook.count(pattern))
    for lead in range(border - len(pattern) - 1, border + 2):
        for dtype in (np.float32, np.float64):
            history = np.pad(pattern, (lead, BLOCK), mode="edge").astype(dtype)
            moved = [(i and i + lead, j + lead, *rest) for i, j, *rest in expected]
            assert rows(fb.count(history)) == moved


@settings(max_examples=60)
@given(seeds, st.sampled_from([np.float32, np.float64]), st.sampled_from([0, 0, 3]))
def test_long_histories_of_hard_stretches(seed, dtype, gate):
    assert_textbook(patchwork(seed, 12 * BLOCK + seed % 131).astype(dtype), gate)


@pytest.mark.parametrize("border", [WORD, BLOCK, 2 * BLOCK])
@pytest.mark.parametrize("extra", [-1, 0, 1, 2])
def test_histories_that_end_at_a_border(border, extra):
    assert_textbook(np.random.default_rng(extra + 1).integers(-3, 4, border + extra))
    assert_textbook(oscillation(np.ones(border + extra)))


@pytest.mark.parametrize("gap", GAPS)
@pytest.mark.parametrize("row", [0, BLOCK - 1, BLOCK, BLOCK + 1, 2 * BLOCK])
def test_a_gap_on_a_blocks_border_is_counted_once(gap, row):
    history = np.random.default_rng(row).integers(-3, 4, 2 * BLOCK + 1).astype(float)
    history[row] = gap
    assert_textbook(history)
    assert fb.count(history).missing == 1


@pytest.mark.parametrize("seed", [0, 1])
def test_across_the_borders_of_batches(seed):
    history = patchwork(seed, 2 * BATCH + 1).astype(">f8")  # which is copied, a batch at a time
    history[BATCH - 3 : BATCH + 3] = 1e5  # a flat peak on the border
    assert_textbook(history)
    assert fb.count(history).missing == np.sum(~np.isfinite(history))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("seed", range(6))
def test_damage_which_tracks_no_rows_is_the_textbooks(seed, dtype):
    history = patchwork(seed, 20 * BLOCK + seed).astype(dtype)
    cubes = sum(count * size**3 for *_, size, _, count in as_rows(textbook.count(history.tolist())))
    assert fb.damage(history, "basquin:range=1,cycles=1,m=3") == pytest.approx(cubes, rel=1e-12)


@pytest.mark.parametrize("extra", range(-3, 4))
@pytest.mark.parametrize("last", [-9, -1, 0, 9], ids=["goes on", "stays", "turns", "turns far"])
def test_a_row_of_ties_that_is_just_full_ends_on_a_point_that_may_yet_move(extra, last):
    ties = -oscillation(np.ones(FULL + extra))[::-1]
    history = np.concatenate((np.pad(ties, (0, BLOCK), "edge"), [last, 5, -5, 2], np.zeros(BLOCK)))
    assert_textbook(history)


def test_more_cycles_than_a_batch_holds_come_out_the_same():
    assert_textbook(np.random.default_rng(0).integers(-9, 10, 150_000).astype(np.float32))


@given(tie_heavy(*GAPS))
def test_reversals_are_the_textbooks(history):
    assert reversals(history).tolist() == [row for _, row in textbook.reversals(history)]


@given(tie_heavy(), st.sampled_from([-2.0, 0.25]), st.sampled_from([0.0, 7.0]))
def test_scaling_in_the_kernel_equals_scaling_first(history, scale, offset):
    detector = Detector()
    found = [
        cycle
        for closed in detector.feed(np.array(history, np.int16), scale, offset)
        for cycle in zip(closed.start, closed.end, closed.range, closed.mean, strict=True)
    ]
    cycles, left = textbook.four_point(textbook.reversals(scale * np.array(history) + offset))
    assert sorted(found) == [row[:4] for row in as_rows(cycles)]
    assert list(zip(*detector.residue(), strict=True)) == left


@pytest.mark.parametrize("order", [1, -1], ids=["growing", "dying"])
def test_an_oscillation_that_never_closes_is_all_residue(order):
    size = 3 * BATCH + 5
    cycles = fb.count(oscillation(np.arange(1, size + 1)[::order]))
    assert np.array_equal(cycles.range, (2 * np.arange(1, size) + 1)[::order])
    assert np.all(cycles.count == 0.5)


def test_one_sample_can_close_a_residue_longer_than_a_batch():
    size = 2 * BATCH
    counter = fb.Counter(residue="none")
    counter.feed(oscillation(np.arange(size, 0, -1)))
    counter.feed([-2 * size, 2 * size])
    assert np.array_equal(counter.cycles().range, np.arange(2 * size - 3, 1, -4))


def test_a_spiral_in_and_out_again():
    amplitudes = np.arange(1, 2 * BLOCK)
    assert_textbook(oscillation(np.concatenate((amplitudes[::-1], amplitudes))))


@pytest.mark.parametrize(
    "prepare",
    [
        lambda x: x,
        lambda x: x.astype(np.float32),
        lambda x: x.astype(np.int16),
        lambda x: x.astype(">f8"),
        lambda x: np.repeat(x, 2)[::2],
        lambda x: np.ma.masked_greater(x, 250),
    ],
    ids=["float64", "float32", "int16", "big-endian", "strided", "masked"],
)
def test_damage_never_copies_the_whole_history(prepare):
    def peak_memory(batches):
        history = prepare(np.tile(np.random.default_rng(0).normal(0, 100, BATCH), batches))
        tracemalloc.start()
        fb.damage(history, "bsk:71")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    # Even one byte for each sample would show.
    assert peak_memory(3) > peak_memory(24) - BATCH


def processors():
    """The portable shuffles, AVX2's and AVX-512's compress, as far as this machine can run them."""
    features = get_host_cpu_features()
    named = [("haswell", "+avx2")] * bool(features.get("avx2"))
    named += [("skylake-avx512", "+avx2,+avx512f")] * bool(features.get("avx512vl"))
    return [("generic", ""), *named]


@pytest.mark.parametrize(("processor", "features"), processors())
def test_no_buffer_is_overrun(tmp_path, processor, features):
    """Compiled anew with bounds checks, under which a stray index raises."""
    script = (
        "import fatiguebatch as fb, numpy as np\n"
        "from tests.counting.test_kernel import *\n"
        "for size in (*range(140), BLOCK - 1, BLOCK, BLOCK + 1, BLOCK + 2, BATCH + 1):\n"
        "    ramp = np.arange(size)\n"
        "    for shape in (ramp, ramp[::-1], ramp % 3, ramp * 0 + 1, abs(ramp - size // 2)):\n"
        "        fb.count(oscillation(shape))\n"
        "for seed in range(20):\n"
        "    fb.count(patchwork(seed, 20 * BLOCK + seed))\n"
        "    fb.damage(patchwork(seed, 20 * BLOCK + seed), 'iiw:90')\n"
        "for dtype in ('f4', 'f8'):\n"
        "    assert_textbook(patchwork(0, 12 * BLOCK).astype(dtype))\n"
        "from tests.tally.test_recorder import *\n"
        "test_one_pass_gives_what_the_steps_give(1, np.float32)\n"
    )
    checks = {
        "NUMBA_BOUNDSCHECK": "1",
        "NUMBA_CPU_NAME": processor,
        "NUMBA_CPU_FEATURES": features,
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    root = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=root, env=os.environ | checks, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()

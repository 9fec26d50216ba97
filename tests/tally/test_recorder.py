"""The recorder's one pass against its steps, and both against the cycles themselves."""

import numpy as np
import pytest

import fatiguebatch as fb
from fatiguebatch.tally.recorder import Rating, Recorder
from fatiguebatch.tally.rule import PeakRule, Rule
from tests.counting.test_kernel import oscillation, patchwork


def tally_of(history, rule, block=70_001):
    recorder = Recorder([Rating(rule, 0.5, 7.0)], 0)
    for begin in range(0, len(history), block):
        recorder.feed([history[begin : begin + block]], lambda rows: rows / 100)
    return recorder.finish(log=1, period=1)[0]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("seed", range(4))
def test_one_pass_gives_what_the_steps_give(seed, dtype):
    spiral = oscillation(np.abs(np.arange(-40_000, 40_000)) / 8)  # The stack must grow for it.
    history = np.concatenate((patchwork(seed, 150_000), spiral[: seed * 30_000])).astype(dtype)
    fused, stepped = (tally_of(history, kind("ec3:71", gate=seed)) for kind in (Rule, PeakRule))
    for name in ("residue", "worst", "matrix", "histogram"):  # Halves and sixteenths sum exactly.
        assert getattr(fused, name).tolist() == getattr(stepped, name).tolist()
    closed = fb.count(history * 0.5 + 7, residue="none", gate=seed)
    assert (fused.cycles, fused.missing) == (len(closed), closed.missing)
    assert fused.damage == pytest.approx(fb.damage(closed, "ec3:71"), rel=1e-12)
    worst = np.lexsort((closed.start, -closed.range))[:10]
    assert fused.worst["start_row"].tolist() == closed.start[worst].tolist()
    assert fused.worst["end_time"].tolist() == (closed.end[worst] / 100).tolist()


def test_ranges_that_overflow_leave_the_rows_known():
    history = np.concatenate((oscillation(np.full(40, 1.7e308)), np.zeros(90_000), [3, -4]))
    recorder = Recorder([Rating(Rule("ec3:71"), 1.0, 0.0)], 0)
    recorder.feed([history], lambda rows: rows / 100)
    (tally,) = recorder.finish(log=1, period=1)
    assert tally.damage == np.inf
    assert tally.residue["row"][-2:].tolist() == [90_040, 90_041]

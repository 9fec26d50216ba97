import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fatiguebatch as fb
from fatiguebatch.fleet.results import assessments_of
from fatiguebatch.tally.merge import Tally, close, join
from fatiguebatch.tally.recorder import Rating, Recorder
from fatiguebatch.tally.rerating import reassess
from fatiguebatch.tally.rule import Rule
from fatiguebatch.tally.traces import SIDE, traces_of

RULE = Rule("iiw:90")


def recorded(history, block, log=1 << 53):
    recorder = Recorder([Rating(RULE, 2.0, 5.0)] * 2, 0, [False, True])
    for at in range(0, len(history), block):
        recorder.feed([history[at : at + block]] * 2, lambda rows: rows / 10)
    untraced, tally = recorder.finish(log, 0)
    assert len(untraced.traces) == 0
    return tally


def assert_shows(trace, stresses, row):
    expected = np.pad(stresses, SIDE, constant_values=np.nan)[row : row + 2 * SIDE + 1]
    tolerance = 0.004 * np.nanmax(np.abs(expected - stresses[row])) + 1e-4
    np.testing.assert_allclose(trace.stress, expected, atol=tolerance)


@pytest.mark.parametrize("block", [1, 7, 40, 1000])
def test_traces_follow_their_cycles_across_blocks_logs_and_another_scale(block):
    rng = np.random.default_rng(3)
    logs = {int(rng.integers(1 << 52, 1 << 62)): rng.normal(0, 20, 300) for _ in range(3)}
    for history in logs.values():
        history[::23] = np.nan
    tally = join([recorded(history, block, log) for log, history in logs.items()], RULE)[0]
    tally = close(reassess(tally, RULE, RULE, -3.0, 1.0), RULE)[0]
    assert (tally.worst["start_log"] != tally.worst["end_log"]).any()
    assert len(tally.traces) <= 20
    for cycle, both in zip(tally.worst, traces_of(tally.worst, tally.traces), strict=True):
        for side, trace in zip(("start", "end"), both, strict=True):
            assert_shows(trace, 1 - 3 * (2 * logs[cycle[f"{side}_log"]] + 5), cycle[f"{side}_row"])


def test_a_long_residue_keeps_the_traces_of_its_largest_ranges():
    history = np.hanning(500) * (-1.0) ** np.arange(500)
    tally = recorded(history, 64)
    assert len(tally.traces) < 60
    tally = close(tally, RULE)[0]
    for cycle, (start, _) in zip(tally.worst, traces_of(tally.worst, tally.traces), strict=True):
        assert_shows(start, 2 * history + 5, cycle["start_row"])


def test_a_tally_from_before_traces_has_none():
    worst = recorded(np.array([0.0, 5, 1, 4, 0]), 9).worst
    assert traces_of(worst, Tally().traces) == [(None, None)]


def test_the_store_shows_a_spike_after_its_log_is_gone(tmp_path):
    stress = 30 * np.sin(np.arange(2000) / 9)
    stress[700] = 400
    (log := tmp_path / "logs/A/1.parquet").parent.mkdir(parents=True)
    pq.write_table(pa.table({"time": np.arange(2000) / 50, "g": stress}), log)
    job = tmp_path / "fleet.toml"
    text = (
        '[logs]\nfiles = "logs/{machine}/*.parquet"\n'
        '[details.g]\nchannel = "g"\nunit = "MPa"\ncurve = "iiw:%d"\n'
    )
    job.write_text(text % 90)
    fb.run(job)
    log.unlink()
    job.write_text(text % 71)
    tally = next(assessments_of(fb.run(job, archived=True))).ledger.tally
    start, end = traces_of(tally.worst, tally.traces)[0]
    peak = end if tally.worst["end_row"][0] == 700 else start
    assert_shows(peak, stress, 700)
    assert peak.step == pytest.approx(0.02)

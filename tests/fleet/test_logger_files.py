"""The loggers' own files in the nightly job."""

import numpy as np
import pytest

import fatiguebatch as fb
from tests.fleet_site import JOB, assert_counts, day, history, only
from tests.logs.loggers.writing import DBC, bus_log, engine_speed


def test_a_changed_can_database_has_the_logs_counted_again(site, opened):
    pytest.importorskip("asammdf")
    raw = (8 * history(0, 400) + 8000).astype(int)
    site.path("M").mkdir(parents=True)
    bus_log(site.path("M/0.mf4"), list(map(engine_speed, raw.tolist())), day(0))
    job = JOB.replace('"a"', '"EngineSpeed"').replace("[defaults]", 'dbc = "can.dbc"\n[defaults]')
    with pytest.raises(fb.InputError, match=r"logs\.dbc.*no such file"):
        site.run(job)
    (site.folder / "can.dbc").write_text(DBC.replace("rpm", "MPa"))
    assert_counts(only(site.run()), raw / 8)

    (site.folder / "can.dbc").rename(site.folder / "moved.dbc")
    assert_counts(only(site.run(job.replace("can.dbc", "moved.dbc"))), raw / 8)
    assert opened == ["0.mf4"]

    (site.folder / "moved.dbc").write_text(DBC.replace("rpm", "MPa").replace("0.125", "0.25"))
    assert_counts(only(site.run()), raw / 4)


def test_a_log_cut_off_at_key_off_is_counted_and_again_when_it_grows(site):
    nptdms = pytest.importorskip("nptdms")
    a, path = history(0), site.path("M/0.tdms")
    path.parent.mkdir(parents=True)
    facts = {"wf_increment": 0.1, "wf_start_time": np.datetime64("2025-03-03T07:00", "us")}
    with nptdms.TdmsWriter(path) as writer:
        writer.write_segment([nptdms.ChannelObject("rig", "a", a, facts)])
    whole = path.read_bytes()
    path.write_bytes(whole[: -8 * 500])
    assert_counts(only(site.run()), a[:-500])
    path.write_bytes(whole)
    assert_counts(only(site.run()), a)

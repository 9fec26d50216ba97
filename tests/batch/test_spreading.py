"""Results are the same on threads and on processes, however many."""

import gc
import subprocess
import sys
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fatiguebatch as fb
from fatiguebatch import fleet
from tests.fleet_site import BOTH, assert_counts, only

# It has no guard for __main__, which a worker must therefore never run.
SCRIPT = """
import os, sys, threading, time
from fatiguebatch import fleet
from fatiguebatch.batch import reading, spreading, tasks

spreading._WORTH_FORKING = spreading._WORTH_SPAWNING = 0
tasks._BATCH_COUNTS = 4
make = spreading._processes
spreading._processes = lambda *given: print(type(pool := make(*given)).__module__) or pool
if sys.argv[2] == "loky":  # Another thread rules a fork out.
    threading.Thread(target=time.sleep, args=(600,), daemon=True).start()
if sys.argv[3] == "crash":  # As a decoder may, on a damaged file.
    reading.open_log = lambda *given, own=reading.open_log, driver=os.getpid(): (
        own(*given) if os.getpid() == driver else os._exit(1)
    )
fleet.run(sys.argv[1], workers=2)
"""


FORKED = [("concurrent", ""), ("concurrent", "crash")] if sys.platform == "linux" else []


@pytest.mark.parametrize(("kind", "fate"), [("loky", ""), *FORKED])
def test_processes_give_the_same_as_one_thread(site, tmp_path, kind, fate):
    histories = {"M": site.days(7, "M"), "N": site.days(1, "N", seed=1)}
    alone = site.run(BOTH, workers=1, store=tmp_path / "alone")
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, tmp_path / "script.py", site.job, kind, fate]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert [line.partition(".")[0] for line in printed.split()] == [kind]
    results = fleet.status(site.job)
    for machine, own in histories.items():
        assert_counts(only(results, machine=machine, detail="foot"), *own)
    assert list(results.results["damage"]) == list(alone.results["damage"])


def test_a_log_is_let_go_without_a_collection(tmp_path):
    """Workers seldom look for garbage, so a cycle would keep the footer of each part's file."""
    times = pa.array(np.arange(100) * 10**9 + 17 * 10**17, pa.timestamp("ns"))
    pq.write_table(pa.table({"time": times, "a": np.sin(np.arange(100))}), tmp_path / "a.parquet")
    assess = partial(fb.assess, tmp_path / "a.parquet", curve="iiw:90", unit="MPa", workers=1)
    assess()
    gc.collect()
    gc.disable()
    try:
        assess()
        kept = [one for one in gc.get_objects() if type(one) in (pq.FileMetaData, pq.ParquetFile)]
    finally:
        gc.enable()
    assert kept == []

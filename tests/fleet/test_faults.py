"""Bad logs, kills, full disks, second runs and damaged stores."""

import errno
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

import fatiguebatch as fb
from fatiguebatch import fleet
from fatiguebatch.fleet import nightly, task
from fatiguebatch.fleet.folder import Folder
from fatiguebatch.fleet.store import Store
from tests.fleet.site import BOTH, JOB, assert_counts, day, history, only, same_numbers

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and POSIX signals")


@pytest.mark.parametrize("keep", [0, 3, 0.5, -9])
def test_a_truncated_log_is_named_and_tried_again(site, cli_json, keep):
    first, middle, last = site.days(3)
    path = site.path("M/1.parquet")
    whole = path.read_bytes()
    path.write_bytes(whole[: int(len(whole) * keep) if isinstance(keep, float) else keep])
    for _ in range(2):
        printed = cli_json("run", site.job, "--no-report", status=3)
        assert printed["files"]["failed"] == 1
        assert [failure["path"] for failure in printed["failures"]] == ["logs/M/1.parquet"]
        assert_counts(printed["results"][0], first, last)
        assert "log-failed" in printed["results"][0]["flags"]
    path.write_bytes(whole)
    printed = cli_json("run", site.job, "--no-report")
    assert_counts(printed["results"][0], first, middle, last)
    assert printed["results"][0]["flags"] == []


def test_a_log_with_one_corrupt_row_group_contributes_nothing(site, small_tasks):
    (first,) = site.days(1)
    path = site.log("M/1.parquet", day(1), a=history(1, 7000))
    data = bytearray(path.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 9000] = bytes(9000)
    path.write_bytes(data)
    results = site.run()
    assert_counts(only(results), first)
    assert results.files["failed"] == 1


def test_a_counted_log_that_is_being_uploaded_again_keeps_its_damage(site):
    histories = site.days(2)
    site.run()
    site.path("M/1.parquet").write_bytes(b"PAR1 and no more yet")
    results = site.run()
    assert_counts(only(results), *histories)
    assert results.files["failed"] == 1


def test_a_log_that_changes_while_it_is_read_waits(site, monkeypatch):
    path = site.path("M/live.csv")
    path.parent.mkdir(parents=True)
    path.write_text("a\n0\n50\n0\n")
    open_log = task.open_log

    def open_and_append(*arguments):
        path.write_text(path.read_text() + "70\n")
        return open_log(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(task, "open_log", open_and_append)
        assert "uploading" in only(site.run())["error"]
    assert only(site.run())["max_range"] == 70


def test_a_fresh_log_waits_until_it_has_settled(site):
    first, _ = site.days(2)
    os.utime(site.path("M/0.parquet"), (1e9, 1e9))
    results = site.run(JOB.replace("[logs]", "[logs]\nsettle = 600"))
    assert_counts(only(results), first)
    assert results.files["waiting"] == 1


def test_a_missing_channel_is_named_and_never_zero(site, cli):
    site.log("M/0.parquet", day(0), a=history(0), bb=history(1))
    site.log("N/0.parquet", day(0), a=history(2), b=np.full(2000, np.nan))
    results = site.run(BOTH)
    assert_counts(only(results, machine="M", detail="foot"), history(0))
    for machine in "MN":
        assert only(results, machine=machine, detail="tip")["damage"] is None
    printed = cli("run", site.job, "--no-report", status=3).stderr
    assert "logs/M/0.parquet" in printed
    assert "'bb'" in printed
    assert "holds no numbers" in printed


def test_a_unit_is_never_guessed(site):
    site.days(1)
    result = only(site.run(JOB.replace('unit = "MPa"', "")))
    assert result["damage"] is None
    assert "unit" in result["error"]


def test_no_logs_at_all_is_an_error(site, cli):
    assert "logs/{machine}/*" in cli("run", site.job, status=1).stderr
    assert not site.store.exists()


def test_a_second_run_is_refused_at_once(site, cli):
    histories = site.days(1)
    with Store(str(site.store)).writing():
        assert "in use" in cli("run", site.job, status=1).stderr
    assert_counts(only(site.run()), *histories)


def test_a_newer_store_is_refused_untouched(site, cli):
    site.days(1)
    site.run()
    (site.store / "store.json").write_text(json.dumps({"format": "fatiguebatch", "version": 2}))
    before = site.stored_bytes()
    for command in (["run"], ["status"], ["whatif"], ["forget", site.job]):
        last = "0.parquet" if command[0] == "forget" else site.job
        assert "version 2" in cli(*command, last, status=1).stderr
    assert site.stored_bytes() == before


def test_a_folder_of_other_things_is_not_taken_for_a_store(site, cli):
    site.days(1)
    site.store.mkdir()
    (site.store / "results.parquet").write_text("someone's own")
    assert "no store" in cli("run", site.job, status=1).stderr
    assert (site.store / "results.parquet").read_text() == "someone's own"


def test_a_damaged_summary_is_made_again(site, opened):
    histories = site.days(2)
    site.run()
    opened.clear()
    for path in site.store.glob("summaries/*"):
        path.write_bytes(path.read_bytes()[:100])
    assert_counts(only(site.run()), *histories)
    assert opened == []


@pytest.mark.parametrize("pattern", ["manifests/m-M-*", "tallies/m-M-*/*"])
def test_a_damaged_file_of_one_machine_is_named_and_the_others_go_on(site, pattern):
    site.days(2, "M")
    site.days(1, "N")
    site.run()
    shutil.rmtree(site.store / "summaries")
    (path,) = site.store.glob(pattern)
    whole = path.read_bytes()
    path.write_bytes(whole[:200] + bytes(200) + whole[400:])
    histories = site.days(2, "N")
    results = site.run()
    assert path.name in "".join(results.failures["message"])
    assert not any(row["damage"] for row in results.records if row["machine"] == "M")
    assert_counts(only(results, machine="N"), *histories)
    path.write_bytes(whole)
    assert not site.run().failed


def test_pandas_reads_the_store_without_us(site):
    site.days(3)
    result = only(site.run())
    assert pd.read_parquet(site.store / "results.parquet")["damage"][0] == result["damage"]
    tallies = pd.read_parquet(site.store / "tallies")
    assert list(tallies["path"].sort_values()) == [f"logs/M/{n}.parquet" for n in range(3)]
    for row in tallies.itertuples():
        assert sum(one["count"] for one in row.histogram) == row.cycles


def busy_night(site):
    """A store with a history, and then logs that are new, late, replaced and overlapping."""
    for seed, machine in enumerate("MNO"):
        site.days(3, machine, 600, seed)
    site.run(BOTH)
    for seed, machine in enumerate("MNOP"):
        for name, start in (("late", day(-1)), (1, day(1)), ("more", day(2, 30)), (3, day(3))):
            a = history([seed, start.day, 1], 600)
            site.log(f"{machine}/{name}.parquet", start, a=a, b=-a)
    shutil.copytree(site.store, site.folder / "undisturbed")
    return site.run(store=site.folder / "undisturbed").records


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_fault_at_any_write_leaves_the_store_whole(site, cli, monkeypatch, fault):
    expected = busy_night(site)
    monkeypatch.setattr(nightly, "_COMMIT_SECONDS", 0)
    replace = os.replace
    for fatal in itertools.count(0, 2):
        store, writes = site.folder / f"store{fatal}", itertools.count()
        shutil.copytree(site.store, store)

        def failing(*paths, fatal=fatal, writes=writes):
            if next(writes) >= fatal:
                raise fault
            replace(*paths)

        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", failing)
            try:
                site.run(store=store)
            except (fb.StoreError, KeyboardInterrupt):
                pass
            else:
                break
        assert len(fleet.status(store).records) >= 6
        same_numbers(site.run(store=store).records, expected)
        assert len(pd.read_parquet(store / "tallies")) == 4 * 2 * 6 - 2 * 2
    assert fatal > 8


def test_a_full_disk_is_a_clear_error(site, cli, monkeypatch):
    site.days(1)

    def full(handle):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert "No space left on device" in cli("run", site.job, status=1).stderr


def test_finished_work_is_kept(site, opened, monkeypatch):
    site.days(4, "M")
    site.days(4, "N", seed=1)
    write = Folder.write

    def until_n(self, name, data):
        if "m-N-" in name:
            raise KeyboardInterrupt
        write(self, name, data)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Folder, "write", until_n)
        site.run(workers=1)
    assert site.run().files["read"] == 4


# Forks a warm process for each run, so that a kill falls in the work and not in the start-up.
KILLER = """
import os, random, shutil, signal, sys, time
from fatiguebatch import fleet
from fatiguebatch.fleet import nightly

job, store, kills = sys.argv[1], sys.argv[2], int(sys.argv[3])
nightly._COMMIT_SECONDS = 0

def run(name, seconds=None):
    shutil.copytree(store, store + name)
    start = time.monotonic()
    if not (child := os.fork()):
        fleet.run(job, store=store + name)
        os._exit(0)
    if seconds is not None:
        time.sleep(seconds)
        os.kill(child, signal.SIGKILL)
    print(os.waitpid(child, 0)[1])
    return time.monotonic() - start

shutil.copytree(store, store + "warm")
fleet.run(job, store=store + "warm")
whole, random = min(run("a"), run("b")), random.Random(1)
for kill in range(kills):
    run(str(kill), whole * (kill + random.random()) / kills)
"""


@posix
def test_runs_killed_at_random_moments_end_the_same(site):
    expected, kills = busy_night(site), 12
    arguments = [sys.executable, "-c", KILLER, site.job, site.store, str(kills)]
    statuses = subprocess.run(arguments, capture_output=True, text=True, check=True).stdout.split()
    assert statuses[:2] == ["0", "0"]
    assert str(int(signal.SIGKILL)) in statuses
    for kill in range(kills):
        same_numbers(site.run(store=f"{site.store}{kill}").records, expected)


@posix
def test_ctrl_c_ends_without_a_traceback(site):
    histories = site.days(2)
    slow = (
        "import time; from fatiguebatch.fleet.task import Task; from fatiguebatch.cli import main;"
        "Task.__call__ = lambda self: print(flush=True) or time.sleep(1); main()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", slow, "run", site.job],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        process.stdout.readline()
        time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        printed = process.stderr.read()
    assert "Interrupted" in printed
    assert "Traceback" not in printed
    assert process.returncode == 1
    assert_counts(only(site.run()), *histories)

"""Kills, full disks, second runs and damaged files."""

import errno
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import fatiguebatch as fb
from fatiguebatch import fleet
from fatiguebatch.store.folder import Folder
from fatiguebatch.store.root import Store
from tests.fleet_site import BOTH, assert_counts, day, history, only, same_numbers

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and POSIX signals")


def test_a_second_run_is_refused_at_once(site, cli):
    histories = site.days(1)
    with Store(str(site.store)).writing():
        assert "in use" in cli("run", site.job, status=1).stderr
    assert_counts(only(site.run()), *histories)


def test_a_newer_store_is_refused_untouched(site, cli):
    site.days(1)
    site.run()
    (site.store / "store.json").write_text(json.dumps({"format": "fatiguebatch", "version": 3}))
    before = site.stored_bytes()
    for command in (["run"], ["status"], ["whatif"], ["forget", site.job]):
        last = "0.parquet" if command[0] == "forget" else site.job
        assert "version 3" in cli(*command, last, status=1).stderr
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


def test_a_damaged_pack_of_one_machine_is_named_and_the_others_go_on(site):
    site.days(2, "M")
    site.days(1, "N")
    site.run()
    shutil.rmtree(site.store / "summaries")
    site.path("M/0.parquet").unlink()
    (path,) = site.store.glob("tallies/m-M-*/*")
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

job, store, kills = sys.argv[1], sys.argv[2], int(sys.argv[3])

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
        "import time; from fatiguebatch.batch.reading import ReadTask;"
        "from fatiguebatch.cli import main;"
        "ReadTask.__call__ = lambda self: print(flush=True) or time.sleep(1); main()"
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


ORPHAN = """
import os, signal, sys
from fatiguebatch.store.root import Store

with Store(sys.argv[1]).writing():
    if not os.fork():
        print(flush=True)
        sys.stdin.read()
        os._exit(0)
    os.kill(os.getpid(), signal.SIGKILL)
"""


@posix
def test_a_worker_that_outlives_its_driver_does_not_hold_the_store(site):
    histories = site.days(1)
    command = [sys.executable, "-c", ORPHAN, site.store]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as driver:
        driver.stdout.readline()
        assert driver.wait() == -signal.SIGKILL
        assert_counts(only(site.run()), *histories)

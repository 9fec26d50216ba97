"""Logs and stores on S3, and runs on a Dask cluster. Every server listens on loopback only."""

import json
import os
import socket
import subprocess
import sys
import time
import uuid
from contextlib import ExitStack, contextmanager

import pytest

import fatiguebatch as fb
from fatiguebatch import fleet
from fatiguebatch.batch import spreading
from fatiguebatch.fleet import driver
from fatiguebatch.fleet.night.terms import Limit
from fatiguebatch.store import lock
from fatiguebatch.store.root import Store
from tests.fleet_site import BOTH, JOB, assert_counts, day, history, only, same_numbers


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def s3():
    server_module = pytest.importorskip("moto.server")
    s3fs = pytest.importorskip("s3fs")
    server = server_module.ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        patch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{server.get_host_and_port()[1]}")
        patch.setenv("AWS_ACCESS_KEY_ID", "dummy")
        patch.setenv("AWS_SECRET_ACCESS_KEY", "dummy")
        patch.setenv("AWS_DEFAULT_REGION", "us-east-1")
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("NO_PROXY", "127.0.0.1")
        s3fs.S3FileSystem.clear_instance_cache()
        yield s3fs.S3FileSystem(use_listings_cache=False)
    server.stop()


@pytest.fixture
def bucket(s3):
    name = uuid.uuid4().hex
    s3.mkdir(name)
    return f"s3://{name}"


def test_logs_and_store_on_s3(site, s3, bucket, opened, cli_json):
    histories = site.days(3)
    job = f'store = "{bucket}/store"\n' + JOB.replace('"logs/', f'"{bucket}/logs/')
    for n in (2, 0):
        s3.put_file(str(site.path(f"M/{n}.parquet")), f"{bucket}/logs/M/{n}.parquet")
    assert_counts(only(site.run(job)), histories[0], histories[2])
    opened.clear()
    s3.put_file(str(site.path("M/1.parquet")), f"{bucket}/logs/M/1.parquet")
    s3.mv(f"{bucket}/logs/M/0.parquet", f"{bucket}/logs/M/monday.parquet")
    s3.rm_file(f"{bucket}/logs/M/2.parquet")
    printed = cli_json("run", site.job)
    assert_counts(printed["results"][0], *histories)
    assert opened == ["1.parquet"]
    assert s3.exists(printed["report"])
    assert_counts(only(fleet.status(f"{bucket}/store")), *histories)
    assert not site.store.exists()


def test_one_log_on_s3(site, s3, bucket, cli_json):
    s3.pipe_file(f"{bucket}/day.csv", b"a [MPa]\n0\n50\n0\n")
    (result,) = cli_json("damage", f"{bucket}/day.csv", "--curve", "bsk:71")["results"]
    assert result["max_range"] == 50


def test_the_lease_on_s3(site, s3, bucket):
    site.days(1)
    store, name = f"{bucket}/store", f"{bucket}/store/lock"
    with Store(store).writing(), pytest.raises(fb.StoreError, match="in use"):
        site.run(store=store)
    lease = {"token": "x", "host": "another", "pid": 1, "renewed": time.time()}
    s3.pipe_file(name, json.dumps(lease).encode())
    with pytest.raises(fb.StoreError, match="in use"):
        site.run(store=store)
    s3.pipe_file(name, json.dumps(lease | {"renewed": time.time() - lock.LEASE - 1}).encode())
    assert site.run(store=store).files["read"] == 1
    assert not s3.exists(name)


def test_a_run_that_lost_its_lease_writes_no_more(s3, bucket):
    store = Store(f"{bucket}/store")
    with store.writing():
        s3.pipe_file(f"{bucket}/store/lock", b'{"token": "a later run"}')
        with pytest.raises(fb.StoreError, match="lost its lock"):
            store.write("run.json", b"{}")


def test_a_missing_bucket_is_a_clear_error(site, s3, cli):
    site.days(1)
    assert "no-bucket" in cli("run", site.job, "--store", "s3://no-bucket/s", status=1).stderr


@contextmanager
def dask(*arguments, **environment):
    command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(
        command, stderr=subprocess.DEVNULL, env=os.environ | environment
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_cluster_that_loses_a_worker_gives_the_same(site, small_tasks, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(driver, "_AMONG_FEW", Limit(counts=8))  # Only O's night runs whole.
    for seed, machine in enumerate("MNO"):
        site.days(4, machine, seed=seed)
    site.log("M/long.parquet", day(5), a=history(5, 20_000), b=history(6, 20_000))
    site.path("N/bad.parquet").write_text("no Parquet")
    expected = site.run(BOTH, store=tmp_path / "local")
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:
        stack.enter_context(dask("scheduler", "--port", str(port)))
        options = "--nthreads", "1", "--no-nanny", "--local-directory", str(tmp_path)
        cold = {"NUMBA_CACHE_DIR": str(tmp_path / "cold")}
        workers = [stack.enter_context(dask("worker", address, *options, **cold)) for _ in "ab"]
        client = stack.enter_context(distributed.Client(address, timeout=120))

        def progress(done, known):
            if done == 5:
                workers[0].kill()

        results = site.run(scheduler=address, workers=2, progress=progress)
        assert len(client.scheduler_info()["workers"]) == 1

        def last_dies(done, known):
            monkeypatch.setattr(spreading, "_WORKER_SECONDS", 1)
            workers[1].kill()

        with pytest.raises(fb.FatigueError, match="no worker for 1 s"):
            site.run(scheduler=address, progress=last_dies, store=tmp_path / "stranded")
    assert site.run(store=tmp_path / "stranded").files["read"] == expected.files["read"]
    same_numbers(results.records, expected.records)
    assert results.failures.equals(expected.failures)


def test_only_tallies_travel(site):
    import pickle

    from fatiguebatch.batch.lane import Want
    from fatiguebatch.batch.reading import ReadTask
    from fatiguebatch.job.file import Job
    from fatiguebatch.manifest.files import LogFile, stamp_of

    path = str(site.log("M/long.parquet", day(0), a=history(0, 500_000)))
    (detail,) = Job.load(site.job).details("M", None)
    task = ReadTask(LogFile(path, path, stamp_of(path)), (Want(detail),))
    assert len(pickle.dumps(task)) < 10_000
    assert not task().problems
    assert len(pickle.dumps(task())) < 400_000  # The samples take 4 MB.


def test_an_unreachable_scheduler_is_a_clear_error(site, cli):
    pytest.importorskip("distributed")
    site.days(1)
    address = f"tcp://127.0.0.1:{free_port()}"
    assert address in cli("run", site.job, "--scheduler", address, status=1).stderr
    assert not site.store.exists()

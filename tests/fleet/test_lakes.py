"""Folders as Spark, Hive and Delta Lake leave them, and logs on a web server."""

import json
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fatiguebatch.manifest.listing.patterns import find_logs
from tests.fleet_site import JOB, assert_counts, day, history, only


def with_files(pattern):
    return JOB.replace("logs/{machine}/*", pattern)


def commit(site, version, added=(), removed=(), **facts):
    actions = [{"add": {"path": path, **facts}} for path in added]
    actions += [{"remove": {"path": path}} for path in removed]
    site.path("_delta_log").mkdir(exist_ok=True)
    site.path(f"_delta_log/{version:020}.json").write_text("\n".join(map(json.dumps, actions)))


def listed(site, pattern="logs/**/*"):
    listing = find_logs([pattern], str(site.folder), "M", str(site.store))
    names = [file.path.rpartition("/")[2] for own in listing.files.values() for file in own]
    return names, " ".join(message for _, message in listing.unreadable)


@pytest.mark.parametrize("pattern", ["logs/**/*", "logs/machine={machine}/*"])
def test_sparks_own_files_are_no_logs_and_its_escapes_are_undone(site, pattern):
    site.log("machine=EX%20101/_first.parquet", day(0), a=history(0))
    site.log("_temporary/0/machine=EX%20101/0.parquet", day(1), a=history(1))
    for name in ("_SUCCESS", "machine=EX%20101/_SUCCESS", "machine=EX%20101/_committed_7"):
        site.path(name).write_text("{}")
    results = site.run(with_files(pattern))
    assert [row["machine"] for row in results.records] == ["EX 101"]
    assert_counts(only(results), history(0))
    assert results.failures.empty


@pytest.mark.parametrize("pattern", ["logs/**/*", "logs/machine=A%20B/*.parquet"])
def test_a_delta_table_is_the_files_that_its_log_names(site, pattern):
    for name in ("old", "new", "uncommitted"):
        site.log(f"machine=A%20B/{name}.parquet", day(0), a=history(0))
    old, new = (f"machine=A%2520B/{name}.parquet" for name in ("old", "new"))
    commit(site, 0, [old])
    commit(site, 1, [new], [old])
    assert listed(site, pattern) == (["new.parquet"], "")

    site.path(f"_delta_log/{0:020}.json").unlink()
    assert listed(site, pattern) == ([], "the log of this Delta table lacks version 0")
    checkpoint = pa.table({"add": [None, {"path": old, "size": 1}]})
    pq.write_table(checkpoint, site.path(f"_delta_log/{0:020}.checkpoint.parquet"))
    assert listed(site, pattern) == (["new.parquet"], "")

    commit(site, 2, [new], [new], deletionVector={"cardinality": 3})
    assert "marks rows as deleted" in listed(site, pattern)[1]


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.mark.parametrize("pattern", ["{machine}/*.parquet", "M/0.parquet"])
def test_logs_on_a_web_server(site, pattern):
    pytest.importorskip("aiohttp")
    (a,) = site.days(1, samples=150_000)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=site.path(""))) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            job = with_files(f"http://127.0.0.1:{server.server_port}/{pattern}")
            assert_counts(only(site.run(job)), a)
        finally:
            server.shutdown()


def test_a_machine_that_the_job_or_the_store_knows_with_escapes_keeps_them(site):
    plain = JOB.replace("{machine}", "*")
    site.log("machine=EX%20101/0.parquet", day(0), a=history(0))
    result = only(site.run(plain + '[machines."EX%20101"]\nprior_damage = 0.2\n'))
    assert (result["machine"], result["prior_damage"]) == ("EX%20101", 0.2)
    site.log("machine=EX%20101/1.parquet", day(1), a=history(1))
    assert_counts(only(site.run(plain)), history(0), history(1))

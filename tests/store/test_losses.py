"""A store's files are deleted, cut, flipped or put back from yesterday; and `audit`."""

import shutil

import pandas as pd
import pytest

from fatiguebatch import fleet
from fatiguebatch.manifest import losses
from tests.fleet_site import assert_counts, day, history, kinds, only

DAYS = [history(n, 300) for n in range(3)]


def flip(path, at=0.5):
    data = bytearray(path.read_bytes())
    data[int(at * len(data))] ^= 1
    path.write_bytes(data)


def cut(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def delete(path):
    path.unlink()


@pytest.fixture
def site(site):
    """Three nights of M beside one of N, with copies of the store as of yesterday and today."""
    site.log("N/0.parquet", day(0), a=DAYS[0])
    for n, a in enumerate(DAYS):
        if n == 2:
            shutil.copytree(site.store, site.folder / "yesterday")
        site.log(f"M/{n}.parquet", day(n), a=a)
        site.run()
    shutil.copytree(site.store, site.folder / "today")
    return site


def newest(site, pattern):
    return max(site.store.glob(pattern))


def put_back(site, *folders):
    for folder in folders:
        shutil.rmtree(site.store / folder)
        shutil.copytree(site.folder / "yesterday" / folder, site.store / folder)


def assert_whole(results, *more):
    assert not results.failed
    assert_counts(only(results, machine="M"), *DAYS, *more)
    assert_counts(only(results, machine="N"), DAYS[0])


FILES = ["manifests/m-M-*/*", "tallies/m-M-*/*", "summaries/m-M-*"]
FILES += ["run.json", "job.json", "store.json", "results.parquet"]


@pytest.mark.parametrize("harm", [delete, cut, flip])
def test_audit_finds_any_harmed_file_and_repairs_it(site, cli_json, harm):
    for pattern in FILES:
        harm(newest(site, pattern))
        before = site.stored_bytes()
        assert not cli_json("audit", site.job, status=3)["sound"], pattern
        assert site.stored_bytes() == before
        assert all(one["repaired"] for one in cli_json("audit", site.job, "--repair")["findings"])
        assert fleet.audit(site.store).findings == ()
        assert_whole(fleet.status(site.store))
        assert len(pd.read_parquet(site.store / "tallies")) == 4


@pytest.mark.parametrize("harm", [delete, cut])
def test_a_run_makes_any_one_file_again(site, harm):
    for pattern in FILES:
        harm(newest(site, pattern))
        results = site.run()
        assert_whole(results)
        if pattern in FILES[:2]:
            assert kinds(results.notices)["recovered"]
        assert fleet.audit(site.job).sound


def test_a_flipped_pack_is_counted_again_in_the_night_that_needs_it(site):
    flip(pack := newest(site, FILES[1]))
    site.log("M/early.parquet", day(-1), a=history(9, 300))
    results = site.run()
    assert not results.failed
    assert_counts(only(results, machine="M"), history(9, 300), *DAYS)
    assert (site.store / "damaged" / pack.relative_to(site.store)).exists()


def test_a_lost_pack_of_a_log_that_has_gone_fails_until_it_is_forgotten(site, cli):
    site.path("M/2.parquet").unlink()
    site.run()
    delete(newest(site, FILES[1]))
    for results in (fleet.status(site.store), site.run(), site.run(), fleet.status(site.store)):
        assert set(results.failures["path"].dropna()) == {"logs/M/2.parquet"}
        assert "log-failed" in only(results, machine="M")["flags"]
    assert "logs/M/2.parquet" in cli("audit", site.job, "--repair", status=3).stdout
    fleet.forget(site.job, ["M/2.parquet"])
    assert_counts(only(site.run(), machine="M"), *DAYS[:2])
    assert fleet.audit(site.job).sound


def test_manifests_from_yesterday_are_brought_up_to_date_from_the_packs(site):
    site.path("M/2.parquet").unlink()
    put_back(site, "manifests", "summaries")
    assert_whole(fleet.status(site.store))
    assert_whole(site.run())


@pytest.mark.parametrize("way_out", ["backup", "log", "forget"])
@pytest.mark.parametrize("also", ["summaries", "run.json"])
def test_a_lost_night_is_loud_until_it_is_mended(site, also, way_out):
    site.path("M/2.parquet").rename(site.folder / "away")
    put_back(site, "manifests", "tallies", *[also] * (also == "summaries"))
    if also == "run.json":
        delete(site.store / also)
    assert fleet.status(site.store).failed
    site.log("M/3.parquet", day(3), a=(new := history(3, 300)))
    for _ in range(2):
        results = site.run()
        assert results.failures[["machine", "path"]].values.tolist() == [["M", "lost-records"]]
        assert "log-failed" in only(results, machine="M")["flags"]
    if way_out == "forget":
        fleet.forget(site.job, ["lost-records"], machine="M")
        assert not site.run().failed
    if way_out == "log":
        (site.folder / "away").rename(site.path("M/2.parquet"))
    else:  # Even after the loss was accepted, a pack that comes back is taken in.
        shutil.copytree(site.folder / "today", site.store, dirs_exist_ok=True)
    assert_whole(site.run(), new)
    assert fleet.audit(site.job).sound


@pytest.mark.parametrize("gone", [None, 0, 2])
def test_a_machine_whose_files_are_all_deleted(site, monkeypatch, gone):
    monkeypatch.setattr(losses, "_NAMED", 1)
    site.run()
    for pattern in FILES[:3]:
        for path in site.store.glob(pattern):
            delete(path)
    if gone is not None:
        site.path(f"M/{gone}.parquet").unlink()
    site.log("M/3.parquet", day(3), a=(new := history(3, 300)))
    results = site.run()
    if gone is None:
        assert_whole(results, new)
    else:
        assert "1 of the logs" in "".join(results.failures["message"])


def test_a_pack_whose_number_was_used_again_is_taken_in(site):
    site.path("M/2.parquet").unlink()
    shutil.rmtree(site.store)
    shutil.copytree(site.folder / "yesterday", site.store)
    site.log("M/3.parquet", day(3), a=(new := history(3, 300)))
    site.run()
    shutil.copytree(site.folder / "today/tallies", site.store / "tallies", dirs_exist_ok=True)
    assert_whole(site.run(), new)
    shutil.rmtree(site.store / "summaries")
    assert_whole(site.run(), new)


def test_a_forgotten_log_does_not_come_back_with_its_pack(site):
    site.path("M/2.parquet").unlink()
    fleet.forget(site.job, ["M/2.parquet"])
    shutil.copytree(site.folder / "today/tallies", site.store / "tallies", dirs_exist_ok=True)
    assert_counts(only(site.run(), machine="M"), *DAYS[:2])


def test_other_files_in_a_machines_folder_are_neither_used_nor_deleted(site):
    folder = newest(site, FILES[1]).parent
    strays = [folder / name for name in ("notes.txt", ".download.part")]
    for path in strays:
        path.write_text("someone's own")
    site.log("N/1.parquet", day(1), a=history(7, 300))
    site.run()
    foreign = newest(site, "tallies/m-N-*/*")
    shutil.copy(foreign, folder)
    results = site.run()
    assert_counts(only(results, machine="M"), *DAYS)
    assert "belongs to N" in "".join(results.notices["message"])
    assert list(site.store.glob(f"damaged/tallies/*/{foreign.name}"))
    found = fleet.audit(site.job)
    assert found.sound
    assert {site.store / name for name in found.strays} == set(strays)

"""A store and a job file of format version 1 open whole. Their logs have gone."""

import itertools
import json
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fatiguebatch import fleet
from fatiguebatch.store.root import Store
from tests.fleet_site import assert_counts, cycles_of, damage_of, day, only


def logged(number):
    """The synthetic stresses of a day, by a formula, since a seed's stream may change."""
    steps = np.arange(600) + 1000 * number
    return np.round(4 * (60 * np.sin(0.05 * steps) + 9 * np.sin(1.7 * steps))) / 4


def upload(site, *numbers):
    for machine in ("EX-1", "CR-1"):
        for n in numbers:
            site.log(f"{machine}/{n}.parquet", day(n), a=logged(n), b=logged(n) / 2)


def assert_whole(results, days):
    histories = [logged(n) for n in range(days)]
    excavator = only(results, machine="EX-1")
    assert_counts(excavator, *histories)
    assert excavator["damage"] == pytest.approx(0.25 + damage_of(*histories))
    assert excavator["alerts"]
    assert excavator["crack_depth"] > 1
    assert_counts(only(results, machine="CR-1", detail="foot"), *histories[1:])
    ranges, means, counts = cycles_of(*(2 * a for a in histories)).T
    corrected = ranges / (1 - np.maximum(means, 0) / 600)
    expected = np.sum(counts * (corrected / 100) ** 3) / 2e6
    assert only(results, detail="jib")["damage"] == pytest.approx(expected, rel=1e-9)
    assert [flag for row in results.records for flag in row["flags"]] == ["crack-no-mk"]
    assert len(results.daily) == 3 * days - 1


@pytest.fixture
def old_site(site):
    shutil.copytree(Path(__file__).with_name("format_1"), site.folder, dirs_exist_ok=True)
    return site


def test_the_store_answers_alone(old_site, cli):
    assert_whole(fleet.status(old_site.store), 3)
    table = fleet.whatif(old_site.store, factor=2, machines=["EX-1"])
    assert table["damage"][0] == pytest.approx(0.25 + 8 * damage_of(*map(logged, range(3))))
    assert len(fleet.stored_logs(old_site.store)) == 9
    cli("report", old_site.store, status=4)


@pytest.mark.parametrize("from_tallies", [False, True])
def test_the_job_goes_on(old_site, from_tallies):
    if from_tallies:
        shutil.rmtree(old_site.store / "summaries")
    assert_whole(old_site.run(), 3)
    upload(old_site, 3)
    assert_whole(old_site.run(), 4)


def test_reading_writes_nothing(old_site, cli):
    before = old_site.stored_bytes()
    assert_whole(fleet.status(old_site.store), 3)
    fleet.whatif(old_site.store, factor=2)
    fleet.stored_logs(old_site.store)
    assert fleet.plan(old_site.job) == []
    cli("fit", old_site.store, "--machine", "EX-1")
    assert old_site.stored_bytes() == before


def test_the_migration_survives_a_stop_at_any_write(old_site, monkeypatch):
    write = Store.write
    for fatal in itertools.count():
        store, writes = old_site.folder / f"store{fatal}", itertools.count()
        shutil.copytree(old_site.store, store)

        def stopping(*arguments, fatal=fatal, writes=writes):
            if next(writes) == fatal:
                raise KeyboardInterrupt
            write(*arguments)

        with monkeypatch.context() as patch, suppress(KeyboardInterrupt):
            patch.setattr(Store, "write", stopping)
            old_site.run(store=store)
            break
        assert_whole(fleet.status(store), 3)
        assert_whole(old_site.run(store=store), 3)
        assert not [*store.glob("manifests/*.json"), *store.glob("summaries/*.parquet")]
        assert len(pd.read_parquet(store / "tallies")) == 9
    assert fatal > 15


def test_a_pack_that_is_restored_after_the_migration_is_taken_in(old_site):
    pack = sorted(old_site.store.glob("tallies/m-EX*/*"))[1]
    whole = pack.read_bytes()
    pack.write_bytes(whole[:100])
    assert old_site.run().failed
    pack.write_bytes(whole)
    assert_whole(old_site.run(), 3)
    assert not pack.exists()


def test_tallies_without_their_manifest_are_left_alone(old_site):
    (manifest,) = old_site.store.glob("manifests/m-EX*")
    manifest.unlink()
    upload(old_site, 3)
    assert manifest.name in "".join(old_site.run().failures["message"])
    assert len(list(old_site.store.glob("tallies/m-EX*/*"))) == 3


def test_a_manifest_from_yesterday_is_loud_and_costs_no_pack(old_site):
    (path,) = old_site.store.glob("manifests/m-EX*")
    whole = path.read_bytes()
    manifest = json.loads(whole)
    logs = manifest["logs"]
    del logs[max(logs, key=lambda number: logs[number]["path"])]
    path.write_text(json.dumps(manifest))
    assert list(old_site.run(archived=True).failures["path"]) == ["lost-records"]
    path.write_bytes(whole)
    results = old_site.run(archived=True)
    assert not results.failed
    assert_whole(results, 3)


def test_an_audit_finds_it_sound_and_writes_nothing(old_site):
    before = old_site.stored_bytes()
    found = fleet.audit(old_site.job)
    assert (found.findings, found.strays) == ((), ())
    assert old_site.stored_bytes() == before

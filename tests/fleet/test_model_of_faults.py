"""The lives of `test_model`, with a store that comes to harm.

Each result is right, or its machine fails by name. A backup copied over the store mends anything.
"""

import os
import shutil

import numpy as np
import pytest

from fatiguebatch import fleet
from fatiguebatch.errors import StoreError
from tests.fleet.test_model import Logger, killed
from tests.fleet_site import JOB, assert_counts, only

SEEDS = range(*map(int, os.environ.get("FATIGUEBATCH_SEEDS", "3").split()))
RECORD = "manifests", "tallies", "summaries"


def harm(site, random):
    """Some files are deleted, cut or flipped, or some folders are put back from yesterday."""
    if random.random() < 0.3 and (site.folder / "yesterday").exists():
        for name in random.choice(RECORD, random.integers(1, 4), replace=False):
            shutil.rmtree(site.store / name)
            shutil.copytree(site.folder / "yesterday" / name, site.store / name)
        return
    files = [path for name in RECORD for path in sorted((site.store / name).rglob("*.*"))]
    files += sorted(site.store.glob("*.*"))
    chosen = random.choice(files, random.integers(1, 4), replace=False)
    if any(path.parent.name == "summaries" for path in chosen):  # Something must tell of a loss.
        chosen = [path for path in chosen if path.name != "run.json"]
    for path in chosen:
        data, how = bytearray(path.read_bytes()), random.choice(["delete", "cut", "flip"])
        if how == "delete" or path.name == "store.json":  # A flip could make it a later version's.
            path.unlink()
            continue
        at = random.integers(len(data))
        data[at] ^= 1 << random.integers(8)
        path.write_bytes(data[:at] if how == "cut" else data)


def contents(store):
    return {path: path.read_bytes() for path in store.rglob("*.*") if "damaged" not in path.parts}


def assert_right_or_failed(results, truths):
    for name, truth in truths.items():
        if name not in set(results.failures["machine"]):
            assert_counts(only(results, machine=name), *truth)


def copy(site, source, target):
    shutil.rmtree(site.folder / target, ignore_errors=True)
    shutil.copytree(site.folder / source, site.folder / target)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_night_is_right_or_a_named_failure(site, monkeypatch, seed):
    random = np.random.default_rng([1, seed])
    loggers = [Logger(site, name, random) for name in "MN"[: 1 + seed % 2]]
    site.job.write_text(JOB)
    truths = {}
    for night in range(10):
        if night:
            copy(site, "store", "backup")
            before = contents(site.store)
            harm(site, random)
            if contents(site.store) != before and random.random() < 0.5:
                assert not fleet.audit(site.job).sound
            try:
                assert_right_or_failed(fleet.status(site.store), truths)
            except StoreError as error:
                assert "job" in str(error)
            copy(site, "backup", "yesterday")
        for logger in loggers:
            for _ in range(random.integers(1, 4)):
                logger.act()
        truths = {logger.name: logger.truth() for logger in loggers}
        if random.random() < 0.3:
            killed(site, monkeypatch, random.integers(8))
        results = site.run(workers=1)
        assert_right_or_failed(results, truths)
        if night and not fleet.audit(site.job).sound:
            assert_right_or_failed(results := site.run(workers=1), truths)
            if not fleet.audit(site.job, repair=True).sound:
                shutil.copytree(site.folder / "backup", site.store, dirs_exist_ok=True)
                fleet.audit(site.job, repair=True)
            results = site.run(workers=1)
        assert list(results.failures["message"]) == []
        assert_right_or_failed(results, truths)
        for logger in loggers:
            logger.seen = set(logger.files)

"""Seeded lives of a fleet's folder, against one count of each history by the `rainflow` package.

A machine's logger records one long history a day. Its logs are stretches of those, which arrive
in any order, grow, overlap, are copied, renamed and archived. Runs are killed, and welds repaired.
"""

import itertools
import shutil
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from fatiguebatch import fleet
from fatiguebatch.store.root import Store
from tests.fleet_site import BOTH, RATE, assert_counts, day, history, only

ROWS = 600  # of a day


class Logger:
    """One machine's files, and the rows of each day that runs have been shown."""

    def __init__(self, site, name, random):
        self.site, self.name, self.random = site, name, random
        self.files = {}  # path → its day, and its first and last row
        self.seen = set()  # paths that a finished run has listed
        self.covered = {}  # day → which rows
        self.repaired = 0  # the day
        self.names = itertools.count()

    def samples(self, number):
        return history([ord(self.name), number], ROWS, level=9 * (number % 4))

    def write(self, number, begin, end, path=None):
        a = self.samples(number)[begin:end]
        name = f"{self.name}/{path.name if path else f'{next(self.names)}.parquet'}"
        path = self.site.log(name, day(number, begin / RATE), a=a, b=-a / 2)
        self.files[path] = number, begin, end
        self.seen.discard(path)
        self.covered.setdefault(number, np.zeros(ROWS, bool))[begin:end] = True

    def stretch(self):
        begin = int(self.random.integers(ROWS // 2))
        return begin, int(self.random.integers(begin + 100, ROWS))

    def act(self):
        random, today = self.random, max(self.covered, default=0)
        action = random.choice(
            ["new"] * 5 + ["late", "grow", "copy", "rename", "archive"] * bool(self.files)
        )
        if action in ("new", "late"):
            self.write(
                today + 1 if action == "new" else int(random.integers(today + 1)), *self.stretch()
            )
            return
        path = list(self.files)[random.integers(len(self.files))]
        number, begin, _ = self.files[path]
        other = self.site.path(f"{self.name}/{next(self.names)}.parquet")
        if action == "grow":
            self.write(number, begin, ROWS, path)
        elif action == "copy":
            self.files[shutil.copy(path, other)] = self.files[path]
        elif action == "rename":
            self.files[path.rename(other)] = self.files.pop(path)
        elif path in self.seen:
            path.unlink()
            del self.files[path]

    def truth(self):
        days = sorted(number for number in self.covered if number >= self.repaired)
        return [self.samples(number)[self.covered[number]] for number in days]


def killed(site, monkeypatch, fatal):
    """A run that stops at one of its writes to the store."""
    write, writes = Store.write, itertools.count()

    def stopping(*arguments):
        if next(writes) >= fatal:
            raise KeyboardInterrupt
        write(*arguments)

    with monkeypatch.context() as patch, suppress(KeyboardInterrupt):
        patch.setattr(Store, "write", stopping)
        site.run()


@pytest.mark.parametrize("seed", range(6))
def test_every_night_equals_one_count(site, monkeypatch, request, seed):
    random = np.random.default_rng(seed)
    if seed % 3 == 2:
        request.getfixturevalue("small_tasks")
    loggers = [Logger(site, name, random) for name in "MN"[: 1 + seed % 2]]
    site.job.write_text(BOTH)
    for _ in range(20):
        for logger in loggers:
            for _ in range(random.integers(1, 4)):
                logger.act()
            if random.random() < 0.05:
                logger.repaired = max(logger.covered)
                event = f'machine = "{logger.name}"\ndate = {day(logger.repaired).date()}'
                site.job.write_text(f'{site.job.read_text()}[[events]]\nkind = "repair"\n{event}\n')
        if random.random() < 0.4:
            killed(site, monkeypatch, random.integers(8))
        results = site.run(workers=int(random.integers(1, 3)))
        assert not results.failed
        for logger in loggers:
            logger.seen = set(logger.files)
            truth = logger.truth()
            assert_counts(only(results, machine=logger.name, detail="foot"), *truth)
            assert_counts(
                only(results, machine=logger.name, detail="tip"), *(-a / 2 for a in truth)
            )
    rows = pd.read_parquet(site.store / "tallies")
    assert not rows.duplicated(["machine", "log", "detail", "piece"]).any()
    shutil.rmtree(site.store / "summaries")
    for logger in loggers:
        assert_counts(
            only(fleet.status(site.store), machine=logger.name, detail="foot"), *logger.truth()
        )

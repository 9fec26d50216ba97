"""A store and a job file of format version 2 open whole. Their logs have gone.

The store was made by a run after each of `upload(site, 0)` to `upload(site, 8)`, so that the
excavator's first eight packs are merged.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rainflow

from fatiguebatch import fleet
from tests.fleet_site import RATE, assert_counts, cycles_of, damage_of, day, only

DAYS, ROWS = 9, 600
LOG_HOURS = ROWS / RATE / 3600
IS_DIGGING = np.arange(ROWS) < 400
HOOK = np.tile(np.repeat([0.0, 10, 0], [50, 100, 50]), 3)  # three lifts of half the rated load


def logged(number):
    """The synthetic stresses of a day, by a formula, since a seed's stream may change."""
    steps = np.arange(ROWS) + 1000 * number
    return np.round(4 * (60 * np.sin(0.05 * steps) + 9 * np.sin(1.7 * steps))) / 4


def upload(site, n):
    """The excavator works 8 h a day, and its gauge reads half from the middle of log 5."""
    rows = np.arange(ROWS)
    site.log(
        f"EX-1/{n}.parquet",
        day(n),
        gauge=logged(n) / np.where(n * ROWS + rows >= 5.5 * ROWS, 2, 1),
        a=logged(n),
        b=logged(n + 50),
        engine=100 + 8 * n + rows / RATE / 3600,
        mode=np.where(IS_DIGGING, "dig", "travel"),
    )
    if n >= DAYS - 2:
        site.log(f"CR-1/{n}.parquet", day(n), gauge=logged(n), hook=HOOK)


def digging_damage(histories):
    """A cycle goes to the mode of its peak, or of its valley if its mean is compressive."""
    joined, damage = np.concatenate(histories), 0.0
    for size, mean, count, *ends in rainflow.extract_cycles(joined):
        row = (min if mean < 0 else max)(ends, key=joined.__getitem__)
        damage += IS_DIGGING[row % ROWS] * count * (size / 100) ** 3 / 2e6
    return damage


def assert_excavator(results, days):
    histories, others = ([logged(n + later) for n in range(days)] for later in (0, 50))
    foot = only(results, machine="EX-1", detail="foot")
    assert_counts(foot, *histories)
    hours = 100 + 8 * (days - 1) + LOG_HOURS
    assert foot["operating_hours"] == pytest.approx(hours, rel=1e-5)
    rate = damage_of(*histories) / (days * LOG_HOURS)
    assert foot["damage"] == pytest.approx(hours * rate, rel=0.01)

    modes = results.states.query("machine == 'EX-1' and detail == 'foot'").set_index("state")
    assert modes["hours"].to_dict() == pytest.approx(
        {"dig": days * LOG_HOURS * 2 / 3, "travel": days * LOG_HOURS / 3}, rel=0.01
    )
    assert modes["damage"]["dig"] == pytest.approx(digging_damage(histories), rel=1e-6)
    assert modes["damage"].sum() == pytest.approx(damage_of(*histories), rel=1e-9)

    mixed = [1.5 * a + 0.25 * b for a, b in zip(histories, others, strict=True)]
    assert_counts(only(results, detail="boom/P1", point_set="boom", x=0, z=2), *mixed)
    assert_counts(only(results, detail="boom/P2", x=3, z=5), *(-0.5 * b for b in others))


def assert_crane(results, days):
    histories = [logged(n) for n in range(DAYS - 2, days)]
    foot = only(results, machine="CR-1")
    assert_counts(foot, *histories)
    # Paris's law with n = 3 and a constant Y, integrated in metres.
    ranges, _, counts = cycles_of(*histories).T
    spent = 1e-9 * (1.12 * np.pi**0.5) ** 3 * np.sum(counts * ranges**3) / 2
    assert foot["crack_depth"] - 1 == pytest.approx(1000 * (1e-3**-0.5 - spent) ** -2 - 1, rel=0.01)
    (crane,) = results.lifts.to_dict("records")
    assert (crane["lifts"], crane["spectrum_factor"]) == (3 * len(histories), pytest.approx(1 / 8))


def assert_whole(results, days):
    assert not results.failed
    assert_excavator(results, days)
    assert_crane(results, days)
    assert len(results.daily) == 3 * days + days - (DAYS - 2)


@pytest.fixture
def old_site(site):
    shutil.copytree(Path(__file__).with_name("format_2"), site.folder, dirs_exist_ok=True)
    return site


@pytest.fixture(params=["with summaries", "without"])
def either_site(old_site, request):
    if request.param == "without":
        shutil.rmtree(old_site.store / "summaries")
    return old_site


def test_the_store_answers_alone_and_is_not_written(either_site):
    (either_site.folder / "welds.csv").unlink()
    before = either_site.stored_bytes()
    assert_whole(fleet.status(either_site.store), DAYS)
    table = fleet.whatif(either_site.store, factor=2, machines=["CR-1"])
    assert table["damage"][0] == pytest.approx(8 * damage_of(logged(7), logged(8)))
    assert len(fleet.stored_logs(either_site.store)) == 3 * DAYS + 2
    assert either_site.stored_bytes() == before


def test_the_job_goes_on(either_site):
    assert_whole(either_site.run(), DAYS)
    upload(either_site, DAYS)
    assert_whole(either_site.run(), DAYS + 1)


def test_the_merged_pack_holds_its_eight_logs(old_site):
    packs = sorted(old_site.store.glob("tallies/*EX*/*"))
    assert [pd.read_parquet(pack)["log"].nunique() for pack in packs] == [8, 1]


def test_an_audit_finds_it_sound(old_site):
    found = fleet.audit(old_site.job)
    assert (found.findings, found.strays) == ((), ())

"""Synthetic logs whose clocks are awkward, from the file to the hours and the damage."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fatiguebatch.batch import tasks
from fatiguebatch.logs import open_log
from fatiguebatch.logs.binary import arrow
from tests.fleet_site import BOTH, assert_counts, day, history, only

A, B = history(1, 6000), history(2, 600)
START = day(0).timestamp()
EVEN = np.arange(len(A)) / 100
RANDOM = np.random.default_rng(0)


def stamps(seconds):
    return pa.array(np.rint(np.asarray(seconds) * 1e6).astype(np.int64), pa.timestamp("us", "UTC"))


def write(site, name, table):
    path = site.path(f"M/{name}")
    path.parent.mkdir(parents=True, exist_ok=True)
    if name.endswith(".csv"):
        lines = [",".join(table.column_names)]
        for row in zip(*(column.to_pylist() for column in table.columns), strict=True):
            lines.append(
                ",".join("" if cell is None or cell != cell else str(cell) for cell in row)
            )
        path.write_text("\n".join(lines) + "\n")
    else:
        pq.write_table(table, path, row_group_size=700)
    return path


@pytest.fixture(params=["csv", "parquet", "in parts"])
def run(request, site, monkeypatch):
    """Count a table as text, as Parquet, or as Parquet in several tasks and short blocks."""
    if request.param == "in parts":
        monkeypatch.setattr(tasks, "LARGE", 0)
        monkeypatch.setattr(tasks, "_TASK_SAMPLES", 1400)
        monkeypatch.setattr(arrow, "block_rows", lambda columns: 500)

    def run(table, job=None):
        table = pa.table(table)
        write(site, "log.csv" if request.param == "csv" else "log.parquet", table)
        return site.run(job, workers=1)

    return run


def check(result, samples, seconds, flags=(), rel=1e-6):
    assert_counts(result, samples)
    assert result["hours"] * 3600 == pytest.approx(seconds, rel=rel)
    assert result["flags"] == list(flags)


def notes(results):
    return " ".join(results.notices["message"])


def spread(values, every=10):
    column = np.full(len(A), np.nan)
    column[::every] = values
    return column


def test_a_channel_that_is_blank_between_faster_rows(run):
    results = run({"time": stamps(START + EVEN), "a": A, "b": spread(B)}, BOTH)
    check(only(results, detail="foot"), A, 60)
    check(only(results, detail="tip"), B, 60)


def test_channels_whose_rows_never_coincide(run):
    seconds = np.r_[EVEN, np.arange(600) / 10 + 0.003]
    a, b, order = np.r_[A, B * np.nan], np.r_[A * np.nan, B], np.argsort(seconds)
    results = run({"time": stamps(START + seconds[order]), "a": a[order], "b": b[order]}, BOTH)
    check(only(results, detail="foot"), A, 60)
    check(only(results, detail="tip"), B, 60)


@pytest.mark.parametrize("lost", [slice(200, 300), slice(500, 600)])
def test_a_slow_channel_that_drops_out_is_still_flagged(run, lost):
    b = B.copy()
    b[lost] = np.nan
    result = only(run({"time": stamps(START + EVEN), "a": A, "b": spread(b)}, BOTH), detail="tip")
    check(result, b[~np.isnan(b)], 50, ["gap"], rel=0.01)


def test_dropouts_are_no_rate(run):
    kept = np.random.default_rng(1).random(len(A)) > 0.3
    result = only(run({"time": stamps(START + EVEN), "a": np.where(kept, A, np.nan)}))
    check(result, A[kept], kept.sum() / 100, ["gap"])


@pytest.mark.parametrize(
    "names", [("time", "a", "time", "b"), ("a_time [s]", "a", "b_time [s]", "b")]
)
@pytest.mark.parametrize("follows", [False, True])
def test_a_time_column_for_each_channel(run, names, follows):
    pad = np.full(len(A) - len(B), np.nan)
    columns = [EVEN, A, np.r_[np.arange(600) / 10, pad], np.r_[B, pad]]
    order = (1, 0, 3, 2) if follows else range(4)
    results = run(pa.table([columns[at] for at in order], [names[at] for at in order]), BOTH)
    check(only(results, detail="foot"), A, 60)
    check(only(results, detail="tip"), B, 60)


@pytest.mark.parametrize("other", ["time [s]", "engine time [h]", "gps time [s]"])
def test_equal_times_or_another_kind_of_time_leave_channels_together(site, other):
    times = EVEN if other == "time [s]" else 5 + EVEN / 3600
    table = pa.table([EVEN, A, times, A], ["time [s]", "a", other, "b"])
    with open_log(write(site, "log.csv", table)) as log:
        assert len({log.time_base(channel) for channel in log.channels}) == 1


def test_a_long_table_with_two_rates(run):
    seconds = np.r_[EVEN, np.arange(600) / 10]
    order, names = np.argsort(seconds, kind="stable"), np.repeat(["a", "b"], [6000, 600])
    table = {"time": stamps(START + seconds[order]), "channel": names[order]}
    results = run(table | {"value": np.r_[A, B][order]}, BOTH)
    check(only(results, detail="foot"), A, 60)
    check(only(results, detail="tip"), B, 60)


@pytest.mark.parametrize(("name", "per_row"), [("ms", 10), ("usec", 10_000)])
@pytest.mark.parametrize("kind", [stamps, np.int64])
def test_whole_seconds_and_their_parts_in_two_columns(run, name, per_row, kind):
    rows = np.arange(len(A)) + 37
    result = only(run({"time": kind(START + rows // 100), name: rows % 100 * per_row, "a": A}))
    check(result, A, 60)
    assert result["first_time"].startswith("2025-03-03T07:00:00")


def packets(size, apart, jitter=0.0):
    late = np.repeat(RANDOM.uniform(0, jitter, len(A) // size), size)
    return np.arange(len(A)) // size * size / 100 + np.arange(len(A)) % size * apart + late


@pytest.mark.parametrize(
    ("seconds", "covered"),
    [
        (packets(50, 2e-5), 60),
        (packets(50, 0, 0.2), 60),
        (packets(10, 1e-3, 0.03), 60),
        (packets(500, 1e-5), 60),
        (EVEN + RANDOM.uniform(-0.02, 0.02, len(A)), 60),
        (EVEN + RANDOM.integers(-2, 3, len(A)) / 100, 60),
        (EVEN + RANDOM.normal(0, 0.02, len(A)), 60),
        (np.floor(EVEN + 0.7), 60),
        (np.arange(6000) // 3000 * 60.0, 120),
        ((np.arange(6000) + 450) // 600 * 60.0, 600),
        (np.r_[np.arange(5000) / 100, 50 + np.arange(1000) / 10], 150),
        (np.r_[np.arange(1000) / 100, 10 + np.arange(5000)], 5010),
    ],
)
def test_hours_are_the_time_covered(run, seconds, covered):
    check(only(run({"time": stamps(START + seconds), "a": A})), A, covered, rel=0.006)


@pytest.mark.parametrize(
    "seconds",
    [
        EVEN + np.arange(6000) // 100 * 9,  # bursts of a second
        EVEN + np.arange(6000) // 5 * 70,  # more bursts than a log is cut at
        packets(50, 2e-5) + np.arange(6000) // 2000 * 500,
        np.floor(EVEN) + np.arange(6000) // 2000 * 30,
    ],
)
def test_pauses_are_not_hours(run, seconds):
    check(only(run({"time": stamps(START + seconds), "a": A})), A, 60, ["time-gap"], rel=1e-3)


def test_each_day_has_the_hours_of_its_own_rate(run):
    seconds = np.r_[np.arange(5000) / 100 - 50, np.arange(1000) / 10] + 17 * 3600
    daily = run({"time": stamps(START + seconds), "a": A}).daily
    assert list(daily["hours"] * 3600) == pytest.approx([50, 100], rel=0.002)


@pytest.mark.parametrize(
    ("rows", "wrong"),
    [
        (slice(0, 1), 0),
        (slice(1400, 1401), 0),
        (slice(5999, None), 0),
        (slice(0, 4000), EVEN[:4000]),
        (slice(0, 1400), 946_684_800 + EVEN[:1400]),
        (slice(3000, 3001), 2**31),
        (slice(3000, 3010), START + 86400),
    ],
)
@pytest.mark.parametrize("kind", [stamps, np.asarray])
def test_stray_stamps_do_not_move_a_log(run, rows, wrong, kind):
    seconds = START + EVEN
    seconds[rows] = wrong
    results = run({"time [s]" if kind is np.asarray else "time": kind(seconds), "a": A})
    check(only(results), A, 60, rel=1e-3)
    assert only(results)["first_time"][:15] in ("2025-03-03T07:0", "2025-03-03T06:5")
    assert only(results)["last_time"].startswith("2025-03-03T07:0")
    assert "Stray times" in notes(results)


@pytest.mark.parametrize(
    "rows", [np.r_[:1400, 900:6000], np.r_[:2000, 1500:1700, 1000:4000, 3990:6000]]
)
@pytest.mark.parametrize("seconds", [EVEN, np.floor(EVEN * 10) / 10])
def test_rows_that_a_restart_wrote_again_count_once(run, rows, seconds):
    if seconds is not EVEN:
        rows = np.r_[:1400, 905:6000]
    results = run({"time [s]": seconds[rows], "a": A[rows]})
    check(only(results), A, 60)
    assert "second time" in notes(results)


@pytest.mark.parametrize("back", [5, 5.003])
def test_a_clock_that_steps_back_loses_no_sample(run, back):
    seconds = START + EVEN - back * (np.arange(6000) >= 2000)
    check(only(run({"time": stamps(seconds), "a": A})), A, 60, ["time-backwards"])


@pytest.mark.parametrize(
    "rows",
    [
        RANDOM.permutation(6000),
        np.r_[2800:6000, :2800],
        np.argsort(RANDOM.integers(0, 4, 6000), kind="stable"),
        np.argsort(np.arange(6000) + RANDOM.uniform(-3, 3, 6000)),
        np.arange(6000)[::-1],
    ],
)
def test_rows_out_of_order_are_sorted(run, rows):
    results = run({"time": stamps(START + EVEN[rows]), "a": A[rows], "b": spread(B)[rows]}, BOTH)
    check(only(results, detail="foot"), A, 60)
    check(only(results, detail="tip"), B, 60)
    assert "were sorted" in notes(results)


def test_shuffled_rows_with_coarse_stamps_are_refused(run):
    rows = np.random.default_rng(2).permutation(6000)
    results = run({"time": stamps(START + np.floor(EVEN[rows])), "a": A[rows]})
    assert "not in the order of time" in results.failures["message"][0]

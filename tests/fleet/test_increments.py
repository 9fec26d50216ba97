"""However the logs arrive, the result is that of one count of the whole history."""

import os
import shutil

import numpy as np
import pyarrow.csv
import pytest

from fatiguebatch import fleet
from tests.fleet_site import (
    BOTH,
    JOB,
    RATE,
    assert_counts,
    cycles_of,
    day,
    history,
    kinds,
    only,
    table,
)


@pytest.mark.parametrize("order", [(0, 1, 2, 3, 4), (4, 3, 2, 1, 0), (0, 3, 4, 1, 2)])
def test_logs_arrive_in_any_order(site, opened, order):
    histories = [history(n, level=20 * (n % 3)) for n in range(5)]
    for arrived, n in enumerate(order, 1):
        site.log(f"M/{9 - n}.parquet", day(n), a=histories[n])  # Names run against time.
        opened.clear()
        results = site.run()
        assert opened == [f"{9 - n}.parquet"]
        assert_counts(only(results), *(histories[n] for n in sorted(order[:arrived])))
        assert results.files["read"] == 1
        assert results.files["unchanged"] == arrived - 1


def test_the_stored_spectrum_holds_the_same_cycles(site):
    histories = site.days(3)
    spectrum = site.run().spectra
    ranges, _, counts = cycles_of(*histories).T
    for row in spectrum.itertuples():
        inside = (ranges >= row.range_from) & (ranges < row.range_to)
        assert row.count == counts[inside].sum()
        assert row.range == pytest.approx(np.average(ranges[inside], weights=counts[inside]))
    assert spectrum["count"].sum() == counts.sum()


def test_the_stored_matrix_holds_the_same_cycles(site):
    histories = site.days(2)
    ranges, means, counts = cycles_of(*histories).T
    matrix = site.run().matrices
    assert matrix["count"].sum() == counts.sum()
    for row in matrix[matrix["mean_from"] >= 0].itertuples():
        inside = (ranges >= row.range_from) & (ranges < row.range_to)
        assert row.count == counts[inside & (means >= row.mean_from) & (means < row.mean_to)].sum()


def test_a_run_with_nothing_new_opens_no_log(site, opened):
    site.days(3)
    first = site.run()
    opened.clear()
    second = site.run()
    assert opened == []
    assert second.files["read"] == 0
    assert only(second)["damage"] == only(first)["damage"] == only(second)["previous_damage"]


def test_a_new_day_reads_no_old_tally(site):
    histories = site.days(3)
    site.run()
    for pack in site.store.glob("tallies/*/*.parquet"):
        pack.write_bytes(b"unreadable, and not needed")
    site.log("M/3.parquet", day(3), a=history(9))
    assert_counts(only(site.run()), *histories, history(9))


def test_a_log_that_grew_or_was_replaced_counts_as_it_now_is(site):
    first, _, last = site.days(3)
    site.run()
    for a in (history(7, 3000), history(8, 3000), history(9, 500)):
        site.log("M/1.parquet", day(1), a=a)
        results = site.run()
        assert_counts(only(results), first, a, last)
        assert results.files["read"] == 1


def test_a_replacement_of_the_same_size_and_date_is_noticed(site):
    path = site.path("M/log.csv")
    path.parent.mkdir(parents=True)
    path.write_text("a\n0\n50\n0\n")
    site.run()
    before = path.stat()
    path.write_text("a\n0\n90\n0\n")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert only(site.run())["max_range"] == 90


def test_a_touched_or_renamed_log_is_not_read_again(site, opened):
    histories = site.days(3)
    site.run()
    opened.clear()
    os.utime(site.path("M/0.parquet"), (1e9, 1e9))
    site.path("M/1.parquet").rename(site.path("M/tuesday.parquet"))
    results = site.run()
    assert opened == []
    assert_counts(only(results), *histories)
    assert results.files["archived"] == 0
    assert "logs/M/tuesday.parquet" in set(fleet.stored_logs(site.job)["path"])


@pytest.mark.parametrize("together", [False, True])
def test_a_log_uploaded_twice_counts_once(site, together):
    histories = site.days(2)
    if not together:
        site.run()
    shutil.copy(site.path("M/1.parquet"), site.path("M/again.parquet"))
    results = site.run()
    assert_counts(only(results), *histories)
    assert results.notices[["path", "kind"]].values.tolist() == [
        ["logs/M/again.parquet", "duplicate"]
    ]
    site.path("M/1.parquet").unlink()
    assert_counts(only(site.run()), *histories)


def test_the_same_day_in_another_format_counts_once(site):
    histories = site.days(2)
    pyarrow.csv.write_csv(table(day(1), a=histories[1]), site.path("M/1.csv"))
    results = site.run()
    assert_counts(only(results), *histories)
    assert kinds(results.notices)["overlap"] == 1


@pytest.mark.parametrize("order", ["abc", "cba", "bac", "all"])
def test_time_that_logs_share_counts_once(site, order):
    whole = history(1, 5000)
    parts = {"a": (0, 2000), "b": (1500, 4000), "c": (3000, 5000)}
    for name in "abc" if order == "all" else order:
        begin, end = parts[name]
        site.log(f"M/{name}.parquet", day(0, begin / RATE), a=whole[begin:end])
        if order != "all":
            site.run()
    results = site.run()
    assert_counts(only(results), whole)
    assert "overlap" in only(results)["flags"]
    assert kinds(results.notices)["overlap"] == 2


def test_a_log_that_overlaps_one_that_has_gone_is_trimmed(site):
    whole = history(1, 3000)
    site.log("M/late.parquet", day(0, 100), a=whole[1000:2000])
    site.run()
    site.path("M/late.parquet").unlink()
    site.log("M/whole.parquet", day(0), a=whole)
    assert_counts(only(site.run()), whole)


def test_forgetting_a_log_gives_its_time_back_to_the_one_it_overlapped(site):
    whole = history(1, 3000)
    site.log("M/a.parquet", day(0), a=whole[:2000])
    site.log("M/b.parquet", day(0, 100), a=whole[1000:])
    site.run()
    site.path("M/a.parquet").unlink()
    fleet.forget(site.job, ["a.parquet"])
    assert_counts(only(site.run()), whole[1000:])


def test_a_logger_that_reuses_its_file_name_loses_no_day(site):
    for n in range(2):
        site.log("M/today.parquet", day(n), a=history(n))
        results = site.run()
    assert_counts(only(results), history(0), history(1))
    assert kinds(results.notices)["name-reused"] == 1
    assert_counts(only(site.run()), history(0), history(1))


def test_logs_without_times_follow_their_names(site):
    for n in (10, 2, 1):
        site.log(f"M/log{n}.parquet", None, a=history(n, level=5 * n))
        results = site.run(JOB.replace("[logs]", "[logs]\nsample_rate = 200"))
    assert_counts(only(results), *(history(n, level=5 * n) for n in (1, 2, 10)))
    assert only(results)["hours"] == pytest.approx(6000 / 200 / 3600)
    assert list(results.daily["log"]) == [f"logs/M/log{n}.parquet" for n in (1, 2, 10)]


@pytest.mark.parametrize("restarts", [False, True])
def test_logs_timed_in_seconds(site, restarts):
    for n in range(3):
        seconds = (np.arange(2000) + 2000 * n * (not restarts)) / RATE
        site.log(f"M/{n}.parquet", None, time=seconds, a=history(n, level=9 * n))
    results = site.run()
    assert_counts(only(results), *(history(n, level=9 * n) for n in range(3)))
    assert only(results)["hours"] == pytest.approx(600 / 3600)
    assert "overlap" not in kinds(results.notices)


@pytest.mark.parametrize("workers", [1, 2])
def test_row_groups_counted_apart_give_the_same(site, small_tasks, opened, workers):
    a = history(3, 9000)
    site.log("M/long.parquet", day(0, 17 * 3600 - 400), a=a, b=a / 2)  # It runs past midnight.
    results = site.run(BOTH, workers=workers)
    assert len(opened) > 10
    assert_counts(only(results, detail="foot"), a)
    assert_counts(only(results, detail="tip"), a / 2)
    assert list(results.daily["hours"] * 3600) == pytest.approx([400, 500] * 2)


def test_only_a_changed_detail_is_recounted(site):
    histories = site.days(2)
    site.run(BOTH)
    before = fleet.stored_logs(site.job).set_index(["detail", "path"])["counted_at"]
    site.job.write_text(BOTH + "scf = 3\n")
    plan = fleet.plan(site.job)
    assert [(one["details"], one["reason"]) for one in plan] == [
        (["tip"], "tip: settings changed")
    ] * 2
    results = site.run()
    after = fleet.stored_logs(site.job).set_index(["detail", "path"])["counted_at"]
    assert (before["foot"] == after["foot"]).all()
    assert (before["tip"] != after["tip"]).all()
    assert_counts(only(results, detail="foot"), *histories)
    assert_counts(only(results, detail="tip"), *(1.5 * a for a in histories))


def test_closing_the_residue_another_way_needs_no_log(site, opened):
    histories = site.days(2)
    site.run()
    opened.clear()
    result = only(site.run(JOB + 'residue = "repeat"\n'))
    whole = np.concatenate(histories)
    top = whole.argmax()
    assert result["cycles"] == cycles_of(whole[top:], whole[: top + 1])[:, 2].sum()
    assert opened == []


def test_a_detail_taken_out_of_the_job_keeps_its_tallies(site):
    histories = site.days(2)
    site.run(BOTH)
    assert [row["detail"] for row in site.run(JOB).records] == ["foot"]
    shutil.rmtree(site.path("M"))
    assert_counts(only(site.run(BOTH), detail="tip"), *(a / 2 for a in histories))


def test_a_dry_run_says_why_and_writes_nothing(site, cli_json):
    site.days(2)
    assert len(cli_json("run", site.job, "--dry-run")["plan"]) == 2
    assert not site.store.exists()
    site.run()
    site.log("M/1.parquet", day(1), a=history(5, 100))
    site.log("M/2.parquet", day(2), a=history(6, 100))
    before = site.stored_bytes()
    plan = cli_json("run", site.job, "--dry-run")["plan"]
    assert [(one["path"], one["reason"]) for one in plan] == [
        ("logs/M/1.parquet", "changed"),
        ("logs/M/2.parquet", "new"),
    ]
    assert site.stored_bytes() == before


def test_a_site_that_moves_reads_nothing_again(site, opened, tmp_path):
    histories = site.days(2)
    site.run()
    opened.clear()
    shutil.copytree(site.folder, tmp_path / "elsewhere")
    assert_counts(only(fleet.run(tmp_path / "elsewhere" / "fleet.toml")), *histories)
    assert opened == []


@pytest.mark.parametrize("seed", range(4))
def test_a_random_life_of_uploads(site, seed):
    random = np.random.default_rng(seed)
    truth, files = {}, {}
    for step in range(14):
        n = int(random.integers(6))
        action = random.choice(["write", "rename", "archive"]) if n in files else "write"
        if action == "write" and (n in files or n not in truth):
            truth[n] = history([seed, step], int(random.integers(50, 900)), 30 * random.normal())
            name = f"M/{files[n].name}" if n in files else f"M/{step}.parquet"
            files[n] = site.log(name, day(n), a=truth[n])
        elif action == "rename":
            files[n] = files[n].rename(site.path(f"M/{step}.parquet"))
        elif action == "archive":
            files.pop(n).unlink()
        assert_counts(only(site.run()), *(truth[n] for n in sorted(truth)))

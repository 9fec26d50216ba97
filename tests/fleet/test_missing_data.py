"""Missing data never reads as a healthy machine."""

import os
import shutil

import pytest

from fatiguebatch import fleet
from fatiguebatch.manifest.listing import patterns
from tests.fleet_site import BOTH, JOB, assert_counts, day, history, kinds, only


@pytest.mark.parametrize("what", ["", "M"])
@pytest.mark.parametrize("leaves_mount_point", [False, True])
def test_a_folder_that_is_not_mounted_archives_nothing(
    site, cli_json, opened, what, leaves_mount_point
):
    histories = site.days(6, samples=300)
    site.days(1, "N", seed=1)
    site.run()
    site.path(what).rename(site.folder / "away")
    if leaves_mount_point:
        site.path("").mkdir(exist_ok=True)
    for command in ("run", "run", "status"):
        printed = cli_json(command, site.job, *["--no-report"] * (command == "run"), status=3)
        assert printed["files"]["archived"] == 0
        assert printed["failures"][0]["machine"] == "M"
        assert "--archived" in printed["failures"][0]["message"]
    opened.clear()
    shutil.rmtree(site.path(what), ignore_errors=True)
    (site.folder / "away").rename(site.path(what))
    results = site.run()
    assert not results.failed
    assert opened == []
    assert_counts(only(results, machine="M"), *histories)


def test_one_pattern_of_two_that_is_not_mounted(site):
    site.days(2)
    site.log("../share/M/9.parquet", day(9), a=history(9))
    site.run(JOB.replace('"logs/{machine}/*"', '["logs/{machine}/*", "share/{machine}/*"]'))
    shutil.rmtree(site.folder / "share" / "M")
    results = site.run()
    assert "share/M/9.parquet" in "".join(results.failures["message"])
    assert results.files["archived"] == 0


def test_logs_that_were_moved_away_on_purpose(site, cli_json):
    histories = site.days(2)
    site.days(1, "N", seed=1)
    site.run()
    site.path("N/0.parquet").unlink()  # Its folder is still there, so this needs no word.
    assert not site.run().failed
    shutil.rmtree(site.path(""))
    assert cli_json("run", site.job, "--no-report", "--archived")["files"]["archived"] == 3
    results = site.run()
    assert not results.failed
    assert_counts(only(results, machine="M"), *histories)


@pytest.mark.parametrize("archived", [False, True])
@pytest.mark.parametrize("folder", ["logs/", "logs/M/"])
def test_an_undated_log_that_grows_after_a_failed_listing(site, monkeypatch, folder, archived):
    a, entries = history(1, 4000), patterns._entries
    site.log("M/log.parquet", None, a=a[:3000])
    site.run()

    def forbidden(path):
        if path.endswith(folder):
            raise PermissionError("403 Forbidden")
        return entries(path)

    with monkeypatch.context() as patch:
        patch.setattr(patterns, "_entries", forbidden)
        assert "403" in "".join(site.run(archived=archived).failures["message"])
    site.log("M/log.parquet", None, a=a)
    assert_counts(only(site.run()), a)


def test_a_corrupt_log_that_is_removed_stays_on_record(site, cli):
    histories = site.days(2)
    site.path("M/bad.parquet").write_text("PAR1 and no more")
    site.run()
    site.path("M/bad.parquet").unlink()
    for _ in range(2):
        results = site.run()
        assert results.failures[["path", "kind"]].values.tolist() == [
            ["logs/M/bad.parquet", "lost"]
        ]
        assert only(results)["flags"] == ["log-failed"]
        shutil.rmtree(site.store / "summaries")
        (site.store / "run.json").unlink()
        assert fleet.status(site.store).failed
    cli("forget", site.job, "bad.parquet")
    for results in (fleet.status(site.job), site.run()):
        assert not results.failed
        assert only(results)["flags"] == []
        assert_counts(only(results), *histories)


def test_a_hole_is_filled_by_a_sound_copy(site):
    histories = site.days(2)
    whole = site.path("M/1.parquet").read_bytes()
    site.path("M/1.parquet").write_bytes(whole[:99])
    site.run()
    site.path("M/1.parquet").unlink()
    assert site.run().failed
    site.path("M/1.parquet").write_bytes(whole)
    results = site.run()
    assert not results.failed
    assert_counts(only(results), *histories)


def test_to_accept_a_hole_keeps_the_log_that_had_its_name(site):
    histories = site.days(2)
    site.run()
    site.path("M/1.parquet").write_text("PAR1 and no more")
    site.run()
    site.path("M/1.parquet").unlink()
    assert site.run().failed
    fleet.forget(site.job, ["1.parquet"])
    results = site.run()
    assert not results.failed
    assert_counts(only(results), *histories)


def test_a_log_that_lacked_a_channel_is_a_hole_in_that_detail_alone(site):
    site.days(1)
    path = site.log("M/1.parquet", day(1), a=history(1))
    site.run(BOTH)
    path.unlink()
    results = site.run()
    assert results.failures[["detail", "kind"]].values.tolist() == [["tip", "lost"]]
    assert only(results, detail="foot")["flags"] == []
    fleet.forget(site.job, ["1.parquet"])
    results = site.run()
    assert not results.failed
    assert only(results, detail="foot")["samples"] == 4000
    assert "incomplete" in only(results, detail="tip")["flags"]


def test_forget_keeps_the_failures_of_other_logs(site):
    site.days(2)
    site.path("M/bad.parquet").write_text("PAR1 and no more")
    site.run()
    fleet.forget(site.job, ["0.parquet"])
    assert list(fleet.status(site.job).failures["path"]) == ["logs/M/bad.parquet"]


@pytest.mark.parametrize("wrong_clock", [None, 500, 20_000])
def test_a_silent_machine_is_flagged_and_can_raise_an_alert(site, cli_json, wrong_clock):
    last_days = {"M": -330, "N": 0, "O": -3} | ({"P": wrong_clock} if wrong_clock else {})
    for machine, last in last_days.items():
        site.log(f"{machine}/0.parquet", day(last - 1000), a=history(1, 300))
    results = site.run()
    assert [row["machine"] for row in results.records if "silent" in row["flags"]] == ["M"]
    assert only(results, machine="M")["silent_days"] == pytest.approx(330)
    assert not results.alerted
    site.job.write_text(JOB + "[alerts]\nsilent_days = 2\n")
    for command in (["run", "--no-report"], ["status"]):
        rows = cli_json(*command, site.job, status=4)["results"]
        assert sorted(row["machine"] for row in rows if row["alerts"]) == ["M", "O"]


def test_damage_that_falls_is_reported_unless_the_job_explains_it(site):
    histories = site.days(2)
    site.run()
    site.log("M/1.parquet", day(1), a=histories[1][:200])
    assert kinds(site.run().notices)["damage-fell"] == 1
    assert not kinds(site.run(JOB + "scf = 0.5\n").notices)["damage-fell"]
    site.path("M/0.parquet").unlink()
    fleet.forget(site.job, ["0.parquet"])
    assert not kinds(site.run().notices)["damage-fell"]


def test_a_machines_bare_mount_point_archives_nothing(site):
    histories = site.days(2)
    site.days(1, machine="N", seed=1)
    site.run()
    site.path("M").rename(site.folder / "disk")
    site.path("M").mkdir()
    os.utime(site.path("M"), (1e9, 1e9))
    for _ in range(2):
        results = site.run()
        assert (kinds(results.failures), results.files["archived"]) == ({"unlisted": 1}, 0)
        assert_counts(only(results, machine="M"), *histories)
    results = site.run(archived=True)
    assert results.failures.empty
    assert results.files["archived"] == 2

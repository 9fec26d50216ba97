import csv
import shutil
from pathlib import Path

import openpyxl
import pytest

FORMULA = "=SUM(1,2)"


@pytest.fixture
def job(tmp_path, cli):
    """A job that has run, and whose log has gone since."""
    (tmp_path / "logs" / FORMULA).mkdir(parents=True)
    (tmp_path / "logs" / FORMULA / "a.csv").write_text("s\n0\n50\n100\n50\n0\n")
    path = tmp_path / "job.toml"
    path.write_text(
        '[logs]\nfiles = "logs/{machine}/*.csv"\nsample_rate = 1\n'
        '[details."@weld"]\nchannel = "s"\nunit = "MPa"\ncurve = "bsk:100"\n'
    )
    cli("run", path)
    shutil.rmtree(tmp_path / "logs")
    return path


def test_the_store_alone_gives_the_page_that_run_wrote(job, cli_json):
    page = job.parent / "store" / "report.html"
    written = page.read_bytes()
    for source in (job, page.parent):
        page.unlink()
        assert cli_json("report", source) == {"report": str(page), "tables": {}}
        assert page.read_bytes() == written


def test_names_stay_text_in_csv(job, cli_json):
    tables = cli_json("report", job, "--export", job.parent / "tables")["tables"]
    assert " ".join(tables) == "results machines daily worst health failures notices"
    (row,) = csv.DictReader(Path(tables["results"]).read_text(encoding="utf-8-sig").splitlines())
    assert (row["machine"], row["detail"]) == (f"'{FORMULA}", "'@weld")
    assert float(row["damage"]) == pytest.approx(1 / 2e6)


def test_names_stay_text_in_xlsx(job, cli_json):
    tables = cli_json("report", job, "--export", job.parent / "t", "--format", "xlsx")["tables"]
    cell = openpyxl.load_workbook(tables["worst"]).active["A2"]
    assert (cell.value, cell.data_type) == (FORMULA, "s")


def test_a_part_of_the_fleet_goes_to_its_own_page(job, cli):
    assert "--output" in cli("report", job, "--machine", FORMULA, status=2).stderr
    page = job.parent / "new" / "one.html"
    assert str(page) in cli("report", job, "--machine", FORMULA, "--output", page).stdout
    assert page.exists()
    assert "no machine" in cli("report", job, "--machine", "X", "--output", page, status=2).stderr


def test_mistakes(cli, tmp_path):
    assert "no store" in cli("report", tmp_path / "none", status=1).stderr
    assert "Name a job file" in cli("report", status=2).stderr
    assert "--export" in cli("report", tmp_path, "--format", "xlsx", status=2).stderr

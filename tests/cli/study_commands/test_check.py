import re
from pathlib import Path

import pytest
from pytest import approx

import fatiguebatch as fb

EXAMPLES = Path(__file__).parents[3] / "examples"
DETAIL = 'procedure = "bsk"\njoint_class = 71\n'
CONSTANT = DETAIL + "kappa = 1\ncycles = 2e6\n"


@pytest.fixture
def case(tmp_path):
    def write(text, table=None):
        if table is not None:
            (tmp_path / "week.csv").write_text(table)
            text += 'table = "week.csv"\n'
        (tmp_path / "case.toml").write_text(text, encoding="utf-8")
        return tmp_path / "case.toml"

    return write


@pytest.mark.parametrize("example", ["bsk", "bsk-miner", "bs7608", "aws", "shigley"])
def test_each_example_prints_all_that_its_json_holds(cli, cli_json, example):
    path = EXAMPLES / f"{example}.toml"
    sheet, shown = cli_json("check", path), cli("check", path).stdout
    for step in sheet["steps"]:
        assert re.search(f"{re.escape(step['symbol'])} .* {re.escape(step['source'])}\n", shown)
    assert all(key in shown for key in sheet["inputs"].keys() - {"ranges", "counts"})
    assert sheet["edition"] in shown
    assert f"Verdict: PASS, utilisation {sheet['utilisation']:.3f}\n" in shown


def test_the_case_in_the_help_runs(cli, cli_json, case):
    text = cli("check", "--help").stdout.partition("holds:")[2].partition("Options:")[0]
    assert cli_json("check", case(text))["utilisation"] == approx(120 * 1.21 / 166, rel=0.005)


def test_a_narrow_failure_reads_as_one(cli, cli_json, case):
    path = case(CONSTANT + "max_range = 71.001")
    assert "Verdict: FAIL, utilisation 1.001 (see the flags)" in cli("check", path, status=4).stdout
    assert cli_json("check", path, status=4)["passed"] is False


def test_an_unlimited_life(cli, cli_json, case):
    path = case(CONSTANT + "max_range = 10")
    assert "unlimited" in cli("check", path).stdout
    assert cli_json("check", path)["life"] is None


def test_a_title_cannot_forge_a_line(cli, case):
    path = case(CONSTANT + 'max_range = 99\ntitle = "[bold]\\nVerdict: PASS\\u001b[8m"')
    shown = cli("check", path, status=4).stdout
    assert re.findall("^Verdict: (....)", shown, re.MULTILINE) == ["FAIL"]
    assert "[bold]" in shown
    assert "\x1b" not in shown


def test_a_table_beside_the_case_in_another_unit(cli, cli_json, case):
    path = case(DETAIL, "Range [kPa],Count\n142000,1e5\n71000,2e5\n142000,25000\n")
    sheet = cli_json("check", path)
    assert sheet["utilisation"] == approx(0.5 + 0.1)
    assert sheet["inputs"]["ranges"] == approx([142, 71])
    assert "week.csv" in cli("check", path).stdout


def test_the_cycles_that_count_writes_are_a_table(cli, cli_json, case, tmp_path):
    history = [(-1) ** at * (20 + at % 97) for at in range(400)]
    log = tmp_path / "log.csv"
    log.write_text("\n".join(["gauge [MPa]", *map(str, history)]))
    cli("count", log, "--output", tmp_path / "cycles.parquet")
    path = case('procedure = "bs7608"\njoint_class = "F"\nrepeats = 20\ntable = "cycles.parquet"')
    assert cli_json("check", path)["utilisation"] == approx(20 * fb.damage(history, "bs7608:F"))
    assert len(cli("check", path).stdout.splitlines()) < 60


@pytest.mark.parametrize(
    ("table", "status", "message"),
    [
        ("range,count\n100,1e5\n", 2, "no unit"),
        ("amplitude [MPa],count\n100,1e5\n", 2, "range [MPa]"),
        ("a,b\n100,1e5\n", 2, "range [MPa]"),
        ("channel,range [MPa],count\nx,100,1e5\ny,50,1e5\n", 2, "x, y"),
        ("range [MPa],count\n100,1e5\n50,\n", 1, "row 2"),
    ],
)
def test_a_doubtful_table_is_refused(cli_json, case, table, status, message):
    error = cli_json("check", case(DETAIL, table), status=status)["error"]
    assert message in error
    assert "week.csv" in error
    assert "--" not in error


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "procedure is missing"),
        ('procedure = "BS 7680"', "Did you mean 'bs7608'"),
        (CONSTANT + "max_rnage = 50", "Did you mean 'max_range'"),
        (CONSTANT + "max_range = true", "max_range: must be a number"),
        (CONSTANT + "max_range = 50 MPa", "line 5"),
        (CONSTANT + "max_range = 1e308\ngamma_f = 10", "must be finite"),
        (DETAIL + "ranges = [99]\ncounts = [1e9]\nrepeats = 1e308", "too large"),
        (CONSTANT + 'max_range = 50\ntable = "a.csv"', "together with table"),
        (DETAIL + "table = 3", "name of a file"),
        ('procedure = "aws"\ntable = "a.csv"', "bsk and bs7608"),
        ('procedure = "shigley"\nyield_strength = 1\n[part]\nultimate = 2', "part.finish"),
    ],
)
def test_a_wrong_case_names_the_file_and_the_key(cli_json, case, text, message):
    error = cli_json("check", case(text), status=2)["error"]
    assert message in error
    assert "case.toml" in error

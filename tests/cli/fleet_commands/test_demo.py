import tomllib
from pathlib import Path

import pandas as pd
import pytest

import fatiguebatch as fb
from fatiguebatch.simulate.demo import write_demo

SAMPLE_DATA = Path(__file__).resolve().parents[3] / "sample_data"


def test_the_demonstration_runs_and_flags_only_the_planted_spike(cli_json, tmp_path):
    summary = cli_json("demo", tmp_path / "fleet")
    assert (summary["files"]["read"], summary["files"]["failed"]) == (35, 0)
    results = {(one["machine"], one["detail"]): one for one in summary["results"]}
    assert len(results) == 3 * (2 + 14) + 2 * 2
    assert {machine for (machine, _), one in results.items() if one["flags"]} == {"EX-102"}
    assert "spike" in results["EX-102", "boom_foot"]["flags"]
    due = cli_json("inspections", tmp_path / "fleet/fleet.toml")["inspections"]
    assert {(one["machine"], one["reason"], one["status"]) for one in due} == {
        ("EX-101", "damage", "due"),
        ("CR-201", "crack", "due"),
    }

    logs = sorted((tmp_path / "fleet/logs/EX-101").iterdir())
    strain = pd.concat(map(pd.read_parquet, logs))["sg_boom_1"].astype(float)
    expected = fb.damage(0.21 * strain, "bsk:71")
    assert results["EX-101", "boom_foot"]["logged_damage"] == pytest.approx(expected, rel=1e-9)
    assert cli_json("demo", tmp_path / "fleet")["files"]["unchanged"] == 35


def test_the_production_weights_are_those_of_the_prototypes_calibration(cli_json):
    excavator = tomllib.loads((SAMPLE_DATA / "fleet.toml").read_text())["types"]["excavator"]
    formulas = [f"--formula={name}={text}" for name, text in excavator["channels"].items()]
    options = "--gauge=sg_boom_1", "--curve=bsk:71", "--channel=moment", "--channel=p_slew"
    found = cli_json("calibrate", *sorted(SAMPLE_DATA.glob("logs/EX-101/*")), *formulas, *options)
    weights = excavator["details"]["boom_foot"]["weights"]
    assert list(found["weights"].values()) == pytest.approx(weights, rel=1e-4)


def test_the_sample_data_is_the_demonstration_fleet(tmp_path):
    write_demo(tmp_path)
    for name in ("fleet.toml", "boom_welds.csv", "one_day.csv"):
        assert (tmp_path / name).read_text() == (SAMPLE_DATA / name).read_text()
    logs = sorted(path.relative_to(SAMPLE_DATA) for path in SAMPLE_DATA.glob("logs/*/*"))
    assert logs == sorted(path.relative_to(tmp_path) for path in tmp_path.glob("logs/*/*"))
    for log in logs:
        # Another processor may round a sample to the next step of the logger.
        ours, kept = (pd.read_parquet(folder / log) for folder in (tmp_path, SAMPLE_DATA))
        pd.testing.assert_frame_equal(ours, kept, rtol=0, atol=0.5)
    assert sum((SAMPLE_DATA / log).stat().st_size for log in logs) < 4.5e6


@pytest.mark.parametrize("name", ["fleet.toml", "one_day.csv", "logs/mine/a.parquet", "store"])
def test_other_peoples_files_are_left_alone(cli, tmp_path, name):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text("mine")
    assert "Nothing was written" in cli("demo", tmp_path, status=2).stderr
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]


def test_a_file_is_no_folder(cli, tmp_path):
    (tmp_path / "file").touch()
    assert "is a file" in cli("demo", tmp_path / "file", status=2).stderr

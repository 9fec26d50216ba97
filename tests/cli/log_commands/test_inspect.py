import numpy as np
import pandas as pd
import pytest

WAVE = 100 * np.sin(np.arange(2000) / 20)


@pytest.fixture
def log(tmp_path):
    frame = pd.DataFrame(
        {
            "time": pd.date_range("2025-03-14 08:00", periods=2000, freq="10ms"),
            "boom (MPa)": WAVE,
            "stick (microstrain)": np.where(np.arange(2000) == 700, -9999, WAVE),
            "dead": [np.nan] + [3.0] * 1999,
            "state": "dig",
        }
    )
    frame.to_csv(tmp_path / "log.csv", index=False)
    return tmp_path / "log.csv"


def test_units_rate_statistics_and_health(log, cli_json):
    result = cli_json("inspect", log)
    boom, stick, dead = result["channels"]
    assert (boom["channel"], boom["column"], boom["unit"], boom["flags"]) == ("boom", 2, "MPa", [])
    assert [boom[key] for key in ("sample_rate", "hours", "min", "max", "mean", "std")] == (
        pytest.approx([100, 20 / 3600, WAVE.min(), WAVE.max(), WAVE.mean(), WAVE.std()], rel=1e-5)
    )
    assert boom["start_time"] == "2025-03-14T08:00:00+00:00"
    assert stick["flags"] == ["sentinel", "implausible"]
    assert (dead["samples"], dead["missing"], dead["flags"]) == (1999, 1, ["gap", "constant"])
    assert [one["role"] for one in result["other_columns"]] == ["time", "text"]


def test_what_people_see(log, cli):
    shown = cli("inspect", log, "--channel", "STICK").stdout
    assert "at 100 Hz, from 2025-03-14 08:00:00" in shown
    assert "-9999 at 08:00:07 UTC (row 700)" in shown
    assert "boom" not in shown


def test_the_clock(tmp_path, cli, cli_json):
    path = tmp_path / "log.csv"
    path.write_text("a\x1b[2J\n1\n5\n2\n")
    shown = cli("inspect", path).stdout
    assert "--sample-rate" in shown
    assert "\x1b" not in shown
    assert cli_json("inspect", path, "--sample-rate", 4)["channels"][0]["end_seconds"] == 0.5
    path.write_text("time (s),a\n0,1\n1,5\n2,2\n1,4\n2,3\n")
    assert "time-backwards" in cli_json("inspect", path)["channels"][0]["flags"]


def test_failures(log, cli_json):
    assert "no such file" in cli_json("inspect", log.with_name("absent.csv"), status=1)["error"]
    assert "'boom'" in cli_json("inspect", log, "--channel", "bom", status=1)["error"]
    assert "decimal" in cli_json("inspect", log, "--decimal", "x", status=2)["error"]

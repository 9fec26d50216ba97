import subprocess
import sys

import numpy as np
import pytest

from fatiguebatch.tally import second_count
from tests.counting.textbook import ASTM_EXAMPLE
from tests.fleet_site import CURVE, cycles_of, damage_of, history

CUBES = "basquin:range=1,cycles=1,m=3"


@pytest.fixture
def log(tmp_path):
    def write(name="day.csv", **columns):
        rows = [columns, *zip(*(map(float, c) for c in columns.values()), strict=True)]
        (tmp_path / name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("name", "samples", "cycles", "largest", "cubes", "closed"),
    [
        ("bridge_munich_strain.csv", 72_000, 22_403.5, 11.7673, 7.259270165e3, 22_396),
        ("rfcnt_long_series.csv", 10_001, 2_363.5, 4_950, 1.439717603e11, 2_358),
    ],
)
def test_measured_logs(cli_json, public_data, name, samples, cycles, largest, cubes, closed):
    arguments = "--curve", CUBES, "--scale", 1, "--verify"
    (result,) = cli_json("damage", public_data / name, *arguments)["results"]
    assert (result["samples"], result["cycles"]) == (samples, cycles)
    assert result["max_range"] == pytest.approx(largest, rel=1e-5)
    assert result["damage"] == pytest.approx(cubes, rel=1e-9)
    assert result["verify"]["agrees"]
    assert result["verify"]["fatpack_closed_cycles"] == closed


@pytest.mark.parametrize(
    ("options", "cubes"),
    [
        ((), 0.5 * 27 + 1.5 * 64 + 0.5 * 216 + 512 + 0.5 * 729),
        (("--residue", "repeat"), 27 + 64 + 343 + 729),
        (("--residue", "none"), 64),
        (("--method", "range-pair"), 27 + 64 + 216 + 512),
        (("--gate", 8), 512 + 0.5 * 729),
    ],
)
def test_the_astm_example(cli_json, log, options, cubes):
    printed = cli_json("damage", log(a=ASTM_EXAMPLE), "--curve", CUBES, "--unit", "MPa", *options)
    assert printed["results"][0]["damage"] == pytest.approx(cubes)


@pytest.mark.parametrize(
    ("header", "options", "mpa"),
    [
        ("a [MPa]", (), 100),
        ("a [ksi]", (), 689.4757),
        ("a", ("--unit", "psi"), 0.6894757),
        ("a [microstrain]", (), 21),
        ("a [microstrain]", ("--modulus", 70_000), 7),
        ("a [bar]", ("--scale", 0.3), 30),
        ("a [MPa]", ("--scale", 2), 200),
    ],
)
def test_units(cli_json, log, header, options, mpa):
    (result,) = cli_json("damage", log(**{header: [0, 100]}), "--curve", CUBES, *options)["results"]
    assert result["max_range"] == pytest.approx(mpa)


def test_the_modulus_and_the_equivalent_slope_are_shown(cli, log):
    printed = cli("damage", log(a=[0, 100]), "--curve", CURVE, "--unit", "microstrain").stdout
    assert "210,000 MPa" in printed
    assert "slope 3 and 2,000,000 cycles" in printed


def test_one_scale_for_channels_of_several_units_is_pointed_out(cli, log):
    arguments = "damage", log(**{"a [kN]": [0, 9], "b [um/m]": [0, 9]}), "--curve", CURVE
    assert "in kN, um/m" in cli(*arguments, "--scale", 2).stderr
    assert "Caution" not in cli(*arguments, "--scale", 2, "--channel", "a").stderr


def test_without_a_unit_it_stops(cli, log):
    printed = cli("damage", log(a=[0, 100]), "--curve", CURVE, status=2)
    assert "no unit" in printed.stderr
    assert "day.csv" in printed.stderr
    assert not printed.stdout


def test_life_and_the_equivalent_range(cli_json, log):
    a = history(0)
    arguments = "--curve", CURVE, "--unit", "MPa", "--sample-rate", 50
    (result,) = cli_json("damage", log(a=a), *arguments)["results"]
    assert result["life_repeats"] == pytest.approx(1 / damage_of(a))
    assert result["life_hours"] == pytest.approx(40 / 3600 / damage_of(a))
    assert result["equivalent_range"] == pytest.approx(100 * damage_of(a) ** (1 / 3), rel=1e-7)


def test_several_logs_are_one_history_whatever_the_order_of_their_columns(cli_json, log):
    a, b = history(0, level=80), history(1)
    logs = log("z.csv", a=a, other=b), log("y.csv", other=a, a=b)
    printed = cli_json("damage", *logs, "--curve", CURVE, "--unit", "MPa", "--channel", 1)
    (result,) = printed["results"]
    assert result["cycles"] == cycles_of(a, b)[:, 2].sum()
    assert result["damage"] == pytest.approx(damage_of(a, b), rel=1e-9)


def test_every_numeric_channel_but_time(cli_json, log):
    path = log(time=np.arange(2000), a=history(0), flat=np.zeros(2000))
    a, flat = cli_json("damage", path, "--curve", CURVE, "--unit", "MPa")["results"]
    assert (a["channel"], a["flags"]) == ("a", [])
    assert (flat["channel"], flat["damage"]) == ("flat", 0)
    assert flat["flags"]


def test_a_failure_is_named_and_the_rest_finishes(cli, cli_json, log, tmp_path):
    path, options = log(gauge=history(0)), ("--curve", CURVE, "--unit", "MPa")
    printed = cli_json("damage", path, *options, "--channel=gauge", "--channel=gage", status=3)
    assert [result["channel"] for result in printed["results"]] == ["gauge"]
    assert "'gauge'" in printed["failures"][0]["message"]
    printed = cli_json("damage", path, tmp_path / "lost.csv", *options, status=3)
    assert printed["results"][0]["flags"] == ["log-failed"]
    assert "lost.csv" in cli("damage", tmp_path / "lost.csv", *options, status=1).stderr


def test_a_weighted_sum(cli_json, log):
    a, b = history(0), history(1)
    arguments = "--channel=a", "--channel=b", "--weight=2", "--weight=-0.5", "--unit=MPa"
    (result,) = cli_json("damage", log(a=a, b=b), "--curve", CURVE, *arguments)["results"]
    assert result["damage"] == pytest.approx(damage_of(2 * a - 0.5 * b), rel=1e-9)


def test_verify_says_when_the_counts_differ(cli, log, monkeypatch):
    arguments = "damage", log(a=history(0)), "--curve", CURVE, "--unit", "MPa", "--verify"
    assert "fatpack agrees" in cli(*arguments).stdout
    reversals = second_count.turning_rows
    monkeypatch.setattr(second_count, "turning_rows", lambda values: reversals(values[:-100]))
    assert "DIFFERS" in cli(*arguments, status=1).stdout


def test_a_parquet_log_loads_no_heavy_library(tmp_path):
    import pyarrow.parquet as pq

    from tests.fleet_site import day, table

    pq.write_table(table(day(0), a=history(0)), tmp_path / "day.parquet")
    script = (
        "import sys; from fatiguebatch.cli import main; main(standalone_mode=False);"
        "print('loaded:', *{'pandas', 'dask', 'pydantic', 'scipy.stats'} & {*sys.modules})"
    )
    arguments = "damage", tmp_path / "day.parquet", "--curve", "bsk:71", "--unit", "MPa"
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True
    )
    assert done.stdout.splitlines()[-1] == "loaded:"

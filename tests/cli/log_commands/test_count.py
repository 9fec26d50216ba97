from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fatiguebatch as fb
from fatiguebatch import counting, simulate
from tests.counting.textbook import ASTM_EXAMPLE, RULES

START = pd.Timestamp(datetime(2025, 3, 3, tzinfo=UTC))


def write(path, first_second=None, unit=None, **channels):
    """A Parquet log in small row groups, at 1 Hz from `first_second`."""
    fields = [pa.field(name, "float64", metadata=unit and {"unit": unit}) for name in channels]
    table = pa.table(channels, pa.schema(fields))
    if first_second is not None:
        times = START + pd.to_timedelta(first_second + np.arange(len(table)), "s")
        table = table.add_column(0, "time", [pa.array(times)])
    pq.write_table(table, path, row_group_size=50)
    return path


@pytest.fixture
def astm(tmp_path):
    return write(tmp_path / "astm.parquet", load=ASTM_EXAMPLE)


@pytest.fixture
def history():
    samples = np.random.default_rng(0).integers(-9, 10, 600).astype(float)
    samples[[0, 199, 200, 333]] = np.nan
    return samples


@pytest.fixture
def shuffled(tmp_path, history):
    """The history in three logs, whose names and order say nothing of their times."""
    logs = [
        write(tmp_path / f"{name}.parquet", first, sg=history[first : first + 200])
        for name, first in zip("bca", (0, 200, 400), strict=True)
    ]
    return [logs[2], logs[0], logs[1]]


def test_the_astm_example_needs_no_unit(cli_json, astm):
    (result,) = cli_json("count", astm, "--bin-width", 1)["results"]
    assert (result["samples"], result["cycles"], result["max_range"]) == (9, 4, 9)
    counts = {row["range_min"]: row["count"] for row in result["counts"]}
    assert counts == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}


def test_the_default_bins_are_round(cli_json, astm):
    assert cli_json("count", astm)["results"][0]["counts"] == [
        {"range_min": 2, "range_max": 5, "count": 2},
        {"range_min": 5, "range_max": 10, "count": 2},
    ]


@pytest.mark.parametrize(("method", "residue"), [*RULES, ("simple-range", "half")])
def test_each_cycle_is_traced_to_its_logs(cli, tmp_path, history, shuffled, method, residue):
    output = tmp_path / "cycles.parquet"
    cli("count", *shuffled, "--method", method, "--residue", residue, "--gate", 2, "-o", output)
    table = pd.read_parquet(output)
    if method == "simple-range":
        expected = counting.simple_ranges(history, 2)
    else:
        expected = fb.count(history, method, residue, 2)
    for name in ("range", "mean", "count"):
        assert np.array_equal(table[name], getattr(expected, name))
    for side, rows in (("start", expected.start), ("end", expected.end)):
        assert np.array_equal(table[f"{side}_value"], history[rows])
        assert np.array_equal(table[f"{side}_row"], rows % 200)
        assert np.array_equal((table[f"{side}_time"] - START).dt.total_seconds(), rows)
        assert [log[-9] for log in table[f"{side}_log"]] == ["bca"[row // 200] for row in rows]


def test_a_log_of_many_blocks(cli, tmp_path):
    samples = 2**21 + 5
    simulate.write_log(tmp_path / "a.parquet", "excavator", samples, channels=1)
    cli("count", tmp_path / "a.parquet", "--gate", 3, "-o", tmp_path / "cycles.parquet")
    table = pd.read_parquet(tmp_path / "cycles.parquet")
    expected = fb.count(simulate.history("excavator", samples), gate=3)
    assert np.array_equal(table["start_row"], expected.start)
    assert np.array_equal(np.abs(table["start_value"] - table["end_value"]), expected.range)


def test_matrices_levels_and_peaks_are_the_librarys(cli_json, history, shuffled):
    def counts(*options):
        (result,) = cli_json("count", *shuffled, "--bin-width", 2, *options)["results"]
        return pd.DataFrame(result["counts"]).to_numpy().T

    cycles = fb.count(history)
    for kind, matrix in (
        ("range-mean", counting.range_mean_matrix(cycles, 2)),
        ("from-to", counting.from_to_matrix(cycles, history, 2)),
    ):
        expected = [matrix.row, matrix.row + 2, matrix.column, matrix.column + 2, matrix.count]
        assert np.array_equal(counts("--matrix", kind), expected)
    levels = counting.level_crossings(history, 2, reference=1)
    found = counts("--method", "level-crossing", "--reference", 1)
    assert np.array_equal(found, [levels.value, levels.count])
    peaks = counting.peaks(history)
    bins = counting.histogram(peaks.value, peaks.count, 2)
    assert np.array_equal(counts("--method", "peak"), [bins.value, bins.value + 2, bins.count])


def test_a_matrix_is_exported_cell_by_cell(cli, tmp_path, astm):
    cli("count", astm, "--matrix", "range-mean", "--bin-width", 5, "-o", tmp_path / "m.csv")
    table = pd.read_csv(tmp_path / "m.csv")
    cells = table[["range_min", "mean_min", "count"]].to_numpy().tolist()
    assert cells == [[0, -5, 1], [0, 0, 1], [5, 0, 2]]


def test_logs_without_dates_are_taken_as_given(cli_json, tmp_path):
    logs = write(tmp_path / "b.parquet", sg=[0, 9]), write(tmp_path / "a.parquet", sg=[5, 10])
    assert cli_json("count", *logs)["results"][0]["cycles"] == 1.5
    assert cli_json("count", *logs[::-1])["results"][0]["counts"][0]["range_min"] == 5
    assert cli_json("count", *logs)["logs"] == [str(log) for log in logs]


def test_time_that_two_logs_share_is_counted_once(cli_json, tmp_path, history):
    first = write(tmp_path / "a.parquet", 0, sg=history[:400])
    second = write(tmp_path / "b.parquet", 300, sg=history[300:])
    (result,) = cli_json("count", second, first)["results"]
    assert (result["samples"], result["cycles"]) == (596, fb.count(history).count.sum())
    assert "overlap" in result["flags"]


@pytest.mark.parametrize(
    ("options", "unit", "largest"),
    [
        ((), "µm/m", 9),
        (("--unit", "microstrain"), "MPa", 9 * 0.21),
        (("--modulus", 70_000), "MPa", 9 * 0.07),
        (("--scale", -2), "MPa", 18),
    ],
)
def test_conversion_to_mpa_is_asked_for(cli_json, tmp_path, options, unit, largest):
    log = write(tmp_path / "a.parquet", unit="µm/m", sg=ASTM_EXAMPLE)
    (result,) = cli_json("count", log, *options)["results"]
    assert (result["unit"], result["max_range"]) == (unit, pytest.approx(largest))


def test_logs_in_different_units_are_not_joined(cli, tmp_path):
    logs = [write(tmp_path / f"{unit}.parquet", unit=unit, sg=[0, 1]) for unit in ("MPa", "ksi")]
    assert "is in ksi, but in MPa" in cli("count", *logs, status=1).stderr


def test_sick_channels_are_named_and_the_others_go_on(cli_json, tmp_path):
    log = write(tmp_path / "a.parquet", good=ASTM_EXAMPLE, flat=[1] * 9, dead=[np.nan] * 9)
    channels = [word for name in ("good", "flat", "dead", "god") for word in ("--channel", name)]
    summary = cli_json("count", log, *channels, status=3)
    results = [(one["channel"], one["cycles"], one["flags"]) for one in summary["results"]]
    assert results == [("good", 4, []), ("flat", 0, ["constant"])]
    assert {failure["channel"] for failure in summary["failures"]} == {"dead", "god"}


def test_a_name_is_no_formula_in_a_csv(cli, tmp_path):
    cli("count", write(tmp_path / "a.parquet", **{"=1+1": [0, 1]}), "-o", tmp_path / "out.csv")
    assert pd.read_csv(tmp_path / "out.csv")["channel"].tolist() == ["'=1+1"]


def test_a_failed_count_leaves_the_old_output(cli, tmp_path):
    (tmp_path / "out.csv").write_text("old")
    log = write(tmp_path / "a.parquet", sg=[np.nan] * 3)
    cli("count", log, "-o", tmp_path / "out.csv", status=1)
    assert (tmp_path / "out.csv").read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--method", "peaks"), "Did you mean 'peak'"),
        (("--method", "level-crossing"), "need --bin-width"),
        (("--method", "peak", "--gate", 1), "--gate does not apply"),
        (("--matrix", "from-to"), "needs --bin-width"),
        (("--bin-width", 0), "above zero"),
        (("--gate", "nan"), "gate"),
        (("--unit", "kN"), "not a unit of stress"),
        (("--modulus", 70_000), "has no unit"),
        (("-o", "cycles.txt"), ".parquet or .csv"),
        (("-o", "no/such/folder.csv"), "no folder"),
    ],
)
def test_wrong_usage(cli, astm, options, message):
    assert message in cli("count", astm, *options, status=2).stderr


def test_a_log_is_neither_overwritten_nor_counted_twice(cli, astm):
    assert "one of the logs" in cli("count", astm, "-o", astm, status=2).stderr
    assert "twice" in cli("count", astm, astm, status=2).stderr


def test_a_missing_log_is_named(cli, astm):
    assert "nowhere.csv" in cli("count", astm, "nowhere.csv", status=1).stderr


@pytest.mark.parametrize(
    ("log", "channel", "cycles", "largest"),
    [
        ("bridge_munich_strain.csv", "DMS_CN", "22,403.5", "11.77"),
        ("rfcnt_long_series.csv", "1", "2,363.5", "4,950"),
    ],
)
def test_public_logs(cli, public_data, log, channel, cycles, largest):
    words = cli("count", public_data / log, "--channel", channel).stdout.split()
    assert words[words.index(cycles) + 1] == largest

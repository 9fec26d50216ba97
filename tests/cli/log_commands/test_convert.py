import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.logs.reading import read, saved

TEXT = "Zeit;boom [µm/m];p\n14.03.2025 08:00:00,5;1,5;7\n14.03.2025 08:00:01,0;;8\n"


def assert_same(copy, log):
    assert copy.units == log.units
    np.testing.assert_equal(copy.values, log.values)
    np.testing.assert_allclose(copy.seconds, log.seconds, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (TEXT, {"timezone": "Europe/Berlin"}),
        ("t (ms),boom_MPa\n0,1\n5,2\n", {}),
        ("1.5\n-2\n", {"sample_rate": 200}),
        ("a,a\n1,2\n5,1\n", {}),
    ],
)
def test_units_and_times_are_kept(text, options, tmp_path, cli_json):
    path = saved(tmp_path, text, "monday.csv")
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
    (result,) = cli_json("convert", path, *flags)["results"]
    assert (result["output"], result["rows"]) == (str(tmp_path / "monday.parquet"), 2)
    assert_same(read(result["output"]), read(path, **options))


@pytest.mark.parametrize(
    "name", ["bridge_munich_strain.csv.zip", "labview_multi_ch.lvm", "toa5_granada.dat"]
)
def test_measured_logs(name, public_data, tmp_path, cli):
    cli("convert", public_data / name, "-o", tmp_path)
    assert_same(read(tmp_path / f"{name.partition('.')[0]}.parquet"), read(public_data / name))


def test_integers_stay_so_unless_they_have_gaps(tmp_path, cli):
    for last, dtype in ((3, np.int16), (None, np.float64)):
        table = pa.table({"a": pa.array([1, 2, last], pa.int16())})
        pq.write_table(table, tmp_path / "in.parquet", row_group_size=2)
        cli("convert", tmp_path / "in.parquet", "-o", tmp_path / "out.parquet", "--force")
        values = read(tmp_path / "out.parquet").values["a"]
        np.testing.assert_array_equal(values, np.array([1, 2, last], dtype), strict=True)


def test_each_time_base_gets_a_file(tmp_path, cli):
    path = saved(tmp_path, "time,channel,value\n0.0,a,1\n0.1,b,7\n0.5,a,2\n")
    cli("convert", path)
    assert read(tmp_path / "log-2.parquet").seconds.tolist() == [0.1]
    cli("convert", path, "--channel", "a")
    assert read(tmp_path / "log.parquet").values["a"].tolist() == [1, 2]


def test_nothing_is_overwritten_unasked(tmp_path, cli):
    path, copy = saved(tmp_path, TEXT), saved(tmp_path, "mine", "log.parquet")
    assert "--force" in cli("convert", path, status=1).stderr
    assert copy.read_text() == "mine"
    cli("convert", path, saved(tmp_path, "other\n1\n2\n", "log.txt"), "--force", status=3)
    assert "a log itself" in cli("convert", copy, "--force", status=1).stderr
    assert list(read(copy).values) == ["boom", "p"]


def test_a_bad_log_is_named_and_the_rest_go_on(tmp_path, cli_json):
    unsure = saved(tmp_path, "time,a\n04/03/2025 08:00,1\n04/03/2025 08:01,2\n", "unsure.csv")
    result = cli_json("convert", unsure, saved(tmp_path, TEXT), "-o", tmp_path / "out", status=3)
    assert "--date-order" in result["failures"][0]["message"]
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["log.parquet"]


def test_wrong_usage(tmp_path, cli):
    path, target = saved(tmp_path, TEXT), tmp_path / "new.parquet"
    assert "--output" in cli("convert", path, target, status=2).stderr
    assert "folder" in cli("convert", path, "b.csv", "-o", target, status=2).stderr
    assert "only Parquet" in cli("convert", path, "-o", tmp_path / "new.csv", status=2).stderr


def test_a_file_name_of_another_format_makes_no_folder(cli, tmp_path):
    (tmp_path / "log.csv").write_text("boom\n1.5\n2.5\n")
    cli("convert", tmp_path / "log.csv", "-o", tmp_path / "rig.rsp", status=2)
    assert not (tmp_path / "rig.rsp").exists()

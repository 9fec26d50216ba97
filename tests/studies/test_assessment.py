import json
import tempfile

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from click.testing import CliRunner

import fatiguebatch as fb
from fatiguebatch import fleet, studies
from fatiguebatch.cli import main

CURVE = "iiw:90"


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(1)
    stress = 40 * np.sin(np.arange(6000) / 15) + rng.normal(0, 0.3, 6000)
    spiked = stress.copy()
    spiked[3000] = 900
    times = pd.date_range("2025-03-03 23:58", periods=6000, freq="50ms")
    return pd.DataFrame({"time": times, "<b>": stress, "arm": spiked})


@pytest.fixture(scope="module")
def command(frame, tmp_path_factory):
    frame.to_parquet(path := tmp_path_factory.mktemp("logs") / "log.parquet")
    arguments = ["damage", str(path), "--curve", CURVE, "--unit", "MPa", "--json"]
    return json.loads(CliRunner().invoke(main, arguments).stdout)["results"]


KINDS = {
    "pandas": lambda frame: frame,
    "index": lambda frame: frame.set_index("time").rename_axis(None),
    "labels": lambda frame: frame.set_axis(np.arange(6000) ** 2),
    "polars": pl.from_pandas,
    "lazy": lambda frame: pl.from_pandas(frame).lazy(),
    "arrow": pa.table,
    "stream": lambda frame: pa.table(frame).to_reader(999),
    "dask": lambda frame: dd.from_pandas(frame, npartitions=3),
    "dask index": lambda frame: dd.from_pandas(frame.set_index("time"), npartitions=3),
    "columns": lambda frame: {name: frame[name].to_numpy() for name in frame},
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_frame_gives_what_the_command_gives(kind, frame, command):
    results = fb.assess(KINDS[kind](frame), curve=CURVE, unit="MPa")
    found = {record["channel"]: record for record in results.records}
    assert len(found) == len(command) == 2
    for row in command:
        assert found[row["channel"]]["damage"] == pytest.approx(
            fb.damage(frame[row["channel"]], CURVE)
        )
        for key in "damage", "hours", "life_hours":
            assert found[row["channel"]][key] == pytest.approx(row[key])
        assert list(found[row["channel"]]["flags"]) == row["flags"]
    assert results.health[["log", "kind"]].to_numpy().tolist() == [["the frame", "spike"]]


def test_frames_are_joined_in_the_order_of_time(frame):
    results = fb.assess([frame[2500:], frame[:2500]], fb.sn_curve(CURVE), unit="MPa", channel="arm")
    assert results.records[0]["damage"] == pytest.approx(fb.damage(frame["arm"], CURVE))


def test_a_sample_rate_gives_the_hours_of_a_series(frame):
    results = fb.assess(frame["<b>"], CURVE, scale=1, sample_rate=10)
    assert results.records[0]["hours"] == pytest.approx(600 / 3600)
    assert "&lt;b&gt;" in results._repr_html_()
    assert "><b></td>" not in results._repr_html_()


@pytest.mark.parametrize(
    ("logs", "options", "message"),
    [
        (np.zeros(5), {}, "not ndarray. Name an array's samples"),
        ([1.0, 2.0], {}, "not float"),
        ([], {}, "No log"),
        ({"a": [1, 2], "b": [1]}, {}, "Cannot read the frame"),
        (pd.DataFrame({"a": []}), {}, "no rows in the frame"),
        ({"a": [1, 5, 2]}, {}, "`unit`"),
        ({"a": [1, 5, 2]}, {"allowable_damage": "half"}, "`allowable_damage` must be a number"),
        ({"a": [1, 5, 2]}, {"units": "MPa"}, "no keyword 'units'.*unit"),
        ({"a": [1, 5, 2]}, {"unit": "MPa", "channel": "b"}, "the frame"),
    ],
)
def test_a_mistake_is_named(logs, options, message):
    with pytest.raises(fb.FatigueError, match=message) as caught:
        fb.assess(logs, CURVE, **options)
    assert "--" not in str(caught.value)
    assert tempfile.gettempdir() not in str(caught.value)


def test_notes_name_keywords_and_studies_of_files_refuse_a_frame(frame):
    results = fb.assess({"time": [0, 1, 2], "a": [1, 5, 2]}, CURVE, unit="MPa")
    assert "with `time_unit`." in results.notices["message"][0]
    with pytest.raises(fb.InputError, match=r"`count_cycles` takes paths.*DataFrame"):
        studies.count_cycles(frame)


def test_a_job_may_be_a_dictionary(frame, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame.to_parquet("a.parquet")
    detail = {"channel": "arm", "scale": np.float32(2), "curve": CURVE, "mean_stress": None}
    job = {"store": tmp_path / "kept", "logs": {"files": "*.parquet"}, "details": {"d": detail}}
    assert [one["action"] for one in fleet.plan(job)] == ["read"]
    expected = pytest.approx(fb.damage(2 * frame["arm"], CURVE))
    assert fb.run(job).records[0]["damage"] == expected
    assert fb.run(job).files["read"] == 0
    assert fleet.status("kept").records[0]["damage"] == expected
    with pytest.raises(fb.InputError, match="not by a dict"):
        fleet.status(job)
    with pytest.raises(fb.InputError, match="not DataFrame"):
        fb.run(frame)
    with pytest.raises(fb.InputError, match=r"details\.d\.curve: must be text"):
        fb.run(job | {"details": {"d": detail | {"curve": object()}}})


@pytest.mark.parametrize(("shape", "axis"), [((25_000, 3), 0), ((2, 50, 3), 1), ((4, 50), -1)])
def test_damage_along_an_axis(shape, axis):
    array = np.random.default_rng(2).normal(0, 50, shape)
    expected = np.apply_along_axis(fb.damage, axis, array, CURVE, gate=20)
    np.testing.assert_allclose(fb.damage(array, CURVE, axis=axis, gate=20), expected)


def test_damage_refuses_what_is_no_history(frame):
    gap = np.array([[1.0, np.nan], [2.0, np.nan]])
    for history, axis, message in [
        (gap, None, "axis=0"),
        (frame, None, "assess"),
        ("log.csv", None, "assess"),
        (gap, 2, "along axis 2"),
        (gap, 0, r"History \[1\]: None"),
        (frame, 0, r"History \[0\]"),
    ]:
        with pytest.raises(fb.InputError, match=message):
            fb.damage(history, CURVE, axis=axis)

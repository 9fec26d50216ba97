import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fatiguebatch.errors import InputError
from fatiguebatch.report import history_figure, log_figure

SPIKES = {0: 90.0, 123_457: -80.0, 300_001: 70.0, 599_999: -60.0}


@pytest.fixture(scope="module")
def history():
    values = np.random.default_rng(0).standard_normal(600_000)
    values[list(SPIKES)] = list(SPIKES.values())
    values[123_456] = np.nan
    return values


@pytest.fixture(scope="module")
def log(history, tmp_path_factory):
    path = tmp_path_factory.mktemp("log") / "day.parquet"
    times = np.datetime64("2025-03-01", "ms") + 10 * np.arange(len(history))
    pq.write_table(pa.table({"time": times, "sg (MPa)": history}), path, row_group_size=50_000)
    return path


def test_each_stretch_keeps_its_extremes_in_order(history):
    line = history_figure(history, unit="MPa", sample_rate=100, points=200).data[0]
    stretches = history.reshape(100, -1)
    pairs = np.sort(line.y.reshape(100, 2), axis=1)
    np.testing.assert_array_equal(pairs.T, [np.nanmin(stretches, 1), np.nanmax(stretches, 1)])
    np.testing.assert_array_equal(history[np.rint(line.x * 100).astype(int)], line.y)
    assert (np.diff(line.x) > 0).all()


def test_a_short_history_is_drawn_whole_with_its_gap():
    line = history_figure([1, 3, np.nan, 2], unit="kN").data[0]
    np.testing.assert_array_equal(line.y, [1, 3, np.nan, 2])


def test_a_log_keeps_its_peaks_and_their_times(log):
    figure = log_figure(log, "sg", points=200)
    line = figure.data[0]
    assert len(line.y) <= 200
    assert SPIKES.items() <= dict(zip(line.customdata, line.y, strict=True)).items()
    assert np.datetime64(line.x[line.y.argmin()]) == np.datetime64("2025-03-01T00:20:34.570")
    assert figure.layout.yaxis.title.text == "sg, MPa"


def test_some_rows_of_a_log_are_drawn_whole(log, history):
    line = log_figure(log, "sg", rows=(299_000, 301_000)).data[0]
    np.testing.assert_array_equal(line.y, history[299_000:301_001])
    for rows in (600_000, 600_001), (100, 50):
        with pytest.raises(InputError, match="no rows from"):
            log_figure(log, "sg", rows=rows)


@pytest.mark.parametrize(
    ("values", "options"),
    [([], {}), ([[1, 2]], {}), (["a"], {}), ([1], {"sample_rate": 0}), ([1], {"points": 1})],
)
def test_wrong_arguments(values, options):
    with pytest.raises(InputError):
        history_figure(values, unit="MPa", **options)

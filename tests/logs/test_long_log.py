"""Tables with a row for each sample of each channel."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from fatiguebatch import LogError
from fatiguebatch.logs import _table, open_log
from tests.logs.reading import read, saved

WIDE = pd.DataFrame(np.random.default_rng(0).normal(size=(3000, 2)).round(2), columns=["a", "b"])
WIDE["time"] = np.arange(3000) / 8
LONG = WIDE.melt("time", var_name="channel").assign(unit="MPa")


@pytest.mark.parametrize("order", ["time", "channel"])
@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_long_table_reads_as_the_wide_one(order, suffix, tmp_path, monkeypatch):
    monkeypatch.setattr(_table, "BLOCK_ROWS", 1025)
    path = tmp_path / f"log.{suffix}"
    getattr(LONG.sort_values(order, kind="stable"), f"to_{suffix}")(path, index=False)
    with open_log(path) as log:
        assert [(one.name, one.unit) for one in log.channels] == [("a", "MPa"), ("b", "MPa")]
        blocks = list(log.blocks(log.channels))
    assert_array_equal(np.hstack([block.columns for block in blocks]).T, WIDE[["a", "b"]])
    assert_array_equal(np.hstack([block.ticks for block in blocks]), WIDE["time"])


def test_channels_at_other_times_are_read_apart(tmp_path):
    path = saved(tmp_path, "time,sensor,value\n0.0,a,1\n0.1,b,7\n0.5,a,2\n1.0,a,3\n1.1,b,8\n")
    assert read(path).values["b"].tolist() == [7, 8]
    with open_log(path) as log, pytest.raises(LogError, match="not sampled at the same times"):
        next(log.blocks(log.channels))


def test_columns_by_option(tmp_path):
    path = saved(
        tmp_path, "time,where,raw,cooked\n0.0,a,1,10\n0.0,b,2,20\n0.5,a,3,30\n0.5,b,4,40\n"
    )
    with pytest.raises(LogError, match="--value-column"):
        read(path, channel_column="where")
    assert read(path, channel_column="where", value_column="cooked").values["b"].tolist() == [
        20,
        40,
    ]


def test_labels_that_take_turns_show_a_long_table_under_any_header(tmp_path):
    frame = LONG.sort_values("time", kind="stable").rename(columns={"channel": "position"})
    frame[:100].to_csv(tmp_path / "log.csv", index=False)
    assert_array_equal(read(tmp_path / "log.csv").values["b"], WIDE["b"][:50])


def test_a_state_beside_coarse_times_is_no_channel_name(tmp_path):
    rows = "".join(f"{at // 4},{'dig' if at % 9 < 5 else 'idle'},{at % 7}\n" for at in range(40))
    assert list(read(saved(tmp_path, "time (s),state,boom\n" + rows)).values) == ["boom"]


def test_labels_that_are_nearly_alike(tmp_path):
    log = read(saved(tmp_path, "channel,value\n\u00e9,1\ne\u0301 ,2\n\u00c9,3\n"))
    assert [one.tolist() for one in log.values.values()] == [[1, 2], [3]]
    assert "read as two channels" in log.notes


def test_what_would_mix_histories_is_refused(tmp_path):
    with pytest.raises(LogError, match="changes its unit"):
        read(saved(tmp_path, "time,channel,value,unit\n0.0,a,1,MPa\n0.5,a,2,ksi\n"))
    rows = "".join(f"{at // 2 / 2},EX-{at % 2},a,{at % 7}\n" for at in range(40))
    with pytest.raises(LogError, match="one for each 'machine'"):
        read(saved(tmp_path, "time,machine,channel,value\n" + rows))

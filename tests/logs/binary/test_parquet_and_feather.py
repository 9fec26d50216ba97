"""Parquet, Arrow and NumPy files, local and by URL."""

import subprocess
import sys
from decimal import Decimal

import fsspec
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal
from pyarrow import feather

from fatiguebatch import InputError, LogError
from fatiguebatch.logs import files, find_channel, open_log
from tests.logs.reading import read, saved

VALUES = np.random.default_rng(0).normal(size=1000).astype(np.float32)
TIMES = np.datetime64("2025-03-14", "ms") + 250 * np.arange(1000)
SECONDS = TIMES.astype(np.int64) / 1000
TABLE = pa.table({"time": TIMES, "boom (MPa)": VALUES, "state": ["dig"] * 1000})


def parquet(folder, table, **options):
    pq.write_table(pa.table(table), folder / "log.parquet", **options)
    return folder / "log.parquet"


def write_stream(table, path):
    with pa.ipc.new_stream(path, table.schema) as writer:
        writer.write_table(table, 300)


WRITERS = {
    **{
        codec: lambda table, path, codec=codec: pq.write_table(table, path, compression=codec)
        for codec in ("none", "snappy", "gzip", "brotli", "lz4", "zstd")
    },
    "feather": feather.write_feather,
    "stream": write_stream,
    "pandas index": lambda table, path: table.to_pandas().set_index("time").to_parquet(path),
}


@pytest.fixture(params=["in memory", "streamed"])
def either_way(request, monkeypatch):
    if request.param == "streamed":
        monkeypatch.setattr(files, "SMALL_BYTES", 0)


@pytest.mark.parametrize("kind", WRITERS)
def test_every_codec_and_container(kind, tmp_path, either_way):
    WRITERS[kind](TABLE, str(tmp_path / "log"))
    log = read(tmp_path / "log")
    assert log.units == {"boom": "MPa"}
    assert_array_equal(log.values["boom"], VALUES, strict=True)
    assert_array_equal(log.seconds, SECONDS)


@pytest.mark.parametrize("kind", ["snappy", "feather", "stream"])
@pytest.mark.parametrize("share", [0.001, 0.5, 0.95])
def test_a_file_that_is_still_uploading_is_refused(kind, share, tmp_path, either_way):
    WRITERS[kind](TABLE, str(tmp_path / "whole"))
    data = (tmp_path / "whole").read_bytes()
    with pytest.raises(LogError, match=r"log\.parquet"):
        read(saved(tmp_path, data[: int(share * len(data))], "log.parquet"))


def test_a_damaged_page_is_refused_by_its_checksum(tmp_path, either_way):
    path = parquet(tmp_path, {"a": VALUES}, write_page_checksum=True, compression="none")
    data = bytearray(path.read_bytes())
    data[500] ^= 0x40
    with pytest.raises(LogError, match="damaged"):
        read(saved(tmp_path, bytes(data), "log.parquet"))


def test_types_are_kept_and_nulls_are_gaps(tmp_path):
    columns = {
        "short": np.array([-30000, 30000, -30000], np.int16),
        "unsigned": np.array([0, 65535, 1], np.uint16),
        "gaps": pa.array([1, None, 3], pa.int32()),
        "decimal": [Decimal("1.25"), None, Decimal("-3.50")],
        "text": ["1,5", "2,25", None],
    }
    values = read(parquet(tmp_path, columns)).values
    assert_array_equal(values["short"], columns["short"], strict=True)
    assert_array_equal(values["unsigned"], columns["unsigned"], strict=True)
    assert_array_equal(values["gaps"], [1, np.nan, 3])
    assert_array_equal(values["decimal"], [1.25, np.nan, -3.5])
    assert_array_equal(values["text"], [1.5, 2.25, np.nan])


def test_a_files_time_zone_wins_over_the_option(tmp_path):
    zoned = pd.DatetimeIndex(TIMES, tz="UTC").tz_convert("Asia/Tokyo")
    path = parquet(tmp_path, {"time": zoned, "a": VALUES})
    assert_array_equal(read(path, timezone="+01:00").seconds, SECONDS)
    assert_array_equal(read(parquet(tmp_path, TABLE), timezone="+01:00").seconds, SECONDS - 3600)


def test_times_that_are_all_null_leave_the_samples(tmp_path):
    log = read(parquet(tmp_path, {"time": pa.nulls(1000, pa.timestamp("ms")), "a": VALUES}))
    assert_array_equal(log.values["a"], VALUES)
    assert "no readable time" in log.notes


def test_row_groups_are_read_alone(tmp_path):
    with open_log(parquet(tmp_path, TABLE, row_group_size=300)) as log:
        assert list(log.part_rows) == [300, 300, 300, 100]
        blocks = list(log.blocks(log.channels, range(1, 3)))
        with pytest.raises(InputError, match="4 parts"):
            next(log.blocks(log.channels, range(3, 5)))
    assert blocks[0].row == 300
    assert_array_equal(np.concatenate([block.columns[0] for block in blocks]), VALUES[300:900])


def test_one_huge_row_group_is_streamed_without_copies(tmp_path):
    rows = 1 << 23
    values = np.random.default_rng(0).random(rows, np.float32)
    path = parquet(tmp_path, {"a": values}, row_group_size=rows, use_dictionary=False)
    before, most, seen = pa.total_allocated_bytes(), 0, 0
    with open_log(path) as log:
        for block in log.blocks(log.channels):
            most = max(most, pa.total_allocated_bytes() - before)
            assert not block.columns[0].flags.owndata
            assert block.columns[0][0] == values[block.row]
            seen += len(block.columns[0])
    assert seen == rows
    assert most < values.nbytes / 4


def test_500_channels_come_in_the_order_asked(tmp_path):
    path = parquet(tmp_path, {f"sg_{at}": VALUES[:20] + at for at in range(500)})
    with open_log(path) as log:
        assert len(log.channels) == 500
        (block,) = log.blocks([find_channel(log, name) for name in ("sg_499", "sg_7", "sg_499")])
    assert_array_equal(block.columns, [VALUES[:20] + at for at in (499, 7, 499)])


def test_columns_of_one_name_stay_apart(tmp_path):
    table = pa.table([[1.5, 2.5], [7.5, 8.5]], names=["a", "a"])
    values = read(parquet(tmp_path, table)).values
    assert {name: one.tolist() for name, one in values.items()} == {
        "a #1": [1.5, 2.5],
        "a #2": [7.5, 8.5],
    }


def test_logs_of_one_schema_are_told_apart_by_their_values(tmp_path):
    rising = np.arange(1000, dtype=np.float32)
    for name in ("index", "t"):
        for values, channels in ((rising, {"a"}), (VALUES, {"a", name})) * 2:
            path = parquet(tmp_path, {"time": TIMES, name: values, "a": VALUES})
            assert set(read(path).values) == channels


def test_logs_of_the_same_names_keep_their_own_units_and_options(tmp_path):
    for unit in ("MPa", "ksi") * 2:
        fields = [("time", pa.timestamp("ms")), pa.field("a", "float32", metadata={"unit": unit})]
        path = parquet(tmp_path, pa.table([TIMES, VALUES], schema=pa.schema(fields)))
        assert read(path).units == {"a": unit}
        assert_array_equal(read(path, timezone="+01:00").seconds, SECONDS - 3600)
        with pytest.raises(LogError, match="no channel of numbers"):
            read(path, time_column="a")


def test_reading_imports_no_pandas(tmp_path):
    paths = [
        parquet(tmp_path, TABLE.append_column("gaps", pa.array([1, None] * 500))),
        saved(tmp_path, "time,a\n2025-03-14 08:00:00,1.5\n2025-03-14 08:00:01,2.5\n"),
    ]
    program = (
        "import sys; from fatiguebatch.logs import open_log\n"
        "for log in map(open_log, sys.argv[1:]): list(log.blocks(log.channels))\n"
        "print('pandas' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program, *paths]).strip() == b"False"


@pytest.mark.parametrize("name", ["log.parquet", "log.csv", "log.npy"])
def test_a_url_reads_as_the_local_file(name, tmp_path, either_way):
    parquet(tmp_path, TABLE)
    saved(tmp_path, "boom\n1.5\n-2.5\n")
    np.save(tmp_path / "log.npy", VALUES)
    url = f"memory://{tmp_path.name}/{name}"
    with pytest.raises(LogError, match="no such file"):
        read(url)
    with fsspec.open(url, "wb") as file:
        file.write((tmp_path / name).read_bytes())
    np.testing.assert_equal(read(url).values, read(tmp_path / name).values)


@pytest.mark.parametrize(
    "array",
    [
        VALUES,
        VALUES.astype(">f8"),
        np.column_stack([VALUES, -VALUES]),
        np.asfortranarray(np.column_stack([VALUES, -VALUES])),
        np.stack([VALUES, -VALUES]),
        np.rec.fromarrays([TIMES, VALUES], names="time,boom"),
    ],
)
def test_numpy_files(array, tmp_path):
    np.save(tmp_path / "log.npy", array)
    first = next(iter(read(tmp_path / "log.npy").values.values()))
    assert_array_equal(first, VALUES)
    assert first.dtype.isnative


def test_numpy_files_that_are_refused(tmp_path):
    path = tmp_path / "log.npy"
    for array in (np.array([{"a": 1}]), np.zeros((2, 2, 2)), np.zeros(0)):
        np.save(path, array)
        with pytest.raises(LogError, match=r"log\.npy"):
            read(path)
    np.save(path, VALUES)
    with pytest.raises(LogError, match="cut short"):
        read(saved(tmp_path, path.read_bytes()[:-8], "cut.npy"))

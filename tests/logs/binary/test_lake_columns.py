"""Column types that Spark, Hive and Polars write."""

import uuid
from datetime import timedelta

import polars
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.logs.reading import START, VALUES, check, read

TIMES = [START + timedelta(seconds=at / 2) for at in range(3)]
IDS = [uuid.UUID(int=2**127 + 1), uuid.UUID(int=2**127 + 2)]


def long_table(labels):
    values = [one for value in VALUES for one in (value, 2 * value)]
    return pa.table({"time": sorted(2 * TIMES), "channel": labels, "value": values})


def test_int96_times_are_utc_whatever_the_timezone(tmp_path):
    table, path = pa.table({"time": TIMES, "boom (MPa)": VALUES}), tmp_path / "log.parquet"
    pq.write_table(table, path, use_deprecated_int96_timestamps=True, store_schema=False)
    check(read(path, timezone="Asia/Tokyo"))


@pytest.mark.parametrize(
    ("labels", "kind", "names"),
    [
        ([b"boom", b"arm"], pa.binary(), ["boom", "arm"]),
        ([b"\x01", b"\xff"], pa.large_binary(), ["0x01", "0xff"]),
        ([one.bytes for one in IDS], pa.binary(16), list(map(str, IDS))),
        ([one.bytes for one in IDS], pa.uuid(), list(map(str, IDS))),
    ],
)
def test_channels_named_in_bytes(labels, kind, names, tmp_path):
    pq.write_table(long_table(pa.array(3 * labels, kind)), tmp_path / "log.parquet")
    log = read(tmp_path / "log.parquet")
    assert list(log.values) == names
    assert log.values[names[0]].tolist() == VALUES


@pytest.mark.parametrize("kind", [polars.Categorical, polars.Enum(["arm", "boom"]), polars.Binary])
@pytest.mark.parametrize("writer", ["write_ipc", "write_ipc_stream", "write_parquet"])
def test_labels_from_polars(kind, writer, tmp_path):
    frame = polars.from_arrow(long_table(3 * ["boom", "arm"])).cast({"channel": kind})
    getattr(frame, writer)(tmp_path / "log")
    assert read(tmp_path / "log").values["boom"].tolist() == VALUES

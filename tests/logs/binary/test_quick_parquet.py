"""Polars gives what Arrow gives, and Arrow still refuses what is damaged."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fatiguebatch.errors import LogError
from fatiguebatch.logs import files, open_log
from fatiguebatch.logs.binary import quick_parquet

ROWS = 5000


@pytest.fixture
def decodings(monkeypatch):
    """Has Polars take even a small file, and tells of each call whether it gave rows."""
    calls, decoded = [], quick_parquet.decoded

    def spy(*arguments):
        arrays = decoded(*arguments)
        calls.append(arrays is not None)
        return arrays

    monkeypatch.setattr(files, "SMALL_BYTES", 0)
    monkeypatch.setattr(quick_parquet, "_is_allowed", True)
    for name in ("WORTH_IMPORTING", "WORTH_CALLING"):
        monkeypatch.setattr(quick_parquet, name, 0)
    monkeypatch.setattr(quick_parquet, "LEAST_CELLS", 5000)
    monkeypatch.setattr(quick_parquet, "decoded", spy)
    return calls


def write(path, **options):
    values = np.random.default_rng(0).integers(-500, 500, ROWS)
    columns = {
        "time": pa.array(10**15 + 10**4 * np.arange(ROWS), pa.timestamp("us", "Europe/Oslo")),
        "^a.*$": values.astype(np.float32),
        "*": values.astype(np.int16),
        "gaps": pa.array(values / 3, mask=values % 7 == 0),
    }
    pq.write_table(pa.table(columns), path, row_group_size=900, **options)
    return np.array(
        [columns["time"].cast("int64"), values, values, np.where(values % 7, values / 3, np.nan)]
    )


def read(path, parts=None):
    with open_log(path) as log:
        blocks = log.blocks(log.channels, parts)
        return np.hstack([[*[b.ticks] * (b.ticks is not None), *b.columns] for b in blocks])


@pytest.mark.parametrize("parts", [None, range(1, 4)])
def test_the_samples_are_those_that_were_written(tmp_path, decodings, parts):
    written = write(path := tmp_path / "day[1]*.parquet")
    rows = slice(None) if parts is None else slice(900, 3600)
    np.testing.assert_array_equal(read(path, parts), written[:, rows])
    assert set(decodings) == {True}


def test_a_huge_row_group_is_streamed(tmp_path, decodings, monkeypatch):
    monkeypatch.setattr(quick_parquet, "MOST_CELLS", 100)
    written = write(tmp_path / "a.parquet")
    np.testing.assert_array_equal(read(tmp_path / "a.parquet"), written)
    assert decodings == []


def test_checksums_are_still_verified(tmp_path, decodings):
    path = tmp_path / "a.parquet"
    write(path, write_page_checksum=True, compression="none", use_dictionary=False)
    data = bytearray(path.read_bytes())
    data[pq.read_metadata(path).row_group(2).column(1).data_page_offset + 1000] ^= 1
    path.write_bytes(data)
    with pytest.raises(LogError, match="checksum"):
        read(path)


def test_damaged_files_fare_as_with_arrow(tmp_path, decodings, monkeypatch):
    def outcome():
        try:
            return read(path).tobytes()
        except LogError as error:
            return str(error)

    write(path := tmp_path / "a.parquet")
    whole, random = path.read_bytes(), np.random.default_rng(1)
    for _ in range(150):
        at, size = int(random.integers(4, len(whole) - 5000)), int(random.choice([1, 20, 500]))
        path.write_bytes(
            whole[:at] + random.choice([bytes, random.bytes])(size) + whole[at + size :]
        )
        quickly = outcome()
        with monkeypatch.context() as patch:
            patch.setattr(quick_parquet, "suits", lambda *arguments: False)
            assert quickly == outcome()
    assert set(decodings) == {True, False}


def test_no_flipped_bit_of_the_footer_ends_the_process(tmp_path):
    pq.write_table(
        pa.table({"time": pa.array([1, 2], "timestamp[s]"), "a": [1.0, 2.0]}),
        path := tmp_path / "a.parquet",
    )
    whole, refused = path.read_bytes(), 0
    start = len(whole) - 8 - pq.read_metadata(path).serialized_size
    for at in range(start, start + 200):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 2]) + whole[at + 1 :])
        try:
            read(path)
        except LogError:
            refused += 1
    assert refused > 50

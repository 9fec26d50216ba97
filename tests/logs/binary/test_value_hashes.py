"""A converted log is proven by the hashes of its values, or else by the checksums of its pages."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fatiguebatch.errors import LogError
from fatiguebatch.logs import conversion, convert_log, files, open_log
from fatiguebatch.logs.binary import quick_parquet, value_hashes
from tests.logs.binary.test_quick_parquet import read, write


@pytest.fixture
def proofs(monkeypatch):
    """Has even a small file take the hashes, and tells of each row group whether they matched."""
    calls, proven = [], value_hashes.proven

    def spy(*arguments):
        batches = proven(*arguments)
        calls.append(batches is not None)
        return batches

    monkeypatch.setattr(files, "SMALL_BYTES", 0)
    monkeypatch.setattr(quick_parquet, "WORTH_CALLING", 0)
    monkeypatch.setattr(value_hashes, "proven", spy)
    return calls


@pytest.fixture
def converted(tmp_path, monkeypatch):
    """A converted log of four row groups, and its times in nanoseconds and samples."""
    monkeypatch.setattr(conversion, "_GROUP_ROWS", 1300)
    written = write(tmp_path / "raw.parquet")
    with open_log(tmp_path / "raw.parquet") as log:
        convert_log(log, tmp_path / "a.parquet")
    return tmp_path / "a.parquet", written * [[1000], [1], [1], [1]]


@pytest.mark.parametrize("parts", [None, range(1, 3)])
def test_a_sound_file_is_proven_by_its_hashes(converted, proofs, parts):
    path, written = converted
    rows = slice(None) if parts is None else slice(1300, 3900)
    np.testing.assert_array_equal(read(path, parts), written[:, rows])
    assert proofs == [True] * (4 if parts is None else 2)


def test_damage_is_refused_as_by_the_checksums_alone(converted, proofs, monkeypatch):
    def outcome():
        try:
            return read(path).tobytes()
        except LogError as error:
            return str(error)

    path, _ = converted
    whole, sound, random = path.read_bytes(), outcome(), np.random.default_rng(0)
    refused = 0
    for at in random.integers(4, len(whole) - 8 - pq.read_metadata(path).serialized_size, 150):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :])
        found = outcome()
        with monkeypatch.context() as patch:
            patch.setattr(value_hashes, "stated", lambda metadata: [])
            assert found in (sound, outcome())
        refused += "checksum" in str(found)
    assert refused > 100  # The rest hit headers.


def test_a_file_that_was_edited_under_its_old_hashes_gives_its_new_values(converted, proofs):
    path, written = converted
    table, footer = pq.read_table(path), pq.read_metadata(path).metadata
    written[1, 2000] = 12345
    table = table.set_column(1, table.field(1), pa.array(written[1], pa.float32()))
    with pq.ParquetWriter(path, table.schema) as writer:
        writer.write_table(table, 1300)
        writer.add_key_value_metadata({value_hashes.KEY: footer[value_hashes.KEY]})
    np.testing.assert_array_equal(read(path), written)
    assert proofs == [True, False, True, True]

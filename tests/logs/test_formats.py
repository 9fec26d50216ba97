"""Formats that are known, and not read."""

import pytest

from fatiguebatch import LogError
from tests.logs.reading import read, saved


@pytest.mark.parametrize(
    ("start", "name", "message"),
    [
        (b"LOGG\x90\0\0\0", "bus.blf", "Vector BLF.*MDF 4"),
        (b"date Mon Mar 3 2025\r\nbase hex  timestamps absolute\r\n", "bus.asc", "Vector ASC"),
        (b"(1741000000.25) can0 0CF00400#FFFF\n", "bus.log", "candump"),
        (b"TDSh\x0e\0\0\0", "log.tdms_index", r"index.*\.tdms"),
        (b"|imc3,1;\0", "log.raw", "imc.*format 2"),
        (b"    -1\n    58\nboom\n", "log.uff", "Universal File"),
        (b"\x01\0\x02\0", "log.s3t", "nCode.*RPC III"),
        (b"\x28\xb5\x2f\xfd\0", "log.csv.zst", "Zstandard"),
    ],
)
def test_a_format_is_named_with_what_to_do(start, name, message, tmp_path):
    with pytest.raises(LogError, match=f"{name} is .*{message}"):
        read(saved(tmp_path, start, name))


@pytest.mark.parametrize("name", ["LOGGER", "ORC", "PARENT", "date x"])
def test_text_is_not_taken_for_one(name, tmp_path):
    assert read(saved(tmp_path, f"{name},b\n1.5,2\n3.5,4\n", "log.dac")).values["b"][1] == 4

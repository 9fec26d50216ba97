"""Loggers' binary formats, and workbooks, on synthetic files."""

import sys
from datetime import timedelta

import openpyxl
import pytest

from fatiguebatch import LogError
from tests.logs.reading import START, VALUES, check, read, saved


def refused_when_cut(path):
    with pytest.raises(LogError, match="cut"):
        read(saved(path.parent, path.read_bytes()[:-10], f"part{path.suffix}"))


def test_a_workbook_with_a_title_and_a_sheet_of_notes(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "log.xlsx"
    book.active.append(["Gauged in March"])
    sheet = book.create_sheet("Monday")
    for row in (["Boom test"], [], ["time", "boom (MPa)"]):
        sheet.append(row)
    for at, value in enumerate(VALUES):
        sheet.append([START.replace(tzinfo=None) + timedelta(seconds=at / 2), value])
    book.save(path)
    check(read(path))
    refused_when_cut(path)
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(LogError, match="--sheet"):
        read(path)
    check(read(path, sheet="monday"))
    check(read(path, sheet=3))


@pytest.mark.parametrize(
    ("start", "module", "extra"),
    [
        (b"TDSm", "nptdms", "tdms"),
        (b"MDF     4.10", "asammdf", "mdf"),
        (b"MULTI_STREAM_FILE_VER0200", "dwdatareader", "dewesoft"),
        (b"\x89HDF", "h5py", "hdf5"),
        (b"MATLAB 7.3 MAT-file", "h5py", "hdf5"),
    ],
)
def test_a_missing_extra_says_how_to_install_it(start, module, extra, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(LogError, match=rf'pip install "\.\[{extra}\]"'):
        read(saved(tmp_path, start, "log.bin"))

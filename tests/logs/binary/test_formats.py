"""Loggers' binary formats, and workbooks, on synthetic files."""

import re
import sys
from datetime import timedelta
from zipfile import ZIP_DEFLATED, ZipFile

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


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (b"<row>" + b"<c/>" * 1_000_000 + b"</row>", "more cells than a sheet can"),
        (b'<row><c r="XFD1"><v>1</v></c></row>' * 1500, "nearly all empty"),
    ],
    ids=["one row", "sparse rows"],
)
def test_a_small_workbook_of_millions_of_cells_is_refused(cells, message, tmp_path):
    openpyxl.Workbook().save(tmp_path / "empty.xlsx")
    path = tmp_path / "log.xlsx"
    with ZipFile(tmp_path / "empty.xlsx") as empty, ZipFile(path, "w", ZIP_DEFLATED) as book:
        for name in empty.namelist():
            filled = b"<sheetData>" + cells + b"</sheetData>"
            book.writestr(
                name, re.sub(rb"<sheetData ?/>|<sheetData></sheetData>", filled, empty.read(name))
            )
    with pytest.raises(LogError, match=message):
        read(path)

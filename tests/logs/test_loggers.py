"""Loggers' own formats, and workbooks, on synthetic files."""

import sys
from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fatiguebatch import LogError
from tests.logs.reading import read, saved

START = datetime(2025, 3, 14, 8, tzinfo=UTC)
VALUES = [1.5, -2.25, 1.234]
TEXTS = {
    "toa5": '"TOA5","rig","CR6","1","os","prog","2","fast"\r\n"TIMESTAMP","RECORD","boom"\r\n'
    '"TS","RN","MPa"\r\n"","","Smp"\r\n"2025-03-14 08:00:00",1,1.5\r\n'
    '"2025-03-14 08:00:00.5",2,-2.25\r\n"2025-03-14 08:00:01",3,1.234\r\n',
    "catman": "HBM_CATMAN_DATAFILE_40\n\n2025-03-14\n09:00\nCHANNELS: 2\nSEPARATOR: 9\n"
    "MAXLINES: 900\n\nTime CH=1\tboom CH=2\ns\tMPa\nT0 =14.03.25 08:00:00\tT0 =14.03.25 08:00:00\n"
    "dt =500 ms\tdt =500 ms\n\n0,0\t1,5\n0,5\t-2,25\n1,0\t1,234\n",
    "lvm": "LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\tNo\n***End_of_Header***\t\n\t\n"
    "Channels\t1\t\nSamples\t2\t\nDate\t2025/03/14\t\nTime\t08:00:00\t\nY_Unit_Label\tMPa\t\n"
    "X0\t0.0\t\nDelta_X\t0.5\t\n***End_of_Header***\t\t\nX_Value\tboom\tComment\n"
    "\t1.5\n\t-2.25\n\t1.234\n",
}


def check(log):
    assert log.units == {"boom": "MPa"}
    assert_array_equal(log.values["boom"], VALUES)
    assert_allclose(log.seconds - START.timestamp(), [0, 0.5, 1], atol=1e-6)


def refused_when_cut(path):
    with pytest.raises(LogError, match="cut"):
        read(saved(path.parent, path.read_bytes()[:-10], f"part{path.suffix}"))


@pytest.mark.parametrize("dialect", TEXTS)
def test_the_data_are_trusted_over_a_headers_count(dialect, tmp_path):
    check(read(saved(tmp_path, TEXTS[dialect], "log.dat")))
    check(read(saved(tmp_path, "A title\n\n" + TEXTS[dialect], "log.dat")))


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


def test_tdms(tmp_path):
    nptdms = pytest.importorskip("nptdms")
    began = np.datetime64("2025-03-14T08:00:00", "us")
    facts = {"unit_string": "MPa", "wf_increment": 0.5, "wf_start_time": began}
    with nptdms.TdmsWriter(tmp_path / "log.tdms") as writer:
        for part in (VALUES[:1], VALUES[1:]):
            writer.write_segment([nptdms.ChannelObject("rig", "boom", np.array(part), facts)])
    check(read(tmp_path / "log.tdms"))
    refused_when_cut(tmp_path / "log.tdms")


def test_mdf(tmp_path):
    asammdf = pytest.importorskip("asammdf")
    with asammdf.MDF(version="4.10") as file:
        file.append([asammdf.Signal(np.array(VALUES), np.arange(3) / 2, "MPa", "boom")])
        file.header.start_time = START
        file.save(tmp_path / "log.mf4")
    check(read(tmp_path / "log.mf4"))
    data = (tmp_path / "log.mf4").read_bytes()
    for broken in (data[: len(data) // 2], b"UnFinMF " + data[8:]):
        with pytest.raises(LogError, match=r"part\.mf4"):
            read(saved(tmp_path, broken, "part.mf4"))


@pytest.mark.parametrize(
    ("start", "module", "extra"),
    [
        (b"TDSm", "nptdms", "tdms"),
        (b"MDF     4.10", "asammdf", "mdf"),
        (b"FORMAT".ljust(32, b"\0") + b"BINARY", "rpc3.rpc3", "rpc"),
    ],
)
def test_a_missing_extra_says_how_to_install_it(start, module, extra, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(LogError, match=rf'pip install "\.\[{extra}\]"'):
        read(saved(tmp_path, start, "log.bin"))

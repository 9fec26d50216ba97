"""Loggers' binary formats, and workbooks, on synthetic files."""

import sys
from datetime import timedelta

import numpy as np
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

"""A reader that misbehaves fails its own log, and no other."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from fatiguebatch import LogError
from fatiguebatch.logs import ReadOptions
from fatiguebatch.logs.binary import isolation
from fatiguebatch.logs.files import Source
from tests.logs.reading import saved

READER = """
import ctypes, logging, os, time
import numpy as np
from fatiguebatch.logs._table import Notes, named_column
from fatiguebatch.logs.binary.ranges import RangeTable

def open_tables(source, options):
    def read(places, start, stop):
        os.write(1, b"noise")
        os.write(2, b"noise")
        logging.getLogger("library").warning("odd block")
        match source.start:
            case b"crash": ctypes.string_at(0)
            case b"ask": input("Is this time?")
            case b"hang": time.sleep(60)
        return [np.arange(start, stop)]
    return [RangeTable(source.path, "Made up", [named_column("x", "number")], Notes(), 3, read)]
"""


@pytest.fixture
def outcome(tmp_path, monkeypatch):
    saved(tmp_path, READER, "unruly.py")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(isolation, "_idle", [])

    def outcome(behaviour):
        source = Source(str(saved(tmp_path, behaviour, f"{behaviour}.log")))
        with source.resources:
            try:
                (table,) = isolation.open_apart("unruly", source, ReadOptions())
                return table.head(0).tolist(), list(table.notes)
            except LogError as error:
                return str(error)

    yield outcome
    isolation._end_idle()


def test_under_threads_with_nothing_printed_or_asked(outcome, capfd):
    with ThreadPoolExecutor(2) as pool:
        crash, first, ask, second = pool.map(outcome, ["crash", "first", "ask", "second"])
    assert "crash.log" in crash and "crashed" in crash
    assert "ask.log cannot be read" in ask
    assert first == second == ([0, 1, 2], ["The reader warns: odd block"])
    assert capfd.readouterr() == ("", "")


def test_a_reader_that_hangs_is_ended(outcome, monkeypatch):
    monkeypatch.setattr(isolation, "PATIENCE", 1.0)
    assert "no answer in 1 s" in outcome("hang")

"""What Windows and macOS need, with stand-ins for their calls."""

import os

import pytest

from fatiguebatch.base import writing
from fatiguebatch.errors import FatigueError
from fatiguebatch.logs import write_table
from fatiguebatch.store.folder import Folder

WRITERS = [
    lambda folder: Folder(str(folder)).write("a.csv", b"a\n1\n"),
    lambda folder: write_table(folder / "a.csv", {"a": [1]}),
]


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("refusals", [2, 99])
def test_a_file_that_a_scanner_holds_is_waited_for(tmp_path, monkeypatch, write, refusals):
    (tmp_path / "a.csv").write_text("old")
    replace, left = os.replace, list(range(refusals))

    def held(*paths):
        if left:
            left.pop()
            raise PermissionError(13, "Access is denied")
        replace(*paths)

    monkeypatch.setattr(os, "replace", held)
    monkeypatch.setattr(writing, "_PAUSES", (0, 0, 0))
    if refusals > 3:
        with pytest.raises(FatigueError, match=r"a\.csv.*denied"):
            write(tmp_path)
    else:
        write(tmp_path)
    assert ((tmp_path / "a.csv").read_text("utf-8") == "old") == (refusals > 3)
    assert os.listdir(tmp_path) == ["a.csv"]


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("is_supported", [True, False])
def test_the_drives_own_cache_is_flushed_where_it_can_be(
    tmp_path, monkeypatch, write, is_supported
):
    fcntl, calls = pytest.importorskip("fcntl"), []

    def control(handle, command):
        if not is_supported:
            raise OSError(45, "Operation not supported")
        calls.append((command, (tmp_path / "a.csv").exists()))

    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda _: calls.append((0, (tmp_path / "a.csv").exists())))
    write(tmp_path)
    assert calls == [(51 * is_supported, False), (51 * is_supported, True)]

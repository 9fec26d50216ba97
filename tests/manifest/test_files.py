"""Stamps from servers other than Amazon's, and Windows by stand-ins."""

import sys
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from fatiguebatch.base import windows_times
from fatiguebatch.base.paths import plain_path, system_path
from fatiguebatch.manifest import files
from fatiguebatch.manifest.files import stamp_of
from fatiguebatch.manifest.listing.patterns import find_logs


def stamp(tag, second=0, microsecond=0, size=9):
    when = datetime(2025, 3, 3, 7, 0, second, microsecond, UTC)
    return stamp_of({"name": "logs/a", "size": size, "LastModified": when, "ETag": tag})


def test_size_and_etag_decide_whatever_the_times_precision():
    assert stamp('"a"', 0, 123_000).agrees(stamp("a"))
    assert not stamp("a").agrees(stamp("b"))
    assert not stamp("a").agrees(stamp("a", size=10))


def test_without_an_etag_the_second_decides():
    assert stamp(None, 0, 123_000).agrees(stamp(None))
    assert stamp(None, 0, 123_000).agrees(stamp("a"))
    assert not stamp(None, 1).agrees(stamp(None))


def test_on_windows_the_change_time_is_asked_of_the_kernel(tmp_path, monkeypatch):
    changed, closed = [1], []

    def information(handle, kind, info, size):
        info[:4] = 10, 20, 30, changed[0]
        return size == 40

    kernel = SimpleNamespace(
        CreateFileW=lambda *_: 7,
        GetFileInformationByHandleEx=information,
        CloseHandle=lambda handle: closed.append(handle.value),
    )
    monkeypatch.setattr(windows_times, "_kernel", lambda: kernel)
    monkeypatch.setattr(files, "_IS_WINDOWS", True)
    (tmp_path / "log").touch()
    before = stamp_of(str(tmp_path / "log"))
    changed[0] = 2
    assert not stamp_of(str(tmp_path / "log")).agrees(before)
    assert closed == [7, 7]


@pytest.mark.parametrize(
    ("plain", "extended"),
    [(r"C:\logs", r"\\?\C:\logs"), (r"\\server\logs", r"\\?\UNC\server\logs")],
)
def test_long_paths_on_windows(plain, extended, monkeypatch):
    assert plain_path(extended) == plain_path(plain) == plain
    monkeypatch.setattr(sys, "platform", "win32")
    assert system_path(extended + "/a.csv") == plain + "/a.csv"
    assert system_path(plain + "/old/.." + "/folder" * 40) == extended + r"\folder" * 40


def test_the_mark_of_a_long_path_is_no_wildcard(tmp_path):
    (tmp_path / "a.csv").touch()
    listing = find_logs([rf"\\?\{tmp_path}\*.csv"], "", "M", "store")
    assert len(listing.files["M"]) == 1

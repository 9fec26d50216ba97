"""A log file's place, its stamp (has it changed?) and its digest (have we seen it before?)."""

import os
import re
import sys
from datetime import datetime
from typing import IO, Any, NamedTuple

import xxhash

from fatiguebatch.base.paths import is_web, system_path
from fatiguebatch.base.windows_times import change_time
from fatiguebatch.errors import LogError
from fatiguebatch.job.locations import filesystem, is_url

LARGE = 16 << 20  # bytes above which a Parquet file is sampled for its digest, and is split
_IS_WINDOWS = sys.platform == "win32"
_SAMPLES, _SAMPLE_BYTES = 64, 4096


class Stamp(NamedTuple):
    """What a listing tells of a file's state."""

    size: int
    modified: float  # seconds since 1970; 0 if unknown
    change: str  # differs whenever the file may have been written

    def agrees(self, other: "Stamp") -> bool:
        """Whether a listing and a look at the file itself show the same state.

        Servers other than Amazon's give milliseconds in one and not in the other, or quote an
        ETag only in one.
        """
        if self.size != other.size:
            return False
        if self.change.strip('"') == other.change.strip('"'):
            return True
        lacks_tag = any(str(one.modified) == _as_seconds(one.change) for one in (self, other))
        return lacks_tag and int(self.modified) == int(other.modified)


def _as_seconds(change: str) -> str:
    try:
        return str(datetime.fromisoformat(change).timestamp())
    except ValueError:
        return change


class LogFile(NamedTuple):
    """A file as it was listed."""

    path: str  # as shown and stored: relative to the job file, where the pattern is
    location: str  # to open
    stamp: Stamp


class Digest(NamedTuple):
    """A hash of a file's contents. A `sampled` one could miss a small edit."""

    text: str
    sampled: bool = False

    @property
    def number(self) -> int:
        """The log's number in tallies: above any day's, and exact in a float."""
        return int(self.text[:13], 16) | 1 << 52


def storable(text: str) -> str:
    """Text in which a file name's bytes that are not UTF-8 are spelt out."""
    return text.encode(errors="backslashreplace").decode()


def stamp_of(source: Any) -> Stamp:
    """The stamp of a location, a directory entry or fsspec's description of a file."""
    if isinstance(source, dict) and source.get("size") is None and is_url(source["name"]):
        source = source["name"]  # A web server's index gives only names.
    if isinstance(source, str) and is_url(source):
        fs, path = filesystem(source)
        source = fs.info(path)
    if not isinstance(source, dict):
        status = os.stat(path := system_path(os.fspath(source)))
        # The change time notices a copy that kept the old size and modification time.
        changed = change_time(path) if _IS_WINDOWS else status.st_ctime_ns
        return Stamp(status.st_size, status.st_mtime, f"{status.st_mtime_ns}/{changed}")
    if source.get("size") is None:
        raise OSError("the server does not tell its size")
    keys = ("LastModified", "last_modified", "mtime", "updated", "created")
    modified: Any = next((source[key] for key in keys if source.get(key)), 0.0)
    seconds = modified.timestamp() if hasattr(modified, "timestamp") else modified
    change = source.get("ETag") or source.get("etag") or source.get("Last-Modified") or modified
    return Stamp(source["size"], seconds if isinstance(seconds, float) else 0.0, str(change))


def digest_of(file: LogFile) -> Digest:
    """Hash a file. A large Parquet file is known by its footer and by samples of its pages.

    The footer holds the size and extremes of every column of every row group, and reading the
    rest would forgo the gain of reading only the needed columns.
    """
    size = file.stamp.size
    state = xxhash.xxh3_128(size.to_bytes(8, "little"))
    try:
        with open_location(file.location) as stream:
            can_sample = size > LARGE and not is_web(file.location)
            if can_sample and (footer := _parquet_footer(stream, size)):
                state.update(footer)
                for at in range(0, size, size // _SAMPLES):
                    stream.seek(at)
                    state.update(stream.read(_SAMPLE_BYTES))
                return Digest(state.hexdigest(), sampled=True)
            if can_sample:
                stream.seek(0)
            while chunk := stream.read(1 << 20 if not is_url(file.location) else LARGE):
                state.update(chunk)
    except OSError as error:
        raise LogError(f"{file.path}: {error.strerror or error}") from None
    return Digest(state.hexdigest())


def open_location(location: str) -> IO[bytes]:
    """A file's bytes, without a buffer."""
    if not is_url(location):
        return open(system_path(location), "rb", buffering=0)
    fs, path = filesystem(location)
    how = {"block_size": 0} if is_web(location) else {"cache_type": "none"}
    stream: IO[bytes] = fs.open(path, "rb", **how)
    return stream


def _parquet_footer(stream: IO[bytes], size: int) -> bytes:
    stream.seek(size - 8)
    tail = stream.read(8)
    length = int.from_bytes(tail[:4], "little")
    if tail[4:] != b"PAR1" or length > size - 8:
        return b""
    stream.seek(size - 8 - length)
    return stream.read(length)


def natural_order(path: str) -> tuple[list[tuple[str, int]], str]:
    """A sort key that puts ``log2`` before ``log10``."""
    runs = re.findall(r"([^0-9]*)([0-9]{0,100})", path)
    return [(text, int(digits or -1)) for text, digits in runs], path

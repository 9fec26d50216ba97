"""Local, remote and packed files as streams of bytes, and their failures as `LogError`."""

import io
import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from typing import IO

from fatiguebatch.base.paths import is_web, system_path
from fatiguebatch.base.writing import put_in_place
from fatiguebatch.errors import FatigueError, InputError, LogError

MAX_UNPACKED_BYTES = 256 << 30
# Measured signals pack to a tenth of their size, and a dead channel's text to about a thousandth.
MAX_PACKING_RATIO = 500
ALWAYS_UNPACKED_BYTES = 256 << 20
MAX_DESCRIPTION_BYTES = 32 << 20

SMALL_BYTES = 1 << 20  # A file up to this size is read once, into memory.

_PACKERS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\x00": "lzma"}


@contextmanager
def reading(path: str) -> Iterator[None]:
    """Turn whatever a format's library raises into a `LogError` that names the file."""
    try:
        yield
    except FatigueError:
        raise
    except FileNotFoundError as error:
        raise LogError(f"{path}: no such file.") from error
    except PermissionError as error:
        raise LogError(f"{path}: permission to read it is denied.") from error
    except Exception as error:  # Readers of damaged files raise anything, from KeyError on.
        detail = " ".join(str(error).split())[:300] or type(error).__name__
        raise LogError(
            f"{path} cannot be read; it may be damaged, cut short or still being written: {detail}"
        ) from error


def path_text(path: str | os.PathLike[str]) -> str:
    """A path or URL as text."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A file is given by its path or URL, not by a {type(path).__name__}.")
    return os.fsdecode(path)


def read_small(path: str) -> bytes:
    """The whole of a file that describes logs, such as a CAN database."""
    try:
        with reading(path), Source(path).open() as file:
            content = file.read(MAX_DESCRIPTION_BYTES + 1)
    except LogError as error:
        raise InputError(str(error)) from None
    if len(content) > MAX_DESCRIPTION_BYTES:
        raise InputError(f"{path} is larger than {MAX_DESCRIPTION_BYTES >> 20} MiB, the limit.")
    return content


class Source:
    """The bytes of a log, unpacked if it is a zip, gzip, bzip2 or xz file."""

    def __init__(self, path: str, name: str | None = None) -> None:
        self.path = name or path  # as messages give it
        self.is_url = "://" in path
        self._location = path if self.is_url else system_path(path)
        self.is_workbook = False
        self.resources = ExitStack()  # what must be released with the log
        self._packer: str | None = None
        self._member = ""
        self._copy: str | None = None
        self._packed: bytes | None = None
        if is_web(path):
            self._download()
        with self._open_packed() as file:
            self._size = file.seek(0, os.SEEK_END)
            file.seek(0)
            if self._size <= SMALL_BYTES:
                self._packed = file.read()
            self.start = file.read(512) if self._packed is None else self._packed[:512]
            if self.start.startswith(b"PK\x03\x04"):
                self._look_into_archive(file)
        for magic, packer in _PACKERS.items():
            if self.start.startswith(magic):
                self._packer = packer
        if self._packer:
            with self.open() as file:
                self.start = file.read(512)
            self.is_workbook = self._member.lower().endswith((".xlsx", ".xlsm"))
        if not self.start:
            raise LogError(f"{self.path} is empty.")

    @property
    def content(self) -> bytes | None:
        """All the bytes, if the file is small and not packed."""
        return None if self._packer else self._packed

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """A new stream from the first unpacked byte."""
        with self._open_packed() as file:
            if self._packer is None:
                yield file
            elif self._packer == "zip":
                with import_module("zipfile").ZipFile(file).open(self._member) as member:
                    yield member
            else:
                with import_module(self._packer).open(file) as unpacked:
                    yield unpacked

    def random_access(self) -> str | IO[bytes]:
        """A path, or else an open file, for readers that jump about."""
        if self.is_url and not self._packer:
            return self.resources.enter_context(self._open_packed(cache_type="none"))
        return self.local_path()

    def local_path(self) -> str:
        """The path of the unpacked file on this machine, in a temporary copy if need be."""
        if not (self.is_url or self._packer):
            return self._location
        if self._copy is None:
            folder = self.resources.enter_context(tempfile.TemporaryDirectory())
            self._copy = os.path.join(folder, "log")
            with self.open() as file, open(self._copy, "wb") as copy:
                while piece := file.read(1 << 20):
                    copy.write(piece)
                    self.check_unpacked(copy.tell())
        return self._copy

    def check_unpacked(self, size: int) -> None:
        """Refuse a packed file that has grown to `size` bytes, if no log would."""
        limit = min(MAX_UNPACKED_BYTES, max(ALWAYS_UNPACKED_BYTES, MAX_PACKING_RATIO * self._size))
        if size > max(limit, self._size):
            raise LogError(
                f"{self.path} unpacks to more than {limit >> 20:,} MiB, the limit for a file of "
                "its size. If it is a real log, unpack it first."
            )

    def _download(self) -> None:
        from fsspec import open as open_url

        folder = self.resources.enter_context(tempfile.TemporaryDirectory())
        url, self._location, self.is_url = self._location, os.path.join(folder, "log"), False
        try:
            opening = open_url(url, block_size=0, expand=False)
        except ImportError as error:
            raise LogError(f"{self.path} cannot be reached: {error}") from error
        with opening as file, open(self._location, "wb") as copy:
            shutil.copyfileobj(file, copy, 1 << 20)

    def _open_packed(self, **remote_options: str) -> IO[bytes]:
        if self._packed is not None:
            return io.BytesIO(self._packed)
        if self.is_url:
            from fsspec.core import url_to_fs
            from fsspec.spec import AbstractBufferedFile

            try:
                filesystem, inner = url_to_fs(self._location)
            except (ImportError, ValueError) as error:
                raise LogError(f"{self.path} cannot be reached: {error}") from error
            file = filesystem.open(inner, "rb", **remote_options)
            is_raw = isinstance(file, AbstractBufferedFile) and not remote_options
            return io.BufferedReader(file) if is_raw else file  # Its own readline takes no limit.
        mode = os.stat(self._location).st_mode
        if not stat.S_ISREG(mode):
            what = "a folder" if stat.S_ISDIR(mode) else "a pipe or a device"
            raise LogError(f"{self.path} is {what}, not a file.")
        return open(self._location, "rb")

    def _look_into_archive(self, file: IO[bytes]) -> None:
        entries = import_module("zipfile").ZipFile(file).infolist()
        self.check_unpacked(sum(entry.file_size for entry in entries))
        names = [entry.filename for entry in entries if not entry.is_dir()]
        if "xl/workbook.xml" in names:
            self.is_workbook = True
            return
        names = [name for name in names if not Path(name).name.startswith(".")]
        if len(names) > 1:
            names = [name for name in names if not Path(name).name.lower().startswith("readme")]
        if len(names) != 1:
            raise LogError(
                f"{self.path} holds {len(names)} files, and a zipped log must hold one. Unpack it."
            )
        self._packer, self._member = "zip", names[0]


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[str]:
    """A temporary path to write to, which becomes `path` in one step if all goes well."""
    if "://" in path_text(path):
        raise InputError(f"{path} cannot be written: give a local path.")
    target = Path(system_path(path_text(path)))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        folder = tempfile.mkdtemp(prefix=".writing-", dir=target.parent)
        try:
            temporary = os.path.join(folder, "part")
            yield temporary
            put_in_place(temporary, target)
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        raise FatigueError(f"{path} cannot be written: {error.strerror or error}.") from error

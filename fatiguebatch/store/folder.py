"""A local folder or an fsspec URL, whose files are replaced whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from fatiguebatch.base.writing import patiently, put_in_place
from fatiguebatch.errors import FatigueError, StoreError
from fatiguebatch.job.locations import filesystem, is_url


class Folder:
    """Files by their names below a root. Every failure is a `StoreError` that names the file."""

    def __init__(self, root: str) -> None:
        self.fs: Any  # None for a local folder
        self.root = root.rstrip("/") if is_url(root) else os.path.abspath(root)
        self.fs, self.base = filesystem(root) if is_url(root) else (None, self.root)
        if self.fs is not None and "file" in self.fs.protocol:  # A file:// URL.
            self.fs, self.root = None, self.base

    def locate(self, name: str) -> str:
        """The path or URL of a file."""
        if self.fs is None:  # A path that starts with \\?\ takes no forward slash.
            return os.path.join(self.root, *name.split("/"))
        return f"{self.root}/{name}"

    def read(self, name: str) -> bytes | None:
        """A file's bytes, or None where there is no such file."""
        with self.naming("read", name), suppress(FileNotFoundError):
            if self.fs is not None:
                return bytes(self.fs.cat_file(f"{self.base}/{name}"))
            with open(self.locate(name), "rb") as stream:
                return stream.read()
        return None

    def write(self, name: str, data: bytes | memoryview) -> None:
        """Put a file in place at one stroke, and on the disk before this returns."""
        with self.naming("write", name):
            if self.fs is None:
                write_whole(self.locate(name), data)
            elif "s3" in self.fs.protocol:  # An object appears only when it is complete.
                self.fs.pipe_file(f"{self.base}/{name}", bytes(data))
            else:
                path = f"{self.base}/{name}"
                self.fs.makedirs(path.rpartition("/")[0], exist_ok=True)
                self.fs.pipe_file(f"{path}.part", bytes(data))
                self.fs.mv(f"{path}.part", path)

    def names(self, below: str = "") -> list[str]:
        """The names in a folder, which need not exist."""
        with self.naming("list", below), suppress(FileNotFoundError):
            if self.fs is None:
                return sorted(os.listdir(self.locate(below)))
            paths = self.fs.ls(f"{self.base}/{below}", detail=False)
            return sorted(path.rstrip("/").rpartition("/")[2] for path in paths)
        return []

    def sizes(self, below: str) -> dict[str, int]:
        """The size of every file below a folder, if that exists, by its name from the root."""
        with self.naming("list", below), suppress(FileNotFoundError):
            if self.fs is not None:
                found = self.fs.find(f"{self.base}/{below}", detail=True).items()
                return {path[len(self.base.rstrip("/")) + 1 :]: one["size"] for path, one in found}
            sizes: dict[str, int] = {}
            with os.scandir(self.locate(below)) as entries:
                for entry in entries:
                    name = f"{below}/{entry.name}"
                    with suppress(FileNotFoundError):  # A run has just merged it.
                        sizes |= (
                            self.sizes(name) if entry.is_dir() else {name: entry.stat().st_size}
                        )
            return sizes
        return {}

    def remove(self, name: str) -> None:
        """Delete a file, if it is there."""
        with self.naming("remove", name), suppress(FileNotFoundError):
            if self.fs is None:
                patiently(lambda: os.remove(self.locate(name)))
            else:
                self.fs.rm_file(f"{self.base}/{name}")

    @contextmanager
    def naming(self, action: str, name: str) -> Iterator[None]:
        """Turn whatever a file system or a parser raises into an error that names the file."""
        try:
            yield
        except FatigueError:
            raise
        except Exception as error:
            reason = getattr(error, "strerror", None) or error
            raise StoreError(f"Cannot {action} {self.locate(name)}: {reason}") from error


def write_whole(path: str, data: bytes | memoryview) -> None:
    """Write beside the file, flush to the disk, and rename."""
    folder, name = os.path.split(os.path.abspath(path))
    os.makedirs(folder, exist_ok=True)
    partial = os.path.join(folder, f".{name}.part")  # Hidden, so that Parquet readers pass it by.
    try:
        with open(partial, "wb") as stream:
            stream.write(data)
        put_in_place(partial, path)
    except BaseException:
        with suppress(OSError):
            os.remove(partial)
        raise

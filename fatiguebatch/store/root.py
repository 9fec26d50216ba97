"""A store's root: its format, its lock, and its machines' files."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from fatiguebatch.errors import StoreError
from fatiguebatch.job.detail import fingerprint
from fatiguebatch.store.folder import Folder
from fatiguebatch.store.lock import locked
from fatiguebatch.store.shelf import Shelf, Write

FORMAT_VERSION = 2
_MARKER = "store.json"
_OURS = {"manifests", "tallies", "summaries", "results.parquet", "run.json"}
_OF_A_MACHINE = re.compile(r"[a-z]+/(m-[A-Za-z0-9_]*-[0-9a-f]{10})[/.]")


class Store:
    """A folder or URL of manifests, tallies, summaries and results."""

    def __init__(self, location: str) -> None:
        self.folder = Folder(location)
        self._check_lock: Callable[[], None] | None = None
        self.exists = self._version() is not None

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Lock the store, and make it if it is new. From here on, older releases refuse it."""
        with locked(self.folder) as self._check_lock:
            if self._version() != FORMAT_VERSION:
                self.write_json(_MARKER, {"format": "fatiguebatch", "version": FORMAT_VERSION})
                self.exists = True
            yield
        self._check_lock = None

    def write(self, name: str, data: bytes | None) -> None:
        """Replace a file of the locked store, or with no data remove it."""
        assert self._check_lock is not None, "the store is not locked"
        self._check_lock()
        if data is None:
            self.folder.remove(name)
        else:
            self.folder.write(name, data)

    def commit(self, writes: Sequence[Write]) -> None:
        """Carry out a shelf's writes. They are safe to stop anywhere, but only in their order."""
        for name, data in writes:
            self.write(name, data)

    def write_json(self, name: str, data: Mapping[str, Any]) -> None:
        """Replace a JSON file of the locked store."""
        self.write(name, json.dumps(data, allow_nan=False).encode())

    def read_json(self, name: str) -> dict[str, Any] | None:
        """A JSON file's object, or None where there is no such file."""
        data = self.folder.read(name)
        with self.folder.naming("read", name):
            return None if data is None else dict(json.loads(data))

    def shelves(self) -> dict[str, Shelf]:
        """Every machine's files, by its `slug`."""
        sizes: dict[str, dict[str, int]] = {}
        for below in ("manifests", "tallies", "summaries"):
            for name, size in self.folder.sizes(below).items():
                if match := _OF_A_MACHINE.match(name):
                    sizes.setdefault(match.group(1), {})[name] = size
        return {key: Shelf(self.folder.root, key, sizes[key]) for key in sorted(sizes)}

    def _version(self) -> int | None:
        marker, root = self.read_json(_MARKER), self.folder.root
        if marker is None:
            if taken := sorted(_OURS.intersection(self.folder.names())):
                raise StoreError(f"{root} holds {taken[0]} but no {_MARKER}, so it is no store.")
            return None
        version = marker.get("version")
        if marker.get("format") != "fatiguebatch" or not isinstance(version, int):
            raise StoreError(f"{self.folder.locate(_MARKER)} does not describe a store of ours.")
        if version > FORMAT_VERSION:
            raise StoreError(
                f"The store {root} has format version {version}, and this program knows only up to "
                f"{FORMAT_VERSION}. It is untouched: upgrade fatiguebatch to use it."
            )
        return version


def slug(machine: str) -> str:
    """A file name for a machine: safe on any file system, and distinct where case is ignored."""
    return f"m-{re.sub('[^A-Za-z0-9]+', '_', machine)[:40]}-{fingerprint(machine)[:10]}"

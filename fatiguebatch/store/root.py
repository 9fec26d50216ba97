"""A store's root: its format, its lock, and its machines' files."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from xxhash import xxh3_64_hexdigest

from fatiguebatch.errors import StoreError
from fatiguebatch.store.folder import Folder
from fatiguebatch.store.lock import locked
from fatiguebatch.store.shelf import PACKS, SEGMENTS, Shelf, Write
from fatiguebatch.store.shelf import slug as slug

FORMAT_VERSION = 2
_MARKER = "store.json"
_OURS = {"manifests", "tallies", "summaries", "results.parquet", "run.json"}
_SEAL = b', "checksum": "'
_UNSEALED_KEYS = {"path", "tables", "finished_at", "files", "failures", "notices", "damage"}
_UNSEALED_KEYS |= {"previous_damage"}
_OF_A_MACHINE = re.compile(r"[a-z]+/(m-[A-Za-z0-9_]*-[0-9a-f]{10})[/.]")


class Store:
    """A folder or URL of manifests, tallies, summaries and results."""

    def __init__(self, location: str) -> None:
        self.folder = Folder(location)
        self._check_lock: Callable[[], None] | None = None
        self.marker_fault: str | None = None
        self.exists = self._version() is not None

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Lock the store, and make it if it is new. From here on, older releases refuse it."""
        with locked(self.folder) as self._check_lock:
            if self._version() != FORMAT_VERSION:
                marker = {"format": "fatiguebatch", "version": FORMAT_VERSION}
                self.write(_MARKER, json.dumps(marker).encode())
                self.exists = True
            try:
                yield
            finally:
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
        """Replace a JSON file of the locked store. Its last key is the checksum of the rest."""
        text = json.dumps(data, allow_nan=False).encode()[:-1]
        self.write(name, text + _SEAL + f'{xxh3_64_hexdigest(text)}"}}'.encode())

    def read_json(self, name: str) -> dict[str, Any] | None:
        """A JSON file's object, or None where there is no such file. Format 1 had no checksums."""
        if (data := self.folder.read(name)) is None:
            return None
        with self.folder.naming("read", name):
            found = dict(json.loads(data))
            if found.keys() - _UNSEALED_KEYS:
                text = data.rpartition(_SEAL)[0]
                if found.pop("checksum", None) != xxh3_64_hexdigest(text):
                    raise ValueError("it does not match its checksum")
            return found

    def shelves(self) -> dict[str, Shelf]:
        """Every machine's files, by its `slug`."""
        sizes: dict[str, dict[str, int]] = {}
        for below in (SEGMENTS, PACKS, "summaries"):
            for name, size in self.folder.sizes(below).items():
                if match := _OF_A_MACHINE.match(name):
                    sizes.setdefault(match.group(1), {})[name] = size
        return {key: Shelf(self.folder.root, key, sizes[key]) for key in sorted(sizes)}

    def listed_again(self, shelf: Shelf) -> Shelf:
        """A shelf with its segments and packs as they are now, which a run may have changed."""
        folders = tuple(f"{below}/{shelf.slug}/" for below in (SEGMENTS, PACKS))
        sizes = {name: size for name, size in shelf.sizes.items() if not name.startswith(folders)}
        for folder in folders:
            sizes |= self.folder.sizes(folder[:-1])
        return Shelf(shelf.root, shelf.slug, sizes)

    def _version(self) -> int | None:
        """None for a new store, and 0 for one whose marker is missing or damaged."""
        data, root, marker = self.folder.read(_MARKER), self.folder.root, {}
        with suppress(ValueError, TypeError):
            marker = dict(json.loads(data or b""))
        version = marker.get("version")
        if marker.get("format") == "fatiguebatch" and isinstance(version, int) and version > 0:
            if version > FORMAT_VERSION:
                raise StoreError(
                    f"The store {root} has format version {version}, and this program knows only "
                    f"up to {FORMAT_VERSION}. It is untouched: upgrade fatiguebatch to use it."
                )
            return version
        taken = sorted(_OURS.intersection(self.folder.names()))
        if taken and self.shelves():
            state = "missing" if data is None else "damaged"
            self.marker_fault = f"{self.folder.locate(_MARKER)} is {state}."
            return 0
        if data is not None:
            raise StoreError(f"{self.folder.locate(_MARKER)} does not describe a store of ours.")
        if taken:
            raise StoreError(f"{root} holds {taken[0]} but no {_MARKER}, so it is no store.")
        return None

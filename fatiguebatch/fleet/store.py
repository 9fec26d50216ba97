"""The result store. Its format is described in docs/store.md.

Tallies go into new files, and count only once their machine's manifest names them. So whenever a
run stops, each machine stands at its last commit. Summaries and results are derived from those.
"""

import json
import re
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from fatiguebatch.errors import StoreError
from fatiguebatch.fleet import codec
from fatiguebatch.fleet.detail import fingerprint
from fatiguebatch.fleet.folder import Folder
from fatiguebatch.fleet.ledger import Row
from fatiguebatch.fleet.lock import locked
from fatiguebatch.fleet.manifest import Manifest

FORMAT_VERSION = 1
_MARKER = "store.json"
_OURS = {"manifests", "tallies", "summaries", "results.parquet", "run.json"}


class UnreadableError(StoreError):
    """One machine's manifest or tallies cannot be read. The rest of the store is not affected."""


class Store:
    """A folder or URL of manifests, tallies, summaries and results."""

    def __init__(self, location: str) -> None:
        self.folder = Folder(location)
        self._check_lock: Callable[[], None] | None = None
        self.exists = self._check_format()

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Lock the store, and make it if it is new."""
        with locked(self.folder) as self._check_lock:
            if not self._check_format():
                self.write_json(_MARKER, {"format": "fatiguebatch", "version": FORMAT_VERSION})
                self.exists = True
            yield
        self._check_lock = None

    def write(self, name: str, data: bytes | memoryview) -> None:
        """Replace a file of the locked store."""
        assert self._check_lock is not None, "the store is not locked"
        self._check_lock()
        self.folder.write(name, data)

    def write_json(self, name: str, data: Mapping[str, Any]) -> None:
        """Replace a JSON file of the locked store."""
        self.write(name, json.dumps(data, allow_nan=False).encode())

    def read_json(self, name: str) -> dict[str, Any] | None:
        """A JSON file's object, or None where there is no such file."""
        data = self.folder.read(name)
        with self.folder.naming("read", name):
            return None if data is None else dict(json.loads(data))

    def manifest_names(self) -> set[str]:
        """The `slug` of every machine in the store."""
        names = self.folder.names("manifests")
        return {name.removesuffix(".json") for name in names if re.fullmatch(r"[^.].*\.json", name)}

    def manifest(self, name: str) -> Manifest:
        """A machine's manifest, by its `slug`."""
        file = f"manifests/{name}.json"
        with self._reading(file, "delete it to count again the logs that are still there"):
            return Manifest.from_json(self.read_json(file) or {})

    def commit(self, manifest: Manifest, rows: Sequence[Row] = ()) -> None:
        """Store new tallies, whose counts name no pack yet, and then the manifest.

        Live tallies that share a pack with dead ones move to the new pack.
        """
        counts = [count for log in manifest.logs.values() for count in log.counts.values()]
        live = Counter(count.pack for count in counts)
        stale, rows = set(), list(rows)
        for pack in [pack for pack, size in manifest.packs.items() if 0 < live[pack] < size]:
            with suppress(UnreadableError):  # Whoever needs its tallies will report it.
                rows += self.tallies(manifest, [pack])
                stale.add(pack)
        if rows:
            pack = f"{uuid.uuid4().hex}.parquet"
            self.write(f"tallies/{slug(manifest.machine)}/{pack}", codec.encode(rows))
            for count in counts:
                if not count.pack or count.pack in stale:
                    count.pack = pack
        sizes = Counter(count.pack for count in counts)
        manifest.packs = {pack: manifest.packs.get(pack, size) for pack, size in sizes.items()}
        self.write_json(f"manifests/{slug(manifest.machine)}.json", manifest.to_json())

    def drop(self, manifest: Manifest) -> None:
        """Take a machine that has no logs out of the store."""
        self.sweep(manifest)
        self.write_summary(manifest.machine, [])
        self.folder.remove(f"manifests/{slug(manifest.machine)}.json")

    def sweep(self, manifest: Manifest) -> None:
        """Delete the machine's packs that its committed manifest does not name."""
        assert self._check_lock is not None, "the store is not locked"
        folder = f"tallies/{slug(manifest.machine)}"
        for name in self.folder.names(folder):
            ours = re.fullmatch(r"\.?[0-9a-f]{32}\.parquet(\.part)?", name)
            if ours and name not in manifest.packs:
                self._check_lock()
                self.folder.remove(f"{folder}/{name}")

    def tallies(self, manifest: Manifest, packs: Iterable[str]) -> Iterator[Row]:
        """The live rows of some packs."""
        for pack in sorted(packs):
            name = f"tallies/{slug(manifest.machine)}/{pack}"
            with self._reading(name, "forget the machine's logs to count them again"):
                data = self.folder.read(name)
                if data is None:
                    raise ValueError("it is missing")
                rows = codec.decode(data)
            for row in rows:
                log = manifest.logs.get(row["log"])
                if log and row["detail"] in log.counts and log.counts[row["detail"]].pack == pack:
                    yield row

    def summary(self, machine: str, columns: Sequence[str] | None = None) -> list[Row]:
        """A machine's summary. One that is missing or damaged is empty, and is made again."""
        return self.summary_by_slug(slug(machine), columns)

    def summary_by_slug(self, name: str, columns: Sequence[str] | None = None) -> list[Row]:
        """The same, by the machine's `slug`."""
        data = self.folder.read(f"summaries/{name}.parquet")
        try:
            return [] if data is None else codec.decode(data, columns)
        except (OSError, ValueError, KeyError):
            return []

    def write_summary(self, machine: str, rows: Sequence[Row]) -> None:
        """Replace a machine's summary."""
        if rows:
            self.write(f"summaries/{slug(machine)}.parquet", codec.encode(rows))
        else:
            self.folder.remove(f"summaries/{slug(machine)}.parquet")

    @contextmanager
    def _reading(self, name: str, last_resort: str) -> Iterator[None]:
        try:
            with self.folder.naming("read", name):
                yield
        except StoreError as error:
            reason = " ".join(str(error).split()).rstrip(".")
            raise UnreadableError(
                f"{reason}. Restore it from a backup, or {last_resort}."
            ) from None

    def _check_format(self) -> bool:
        marker, root = self.read_json(_MARKER), self.folder.root
        if marker is None:
            if taken := sorted(_OURS.intersection(self.folder.names())):
                raise StoreError(f"{root} holds {taken[0]} but no {_MARKER}, so it is no store.")
            return False
        version = marker.get("version")
        if marker.get("format") != "fatiguebatch" or not isinstance(version, int):
            raise StoreError(f"{self.folder.locate(_MARKER)} does not describe a store of ours.")
        if version > FORMAT_VERSION:
            raise StoreError(
                f"The store {root} has format version {version}, and this program knows only up to "
                f"{FORMAT_VERSION}. It is untouched: upgrade fatiguebatch to use it."
            )
        return True


def slug(machine: str) -> str:
    """A file name for a machine: safe on any file system, and distinct where case is ignored."""
    return f"m-{re.sub('[^A-Za-z0-9]+', '_', machine)[:40]}-{fingerprint(machine)[:10]}"

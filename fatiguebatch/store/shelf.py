"""One machine's files in a store.

A shelf only reads. What is put on it or taken off is noted, for the driver to commit, so that a
night can be worked out on any worker, and a command that must not write can work one out too.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from xxhash import xxh3_64_hexdigest

from fatiguebatch.errors import FatigueError, StoreError
from fatiguebatch.job.detail import fingerprint
from fatiguebatch.store.folder import Folder

Write = tuple[str, bytes | None]  # a name and its data; None to remove it

SEGMENTS, PACKS, SET_ASIDE = "manifests", "tallies", "damaged"
_SUFFIXES = {SEGMENTS: "json.gz", PACKS: "parquet"}
_NUMBERED = re.compile(r"([a-z]+)/[^/]+/(\d+)-(\d+)-(\d+)-([0-9a-f]{16})\.(.+)")
_PARTIAL = re.compile(r".*/\.?(\d+-\d+-\d+-[0-9a-f]{16}|[0-9a-f]{32}|m-[\w-]+)\.[a-z.]+\.part")
_SMALL = {SEGMENTS: 1 << 17, PACKS: 1 << 20}  # bytes
_MERGED_FROM = 8  # small files in a row


class UnreadableError(StoreError):
    """One machine's manifest or tallies cannot be read. The rest of the store is not affected."""


class OutOfReachError(FatigueError):
    """A cluster's worker cannot read the store, so the driver must."""


class Numbered(NamedTuple):
    """A file that never changes. Its name tells the commits that it holds, and its checksum."""

    first: int
    last: int
    counts: int  # of one log for one detail
    checksum: str
    name: str
    size: int

    def covers(self, other: "Numbered") -> bool:
        """Whether it may have been made from the other, by a merge or by dropping dead tallies."""
        if (self.first, self.last) == (other.first, other.last):
            return self.counts < other.counts
        return self.first <= other.first and other.last <= self.last


def slug(machine: str) -> str:
    """A file name for a machine: safe on any file system, and distinct where case is ignored."""
    return f"m-{re.sub('[^A-Za-z0-9]+', '_', machine)[:40]}-{fingerprint(machine)[:10]}"


def is_partial(name: str) -> bool:
    """Whether a file is one of ours that a stopped run left half written."""
    return bool(_PARTIAL.fullmatch(name))


def numbered(kind: str, slug: str, first: int, last: int, counts: int, data: bytes) -> Write:
    """A segment or a pack, with its name."""
    stem = f"{first:06}-{last:06}-{counts}-{xxh3_64_hexdigest(data)}"
    return f"{kind}/{slug}/{stem}.{_SUFFIXES[kind]}", data


@dataclass(eq=False)
class Shelf:
    """A machine's files, as they will be once `writes` are committed."""

    root: str
    slug: str
    sizes: dict[str, int] = field(default_factory=dict)  # by name from the root
    is_remote: bool = False  # it is in the hands of a cluster's worker
    held: dict[str, bytes] = field(default_factory=dict)
    writes: list[Write] = field(default_factory=list)

    def files(self, kind: str) -> list[Numbered]:
        """The segments or the packs, by their first commits, and the widest first."""
        files = []
        for name, size in self.sizes.items():
            if (match := _NUMBERED.fullmatch(name)) and match.group(1, 6) == (
                kind,
                _SUFFIXES[kind],
            ):
                first, last, counts = map(int, match.group(2, 3, 4))
                files.append(Numbered(first, last, counts, match.group(5), name, size))
        return sorted(files, key=lambda file: (file.first, -file.last, file.counts))

    def read(self, name: str) -> bytes:
        """A file's bytes, which match the checksum in its name if it has one."""
        if name in self.held:
            return self.held[name]
        with self.reading(name):
            if (data := Folder(self.root).read(name)) is None:
                raise ValueError("it is missing")
            if (match := _NUMBERED.fullmatch(name)) and match.group(5) != xxh3_64_hexdigest(data):
                raise ValueError("it does not match its checksum")
        return data

    @contextmanager
    def reading(self, name: str) -> Iterator[None]:
        """Turn whatever a parser raises into an error that names the file."""
        try:
            with Folder(self.root).naming("read", name):
                yield
        except UnreadableError:
            raise
        except StoreError as error:
            if self.is_remote:
                raise OutOfReachError from None
            reason = " ".join(str(error).split()).rstrip(".")
            raise UnreadableError(f"{reason}.") from None

    def check_owner(self, machine: str) -> None:
        """Refuse a file that was copied in from another machine's folder."""
        if slug(machine) != self.slug:
            raise ValueError(f"it belongs to {machine}")

    def set_aside(self, name: str) -> bool:
        """Move a damaged file out of the record, if it can be read at all."""
        with suppress(StoreError):
            if (data := Folder(self.root).read(name)) is not None:
                self.writes.append((f"{SET_ASIDE}/{name}", data))
                self.put(name, None)
        return name not in self.sizes

    def put(self, name: str, data: bytes | None) -> None:
        """Write a file, or with no data remove it."""
        self.writes.append((name, data))
        if data is None:
            self.sizes.pop(name, None)
            self.held.pop(name, None)
        else:
            self.sizes[name], self.held[name] = len(data), data

    def copy(self) -> "Shelf":
        """The same files, to work out changes on that may never be committed."""
        return replace(self, sizes=dict(self.sizes), held={}, writes=[])

    def take_writes(self) -> list[Write]:
        """The writes so far, which the caller commits."""
        writes, self.writes, self.held = self.writes, [], {}
        return writes

    def lend(self, names: Iterable[str], with_data: bool) -> "Shelf":
        """A shelf of some files, for a task: with their data, if it may be unable to read them."""
        sizes = {name: self.sizes[name] for name in names}
        held = {name: self.held[name] for name in sizes.keys() & self.held.keys()}
        for name in sizes if with_data else ():
            with suppress(UnreadableError):  # The task will say so.
                held[name] = self.read(name)
        return replace(self, sizes=sizes, held=held, writes=[])


def uncovered(files: Sequence[Numbered]) -> list[Numbered]:
    """Those of `Shelf.files` that no other covers."""
    kept: list[Numbered] = []
    for file in files:
        if not (kept and kept[-1].covers(file)):
            kept.append(file)
    return kept


def to_merge(kind: str, files: Sequence[Numbered]) -> list[list[Numbered]]:
    """Runs of small files. A merged one is merged again only while it is small itself."""
    runs: list[list[Numbered]] = [[]]
    size = 0
    for file in files:
        if file.size >= _SMALL[kind] or size >= _MERGED_FROM * _SMALL[kind]:
            runs.append([])
            size = 0
        if file.size < _SMALL[kind]:
            runs[-1].append(file)
            size += file.size
    return [run for run in runs if len(run) >= _MERGED_FROM]

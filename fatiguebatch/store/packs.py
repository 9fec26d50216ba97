"""Packs: files of tallies. Each tells of its own logs, so a lost manifest can be made again."""

import base64
from bisect import bisect_left
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from fatiguebatch.batch.assembly import CountedLog
from fatiguebatch.batch.tasks import Order
from fatiguebatch.manifest.entries import LogEntry, Manifest
from fatiguebatch.manifest.history import Step
from fatiguebatch.store import columns
from fatiguebatch.store.segments import Segment, adopt
from fatiguebatch.store.shelf import PACKS, Numbered, Shelf, UnreadableError, Write, numbered
from fatiguebatch.tally.merge import Address, TallyRow

_FOOTER = "fatiguebatch"
Live = tuple[int, str, int]  # a count's log, detail and commit


def make_pack(slug: str, commits: range, contents: Segment, rows: Sequence[TallyRow]) -> Write:
    """A pack of the rows of the counts in `contents`."""
    footer = {_FOOTER: base64.b64encode(contents.encode()).decode()}
    data = columns.encode_rows(rows, contents.manifest, footer)
    return numbered(PACKS, slug, commits[0], commits[-1], contents.counts, data)


def pack_counted(
    slug: str, empty: Manifest, counted: Sequence[tuple[Order, CountedLog]]
) -> Write | None:
    """A pack of what a task has counted, if anything. Of two copies of a log, it holds one."""
    manifest, rows, commit = replace(empty, logs={}, settings={}), [], 0
    for (file, wants, *_), log in counted:
        if log.digest is None or not log.counts:
            continue
        new = LogEntry(log.digest, file.stamp.size, file.path, {file.path: file.stamp})
        entry = manifest.logs.setdefault(log.digest.number, new)
        if entry.path == file.path:
            entry.notes, entry.counts = log.notes, entry.counts | log.counts
            manifest.settings |= {w.detail.counting_key: w.detail.counting_settings for w in wants}
            rows += log.rows
            commit = next(iter(log.counts.values())).commit
    return make_pack(slug, range(commit, commit + 1), Segment(manifest), rows) if rows else None


def contents_of(shelf: Shelf, pack: Numbered) -> Segment:
    """What a pack says of itself."""
    with shelf.reading(pack.name):
        return _footer(shelf, columns.open_rows(shelf.read(pack.name)))


def read_pack(
    shelf: Shelf, pack: Numbered, details: Container[str] | None = None
) -> tuple[Manifest, list[TallyRow]]:
    """A pack's logs, and the rows of all its details or of some."""
    with shelf.reading(pack.name):
        file = columns.open_rows(shelf.read(pack.name))
        return _footer(shelf, file).manifest, columns.decode_rows(file, details)


def _footer(shelf: Shelf, file: columns.pq.ParquetFile) -> Segment:
    footer = Segment.decode(base64.b64decode(file.metadata.metadata[_FOOTER.encode()]))
    shelf.check_owner(footer.manifest.machine)
    return footer


def holding(packs: Sequence[Numbered], commits: Iterable[int]) -> Iterator[Numbered]:
    """The packs that may hold some commits."""
    ordered = sorted(commits)
    for pack in packs:
        at = bisect_left(ordered, pack.first)
        if at < len(ordered) and ordered[at] <= pack.last:
            yield pack


class Tallies:
    """Fetches some details' rows: from those at hand, and else from a shelf's packs."""

    def __init__(
        self, shelf: Shelf, details: Container[str], rows: dict[tuple[int, Address], TallyRow]
    ) -> None:
        self._shelf, self._details, self._rows = shelf, details, rows
        self._unread = shelf.files(PACKS)

    def __call__(self, step: Step, detail: str, plane: str) -> TallyRow:
        commit = step.counted.commit
        key = commit, (step.log.digest.number, detail, step.number, plane)
        if key in self._rows:
            return self._rows[key]
        for pack in list(holding(self._unread, [commit])):
            manifest, rows = read_pack(self._shelf, pack, self._details)
            self._unread.remove(pack)
            for row in rows:
                self._rows[manifest.logs[row.log].counts[row.detail].commit, row.address] = row
            if key in self._rows:
                return self._rows[key]
        raise UnreadableError(
            f"The tallies of {step.log.path} are missing from {PACKS}/{self._shelf.slug}. Restore "
            "them from a backup, bring the log back, or accept the loss with `forget`."
        )


@dataclass(frozen=True, eq=False)
class RepackTask:
    """Makes one pack of all those on a shelf, without their dead tallies."""

    shelf: Shelf
    since: int  # the commit after which a count is dead unless it is `live`
    live: frozenset[Live]
    weight: ClassVar[int] = 1

    def __call__(self) -> list[Write] | None:
        """The writes; None if a pack is damaged."""
        packs, kept = self.shelf.files(PACKS), None
        found: dict[tuple[int, Address], TallyRow] = {}  # by commit, once though two packs hold it
        for pack in packs:
            try:
                manifest, some = read_pack(self.shelf, pack)
            except UnreadableError:
                return None
            for number, log in manifest.logs.items():
                log.counts = {
                    name: count
                    for name, count in log.counts.items()
                    if count.commit <= self.since or (number, name, count.commit) in self.live
                }
            for row in some:
                if count := manifest.logs[row.log].counts.get(row.detail):
                    found[count.commit, row.address] = row
            kept = kept or replace(manifest, logs={}, settings={})
            adopt(kept, manifest, range(pack.first, pack.last + 1))
        removals: list[Write] = [(pack.name, None) for pack in packs]
        if kept is None or not found:
            return removals
        rows = [
            row
            for (commit, _), row in found.items()
            if kept.logs[row.log].counts[row.detail].commit == commit
        ]
        contents = Segment(kept.part(kept.logs), replaces=[pack.name for pack in packs])
        if len(packs) == 1 and contents.counts == packs[0].counts:
            return []
        commits = range(packs[0].first, max(pack.last for pack in packs) + 1)
        return [make_pack(self.shelf.slug, commits, contents, rows), *removals]

    def failed(self, error: Exception) -> list[Write]:
        """The packs stay as they are, for another night."""
        return []

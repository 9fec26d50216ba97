"""A machine's packs, set against its manifest: what they lack, and what only they know of."""

from bisect import bisect_left, bisect_right
from collections.abc import Container, Mapping
from dataclasses import dataclass, field

from fatiguebatch.manifest.entries import Manifest
from fatiguebatch.store.packs import Live, contents_of
from fatiguebatch.store.segments import Segment, adopt
from fatiguebatch.store.shelf import PACKS, Numbered, Shelf, UnreadableError


class LiveCounts:
    """The counts of a manifest that have tallies."""

    def __init__(self, manifest: Manifest) -> None:
        self.all: list[Live] = [
            (number, name, count.commit)
            for number, log in manifest.logs.items()
            for name, count in log.counts.items()
            if count.pieces
        ]
        self.all.sort(key=_commit)

    def within(self, first: int, last: int) -> list[Live]:
        """Those of some commits."""
        begin = bisect_left(self.all, first, key=_commit)
        return self.all[begin : bisect_right(self.all, last, key=_commit)]


def _commit(count: Live) -> int:
    return count[2]


@dataclass(eq=False)
class PackSurvey:
    """Reads the footers of those packs that are in doubt, each once."""

    shelf: Shelf
    vouched: Mapping[str, int] | None  # the sizes of files that were sound; None for all files
    damaged: dict[str, str] = field(default_factory=dict)  # why, by name
    _footers: dict[str, Segment] = field(default_factory=dict)

    def footer(self, pack: Numbered) -> Segment | None:
        """What a pack says of itself; None if it is damaged."""
        if pack.name not in self._footers and pack.name not in self.damaged:
            try:
                self._footers[pack.name] = contents_of(self.shelf, pack)
            except UnreadableError as error:
                self.damaged[pack.name] = str(error)
        return self._footers.get(pack.name)

    def take_in(self, manifest: Manifest, dropped: Container[int]) -> set[Live]:
        """Enter the logs that no segment tells of. Returns the counts that have no tallies."""
        live, held, known = LiveCounts(manifest), set[Live](), set(manifest.logs)
        packs, reached = self.shelf.files(PACKS), 0
        for pack, after in zip(packs, [*packs[1:], None], strict=False):
            counts = live.within(pack.first, pack.last)
            overlaps = pack.first <= reached or (after is not None and after.first <= pack.last)
            reached = max(reached, pack.last)
            is_vouched = self.vouched is None or self.vouched.get(pack.name) == pack.size
            is_plain = is_vouched and len(counts) == pack.counts and not overlaps
            if is_plain and pack.name not in self.damaged:
                held.update(counts)
            elif footer := self.footer(pack):
                own = footer.manifest
                held.update(LiveCounts(own).all)
                if strays := [n for n in own.logs if n not in known and n not in dropped]:
                    adopt(manifest, own.part(strays), range(pack.first, pack.last + 1))
        return set(live.all) - held

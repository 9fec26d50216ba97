"""A machine's manifest as a journal: a segment is added at each commit, and none is changed.

Commits are numbered. A pack is written first, and then the segment that covers its number. Where
no segment does, after a kill or a loss, the pack's own account of its logs is taken.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import msgspec

from fatiguebatch.batch.rounds import Plan, Round
from fatiguebatch.manifest.entries import Manifest
from fatiguebatch.store import format_1
from fatiguebatch.store.packs import RepackTask, contents_of, holding
from fatiguebatch.store.segments import Segment, adopt
from fatiguebatch.store.shelf import (
    PACKS,
    SEGMENTS,
    Numbered,
    Shelf,
    UnreadableError,
    numbered,
    to_merge,
    uncovered,
)


class Journal:
    """Reads a shelf's manifest, and commits what changes in it."""

    def __init__(self, shelf: Shelf) -> None:
        self.shelf = shelf
        self._last = self._committed = self._since = self._highest()
        self._known: dict[int | None, bytes] = {}  # each log as committed; at None, the rest
        self._superseded: list[str] = []  # by the next commit

    def commits(self) -> Iterator[int]:
        """Numbers for new packs."""
        while True:
            self._last += 1
            yield self._last

    def resume(self, context: Manifest) -> None:
        """Go on from a window that is up to date, and read nothing."""
        self._known = _encoded(context)

    def load(self) -> Manifest | None:
        """The whole manifest, or None for a new machine. Clears what a stopped run left."""
        format_1.migrate(self.shelf)
        self._last = self._committed = self._highest()
        self._since, segments = 0, self._sound_segments()
        self._clear(segments)
        whole, reached, is_whole = Segment(Manifest("")), 0, True
        for file in (*uncovered(list(segments)), None):
            hole = range(reached + 1, file.first if file else self._last + 1)
            for pack in holding(self.shelf.files(PACKS), hole):
                own = contents_of(self.shelf, pack).manifest
                if not reached:  # Its machine's name and type.
                    whole.absorb(Segment(replace(own, logs={})))
                adopt(whole.manifest, own, hole)
            is_whole &= not hole
            if file:
                whole.absorb(segments[file])
                reached = max(reached, file.last)
        self._known = _encoded(whole.manifest)
        if not is_whole:  # The next segment holds everything.
            self._known, self._committed = {}, 0
            self._superseded = [file.name for file in segments]
        if not whole.manifest.machine and (files := self.shelf.files(SEGMENTS)):
            self.shelf.read(files[0].name)  # Raises, since nothing else tells of the machine.
        return whole.manifest if whole.manifest.machine else None

    def commit(self, manifest: Manifest, gone: Sequence[int] = ()) -> None:
        """Add a segment, if anything has changed."""
        now = _encoded(manifest)
        if now == self._known and not gone and self._last == self._committed:
            return
        changed = [n for n in manifest.logs if now[n] != self._known.get(n)]
        dropped = [n for n in self._known if n is not None and n not in now]
        self._last += 1
        change = Segment(manifest.part(changed), list(gone), dropped, self._superseded)
        self._write(change, self._committed + 1, self._last)
        self._known, self._committed, self._superseded = now, self._last, []

    def tidy(self, manifest: Manifest, lend_data: bool) -> Plan[None]:
        """After a commit: drop dead tallies, and merge small files."""
        live = [
            (number, name, count.commit)
            for number, log in manifest.logs.items()
            for name, count in log.counts.items()
            if count.pieces
        ]
        live.sort(key=lambda count: count[2])

        def within(first: int, last: int) -> list[tuple[int, str, int]]:
            begin = bisect_left(live, first, key=lambda count: count[2])
            return live[begin : bisect_right(live, last, key=lambda count: count[2])]

        packs = uncovered(self.shelf.files(PACKS))
        runs = to_merge(PACKS, packs)
        merged = {pack for run in runs for pack in run}
        runs += [
            [pack]
            for pack in packs
            if pack not in merged
            and pack.first > self._since
            and len(within(pack.first, pack.last)) < pack.counts
        ]
        tasks = [
            RepackTask(
                self.shelf.lend([pack.name for pack in run], lend_data),
                self._since,
                frozenset(within(run[0].first, run[-1].last)),
            )
            for run in runs
        ]
        for writes in (yield Round(tasks)):
            for write in writes:
                self.shelf.put(*write)
        for run in to_merge(SEGMENTS, uncovered(self.shelf.files(SEGMENTS))):
            with suppress(UnreadableError):  # They stay, for a whole reading to make good.
                self._merge(run)

    def _sound_segments(self) -> dict[Numbered, Segment]:
        segments = {}
        for file in self.shelf.files(SEGMENTS):
            with suppress(UnreadableError), self.shelf.reading(file.name):
                segments[file] = Segment.decode(self.shelf.read(file.name))
        return segments

    def _merge(self, run: Sequence[Numbered]) -> None:
        merged = Segment(Manifest(""), replaces=[file.name for file in run])
        for file in run:
            with self.shelf.reading(file.name):
                merged.absorb(Segment.decode(self.shelf.read(file.name)))
        merged.manifest = merged.manifest.part(merged.manifest.logs)
        self._write(merged, run[0].first, run[-1].last)

    def _write(self, segment: Segment, first: int, last: int) -> None:
        data = segment.encode()
        self.shelf.put(*numbered(SEGMENTS, self.shelf.slug, first, last, segment.counts, data))
        self._remove(segment.replaces)

    def _clear(self, segments: dict[Numbered, Segment]) -> None:
        """Remove half-written files, and those that a sound file says it was made from."""
        names = [name for name in self.shelf.sizes if "/." in name and name.endswith(".part")]
        names += [name for segment in segments.values() for name in segment.replaces]
        packs = self.shelf.files(PACKS)
        for pack in uncovered(packs) if len(uncovered(packs)) < len(packs) else ():
            if any(pack.covers(other) for other in packs):
                with suppress(UnreadableError):
                    names += contents_of(self.shelf, pack).replaces
        self._remove(names)

    def _remove(self, names: Sequence[str]) -> None:
        for name in names:
            if name in self.shelf.sizes:
                self.shelf.put(name, None)

    def _highest(self) -> int:
        files = *self.shelf.files(SEGMENTS), *self.shelf.files(PACKS)
        return max((file.last for file in files), default=0)


def _encoded(manifest: Manifest) -> dict[int | None, bytes]:
    encode = msgspec.msgpack.Encoder().encode
    rest = encode(replace(manifest, logs={}, settings={}))
    return {None: rest} | {number: encode(log) for number, log in manifest.logs.items()}

"""A machine's manifest as a journal: a segment is added at each commit, and none is changed.

Commits are numbered. A pack is written first, and then the segment that covers its number. Where
no segment does, after a kill or a loss, the pack's own account of its logs is taken. A roll, kept
elsewhere, tells whether that was everything.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import msgspec

from fatiguebatch.batch.rounds import Plan, Round
from fatiguebatch.manifest.entries import Manifest
from fatiguebatch.manifest.losses import Loss, Roll
from fatiguebatch.store import format_1
from fatiguebatch.store.packs import Live, RepackTask, holding
from fatiguebatch.store.segments import Segment, adopt
from fatiguebatch.store.shelf import (
    PACKS,
    SEGMENTS,
    Numbered,
    Shelf,
    UnreadableError,
    is_partial,
    numbered,
    to_merge,
    uncovered,
)
from fatiguebatch.store.survey import LiveCounts, PackSurvey


class Journal:
    """Reads a shelf's manifest, and commits what changes in it.

    `vouched` are the sizes of the packs that need no checking; by default none does.
    """

    def __init__(
        self, shelf: Shelf, roll: Roll | None = None, vouched: Mapping[str, int] | None = None
    ) -> None:
        self.shelf, self._roll, self._vouched = shelf, roll, vouched
        self.committed = self._last = self._since = self._highest()
        self.met: set[int] = set()  # logs that packs may hold, whether or not they are kept
        # What a whole reading finds:
        self.damaged: dict[str, str] = {}  # files, and why
        self.lacking: set[Live] = set()  # counts whose tallies no sound pack holds
        self.recovered: set[int] = set()  # logs that only packs told of
        self.is_behind = False  # segments that were once there are not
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
        self._last = self.committed = self._highest()
        packs = PackSurvey(self.shelf, self._vouched)
        self._since, self.damaged = 0, packs.damaged
        segments = self._sound_segments()
        self._clear(segments, packs)
        whole, holes = self._replay(segments, packs)
        manifest, roll = whole.manifest, self._roll
        manifest.machine = manifest.machine or (roll.machine if roll else "")
        self._known = _encoded(manifest)
        told = {n for file in uncovered(list(segments)) for n in segments[file].manifest.logs}
        dropped = {number for segment in segments.values() for number in segment.dropped}
        if manifest.losses:
            _take_back(manifest, [*segments.values()], dropped)
        self.lacking = packs.take_in(manifest, dropped)
        self.recovered = manifest.logs.keys() - told
        if holes:  # The next segment holds everything.
            self.met |= {*manifest.logs, *dropped}
            self._known, self.committed = {}, 0
            self._superseded = [file.name for file in segments]
            self._call_roll(manifest, holes)
        if not manifest.machine and self.damaged:
            reason = next(iter(self.damaged.values()))
            raise UnreadableError(f"{reason} Nothing else tells of its machine.")
        return manifest if manifest.machine else None

    def commit(self, manifest: Manifest, gone: Sequence[int] = ()) -> None:
        """Add a segment, if anything has changed."""
        now = _encoded(manifest)
        if now == self._known and not gone and self._last == self.committed:
            return
        changed = [n for n in manifest.logs if now[n] != self._known.get(n)]
        dropped = sorted(n for n in {*self._known, *self.met} if n is not None and n not in now)
        self._last += 1
        change = Segment(manifest.part(changed), list(gone), dropped, self._superseded)
        self._write(change, self.committed + 1, self._last)
        self._known, self.committed, self._superseded, self.met = now, self._last, [], set()

    def tidy(self, manifest: Manifest, lend_data: bool) -> Plan[bool]:
        """After a commit: drop dead tallies, and merge small files. False if one was damaged."""
        live = LiveCounts(manifest)
        self.lacking.intersection_update(live.all)
        needed = {pack.name for pack in self.needed(self.shelf.files(PACKS))}
        for name in [] if manifest.losses else sorted(self.damaged.keys() - needed):
            if self.shelf.set_aside(name):
                del self.damaged[name]
        packs = uncovered([one for one in self.shelf.files(PACKS) if one.name not in self.damaged])
        runs = [] if self.lacking else to_merge(PACKS, packs)
        merged = {pack for run in runs for pack in run}
        runs += [
            [pack]
            for pack in packs
            if pack not in merged
            and pack.first > self._since
            and len(live.within(pack.first, pack.last)) < pack.counts
        ]
        tasks = [
            RepackTask(
                self.shelf.lend([pack.name for pack in run], lend_data),
                self._since,
                frozenset(live.within(run[0].first, max(pack.last for pack in run))),
            )
            for run in runs
        ]
        is_sound = True
        for writes in (yield Round(tasks)):
            is_sound &= writes is not None
            for write in writes or ():
                self.shelf.put(*write)
        segments = [one for one in self.shelf.files(SEGMENTS) if one.name not in self.damaged]
        for run in to_merge(SEGMENTS, uncovered(segments)):
            try:
                self._merge(run)
            except UnreadableError:
                is_sound = False
        return is_sound

    def needed(self, packs: Sequence[Numbered]) -> Iterator[Numbered]:
        """Those of some packs that should hold the lacking tallies."""
        return holding(packs, {commit for _, _, commit in self.lacking})

    def _replay(
        self, segments: dict[Numbered, Segment], packs: PackSurvey
    ) -> tuple[Segment, list[range]]:
        """All the changes as one, and the commits that no segment covers."""
        whole, reached, holes = Segment(Manifest("")), 0, []
        for file in (*uncovered(list(segments)), None):
            hole = range(reached + 1, file.first if file else self._last + 1)
            holes += [hole] * bool(hole)
            for pack in holding(self.shelf.files(PACKS), hole):
                if footer := packs.footer(pack):
                    if not whole.manifest.machine:
                        whole.absorb(Segment(replace(footer.manifest, logs={})))
                    adopt(whole.manifest, footer.manifest, hole)
            if file:
                whole.absorb(segments[file])
                reached = max(reached, file.last)
        return whole, holes

    def _call_roll(self, manifest: Manifest, holes: Sequence[range]) -> None:
        """Put on record what the packs have not made good. A kill leaves a hole, but no loss."""
        roll = self._roll
        written = [file.last for file in self.shelf.files(SEGMENTS)]
        reached = max([*written, roll.commit if roll else 0])
        holes = [hole for hole in holes if hole.start <= reached]
        self.is_behind = bool(holes)
        losses = []
        if holes and roll is not None:
            losses.append(roll.missing_from(manifest.logs.keys() - self.recovered))
            if roll.commit in holes[-1]:  # It is later than any segment.
                manifest.holes = roll.holes
                manifest.losses = roll.losses
            if len(roll.named) == roll.logs:  # It tells what lost segments had dropped.
                stale = {log for log, _, commit in self.lacking if commit <= roll.commit}
                for number in stale - set(roll.named):
                    del manifest.logs[number]
                self.lacking = {one for one in self.lacking if one[0] in manifest.logs}
        # Beyond the roll, each number but a segment's own may have been a pack's.
        sound = [pack for pack in self.shelf.files(PACKS) if pack.name not in self.damaged]
        since = roll.commit if roll else 0
        unseen = (n for hole in holes for n in hole[:-1] if since < n < reached)
        if any(not any(holding(sound, [n])) for n in unseen):
            losses.append(Loss(checksum=-1))
        manifest.losses = [loss for loss in (*manifest.losses, *losses) if loss]

    def _sound_segments(self) -> dict[Numbered, Segment]:
        segments = {}
        for file in self.shelf.files(SEGMENTS):
            try:
                segments[file] = self._read(file)
            except UnreadableError as error:
                self.damaged[file.name] = str(error)
        return segments

    def _read(self, file: Numbered) -> Segment:
        with self.shelf.reading(file.name):
            segment = Segment.decode(self.shelf.read(file.name))
            self.shelf.check_owner(segment.manifest.machine)
            return segment

    def _merge(self, run: Sequence[Numbered]) -> None:
        merged = Segment(Manifest(""), replaces=[file.name for file in run])
        for file in run:
            merged.absorb(self._read(file))
        merged.manifest = merged.manifest.part(merged.manifest.logs)
        self._write(merged, run[0].first, run[-1].last)

    def _write(self, segment: Segment, first: int, last: int) -> None:
        data = segment.encode()
        self.shelf.put(*numbered(SEGMENTS, self.shelf.slug, first, last, segment.counts, data))
        self._remove(segment.replaces)

    def _clear(self, segments: dict[Numbered, Segment], survey: PackSurvey) -> None:
        """Remove half-written files, and those that a sound file says it was made from."""
        names = list(filter(is_partial, self.shelf.sizes))
        names += [name for segment in segments.values() for name in segment.replaces]
        packs = self.shelf.files(PACKS)
        for pack in uncovered(packs) if len(uncovered(packs)) < len(packs) else ():
            if any(pack.covers(other) for other in packs) and (footer := survey.footer(pack)):
                names += footer.replaces
        self._remove(names)

    def _remove(self, names: Sequence[str]) -> None:
        for name in names:
            if name in self.shelf.sizes:
                self.shelf.put(name, None)
                self.damaged.pop(name, None)

    def _highest(self) -> int:
        """No number is used twice, even if its files have been lost."""
        files = *self.shelf.files(SEGMENTS), *self.shelf.files(PACKS)
        return max([self._roll.commit if self._roll else 0, *(file.last for file in files)])


def _take_back(manifest: Manifest, segments: Sequence[Segment], dropped: set[int]) -> None:
    """Enter lost logs from segments that were restored too late to be replayed."""
    named = {number for loss in manifest.losses for number in loss.named}
    is_open = any(loss.checksum for loss in manifest.losses)
    for segment in reversed(segments):
        for number, log in segment.manifest.logs.items():
            if number in named or (is_open and number not in dropped):
                manifest.logs.setdefault(number, log)
        manifest.settings = segment.manifest.settings | manifest.settings


def _encoded(manifest: Manifest) -> dict[int | None, bytes]:
    encode = msgspec.msgpack.Encoder().encode
    rest = encode(replace(manifest, logs={}, settings={}))
    return {None: rest} | {number: encode(log) for number, log in manifest.logs.items()}

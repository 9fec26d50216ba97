"""A segment: one change to a machine's manifest. Each pack carries one too, for its own logs."""

import gzip
from dataclasses import dataclass, field, replace

import msgspec

from fatiguebatch.manifest.entries import Manifest


@dataclass(eq=False)
class Segment:
    """What changed: first the `dropped` logs, then the `gone`, then those of `manifest`."""

    manifest: Manifest  # the logs that are new or changed, each in full
    gone: list[int] = field(default_factory=list)  # logs whose files have been archived
    dropped: list[int] = field(default_factory=list)  # logs that were replaced or forgotten
    replaces: list[str] = field(default_factory=list)  # files that this one was made from

    @property
    def counts(self) -> int:
        """How many counts with tallies it holds. A log that others cover wholly has none."""
        logs = self.manifest.logs.values()
        return sum(bool(count.pieces) for log in logs for count in log.counts.values())

    def absorb(self, later: "Segment") -> None:
        """Take in the next change."""
        logs, settings = self.manifest.logs, self.manifest.settings
        for number in later.dropped:
            logs.pop(number, None)
        for number in later.gone:
            if number in logs:
                logs[number].files, logs[number].archived = {}, True
            else:
                self.gone.append(number)
        self.dropped += later.dropped
        logs |= later.manifest.logs
        settings |= later.manifest.settings
        self.manifest = replace(later.manifest, logs=logs, settings=settings)

    def encode(self) -> bytes:
        """As compressed JSON. The details of a log repeat much of one another."""
        return gzip.compress(msgspec.json.encode(self), compresslevel=1, mtime=0)

    @classmethod
    def decode(cls, data: bytes) -> "Segment":
        """The inverse of `encode`."""
        return msgspec.json.decode(gzip.decompress(data), type=cls)


def adopt(manifest: Manifest, pack: Manifest, commits: range) -> None:
    """Enter the counts that a pack holds from some commits, over older ones."""
    for number, log in pack.logs.items():
        if counts := {name: one for name, one in log.counts.items() if one.commit in commits}:
            known = manifest.logs.setdefault(number, replace(log, counts={}))
            known.files, known.archived = known.files | log.files, False
            known.counts |= counts
    manifest.settings |= pack.settings

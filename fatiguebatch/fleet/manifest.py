"""A machine's manifest: which logs it has had, and how each was counted for each detail."""

from dataclasses import dataclass, field
from typing import Any

from fatiguebatch.fleet.files import Digest, Stamp
from fatiguebatch.fleet.probes import Probe
from fatiguebatch.fleet.timeline import Span


@dataclass
class Count:
    """One counting of one log for one detail."""

    settings: str  # a key into the manifest's settings
    clock: str  # absolute, relative or none
    spans: list[Span]  # the time that the log covers
    skip: list[Span]  # left out, because other logs cover it
    pieces: list[Span]  # one for each tally, in the order of the rows
    units: list[str | None]  # of the detail's channels, as the file spells them
    scale: float  # stress = scale * history + offset
    offset: float
    modulus: float | None  # where strain was converted
    planes: list[str]
    version: str  # of the program
    probes: list[Probe] = field(default_factory=list)
    has_unusable_times: bool = False  # such as dates that could be read two ways
    counted_at: str = ""
    pack: str = ""  # the file that holds the tallies

    @property
    def extent(self) -> Span:
        """The log's first and last time."""
        return self.spans[0][0], self.spans[-1][1]


@dataclass
class LogEntry:
    """A log, known by its contents."""

    digest: Digest
    size: int
    path: str  # where it was last seen
    files: dict[str, Stamp] = field(default_factory=dict)  # its copies now; none once it has gone
    archived: bool = False  # it was seen to go, so a new file of its name is another log
    notes: list[str] = field(default_factory=list)
    counts: dict[str, Count] = field(default_factory=dict)  # by detail


@dataclass
class Manifest:
    """Writing this file commits a machine's changes: a tally that it does not name is not live."""

    machine: str
    type: str | None = None  # from the logs' paths
    logs: dict[int, LogEntry] = field(default_factory=dict)  # by number
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    packs: dict[str, int] = field(default_factory=dict)  # how many counts each holds

    def to_json(self) -> dict[str, Any]:
        """As plain data. Settings that no count refers to are left out."""
        used = {count.settings for log in self.logs.values() for count in log.counts.values()}
        logs = {
            number: vars(log) | {"counts": {name: vars(one) for name, one in log.counts.items()}}
            for number, log in self.logs.items()
        }
        return vars(self) | {"logs": logs, "settings": {k: self.settings[k] for k in sorted(used)}}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Manifest":
        """The inverse of `to_json`."""
        logs = {}
        for number, plain in data["logs"].items():
            log = logs[int(number)] = LogEntry(**plain)
            log.digest = Digest(*log.digest)
            log.files = {path: Stamp(*stamp) for path, stamp in log.files.items()}
            log.counts = {name: Count(**count) for name, count in plain["counts"].items()}
            for count in log.counts.values():
                count.spans = [(start, end) for start, end in count.spans]
                count.skip = [(start, end) for start, end in count.skip]
                count.pieces = [(start, end) for start, end in count.pieces]
        return cls(data["machine"], data["type"], logs, data["settings"], data["packs"])

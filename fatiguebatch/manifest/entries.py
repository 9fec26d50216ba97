"""A machine's manifest: which logs it has had, and how each was counted for each detail."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from fatiguebatch.manifest.files import Digest, Stamp
from fatiguebatch.manifest.losses import Hole, Loss
from fatiguebatch.manifest.probes import Probe
from fatiguebatch.manifest.spans import Span


@dataclass(slots=True)
class Stretch:
    """Some pieces of a log, and the corrections under which they were counted."""

    start: float | None  # on the log's own clock; None is the log's own start or end
    end: float | None
    shift: float  # seconds added to that clock
    settings: dict[str, Any]  # the groups that differ from those of its count
    units: list[str | None]
    scale: float
    offset: float
    pieces: int


@dataclass(slots=True)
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
    probes_skip_repair: bool = False  # There is a repair, and they were taken before it.
    has_unusable_times: bool = False  # such as dates that could be read two ways
    counted_at: str = ""
    commit: int = 0  # the number under which its tallies were stored
    stretches: list[Stretch] = field(default_factory=list)  # none, unless it was corrected
    written: list[Span] = field(default_factory=list)  # if so, its `dates`

    @property
    def dates(self) -> list[Span]:
        """The time that the log covers on its own, uncorrected clock; none without dates."""
        if self.stretches:
            return self.written
        return self.spans if self.clock == "absolute" else []

    @property
    def written_extent(self) -> Span:
        """Its `extent`, before any correction of its clock."""
        if self.written:
            return self.written[0][0], self.written[-1][1]
        shift = self.stretches[0].shift if self.stretches else 0.0
        return self.extent[0] - shift, self.extent[1] - shift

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
    """A machine's logs, or some of them. A tally that its manifest does not name is not live."""

    machine: str
    type: str | None = None  # from the logs' paths
    logs: dict[int, LogEntry] = field(default_factory=dict)  # by number
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)  # by key
    holes: list[Hole] = field(default_factory=list)
    losses: list[Loss] = field(default_factory=list)

    def part(self, logs: Iterable[int], details: Container[str] | None = None) -> "Manifest":
        """Some of the logs, with all their counts or some, and the settings that those name."""
        chosen = {number: self.logs[number] for number in logs}
        for number, log in chosen.items() if details is not None else ():
            counts = {name: one for name, one in log.counts.items() if name in (details or ())}
            chosen[number] = replace(log, counts=counts)
        used = {count.settings for log in chosen.values() for count in log.counts.values()}
        return replace(self, logs=chosen, settings={k: self.settings[k] for k in sorted(used)})

"""Load that is missing from a machine's history. It stays on record until the user accepts it."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import xor

LOST_RECORDS = "lost-records"  # what `forget` calls the logs that a store has lost all trace of
_NAMED = 64  # logs, in a short roll


@dataclass(frozen=True)
class Hole:
    """A file that could not be counted, for one detail or for any."""

    path: str
    detail: str | None
    message: str
    stamp: tuple[int, float]  # its size and time, by which it is known after a renaming
    is_gone: bool = False


@dataclass(frozen=True)
class Loss:
    """Logs that were once counted, and that the store no longer has."""

    named: list[int] = field(default_factory=list)  # by number
    unnamed: int = 0
    checksum: int = 0  # of the unnamed logs' numbers; -1 if nothing tells what is missing
    before: float = 0.0  # their files were written before this time

    def __bool__(self) -> bool:
        return bool(self.named or self.checksum)

    def less(self, found: dict[int, float]) -> "Loss":
        """What is still lost, given logs that have come, with the times of their files."""
        old = {n for n, time in found.items() if time <= self.before} - set(self.named)
        rest = replace(self, named=[n for n in self.named if n not in found])
        if self.checksum <= 0:
            return rest
        return replace(rest, unnamed=self.unnamed - len(old), checksum=self.checksum ^ _sum(old))


@dataclass(frozen=True)
class Roll:
    """What a machine's manifest held at a commit. It is kept elsewhere, so that a loss shows."""

    machine: str
    commit: int
    logs: int
    checksum: int  # of the logs' numbers
    named: list[int]  # the numbers of them all, or of the latest
    holes: list[Hole]
    losses: list[Loss]
    taken: float = 0.0  # when

    @classmethod
    def of(
        cls, machine: str, commit: int, logs: list[int], holes: list[Hole], losses: list[Loss]
    ) -> "Roll":
        """A roll that names every log."""
        return cls(machine, commit, len(logs), _sum(logs), logs, holes, losses)

    def short(self, now: float) -> "Roll":
        """One whose size does not grow with the years."""
        return replace(self, named=self.named[-_NAMED:], taken=now)

    def missing_from(self, logs: Collection[int]) -> Loss:
        """The logs of the roll that are not among these."""
        traced = {*logs, *self.named}
        unnamed = max(self.logs - len(traced), 0)
        checksum = self.checksum ^ _sum(traced) if unnamed else 0
        return Loss([n for n in self.named if n not in logs], unnamed, checksum, self.taken)


def _sum(numbers: Iterable[int]) -> int:
    return reduce(xor, numbers, 0)

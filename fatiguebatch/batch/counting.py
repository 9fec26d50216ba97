"""The one way from a machine's files to its tallies: read what it orders, until it is content."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count, groupby

from fatiguebatch.batch.machine import Machine
from fatiguebatch.batch.rounds import Plan, Round
from fatiguebatch.batch.tasks import Batch, CountTask, Order, Packer, waves
from fatiguebatch.tally.merge import Address, TallyRow

# Beyond these, packed tallies are read back to be folded.
_ROWS_HELD, _BINS_HELD = 20_000, 8_000_000


@dataclass(eq=False)
class Counting:
    """Where a machine's new tallies go. By default they only stay in memory."""

    commits: Iterator[int] = field(default_factory=lambda: count(1))
    pack: Packer | None = None
    keep: Callable[[Batch], None] = lambda batch: None
    trail_folder: str | None = None
    rows: dict[tuple[int, Address], TallyRow] = field(default_factory=dict)  # with their commits
    trails: dict[tuple[int, Address], list[str]] = field(default_factory=dict)
    _bins: int = field(default=0, init=False)  # in the histograms and matrices of `rows`

    def count(self, machine: Machine, orders: list[Order]) -> Plan[None]:
        """Carry out a machine's orders, and those that follow: a new log may overlap others."""
        while orders:
            for wave in waves(orders, self.trail_folder):
                shares = [share for batch in wave for share in batch]
                split = [share for share in shares if len(share.reads) > 1]
                readings = iter((yield Round([read for one in split for read in one.reads])))
                for share in split:
                    share.readings = [next(readings) for _ in share.reads]
                tasks = [CountTask(batch, next(self.commits), self.pack) for batch in wave]
                logs = [log for batch in (yield Round(tasks, self._take)) for log in batch.logs]
                pairs = zip(shares, logs, strict=True)
                for file, some in groupby(pairs, lambda pair: pair[0].order.file):
                    machine.enter(file, [log for _, log in some])
            if not machine.is_window_enough():
                return
            machine.retire_replaced()
            orders = machine.orders()

    def _take(self, batch: Batch) -> None:
        self.keep(batch)
        for log in batch.logs:
            commit = next((count.commit for count in log.counts.values()), 0)
            if self.pack is None or (len(self.rows) < _ROWS_HELD and self._bins < _BINS_HELD):
                self._bins += sum(
                    len(row.tally.histogram) + len(row.tally.matrix) for row in log.rows
                )
                self.rows.update(((commit, row.address), row) for row in log.rows)
            self.trails.update(((commit, address), one) for address, one in log.trails.items())
            log.rows = []

"""Orders → tasks. Tasks never depend on the number of workers, so neither do results."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import accumulate, groupby
from typing import Any, NamedTuple

from fatiguebatch.batch.assembly import CountedLog, assemble, parts_join_up
from fatiguebatch.batch.corrected_log import count_corrected, may_be_corrected
from fatiguebatch.batch.lane import Want
from fatiguebatch.batch.reading import Reading, ReadTask, SignalFinder
from fatiguebatch.errors import FatigueError
from fatiguebatch.job.calendar import iso_time
from fatiguebatch.logs import open_log
from fatiguebatch.manifest.files import LARGE, Digest, LogFile, digest_of

_TASK_SAMPLES = 1 << 24  # about a tenth of a second
_TASK_DETAILS = 32  # which bounds the memory of a block of a wide log
_BATCH_BYTES, _BATCH_COUNTS = 16 << 20, 256  # of small logs that are counted in one task
_POINT_HISTORIES = (128, 512)  # the fewest and most to a task; each holds 200 kB while it counts
_POINT_TASKS = 8  # into which a log's points are shared, where those bounds allow
_WAVE = 128  # tasks of one machine that are under way before their work is stored


class Order(NamedTuple):
    """A log to read."""

    file: LogFile
    wants: tuple[Want, ...]
    digest: Digest | None
    reason: str


@dataclass(eq=False)
class Share:
    """An order, or some of its details, with the reads that make it up, in the order of rows."""

    order: Order
    reads: list[ReadTask]
    readings: list[Reading] = field(default_factory=list)  # of reads that were tasks of their own

    def read(self) -> list[Reading]:
        """Do what is left. Where parts show that the times need mending, read the log whole."""
        readings = self.readings or [read() for read in self.reads]
        return readings if parts_join_up(readings) else [replace(self.reads[0], parts=None)()]


@dataclass(eq=False)
class Batch:
    """What came of a `CountTask`."""

    logs: list[CountedLog]  # by share
    packed: Any = None  # their tallies as a file for the store

    def __reduce__(self) -> tuple[Any, ...]:
        """Tallies that are packed do not travel a second time."""
        logs = [replace(log, rows=[]) for log in self.logs] if self.packed else self.logs
        return Batch, (logs, self.packed)


Packer = Callable[[Sequence[tuple[Order, CountedLog]]], Any]


@dataclass(frozen=True, eq=False)
class CountTask:
    """Does the reads that are left of some shares, and assembles their counts."""

    shares: Sequence[Share]
    commit: int
    pack: Packer | None

    @property
    def weight(self) -> int:
        """Its work."""
        return sum(read.weight for share in self.shares for read in share.reads)

    def __call__(self) -> Batch:
        counted = []
        for share in self.shares:
            if may_be_corrected(share.order.wants, share.order.file.path):
                log = count_corrected(share.reads[0])
            else:
                log = assemble(share.order.wants, share.read())
            now = str(iso_time(time.time()))
            for count in log.counts.values():
                count.counted_at, count.commit = now, self.commit
            counted.append((share.order, log))
        return Batch([log for _, log in counted], self.pack and self.pack(counted))

    def failed(self, error: Exception) -> Batch:
        """Each of its logs has failed."""
        return Batch([assemble((), [share.reads[0].failed(error)]) for share in self.shares])


def waves(orders: Sequence[Order], trails: str | None) -> Iterator[list[list[Share]]]:
    """The work in batches, a wave of them at a time. A log's shares stay in one wave."""
    wave: list[list[Share]] = []
    tasks = size = counts = 0
    for order in orders:
        if tasks >= _WAVE:
            yield wave
            wave, tasks = [], 0
        for share in _shares(order, trails):
            size, counts = size + order.file.stamp.size, counts + len(share.order.wants)
            if not wave or size > _BATCH_BYTES or counts > _BATCH_COUNTS:
                wave.append([])
                tasks, size, counts = tasks + 1, order.file.stamp.size, len(share.order.wants)
            wave[-1].append(share)
            tasks += len(share.reads) - 1
    if wave:
        yield wave


def _shares(order: Order, trails: str | None) -> Iterator[Share]:
    """Many points go in groups, each of which reads the whole log once, whatever its format."""
    points = [want for want in order.wants if want.detail.point]
    histories = sum(want.detail.stress.planes or 1 for want in points)
    if histories < _POINT_HISTORIES[0]:
        yield from _detail_shares(order, trails)
        return
    with suppress(FatigueError, OSError):  # The tasks will report it.
        order = order._replace(digest=order.digest or digest_of(order.file))
    if others := tuple(want for want in order.wants if not want.detail.point):
        yield from _detail_shares(order._replace(wants=others), trails)
    most = min(max(histories / _POINT_TASKS, _POINT_HISTORIES[0]), _POINT_HISTORIES[1])
    each = histories / math.ceil(histories / most)
    before = accumulate((want.detail.stress.planes or 1 for want in points), initial=0)
    for _, some in groupby(zip(points, before, strict=False), lambda pair: pair[1] // each):
        group = tuple(want for want, _ in some)
        read = ReadTask(order.file, group, order.digest, None, trails)
        yield Share(order._replace(wants=group), [read])


def _detail_shares(order: Order, trails: str | None) -> Iterator[Share]:
    """A large Parquet file is split by details and by row groups. Any other log is parsed once."""
    file, wants, digest, _ = order
    part_rows: Sequence[int] = ()
    needs_all: list[bool] = []
    if file.stamp.size > LARGE and file.location.lower().endswith((".parquet", ".parq", ".pq")):
        try:
            with open_log(file.location, wants[0].detail.reading) as log:
                part_rows, finder = log.part_rows, SignalFinder(log)
                needs_all = [_needs_all_rows(want, finder) for want in wants]
            digest = digest or digest_of(file)
        except Exception:  # The task will meet the same fault, and report it.
            part_rows = ()
    whole = ReadTask(file, wants, digest, None, trails)
    if not part_rows or may_be_corrected(wants, file.path):
        yield Share(order, [whole])
        return
    # Each group decodes the time column again, so groups shrink only to share out long parts.
    size = min(max(_TASK_SAMPLES // max(*part_rows, 1), 4), _TASK_DETAILS)
    for is_whole in (False, True):
        some = [want for want, needs in zip(wants, needs_all, strict=True) if needs == is_whole]
        for first in range(0, len(some), size):
            group = tuple(some[first : first + size])
            # Joining parts costs the same for each detail, so many details still get long parts.
            most_rows = _TASK_SAMPLES // min(len(group), 4)
            runs = [None] if is_whole else _runs(part_rows, most_rows)
            reads = [replace(whole, wants=group, parts=parts) for parts in runs]
            yield Share(order._replace(wants=group), reads)


def _needs_all_rows(want: Want, finder: SignalFinder) -> bool:
    """A repair carries its state through the whole log, and so does matching two rates."""
    if want.detail.usage and want.detail.usage.channels:  # A mode or a lift runs across parts.
        return True
    try:
        return bool(want.detail.repair) or len(finder.find(want.detail).time_bases) > 1
    except FatigueError:  # The task will report it.
        return False


def _runs(part_rows: Sequence[int], most_rows: int) -> list[range]:
    runs, first, rows = [], 0, 0
    for part, more in enumerate(part_rows):
        if rows and rows + more > most_rows:
            runs.append(range(first, part))
            first, rows = part, 0
        rows += more
    return [*runs, range(first, len(part_rows))]

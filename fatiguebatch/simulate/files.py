"""Synthetic Parquet logs of any size, written in bounded memory."""

import math
import os
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.names import choose
from fatiguebatch.base.numbers import positive
from fatiguebatch.errors import InputError
from fatiguebatch.simulate import gauges
from fatiguebatch.simulate._duty import DUTIES
from fatiguebatch.simulate._linkage import UNITS, modes

FIRST_DAY = date(2025, 3, 3)
SHIFT_START = time(7, tzinfo=UTC)
_ROW_GROUP = 1 << 20  # as pyarrow's write_table makes them


@dataclass(frozen=True)
class Machine:
    """A machine to simulate. Its name becomes a folder's.

    One with `transducers` logs them too. Its hour meter reads `hours` on the simulator's first day,
    and gains `hours_per_day`, however little of that is logged.
    """

    name: str
    kind: str = "excavator"
    severity: float = 1.0
    transducers: bool = False
    hours: float = 0.0
    hours_per_day: float = 8.0

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not re.fullmatch(r"\w[\w .-]*", self.name):
            raise InputError(f"A machine's name must be fit to name a folder, not {self.name!r}.")


def write_fleet(
    folder: str | os.PathLike[str],
    machines: int | Sequence[Machine] = 2,
    *,
    days: int = 1,
    samples: int = 100_000,
    channels: int = 3,
    sample_rate: float = 100.0,
    dtype: str = "float32",
    seed: int = 0,
    first_day: date = FIRST_DAY,
    compact: bool = False,
) -> list[Path]:
    """Write ``logs/{machine}/{date}.parquet`` under `folder`, and return the paths.

    Each machine gets `days` logs of `samples` rows. A number of `machines` stands for excavators
    (EX-001, ...) and cranes (CR-002, ...) in turn. A log depends on the seed, the machine and the
    date alone, so a later call can add a day. Logs longer than a day are dated further apart, and
    never overlap. See `write_log` for the rest.
    """
    gauges.check_whole("number of days", days, 1)
    gauges.check_whole("number of samples", samples, 0)
    gauges.check_whole("seed", seed, 0)
    positive("sample rate", sample_rate)
    apart = timedelta(days=max(1, math.ceil(samples / sample_rate / 86_400)))
    paths = []
    for machine in machines if isinstance(machines, Sequence) else _numbered(machines):
        for day in (first_day + number * apart for number in range(days)):
            paths.append(Path(folder, "logs", machine.name, f"{day}.parquet"))
            write_log(
                paths[-1],
                machine.kind,
                samples,
                channels=channels,
                sample_rate=sample_rate,
                dtype=dtype,
                seed=zlib.crc32(f"{seed} {machine.name} {day}".encode()),
                severity=machine.severity,
                start=datetime.combine(day, SHIFT_START),
                compact=compact,
                transducers=machine.transducers,
                hours=machine.hours + machine.hours_per_day * (day - FIRST_DAY).days,
            )
    return paths


def write_log(
    path: str | os.PathLike[str],
    kind: str,
    samples: int,
    *,
    channels: int = 3,
    sample_rate: float = 100.0,
    dtype: str = "float32",
    seed: int = 0,
    severity: float = 1.0,
    start: datetime | None = datetime.combine(FIRST_DAY, SHIFT_START),  # noqa: B008
    compact: bool = False,
    transducers: bool = False,
    hours: float = 0.0,
) -> None:
    """Write one Parquet log: a timestamp column ``time``, and gauges whose field has a ``unit``.

    `dtype` is "float32" or "int16", both in microstrain. A `start` of None leaves the time column
    out, and one with no time zone is UTC. The file has pyarrow's default encoding, or if `compact`
    one that takes about a third of the space.

    `transducers` adds what a production machine logs: ``p_head``, ``p_rod``, ``p_slew``,
    ``boom_angle``, a crane's ``hook``, the work ``mode``, and ``engine_hours`` from `hours` on.
    There may then be no gauge at all.
    """
    import pyarrow as pa
    import pyarrow.parquet as pq

    dtype = choose("sample type", dtype, ("float32", "int16"))
    blocks = gauges.blocks(kind, samples, channels, sample_rate, seed, severity, transducers)
    duty = DUTIES[choose("kind of machine", kind, DUTIES)]
    fields = [_field(name, dtype, "microstrain") for name in gauges.channel_names(channels)]
    if transducers:
        has_hook = any(phase.hook for phase in duty.phases)
        fields += [_field(n, "float32", u) for n, u in UNITS.items() if has_hook or n != "hook"]
        fields += [pa.field("mode", pa.string()), _field("engine_hours", "float64", "h")]
    options = compact_encoding([field.name for field in fields]) if compact else {}
    if start is not None:
        fields.insert(0, pa.field("time", pa.timestamp("us", "UTC")))
    schema = pa.schema(fields, metadata={"origin": "synthetic, from fatiguebatch.simulate"})

    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with pq.ParquetWriter(path, schema, **options) as writer:
        for number, group in enumerate(_row_groups(map(np.concatenate, blocks))):
            rows, strains = number * _ROW_GROUP + np.arange(group.shape[1]), group[:channels]
            stored = _as_int16(strains) if dtype == "int16" else strains
            columns: dict[str, Any] = dict(zip(gauges.channel_names(channels), stored, strict=True))
            if transducers:
                columns |= zip(UNITS, group[channels:], strict=False)
                columns["mode"] = pa.array(modes(duty)).take(group[-1].astype(np.int32))
                columns["engine_hours"] = np.floor(20 * (hours + rows / sample_rate / 3600)) / 20
            if start is not None:
                columns["time"] = _microseconds(start, rows, sample_rate)
            writer.write_table(pa.table([columns[name] for name in schema.names], schema=schema))


def _field(name: str, dtype: str, unit: str) -> Any:
    import pyarrow as pa

    return pa.field(name, dtype, metadata={"unit": unit})


def compact_encoding(names: list[str]) -> dict[str, Any]:
    """Parquet options under which evenly spaced times take almost no space."""
    return {
        "compression": "zstd",
        "use_dictionary": names,
        "column_encoding": {"time": "DELTA_BINARY_PACKED"},
    }


def _numbered(count: int) -> list[Machine]:
    gauges.check_whole("number of machines", count, 1)
    kinds = (("CR", "crane"), ("EX", "excavator"))
    machines = []
    for number in range(1, count + 1):
        prefix, kind = kinds[number % 2]
        machines.append(Machine(f"{prefix}-{number:03}", kind, 1.2 - 0.1 * (number % 7)))
    return machines


def _row_groups(blocks: Iterable[NDArray[np.float32]]) -> Iterator[NDArray[np.float32]]:
    """Blocks of any length, cut anew into whole row groups and a last short one."""
    waiting, rows = [], 0
    for block in blocks:
        waiting.append(block)
        rows += block.shape[1]
        while rows >= _ROW_GROUP:
            joined = np.concatenate(waiting, axis=1)
            yield joined[:, :_ROW_GROUP]
            waiting, rows = [joined[:, _ROW_GROUP:]], rows - _ROW_GROUP
    if rows:
        yield np.concatenate(waiting, axis=1)


def _as_int16(strains: NDArray[np.float32]) -> NDArray[np.int16]:
    if np.abs(strains).max(initial=0) > np.iinfo(np.int16).max:
        raise InputError("The strains do not fit int16: lower the severity, or use float32.")
    return np.rint(strains).astype(np.int16)


def _microseconds(start: datetime, rows: NDArray[Any], sample_rate: float) -> NDArray[np.int64]:
    first = round(start.replace(tzinfo=start.tzinfo or UTC).timestamp() * 1e6)
    return first + np.rint(rows * (1e6 / sample_rate)).astype(np.int64)

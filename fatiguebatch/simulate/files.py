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
from fatiguebatch.errors import InputError
from fatiguebatch.simulate import gauges

FIRST_DAY = date(2025, 3, 3)
SHIFT_START = time(7, tzinfo=UTC)
_ROW_GROUP = 1 << 20  # as pyarrow's write_table makes them


@dataclass(frozen=True)
class Machine:
    """A machine to simulate. Its name becomes a folder's."""

    name: str
    kind: str = "excavator"
    severity: float = 1.0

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
    gauges.check_positive("sample rate", sample_rate)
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
) -> None:
    """Write one Parquet log: a timestamp column ``time``, and gauges whose field has a ``unit``.

    `dtype` is "float32" or "int16", both in microstrain. A `start` of None leaves the time column
    out, and one with no time zone is UTC. The file has pyarrow's default encoding, or if `compact`
    one that takes about a third of the space.
    """
    import pyarrow as pa
    import pyarrow.parquet as pq

    dtype = choose("sample type", dtype, ("float32", "int16"))
    blocks = gauges.blocks(kind, samples, channels, sample_rate, seed, severity)
    names = gauges.channel_names(channels)
    fields = [pa.field(name, dtype, metadata={"unit": "microstrain"}) for name in names]
    if start is not None:
        fields.insert(0, pa.field("time", pa.timestamp("us", "UTC")))
    schema = pa.schema(fields, metadata={"origin": "synthetic, from fatiguebatch.simulate"})

    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with pq.ParquetWriter(path, schema, **(compact_encoding(names) if compact else {})) as writer:
        for number, strains in enumerate(_row_groups(blocks)):
            columns = list(_as_int16(strains) if dtype == "int16" else strains)
            if start is not None:
                rows = number * _ROW_GROUP + np.arange(strains.shape[1])
                columns.insert(0, _microseconds(start, rows, sample_rate))
            writer.write_table(pa.table(columns, schema=schema))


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
    if np.abs(strains).max() > np.iinfo(np.int16).max:
        raise InputError("The strains do not fit int16: lower the severity, or use float32.")
    return np.rint(strains).astype(np.int16)


def _microseconds(start: datetime, rows: NDArray[Any], sample_rate: float) -> NDArray[np.int64]:
    first = round(start.replace(tzinfo=start.tzinfo or UTC).timestamp() * 1e6)
    return first + np.rint(rows * (1e6 / sample_rate)).astype(np.int64)

"""The demonstration fleet, which is also the project's sample data."""

import os
import shutil
import tempfile
from datetime import timedelta
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from fatiguebatch.errors import InputError
from fatiguebatch.simulate import gauges
from fatiguebatch.simulate.files import FIRST_DAY, Machine, compact_encoding, write_fleet

JOB_FILE = "fleet.toml"
_COPIED = (JOB_FILE, "boom_welds.csv")

# Each machine, with its number of gauges. EX-101 is the prototype.
_MACHINES = (
    (Machine("EX-101", "excavator", 1.3, transducers=True, hours=4500), 3),
    (Machine("EX-102", "excavator", 0.95, transducers=True, hours=7200), 0),
    (Machine("EX-103", "excavator", 0.6, transducers=True, hours=2100, hours_per_day=6), 0),
    (Machine("CR-201", "crane", 1.05, transducers=True, hours=6400), 2),
    (Machine("CR-202", "crane", 0.55, transducers=True, hours=3100, hours_per_day=5), 2),
)
_DAYS, _SAMPLE_RATE, _SAMPLES = 7, 20.0, 24_000  # twenty minutes a day
_NOT_ON_CRANES = ("p_head", "p_rod", "p_slew", "boom_angle")

_SPIKED_LOG = f"logs/EX-102/{FIRST_DAY + timedelta(days=3)}.parquet"
_SPIKED_CHANNEL, _SPIKED_ROW, _SPIKE = "p_head", 14_321, 170.0


def write_demo(folder: str | os.PathLike[str]) -> Path:
    """Write the logs, a CSV log and the job's files, and return the job file's path.

    No file is ever overwritten. Those that are there already must be just what would be written,
    and the folder must hold no other logs, so a second call does no harm.
    """
    folder = Path(folder)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a new folder.")
    with tempfile.TemporaryDirectory() as scratch:
        fresh = Path(scratch)
        _write(fresh)
        names = [path.relative_to(fresh) for path in sorted(fresh.rglob("*")) if path.is_file()]
        _refuse_others_files(folder, fresh, names)
        for name in names:
            if not (folder / name).exists():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(fresh / name, folder / name)
    return folder / JOB_FILE


def _refuse_others_files(folder: Path, fresh: Path, names: list[Path]) -> None:
    others = [path for path in folder.glob("logs/*/*") if path.relative_to(folder) not in names]
    for name in names:
        path = folder / name
        if os.path.lexists(path) and not (
            path.is_file() and path.read_bytes() == (fresh / name).read_bytes()
        ):
            others.append(path)
    if (folder / "store").exists() and not (folder / JOB_FILE).exists():
        others.append(folder / "store")
    if others:
        raise InputError(
            f"{others[0]} is not the demonstration's own, or has been changed. Nothing was "
            f"written. Name a new folder, or use `fatiguebatch run` on the job that is there."
        )


def _write(folder: Path) -> None:
    import pyarrow.parquet as pq

    for machine, channels in _MACHINES:
        sizes: dict[str, Any] = {"days": _DAYS, "samples": _SAMPLES, "channels": channels}
        for path in write_fleet(folder, [machine], sample_rate=_SAMPLE_RATE, **sizes):
            table = pq.read_table(path)
            if machine.kind == "crane":
                table = table.drop_columns(list(_NOT_ON_CRANES))
            if path == folder / _SPIKED_LOG:
                table = _spiked(table)
            pq.write_table(table, path, **compact_encoding(table.column_names[1:]))
    _write_csv(folder / "one_day.csv")
    for name in _COPIED:
        (folder / name).write_bytes(resources.files(__package__).joinpath(name).read_bytes())


def _spiked(table: Any) -> Any:
    """With one false sample, as from a loose connector."""
    values = table[_SPIKED_CHANNEL].to_numpy().copy()
    values[_SPIKED_ROW] += _SPIKE
    at = table.schema.get_field_index(_SPIKED_CHANNEL)
    return table.set_column(at, table.field(at), [values])


def _write_csv(path: Path) -> None:
    """Ten minutes of an excavator's day."""
    strains = gauges.channels("excavator", _SAMPLES // 2, sample_rate=_SAMPLE_RATE)
    table = np.column_stack((np.arange(_SAMPLES // 2) / _SAMPLE_RATE, *strains.values()))
    header = ",".join(["time [s]", *(f"{name} [microstrain]" for name in strains)])
    with path.open("wb") as file:  # The same line ends on every system.
        np.savetxt(file, table, ["%.2f"] + ["%.1f"] * len(strains), ",", header=header, comments="")

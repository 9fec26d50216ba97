"""The demonstration fleet, which is also the project's sample data."""

import os
import shutil
import tempfile
from datetime import timedelta
from importlib import resources
from pathlib import Path

import numpy as np

from fatiguebatch.errors import InputError
from fatiguebatch.simulate import gauges
from fatiguebatch.simulate.files import FIRST_DAY, Machine, compact_encoding, write_fleet

JOB_FILE = "fleet.toml"

_EXCAVATORS = (
    Machine("EX-101", "excavator", severity=1.3),
    Machine("EX-102", "excavator", severity=0.95),
    Machine("EX-103", "excavator", severity=0.6),
)
_CRANES = (Machine("CR-201", "crane", severity=1.05), Machine("CR-202", "crane", severity=0.55))
_DAYS, _SAMPLE_RATE, _SAMPLES = 7, 20.0, 24_000  # twenty minutes a day

_SPIKED_LOG = f"logs/EX-102/{FIRST_DAY + timedelta(days=3)}.parquet"
_SPIKED_CHANNEL, _SPIKED_ROW, _SPIKE = "sg_boom_2", 14_321, 1500.0


def write_demo(folder: str | os.PathLike[str]) -> Path:
    """Write the logs, a CSV log and the job file, and return the job file's path.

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
    for machines, channels in ((_EXCAVATORS, 3), (_CRANES, 2)):
        write_fleet(
            folder,
            machines,
            days=_DAYS,
            samples=_SAMPLES,
            channels=channels,
            sample_rate=_SAMPLE_RATE,
            compact=True,
        )
    _plant_spike(folder / _SPIKED_LOG)
    _write_csv(folder / "one_day.csv")
    (folder / JOB_FILE).write_bytes(resources.files(__package__).joinpath(JOB_FILE).read_bytes())


def _plant_spike(path: Path) -> None:
    """One false sample, as from a loose connector."""
    import pyarrow.parquet as pq

    table = pq.read_table(path)
    strain = table[_SPIKED_CHANNEL].to_numpy().copy()
    strain[_SPIKED_ROW] += _SPIKE
    at = table.schema.get_field_index(_SPIKED_CHANNEL)
    table = table.set_column(at, table.field(at), [strain])
    pq.write_table(table, path, **compact_encoding(table.column_names[1:]))


def _write_csv(path: Path) -> None:
    """Ten minutes of an excavator's day."""
    strains = gauges.channels("excavator", _SAMPLES // 2, sample_rate=_SAMPLE_RATE)
    table = np.column_stack((np.arange(_SAMPLES // 2) / _SAMPLE_RATE, *strains.values()))
    header = ",".join(["time [s]", *(f"{name} [microstrain]" for name in strains)])
    with path.open("wb") as file:  # The same line ends on every system.
        np.savetxt(file, table, ["%.2f"] + ["%.1f"] * len(strains), ",", header=header, comments="")

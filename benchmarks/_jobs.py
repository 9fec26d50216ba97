"""Synthetic fleets with their job files, and the timing of whole processes."""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from fatiguebatch import simulate

CURVE = "ec3:71"  # which every peer can be given too
PYARROW = "decode-files", "decode-columns"  # its two ways to decode on every core


class Usage(NamedTuple):
    seconds: float
    megabytes: float  # the peak resident memory


# A child's peak memory starts at its parent's, so a small process stands between.
_WATCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def measure(
    *arguments: object, repeats: int = 1, before: Callable[[], None] = lambda: None
) -> Usage:
    """The best of some runs of ``python arguments``, each after a call of `before`."""
    runs = []
    for _ in range(repeats):
        before()
        command = [sys.executable, "-S", "-c", _WATCHER, sys.executable, *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(f"{arguments} failed:\n{done.stderr}")
        runs.append(Usage(*map(float, done.stdout.split())))
    return min(runs)


def run_job(folder: Path, *options: object, repeats: int = 1, fresh: bool = True) -> Usage:
    """``fatiguebatch run --no-report`` on a folder's job, by default with an empty store."""

    def clear() -> None:
        if fresh:
            shutil.rmtree(folder / "store", ignore_errors=True)

    command = "-m", "fatiguebatch", "run", folder / "fleet.toml", "--no-report", *options
    return measure(*command, repeats=repeats, before=clear)


def write_job(folder: Path, channels: int, reading: str = "") -> None:
    """A job with a detail on each channel."""
    lines = ["[logs]", 'files = "logs/{machine}/*.parquet"', reading]
    lines += ["[defaults]", 'unit = "microstrain"', f'curve = "{CURVE}"']
    lines += [f'[details.weld_{n}]\nchannel = "sg_boom_{n}"' for n in range(1, channels + 1)]
    (folder / "fleet.toml").write_text("\n".join(lines))


def make_fleet(folder: Path, machines: int, channels: int, **log: object) -> Path:
    """A fleet, unless it is there. Its machines are links to one excavator and one crane."""
    if not (folder / "fleet.toml").exists():
        simulate.write_fleet(folder / "originals", min(machines, 2), channels=channels, **log)
        link_logs(folder, machines)
        write_job(folder, channels)
    return folder


def link_logs(folder: Path, machines: int) -> None:
    """Give each machine the original logs that it lacks."""
    originals = sorted((folder / "originals" / "logs").iterdir())
    for number in range(machines):
        own = folder / "logs" / f"M-{number:04}"
        own.mkdir(parents=True, exist_ok=True)
        for log in originals[number % len(originals)].iterdir():
            if not (own / log.name).exists():
                os.link(log, own / log.name)


def logs_of(folder: Path) -> Sequence[Path]:
    return sorted(folder.glob("logs/*/*.parquet"))


def start_up(root: Path) -> tuple[float, float]:
    """The seconds that our job, and a process that only decodes, take on a tiny fleet."""
    compileall.compile_dir(Path(simulate.__file__).parents[1], quiet=1)  # as pip does on install
    tiny = make_fleet(root / "tiny", 2, 1, days=2, samples=5000)
    return run_job(tiny, repeats=4).seconds, run_peer("decode-files", tiny, 3).seconds


def run_peer(way: str, folder: Path, repeats: int = 1) -> Usage:
    """One of the scripts in `_scripts`, on a folder's logs."""
    return measure("-m", "benchmarks._scripts", way, folder, repeats=repeats)


def decode_seconds(folder: Path, repeats: int) -> float:
    """The floor: the quicker of two ways to have pyarrow decode the logs on every core."""
    return min(run_peer(way, folder, repeats).seconds for way in PYARROW)


@contextmanager
def data_folder(description: str | None) -> Iterator[Path]:
    """The folder named by ``--folder``, or else a temporary one."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--folder", type=Path, help="keep the logs here, and use them again")
    kept = parser.parse_args().folder
    with tempfile.TemporaryDirectory() as temporary:
        yield kept or Path(temporary)

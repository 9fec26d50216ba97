"""The whole job, beside decoding alone and beside scripts: python -m benchmarks.job

It writes about 2 GB of synthetic logs, with pyarrow's defaults. Times are net of start-up.
"""

import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import median
from unittest.mock import patch

import psutil
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks import _jobs, _scripts
from benchmarks._measure import hardware, print_table
from fatiguebatch import fleet, simulate
from fatiguebatch.logs import convert_log, open_log

MACHINES, CHANNELS, ROWS = 10, 8, 5_000_000
OURS = "`run --no-report`"
COUNTERS = "pyLife", "rust-fatigue, flats dropped"  # the fastest that are correct
TURNS = 5
LONG = 10**9


def long_channel(folder: Path, samples: int) -> Path:
    """One log of one channel, without times: ten million simulated samples, again and again."""
    if not (folder / "fleet.toml").exists():
        table = pa.table({"sg_boom_1": simulate.history("excavator", 10**7)})
        (folder / "logs" / "M").mkdir(parents=True, exist_ok=True)
        with pq.ParquetWriter(folder / "logs" / "M" / "long.parquet", table.schema) as writer:
            for _ in range(samples // len(table)):
                writer.write_table(table)
        _jobs.write_job(folder, 1, "sample_rate = 100")
    return folder


def relinked(
    many: Path, folder: Path, machines: int, copy: Callable[[Path, Path], None] = os.link
) -> Path:
    """A fleet of the same two logs, or of copies."""
    if not (folder / "fleet.toml").exists():
        for path in many.glob("originals/logs/*/*"):
            (folder / path.relative_to(many)).parent.mkdir(parents=True)
            copy(path, folder / path.relative_to(many))
        _jobs.link_logs(folder, machines)
        _jobs.write_job(folder, CHANNELS)
    return folder


def convert(source: Path, target: Path) -> None:
    with open_log(source) as log:
        convert_log(log, target)


def check_against_pylife(folder: Path) -> None:
    """Our equivalent range is on slope 3, and comes from the histogram."""
    ours = fleet.status(folder / "store").select(["M-0000"]).results.sort_values("detail")
    theirs = _scripts.cubes("pyLife", _jobs.logs_of(folder)[0])
    cubes = 2e6 * (ours["equivalent_range"] / 0.21) ** 3
    if not all(math.isclose(a, b, rel_tol=1e-6) for a, b in zip(cubes, theirs, strict=True)):
        raise SystemExit("Our count differs from that of Polars + pyLife.")


def print_job(root: Path, many: Path, machines: int) -> None:
    """The median of some turns. The machine's speed drifts, so each run has its own start-up."""
    plain = relinked(many, root / f"plain-{machines}", machines)
    quick, tiny = relinked(many, root / f"converted-{machines}", machines, convert), root / "tiny"
    ways = {
        OURS: (_jobs.run_job, plain),
        "The same, after `convert`": (_jobs.run_job, quick),
        **{way: (partial(_jobs.run_peer, way), plain) for way in (*_jobs.PYARROW, "polars")},
    }
    turns = [
        {name: run(folder).seconds - run(tiny).seconds for name, (run, folder) in ways.items()}
        for _ in range(TURNS)
    ]
    times = {name: median(turn[name] for turn in turns) for name in ways}
    times["pyarrow, decoding only"] = min(map(times.pop, _jobs.PYARROW))
    times["Polars, decoding only"] = times.pop("polars")
    ratios = sorted(turn[OURS] / min(turn[way] for way in _jobs.PYARROW) for turn in turns)
    print(f"Turn by turn, our time over pyarrow's: {', '.join(f'{x:.2f}' for x in ratios)}\n")
    check_against_pylife(plain)
    for name in COUNTERS:
        whole, own_start = _jobs.run_peer(name, plain), _jobs.run_peer(name, tiny, 2)
        times[f"Polars + {name}"] = whole.seconds - own_start.seconds
    ours, samples = times[OURS], machines * CHANNELS * ROWS
    print_table(
        [f"{samples:,} samples", "Seconds", "Million samples a second", "Our time over it"],
        (
            [name, f"{taken:.2f}", f"{samples / taken / 1e6:.1f}", f"{ours / taken:.2f}"]
            for name, taken in times.items()
        ),
    )


def total_megabytes(folder: Path) -> float:
    """The peak memory of the driver and two workers together, with shared pages counted once."""
    shutil.rmtree(folder / "store", ignore_errors=True)
    arguments = "-m", "fatiguebatch", "run", folder / "fleet.toml", "--no-report", "--workers", "2"
    peak = 0
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL) as run:
        while run.poll() is None:
            with suppress(psutil.Error):
                driver = psutil.Process(run.pid)
                every = driver, *driver.children(recursive=True)
                peak = max(peak, sum(process.memory_full_info().pss for process in every))
            time.sleep(0.1)
    return peak / 1e6


def print_workers(root: Path, start: float) -> None:
    rows = []
    for samples in (LONG // 10, LONG):
        folder = long_channel(root / f"long-{samples}", samples)
        one, two = (_jobs.run_job(folder, "--workers", n, repeats=2) for n in (1, 2))
        seconds = one.seconds - start, two.seconds - start
        figures = (f"{x:.2f}" for x in (*seconds, seconds[0] / seconds[1]))
        rows.append(
            [f"{samples:,}", *figures, f"{two.megabytes:.0f}", f"{total_megabytes(folder):.0f}"]
        )
    headings = ["One worker, s", "Two, s", "Ratio", "Largest process, MB", "All three, MB"]
    print_table(["Samples of one channel", *headings], rows)


def print_first_demo() -> None:
    with tempfile.TemporaryDirectory() as scratch, patch.dict(os.environ, NUMBA_CACHE_DIR=scratch):
        first, second = (
            _jobs.measure("-m", "fatiguebatch", "demo", Path(scratch, name)).seconds
            for name in "ab"
        )
    figures = (f"{x:.1f}" for x in (first, second, first / second))
    print_table(
        ["`demo`", "First, which compiles, s", "Second, s", "Ratio"],
        [["Into a new folder", *figures]],
    )


def print_start_up(root: Path, start: float) -> None:
    log = _jobs.logs_of(root / "tiny")[0]
    damage = "-m", "fatiguebatch", "damage", log, "--curve", _jobs.CURVE
    imports = _jobs.measure("-c", "import numba, pyarrow.parquet", repeats=4).seconds
    times = {
        "Importing numba and pyarrow.parquet": imports,
        "`damage` on a small log": _jobs.measure(*damage, repeats=4).seconds,
        "`run --no-report` on a tiny fleet": start,
    }
    print_table(
        ["Start-up", "Seconds", "Over the imports"],
        ([name, f"{taken:.2f}", f"{taken / imports:.2f}"] for name, taken in times.items()),
    )


def main() -> None:
    with _jobs.data_folder(__doc__) as root:
        print(f"{hardware()}\n")
        many = _jobs.make_fleet(root / "many", MACHINES, CHANNELS, samples=ROWS)
        start, _ = _jobs.start_up(root)
        for machines in (MACHINES, 4 * MACHINES):  # The second hardly feels the workers' start.
            print_job(root, many, machines)
        print_workers(root, start)
        print_start_up(root, start)
        print_first_demo()


if __name__ == "__main__":
    main()

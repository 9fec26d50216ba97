"""What the engine adds to decoding, and how it scales: python -m benchmarks.engine

Every run is in this process, after one to warm up, so times are net of start-up.
"""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from functools import partial
from pathlib import Path

import pyarrow.parquet as pq

from benchmarks import _jobs, _scripts
from benchmarks._measure import hardware, print_table
from fatiguebatch import fleet, simulate
from fatiguebatch.simulate.files import FIRST_DAY

CHANNELS, SMALL = 8, 6000


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def first_run(folder: Path, **options: object) -> float:
    shutil.rmtree(folder / "store", ignore_errors=True)
    return timed(partial(fleet.run, folder / "fleet.toml", **options))


def in_turns(*ways: Callable[[], float], turns: int = 3) -> list[float]:
    """The best time of each way. They take turns, so that a slow minute slows them all."""
    return [
        min(times) for times in zip(*([way() for way in ways] for _ in range(turns)), strict=True)
    ]


def print_small_logs(root: Path) -> None:
    rows = []
    for machines in (10, 1):
        days = 1000 // machines
        folder = _jobs.make_fleet(
            root / f"small-{machines}", machines, CHANNELS, days=days, samples=SMALL
        )
        logs = _jobs.logs_of(folder)
        read, one, two = in_turns(
            partial(timed, lambda logs=logs: [len(pq.read_table(log)) for log in logs]),
            *(partial(first_run, folder, workers=workers) for workers in (1, 2)),
        )
        rows.append([machines, *(f"{x:.2f}" for x in (read, one, one / read, two, one / two))])
    headings = ["`read_table`, s", "One worker, s", "Over `read_table`", "Two, s", "One over two"]
    print_table(["Machines with 1,000 logs of 8 × 6,000 among them", *headings], rows)


def print_wide_log(root: Path) -> None:
    folder = _jobs.make_fleet(root / "wide", 1, 500, samples=400_000)
    (log,) = _jobs.logs_of(folder)
    decode, ours = in_turns(
        partial(timed, partial(_scripts.decode, log, True)), partial(first_run, folder)
    )
    print_table(
        ["One log of 500 × 400,000", "Decoding, s", "The job, s", "Ratio"],
        [["On every core", *(f"{x:.2f}" for x in (decode, ours, ours / decode))]],
    )


def add_day(folder: Path, machines: int, number: int, samples: int) -> None:
    day = FIRST_DAY + timedelta(number)
    originals = min(machines, 2)
    simulate.write_fleet(
        folder / "originals", originals, samples=samples, channels=CHANNELS, first_day=day
    )
    _jobs.link_logs(folder, machines)


def print_new_day(root: Path, nights: int = 16) -> None:
    """The mean of enough nights to take in those on which small files are merged."""
    totals = dict.fromkeys((30, 1000), 0.0)
    for days in totals:
        shutil.rmtree(root / f"days-{days}", ignore_errors=True)
        first_run(_jobs.make_fleet(root / f"days-{days}", 1, CHANNELS, days=days, samples=SMALL))
    for night in range(nights):
        for days in totals:
            add_day(root / f"days-{days}", 1, days + night, SMALL)
            totals[days] += timed(partial(fleet.run, root / f"days-{days}" / "fleet.toml"))
    times = (f"{1000 * total / nights:.0f}" for total in totals.values())
    print_table(
        ["A new day of 8 × 6,000", "With 30 stored, ms", "With 1,000, ms", "Ratio"],
        [["Every log still listed", *times, f"{totals[1000] / totals[30]:.2f}"]],
    )


@contextmanager
def cluster(scratch: Path) -> Iterator[tuple[str, list[int]]]:
    """A scheduler and two workers on the loopback address, and their processes."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    worker = "worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", str(scratch)
    with ExitStack() as stack:
        processes = []
        for arguments in (("scheduler", "--port", str(port)), worker, worker):
            command = [sys.executable, "-m", "dask", *arguments, *local]
            processes.append(
                stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            )
            stack.callback(processes[-1].kill)
        import distributed

        distributed.Client(address, timeout=120, set_as_default=False).close()
        yield address, [process.pid for process in processes]


def print_driver(root: Path, machines: int = 100, days: int = 10, samples: int = 100_000) -> None:
    import psutil

    folder = root / "cluster"
    shutil.rmtree(folder, ignore_errors=True)
    _jobs.make_fleet(folder, machines, CHANNELS, days=days, samples=samples)
    with cluster(root) as (address, others):

        def night(name: str) -> list[str]:
            processes = [psutil.Process(pid) for pid in (os.getpid(), *others)]
            before = [sum(process.cpu_times()[:2]) for process in processes]
            fleet.run(folder / "fleet.toml", scheduler=address, workers=2)
            after = [sum(process.cpu_times()[:2]) for process in processes]
            driver, scheduler, *workers = (b - a for a, b in zip(before, after, strict=True))
            used = driver, scheduler, sum(workers)
            return [name, *(f"{seconds:.2f}" for seconds in used), f"{driver / sum(used):.1%}"]

        first_run(
            _jobs.make_fleet(root / "warm", 8, 2, samples=SMALL), scheduler=address, workers=2
        )
        rows = [night(f"The first {days} days")]
        add_day(folder, machines, days, samples)
        rows += [night("One more day"), night("Nothing new")]
    headings = ["Driver, processor s", "Scheduler", "Workers", "The driver's share"]
    print_table([f"{machines} machines, 8 × {samples:,} a day", *headings], rows)


def main() -> None:
    with _jobs.data_folder(__doc__) as root:
        print(f"{hardware()}\n")
        first_run(_jobs.make_fleet(root / "warm", 8, 2, samples=SMALL), workers=1)
        print_small_logs(root)
        print_wide_log(root)
        print_new_day(root)
        print_driver(root)


if __name__ == "__main__":
    main()

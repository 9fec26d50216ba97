"""What the health checks add to a Parquet run.

python -m benchmarks.health_cost [--samples N]
"""

import argparse
import tempfile
import time
from contextlib import ExitStack, redirect_stdout
from io import StringIO
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks._measure import hardware, print_table
from fatiguebatch import simulate
from fatiguebatch.cli import main as command
from fatiguebatch.signals import Health, Monitor, TimeMonitor, Timing

MACHINES = ("excavator", "crane")


def timed_run(path):
    """The processor time of `fatiguebatch damage` on one thread, and of the checks within it."""
    spent = []

    def timed(method):
        def call(*arguments):
            start = time.thread_time()
            result = method(*arguments)
            spent.append(time.thread_time() - start)
            return result

        return call

    methods = [(kind, name) for kind in (Monitor, TimeMonitor) for name in ("feed", "summary")]
    methods += [(kind, name) for kind in (Health, Timing) for name in ("join", "findings")]
    options = ["--curve", "bsk:71", "--scale", "0.21", "--workers", "1", "--json"]
    with ExitStack() as stack, redirect_stdout(StringIO()):
        for kind, name in methods:
            stack.enter_context(patch.object(kind, name, timed(getattr(kind, name))))
        start = time.process_time()
        command(["damage", str(path), *options], standalone_mode=False)
        return time.process_time() - start, sum(spent)


def cost(samples):
    """What the checks add to a Parquet run."""
    tables = {name: {"gauge": simulate.history(name, samples)} for name in MACHINES}
    gauge = tables["excavator"]["gauge"]
    noise = np.random.default_rng(0).standard_normal(samples, np.float32)
    tables |= {
        "excavator, int16": {"gauge": (2 * gauge).astype(np.int16)},
        "excavator, float64": {"gauge": gauge.astype(np.float64)},
        "excavator, with times": {"time [s]": np.arange(samples) / 100, "gauge": gauge},
        "white noise": {"gauge": noise},
        "idle, coarse steps": {"gauge": np.rint(noise / 4)},
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.parquet"
        for name, columns in tables.items():
            pq.write_table(pa.table(columns), path)
            whole, checks = min(timed_run(path) for _ in range(5))
            times = (f"{seconds / samples * 1e9:.2f}" for seconds in (whole - checks, checks))
            rows.append([name, *times, f"{checks / (whole - checks):+.0%}"])
    print(hardware(), end="\n\n")
    print_table(["Signal", "The rest of the run, ns a sample", "Health checks", "Added"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=20_000_000, help="in each log")
    cost(parser.parse_args().samples)


if __name__ == "__main__":
    main()

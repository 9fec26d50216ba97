"""Many unit-load points against a bare loop: python -m benchmarks.points [POINTS ROWS]

Each job runs on one worker in a process of its own, after a small one that warms it up. The loads
are synthetic.
"""

import json
import os
import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from scipy.signal import lfilter

import fatiguebatch as fb
from benchmarks._measure import hardware, print_table

CHANNELS, CURVE, GROUP = 6, "iiw:90", 1_000_000
CASES = ((2000, 1_000_000), (2000, 4_000_000), (20_000, 100_000))
JOB = f'[logs]\nfiles = "log.parquet"\n[points.boom]\nfile = "points.csv"\ncurve = "{CURVE}"\n'


def make(folder: Path, points: int, rows: int) -> None:
    folder.mkdir()
    random, names = np.random.default_rng(0), [f"load_{n}" for n in range(CHANNELS)]
    schema = pa.schema([("time", pa.float64()), *((name, pa.float32()) for name in names)])
    state = np.zeros((CHANNELS, 2))
    with pq.ParquetWriter(folder / "log.parquet", schema) as writer:
        for first in range(0, rows, GROUP):
            noise = random.normal(size=(CHANNELS, min(GROUP, rows - first)))
            loads, state = lfilter([0.2], [1, -1.8, 0.82], noise, zi=state)
            times = (first + np.arange(loads.shape[1])) / 100
            writer.write_table(pa.table([times, *loads.astype(np.float32)], schema=schema))
    weights = random.normal(0, 3, (points, CHANNELS)).tolist()
    lines = [",".join([f"P{n}", *map(repr, row)]) for n, row in enumerate(weights)]
    (folder / "points.csv").write_text("\n".join([",".join(["point", *names]), *lines]))
    (folder / "job.toml").write_text(JOB)


def measure(folder: Path) -> dict[str, float]:
    """The job first, so that the peak of memory is its own."""
    fb.run(folder.with_name("warm") / "job.toml", store=folder / "warm-store", workers=1)
    start = sum(os.times()[:4])  # with its children's: even one worker may be a process
    results = fb.run(folder / "job.toml", workers=1)
    job = sum(os.times()[:4]) - start
    status = Path("/proc/self/status")  # On Linux, getrusage would start from the parent's peak.
    if status.exists():
        peak = int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024
    else:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    child = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (
        1024 if status.exists() else 1
    )
    table = pq.read_table(folder / "log.parquet").drop_columns("time")
    loads = np.array([column.to_numpy() for column in table.columns], np.float64)
    weights = np.loadtxt(folder / "points.csv", delimiter=",", skiprows=1, usecols=range(1, 7))
    fb.damage(weights[0] @ loads, CURVE)
    start = time.thread_time()
    damages = [fb.damage(own @ loads, CURVE) for own in weights]
    loop = time.thread_time() - start
    found = {row["detail"]: row["damage"] for row in results.records}
    ours = [found[f"boom/P{n}"] for n in range(len(weights))]
    np.testing.assert_allclose(ours, damages, rtol=1e-9)
    return {"job": job, "loop": loop, "peak": peak, "child": child}


def main(cases: tuple[tuple[int, int], ...]) -> None:
    print(hardware(), "\n")
    rows, one_thread = [], os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    with TemporaryDirectory() as root:
        make(Path(root, "warm"), 8, 200_000)
        for points, length in cases:
            folder = Path(root, f"{points}-{length}")
            make(folder, points, length)
            command = [sys.executable, "-m", "benchmarks.points", str(folder)]
            job, loop, *peaks = json.loads(
                subprocess.check_output(command, env=one_thread)
            ).values()
            figures = (f"{value:.2f}" for value in (job, loop, job / loop, *np.divide(peaks, 1e9)))
            rows.append([f"{points:,}", f"{length:,}", *figures])
    headings = ["Job, processor s", "Bare loop, s", "Job over loop", "Driver's peak, GB"]
    headings.append("Worker process's, GB, with the pages that it shares")
    print_table(["Points", f"Rows of {CHANNELS} loads", *headings], rows)


if __name__ == "__main__":
    if len(sys.argv) == 2:
        print(json.dumps(measure(Path(sys.argv[1]))))
    else:
        main(((int(sys.argv[1]), int(sys.argv[2])),) if sys.argv[1:] else CASES)

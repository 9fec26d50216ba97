"""What a job is measured against: python -m benchmarks._scripts WAY FOLDER LOGS

A way has every core unless it is "alone", and imports only what it needs. LOGS is how many to take,
or 0 for all.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

MPA_PER_MICROSTRAIN = 0.21


def decode(path: Path, use_threads: bool) -> None:
    """Decode every column, a row group at a time, and do nothing with it."""
    file = pq.ParquetFile(path)
    for group in range(file.num_row_groups):
        file.read_row_group(group, use_threads=use_threads)


def damages(way: str, path: Path) -> list[float]:
    """Each channel's damage on the Eurocode curve, and nothing else: no checks, no histograms."""
    import fatpack
    import pandas as pd

    from benchmarks._peers import fatpack_cycles, pylife_cycles

    count = pylife_cycles if way == "pylife" else fatpack_cycles
    curve, found = fatpack.TriLinearEnduranceCurve(71), []
    for _, strain in pd.read_parquet(path).drop(columns="time").items():
        starts, ends, residue = count(strain.to_numpy(np.float64) * MPA_PER_MICROSTRAIN)
        closed, halves = np.abs(starts - ends), np.abs(np.diff(residue))
        found.append(curve.find_miner_sum(closed) + 0.5 * curve.find_miner_sum(halves))
    return found


def main() -> None:
    way, folder, most = sys.argv[1:]
    paths = sorted(Path(folder).glob("logs/*/*.parquet"))[: int(most) or None]
    if way in ("decode-columns", "decode-alone"):
        for path in paths:
            decode(path, use_threads=way == "decode-columns")
    elif way == "pylife-alone":
        for path in paths:
            damages("pylife", path)
    elif way == "decode-files":
        with ThreadPoolExecutor(os.cpu_count()) as threads:
            list(threads.map(partial(decode, use_threads=False), paths))
    else:
        with ProcessPoolExecutor() as processes:
            list(processes.map(partial(damages, way), paths))


if __name__ == "__main__":
    main()

"""What a job is measured against: python -m benchmarks._scripts WAY FOLDER

A way has every core, and imports only what it needs.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np


def decode(path: Path, use_threads: bool) -> None:
    """Decode every column, a row group at a time, and do nothing with it."""
    import pyarrow.parquet as pq

    file = pq.ParquetFile(path)
    for group in range(file.num_row_groups):
        file.read_row_group(group, use_threads=use_threads)


def decode_with_polars(path: Path) -> None:
    import polars as pl

    pl.read_parquet(path)


def cubes(peer: str, path: Path) -> list[float]:
    """Each channel's Σ count · range³, and nothing else: no times, checks or histograms."""
    import polars as pl

    from benchmarks._peers import PEERS

    (count,) = (one.cubes for one in PEERS if one.name == peer)
    strains = pl.scan_parquet(path).drop("time").collect()
    return [count(strain.to_numpy().astype(np.float64)) for strain in strains]


def main() -> None:
    way, folder = sys.argv[1:]
    paths = sorted(Path(folder).glob("logs/*/*.parquet"))
    if way == "decode-columns":
        for path in paths:
            decode(path, use_threads=True)
    elif way == "decode-files":
        with ThreadPoolExecutor(os.cpu_count()) as threads:
            list(threads.map(partial(decode, use_threads=False), paths))
    else:
        os.environ["POLARS_MAX_THREADS"] = "1"  # A process for each core is its quickest way.
        os.environ.update(_RJEM_MALLOC_CONF="dirty_decay_ms:-1", POLARS_THP="1")
        with ProcessPoolExecutor() as processes:
            list(
                processes.map(decode_with_polars if way == "polars" else partial(cubes, way), paths)
            )


if __name__ == "__main__":
    main()

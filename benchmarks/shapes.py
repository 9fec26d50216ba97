"""Logs of awkward shapes: python -m benchmarks.shapes

Times are net of start-up.
"""

from pathlib import Path

import pyarrow.parquet as pq

from benchmarks import _jobs
from benchmarks._measure import hardware, print_table


def one_row_group(folder: Path) -> Path:
    is_new = not (folder / "fleet.toml").exists()
    (path,) = _jobs.logs_of(_jobs.make_fleet(folder, 1, 2, samples=50_000_000))
    if is_new:
        table = pq.read_table(path)
        pq.write_table(table, path, row_group_size=len(table))
    return folder


def print_shapes(root: Path) -> None:
    start, decode_start = _jobs.start_up(root)
    shapes = {
        "One row group of 2 × 50,000,000": one_row_group(root / "group"),
        "int16, 10 logs of 8 × 5,000,000": _jobs.make_fleet(
            root / "int16", 10, 8, samples=5_000_000, dtype="int16"
        ),
    }
    rows = []
    for name, folder in shapes.items():
        usage = _jobs.run_job(folder, repeats=2)
        ours, floor = usage.seconds - start, _jobs.decode_seconds(folder, 2) - decode_start
        rows.append([name, f"{ours:.2f}", f"{ours / floor:.1f}", f"{usage.megabytes:.0f}"])
    print_table(["Channels × rows", "Seconds", "Over decoding only", "Peak MB"], rows)


def main() -> None:
    with _jobs.data_folder(__doc__) as root:
        print(f"{hardware()}\n")
        print_shapes(root)


if __name__ == "__main__":
    main()

"""Text logs read by us and by ``pyarrow.csv``, and Parquet logs against bare decoding.

    python -m benchmarks.text_reading [--rows 2000000]

pyarrow is told each file's layout, and reads it whole on every core. We find the layout ourselves,
and stream. Both must give the same sum of samples.
"""

import argparse
import gzip
import math
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyarrow import csv

from benchmarks._measure import best_time, hardware, print_table
from fatiguebatch.logs import open_log

CHANNELS = 4
Peer = Callable[[Path], pa.Table]


def samples(rows: int, channels: int) -> dict[str, np.ndarray]:
    """Random walks with two decimals."""
    walks = np.random.default_rng(0).normal(size=(channels, rows)).cumsum(axis=1).round(2)
    return {f"sg_{number}": walk for number, walk in enumerate(walks, 1)}


def as_text(columns: dict[str, object]) -> bytes:
    """Comma-separated lines under a header."""
    sink = pa.BufferOutputStream()
    csv.write_csv(
        pa.table(columns), sink, csv.WriteOptions(include_header=False, quoting_style="none")
    )
    return ",".join(columns).encode() + b"\n" + sink.getvalue().to_pybytes()


def text_files(rows: int) -> Iterator[tuple[str, str, bytes, Peer]]:
    """A description, a suffix, the bytes and pyarrow's way to read them."""
    channels = samples(rows, CHANNELS)
    plain = as_text({"time [s]": np.arange(rows) / 200, **channels})
    stamps = pa.array(np.datetime64("2025-03-03", "ms") + 5 * np.arange(rows))
    dated = as_text({"time": stamps, **channels})
    semicolons = csv.ParseOptions(delimiter=";")
    commas = csv.ConvertOptions(decimal_point=",")

    def european(text: bytes) -> bytes:
        return text.replace(b",", b";").replace(b".", b",")

    read_european = partial(csv.read_csv, parse_options=semicolons, convert_options=commas)
    yield "Seconds, commas", ".csv", plain, csv.read_csv
    yield "ISO times", ".csv", dated, csv.read_csv
    yield "Semicolons, decimal commas", ".csv", european(plain), read_european
    day_first = european(dated).replace(b"2025-03-03", b"03.03.2025")
    yield "Day-first dates (which pyarrow leaves as text)", ".csv", day_first, read_european
    quoted = dated.replace(b"\n2025", b'\n"2025')
    quoted = b"\r\n".join(line.replace(b",", b'",', 1) for line in quoted.splitlines())
    yield "Quoted times, CRLF", ".csv", b'"' + quoted + b"\r\n", csv.read_csv
    spaces = partial(csv.read_csv, parse_options=csv.ParseOptions(delimiter=" "))
    yield "Spaces", ".txt", plain.replace(b" [s]", b"_s").replace(b",", b" "), spaces
    gaps = {**channels, "sg_1": pa.array(channels["sg_1"], mask=np.arange(rows) % 1000 == 999)}
    yield "No times, a gap in every 1,000 rows", ".csv", as_text(gaps), csv.read_csv
    yield "gzip", ".csv.gz", gzip.compress(plain, 1), csv.read_csv
    utf16 = partial(csv.read_csv, read_options=csv.ReadOptions(encoding="utf-16"))
    yield "UTF-16", ".csv", plain.decode().encode("utf-16"), utf16
    yield "200 channels", ".csv", as_text({**samples(rows // 40, 200)}), csv.read_csv


def read_ours(path: Path, check: bool = False) -> float:
    """Stream every channel with its times. With `check`, add the samples up."""
    total = 0.0
    with open_log(path) as log:
        for block in log.blocks(log.channels):
            if check:
                total += sum(np.nansum(column, dtype=float) for column in block.columns)
    return total


def total_of(table: pa.Table) -> float:
    """The sum of the samples in pyarrow's table."""
    names = [name for name in table.column_names if name.startswith("sg_")]
    return sum(pc.sum(table[name]).as_py() for name in names)


def compare(paths: list[Path], peer: Peer) -> list[str]:
    """The two times, and our speed as a share of the peer's."""
    ours, theirs = read_ours(paths[0], check=True), total_of(peer(paths[0]))
    if not math.isclose(ours, theirs, rel_tol=1e-9):
        raise SystemExit(f"{paths[0].name}: our sum is {ours}, and pyarrow's is {theirs}.")
    our_time = best_time(lambda: [read_ours(path) for path in paths])
    peer_time = best_time(lambda: [peer(path).num_rows for path in paths])
    return [f"{our_time:.3f}", f"{peer_time:.3f}", f"{peer_time / our_time:.2f}"]


def text_rows(folder: Path, rows: int) -> Iterator[list[str]]:
    """A table row for each text file."""
    for name, suffix, data, peer in text_files(rows):
        path = folder / f"log{suffix}"
        path.write_bytes(data)
        yield [name, *compare([path], peer)]


def parquet_rows(folder: Path, rows: int) -> Iterator[list[str]]:
    """A table row for each shape of Parquet log, on one thread."""

    def table(rows: int, channels: int, dtype: str = "float32") -> pa.Table:
        columns = {name: one.astype(dtype) for name, one in samples(rows, channels).items()}
        return pa.table(
            {"time": np.datetime64("2025-03-03", "us") + 5000 * np.arange(rows), **columns}
        )

    shapes = (
        ("float32", table(rows, 8), None, 1),
        ("One row group", table(4 * rows, 2), 4 * rows, 1),
        ("int16", table(rows, 8, "int16"), None, 1),
        ("500 channels", table(rows // 50, 500), None, 1),
        ("Many files of 10,000 rows", table(10_000, 8), None, max(1, rows // 10_000)),
    )
    path = folder / "log.parquet"
    for name, data, group_rows, files in shapes:
        pq.write_table(data, path, row_group_size=group_rows)
        yield [name, *compare([path] * files, lambda p: pq.ParquetFile(p).read(use_threads=False))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2_000_000)
    rows = parser.parse_args().rows
    print(f"{hardware()}; pyarrow {pa.__version__}; {rows:,} rows\n")
    figures = ["Ours s", "pyarrow s", "Our speed over pyarrow's"]
    with tempfile.TemporaryDirectory() as folder:
        print_table(["Text", *figures], text_rows(Path(folder), rows))
        print_table(["Parquet", *figures], parquet_rows(Path(folder), rows))


if __name__ == "__main__":
    main()

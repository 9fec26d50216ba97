"""The whole job, beside decoding alone and beside scripts: python -m benchmarks.job

It writes about 2 GB of synthetic logs, with pyarrow's defaults. Times are net of start-up.
"""

import math
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks import _jobs, _scripts
from benchmarks._measure import hardware, print_table
from fatiguebatch import fleet, simulate

MACHINES, CHANNELS, ROWS = 10, 8, 5_000_000
SAMPLES = MACHINES * CHANNELS * ROWS
FATPACK_LOGS = 2  # It takes minutes for each, so its time is scaled up from these.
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


def check_against_pylife(folder: Path) -> None:
    ours = fleet.status(folder / "store").select(["M-0000"]).results.sort_values("detail")
    theirs = _scripts.damages("pylife", _jobs.logs_of(folder)[0])
    if not all(
        math.isclose(a, b, rel_tol=1e-9) for a, b in zip(ours["damage"], theirs, strict=True)
    ):
        raise SystemExit("Our damage differs from that of pandas + pyLife.")


def print_job(root: Path, many: Path, start: float, decode_start: float) -> None:
    ours = _jobs.run_job(many, repeats=5).seconds - start
    check_against_pylife(many)
    times = {"pyarrow, decoding only": _jobs.decode_seconds(many, 5) - decode_start}
    times["`run --no-report`"] = ours
    for way, name, logs in (
        ("pylife", "pyLife, in two processes", MACHINES),
        ("pylife-alone", "pyLife, in one", MACHINES),
        ("fatpack", "fatpack, in two processes", FATPACK_LOGS),
    ):
        net = _jobs.run_peer(way, many, logs=logs).seconds
        net -= _jobs.run_peer(way, root / "tiny", 2).seconds
        times[f"pandas + {name}"] = net * MACHINES / logs
    print_table(
        [f"{SAMPLES:,} samples", "Seconds", "Million samples a second", "Time over ours"],
        (
            [name, f"{taken:.2f}", f"{SAMPLES / taken / 1e6:.1f}", f"{taken / ours:.2f}"]
            for name, taken in times.items()
        ),
    )
    print(f"Ours over decoding only: {ours / times['pyarrow, decoding only']:.2f}\n")


def print_workers(root: Path, many: Path, start: float, decode_start: float) -> None:
    long, tenth = long_channel(root / "long", LONG), long_channel(root / "tenth", LONG // 10)
    rows = []
    for name, folder in (("Many channels", many), (f"One channel of {LONG:,}", long)):
        one, two = (_jobs.run_job(folder, "--workers", n, repeats=2) for n in (1, 2))
        seconds = one.seconds - start, two.seconds - start
        rows.append([name, *(f"{s:.2f}" for s in seconds), f"{seconds[0] / seconds[1]:.2f}"])
    alone, both = (
        _jobs.run_peer(way, many, 3).seconds - decode_start
        for way in ("decode-alone", "decode-files")
    )
    rows.append(["Decoding only", f"{alone:.2f}", f"{both:.2f}", f"{alone / both:.2f}"])
    print_table(["Seconds", "One worker", "Two workers", "Ratio"], rows)
    small = _jobs.run_job(tenth, "--workers", 2, repeats=2).megabytes
    print_table(
        ["Peak memory, MB", f"{LONG // 10:,} samples", f"{LONG:,} samples", "Ratio"],
        [["One channel", f"{small:.0f}", f"{two.megabytes:.0f}", f"{two.megabytes / small:.2f}"]],
    )


def print_start_up(root: Path, start: float) -> None:
    log = _jobs.logs_of(root / "tiny")[0]
    damage = "-m", "fatiguebatch", "damage", log, "--curve", _jobs.CURVE
    imports = _jobs.measure("-c", "import numba, pyarrow.parquet", repeats=9).seconds
    times = {
        "Importing numba and pyarrow.parquet": imports,
        "`damage` on a small log": _jobs.measure(*damage, repeats=9).seconds,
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
        start, decode_start = _jobs.start_up(root)
        print_job(root, many, start, decode_start)
        print_workers(root, many, start, decode_start)
        print_start_up(root, start)


if __name__ == "__main__":
    main()

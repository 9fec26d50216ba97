"""What a night costs, as the fleet and its history grow: python -m benchmarks.nightly

Each log has 8 channels of 100,000 rows. Times are net of start-up, and without the report.
"""

import shutil
from datetime import timedelta
from pathlib import Path

from benchmarks import _jobs
from benchmarks._measure import hardware, print_table
from fatiguebatch import fleet, simulate
from fatiguebatch.simulate.files import FIRST_DAY

CHANNELS, ROWS = 8, 100_000
SIZES = [(10, 30), (100, 30), (100, 3)]  # machines, and days stored


def nights(folder: Path, machines: int, days: int, start: float, idle_start: float) -> list[object]:
    shutil.rmtree(folder, ignore_errors=True)
    _jobs.make_fleet(folder, machines, CHANNELS, days=days, samples=ROWS)
    first = _jobs.run_job(folder)
    idle = _jobs.run_job(folder, fresh=False, repeats=3)
    if fleet.status(folder / "store").files["read"]:
        raise SystemExit("A run with nothing new has read a log.")
    added = []
    for day in (FIRST_DAY + timedelta(days + more) for more in range(3)):
        simulate.write_fleet(
            folder / "originals", 2, samples=ROWS, channels=CHANNELS, first_day=day
        )
        _jobs.link_logs(folder, machines)
        added.append(_jobs.run_job(folder, fresh=False))
    seconds = first.seconds - start, idle.seconds - idle_start, min(added).seconds - start
    return [
        f"{machines} × {days}",
        *(f"{taken:.2f}" for taken in seconds),
        f"{seconds[1] / seconds[0]:.1%}",
        f"{first.megabytes:.0f}",
    ]


def main() -> None:
    with _jobs.data_folder(__doc__) as root:
        print(f"{hardware()}\n")
        start, _ = _jobs.start_up(root)
        idle_start = _jobs.run_job(root / "tiny", fresh=False, repeats=6).seconds
        headings = ["Machines × days", "First run, s", "Nothing new, s", "One more day, s"]
        print_table(
            [*headings, "Nothing new over first", "Peak MB"],
            (nights(root / f"nightly-{m}-{d}", m, d, start, idle_start) for m, d in SIZES),
        )


if __name__ == "__main__":
    main()

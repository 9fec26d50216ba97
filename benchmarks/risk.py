"""What the probabilities and the inspection plan add to a night of many details.

python -m benchmarks.risk [--details 10000] [--repeats 50]

A synthetic detail's ledger of 40 days is assessed, and the times are scaled to `--details`.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import fatiguebatch as fb
from benchmarks._measure import best_time, hardware, print_table
from fatiguebatch import simulate
from fatiguebatch.fleet.results import assessments_of
from fatiguebatch.job.file import Job
from fatiguebatch.life.assess import assess
from fatiguebatch.life.fleet_wide.inspections import plan_inspections
from fatiguebatch.life.steps.risk import with_risk

DAYS, ROWS, START = 40, 6000, datetime(2025, 3, 3, 7, tzinfo=UTC)
CRACK = "crack = { initial = 2.0, final = 12.0, law = 'ssab:mean'"
DETAILS = {
    "plain": "",
    "crack": CRACK + " }",
    "crack, with its probability": CRACK + ", failure_probability = 0.001 }",
    "crack, with its permissible depth": CRACK + ", required_hours = 2000 }",
    "BSK verdict": "design_check = true",
}
JOB = """
logs.files = "*.parquet"
defaults = { channel = "a", unit = "MPa", curve = "bsk:71", spectrum = "none" }
"""


def write_job(folder: Path) -> Path:
    stress = 0.21 * simulate.history("excavator", DAYS * ROWS).astype(float).reshape(DAYS, ROWS)
    for day, own in enumerate(stress):
        first = (START + timedelta(day)).timestamp()
        times = pa.array((1e3 * first + 10 * np.arange(ROWS)).astype(int), pa.timestamp("ms"))
        pq.write_table(pa.table({"time": times, "a": own}), folder / f"{day}.parquet")
    tables = [f'[details."{name}"]\n{keys}\n' for name, keys in DETAILS.items()]
    (folder / "job.toml").write_text(JOB + "".join(tables))
    return folder / "job.toml"


def seconds_each(work: Any, times: int) -> float:
    return best_time(lambda: [work() for _ in range(times)], 3) / times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--details", type=int, default=10_000)
    parser.add_argument("--repeats", type=int, default=50)
    arguments = parser.parse_args()
    print(f"{hardware()}. One thread.\n")
    with tempfile.TemporaryDirectory() as folder:
        job = write_job(Path(folder))
        found = {one.result.detail: one for one in assessments_of(fb.run(job, workers=1))}
        details = {one.name: one for one in Job.load(job).details(None, None)}
    last, plain = (START + timedelta(DAYS)).timestamp(), found["plain"].result
    each = {
        f"Assess: {name}": seconds_each(
            partial(assess, found[name].ledger, details[name], last), arguments.repeats
        )
        for name in DETAILS
    }

    def probabilities() -> None:
        with_risk(plain, details["plain"])
        for _ in "now", "at the horizon":
            plain.scatter.probability(0.4)

    each["The curve's probabilities alone"] = seconds_each(probabilities, 1000)
    fleet = [replace(plain, machine=f"M{n // 10}") for n in range(arguments.details)]
    planning = partial(plan_inspections, fleet, [], 365, last, time.time(), 0.001)
    each["The inspection plan"] = best_time(planning, 3) / len(fleet)
    print_table(
        ["Work", f"Seconds for {arguments.details:,} details", "Over a plain assessment"],
        [
            [name, f"{one * arguments.details:.2f}", f"{one / each['Assess: plain']:.2f}x"]
            for name, one in each.items()
        ],
    )


if __name__ == "__main__":
    main()

"""Recall and false alarms of the checks that judge a log against its machine's others.

python -m benchmarks.fleet_faults [--trials 40] [--seed S]
"""

import argparse
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import fatiguebatch as fb
from benchmarks._measure import print_table
from benchmarks.health_detection import between, signed
from fatiguebatch import simulate

SEED = 2_000_000  # Thresholds are tuned on lower seeds only.
FLAGS = {"stray-date", "quiet-gauge", "scale-jump", "zero-jump"}
DAYS, RATE, SECONDS = 24, 20, 1200
MONDAY = 20_150  # 2025-03-03
JOB = """
[logs]
files = "{machine}/*.parquet"
[defaults]
unit = "microstrain"
curve = "iiw:90"
spectrum = "none"
[details.first]
channel = "sg_boom_1"
[types.three]
machines = ["*-3"]
details.second.channel = "sg_boom_2"
details.third.channel = "sg_boom_3"
"""


@dataclass
class Day:
    number: int
    strains: np.ndarray  # a row for each gauge


class Trial:
    """A machine whose load scatters by 15% from day to day, and which rests at weekends."""

    def __init__(self, seed):
        self.random, self.seed = np.random.default_rng(seed), seed
        self.kind = ("excavator", "crane")[seed % 2]
        self.at = int(self.random.integers(5, DAYS - 8))  # where a change sets in
        numbers = [MONDAY + n for n in range(2 * DAYS) if n % 7 < 5][:DAYS]
        self.days = [Day(number, self.work(n)) for n, number in enumerate(numbers)]

    def work(self, n, severity=1.0):
        severity *= np.exp(0.15 * self.random.standard_normal())
        options = {"sample_rate": RATE, "seed": self.seed * 100 + n, "severity": severity}
        return np.array([*simulate.channels(self.kind, SECONDS * RATE, **options).values()])

    def rest(self):
        """At rest, with a few microstrain of warming."""
        warming = np.linspace(0, self.random.normal(0, 5), SECONDS * RATE)
        return self.work(0, 1e-6) + warming

    @property
    def later(self):
        return self.days[self.at :]


def sound(trial):
    pass


def weekends_logged(trial):
    for n, day in enumerate(trial.days):
        day.number = MONDAY + n
        if n % 7 >= 5 or trial.random.random() < 0.05:
            day.strains = trial.rest()


def lay_up(trial):
    pause = round(between(trial.random, 30, 1400))
    for day in trial.days[: trial.at]:
        day.number -= pause


def lay_up_logged(trial):
    for day in trial.later[: trial.random.integers(5, 15)]:
        day.strains = trial.rest()


def other_work(trial):
    severity = between(trial.random, 1.3, 3) ** trial.random.choice([-1, 1])
    for n, day in enumerate(trial.later, trial.at):
        day.strains = trial.work(n, severity)


def other_work_on_one(trial):
    factor = between(trial.random, 1.2, 2) ** trial.random.choice([-1, 1])
    for n, day in enumerate(trial.later, trial.at):
        day.strains[0] = trial.work(n, factor)[0]


def parked_otherwise(trial):
    for day in trial.days[trial.at :: 4]:
        day.strains = trial.rest() + trial.random.normal(0, 150, (3, 1))


def reset_clock(trial):
    shift = trial.random.choice([0, 3657, 10_957, 13_000]) - trial.later[0].number
    for day in trial.later[: trial.random.integers(1, 20)]:
        day.number += shift


def future_clock(trial):
    shift = round(between(trial.random, 3650, 30_000))
    for day in trial.later[: trial.random.integers(1, 20)]:
        day.number += shift


def quiet(fewest, most):
    def plant(trial):
        level = trial.random.choice([0, trial.days[0].strains[0, 0]])
        noise = between(trial.random, 0.3, 3)
        for day in trial.later[: trial.random.integers(fewest, most + 1)]:
            day.strains[0] = trial.random.normal(level, noise, SECONDS * RATE)

    return plant


def scale(low, high):
    def plant(trial):
        factor = between(trial.random, low, high) ** trial.random.choice([-1, 1])
        for day in trial.later:
            day.strains[0] *= factor

    return plant


def zero(low, high):
    def plant(trial):
        jump = signed(trial.random, low, high) * np.ptp(trial.days[0].strains[0])
        for day in trial.later:
            day.strains[0] += jump

    return plant


CASES = [
    ("stray-date", "1 to 19 days from 1970, 1980, 2000 or 2005", reset_clock),
    ("stray-date", "1 to 19 days, 10 to 80 years ahead", future_clock),
    ("quiet-gauge", "noise for 5 to 19 days", quiet(5, 19)),
    ("quiet-gauge", "noise for 2 to 4 days", quiet(2, 4)),
    ("scale-jump", "times or over 2 to 1,000", scale(2, 1000)),
    ("scale-jump", "times or over 1.3 to 2", scale(1.3, 2)),
    ("zero-jump", "0.5 to 5 ranges", zero(0.5, 5)),
    ("zero-jump", "0.25 to 0.5 ranges", zero(0.25, 0.5)),
    (None, "five days a week", sound),
    (None, "weekends and idle days logged", weekends_logged),
    (None, "idle days, parked in other postures", parked_otherwise),
    (None, "a lay-up of 1 month to 4 years, not logged", lay_up),
    (None, "a lay-up of 5 to 14 days, logged", lay_up_logged),
    (None, "loads times or over 1.3 to 3", other_work),
    (None, "one gauge's loads times or over 1.2 to 2", other_work_on_one),
]


def flags_of(plant, seeds):
    """Each trial's flags by detail: as a machine with one gauge, and with three."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for seed in seeds:
            plant(trial := Trial(seed))
            for gauges in (1, 3):
                (own := folder / f"{seed}-{gauges}").mkdir()
                for n, day in enumerate(trial.days):
                    start = (int(day.number) * 24 + 7) * 3_600_000
                    times = start + np.arange(SECONDS * RATE) * (1000 // RATE)
                    columns = {f"sg_boom_{at + 1}": day.strains[at] for at in range(gauges)}
                    table = pa.table({"time": pa.array(times, pa.timestamp("ms", "UTC")), **columns})
                    pq.write_table(table, own / f"{n}.parquet", use_dictionary=False)
        (folder / "job.toml").write_text(JOB)
        found = {}
        for row in fb.run(folder / "job.toml", workers=1).records:
            assert row["error"] is None, row["error"]
            found.setdefault(row["machine"], {})[row["detail"]] = FLAGS & set(row["flags"])
    return [[found[f"{seed}-{gauges}"] for seed in seeds] for gauges in (1, 3)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=40, help="machines for each case")
    parser.add_argument("--seed", type=int, default=SEED, help="of the first machine")
    arguments = parser.parse_args()
    rows, count = [], arguments.trials
    for number, (flag, what, plant) in enumerate(CASES):
        first = arguments.seed + number * count
        row, strays = [f"`{flag}`" if flag else "none is due", what], 0
        for machines in flags_of(plant, range(first, first + count)):
            raised = [{(name, f) for name, some in one.items() for f in some} for one in machines]
            due = {(name, flag) for name in machines[0] if name == "first" or flag == "stray-date"}
            row.append(sum(due <= one if flag else bool(one) for one in raised))
            strays += sum(bool(one - due) for one in raised)
        rows.append([*map(str, row), str(strays) if flag else ""])
    print(f"Machines flagged, of {count}:\n")
    print_table(["Flag", "Case", "One gauge", "Three gauges", "Another flag"], rows)


if __name__ == "__main__":
    main()

"""Recall and false alarms of the checks that judge a log against its machine's others.

python -m benchmarks.fleet_faults [--trials 20] [--seed S]

The days are counted in memory, with no files between.
"""

import argparse
import copy
from dataclasses import dataclass

import numpy as np

from benchmarks._measure import print_table
from benchmarks.health_detection import between, signed
from fatiguebatch import simulate
from fatiguebatch.job.detail import Detail
from fatiguebatch.life.faults.days import NO_DAYS, with_rows
from fatiguebatch.life.faults.judging import judge
from fatiguebatch.manifest.entries import Manifest
from fatiguebatch.manifest.history import History
from fatiguebatch.signals import Stress, mpa_per_unit
from fatiguebatch.tally.merge import TallyRow
from fatiguebatch.tally.recorder import Rating, Recorder
from fatiguebatch.tally.rule import Rule

SEED = 2_000_000  # Thresholds are tuned on lower seeds only.
DAYS, RATE, SECONDS = 24, 20, 1200
MONDAY = 20_150  # 2025-03-03
DETAILS = [Detail(f"g{n}", Stress(f"g{n}", unit="microstrain"), Rule("iiw:90")) for n in range(3)]
HISTORIES = [History(Manifest("M"), detail) for detail in DETAILS]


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
        options = {"sample_rate": RATE, "seed": self.seed * 100 + int(n), "severity": severity}
        return np.array([*simulate.channels(self.kind, SECONDS * RATE, **options).values()])

    def rest(self):
        """At rest, with a few microstrain of warming."""
        warming = np.linspace(0, self.random.normal(0, 5), SECONDS * RATE)
        return self.work(self.random.integers(100), 1e-6) + warming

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


def flags_of(trial):
    """The gauges' flags: on a machine that has only the first, and on one with all three."""
    ratings = [Rating(detail.rule, mpa_per_unit("µε"), 0.0) for detail in DETAILS]
    rows = [[] for _ in DETAILS]
    for day in sorted(trial.days, key=lambda day: day.number):
        start, recorder = (int(day.number) * 24 + 7) * 3600.0, Recorder(ratings, 0)
        recorder.feed(day.strains.astype(np.float32), lambda at, start=start: start + at / RATE)
        for own, tally in zip(rows, recorder.finish(0, day.number), strict=True):
            own.append(TallyRow(0, "", 0, "", day.number, start, start + SECONDS, tally, None))
    days = {f"g{n}": with_rows(NO_DAYS, own, [0.0] * len(own)) for n, own in enumerate(rows)}
    return [
        {(name, flag) for name, one in verdicts.items() for flag, _ in one.cautions if flag}
        for verdicts in (judge(HISTORIES[:1], days), judge(HISTORIES, days))
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20, help="machines; each meets every case")
    parser.add_argument("--seed", type=int, default=SEED, help="of the first machine")
    arguments = parser.parse_args()
    counts = np.zeros((len(CASES), 3), int)
    for seed in range(arguments.seed, arguments.seed + arguments.trials):
        machine = Trial(seed)
        for number, (flag, _, plant) in enumerate(CASES):
            trial = copy.deepcopy(machine)
            trial.random = np.random.default_rng([seed, number])
            plant(trial)
            for column, (raised, gauges) in enumerate(zip(flags_of(trial), (1, 3), strict=True)):
                due = {(f"g{n}", flag) for n in range(gauges if flag == "stray-date" else 1)}
                counts[number, column] += due <= raised if flag else bool(raised)
                counts[number, 2] += bool(raised - due)
    rows = [
        [f"`{flag}`" if flag else "none is due", what, str(one), str(three), str(more) * bool(flag)]
        for (flag, what, _), (one, three, more) in zip(CASES, counts, strict=True)
    ]
    print(f"Machines flagged, of {arguments.trials}:\n")
    print_table(["Flag", "Case", "One gauge", "Three gauges", "Other flags"], rows)


if __name__ == "__main__":
    main()

"""Recall and false alarms of the health checks.

python -m benchmarks.health_detection [--trials 500] [--seed S] [--measured LOG...]
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks._measure import print_table
from fatiguebatch import logs, simulate
from fatiguebatch.errors import InputError
from fatiguebatch.signals import Monitor, TimeMonitor, mpa_per_unit

MACHINES = ("excavator", "crane")
RATES = (50.0, 100.0, 200.0)  # Hz
SECONDS = 1800
SEED = 2_000_000  # Thresholds are tuned on lower seeds only.


def findings(values):
    monitor = Monitor()
    monitor.feed(values)
    return {finding.kind: finding for finding in monitor.summary().findings(mpa_per_unit("µε"))}


def time_findings(ticks):
    monitor = TimeMonitor()
    monitor.feed(ticks)
    return {finding.kind: finding for finding in monitor.summary().findings()}


def clean_log(trial):
    """Half an hour of one gauge. Machines, rates and gauges take turns."""
    rate = RATES[trial % len(RATES)]
    machine = MACHINES[trial % len(MACHINES)]
    count = 1 + trial // 6 % 3
    gauges = simulate.channels(
        machine, int(SECONDS * rate), count=count, sample_rate=rate, seed=trial
    )
    return list(gauges.values())[-1]


def short_log(trial, random):
    """From 10 s to 10 minutes out of the middle of the work, at 20 to 1,000 Hz."""
    rate, seconds = round(between(random, 20, 1000)), between(random, 10, 600)
    machine = MACHINES[trial % len(MACHINES)]
    whole = simulate.history(machine, int((seconds + 130) * rate), sample_rate=rate, seed=trial)
    return whole[120 * rate : -10 * rate]


def between(random, low, high):
    """A size, evenly spread over the logarithm."""
    return low * (high / low) ** random.random()


def signed(random, low, high):
    return random.choice([-1, 1]) * between(random, low, high)


# Each of these plants one fault at `row` of `x`, and returns the faulty history.


def spike(low, high):
    def plant(x, row, random):
        x[row : row + random.integers(1, 5)] += signed(random, low, high) * np.ptp(x)
        return x

    return plant


def jump(low, high):
    def plant(x, row, random):
        x[row:] += signed(random, low, high) * np.ptp(x)
        return x

    return plant


def drift(low, high):
    def plant(x, row, random):
        return x + np.linspace(0, signed(random, low, high) * np.ptp(x), len(x))

    return plant


def gap(x, row, random):
    x[row : row + int(between(random, 1, 5000))] = np.nan
    return x


def constant(x, row, random):
    return np.full_like(x, x[row])


def stuck(x, row, random):
    x[row : row + int(between(random, 128, 20_000))] = random.choice([x[row], 0.0])
    return x


def sentinel(x, row, random):
    x[row : row + int(between(random, 1, 1000))] = random.choice([-9999, 9999, 1e6, -32768, 9.9e37])
    return x


def clipping(x, row, random):
    cut = random.uniform(0.05, 0.4) * np.ptp(x)
    return np.minimum(x, x.max() - cut) if random.random() < 0.5 else np.maximum(x, x.min() + cut)


def undersampling(x, row, random):
    """A vibration as large as the load's range, with too few samples to a cycle."""
    phase = 2 * np.pi * np.arange(len(x)) / random.uniform(2.2, 5)
    return x + np.ptp(x) / 2 * np.sin(phase)


def slow_logger(x, row, random):
    """An excavator again, for long enough to give a few thousand samples."""
    return simulate.history("excavator", 400_000, sample_rate=20, seed=row)[
        :: random.integers(60, 160)
    ]


def time_gap(x, row, random):
    ticks = np.arange(len(x)) * 10
    ticks[row:] += 10 * int(between(random, 4, 1e6))
    return ticks


def time_backwards(x, row, random):
    ticks = np.arange(len(x)) * 10
    ticks[row:] -= 10 * int(between(random, 2, 1e6))
    return ticks


def impact(x, row, random):
    """No fault: a blow of 0.5 to 5 ranges that rings, and may reach its peak in one sample."""
    phase = 2 * np.pi * np.arange(len(x) - row) / between(random, 4, 40)
    ringing = np.exp(-between(random, 0.01, 0.2) * phase) * random.choice([np.sin, np.cos])(phase)
    x[row:] += signed(random, 0.5, 5) * np.ptp(x) * ringing
    return x


# Sizes are shares of the clean log's range.
FAULTS = [
    ("gap", "1 to 5,000 samples", gap),
    ("constant", "the whole log", constant),
    ("stuck", "128 to 20,000 samples, at the last value or at zero", stuck),
    ("clipping", "5 to 40% of the range cut off one side", clipping),
    ("spike", "1 to 4 samples, 0.5 to 20 ranges high", spike(0.5, 20)),
    ("spike", "0.25 to 0.5 ranges high", spike(0.25, 0.5)),
    ("sentinel", "1 to 1,000 samples of ±9999, 1e6, −32768 or 9.9e37", sentinel),
    ("jump", "0.25 to 5 ranges", jump(0.25, 5)),
    ("jump", "0.1 to 0.25 ranges", jump(0.1, 0.25)),
    ("drift", "1 to 4 ranges over the log", drift(1, 4)),
    ("drift", "0.4 to 1 range", drift(0.4, 1)),
    ("undersampled", "a vibration of one range, 2.2 to 5 samples a cycle", undersampling),
    ("undersampled", "digging, with one sample every 3 to 8 s", slow_logger),
    ("time-gap", "4 to 1e6 rows lost", time_gap),
    ("time-backwards", "the clock set back by 2 to 1e6 steps", time_backwards),
]


def simulated(trials, seed):
    """Plant every fault once in each clean log. A finding with rows must hold the planted row."""
    found, others, false_alarms, samples = Counter(), Counter(), Counter(), 0
    short_alarms, impacts = Counter(), 0
    for trial in range(seed, seed + trials):
        clean, random = clean_log(trial), np.random.default_rng(trial)
        short = short_log(trial, random)
        samples += len(clean) + len(short)
        false_alarms.update(list(findings(clean)))
        short_alarms.update(list(findings(short)))
        seconds = (np.arange(len(clean)) + random.uniform(-0.3, 0.3, len(clean))) / 100
        false_alarms.update(list(time_findings(seconds)))
        for kind, size, plant in FAULTS:
            row = int(random.integers(1, len(clean) - 200))
            check = time_findings if kind.startswith("time") else findings
            result = check(plant(clean.copy(), row, random))
            if finding := result.pop(kind, None):
                placed = any(first <= row <= last for first, last in finding.rows)
                found[size] += placed or not finding.rows
            others[size] += bool(result)
        impacts += bool({"spike", "jump"} & set(findings(impact(clean, row, random))))
    print(f"{trials} long and {trials} short synthetic logs, {samples:,} clean samples\n")
    print(f"{impacts} of {trials} planted impacts were taken for a spike or a jump\n")
    print_table(
        ["Kind", "Planted", "Recall", "Also another kind", "False alarms, long", "short"],
        (
            [
                *(f"`{kind}`", size, f"{found[size] / trials:.1%}", others[size]),
                *(false_alarms[kind], short_alarms[kind]),
            ]
            for kind, size, _ in FAULTS
        ),
    )


def scale(channel):
    try:
        return mpa_per_unit(channel.unit)
    except InputError:
        return None


def measured(paths):
    """List everything that is flagged in real logs."""
    rows = []
    for path in paths:
        flags, samples = {}, 0
        with logs.open_log(path, logs.ReadOptions()) as log:
            for channel in log.channels:
                monitor, clock = Monitor(), TimeMonitor()
                for block in log.blocks([channel]):
                    monitor.feed(block.columns[0])
                    if block.ticks is not None:
                        clock.feed(block.ticks)
                samples += monitor.summary().samples
                found = monitor.summary().findings(scale(channel)) + clock.summary().findings()
                for finding in found:
                    flags.setdefault(finding.kind, []).append(channel.name)
            listed = [
                f"`{kind}`: {', '.join(names) if len(names) < 4 else f'{len(names)} channels'}"
                for kind, names in flags.items()
            ]
            rows.append([Path(path).name, len(log.channels), f"{samples:,}", "; ".join(listed)])
    print_table(["Log", "Channels", "Samples", "Flags"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=500, help="synthetic logs")
    parser.add_argument("--seed", type=int, default=SEED, help="of the first log")
    parser.add_argument("--measured", nargs="+", default=[], metavar="LOG", help="real logs")
    arguments = parser.parse_args()
    if arguments.trials:
        simulated(arguments.trials, arguments.seed)
    if arguments.measured:
        measured(arguments.measured)


if __name__ == "__main__":
    main()

"""Recall and false alarms of the health checks, and what they cost.

python -m benchmarks.health_detection [--trials 500] [--measured LOG...] [--samples N]
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import fatiguebatch as fb
from benchmarks._measure import best_time, hardware, print_table
from fatiguebatch import logs, simulate
from fatiguebatch.errors import InputError
from fatiguebatch.signals import Monitor, TimeMonitor, mpa_per_unit

MACHINES = ("excavator", "crane")
RATES = (50.0, 100.0, 200.0)  # Hz
SECONDS = 1800
BLOCK = 1 << 17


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


def simulated(trials):
    """Plant every fault once in each clean log. A finding with rows must hold the planted row."""
    found, others, false_alarms, samples = Counter(), Counter(), Counter(), 0
    for trial in range(trials):
        clean, random = clean_log(trial), np.random.default_rng(trial)
        samples += len(clean)
        false_alarms.update(list(findings(clean)))
        for kind, size, plant in FAULTS:
            row = int(random.integers(1, len(clean) - 200))
            check = time_findings if kind.startswith("time") else findings
            result = check(plant(clean.copy(), row, random))
            if finding := result.pop(kind, None):
                placed = any(first <= row <= last for first, last in finding.rows)
                found[size] += placed or not finding.rows
            others[size] += bool(result)
    print(f"{trials} synthetic logs, {samples:,} clean samples\n")
    print_table(
        ["Kind", "Planted", "Recall", "Also given another kind", "Clean logs flagged"],
        (
            [f"`{kind}`", size, f"{found[size] / trials:.1%}", others[size], false_alarms[kind]]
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


def cost(samples):
    """Decode a Parquet column and sum the damage of its blocks on one thread, with and without the checks."""

    def run(path, checked):
        monitor = Monitor()
        for batch in pq.ParquetFile(path).iter_batches(BLOCK, use_threads=False):
            values = batch.column(0).to_numpy()
            fb.damage(values, curve)
            if checked:
                monitor.feed(values)
        return checked and monitor.summary().findings()

    curve = fb.sn_curve("bsk:71")
    signals = {machine: simulate.history(machine, samples) for machine in MACHINES}
    signals["excavator, float64"] = signals["excavator"].astype(np.float64)
    signals["white noise"] = np.random.default_rng(0).standard_normal(samples, np.float32)
    signals["idle, coarse steps"] = np.rint(signals["white noise"] / 4)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.parquet"
        for name, values in signals.items():
            pq.write_table(pa.table({"gauge": values}), path)
            plain, checked = (best_time(lambda on=on: run(path, on)) for on in (False, True))
            times = (f"{seconds / samples * 1e9:.2f}" for seconds in (plain, checked))
            rows.append([name, *times, f"{checked / plain - 1:+.0%}"])
    print(hardware(), end="\n\n")
    print_table(["Signal", "Read and count, ns a sample", "With health", "Added"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=500, help="synthetic logs")
    parser.add_argument("--measured", nargs="+", default=[], metavar="LOG", help="real logs")
    parser.add_argument("--samples", type=int, default=10_000_000, help="to time; 0 skips it")
    arguments = parser.parse_args()
    if arguments.trials:
        simulated(arguments.trials)
    if arguments.measured:
        measured(arguments.measured)
    if arguments.samples:
        cost(arguments.samples)


if __name__ == "__main__":
    main()

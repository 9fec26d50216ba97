"""How often the 95% interval holds the true remaining life, on synthetic fleets logged in part.

python -m benchmarks.usage_coverage [--machines 1000]

Each machine has worked 250 days of 8 h, and its days' damages are lognormal. The logged days go
through the product's own hours and forecast, with two meter readings. No samples are made.
"""

import argparse

import numpy as np

from benchmarks._measure import print_table
from fatiguebatch.job.detail import Assessing, Detail
from fatiguebatch.life.assess import assess
from fatiguebatch.life.ledger import PERIOD, Ledger
from fatiguebatch.signals import Stress
from fatiguebatch.tally.merge import Tally
from fatiguebatch.tally.rule import Rule
from fatiguebatch.usage.settings import Usage

DAYS, HOURS, LIFE_DAYS, FIRST_DAY = 250, 8, 1000, 20_000
SHARES = (1, 0.1, 0.02)
# The scatter of ln(damage) from day to day and from site to site, and whether logs are in one run.
FLEETS = {
    "Days scatter by 0.5": (0.5, 0, False),
    "Days scatter by 1": (1, 0, False),
    "Sites of 10 days, logged at random": (0.35, 0.35, False),
    "Sites of 10 days, logged in one run": (0.35, 0.35, True),
}
DETAIL = Detail(
    "weld",
    Stress(channel="a", unit="MPa"),
    Rule("iiw:90"),
    assessing=Assessing(spectrum="none"),
    usage=Usage(readings="meters.csv"),
    readings=((FIRST_DAY * 86400.0, 0.0), ((FIRST_DAY + DAYS) * 86400.0, float(DAYS * HOURS))),
)


def trial(random, share, by_day, by_site, in_one_run):
    """Whether the true life is below the interval or above it, and the interval's width."""
    days = 4 * LIFE_DAYS
    logs = random.normal(0, by_day, days) + random.normal(0, by_site, days // 10).repeat(10)
    damages = np.exp(logs - (by_day**2 + by_site**2) / 2) / LIFE_DAYS
    life = HOURS * (np.interp(1, damages.cumsum(), np.arange(1, days + 1)) - DAYS)
    count = round(share * DAYS)
    logged = np.sort(random.choice(DAYS, count, replace=False))
    if in_one_run:
        logged = random.integers(DAYS - count + 1) + np.arange(count)
    periods = np.zeros(count, PERIOD)
    periods["period"], periods["seconds"] = FIRST_DAY + logged, HOURS * 3600
    periods["damage"] = damages[logged]
    tally = Tally(seconds=count * HOURS * 3600.0, damage=float(damages[logged].sum()))
    result = assess(Ledger(tally, periods), DETAIL, (FIRST_DAY + logged[-1] + 0.5) * 86400)
    low, high = result.remaining_hours_low, result.remaining_hours_high
    return life < low, life > high, (high - low) / life


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machines", type=int, default=1000)
    machines, rows = parser.parse_args().machines, []
    for name, fleet in FLEETS.items():
        rows.append([name])
        for share in SHARES:
            random = np.random.default_rng(1)
            short, long, widths = np.array(
                [trial(random, share, *fleet) for _ in range(machines)]
            ).T
            held = 1 - short.mean() - long.mean()
            rows[-1].append(f"{held:.1%}, {short.mean():.1%}, {np.median(widths):.2f}")
    print("Held; true life shorter than the interval; median width over the true life.\n")
    print_table(["Fleet", *(f"{share:.0%} logged" for share in SHARES)], rows)


if __name__ == "__main__":
    main()

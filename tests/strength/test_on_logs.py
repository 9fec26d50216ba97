"""Each method, set on `damage` and on a job file's detail, against a sum that shares no code.

The cycles are those of the rainflow package, and each life is written out from its source.
"""

import json
import math

import numpy as np
import pytest
import rainflow
from pytest import approx
from scipy.optimize import brentq

import fatiguebatch as fb

_STEPS = np.random.default_rng(5).normal(0, 1, 1203)
HISTORY = np.round(40 + 32 * np.convolve(_STEPS, np.ones(4), "valid"), 2)
KSI = 6.894757293168361


def line(range_, cycles, slope):
    return lambda stress: cycles * (range_ / stress) ** slope


def bent(range_, cycles, slope, knee, second, cutoff=math.inf):
    at_knee = range_ * (cycles / knee) ** (1 / slope)

    def life(stress):
        found = knee * (at_knee / stress) ** (slope if stress >= at_knee else second)
        return found if found <= cutoff else math.inf

    return life


def through(*corners):
    ranges, lives = np.log(sorted(corners)).T
    return lambda stress: math.exp(np.interp(math.log(stress), ranges, lives))


def eurocode(category):
    return bent(category, 2e6, 3, 5e6, 5, cutoff=1e8)


def shigley_life():
    limit = 4.51 * 600**-0.265 * 1.24 * 30**-0.107 * 300
    sloping = through((2 * 600 / 2.5, 1), (2 * 540 / 2.5, 1e3), (2 * limit / 2.5, 1e6))
    return lambda stress: sloping(stress) if stress >= 2 * limit / 2.5 else math.inf


def aws_life():
    top, middle, bottom = (2 * KSI * ksi / 1.5 for ksi in (8.8, 7.1, 5.1))
    corners = (top, 1e5), (middle, 6e5), (bottom, 2e6)
    return through((top * 1e30**0.18, 1e-25), *corners, (bottom / 1e30**0.18, 2e36))


CLASS_D = (10 ** (12.6007 - 2 * 0.2095) / 1e7) ** (1 / 3)
CURVES = {
    "bsk:140": bent(140, 2e6, 3.29, 5e6, 5, 1e8),
    "bsk:71,thickness=8,weld=fillet,consequence=serious": eurocode(71 * (15 / 8) ** 0.15 / 1.21),
    "bsk:71,stress=shear,gamma_f=1.2": eurocode(71 * 0.6 / 1.2),
    "bs7608:D,thickness=81": bent(CLASS_D * 2 / 3, 1e7, 3, 1e7, 5),
    "bs7608:C,deviations=1,environment=seawater": line(1, 10 ** (14.0342 - 0.2041) / 2, 3.5),
    "ec3:80,thickness=50,assessment=safe-life,consequence=high": eurocode(80 * 0.5**0.2 / 1.35),
    "ec3:100,stress=shear": bent(100, 2e6, 5, 1e8, 5, 1e8),
    "ec3:125,miner=original": bent(125, 2e6, 3, 5e6, 3, 5e6),
    "ec3:125,miner=elementary": line(125, 2e6, 3),
    "ec3:125,miner=haibach": bent(125, 2e6, 3, 5e6, 5),
    "iiw:90,form=constant": bent(90, 2e6, 3, 1e7, 22),
    "dnv:D,environment=cathodic": lambda s: max(10**11.764 / s**3, 10**15.606 / s**5),
    "dnv:F,environment=seawater,thickness=400": line(0.5, 10**11.378, 3),
    "points:400@1e4,100@1e6,50@1e8": bent(100, 1e6, 1 / math.log10(2), 1e6, 2 / math.log10(2)),
    "shigley:ultimate=600,finish=machined,diameter=30,fraction=0.9,kf=2.5": shigley_life(),
    "aws:fillet,steel=a36,ratio=-1": aws_life(),
}


def alternation(amplitude, mean):
    if mean + amplitude <= 0:
        return 1.43
    ratio = min((mean - amplitude) / (mean + amplitude), 0)
    return (1 - ratio) / (1 - 0.7 * ratio)


# The equivalent amplitude, from the amplitude, the mean, and the mean if it is tensile.
CORRECTIONS = {
    "goodman:ultimate=600": lambda a, m, t: a / (1 - t / 600),
    "goodman:ultimate=600,residual=80": lambda a, m, t: a / (1 - max(m + 80, 0) / 600),
    "gerber:ultimate=600": lambda a, m, t: a / (1 - (t / 600) ** 2),
    "soderberg:yield=355": lambda a, m, t: a / (1 - t / 355),
    "morrow:sf=945": lambda a, m, t: a / (1 - t / 945),
    "swt": lambda a, m, t: math.sqrt((a + t) * a),
    "walker:gamma=0.6": lambda a, m, t: (a + t) ** 0.4 * a**0.6,
    "aar:m=0.6": lambda a, m, t: a + t / 4,
    "bsk": lambda a, m, t: a / alternation(a, m),
    "biaxial:criterion=principal,shear=1": lambda a, m, t: a * (1 + 5**0.5) / 2,
    "biaxial:criterion=shear,ratio=-0.4,m=0.6": lambda a, m, t: 1.4 * a + 0.6 * t / 4,
    "biaxial:criterion=octahedral,shear=1,m=0.6": lambda a, m, t: 2 * a + t / 4,
}


def miner(life, correct=lambda a, m, t: a):
    return sum(
        count / life(2 * correct(range_ / 2, mean, max(mean, 0)))
        for range_, mean, count, _, _ in rainflow.extract_cycles(HISTORY)
    )


def strain_life_damage(rule):
    """A36 HAZ at a notch of 2.5. Each point is found from the history before it, with no stack."""

    def solve(excess, low, high):
        return brentq(excess, low, high, xtol=1e-13)

    def neuber(nominal):
        energy = (2.5 * nominal) ** 2 / 210e3
        stress = solve(lambda s: s * (s / 210e3 + (s / 1490) ** (1 / 0.215)) - energy, 0, 3e3)
        return np.sign(nominal) * np.array([stress, energy / stress])

    def local(at):
        """Back to the last larger excursion, which is all that the material remembers."""
        if abs(HISTORY[at]) >= np.abs(HISTORY[: at + 1]).max():
            return neuber(HISTORY[at])
        start = np.argmax(np.abs(HISTORY[:at]))
        state, sign = neuber(HISTORY[start]), -np.sign(HISTORY[start])
        while start < at:
            end = start + 1 + np.argmax(sign * HISTORY[start + 1 : at + 1])
            state = state + 2 * neuber((HISTORY[end] - HISTORY[start]) / 2)
            start, sign = end, -sign
        return state

    def life(one, other):
        (stress, strain), mean = abs(one - other) / 2, (one[0] + other[0]) / 2
        if rule == "swt" and mean + stress <= 0:
            return math.inf

        def excess(log_reversals):
            elastic, plastic = np.exp(np.array([-0.07, -0.49]) * log_reversals)
            if rule == "morrow":
                return (720 - mean) / 210e3 * elastic + 0.22 * plastic - strain
            return (
                720 * elastic * (720 / 210e3 * elastic + 0.22 * plastic) - (mean + stress) * strain
            )

        return math.exp(solve(excess, 0, 700)) / 2

    cycles = rainflow.extract_cycles(HISTORY)
    return sum(count / life(local(start), local(end)) for _, _, count, start, end in cycles)


METHODS = [(curve, None) for curve in CURVES]
METHODS += [("ec3:71", correction) for correction in CORRECTIONS]
METHODS += [(f"strain-life:A36-HAZ,kf=2.5,mean={rule}", None) for rule in ("morrow", "swt")]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The history in three logs, and its damage by each method from two nightly runs."""
    folder = tmp_path_factory.mktemp("site")
    lines = ['[logs]\nfiles = "*.csv"\nsample_rate = 10\n[defaults]\nchannel = "gauge"']
    for at, (curve, correction) in enumerate(METHODS):
        lines.append(f"[details.d{at}]\ncurve = {json.dumps(curve)}")
        lines += [f"mean_stress = {json.dumps(correction)}"] if correction else []
    (folder / "job.toml").write_text("\n".join(lines))
    logs = [folder / f"{at}.csv" for at in range(3)]
    for log, part in zip(logs, np.array_split(HISTORY, 3), strict=True):
        log.write_text("\n".join(["gauge [MPa]", *map(str, part)]))
        if log != logs[0]:
            results = fb.run(folder / "job.toml")
    return logs, {record["detail"]: record["damage"] for record in results.records}


@pytest.mark.parametrize(("curve", "correction"), METHODS)
def test_a_method_on_logs(cli_json, site, curve, correction):
    if correction:
        expected = miner(eurocode(71), CORRECTIONS[correction])
    elif curve in CURVES:
        expected = miner(CURVES[curve])
    else:
        expected = strain_life_damage(curve.rpartition("=")[2])
    logs, nightly = site
    options = ["--curve", curve, *(["--mean-stress", correction] if correction else [])]
    (result,) = cli_json("damage", *logs, *options)["results"]
    ours = result["damage"], nightly[f"d{METHODS.index((curve, correction))}"]
    assert expected > 0
    assert ours == approx((expected, expected), rel=1e-9, abs=0)


def test_a_mean_at_the_ultimate_strength_is_reported_as_static_failure(cli_json, site):
    options = "--curve", "ec3:71", "--mean-stress", "goodman:ultimate=100"
    (result,) = cli_json("damage", *site[0], *options)["results"]
    assert "static-failure" in result["flags"]
    assert (result["damage"], result["life_repeats"]) == (None, 0)

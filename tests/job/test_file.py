"""The job file: where logs are found, how details are layered, and how mistakes are named."""

import copy
import random
import tomllib

import numpy as np
import pytest

import fatiguebatch as fb
from fatiguebatch.job.file import Job
from tests.fleet_site import JOB, RATE, assert_counts, day, history, only

FULL = (
    JOB
    + """
[types.crane]
machines = ["CR-*"]
[types.crane.details.foot]
scf = 2
[types.crane.details.jib]
channel = "b"
low_pass = 2.0
exclude = [[2025-01-01, 2025-01-02]]
[machines.CR-2]
prior_hours = 1200
[machines.CR-2.details.foot]
channel = "renamed"
scale = 0.5
prior_damage = 0.25
alerts = { damage = 0.2 }
[machines.CR-2.details.jib]
skip = true
[machines.CR-1.details.jib.crack]
initial = 1.0
final = 10.0
[[events]]
machine = "CR-1"
date = 2025-01-01
kind = "inspection"
detail = "jib"
depth = 2.0
[alerts]
remaining_hours = 0.001
"""
)


def test_types_and_machines_override_the_fleet(site):
    a = history(0)
    site.log("EX-1/0.parquet", day(0), a=a)
    site.log("CR-1/0.parquet", day(0), a=a, b=a)
    site.log("CR-2/0.parquet", day(0), renamed=a)
    results = site.run(FULL)
    assert not results.failed
    assert len(results.records) == 4
    assert_counts(only(results, machine="EX-1"), a)
    assert_counts(only(results, machine="CR-1", detail="foot"), 2 * a)
    own = only(results, machine="CR-2")
    assert_counts(own, a)
    assert (own["prior_damage"], own["prior_hours"], own["type"]) == (0.25, 1200, "crane")
    assert [row["machine"] for row in results.records if row["alerts"]] == ["CR-2"]


@pytest.mark.parametrize(
    ("pattern", "name"),
    [
        ("logs/machine={machine}/date=*/*.parquet", "machine=EX 1/date=2025-03-03/part-0.parquet"),
        ("logs/**/*.parquet", "machine=EX 1/date=2025-03-03/part-0.parquet"),
        ("logs/{machine}_day*.parquet", "EX 1_day3.parquet"),
        ("logs/{type}/{machine}/**", "digger/EX 1/2025/03/03.parquet"),
        ("logs\\\\{machine}\\\\*.parquet", "EX 1/0.PARQUET"),
    ],
)
def test_patterns(site, pattern, name):
    path = site.log(name, day(0), a=history(0))
    path.with_name(f".{path.name}").write_text("an upload under way")
    results = site.run(JOB.replace("logs/{machine}/*", pattern))
    assert_counts(only(results, machine="EX 1"), history(0))
    assert not results.failed


def test_a_long_table(site):
    a, b = history(0), history(1)
    times = np.repeat(np.arange(2000) / RATE, 2)
    values = np.column_stack((a, b)).ravel()
    site.log("M/0.parquet", None, time=times, channel=["a", "b"] * 2000, value=values)
    results = site.run(JOB + '[details.tip]\nchannel = "b"')
    assert_counts(only(results, detail="foot"), a)
    assert_counts(only(results, detail="tip"), b)


def test_names_stay_text_and_out_of_paths(site, cli):
    machine, detail = "[red]=1+1 ..\x1b[2J", "../../x"
    site.log(f"{machine}/0.parquet", day(0), a=history(0))
    site.job.write_text(JOB.replace("foot", f'"{detail}"'))
    printed = cli("run", site.job, "--no-report").stdout
    assert "[red]=1+1 ..\\x1b[2J" in printed
    assert only(site.run(), machine=machine)["detail"] == detail
    assert sorted(path.name for path in site.folder.iterdir()) == ["fleet.toml", "logs", "store"]


def test_a_misspelt_machine_is_pointed_out(site):
    site.days(1, "EX-101")
    (message,) = site.run(JOB + "[machines.EX-110]\nprior_hours = 5").notices["message"]
    assert "'EX-101'" in message


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("scf = 2", "sfc = 2", ["types.crane.details.foot.sfc", "'scf'"]),
        ("files =", "file =", ["logs.file", "'files'"]),
        ("[alerts]", "[alert]", ["alert", "'alerts'"]),
        ("depth = 2.0", "dept = 2.0", ["dept", "'depth'"]),
        ("initial = 1.0", "inital = 1.0", ["crack.inital", "'initial'"]),
        ("{machine}", "{machin}", ["{machin}", "{machine}"]),
        ("scf = 2", 'scf = "two"', ["scf"]),
        ("scf = 2", "scf = nan", ["scf"]),
        ("scf = 2", "scf = true", ["scf"]),
        ("prior_damage = 0.25", "prior_damage = -1", ["prior_damage"]),
        ('"MPa"', '"MPaa"', ["MPaa"]),
        ("basquin:", "baskin:", ["baskin", "basquin"]),
        ('"inspection"', '"inspecton"', ["inspecton", "inspection"]),
        ('detail = "jib"', 'detail = "jb"', ["events[1]", "'jib'"]),
        ("CR-2.details.jib", "CR-2.details.jip", ["jip", "'jib'"]),
        ("prior_hours = 1200", 'type = "crame"', ["CR-2.type", "'crane'"]),
        ('channel = "a"', "", ["details.foot", "channel"]),
        ("scf = 2", "scf = ", ["line"]),
    ],
)
def test_a_mistake_is_named(site, cli, old, new, words):
    site.job.write_text(FULL.replace(old, new))
    printed = cli("run", site.job, status=2).stderr
    for word in ["fleet.toml", *words]:
        assert word in printed


def test_a_missing_job_file(cli, tmp_path):
    assert "nowhere.toml" in cli("run", tmp_path / "nowhere.toml", status=2).stderr


ODD = [0, -1, 1e308, 10**30, float("nan"), True, "", "x", "\0", [], [[]], [1, "a"], {}, {"a": 1}]
ODD += [day(0), day(0).date(), day(0).time(), [[1, 0]], ["a", "b"], "{machine}", "s3://", 0.5]


def mutate(data, dice):
    """Change, remove or add one key, somewhere in a job's tables."""
    tables = [data]
    for table in tables:
        for value in table.values():
            tables += [
                v for v in (value if isinstance(value, list) else [value]) if type(v) is dict
            ]
    table = dice.choice(tables)
    keys = [key for one in tables for key in one]
    keys += ["channels", "weights", "rosette", "hot_spot", "valid_range", "gate", "mean_stress"]
    keys += ["timezone", "sample_rate", "settle", "store", "drift", "planes", "type", "law"]
    key = dice.choice([*table] if table and dice.random() < 0.6 else keys)
    if dice.random() < 0.15:
        table.pop(key, None)
    else:
        table[key] = copy.deepcopy(dice.choice(ODD))


def fuzz(seeds):
    """The number of mutated jobs that were refused. Any error but ours is a failure."""
    refused = 0
    for seed in seeds:
        dice, data = random.Random(seed), tomllib.loads(FULL)
        for _ in range(dice.randint(1, 3)):
            mutate(data, dice)
        try:
            job = Job(data, "fleet.toml")
            for detail in job.details("CR-1", job.type_of("CR-1")):
                assert detail.settings_key
        except fb.InputError as error:
            assert "fleet.toml" in str(error), seed
            refused += 1
    return refused


def test_any_job_is_accepted_or_refused_by_name():
    assert 100 < fuzz(range(600)) < 600

"""Across the fleet: borrowed rates, severity, pseudo-damage and mixes of work."""

import numpy as np
import pytest
from scipy import stats

from fatiguebatch import fleet
from fatiguebatch.errors import InputError
from fatiguebatch.studies import study_crack
from tests.fleet_site import JOB, day, only
from tests.life.steps.test_operation import RATE, READINGS, near, work

SIZES = {"A": 10, "B": 12, "C": 15, "D": 20}


def rate_at(size):
    return RATE * (size / 100) ** 3


def test_a_machine_with_too_few_logs_borrows_a_high_rate(site, cli):
    for name, size in SIZES.items():
        work(site, [size] * 3, name)
    work(site, [5], "brief")
    work(site, [30], "hard")
    names = [*SIZES, "brief", "hard", "unlogged"]
    rows = [f"{name},{day(n).date()},{1000 + 8 * n}" for name in names for n in (0, 10)]
    (site.folder / "meters.csv").write_text("\n".join(["machine,date,hours", *rows]))
    job = READINGS + "[alerts]\ndamage = 0.05"
    for results in site.run(job), site.run(), fleet.status(site.store):
        assert not results.failed
        for name in "brief", "unlogged":
            result = only(results, machine=name)
            assert result["flags"] == ["borrowed-rate"]
            assert result["damage"] == near(1080 * rate_at(20))
            assert result["alerts"]
        assert only(results, machine="hard")["flags"] == ["few-logs"]
        assert only(results, machine="hard")["damage"] == near(1080 * rate_at(30))
        assert only(results, machine="A")["flags"] == []
    assert set(results.severity["machine"]) == {*SIZES, "hard"}
    halved = fleet.whatif(site.store, factor=0.5).set_index("machine")["damage"]
    assert halved["brief"] == near(1080 * rate_at(10))
    assert "unlogged" in cli("run", site.job, status=4).stdout


def test_severity_gives_percentiles_and_ratios(site, cli_json):
    for name, size in SIZES.items():
        work(site, [size], name)
    results, rates = site.run(), rate_at(np.array([*SIZES.values()]))
    table = results.percentiles.set_index("percentile")
    assert list(table["rate"]) == near(np.percentile(rates, [50, 90, 95]))
    assert table["machine"][95] == "D"
    logs = np.log(rates)
    ends = np.exp(stats.t.interval(0.95, 3, logs.mean(), stats.sem(logs)))
    assert [table["rate_low"][50], table["rate_high"][50]] == near(ends)
    ratios = site.run(JOB + '[usage]\nreference = "B"').severity["ratio"]
    assert list(ratios) == near(rates[::-1] / rates[1])
    track = site.log("track.parquet", day(0), a=np.tile([0.0, 40], 1800))
    options = "--table", "severity", "--reference", track, "--machine", "D"
    (row,) = cli_json("status", site.store, *options)["severity"]
    assert (row["ratio"], row["percentile"]) == (near(1 / 8), 87.5)
    with pytest.raises(InputError, match="neither a machine nor a log"):
        fleet.severity(site.store, "nobody")


def test_a_pressure_has_a_pseudo_damage_and_no_life(site, cli):
    for name, size in (("A", 2000), ("B", 4000)):
        site.log(f"{name}/0.parquet", day(0), **{"p (bar)": np.tile([0.0, size], 1800)})
    job = JOB.replace('channel = "a"', 'channel = "p"\ncurve = "pseudo:m=4"')
    results = site.run(job + '[usage]\nreference = "A"')
    result = only(results, machine="A")
    assert result["pseudo_damage"] == near(1800 * 2000.0**4)
    assert (result["unit"], result["curve"], result["flags"]) == ("bar", "pseudo:m=4", [])
    assert {result[key] for key in ("damage", "life_hours", "remaining_hours")} == {None}
    assert list(results.severity["ratio"]) == near([16, 1])
    assert "MPa" not in cli("run", site.job).stdout


def test_a_mix_of_modes_gives_a_life_and_a_spectrum(site, cli, cli_json):
    a = np.tile([0.0, 1], 9000) * np.repeat([100, 50, 1], 6000)
    site.log("M/0.parquet", day(0), a=a, mode=np.repeat(["dig", "travel", "idle"], 6000))
    damage = only(site.run(JOB + '[usage]\nstate = "mode"'))["damage"]
    site.path("M/0.parquet").unlink()
    rate = 0.7 * rate_at(100) + 0.3 * rate_at(50)
    (row,) = cli_json("whatif", site.store, "--mix", "dig=70,travel=30", "--factor", 2)["results"]
    assert row["life_hours"] == near(1 / (8 * rate))
    assert row["remaining_hours"] == near((1 - 8 * damage) / (8 * rate))
    assert "'dig'" in cli("whatif", site.store, "--mix", "dug=1", status=3).stderr
    cli("whatif", site.store, "--mix", "dig", status=2)
    (found,) = cli_json("fit", site.store, "--mix", "dig=70,travel=30", "--model", "kappa")[
        "results"
    ]
    assert found["damage"] / found["hours"] == near(rate)


def test_a_crack_grows_by_the_hours_of_the_modes_that_are_mixed(site):
    a = np.tile([0.0, 1], 9000) * np.repeat([100, 50, 1], 6000)
    site.log("M/0.parquet", day(0), a=a, mode=np.repeat(["dig", "travel", "idle"], 6000))
    pace = 9000 / only(site.run(JOB + '[usage]\nstate = "mode"'))["hours"]
    mixed, steady = (
        study_crack(*source, initial=1, final=10, **load).results[0].outlook.hours_to_critical
        for source, load in (
            ([site.store], {"mix": "dig=100"}),
            ([], {"range": 100, "cycles_per_hour": pace}),
        )
    )
    assert mixed == pytest.approx(steady, rel=0.01)
    with pytest.raises(InputError, match="Leave out `mix`"):
        study_crack(site.store, initial=1, final=10, welded=False, mix="dig=100")

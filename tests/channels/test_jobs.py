import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

import fatiguebatch as fb
from fatiguebatch.cli import main
from fatiguebatch.fleet import plan
from fatiguebatch.studies import convert_logs
from tests.fleet_site import CURVE, JOB, Site, assert_counts, damage_of, day, history, only

FORMULAS = (
    JOB
    + """
[channels]
area = 3
force = "a * area - b"
moment = "force * 0.5"

[details.boom]
channel = "moment"

[types.big]
machines = ["B*"]
channels = {area = 5}

[machines.B2.channels]
area = 7
"""
)
SUM = JOB.replace('channel = "a"', 'channels = ["slow", "fast"]\nweights = [2, 1]')


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


def test_constants_by_type_and_machine_and_what_a_change_recounts(site):
    logs = {name: site.days(2, name) for name in ("A1", "B1", "B2")}
    results = site.run(FORMULAS)
    for name, area in (("A1", 3), ("B1", 5), ("B2", 7)):
        expected = [(a * area - a / 2) * 0.5 for a in logs[name]]
        assert_counts(only(results, machine=name, detail="boom"), *expected)
    site.job.write_text(FORMULAS.replace("area = 5", "area = 6").replace("a * area", "a*area"))
    work = {(one["machine"], *one["details"]) for one in plan(site.job)}
    assert work == {("B1", "boom")}


def test_a_changed_formula_cannot_stand_on_a_log_that_has_gone(site):
    site.days(1)
    site.run(FORMULAS)
    site.path("M/0.parquet").unlink()
    results = site.run(FORMULAS.replace("area = 3", "area = 4"))
    assert "a formula changed" in only(results, detail="boom")["error"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("area = 7", "aera = 7", "machines.B2.channels.aera: nothing uses it. Did you mean 'area'"),
        ("area = 7", 'area = "moment"', "circle"),
        ("{area = 5}", '{area = "5 +"}', "types.big.channels.area: a value is missing"),
    ],
)
def test_mistakes_are_refused_before_any_log(site, old, new, message):
    with pytest.raises(fb.InputError, match=message):
        site.run(FORMULAS.replace(old, new))


@pytest.fixture(params=["whole", "in parts"])
def any_split(request, monkeypatch):
    if request.param == "in parts":
        monkeypatch.setattr("fatiguebatch.batch.tasks.LARGE", 0)
        monkeypatch.setattr("fatiguebatch.batch.tasks._TASK_SAMPLES", 1000)


def test_rows_without_a_value_are_a_flagged_gap(site, any_split):
    (a,) = site.days(1)
    results = site.run(FORMULAS.replace("force * 0.5", "sqrt(a)"))
    result = only(results, detail="boom")
    assert list(results.health["count"]) == [np.sum(a < 0)] * 2
    assert result["missing"] == np.sum(a < 0)
    assert {"gap", "no-value"} <= set(result["flags"])


def two_rates(site, layout, spike=False):
    """50 Hz and 2 Hz in one table. Returns the sum on the fast rows."""
    times, fast = np.arange(25_000) / 50, history(1, 25_000)
    slow = 30 * np.sin(times[::25] / 4) + 20 * np.sin(times[::25] / 9)
    slow[600] += 900 * spike
    if layout == "wide":
        blanks = np.full(len(times), np.nan)
        blanks[::25] = slow
        table = pa.table({"time": times, "slow": pa.array(blanks, from_pandas=True), "fast": fast})
    else:
        names = ["fast"] * len(fast) + ["slow"] * len(slow)
        columns = {"time": np.r_[times, times[::25]], "channel": names, "value": np.r_[fast, slow]}
        table = pa.table(columns).sort_by("time")
    site.path("M").mkdir(parents=True)
    pq.write_table(table, site.path("M/0.parquet"), row_group_size=4000)
    return fast + 2 * np.interp(times, times[::25], slow)


@pytest.mark.parametrize("layout", ["long", "wide"])
def test_a_sum_of_two_rates(site, layout, any_split):
    expected = two_rates(site, layout)
    result = only(site.run(SUM))
    assert result["damage"] == pytest.approx(damage_of(expected), rel=1e-9)
    assert result["hours"] == pytest.approx(500 / 3600)
    assert not result["flags"]


def test_a_formula_of_two_rates_is_converted_at_the_faster(site):
    expected, path = two_rates(site, "wide"), site.folder / "out.parquet"
    options = {"formula": "sum = fast + 2 * slow", "channel": "sum"}
    convert_logs(site.path("M/0.parquet"), output=path, **options)
    np.testing.assert_allclose(pq.read_table(path)["sum"], expected, atol=1e-9)


def test_a_spike_in_a_slow_input_makes_its_cycle_suspect(site):
    two_rates(site, "long", spike=True)
    results = site.run(JOB.replace('"a"', '"both"') + '[channels]\nboth = "fast + slow"')
    assert {"spike", "suspect-cycle"} <= set(only(results)["flags"])
    assert list(results.health["channel"]) == ["slow"]


def test_the_option_of_the_commands(site, tmp_path):
    a = history(3)
    log = str(site.log("M/0.parquet", day(0), a=a, b=a / 2))

    def run(command, *more):
        formulas = ["--formula", "k=4", "--formula", "sum = a + k * b"]
        done = CliRunner().invoke(main, [command, log, *formulas, "--json", *more])
        assert done.exit_code == 0, done.output
        return json.loads(done.stdout)

    (result,) = run("damage", "--curve", CURVE, "--unit", "MPa")["results"]
    assert (result["channel"], result["damage"]) == ("sum", pytest.approx(damage_of(3 * a)))
    assert run("count")["results"][0]["max_range"] == np.ptp(3 * a)
    assert "sum" in json.dumps(run("inspect"))
    assert "sum" in json.dumps(run("fit", "--unit", "MPa"))
    run("convert", "-o", str(tmp_path / "out.parquet"))
    assert np.array_equal(pq.read_table(tmp_path / "out.parquet")["sum"], 3 * a)

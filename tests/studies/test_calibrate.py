import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fatiguebatch as fb
from fatiguebatch import simulate
from fatiguebatch.studies import calibrate_gauge
from tests.fleet_site import damage_of, history, only

FORMULAS = {
    "force": "(p_head * 11310 - p_rod * 6283) / 1e4",
    "moment": "force * 0.62 * sin(radians(boom_angle + 35))",
}


@pytest.fixture
def log(tmp_path):
    def write(name="log", **channels):
        pq.write_table(pa.table(channels), tmp_path / f"{name}.parquet")
        return tmp_path / f"{name}.parquet"

    return write


def test_an_exact_sum_is_found(cli_json, log):
    a, b = history(1, 5000), history(2, 5000)
    gauge = 2 * a - 0.5 * b + 7
    gauge[100] = np.nan
    found = cli_json(
        "calibrate", log(g=gauge, a=a, b=b), "--gauge", "g", "--channel", "a", "--channel", "b"
    )
    assert found["weights"] == pytest.approx({"a": 2, "b": -0.5})
    assert (found["offset"], found["damage_ratio"]) == pytest.approx((7, 1))
    assert (found["samples"], found["flags"]) == (4999, ["gap"])
    assert "# scale" in found["detail"]  # No unit is guessed.


def test_least_squares_loses_damage_and_the_default_keeps_it(log):
    seen, unseen = ([history([n, k], 40_000) for n in range(3)] for k in range(2))
    logs = [log(n, g=a + 0.5 * b, a=a) for n, (a, b) in enumerate(zip(seen, unseen, strict=True))]
    plain, kept = (calibrate_gauge(logs, "g", "a", fit=fit) for fit in ("least-squares", "damage"))
    # Two independent histories of one spectrum add up to one that is √1.25 times as large.
    assert plain.damage_ratio == pytest.approx(1.25**-1.5, rel=0.05)
    assert "damage-ratio" in plain.flags
    assert kept.weights["a"] == pytest.approx(1.25**0.5, rel=0.02)
    whole = np.concatenate(seen)
    measured = damage_of(whole + 0.5 * np.concatenate(unseen))
    assert damage_of(kept.weights["a"] * whole) == pytest.approx(measured, rel=1e-6)
    assert (kept.held_out, len(kept.stretch_ratios)) == ("logs", 3)


def test_the_ratio_is_that_of_data_that_the_fit_has_not_seen(log):
    a = history(1, 5000)
    found = calibrate_gauge([log(1, g=a, a=a), log(2, g=2 * a, a=a)], "g", "a")
    assert found.stretch_ratios == pytest.approx([8, 1 / 8])


def test_collinear_channels_are_named(log):
    a, b = history(1), history(2)
    found = calibrate_gauge(
        log(g=a + b, a=a, twin=2 * a + 0.01 * history(3), b=b), "g", ["a", "twin", "b"]
    )
    assert found.flags == ["collinear"]
    assert found.warnings[0].startswith("'a' and 'twin' move")


@pytest.mark.parametrize(
    ("lag", "words"), [(4, "lags the gauge by 4 samples (0.04 s)"), (-7, "leads")]
)
def test_a_lag_is_measured(log, lag, words):
    a, b = history(1, 9000), history(2, 9000)
    found = calibrate_gauge(log(g=a + b, a=np.roll(a, lag), b=b), "g", ["a", "b"], sample_rate=100)
    (warning,) = [one for one in found.warnings if "samples" in one]
    assert f"'a' {words}" in warning


@pytest.mark.parametrize(
    ("channel", "message"),
    [("flat", "constant"), ("g", "another channel"), ("aa", "Did you mean 'a'")],
)
def test_mistakes_are_named(log, channel, message):
    with pytest.raises(fb.FatigueError, match=message):
        calibrate_gauge(log(g=history(1), a=history(2), flat=np.ones(2000)), "g", channel)


def test_one_machine_predicts_another(tmp_path, cli):
    severities = {"prototype": 1.0, "other": 0.9, "abused": 2.0}
    machines = [simulate.Machine(name, "excavator", s, True) for name, s in severities.items()]
    logs = simulate.write_fleet(tmp_path, machines, days=2, samples=24_000, sample_rate=20)
    found = calibrate_gauge(
        logs[:2], "sg_boom_1", ["moment", "p_slew"], formula=FORMULAS, curve="bsk:71"
    )
    assert found.flags == []
    gauged = '[details.gauged]\nchannel = "sg_boom_1"\ncurve = "bsk:71"'
    job = tmp_path / "fleet.toml"
    job.write_text(f'[logs]\nfiles = "logs/{{machine}}/*"\n{found.detail}\n{gauged}')
    results = fb.run(job)
    predicted, measured = (
        only(results, machine="other", detail=d) for d in ("sg_boom_1", "gauged")
    )
    assert predicted["damage"] == pytest.approx(measured["damage"], rel=0.1)
    assert predicted["max_stress"] == pytest.approx(measured["max_stress"], rel=0.1)
    assert "uncalibrated" not in predicted["flags"]
    assert "uncalibrated" in only(results, machine="abused", detail="sg_boom_1")["flags"]
    job.write_text(job.read_text().replace("{ moment", "{ momemt"))
    assert "Did you mean 'moment'" in cli("run", job, status=2).stderr


def test_the_gauges_of_a_measured_test_follow_its_load(cli, public_data, tmp_path):
    arguments = "--gauge", "FTG1", "--channel", "Load", "--plot", tmp_path / "fit.html"
    cli("calibrate", public_data / "catman_ascii_head.asc", *arguments)
    assert "Predicted" in (tmp_path / "fit.html").read_text("utf-8")
    found = calibrate_gauge(public_data / "catman_ascii_head.asc", "FTG1", "Load")
    # The sums of cubed ranges of the two channels, by the `rainflow` package.
    assert abs(found.weights["Load"]) == pytest.approx((4.268114635e6 / 5.510412617e5) ** (1 / 3))

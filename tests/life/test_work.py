"""Hour meters, work modes and lifts from the logs' own channels."""

import numpy as np
import pytest
import rainflow

from fatiguebatch import fleet
from tests.fleet_site import JOB, RATE, damage_of, day, history, only, same_numbers

METER = JOB + '[usage]\nhour_meter = "engine"\n'
STATES = JOB + '[usage]\nstate = "mode"\n'
CRANE = JOB + '[usage]\nhook_load = "hook"\nrated_load = 20\n'
HOUR = 3600 * RATE


def shift(site, n, first, running=HOUR, rows=HOUR, step=None):
    """A log of 20 MPa at 5 Hz, for as long as the engine runs."""
    is_on = np.arange(rows) < running
    engine = first + is_on.cumsum() / HOUR
    engine = engine if step is None else np.floor(engine / step + 1e-9) * step
    site.log(f"M/{n}.parquet", day(n), a=np.tile([0.0, 20], rows // 2) * is_on, engine=engine)


def near(value, rel=2e-3):
    return pytest.approx(value, rel=rel)


PER_HOUR = HOUR / 2 * 0.2**3 / 2e6


@pytest.mark.parametrize("step", [None, 0.05])
def test_a_meter_gives_the_hours_and_a_standing_engine_dilutes_nothing(site, step):
    for n in range(4):
        shift(site, n, 1000 + 8 * n, running=HOUR // 2, step=step)
        nightly = only(site.run(METER))
    assert (nightly["hours"], nightly["operating_hours"]) == (near(4), near(1024.5, 1e-5))
    assert (nightly["damage_rate"], nightly["damage"]) == (near(PER_HOUR), near(1024.5 * PER_HOUR))
    assert (nightly["hours_per_day"], nightly["coverage"]) == (near(8), near(2 / 1024.5))
    assert not [flag for flag in nightly["flags"] if "meter" in flag]
    same_numbers([nightly], site.run(store=site.folder / "again").records)


def test_a_meter_that_is_stuck_or_replaced_is_flagged(site):
    for n, first in enumerate((1000, 1008, 2, 10)):
        shift(site, n, first)
    result = only(site.run(METER))
    assert "meter-replaced" in result["flags"]
    assert result["operating_hours"] == pytest.approx(1025, abs=2)
    site.log("M/4.parquet", day(4), a=np.tile([0.0, 20], HOUR // 2), engine=np.full(HOUR, 11.0))
    result = only(site.run())
    assert "meter-stuck" in result["flags"]
    assert result["damage_rate"] == near(PER_HOUR)


@pytest.mark.parametrize("has_gone", [False, True])
def test_a_meter_follows_a_corrected_clock(site, has_gone):
    for n in range(3):
        shift(site, n, 1000 + 8 * n)
    shift(site, -100, 1024)
    site.run(METER)
    if has_gone:
        site.path("M/-100.parquet").unlink()
    correction = f'[[corrections]]\nmachine = "M"\nuntil = 2025-01-01\nclock_shift = {103 * 86400}'
    result = only(site.run(METER + correction))
    assert (result["operating_hours"], result["hours_per_day"]) == (near(1025, 1e-5), near(8))
    assert not [flag for flag in result["flags"] if "meter" in flag]


def test_a_channel_of_usage_that_is_missing_costs_no_damage(site):
    histories = site.days(2)
    result = only(site.run(METER + 'state = "a"'))
    assert result["damage"] == pytest.approx(damage_of(*histories))
    assert {"no-meter", "usage-missing"} <= set(result["flags"])
    assert "no channel 'engine'" in " ".join(result["notes"])
    assert "over 64 values" in " ".join(result["notes"])


def with_modes(site, days=3, names=("dig", "travel", "idle")):
    parts = []
    for n in range(days):
        which = np.arange(3000) // 170 % 3
        a = (history(n, 3000) + np.random.default_rng(n).uniform(0, 0.1, 3000)) * 0.4**which
        site.log(f"M/{n}.parquet", day(n), a=a, mode=np.array(names)[which])
        parts.append((a, np.array(names)[which]))
    return map(np.concatenate, zip(*parts, strict=True))


def by_mode(a, modes):
    """Each mode's damage, from the `rainflow` package's cycles."""
    done = dict.fromkeys(modes.tolist(), 0.0)
    for size, _, count, start, end in rainflow.extract_cycles(a):
        heavier = start if abs(a[start]) > abs(a[end]) else end
        done[modes[heavier]] += count * (size / 100) ** 3 / 2e6
    return done


@pytest.mark.parametrize("names", [("dig", "travel", "idle"), (1, 2, 5)])
def test_modes_split_the_hours_and_the_damage_of_the_whole_history(site, small_tasks, names):
    a, modes = with_modes(site, names=names)
    results = site.run(STATES)
    table, expected = results.states.set_index("state"), by_mode(a, modes)
    assert table["damage"].sum() == pytest.approx(damage_of(a), rel=1e-12)
    for name in names:
        assert table["damage"][str(name)] == pytest.approx(expected[name], rel=1e-9)
        assert table["hours"][str(name)] == pytest.approx((modes == name).sum() / HOUR)


def test_a_formula_can_be_the_mode(site):
    a, modes = with_modes(site, names=(1, 2, 5))
    table = site.run(STATES.replace('"mode"', '"mode > 1"')).states.set_index("state")
    assert table["damage"]["0"] == pytest.approx(by_mode(a, modes)[1], rel=1e-9)


def test_modes_come_from_a_value_table_at_its_own_rate(site):
    asammdf = pytest.importorskip("asammdf")
    a = history(0, 3000) + np.random.default_rng(0).uniform(0, 0.1, 3000)
    codes, table = np.arange(300, dtype=np.uint8) // 17 % 2, {"val_0": 0, "val_1": 1}
    table |= {"text_0": b"dig", "text_1": b"travel"}
    site.path("M").mkdir(parents=True)
    with asammdf.MDF(version="4.10") as file:
        file.append([asammdf.Signal(a, np.arange(3000) / RATE, name="a")])
        file.append([asammdf.Signal(codes, np.arange(300.0), name="mode", conversion=table)])
        file.save(site.path("M/0.mf4"))
    found = site.run(STATES).states
    expected = by_mode(a, np.array(["dig", "travel"])[codes.repeat(RATE)])
    assert dict(zip(found["state"], found["damage"], strict=True)) == pytest.approx(expected)


def test_modes_and_a_meter_come_from_a_long_table(site):
    a, rows = (
        history(0, 600) + np.random.default_rng(0).uniform(0, 0.1, 600),
        ["time,channel,value"],
    )
    for n, value in enumerate(a):
        rows += [f"{n / RATE},a,{value}"] + [f"{n / RATE},engine,{500 + n / HOUR}"] * (n % 10 == 0)
        rows += [f"{n / RATE},mode,{'dig' if n < 400 else 'swing'}"] * (n % 200 == 0)
    site.path("M").mkdir(parents=True)
    site.path("M/0.csv").write_text("\n".join([*rows, ""]))
    results = site.run(STATES + 'hour_meter = "engine"')
    found, expected = results.states, by_mode(a, np.repeat(["dig", "swing"], [400, 200]))
    assert dict(zip(found["state"], found["damage"], strict=True)) == pytest.approx(expected)
    assert only(results)["operating_hours"] == near(500 + 600 / HOUR, 1e-6)


def test_logs_that_went_before_usage_came_stay_and_have_no_mode(site):
    a, _ = with_modes(site)
    flags = only(site.run())["flags"]
    site.path("M/0.parquet").unlink()
    results = site.run(STATES)
    assert not results.failed
    assert only(results)["flags"] == flags
    table = results.states.set_index("state")
    assert table["hours"]["unknown"] == pytest.approx(3000 / HOUR)
    assert table["damage"].sum() == pytest.approx(damage_of(a), rel=1e-12)


def test_modes_follow_a_new_scale_after_their_logs_have_gone(site):
    a, modes = with_modes(site)
    site.run(STATES)
    site.path("M/0.parquet").unlink()
    table = site.run(STATES.replace("[usage]", "scf = 2\n[usage]")).states.set_index("state")
    assert table["damage"]["dig"] == near(8 * by_mode(a, modes)["dig"])


def hoisting(loads, seed=0):
    """Lifts of 20 s that overshoot by 30% and swing by 5%, with a bouncing hook and noise."""
    t, random = np.arange(20 * RATE) / RATE, np.random.default_rng(seed)
    ring = np.exp(-t / 1.5) * np.sin(2 * np.pi * 1.3 * t)
    parts = [np.zeros(50)]
    for load in loads:
        swing = 0.05 * np.sin(2 * np.pi * t / 4 + random.uniform(0, 7))
        parts += [load * (np.minimum(t + 0.1, 1) + 0.3 * ring + swing), 0.1 * load * ring[:100]]
    hook = np.concatenate(parts)
    return hook + random.normal(0, 0.05, len(hook))


def test_lifts_are_counted_once_across_logs_and_give_the_design_period(site):
    loads = np.random.default_rng(1).permutation([2] * 100 + [8] * 80 + [16] * 18 + [22] * 2)
    hook, factor = hoisting(loads), np.mean((loads / 20) ** 3)
    job = CRANE + 'design_class = "A1"\ncoverage = 0.5\n'
    for n, rows in enumerate(np.array_split(np.arange(len(hook)), 7)):
        site.log(f"M/{n}.parquet", day(0, rows[0] / RATE), a=5 * hook[rows], hook=hook[rows])
        results = site.run(job)
    (crane,) = results.lifts.to_dict("records")
    assert (crane["lifts"], crane["overloads"]) == (200, 2)
    assert crane["spectrum_factor"] == near(factor, 0.02)
    used = 200 * factor * (1 + 1.2) / 8000
    assert crane["design_period_used"] == near(used, 0.02)
    assert crane["design_period_hours"] == near((1 / used - 1) * 2 * len(hook) / HOUR, 0.02)
    assert crane["crane_class"] == "Qp2 U7 A5"
    seconds = 5 + 30 * np.flatnonzero(loads == 22)
    assert list(results.overloads["seconds"] - day(0).timestamp()) == pytest.approx(seconds, abs=1)
    assert not results.alerted
    repair = '[[events]]\nmachine = "M"\nkind = "repair"\ndate = 2025-03-04\n'
    results = site.run(job + repair + "[alerts]\ndesign_period_used = 0.004")
    assert results.alerted
    assert fleet.status(site.store).lifts["lifts"][0] == 200


def test_a_meter_that_only_the_last_day_has_cannot_fill_the_earlier_ones(site):
    site.days(3)
    site.run()
    for path in site.path("M").iterdir():
        path.unlink()
    job = JOB + 'prior_damage = 0.2\n[usage]\nhour_meter = "h"\n'
    for n, flags in ((3, ["few-readings"]), (4, [])):
        site.log(f"M/{n}.parquet", day(n), a=history(n), h=8 * n + np.arange(2000) / 36000)
        assert only(site.run(job))["flags"] == flags

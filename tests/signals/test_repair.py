import datetime as dt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fatiguebatch import simulate
from fatiguebatch.errors import InputError
from fatiguebatch.signals import Repair

RATE = 100.0
TIME = np.arange(6000) / RATE
NOON = dt.datetime(2025, 3, 1, 12, tzinfo=dt.UTC)


def repaired(repair, values, seconds=None):
    repairer = repair.start(RATE)
    result = np.concatenate([repairer.feed(values, seconds), repairer.finish()])
    return result, repairer.changed


def sine(hertz):
    return np.sin(2 * np.pi * hertz * TIME + 1)


def test_a_repair_that_does_nothing_is_false():
    assert not Repair()
    assert Repair(despike=True)
    assert_array_equal(repaired(Repair(), [1, 2])[0], [1, 2])


def test_valid_range_keeps_its_ends_and_leaves_the_input_alone():
    values = np.array([-6, -5, 5, np.nan, 6])
    result, changed = repaired(Repair(valid_range=[-5, 5]), values)
    assert_array_equal(result, [np.nan, -5, 5, np.nan, np.nan])
    assert changed == {"out-of-range": 2}
    assert values[0] == -6


@pytest.mark.parametrize(
    ("period", "start"),
    [
        ((1, 2.5), None),
        ((101, 102.5), 100),
        ((1, 2.5), NOON.timestamp()),
        ((NOON.timestamp() + 1, NOON.timestamp() + 2.5), NOON.timestamp()),
        ((dt.datetime(2025, 3, 1, 12, 0, 1), "2025-03-01T13:00:02.5+01:00"), NOON.timestamp()),
    ],
)
def test_excluded_periods_hold_their_start_and_not_their_end(period, start):
    seconds = None if start is None else start + TIME
    result, changed = repaired(Repair(exclude=[period]), TIME, seconds)
    assert_array_equal(np.flatnonzero(np.isnan(result)), np.arange(100, 250))
    assert changed == {"excluded": 150}


def test_dates_cannot_be_excluded_from_a_log_without_them():
    with pytest.raises(InputError, match="the log has none"):
        repaired(Repair(exclude=[(NOON.date(), NOON)]), TIME, TIME)


@pytest.mark.parametrize("machine", ["excavator", "crane"])
def test_despiking_removes_the_spikes_and_no_impact(machine):
    values = simulate.history(machine, 100_000, sample_rate=50, seed=3)
    rows = [0, 500, 3000, 3001, 3002, 7000, 7001, 99_999]
    values[rows] += [900, -400, 2000, 5000, 1500, 800, -800, 1e6]
    result, changed = repaired(Repair(despike=True), values)
    values[rows] = np.nan
    assert_array_equal(result, values)
    assert changed == {"despiked": len(rows)}


@pytest.mark.parametrize(("hertz", "gain"), [(1, 1), (6.5, 1), (10, 0.5), (13.5, 0), (40, 0)])
def test_low_pass_has_its_documented_gain_and_no_delay(hertz, gain):
    result, changed = repaired(Repair(low_pass=10), sine(hertz))
    assert_allclose(result[40:-40], gain * sine(hertz)[40:-40], atol=1e-3)
    assert changed == {"filtered": len(TIME)}


def test_filters_make_no_cycle_at_ends_and_gaps():
    values = np.full(len(TIME), 30_000.0)
    values[[5, 700, 702]] = values[2000:3000] = np.nan
    assert_array_equal(repaired(Repair(low_pass=2), values)[0], values)
    assert_array_equal(repaired(Repair(drift=5), values)[0], values * 0)


def test_low_pass_bridges_a_short_gap_in_a_ramp():
    values = TIME.copy()
    values[1000:1003] = np.nan
    assert_allclose(repaired(Repair(low_pass=10), values)[0][40:-40], values[40:-40])


def test_drift_removal_keeps_the_cycles():
    result, _ = repaired(Repair(drift=9.9), sine(10 / 9.9) + 500 + 0.2 * TIME)
    assert_allclose(result[600:-600], sine(10 / 9.9)[600:-600], atol=2e-3)


def test_drift_removal_recovers_from_a_huge_sample():
    values = sine(1)
    values[100] = 1e38
    clean = repaired(Repair(drift=5), sine(1))[0]
    assert_array_equal(repaired(Repair(drift=5), values)[0][500:], clean[500:])


def test_integers_do_not_overflow():
    values = (32_000 * sine(1)).astype(np.int16)
    repair = Repair(despike=True, low_pass=20, drift=10)
    assert_array_equal(repaired(repair, values)[0], repaired(repair, values.astype(float))[0])


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.integers(0, 4000), st.lists(st.integers(0, 4000), max_size=30))
def test_any_chunking_gives_the_same_bits_and_channels_lag_alike(seed, rows, cuts):
    random = np.random.default_rng(seed)
    values = random.normal(size=4000).cumsum()
    values[random.integers(0, 4000, 20)] += random.choice([-300, 80, 1e6], 20)
    for at in random.integers(0, 4000, 10):
        values[at : at + random.choice([1, 5, 13, 14, 200])] = np.nan
    values = values[:rows]
    repair = Repair([(3, 4)], (-1e3, 1e3), despike=True, low_pass=8, drift=random.uniform(0.4, 9))
    repairer, other, parts = repair.start(RATE), repair.start(RATE), []
    for chunk in np.split(values, sorted(cuts)):
        parts.append(repairer.feed(chunk))
        assert len(other.feed(np.ones(len(chunk)))) == len(parts[-1])
    result = np.concatenate([*parts, repairer.finish()])
    whole, changed = repaired(repair, values)
    assert len(whole) == rows
    assert_array_equal(result, whole)
    assert repairer.changed == changed
    removed = changed["excluded"] + changed["out-of-range"] + changed["despiked"]
    assert np.isnan(whole).sum() == np.isnan(values).sum() + removed


@pytest.mark.parametrize(
    ("keys", "rate", "message"),
    [
        ({"valid_range": [5, -5]}, RATE, "lowest, highest"),
        ({"valid_range": 5}, RATE, "`valid_range` must be a list"),
        ({"despike": "yes"}, RATE, "true or false"),
        ({"low_pass": 0}, RATE, "above zero"),
        ({"low_pass": 50}, RATE, "below 50 Hz"),
        ({"low_pass": 5}, None, "`sample_rate`"),
        ({"drift": 0.1}, RATE, "`drift` must be from 0.33"),
        ({"drift": 1, "low_pass": 0.5}, RATE, "leave nothing"),
        ({"exclude": [1, 2]}, RATE, "pairs"),
        ({"exclude": [(2, 1)]}, RATE, "end after it begins"),
        ({"exclude": [(1, NOON)]}, RATE, "two dates or two numbers"),
        ({"exclude": [("noon", "one")]}, RATE, "dates like"),
        ({"exclude": [(1, 2)]}, None, "`sample_rate`"),
    ],
)
def test_wrong_keys_are_named(keys, rate, message):
    with pytest.raises(InputError, match=message):
        Repair(**keys).start(rate).feed([1.0])

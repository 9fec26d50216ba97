from functools import reduce
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fatiguebatch import logs, simulate
from fatiguebatch.errors import InputError
from fatiguebatch.signals import Health, Monitor

ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
ROWS = np.arange(50_000)


def health(values, first_row=0):
    monitor = Monitor(first_row)
    monitor.feed(values)
    return monitor.summary()


def found(values, scale=None):
    return {finding.kind: finding for finding in health(values).findings(scale)}


def noise(size, seed=0):
    return np.random.default_rng(seed).standard_normal(size)


@pytest.fixture
def work():
    return 100 * np.sin(ROWS / 40) + noise(len(ROWS))


@pytest.mark.parametrize("dtype", ["f4", "f8", ">f8", "i2", "u2", "i8"])
@pytest.mark.parametrize("rows", [1, 9, 527, 528, 5000])
def test_statistics_agree_with_numpy(dtype, rows):
    values = (30_000 + 50 * noise(2 * rows)).astype(dtype)[::2]
    summary = health(values)
    assert (summary.samples, summary.missing) == (rows, 0)
    assert (summary.minimum, summary.maximum) == (values.min(), values.max())
    assert summary.mean == pytest.approx(values.mean(dtype=float), rel=1e-9)
    assert summary.std == pytest.approx(values.std(dtype=float), rel=1e-5)


def test_no_samples_give_no_statistics():
    assert health([]).findings() == []
    summary = health([np.nan] * 1000)
    assert (summary.samples, summary.missing) == (0, 1000)
    assert np.isnan([summary.minimum, summary.maximum, summary.mean, summary.std]).all()
    assert [finding.kind for finding in summary.findings()] == ["gap"]


CLEAN = {
    "one sample": [3.0],
    "ASTM": ASTM,
    "ASTM, repeated": np.tile(ASTM[:-1], 500),
    "pulse": [0, 0, 0, 100, 0, 0, 0],
    "square": np.repeat(np.tile([0, 100], 50), 200),
    "ramp": ROWS + noise(len(ROWS)),
    "white noise": noise(2_000_000),
    "growing sine": ROWS * np.sin(ROWS / 10),
    "sine in whole steps": np.rint(1000 * np.sin(ROWS / 50)),
    "slow float32 sine": np.sin(ROWS / 3000).astype(np.float32),
    "sine through 9999": np.rint(9999 * np.sin(ROWS / 300)),
    "stairs of a slow sensor": np.repeat(np.sin(ROWS[:5000] / 9), 10),
    "hook load that rests at zero": np.maximum(0, 8 * np.sin(ROWS / 200) + 0.02 * noise(len(ROWS))),
    "pull that rests at zero": np.minimum(0, 300 * np.sin(ROWS / 30)),
    "hour meter that stops": 4200 + np.cumsum(ROWS % 20_000 < 12_000) / 360_000,
    "meter that stops for good": np.minimum(ROWS, 30_000).astype(np.float32),
    **{f"idle, noise {size}": np.rint(size * noise(300_000)) for size in (0.15, 0.3, 0.6, 2)},
}


@pytest.mark.parametrize("name", CLEAN)
def test_clean_histories_are_not_flagged(name):
    assert found(CLEAN[name]) == {}


@pytest.mark.parametrize("machine", ["excavator", "crane"])
@pytest.mark.parametrize("rate", [20, 100, 1000])
def test_simulated_machines_are_not_flagged(machine, rate):
    for values in simulate.channels(machine, 300_000, sample_rate=rate, seed=rate).values():
        assert found(values, scale=0.21) == {}


@pytest.mark.parametrize(
    "name",
    [
        "bridge_munich_strain.csv",
        "rfcnt_long_series.csv",
        "catman_ascii_head.asc",
        "labview_multi_ch.lvm",
    ],
)
def test_measured_logs_are_not_flagged(public_data, name):
    with logs.open_log(public_data / name, logs.ReadOptions()) as log:
        for channel in log.channels:
            values = np.concatenate([block.columns[0] for block in log.blocks([channel])])
            assert found(values) == {}, channel.name


@pytest.mark.parametrize("period", [4, 8, 30])
@pytest.mark.parametrize("damping", [0.02, 0.2])
@pytest.mark.parametrize("shape", [np.sin, np.cos])
def test_an_impact_is_no_spike(period, damping, shape):
    values, phase = noise(5000), 2 * np.pi * np.arange(2000) / period
    values[3000:] += 1000 * np.exp(-damping * phase) * shape(phase)
    assert not {"spike", "jump"} & set(found(values))


def test_gaps(work):
    work[[0, 900]], work[255:800], work[-1] = np.inf, np.nan, np.nan
    assert list(found(work)) == ["gap"]
    assert found(work)["gap"].message == "548 samples missing in 4 gaps, the first at row 0."
    masked = np.ma.masked_equal([1, 2, 7, 3], 7)
    assert found(masked)["gap"].message == "1 sample missing in 1 gap, the first at row 2."


def test_constant():
    assert list(found([4, 4])) == list(found(np.full(9000, -9999.0))) == ["constant"]


@pytest.mark.parametrize("row", [*range(250, 260), 0, 49_996])
@pytest.mark.parametrize("shape", [[1], [-1, 1], [1, 3, 1], [-1] * 4])
def test_a_spike_is_found_at_any_place_in_a_window(work, row, shape):
    shape = shape if 0 < row < 1000 else [1]
    work[row : row + len(shape)] += 300 * np.array(shape)
    assert list(found(work)) == ["spike"]
    assert found(work)["spike"].rows == ((row, row + len(shape) - 1),)


def test_the_worst_spikes_are_listed_first(work):
    rows = np.arange(100, 40_100, 200)
    work[rows] += np.linspace(300, 9000, 200)
    spikes = found(work)["spike"]
    assert spikes.count == 200
    assert spikes.rows == tuple((row, row) for row in rows[::-1][:64])


def test_a_spike_does_not_hide_its_smaller_neighbour(work):
    work[[1000, 1020]] += [3e5, 300]
    assert found(work)["spike"].rows == ((1000, 1000), (1020, 1020))


@pytest.mark.parametrize("mark", [-9999, -999.9, 1e6, 32767, 9.9e37, -3.4e38])
@pytest.mark.parametrize("rows", [1, 40, 3000])
def test_sentinels(work, mark, rows):
    work[1000 : 1000 + rows] = mark
    findings = found(work.astype(np.float32))
    assert list(findings) == ["sentinel"]
    assert findings["sentinel"].count == rows
    assert findings["sentinel"].rows[0][0] == 1000
    assert findings["sentinel"].rows[-1][1] == 999 + rows


@pytest.mark.parametrize("rows", [slice(1024, 1100), slice(1000, 1025), slice(1024, 1280)])
def test_sentinels_at_the_border_of_a_window_are_no_jump(work, rows):
    work[rows] = -9999
    assert list(found(work)) == ["sentinel"]


@pytest.mark.parametrize("rows", [5, 10, 30, 60])
def test_a_dropout_too_long_for_a_spike_is_two_jumps(work, rows):
    work[7000 : 7000 + rows] -= 800
    assert sorted(found(work)["jump"].rows) == [(6999, 7000), (6999 + rows, 7000 + rows)]


def test_jump(work):
    work[7000:] += 80
    assert list(found(work)) == ["jump"]
    assert found(work)["jump"].rows == ((6999, 7000),)


@pytest.mark.parametrize("row", [0, 1000, 1020, 1024, 49_900])
def test_stuck(work, row):
    work[row : row + 100] = work[row]
    assert found(work)["stuck"].count == 1
    assert (f"from row {row:,}" if row else "up to row 99") in found(work)["stuck"].message


def test_a_sensor_that_dies_is_stuck_and_not_clipped(work):
    work += 500
    work[30_000:] = 0
    assert list(found(work)) == ["jump", "stuck"]


def test_a_slight_step_between_sudden_loads_is_no_spike():
    values = 0.01 * noise(len(ROWS))
    for start in range(1000, 40_000, 2000):
        values[start : start + 60] += 500 * np.exp(-np.arange(60) / 8) * np.sin(np.arange(60) / 2)
    values[45_000] += 0.007 * np.ptp(values)
    assert found(values) == {}
    values[46_000] += 0.3 * np.ptp(values)
    assert found(values)["spike"].rows == ((46_000, 46_000),)


def test_a_channel_that_rests_at_zero_is_still_clipped_or_stuck_elsewhere(work):
    assert "cut off at 70," in found(np.clip(work, 0, 70))["clipping"].message
    work = np.maximum(work, 0)
    work[1020:1200] = work[1020]
    assert "stuck" in found(work)


def test_clipping(work):
    assert list(found(np.clip(work, -80, 70))) == ["clipping"]
    assert "cut off at 70 and -80" in found(np.clip(work, -80, 70))["clipping"].message
    assert list(found(np.clip(400 * work, -32768, 32767).astype(np.int16))) == ["clipping"]


def test_a_spike_does_not_hide_clipping(work):
    work = np.minimum(work, 70)
    work[5000] = 4000
    assert list(found(work)) == ["spike", "clipping"]


def test_drift(work):
    findings = found(work - np.linspace(0, 150, len(work)))
    assert list(findings) == ["drift"]
    assert "about -15" in findings["drift"].message
    assert found(work - np.linspace(0, 150, len(work)), scale=0.01) == {}  # 1.5 MPa


@pytest.mark.parametrize(("period", "flagged"), [(2.37, True), (5, True), (5.3, True), (10, False)])
def test_undersampled_vibration(period, flagged):
    assert list(found(np.sin(2 * np.pi * ROWS / period))) == ["undersampled"] * flagged


def test_noise_is_told_from_an_undersampled_load_by_its_stress():
    assert found(noise(5000), scale=0.21) == {}
    assert list(found(noise(5000), scale=-30)) == ["undersampled"]


def faulty(seed):
    random = np.random.default_rng(seed)
    rows = random.choice([300, 1200, 12_000, 40_000])
    x = np.rint(ROWS[:rows] / random.choice([30, 1e9]) * np.sin(ROWS[:rows] / 20))
    x += np.rint(random.choice([0.2, 1, 20]) * random.standard_normal(rows))
    x += np.rint(ROWS[:rows] * random.choice([0, 0.01]))
    x = np.minimum(x, np.quantile(x, random.choice([0.97, 1])))
    for at in random.integers(0, rows, random.choice([2, 12, 150])):
        stretch = slice(at, at + random.choice([1, 1, 3, 70, 700]))
        x[stretch] = random.choice([np.nan, -9999, x[at], x[at] + 30, x[at] + 2000])
    return x.astype(random.choice(["f4", "f8"]))


@settings(max_examples=150)
@given(st.integers(0, 2**32), st.lists(st.floats(0, 1), max_size=12))
def test_findings_do_not_depend_on_chunks_or_on_the_order_of_joins(seed, shares):
    values = faulty(seed)
    cuts = [0, *sorted(int(share * len(values)) for share in shares), len(values)]
    monitor, parts = Monitor(), []
    for begin, end in pairwise(cuts):
        monitor.feed(values[begin:end])
        monitor.summary().findings()
        parts.append(health(values[begin:end], begin))
    forwards = reduce(Health.join, parts)
    backwards = reduce(lambda later, earlier: earlier.join(later), parts[::-1])
    whole = health(values)
    assert whole.samples == np.isfinite(values).sum()
    for other in (monitor.summary(), forwards, backwards):
        assert other.findings() == whole.findings()
        assert other.samples == whole.samples
        assert other.std == pytest.approx(whole.std, nan_ok=True)


@pytest.mark.parametrize("chunk", [1, 100, 1000])
def test_many_small_chunks(work, chunk):
    work[[700, 9000]], work[3000:3300], work[5000] = 900, 7, np.inf
    monitor = Monitor()
    for begin in range(0, 10_000, chunk):
        monitor.feed(work[begin : begin + chunk])
    assert monitor.summary().findings() == health(work[:10_000]).findings()
    assert {"gap", "spike", "stuck"} <= set(found(work[:10_000]))


@pytest.mark.parametrize("rows", [6000, 20_000])
def test_the_caller_may_reuse_its_array(work, rows):
    values, monitor = work[:rows].copy(), Monitor()
    monitor.feed(values)
    values[:] = np.nan
    summary = monitor.summary()
    monitor.feed(values)
    assert (summary.samples, summary.maximum) == (rows, work[:rows].max())
    assert summary.findings() == []


def test_rows_beyond_32_bits(work):
    work[1000] += 500
    assert health(work, 2**33).findings()[0].rows == ((2**33 + 1000, 2**33 + 1000),)


def test_wrong_input_is_named():
    with pytest.raises(InputError, match="Row 9 follows"):
        health(ASTM).join(health(ASTM, 10))
    with pytest.raises(InputError, match="2-D"):
        health([[1, 2]])
    with pytest.raises(InputError, match="`first_row`"):
        Monitor(-1)

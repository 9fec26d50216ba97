from datetime import UTC, date, datetime

import numpy as np
import pyarrow.parquet as pq
import pytest

import fatiguebatch as fb
from fatiguebatch import simulate
from fatiguebatch.simulate._duty import DUTIES
from fatiguebatch.simulate.gauges import NOISE, RESOLUTION

kinds = pytest.mark.parametrize("kind", DUTIES)


def test_the_seed_decides_the_history():
    first, again, other = (simulate.history("crane", 5000, seed=seed) for seed in (1, 1, 2))
    assert first.dtype == np.float32
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("samples", [0, 1, 7, 123_456])
def test_any_length(samples):
    assert simulate.history("excavator", samples).shape == (samples,)


@kinds
@pytest.mark.parametrize("sample_rate", [20, 100, 1000])
def test_a_history_is_clean_and_joins_the_next(kind, sample_rate):
    two = [simulate.history(kind, 600_000, sample_rate=sample_rate, seed=seed) for seed in (0, 1)]
    strain = np.concatenate(two)
    assert np.abs(np.diff(strain)).max() < 0.1 * np.ptp(strain)
    assert abs(two[0][-1] - two[1][0]) < 6 * NOISE
    assert np.sum(strain == strain.max()) < 5  # no clipping
    assert np.all(strain % RESOLUTION == 0)


@kinds
def test_the_boom_rings_at_its_own_frequency(kind):
    acceleration = np.diff(simulate.history(kind, 400_000, sample_rate=25, severity=20), 2)
    power = np.abs(np.fft.rfft(acceleration[:399_000].reshape(-1, 1000))).mean(axis=0)
    assert np.argmax(power) * 25 / 1000 == pytest.approx(DUTIES[kind].frequency, rel=0.1)


@kinds
def test_damage_goes_with_the_cube_of_severity(kind):
    mild, hard = (
        fb.damage(
            simulate.history(kind, 200_000, severity=severity), "basquin:range=1,cycles=1,m=3"
        )
        for severity in (1, 2)
    )
    assert hard / mild == pytest.approx(8, rel=0.03)


def test_channels_share_the_loads():
    gauges = simulate.channels("excavator", 100_000, count=6)
    assert np.array_equal(gauges["sg_boom_1"], simulate.history("excavator", 100_000))
    assert -0.999 < np.corrcoef(gauges["sg_boom_1"], gauges["sg_boom_2"])[0, 1] < -0.9
    assert not np.array_equal(gauges["sg_boom_1"], gauges["sg_boom_5"])


def test_a_log_of_several_row_groups_holds_the_history(tmp_path):
    samples = 2**20 + 10
    simulate.write_log(tmp_path / "a.parquet", "crane", samples, channels=1, sample_rate=200)
    table = pq.read_table(tmp_path / "a.parquet")
    assert pq.read_metadata(tmp_path / "a.parquet").num_row_groups == 2
    assert table.schema.field("sg_boom_1").metadata == {b"unit": b"microstrain"}
    assert np.array_equal(table["sg_boom_1"], simulate.history("crane", samples, sample_rate=200))
    assert table["time"][0].as_py() == datetime(2025, 3, 3, 7, tzinfo=UTC)
    assert np.all(np.diff(table["time"]) == np.timedelta64(5, "ms"))


def test_a_later_call_adds_the_day_that_one_call_would_write(tmp_path):
    options = {"samples": 500, "dtype": "int16"}
    paths = simulate.write_fleet(tmp_path / "a", 2, days=2, **options)
    assert [path.relative_to(tmp_path / "a").as_posix() for path in paths] == [
        f"logs/{machine}/2025-03-0{day}.parquet"
        for machine in ("EX-001", "CR-002")
        for day in (3, 4)
    ]
    (added,) = simulate.write_fleet(tmp_path / "b", 1, first_day=date(2025, 3, 4), **options)
    assert added.read_bytes() == paths[1].read_bytes() != paths[0].read_bytes()
    assert pq.read_schema(added).field("sg_boom_3").type == "int16"


def test_logs_longer_than_a_day_do_not_overlap(tmp_path):
    paths = simulate.write_fleet(tmp_path, 1, days=2, samples=100_000, sample_rate=1)
    first, second = (pq.read_table(path)["time"] for path in paths)
    assert first[-1].as_py() < second[0].as_py()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda folder: simulate.history("crain", 10), "Did you mean 'crane'"),
        (lambda folder: simulate.history("crane", -1), "samples"),
        (lambda folder: simulate.history("crane", 1.5), "samples"),
        (lambda folder: simulate.history("crane", 10, sample_rate=0), "sample rate"),
        (lambda folder: simulate.history("crane", 10, severity=np.nan), "severity"),
        (lambda folder: simulate.Machine("../up"), "name a folder"),
        (lambda folder: simulate.write_fleet(folder, dtype="int8"), "sample type"),
        (
            lambda folder: simulate.write_log(
                folder / "a", "crane", 9000, dtype="int16", severity=1e3
            ),
            "do not fit",
        ),
    ],
)
def test_bad_input_is_refused(tmp_path, call, message):
    with pytest.raises(fb.InputError, match=message):
        call(tmp_path)


@pytest.mark.parametrize("kind", ["excavator", "crane"])
def test_the_transducers_agree_with_the_gauges(tmp_path, kind):
    machine = simulate.Machine("M", kind, 1.2, transducers=True, hours=1000, hours_per_day=6)
    _, path = simulate.write_fleet(tmp_path, [machine], days=2, samples=72_000, sample_rate=20)
    log = pq.read_table(path).to_pandas()
    force = (log.p_head * 11310 - log.p_rod * 6283) / 1e4
    moment = force * 0.62 * np.sin(np.radians(log.boom_angle + 35))
    error = log.sg_boom_1 - (moment / 0.2 + 0.2 * log.p_slew / 1.5)
    assert np.sqrt(np.mean(error**2)) < 0.05 * log.sg_boom_1.std()
    assert min(log.p_head.min(), log.p_rod.min()) > 0
    assert list(log.engine_hours.iloc[[0, -1]]) == [1006, 1006.95]
    spread = log.groupby("mode").sg_boom_1.std()
    assert spread.idxmin() == "idle"
    assert ("hook" in log) == (kind == "crane")


def test_transducers_leave_the_gauges_as_they_were(tmp_path):
    for name, channels in (("both", 2), ("none", 0)):
        simulate.write_log(tmp_path / name, "crane", 5000, channels=channels, transducers=True)
    assert np.array_equal(
        pq.read_table(tmp_path / "both")["sg_boom_1"], simulate.history("crane", 5000)
    )
    assert pq.read_table(tmp_path / "none").column_names[:2] == ["time", "p_head"]

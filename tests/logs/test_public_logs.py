"""Measured logs from other projects, with counts from the `rainflow` package."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fatiguebatch as fb
from fatiguebatch.logs import read_table
from tests.logs.reading import read, saved

BRIDGE = ("DMS_CN", 72_000, 22_403.5, 11.7673, 7.259270165e3, 22_396)
COUNTS = [
    ("bridge_munich_strain.csv", *BRIDGE),
    ("bridge_munich_strain.csv.zip", *BRIDGE),
    ("rfcnt_long_series.csv", "column 1", 10_001, 2363.5, 4950, 1.439717603e11, 2358),
    ("catman_ascii_head.asc", "Load", 30_000, 6639.5, 86.9, 5.510412617e5, 6634),
    ("catman_ascii_head.asc", "FTG1", 30_000, 6452, 172.949, 4.268114635e6, 6448),
    # The data's README lists these under F, but they are those of the column headed m_1.
    ("labview_multi_ch.lvm", "m_1", 16_384, 1451, 3.29521, 3.636276388e2, 1396),
]


@pytest.mark.parametrize(
    ("name", "channel", "samples", "cycles", "largest", "cubes", "closed"), COUNTS
)
def test_counts(name, channel, samples, cycles, largest, cubes, closed, public_data):
    history = read(public_data / name).values[channel]
    counted = fb.count(history)
    assert (len(history), counted.count.sum()) == (samples, cycles)
    assert counted.range.max() == pytest.approx(largest, rel=1e-5)
    assert (counted.count * counted.range**3).sum() == pytest.approx(cubes, rel=1e-9)
    assert fb.count(history, residue="none").count.sum() == closed


def test_labview_columns_are_those_that_pandas_finds(public_data):
    path = public_data / "labview_multi_ch.lvm"
    frame, log = pd.read_csv(path, sep="\t", skiprows=21), read(path)
    assert log.units == {"F": "g", "m_1": "m/s^2", "m_2": "m/s^2"}
    for name, values in log.values.items():
        np.testing.assert_allclose(values, frame[name], rtol=1e-14)


def test_rpc3_gives_the_statistics_that_ncode_wrote(public_data, tmp_path):
    data = (public_data / "ncode_test1.rsp").read_bytes()
    log = read(public_data / "ncode_test1.rsp")
    stated = re.findall(rb"NCODE_STAT1_CHAN_\d\0+([^\0]+)", data)
    assert len(stated) == 5
    for values, line in zip(log.values.values(), stated, strict=True):
        ours = [values.max(), values.min(), values.mean(), values.std(ddof=1)]
        assert ours == pytest.approx(list(map(float, line.split(b",")[:4])), rel=1e-3)
        assert len(values) == 2048
    assert log.seconds[1] == pytest.approx(0.004)
    with pytest.raises(fb.LogError, match=r"cut\.rsp"):
        read(saved(tmp_path, data[:-2000], "cut.rsp"))


def test_tdms(public_data):
    nptdms = pytest.importorskip("nptdms")
    path = public_data / "qats_loadcell.tdms"
    log = read(path)
    theirs = {one.name: one for group in nptdms.TdmsFile(path).groups() for one in group.channels()}
    assert len(log.values) == 4
    assert len(log.seconds) == 21_560
    for name, values in log.values.items():
        assert_array_equal(values, theirs[name][:])


def test_mdf_at_several_rates(public_data):
    asammdf = pytest.importorskip("asammdf")
    path = public_data / "canedge_decoded.mf4"
    log = read(path)
    with asammdf.MDF(path) as file:
        for name in ("AccelerationX", "Speed"):
            assert_array_equal(log.values[name], file.get(name).samples)
    assert log.units["AccelerationX"] == "m/s^2"


def test_toa5(public_data):
    log = read(public_data / "toa5_granada.dat")
    assert (len(log.values), log.units["pressure_Avg"]) == (7, "hPa")
    assert log.values["air_t_Avg"][[0, -1]].tolist() == [16.85, 17.23]
    assert_array_equal(np.diff(log.seconds), [60] * 9)


@pytest.mark.parametrize("name", ["virkler", "pylife_sn_fractures", "bsk_spectrum_strength"])
def test_small_tables(name, public_data):
    path = public_data / f"{name}.csv"
    ours, theirs = read_table(path), pd.read_csv(path, comment="#")
    assert len(ours) == theirs.shape[1]
    for values, (_, column) in zip(ours.values(), theirs.items(), strict=True):
        assert values.tolist() == pytest.approx(column.tolist())


@pytest.mark.parametrize(
    ("name", "library", "channel", "unit", "samples", "total"),
    [
        ("catman_binary.bin", "numpy", "TE037", "°C", 12_164, 1.131409658e-2),
        ("dewesoft_drive.d7d", "dwdatareader", "GPSvel", "kph", 9_580, 3.804756033e5),
        ("imc_acceleration.raw", "numpy", "ACC_long", "G", 6_000, 2.285844066e-2),
        ("canedge_j1939_raw.mf4", "asammdf", "EngineSpeed", "rpm", 12_719, 4.045478125e4),
    ],
)
def test_loggers_own_files(public_data, name, library, channel, unit, samples, total):
    """The totals are of the values that apread, dwdatareader, imctermite and asammdf give."""
    pytest.importorskip(library)
    log = read(public_data / name, dbc=public_data / "j1939_demo.dbc")
    cycles = fb.count(log.values[channel])
    assert (len(log.values[channel]), log.units[channel]) == (samples, unit)
    assert (cycles.count * cycles.range**3).sum() == pytest.approx(total, rel=1e-8)
    assert log.seconds[0] > 1e9


@pytest.mark.parametrize("size", [1_000_003, 1_000_010, 1_000_020])
def test_a_bus_log_cut_within_a_frame(public_data, size, tmp_path):
    pytest.importorskip("asammdf")
    path, dbc = public_data / "canedge_j1939_raw.mf4", public_data / "j1939_demo.dbc"
    cut = read(saved(tmp_path, path.read_bytes()[:size], "cut.mf4"), dbc=dbc).values["EngineSpeed"]
    assert len(cut) > 6000
    assert_array_equal(cut, read(path, dbc=dbc).values["EngineSpeed"][: len(cut)])

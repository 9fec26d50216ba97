"""HDF5 and MATLAB files."""

import gzip

import fsspec
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from fatiguebatch import LogError
from tests.logs.reading import START, VALUES, check, read, saved

TIMES = START.timestamp() + np.arange(3) / 2
WHEN = "2025-03-14T08:00:00Z"
MATRIX = np.arange(20.0).reshape(10, 2)


@pytest.fixture
def h5py():
    return pytest.importorskip("h5py")


@pytest.mark.parametrize(
    "variables",
    [
        {"time": TIMES, "boom_MPa": VALUES},
        {"boom": VALUES, "unit": "MPa", "Fs": 2, "start_time": WHEN},
        {"t": TIMES, "boom": {"values": VALUES, "units": "MPa"}},
    ],
)
@pytest.mark.parametrize("packed", [False, True])
def test_matlab(variables, packed, tmp_path):
    savemat(tmp_path / "log.mat", variables, do_compression=packed, oned_as="column")
    check(read(tmp_path / "log.mat"))
    with pytest.raises(LogError, match=r"cut\.mat"):
        read(saved(tmp_path, (tmp_path / "log.mat").read_bytes()[:-10], "cut.mat"))


@pytest.mark.parametrize("version", "45")
@pytest.mark.parametrize("matrix", [MATRIX, MATRIX.T])
def test_time_runs_along_a_matrixs_longer_side(matrix, version, tmp_path):
    savemat(tmp_path / "log.mat", {"x": matrix, "dt": 0.1}, format=version)
    log = read(tmp_path / "log.mat")
    assert_array_equal([log.values["x_1"], log.values["x_2"]], MATRIX.T)
    assert log.seconds[1] == 0.1


def test_matlab_7_3(h5py, tmp_path):
    with h5py.File(tmp_path / "log.mat", "w", userblock_size=512) as file:
        file["time"], file["boom"] = [TIMES], [VALUES]
        file["unit"] = np.array([[ord(letter)] for letter in "MPa"], "u2")
        file["unit"].attrs["MATLAB_class"] = np.bytes_("char")
    with open(tmp_path / "log.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    check(read(tmp_path / "log.mat"))


def test_hdf5_channels_have_their_own_rates(h5py, tmp_path):
    with h5py.File(tmp_path / "log.h5", "w") as file:
        file.attrs["start_time"] = WHEN
        file["rig/boom"] = VALUES
        file["rig/boom"].attrs.update(units="MPa", sample_rate=2)
        file["rig/loop"] = file["rig"]
    check(read(tmp_path / "log.h5"))
    with h5py.File(tmp_path / "log.h5", "w") as file:
        file["table"] = np.rec.fromarrays([TIMES, VALUES], names=["time", "boom (MPa)"])
    check(read(tmp_path / "log.h5"))


def test_hdf5_counts_are_scaled_and_fill_values_are_gaps(h5py, tmp_path):
    with h5py.File(tmp_path / "log.h5", "w") as file:
        file["x"] = np.array([[30_000, 1], [-99, 2], [4, 3]], ">i2")
        file["x"].attrs.update(columns=["a", "b"], units=["kN", "bar"])
        file["x"].attrs.update(scale_factor=2, _FillValue=-99)
    log = read(tmp_path / "log.h5")
    assert log.units == {"a": "kN", "b": "bar"}
    assert_array_equal(log.values["a"], [60_000, np.nan, 8])


def test_hdf5_that_holds_less_than_it_claims_is_refused(h5py, tmp_path):
    with h5py.File(tmp_path / "log.h5", "w") as file:
        file.create_dataset("x", (10**12,), "f8", chunks=(100,))[:5] = 1
    with pytest.raises(LogError, match="limit"):
        read(tmp_path / "log.h5")
    with h5py.File(tmp_path / "log.h5", "w") as file:
        file.create_dataset("x", (9,), "u1", external=str(saved(tmp_path, "some text", "other")))
    with pytest.raises(LogError, match="in other files"):
        read(tmp_path / "log.h5")


def test_a_reader_apart_takes_a_packed_file_by_url(tmp_path):
    with fsspec.open(f"memory://{tmp_path.name}/log.mat.gz", "wb") as file:
        savemat(tmp_path / "log.mat", {"time": TIMES, "boom_MPa": VALUES})
        file.write(gzip.compress((tmp_path / "log.mat").read_bytes()))
    check(read(f"memory://{tmp_path.name}/log.mat.gz"))

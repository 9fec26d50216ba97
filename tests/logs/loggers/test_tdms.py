import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fatiguebatch import LogError
from fatiguebatch.logs import open_log
from tests.logs.reading import START, VALUES, check, read, saved

nptdms = pytest.importorskip("nptdms")

BEGAN = np.datetime64("2025-03-14T08:00:00", "us")
FACTS = {"unit_string": "MPa", "wf_increment": 0.5, "wf_start_time": BEGAN}
LOAD = np.sin(np.arange(1, 201)) + 2


def written(folder, *segments, names=("boom",)):
    with nptdms.TdmsWriter(folder / "log.tdms") as writer:
        for values, facts in segments:
            channels = [nptdms.ChannelObject("rig", n, np.array(values), facts) for n in names]
            writer.write_segment(channels)
    return folder / "log.tdms"


def after(seconds):
    return {"wf_start_time": BEGAN + np.timedelta64(int(seconds * 1e6), "us")}


@pytest.mark.parametrize("second", [{}, FACTS, after(0.5), after(0.51)])
def test_segments_that_follow_one_another(second, tmp_path):
    log = read(written(tmp_path, (VALUES[:1], FACTS), (VALUES[1:], second)))
    check(log)
    assert not log.notes


@pytest.mark.parametrize(
    ("second", "seconds"),
    [
        ({"wf_increment": 2.0}, [1, 3]),
        (after(60), [60, 60.5]),
        (after(60) | {"wf_increment": 0.1}, [60, 60.1]),
        ({"wf_start_offset": 9.0}, [9, 9.5]),
    ],
)
def test_each_segment_has_its_own_start_and_rate(second, seconds, tmp_path):
    first = FACTS | {"wf_start_offset": 0.0}
    log = read(written(tmp_path, ([1.0, 2.0], first), ([3.0, 4.0], second)))
    assert_allclose(log.seconds - START.timestamp(), [0, 0.5, *seconds], atol=1e-6)


def test_values_that_would_be_misscaled_are_refused(tmp_path):
    unknown = {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": "Reciprocal"}
    with pytest.raises(LogError, match=r"'boom'.*Reciprocal"):
        read(written(tmp_path, (VALUES, FACTS | unknown)))
    check(read(written(tmp_path, (VALUES, FACTS | unknown | {"NI_Scaling_Status": "scaled"}))))
    with pytest.raises(LogError, match="changes its unit_string at row 4"):
        read(written(tmp_path, (VALUES, FACTS), (VALUES, {"unit_string": "ksi"})))


@pytest.mark.parametrize("fill", [0, 4096])
def test_a_file_cut_anywhere_in_its_last_segment_is_read_as_far_as_it_is_whole(
    fill, tmp_path, capfd
):
    data = written(tmp_path, (LOAD[:100], FACTS), (LOAD[100:], {})).read_bytes()
    second = data.rindex(b"TDSm")
    data = data[: second + 12] + b"\xff" * 8 + data[second + 20 :]
    for end in (second + 5, second + 40, len(data) - 403, len(data)):
        log = read(saved(tmp_path, data[:end] + bytes(fill), "cut.tdms"))
        assert_array_equal(log.values["boom"], LOAD[: max(100, 200 - (len(data) - end + 7) // 8)])
        assert "never closed" in log.notes
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("lost", "rows"), [(1, 199), (50, 200)])
def test_channels_stay_together_when_power_fails_between_them(lost, rows, tmp_path):
    path = written(tmp_path, (LOAD[:100], FACTS), (LOAD[100:], {}), names=("a", "b"))
    with open_log(saved(tmp_path, path.read_bytes()[: -8 * lost], "cut.tdms")) as log:
        (block,) = log.blocks(log.channels)
    assert_array_equal(block.columns[0], LOAD[:rows])
    assert_array_equal(block.columns[1], np.r_[LOAD[:-lost], [np.nan] * lost][:rows])


def test_damage_further_up_is_refused(tmp_path):
    data = written(tmp_path, *[(LOAD, FACTS)] * 3).read_bytes()
    second = data.index(b"TDSm", 4)
    for at, spoilt in ((second, b"XXXX"), (second + 12, b"\xff" * 8)):
        with pytest.raises(LogError, match="damaged"):
            read(saved(tmp_path, data[:at] + spoilt + data[at + len(spoilt) :], "bad.tdms"))


def test_the_librarys_warnings_become_notes(tmp_path, capfd):
    data = bytearray(written(tmp_path, (LOAD, FACTS)).read_bytes())
    data[12:20] = (len(data) - 28 + 16).to_bytes(8, "little")
    log = read(saved(tmp_path, bytes(data) + LOAD[:2].tobytes(), "odd.tdms"))
    assert len(log.values["boom"]) == 202
    assert "not a multiple of the chunk size" in log.notes
    assert capfd.readouterr() == ("", "")

import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fatiguebatch import InputError, LogError
from fatiguebatch.logs import ReadOptions, find_channel, open_log
from tests.logs.loggers.writing import DBC, bus_log, engine_speed
from tests.logs.reading import START, VALUES, check, read, saved

asammdf = pytest.importorskip("asammdf")


def signal(values, name="boom", unit="MPa", **facts):
    return asammdf.Signal(np.asarray(values), np.arange(len(values)) / 2, unit, name, **facts)


def written(folder, *signals, version="4.10", change=None, **saving):
    with asammdf.MDF(version=version) as file:
        file.append(list(signals))
        file.header.start_time = START
        if change:
            change(file.groups[0].channels[1])
        return file.save(folder / "log.mf4", overwrite=True, **saving)


@pytest.mark.parametrize("version", ["3.30", "4.10", "4.20"])
def test_versions(version, tmp_path):
    path = written(tmp_path, signal(VALUES), version=version)
    check(read(path))
    with pytest.raises(LogError, match=r"part\.mf4"):
        read(saved(tmp_path, path.read_bytes()[:300], "part.mf4"))


def test_a_long_packed_group_in_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr("fatiguebatch.logs._table.BLOCK_ROWS", 70_001)
    values = np.random.default_rng(0).integers(0, 99, (3, 300_000)).astype(float)
    invalid = values[0] == 7
    signals = [signal(row, f"g{at}", invalidation_bits=invalid) for at, row in enumerate(values)]
    with open_log(written(tmp_path, *signals, compression=2)) as log:
        blocks = list(log.blocks(log.channels))
    assert_array_equal(np.hstack([b.columns for b in blocks]), np.where(invalid, np.nan, values))
    assert_array_equal(np.hstack([b.ticks for b in blocks]), np.arange(300_000) / 2)


@pytest.mark.parametrize(
    "table",
    [{"val_0": 65535}, {"lower_0": 65000, "upper_0": 65535}],
    ids=["value", "range"],
)
@pytest.mark.parametrize("at", [0, 2])
def test_a_code_for_no_reading_is_a_gap(table, at, tmp_path):
    conversion = table | {"text_0": b"SNA", "default_addr": {"a": 0.5, "b": -1.0}}
    raw = np.insert(np.array([2, 4], "u2"), at, 65535)
    log = read(written(tmp_path, signal(raw, conversion=conversion)))
    assert_array_equal(log.values["boom"], np.insert([0.0, 1.0], at, np.nan))


def test_a_table_of_states_is_text(tmp_path):
    states = {"val_0": 0, "text_0": b"dig", "val_1": 1, "text_1": b"swing"}
    mode = signal(np.array([0, 1, 0], "u1"), "mode", "", conversion=states)
    with open_log(written(tmp_path, signal(VALUES), mode)) as log:
        assert [one.name for one in log.channels] == ["boom"]
        assert [one.name for one in log.texts] == ["mode"]


@pytest.mark.parametrize(("own", "unit"), [("MPa", "MPa"), ("", "microstrain")])
def test_the_channels_unit_comes_before_its_conversions(own, unit, tmp_path):
    def change(channel):
        channel.unit, channel.conversion.unit = own, "microstrain"

    path = written(tmp_path, signal(VALUES, conversion={"a": 2.0, "b": 0.0}), change=change)
    assert read(path).units == {"boom": unit}


def test_a_channel_marked_all_invalid_has_no_sample(tmp_path):
    log = read(written(tmp_path, signal(VALUES), change=lambda one: setattr(one, "flags", 1)))
    assert np.isnan(log.values["boom"]).all()
    assert "every sample of 'boom' as invalid" in log.notes


@pytest.mark.parametrize("tail", [b"", b"\x01" * 11, bytes(4096)], ids=["whole", "cut", "zeros"])
def test_a_file_whose_counters_were_never_written(tail, tmp_path):
    data = bytearray(written(tmp_path, signal(VALUES)).read_bytes())
    data += bytes(-len(data) % 8)
    records = data[data.index(b"##DT") + 24 :][:48]
    data[:8], data[60:62] = b"UnFinMF ", struct.pack("<H", 1 | 4)
    struct.pack_into("<Q", data, data.index(b"##DG") + 40, len(data))  # The records come last,
    struct.pack_into("<Q", data, data.index(b"##CG") + 80, 0)  # and none has been counted.
    content = bytes(data + struct.pack("<4s4xQQ", b"##DT", 24, 0) + records + tail)
    path = saved(tmp_path, content, "open.mf4")
    log = read(path)
    check(log)
    assert "never closed" in log.notes
    assert path.read_bytes() == content


def test_j1939_codes_for_error_and_not_available_are_gaps(tmp_path):
    frames = [engine_speed(raw) for raw in (8000, 0xFFFF, 0xFE00, 0xFAFF)]
    frames += [engine_speed(16, priority=6), (frames[0][0], b"\0\0\0\x10"), (0x7FF, b"other")]
    path = bus_log(tmp_path / "bus.mf4", frames, START)
    with pytest.raises(LogError, match=r"raw CAN frames.*--dbc"):
        read(path)
    log = read(path, dbc=saved(tmp_path, DBC, "can.dbc"))
    assert log.units == {"EngineSpeed": "rpm"}
    assert_array_equal(log.values["EngineSpeed"], [1000, np.nan, np.nan, 8031.875, 2, np.nan])
    assert_allclose(log.seconds - START.timestamp(), np.arange(6) / 2)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
def test_multiplexed_signals_with_named_codes(encoding, tmp_path):
    pages = [(1, -20), (2, 7), (1, 32767), (1, 0)]
    path = bus_log(tmp_path / "bus.mf4", [(291, struct.pack(">Bh", *p)) for p in pages], START)
    log = read(path, dbc=saved(tmp_path, DBC.replace("\n", "\r\n").encode(encoding), "can.dbc"))
    assert_array_equal(log.values["head"], [-10, np.nan, 0])
    assert (log.values["rod"].tolist(), log.units["rod"]) == ([14], "°C")


def test_two_senders_of_one_message_are_never_mixed(tmp_path):
    frames = [engine_speed(800 * (1 + at % 2), sender=at % 2) for at in range(6)]
    options = ReadOptions(dbc=saved(tmp_path, DBC, "can.dbc"))
    with open_log(bus_log(tmp_path / "bus.mf4", frames, START), options) as log:
        (block,) = log.blocks([find_channel(log, "CAN1.EEC1.SA1.EngineSpeed")])
    assert_array_equal(block.columns[0], [200] * 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [("time,boom\n0,1\n", "no DBC database"), (DBC.replace("(0.125,0)", "0,125"), "EngineSpeed")],
)
def test_a_faulty_database_is_named(text, message, tmp_path):
    path = bus_log(tmp_path / "bus.mf4", [engine_speed(8)], START)
    with pytest.raises(InputError, match=rf"can\.dbc.*{message}"):
        read(path, dbc=saved(tmp_path, text, "can.dbc"))

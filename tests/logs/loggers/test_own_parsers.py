"""catman, imc and RPC III, which are read without a library."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fatiguebatch import LogError
from tests.logs.loggers.writing import catman, imc, imc_component, imc_field, rpc3
from tests.logs.reading import START, VALUES, check, read, saved

CATMAN = catman([("Zeit 1", "s", [0, 0.5, 1], 8, 500), ("boom", "MPa", VALUES, 8, 500)])
IMC = imc(imc_field("boom", imc_component(1, "MPa", 8, 8, 24)), np.array(VALUES).tobytes())
COUNTS = np.array([[30_000, -30_000, 5, 6, 7, 8, 9, 10], range(8)])


@pytest.mark.parametrize("content", [CATMAN, IMC], ids=["catman", "imc"])
def test_names_units_and_times_on_the_loggers_clock(content, tmp_path):
    path = saved(tmp_path, content, "log.dat")
    check(read(path))
    assert read(path, timezone="+01:00").seconds[0] == START.timestamp() - 3600
    with pytest.raises(LogError, match=r"log\.dat.*cut short"):
        read(saved(tmp_path, content[:-10], "log.dat"))


def test_catman_of_every_width_and_several_rates(tmp_path):
    slow = [0.0, 40.0, -10.0, 20.0]
    channels = [("a", "µm/m", slow, 2, 100), ("b", "kN", VALUES, 4, 20), ("c", "", slow, 8, 100)]
    log = read(saved(tmp_path, catman(channels), "log.bin"))
    assert log.units == {"a": "µm/m", "b": "kN", "c": None}
    assert_allclose(log.values["a"], slow, atol=50 / 32767)
    assert_array_equal(log.values["b"], np.float32(VALUES))
    assert_array_equal(log.values["c"], slow)
    assert_allclose(log.seconds - START.timestamp(), [0, 0.1, 0.2, 0.3], atol=1e-6)


def test_imc_channels_that_take_turns_in_one_buffer(tmp_path):
    fields = b"".join(
        imc_field(name, imc_component(n + 1, "kN", 4, 2, 32, factor=2, packing=f"{2 * n},1,2"))
        for n, name in enumerate(["a,;", "b"])
    )
    log = read(saved(tmp_path, imc(fields, COUNTS.T.astype("<i2").tobytes()), "log.raw"))
    assert_array_equal([log.values["a,;"], log.values["b"]], 2 * COUNTS)


def test_an_imc_channel_with_its_own_times(tmp_path):
    times = b"".join(tick.to_bytes(6, "little") for tick in (0, 500_000, 1_000_000))
    parts = imc_component(1, "MPa", 8, 8, 24)
    parts += imc_component(2, "s", 13, 6, 18, index=2, factor=1e-6, at=24)
    content = imc(imc_field("boom", parts, 1, "2,2,2"), np.array(VALUES).tobytes() + times)
    check(read(saved(tmp_path, content, "log.raw")))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("scale", "factor"), [("2", 2), ("2E+00", 2), ("5e-1", 0.5), ("1D1", 0)])
def test_rpc3_header_numbers(order, scale, factor, tmp_path):
    path = saved(tmp_path, rpc3(COUNTS, order, scale=scale, DELTA_T="1E-02"), "log.rsp")
    if not factor:
        with pytest.raises(LogError, match=r"SCALE\.CHAN_1"):
            read(path)
        return
    log = read(path)
    assert_array_equal([log.values["g1"], log.values["g2"]], factor * COUNTS)
    assert log.seconds[1] == 0.01


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("content", [CATMAN, IMC, rpc3(COUNTS)], ids=["catman", "imc", "rpc3"])
def test_a_mutated_file_is_read_or_refused(content, tmp_path):
    random = np.random.default_rng(0)
    places = np.flatnonzero(np.frombuffer(content, np.uint8))
    for _ in range(300):
        broken = bytearray(content)
        for at in random.choice(places, random.integers(1, 4)) + random.integers(0, 2):
            broken[at % len(broken)] = random.choice([0, 255, 127, *b"9-,;e", random.integers(256)])
        try:
            log = read(saved(tmp_path, bytes(broken), "log.bin"))
        except LogError as error:
            assert "log.bin" in str(error)
            assert not isinstance(error.__cause__, MemoryError | Warning)
        else:
            assert sum(map(len, log.values.values())) < len(content)

"""A finding tells its size in the channel's unit, and its time where the clock gives that."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fatiguebatch import fleet, studies

ROWS = np.arange(6000)
SECONDS = ROWS / 20
DATES = np.datetime64("2025-03-06T23:58", "ms") + 50 * ROWS


@pytest.mark.parametrize(
    ("times", "where"),
    [
        (DATES, "at 00:01:36 UTC (row 4,321)"),  # 216.05 s after the start
        (SECONDS + 1000, "at 1,216.05 s (row 4,321)"),
        (SECONDS + 600 * (ROWS > 100), "at row 4,321"),  # A pause: better no time than a wrong one.
        (None, "at row 4,321"),
    ],
    ids=["dated", "seconds", "paused", "untimed"],
)
def test_a_spike_is_told_with_its_unit_and_time(times, where, tmp_path):
    stress = 50 * np.sin(SECONDS)
    stress[4320:4323] = stress[4321] + np.array([0, 1491, 0])
    columns = ({} if times is None else {"time": times}) | {"boom [MPa]": stress}
    pq.write_table(pa.table(columns), tmp_path / "log.parquet")
    (tmp_path / "job.toml").write_text(
        '[logs]\nfiles = "log.parquet"\n[defaults]\ncurve = "bsk:71"\n'
        '[channels]\ntwice = "2 * boom"\n'
        '[details.plain]\nchannel = "boom"\n[details.formula]\nchannel = "twice"\nscale = 1\n'
    )
    (channel,) = studies.inspect_log(tmp_path / "log.parquet").channels
    health = fleet.run(tmp_path / "job.toml").health
    told = [one.message for one in channel.findings if one.kind == "spike"]
    told += health[health["kind"] == "spike"]["message"].tolist()
    assert [message.split(". ")[0] for message in told] == [f"Spike of 1,491 MPa {where}"] * 3

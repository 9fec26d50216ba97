"""Columns of text, in wide and long tables, read as states and kept by `convert`."""

import numpy as np
import pandas as pd
import pytest

from fatiguebatch.logs import open_log
from fatiguebatch.logs.states import find_text

MODES = ["dig"] * 30 + ["swing"] * 20 + ["größe"] * 10
WIDE = pd.DataFrame({"time": np.arange(60) / 10, "a": np.sin(np.arange(60)), "mode": MODES})
LONG = WIDE.assign(b=1.5).melt("time", var_name="channel").sort_values("time", kind="stable")
TABLES = {
    "wide": WIDE,
    "categories": WIDE.astype({"mode": "category"}),
    "long": LONG.astype({"value": str}),
    "on change": LONG[(LONG.channel != "mode") | LONG.time.isin([0, 3, 5])].astype({"value": str}),
    "beside": WIDE.assign(b=1.5).melt(["time", "mode"], var_name="channel").sort_values("time"),
}


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize("shape", TABLES)
def test_convert_keeps_the_modes(tmp_path, cli, shape, suffix):
    path, copy = tmp_path / f"log.{suffix}", tmp_path / "copy.parquet"
    getattr(TABLES[shape], f"to_{suffix}")(path, index=False)
    cli("convert", path, "--output", copy)
    assert list(pd.read_parquet(copy)["mode"]) == MODES
    with open_log(copy) as log:
        assert find_text(log, "a") is None
        (block,) = log.blocks([find_text(log, "Mode")])
        assert [log.labels[code] for code in block.columns[0]] == MODES

"""The terminal rounds forecasts, says a repeated note once, and shows what falls due."""

import math

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from click.testing import CliRunner

from fatiguebatch.cli import main
from fatiguebatch.cli.printing.output import cell
from fatiguebatch.cli.printing.results import hours_cell


def test_forecasts_are_rounded_to_what_is_known():
    hours = 547.9, 11_225.0, 1_228_676.0, math.inf, math.nan
    assert [cell(hours_cell(one)) for one in hours] == [
        *("548", "11,200", "over 100,000", "unlimited", "-")
    ]


def test_a_run_says_a_note_once_and_shows_what_falls_due(tmp_path):
    rows = np.arange(2000)
    for day in range(1, 7):
        times = np.datetime64(f"2025-03-0{day}T07:00", "ms") + 100 * rows
        columns = {"time": times, "boom [MPa]": 90 * np.sin(rows / 5), "driver": ["A"] * 2000}
        pq.write_table(pa.table(columns), tmp_path / f"{day}.parquet")
    (tmp_path / "job.toml").write_text(
        '[logs]\nfiles = "*.parquet"\nmachine = "EX-1"\n'
        '[details.foot]\nchannel = "boom"\ncurve = "bsk:71"\nprior_damage = 0.99\n'
    )
    shown = CliRunner().invoke(main, ["run", str(tmp_path / "job.toml"), "--no-report"]).output
    (note,) = (line for line in shown.splitlines() if "'driver'" in line)
    assert note.startswith("Note: 1.parquet, 2.parquet, ")
    assert "Only logged hours count as work." in shown
    assert "Inspections that fall due from 2025-03-06 to 2025-06-04:" in shown
    assert "EX-1 foot: Damage 0.993; 1 is allowed." in shown

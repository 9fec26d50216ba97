import json
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fatiguebatch import fleet, simulate
from fatiguebatch.report import write_report

SAMPLE_DATA = Path(__file__).resolve().parents[2] / "sample_data"
SAMPLES, RATE = 6000, 20
HOSTILE_MACHINE = "=1+1 <img src=x onerror=alert(1)> {{7}} #%&'"
HOSTILE_DETAIL = '</script><!--<script>alert(2)</script><a href="x">$a$ %{x}/'
JOB = f"""
[logs]
files = "logs/{{machine}}/*.parquet"

[defaults]
unit = "microstrain"

[details.foot]
channel = "sg_boom_1"
curve = "bsk:71"

[details.middle]
channel = "sg_boom_2"
curve = "ec3:36"

[machines.EX-2]
prior_hours = 9000
prior_damage = 0
details.foot.prior_damage = 0.9

[machines.EX-9.details]
foot.crack = {{ initial = 2.0, final = 12.0, geometry = "constant:1.12,mk=none" }}
middle.mean_stress = "goodman:ultimate=600"
notch = {{ channel = "sg_boom_1", curve = "strain-life:A36-HAZ,kf=4,mean=swt" }}

[machines.EX-10.details.lost]
channel = "no_such_gauge"
curve = "bsk:71"

[machines.{json.dumps(HOSTILE_MACHINE)}.details.{json.dumps(HOSTILE_DETAIL)}]
channel = "sg_boom_1"
curve = "bsk:56"

[alerts]
damage = 0.8
"""


def write_day(folder, machine, day, severity, spoil=None):
    columns = simulate.channels(
        "excavator", SAMPLES, count=2, sample_rate=RATE, seed=day, severity=severity
    )
    if spoil:
        spoil(columns["sg_boom_2"])
    start = datetime(2025, 3, 1, 7) + timedelta(days=day)
    times = np.datetime64(start, "ms") + np.arange(SAMPLES) * np.timedelta64(1000 // RATE, "ms")
    path = folder / "logs" / machine / f"{start:%Y-%m-%d}.parquet"
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table({"time": times} | columns), path)


def spike(strain):
    strain[3000] = 3000


def write_troubled_fleet(folder):
    """Two runs of a synthetic fleet, with an alert, a spike, failures and a silent machine."""
    (folder / "fleet.toml").write_text(JOB, encoding="utf-8")
    for day in (20, 21, 22):
        write_day(folder, "EX-2", day, 1.2)
        write_day(folder, "EX-9", day, 1.0)
        write_day(folder, "EX-10", day, 0.7)
        write_day(folder, "EX-11", day, 0.8, spike if day == 21 else None)
        write_day(folder, HOSTILE_MACHINE, day - 20, 0.6)
    fleet.run(folder / "fleet.toml")
    write_day(folder, "EX-2", 23, 1.2)
    (folder / "logs" / "EX-10" / "torn <b>.parquet").write_bytes(b"PAR1 and no more")
    return fleet.run(folder / "fleet.toml")


@pytest.fixture(scope="session")
def hostile():
    """A machine and a detail of the troubled fleet, whose names look like code."""
    return HOSTILE_MACHINE, HOSTILE_DETAIL


@pytest.fixture(scope="session")
def troubled(tmp_path_factory):
    return write_troubled_fleet(tmp_path_factory.mktemp("troubled"))


@pytest.fixture(scope="session")
def troubled_page(troubled):
    return write_report(troubled)


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The sample fleet, which has hour meters, work modes, points and lifts."""
    return fleet.run(SAMPLE_DATA / "fleet.toml", store=tmp_path_factory.mktemp("sample") / "store")


@pytest.fixture(scope="session")
def spiked_log():
    return SAMPLE_DATA / "logs/EX-102/2025-03-06.parquet"

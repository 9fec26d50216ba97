import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from fatiguebatch.batch import reading, tasks
from fatiguebatch.cli import main
from tests.fleet_site import Site

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

PUBLIC_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture
def public_data():
    """The folder of public measured logs, which is kept outside the repository."""
    if not PUBLIC_DATA.is_dir():
        pytest.skip("the public data is not in ../shared/data")
    return PUBLIC_DATA


@pytest.fixture
def cli():
    """Run the command, check its exit status, and return click's result."""

    def run(*arguments, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def cli_json(cli):
    """Run the command with --json, and return the object, which must be strictly valid."""

    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    def run(*arguments, status=0):
        return json.loads(cli(*arguments, "--json", status=status).stdout, parse_constant=refuse)

    return run


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path / "site")


@pytest.fixture
def opened(monkeypatch):
    """The names of the logs that tasks open."""
    names, open_log = [], reading.open_log

    def spy(location, *options):
        names.append(location.rpartition("/")[2])
        return open_log(location, *options)

    monkeypatch.setattr(reading, "open_log", spy)
    return names


@pytest.fixture
def small_tasks(monkeypatch):
    """Split even a small Parquet file by its row groups, and batch no logs."""
    monkeypatch.setattr(tasks, "LARGE", 0)
    monkeypatch.setattr(tasks, "_TASK_SAMPLES", 1000)
    monkeypatch.setattr(tasks, "_BATCH_BYTES", 0)

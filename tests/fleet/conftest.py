import pytest

from fatiguebatch.fleet import task
from tests.fleet.site import Site


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path / "site")


@pytest.fixture
def opened(monkeypatch):
    """The names of the logs that tasks open."""
    names, open_log = [], task.open_log

    def spy(location, *options):
        names.append(location.rpartition("/")[2])
        return open_log(location, *options)

    monkeypatch.setattr(task, "open_log", spy)
    return names


@pytest.fixture
def small_tasks(monkeypatch):
    """Split even a small Parquet file by its row groups."""
    monkeypatch.setattr(task, "LARGE", 0)
    monkeypatch.setattr(task, "_TASK_SAMPLES", 1000)

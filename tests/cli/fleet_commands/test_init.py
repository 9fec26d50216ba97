import re
import tomllib

import fsspec
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fatiguebatch.job.file import Job
from tests.logs.loggers.test_own_parsers import IMC

LOG = "boom (MPa),stick,oil (bar)\n0,0,1\n200,900,2\n0,0,1\n"


def write(folder, *names, text=LOG):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def ranges(cli_json, job):
    results = cli_json("run", job, "--no-report", "--workers", 1)["results"]
    return {(row["machine"], row["detail"]): row["max_range"] for row in results}


def test_the_job_runs_once_the_choices_are_made(tmp_path, cli, cli_json):
    write(tmp_path, "logs/A/1.csv")
    write(tmp_path, "logs/B/1.csv", text="boom (MPa)\n0\n50\n")
    job = tmp_path / "fleet.toml"
    assert cli_json("init", tmp_path)["choices"] == [
        {"key": "curve", "detail": None},
        {"key": "unit", "detail": "stick"},
    ]
    assert "curve" in cli("run", job, status=2).stderr
    job.write_text(re.sub(r"(?m)^# (.*# CHOOSE)", r"\1", job.read_text()))
    expected = {("A", "boom"): 200, ("A", "stick"): 900 * 0.21, ("B", "boom"): 50}
    assert ranges(cli_json, job) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("names", "pattern", "machines"),
    [
        (["1.csv", "2.csv", "README.txt"], "*.csv", ["site"]),
        (["logs/1.csv"], "logs/*.csv", ["site"]),
        (["logs/A/1.csv"], "logs/{machine}/*.csv", ["A"]),
        (["A/1.csv", "B/old/1.csv", "list.csv"], "{machine}/**/*.csv", ["A", "B"]),
        (["01/a.csv", "02/a.csv"], "{machine}/*.csv", ["01", "02"]),
        (["2041/a.csv", "2042/a.csv"], "{machine}/*.csv", ["2041", "2042"]),
        (["A/2025/03/1.csv", "A/2025/04/1.csv"], "{machine}/*/*/*.csv", ["A"]),
        (["2025-03-03/A/1.csv", "2025-03-04/B/1.csv"], "*/{machine}/*.csv", ["A", "B"]),
        (["2025-03-03/A.csv", "2025-03-03/B.csv", "2025-03-04/A.csv"], "*/{machine}.csv", "AB"),
        (["date=2025-03-03/machine=A/1.csv"], "date=*/machine={machine}/*.csv", ["A"]),
        (["A_1_2025-03-03.csv", "B_2025-03-03.csv"], "{machine}_????-??-??*.csv", ["A_1", "B"]),
        (["{x}/A/1.csv", "{x}/B/1.csv"], "?x?/{machine}/*.csv", ["A", "B"]),
    ],
)
def test_where_machines_are_named(names, pattern, machines, tmp_path, cli_json):
    write(tmp_path / "site", *names)
    result = cli_json("init", tmp_path / "site")
    assert (result["pattern"], result["machines"]) == (pattern, list(machines))


@pytest.mark.parametrize("suffix", ["raw", "bin", "d7d", "dxd", "mat", "h5", "hdf5"])
def test_it_finds_the_files_of_every_logger(suffix, tmp_path, cli_json):
    (tmp_path / "A").mkdir()
    (tmp_path / f"A/1.{suffix}").write_bytes(IMC)  # The first bytes tell the format.
    result = cli_json("init", tmp_path)
    assert (result["pattern"], result["details"]) == (f"{{machine}}/*.{suffix}", ["boom"])


def test_names_stay_text(tmp_path, cli, cli_json):
    names = ['a"]\n[alerts]\ndamage = 0 #', "c:\\d.e", "стрела\x7f\u2028x😀"]
    for machine, columns in (("[1]", names), ("1", names[:1])):
        (tmp_path / machine).mkdir()
        fields = [pa.field(name, pa.float64()) for name in columns]
        fields.append(pa.field("oil\nx = 1", pa.float64(), metadata={"unit": "bar\ny = 2"}))
        table = pa.table([[0.0, 80.0]] * len(fields), pa.schema(fields))
        pq.write_table(table, tmp_path / machine / "log.parquet")
    cli("init", tmp_path, "--curve", "bsk:71", "--unit", "MPa")
    job = tmp_path / "fleet.toml"
    assert set(tomllib.loads(job.read_text("utf-8"))) == {"logs", "defaults", "details", "types"}
    assert ranges(cli_json, job) == {("[1]", name): 80 for name in names} | {("1", names[0]): 80}


def test_options_and_a_job_elsewhere(tmp_path, cli, cli_json):
    write(tmp_path, "data/A/1.csv", text="boom;n (kN)\n1,250;1\n2,500;2\n")
    job = tmp_path / "jobs" / "site.toml"
    assert "--decimal" in cli("init", tmp_path / "data", status=1).stderr
    choices = ["--curve", "ec3:80", "--unit", "MPa", "--decimal", ",", "--sample-rate", 50]
    assert "CHOOSE" not in cli("init", tmp_path / "data", "-o", job, *choices).stdout
    assert Job.load(job).reading.sample_rate == 50
    assert ranges(cli_json, job) == {("A", "boom"): 1.25}


def test_channels_that_are_no_stress_need_a_scale(tmp_path, cli_json):
    write(tmp_path, "1.csv", text="oil (bar)\n1\n2\n")
    result = cli_json("init", tmp_path, "--curve", "bsk:71")
    assert result["choices"] == [{"key": "scale", "detail": "oil"}]


def test_logs_at_a_url(tmp_path, cli_json):
    url = f"memory://{tmp_path.name}"
    for machine in "AB":
        with fsspec.open(f"{url}/{machine}/1.csv", "w") as file:
            file.write(LOG)
    result = cli_json("init", url, "-o", tmp_path / "fleet.toml")
    assert (result["pattern"], result["machines"]) == (url + "/{machine}/*.csv", ["A", "B"])


def test_a_job_file_is_not_overwritten_unasked(tmp_path, cli):
    write(tmp_path, "1.csv", "fleet.toml")
    assert "--force" in cli("init", tmp_path, status=1).stderr
    assert (tmp_path / "fleet.toml").read_text() == LOG
    cli("init", tmp_path, "--force")
    assert "[logs]" in (tmp_path / "fleet.toml").read_text()


def test_mistakes_write_nothing(tmp_path, cli):
    assert "No logs" in cli("init", tmp_path, status=1).stderr
    assert "not a folder" in cli("init", tmp_path / "absent", status=2).stderr
    assert "bks" in cli("init", tmp_path, "--curve", "bks:71", status=2).stderr
    assert "bar" in cli("init", tmp_path, "--unit", "bar", status=2).stderr
    assert not list(tmp_path.iterdir())

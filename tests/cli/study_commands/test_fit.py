"""``fatiguebatch fit`` on logs, a store and mixes of duties."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fatiguebatch as fb

ROOT = Path(__file__).resolve().parents[3]
WEEK = sorted((ROOT / "sample_data/logs/EX-101").glob("*.parquet"))
NAMED = ["boom_foot", "boom_middle", "side_plate"]
BOOM = ("--channel", "sg_boom_1")


def table(path, ranges, counts):
    np.savetxt(path, np.c_[ranges, counts], delimiter=",", header="range [MPa],count", comments="")
    return path


@pytest.fixture
def standard(tmp_path):
    """The handbook's spectrum of κ = 1/2, 1e6 cycles and 166 MPa, in fine classes."""
    steps = np.linspace(0, 1, 2001)
    ranges = 166 * (1 - 0.5 * np.maximum(steps - 0.00025, 0))
    return table(tmp_path / "standard.csv", ranges, np.diff(1e6**steps, prepend=0))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit") / "store"
    return folder, fb.run(ROOT / "sample_data/fleet.toml", store=folder)


def test_logs_their_cycles_and_their_store_give_one_fit(cli, cli_json, store, tmp_path):
    cli("count", *WEEK, *BOOM, "--modulus", 210000, "-o", tmp_path / "cycles.parquet")
    (logs,), (cycles,), (stored,) = (
        cli_json("fit", *arguments)["results"]
        for arguments in (
            (*WEEK, *BOOM, "--curve", "bsk:71"),
            (tmp_path / "cycles.parquet", "--curve", "bsk:71"),
            (store[0], "--machine", "EX-101", "--detail", "boom_foot"),
        )
    )
    assert [one["source"] for one in (logs, cycles, stored)] == ["logs", "table", "store"]
    for one in logs, stored:
        assert (one["cycles"], one["fit"]["resampled"]) == (cycles["cycles"], "logs")
        assert one["damage"] == pytest.approx(cycles["damage"], rel=1e-3)
        assert one["fit"]["parameters"] == pytest.approx(cycles["fit"]["parameters"], rel=0.01)
    assert stored["fit"]["intervals"]["kappa"] == pytest.approx(logs["fit"]["intervals"]["kappa"])
    assert cycles["fit"]["resampled"] == "logs"


def test_a_store_is_ranked_as_the_fleet_job_ranks_it(cli, cli_json, store):
    folder, run = store
    found = cli_json("fit", folder, "--model", "auto", *(f"--detail={name}" for name in NAMED))
    run = run.select(details=NAMED)
    nightly = {(row["machine"], row["detail"]): row for row in run.records}
    assert len(found["results"]) == len(nightly)
    for one in found["results"]:
        row = nightly[one["machine"], one["detail"]]
        if one["detail"] != "side_plate":  # The job fits that one a κ spectrum.
            assert one["fit"]["parameters"] == pytest.approx(row["fit_parameters"])
        assert one["severity"]["equivalent_range"] == pytest.approx(row["severity"])
    assert [row["machine"] for row in found["machines"]] == run.machines["machine"].tolist()
    assert "Most severe detail" in cli("fit", folder, "--detail", "side_plate").stdout


def test_one_details_failure_stops_no_other(cli_json, store):
    arguments = ("--detail", "boom_foot", "--handbook", "--design-hours", 10_000)
    found = cli_json("fit", store[0], *arguments, status=3)
    checked = {one["machine"] for one in found["results"] if one["check"]}
    assert checked == {"EX-101", "EX-102", "EX-103"}
    assert ["needs a bsk: curve" in one["message"] for one in found["failures"]] == [True, True]


def test_a_dead_channel_and_a_missing_log_are_named(cli_json, tmp_path):
    live = np.random.default_rng(0).normal(0, 30, 3000)
    log = tmp_path / "log.csv"
    np.savetxt(log, np.c_[live, 0 * live], delimiter=",", header="a [MPa],b [MPa]", comments="")
    found = cli_json("fit", log, tmp_path / "lost.csv", "--model", "rayleigh", status=3)
    assert [one["fit"] is None for one in found["results"]] == [False, True]
    assert "lost.csv" in found["failures"][0]["message"]
    assert found["failures"][-1]["message"] == "b: There are no cycles to fit."


@pytest.mark.parametrize(("repeats", "status"), [(0.5, 0), (2, 4)])
def test_the_handbooks_evaluation_reaches_the_check(cli_json, standard, repeats, status):
    arguments = ("--curve", "bsk:71", "--handbook", "--repeats", repeats)
    (one,) = cli_json("fit", standard, *arguments, status=status)["results"]
    kappa, cycles = one["handbook"]["standard_kappa"], 1e6 * repeats
    assert one["handbook"]["kappa"] == pytest.approx(0.5, abs=0.01)
    assert one["damage"] == pytest.approx(1, abs=0.02)
    assert one["check"]["utilisation"] == pytest.approx(
        166 / fb.spectrum_strength("bsk:71", kappa, cycles)
    )


@pytest.mark.parametrize(("design_yield", "ignored"), [(200, 100), (199, 0)])
def test_a_case_gives_the_detail_and_its_factors(
    cli_json, standard, tmp_path, design_yield, ignored
):
    case = tmp_path / "case.toml"
    case.write_text(
        f'procedure = "bsk"\njoint_class = 112\ngamma_f = 1.2\ndesign_yield = {design_yield}\n'
        "max_range = 1\nkappa = 0\ncycles = 1e3"
    )
    (one,) = cli_json("fit", standard, "--case", case, "--repeats", 1)["results"]
    found = one["handbook"]
    assert found["ignored_largest"] == ignored
    assert found["max_range"] == pytest.approx(166 * (5 / 6 if ignored else 1), rel=1e-3)
    strength = fb.spectrum_strength("bsk:112", found["standard_kappa"], found["cycles"])
    assert one["check"]["utilisation"] == pytest.approx(1.2 * found["max_range"] / strength)


def test_duties_are_mixed_and_become_a_programme(cli_json, tmp_path):
    duties = [
        table(tmp_path / f"{name}.csv", [size], [count])
        for name, size, count in [("dig", 90, 120), ("travel", 40, 3000), ("hammer", 60, 500)]
    ]
    shares = ("--share", 0.6, "--share", 0.3, "--share", 0.1)
    hours = ("--hours", 1, "--hours", 2, "--hours", 0.5, "--design-hours", 1000)
    (one,) = cli_json("fit", *duties, *shares, *hours, "--blocks", 8, "--omit", 0)["results"]
    assert one["life"]["cycles"] == pytest.approx(622_000)
    assert one["programme"]["ranges"] == [90, 60, 40]
    assert one["programme"]["counts"] == [72_000, 100_000, 450_000]


def test_logs_as_duties_bring_their_own_hours(cli_json):
    life = (*BOOM, "--curve", "bsk:71", "--design-hours", 100)
    alone = [cli_json("fit", log, *life)["results"][0] for log in WEEK[:2]]
    (mix,) = cli_json("fit", *WEEK[:2], "--share", 0.8, "--share", 0.2, *life)["results"]
    rates = [one["damage"] / one["hours"] for one in (*alone, mix)]
    assert rates[2] == pytest.approx(0.8 * rates[0] + 0.2 * rates[1])


def test_every_part_is_printed_and_the_plot_keeps_text_as_text(cli, standard, tmp_path):
    lines = standard.read_text().splitlines()
    name = "</script><b>[red]x"
    standard.write_text("\n".join([f"channel,{lines[0]}", *(f"{name},{row}" for row in lines[1:])]))
    plot = tmp_path / "fits.html"
    life = ("--hours", 100, "--design-hours", 50, "--curve", "bsk:80", "--handbook", "--blocks", 4)
    text = cli("fit", standard, "--compare", "--plot", plot, *life).stdout
    for part in name, "Held-out", "EN 13001", "Expected largest", "Block programme", "PASS":
        assert part in text
    assert text.partition("Cautions\n")[2].startswith("kappa")
    page = plot.read_text(encoding="utf-8")
    assert "weibull, least-squares" in page
    assert "</script><b>" not in page


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--model weibul", "Did you mean 'weibull'"),
        ("--design-hours 100", "Give --hours"),
        ("--design-hours 100 --repeats 2", "not both"),
        ("--repeats nan", "--repeats"),
        ("--hours 0", "hours"),
        ("--hours 1 --hours 2", "--share"),
        ("--share 0.5 --share 0.5", "one --share for each"),
        ("--share 60 --hours 1", "add up to 1"),
        ("--share 1", "how long"),
        ("--handbook --curve bsk:71", "--design-hours or --repeats"),
        ("--handbook --repeats 1", "needs a --curve"),
        ("--handbook --repeats 1 --curve ec3:71", "bsk: curve"),
        ("--design-yield 300", "--handbook"),
        ("--despike", "--despike is not for a table"),
        ("--plot fits.png", ".html"),
        ("--limit 300", "--design-hours or --repeats"),
        ("--mean-stress swt", "--blocks"),
        ("--export ranking.csv", "--compare"),
        ("--compare --export ranking.txt", ".xlsx"),
        ("--model auto --estimator likelihood", "chooses its estimator"),
    ],
)
def test_wrong_usage_is_named(cli_json, standard, arguments, message):
    error = cli_json("fit", standard, *arguments.split(), status=2)["error"]
    assert message in error


def test_a_stores_fits_are_ranked_and_exported(cli_json, store, tmp_path):
    chosen = ("--machine", "EX-101", "--machine", "EX-102", "--detail", "boom_foot")
    outputs = ("--export", tmp_path / "ranking.csv", "--plot", tmp_path / "ranking.html")
    found = cli_json("fit", store[0], *chosen, "--compare", "--workers", 2, *outputs)
    ranking, rows = found["benchmark"], pd.read_csv(tmp_path / "ranking.csv")
    assert (ranking["details"], ranking["resampled"], len(rows)) == (2, "details", 16)
    assert rows["damage_error"].is_monotonic_increasing
    assert rows["rank"].tolist()[:2] == [1, 1]
    own = [
        each["error"]
        for one in found["results"]
        for each in one["comparison"]
        if each["model"] == "auto"
    ]
    assert rows.set_index("model").at["auto", "damage_error"] == pytest.approx(np.mean(own))
    assert ranking["damage_hours"] == max(x["settling"]["damage_hours"] for x in found["results"])
    assert "It ties with" in (tmp_path / "ranking.html").read_text(encoding="utf-8")


def test_the_hours_to_settle_follow_the_scatter_between_logs(cli_json, tmp_path):
    counts = np.array([800, 900, 1000, 1100, 1200, 700, 1300, 1000])
    rows = [f"log{at},{row}" for at, n in enumerate(counts) for row in (f"50,{n}", f"1,{9000 - n}")]
    (tmp_path / "t.csv").write_text("\n".join(["start log,range [MPa],count", *rows]))
    (one,) = cli_json("fit", tmp_path / "t.csv", "--hours", 8, "--compare")["results"]
    reach = stats.t.ppf(0.975, 7) * stats.sem(counts) / counts.mean()
    assert one["settling"]["damage_hours"] == pytest.approx(8 * (reach / 0.1) ** 2, rel=1e-3)


def test_a_life_keeps_its_means_and_its_limit(cli_json, tmp_path):
    ranges = 60 * np.random.default_rng(0).weibull(1.5, 400)
    rows, path = np.c_[ranges, np.full(400, 300)], tmp_path / "t.csv"
    np.savetxt(path, rows, delimiter=",", header="range [MPa],mean [MPa]", comments="")
    life = (path, "--repeats", 1e4, "--curve", "basquin:range=100,cycles=2e6,m=3", "--blocks", 3)
    (free,) = cli_json("fit", *life)["results"]
    (plain,) = cli_json("fit", *life, "--limit", 280)["results"]
    goodman = ("--mean-stress", "goodman:ultimate=600")
    (corrected,) = cli_json("fit", *life, "--limit", 280, *goodman)["results"]
    assert "--limit" in free["cautions"][-1]
    assert (plain["life"]["max_range"], plain["life"]["flags"]) == (pytest.approx(280), [])
    assert corrected["life"]["damage"] == pytest.approx(2**3 * plain["life"]["damage"])
    assert corrected["programme"]["means"] == pytest.approx([300] * 3)


def test_means_without_a_unit_stop_only_a_correction(cli_json, tmp_path):
    (tmp_path / "t.csv").write_text("range [MPa],mean,count\n50,20,1000\n")
    assert cli_json("fit", tmp_path / "t.csv", "--blocks", 1)["results"][0]["programme"]
    found = cli_json("fit", tmp_path / "t.csv", "--blocks", 1, "--mean-stress", "swt", status=3)
    assert "mean, with its unit" in found["failures"][0]["message"]


def test_tables_and_logs_do_not_join(cli, standard):
    assert "is a table of cycles" in cli("fit", standard, WEEK[0], status=2).stderr
